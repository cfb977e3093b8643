"""Writes results files from the documented format alone, with none of the package's code."""

import itertools
import json
import struct
import zlib
from pathlib import Path

import h5py
import numpy as np

TEXT = h5py.string_dtype()
KEYS = {"case": "<i4", "trial": "<i8"}


def columns(kind, names):
    return dict.fromkeys(names.split(), kind)


LAYOUT = {
    "trials": KEYS
    | columns("<i4", "steps skipped recoveries last_x last_y rank")
    | columns("<f8", "return plan_seconds check_seconds total_seconds setup_seconds wall_seconds"),
    "steps": KEYS
    | columns("<i4", "step action observation x y")
    | columns("i1", "certified guarantee skipped optimal")
    | columns("<u8", "closed_edges simulations nodes bytes")
    | columns("<f8", "reward regret_bound seconds check_seconds"),
    "bounds": KEYS | columns("<i4", "step action") | columns("<f8", "lower upper"),
    "beliefs": KEYS | columns("<i4", "step x y") | columns("<f8", "probability"),
    "failures": KEYS | {"seed": "<u8", "cause": "S400"},
    "cases": columns(TEXT, "model label solver solver_label parameters baseline actions map")
    | {"discount": "<f8", "steps": "<i4", "trials": "<i8", "fixed_start": "<i8"},
    "launches": columns(TEXT, "started hosts cpu slurm_job_id commit")
    | columns("<i8", "ranks threads trials batches")
    | columns("<f8", "wall_seconds coordinator_seconds"),
}
BATCHED = ("trials", "steps", "bounds", "beliefs", "failures")
UNKNOWN = {"optimal": -1, "regret_bound": np.nan, "seconds": 1e-3}


class Experiment:
    def __init__(self):
        self.rows = {name: [] for name in LAYOUT}

    def case(self, solver, rewards, *, model="tiger", settings=None, bounds=None, **given):
        """Adds a case, and returns its number.

        `rewards` has a list for each trial, or None for a trial that is not stored. `bounds` has
        [lower, upper] for each action. Any other argument is a column of /cases or of /steps. The
        latter, and `bounds`, may be a function of trial and step.
        """
        case = len(self.rows["cases"])
        row = {
            "model": model,
            "label": model,
            "solver": solver,
            "parameters": json.dumps(settings or {}),
            "baseline": solver[3:] if solver.startswith("at-") else "",
            "actions": '["listen", "left", "right"]',
            "map": "[]",
            "discount": 1.0,
            "steps": 10,
            "trials": len(rewards),
        } | {key: given.pop(key) for key in LAYOUT["cases"] if key in given}
        self.rows["cases"].append(row)
        for trial, episode in enumerate(rewards):
            if episode is not None:
                self._episode(case, trial, episode, row["discount"], bounds, UNKNOWN | given)
        return case

    def _episode(self, case, trial, rewards, discount, bounds, given):
        key = {"case": case, "trial": trial}
        steps = []
        for step, reward in enumerate(rewards):
            row = {name: _at(value, trial, step) for name, value in given.items()}
            steps.append(key | row | {"step": step, "reward": reward})
            for action, (lower, upper) in enumerate(_at(bounds, trial, step) or []):
                ends = {"step": step, "action": action, "lower": lower, "upper": upper}
                self.rows["bounds"].append(key | ends)
        self.rows["steps"] += steps
        waiting = sum(row["seconds"] for row in steps)
        self.rows["trials"].append(
            key
            | {
                "return": sum(reward * discount**step for step, reward in enumerate(rewards)),
                "steps": len(steps),
                "plan_seconds": waiting,
                "check_seconds": sum(row.get("check_seconds", 0) for row in steps),
                "total_seconds": waiting + 1.5 * len(steps),
                "wall_seconds": waiting,
                "last_x": steps[-1].get("x", 0),
                "last_y": steps[-1].get("y", 0),
            }
        )

    def write(self, path, *, ranks=1, threads=1, wall_seconds=1.0, keep=None, **attributes):
        """Stores the trials for which `keep(case, trial)` is true."""
        rows = self._kept(keep or (lambda case, trial: True))
        for row in rows["trials"]:
            row["rank"] = row["trial"] % ranks
        launch = {"ranks": ranks, "threads": threads, "wall_seconds": wall_seconds}
        rows |= {
            "cases": self.rows["cases"],
            "launches": [launch | {"trials": len(rows["trials"])}],
        }
        defaults = {"format_version": 1, "title": "Test", "experiment": "", "model_hashes": "{}"}
        with h5py.File(path, "w") as file:
            file.attrs.update(defaults | {"seed": 1, "shard": 0, "shards": 1, "complete": 1})
            file.attrs.update(attributes)
            for table, layout in LAYOUT.items():
                for name, kind in layout.items():
                    file[f"{table}/{name}"] = _column(rows[table], name, kind)
        return Path(path)

    def write_journal(self, path, token, batches):
        """Each batch is a list of (case, trial)."""
        tables = [{"name": name, "columns": list(LAYOUT[name].items())} for name in BATCHED]
        payloads = [json.dumps({"journal_version": 1, "token": token, "tables": tables}).encode()]
        for seconds, batch in enumerate(batches, start=1):
            rows = self._kept(lambda *key, batch=batch: key in batch)
            payload = struct.pack("<d5I", seconds, *(len(rows[name]) for name in BATCHED))
            for table in BATCHED:
                layout = LAYOUT[table].items()
                values = [_column(rows[table], name, kind) for name, kind in layout]
                payload += np.rec.fromarrays(values, dtype=list(layout)).tobytes()
            payloads.append(payload)
        journal = Path(f"{path}.journal")
        journal.write_bytes(
            b"".join(struct.pack("<II", len(p), zlib.crc32(p)) + p for p in payloads)
        )
        return journal

    def _kept(self, keep):
        return {
            name: [row for row in self.rows[name] if keep(row["case"], row["trial"])]
            for name in BATCHED
        }


def _at(value, trial, step):
    return value(trial, step) if callable(value) else value


def _column(rows, name, kind):
    return np.array([row.get(name, "" if kind is TEXT else 0) for row in rows], kind)


def duel():
    """A solver and its baseline, whose returns vary widely but differ by about 1 in each trial."""
    experiment = Experiment()
    world = [10.0, -40.0, 25.0, 70.0, -5.0, 33.0]
    gains = [1.0, 1.2, 0.8, 1.1, 0.9, 1.0]
    experiment.case("exact", [[w, 0] for w in world], seconds=lambda trial, _: 0.4 * (trial + 1))
    rewards = [[w, g] for w, g in zip(world, gains, strict=True)]
    experiment.case("at-exact", rewards, seconds=lambda trial, _: 0.1 * (trial + 1))
    return experiment


def showcase(model="corridor", label="", action="east"):
    """An experiment with something for every section of the report."""
    experiment = Experiment()
    random = np.random.default_rng(1)
    common = {
        "model": model,
        "solver_label": label,
        "actions": json.dumps(["west", action, "wait"]),
        "map": json.dumps(["#########", "S.B.O.R.G", "#########"]),
        "x": lambda _, step: 1 + 2 * step,
        "y": 2,
        "action": 1,
        "nodes": 50,
        "bytes": 4000,
    }

    def add(solver, gain, gap, seconds, settings, **more):
        rewards = random.normal(gain, 1, (8, 4)).tolist()
        bounds = [[value - gap, value + gap] for value in (2, 9, 4)]
        times = random.uniform(0.8 * seconds, 1.2 * seconds, (8, 4)).item
        more |= {"settings": settings, "bounds": bounds, "seconds": times}
        return experiment.case(solver, rewards, **common | more)

    proved = {"certified": 1, "guarantee": 2, "regret_bound": 0, "closed_edges": 7}
    add("exact", 3, 0, 0.1, {"horizon": 3}, **proved)
    add("at-exact", 3, 1, 1e-3, {"horizon": 3}, **proved)
    skips = {"skipped": lambda _, step: step % 2, "optimal": 1, "check_seconds": 2e-4}
    traced = add("at-exact", 3, 1, 5e-4, {"horizon": 3, "skip": "posterior"}, **proved | skips)
    for gap, pattern in enumerate(["cc", "co", "oo"]):
        add("at-exact", 3, gap, 10.0 ** (-2 - gap), {"horizon": 3, "topology": pattern}, **proved)
    for gain, time in enumerate([0.01, 0.1]):
        add("pomcp", gain, 0, time, {"time": time}, simulations=100)
        add("at-pomcp", gain + 1, 2, time, {"time": time}, simulations=100, guarantee=1)
    for step in range(4):
        for offset, probability in ((1, 0.7), (2, 0.3)):
            cell = {"x": 2 * step + offset, "y": 2, "probability": probability}
            experiment.rows["beliefs"].append({"case": traced, "trial": 0, "step": step} | cell)
    return experiment


SOLVERS = (
    *("at-exact", "exact", "at-sparse-pft", "sparse-pft", "at-pomcp", "pomcp"),
    *("pomcpow", "pft-dpw", "despot", "aems2"),
)


def league(models=("tag", "rocksample"), solvers=SOLVERS):
    """A dozen solvers. The first three return the same, and one is far below the rest."""
    experiment = Experiment()
    random = np.random.default_rng(2)
    for model in models:
        luck = random.normal(0, 1, (12, 1))
        for rank, solver in enumerate(solvers):
            for gain, time in enumerate([0.001, 0.003, 0.1]):
                rewards = luck + gain - max(0, rank - 2) / 2
                settings = {"time": time, "reuse": gain == 1}
                experiment.case(solver, rewards.tolist(), model=model, settings=settings)
        experiment.case("qmdp", (luck - 2).tolist(), model=model, seconds=1e-5)
        experiment.case("random", (luck - 500).tolist(), model=model, seconds=1e-7)
    return experiment


def sweep():
    """A hundred cases, over four settings."""
    experiment = Experiment()
    random = np.random.default_rng(3)
    for horizon, particles in itertools.product([2, 3, 4, 5, 6], [10, 20, 50, 100, 1000]):
        settings = {"horizon": horizon, "particles": particles}
        for solver, more, base in [
            ("sparse-pft", {}, 9),
            ("at-sparse-pft", {"tables": True, "merge": 0.1}, 2),
            ("at-sparse-pft", {"tables": True, "merge": 0.3}, 3),
            ("at-sparse-pft", {"tables": False, "merge": 0.1}, 5),
        ]:
            rewards = random.normal(horizon, 1, (10, 1)).tolist()
            seconds = 1e-8 * particles * base**horizon
            experiment.case(solver, rewards, settings=settings | more, seconds=seconds)
    return experiment
