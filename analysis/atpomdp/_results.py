"""One or more results files, as one set of tables."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atpomdp._cases import Case
from atpomdp._errors import InputError
from atpomdp._names import Settings, name_cases, tell_apart
from atpomdp._repeats import Slice
from atpomdp._store import TABLES, Attribute, ResultsFile
from atpomdp._titles import title_cases

_MODEL_KEYS = ("set", "history", "belief")
_NO_HORIZON = ("random", "policy")
_CODE = ["model_fingerprint", "solver_fingerprint", "mixed_code", "fixed_start"]
_ORDER = ("case", "trial", "step")


@dataclass
class Run:
    """One run of an experiment: a file, or the shards of one."""

    files: list[ResultsFile]
    first_case: int

    @property
    def name(self) -> str:
        more = len(self.files) - 1
        return self.files[0].path.name + (f" and {more} more" if more else "")

    @property
    def missing_shards(self) -> list[int]:
        return sorted(set(range(self.files[0].shards)).difference(f.shard for f in self.files))

    @property
    def partial(self) -> bool:
        return bool(self.missing_shards) or not all(file.complete for file in self.files)

    def lacks(self, file: ResultsFile) -> bool:
        """Whether a file is one of this run's missing shards."""
        first = self.files[0]
        same = ("experiment", "model_hashes", "seed", "shards")
        return (
            file.shard in self.missing_shards
            and all(file.attributes.get(key) == first.attributes.get(key) for key in same)
            and file.cases.drop(columns=_CODE).equals(first.cases.drop(columns=_CODE))
        )


class Results:
    """What `load` returns. A table is read when it is first asked for.

    Cases and launches are numbered on through the files, in the order given. Shards of a run share
    their cases.
    """

    def __init__(self, paths: Sequence[str | os.PathLike[str]]) -> None:
        if not paths:
            raise InputError("no results file was given")
        self._runs: list[Run] = []
        cases = 0
        for path in {os.path.realpath(path): Path(path) for path in paths}.values():
            file = ResultsFile(path)
            if run := next((run for run in self._runs if run.lacks(file)), None):
                run.files.append(file)
            else:
                self._runs.append(Run([file], cases))
                cases += len(file.cases)
        self._name = ", ".join(run.name for run in self._runs)
        self._cases = _read_cases(self._runs)

    @property
    def partial(self) -> bool:
        """Whether a run is unfinished, or one of its shards was not given."""
        return any(run.partial for run in self._runs)

    @property
    def attributes(self) -> dict[Path, dict[str, Attribute]]:
        """The root attributes of each file."""
        return {file.path: dict(file.attributes) for run in self._runs for file in run.files}

    @cached_property
    def cases(self) -> pd.DataFrame:
        """Indexed by case. Adds `name`, as in the report, and a column for each setting."""
        stored = pd.concat([run.files[0].cases for run in self._runs], ignore_index=True)
        settings = pd.DataFrame([case.settings for case in self._cases])
        cases = stored.assign(name=[case.name for case in self._cases])
        return cases.join(settings.drop(columns=cases.columns, errors="ignore")).rename_axis("case")

    @cached_property
    def trials(self) -> pd.DataFrame:
        return self.table("trials")

    @cached_property
    def steps(self) -> pd.DataFrame:
        return self.table("steps")

    @cached_property
    def bounds(self) -> pd.DataFrame:
        return self.table("bounds")

    @cached_property
    def beliefs(self) -> pd.DataFrame:
        return self.table("beliefs")

    @cached_property
    def actions(self) -> pd.DataFrame:
        """The numbers in each continuous action, one to a row."""
        return self.table("actions")

    @cached_property
    def observations(self) -> pd.DataFrame:
        """The numbers in each observation that is not an integer, one to a row."""
        return self.table("observations")

    @cached_property
    def maps(self) -> pd.DataFrame:
        """The cells that are not blank, for traced trials that have a map of their own."""
        return self.table("maps")

    @cached_property
    def failures(self) -> pd.DataFrame:
        return self.table("failures")

    @cached_property
    def launches(self) -> pd.DataFrame:
        return self.table("launches")

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """Reads some columns of a table, or all, in (case, trial, step) order."""
        if name not in TABLES:
            raise InputError(f"no table is named {name!r}; the tables are {', '.join(TABLES)}")
        if name == "cases":
            return self.cases if columns is None else self.cases[list(columns)]
        stored = self._runs[0].files[0].columns(name)
        wanted = stored if columns is None else list(columns)
        order = [key for key in _ORDER if key in stored]
        frame = self._select(name, list(dict.fromkeys([*wanted, *order])))
        if order and not _ascending(frame, order):
            frame = frame.sort_values(order, kind="stable", ignore_index=True)
        return frame[wanted]

    def _select(
        self,
        table: str,
        columns: Sequence[str],
        by: Sequence[str] = (),
        keep: Callable[..., NDArray[np.bool_]] | None = None,
    ) -> pd.DataFrame:
        """The rows for which `keep`, given the columns `by`, is true."""
        frames = []
        for read in self._slices(table):
            mask = keep(*map(read, by)) if keep else slice(None)
            if isinstance(mask, slice) or mask.any():
                frames.append(pd.DataFrame({name: read(name)[mask] for name in columns}))
        if not frames:
            return self._runs[0].files[0].empty(table, columns)
        return pd.concat(frames, ignore_index=True)

    def _whole_trials(self, table: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        """The table in pieces, none of them empty, that split no trial."""
        held = None
        for read in self._slices(table):
            rows = pd.DataFrame({name: read(name) for name in columns}, copy=False)
            rows = rows if held is None else pd.concat([held, rows], ignore_index=True)
            case, trial = rows["case"].to_numpy(), rows["trial"].to_numpy()
            cut = len(rows) - int(((case == case[-1]) & (trial == trial[-1])).sum())
            held = rows.iloc[cut:]
            if cut:
                yield rows.iloc[:cut]
        if held is not None:
            yield held

    def _slices(self, table: str) -> Iterator[Slice]:
        launches = 0
        for run in self._runs:
            for file in run.files:
                yield from file.slices(table, run.first_case, launches)
                launches += file.rows("launches")


def load(*paths: str | os.PathLike[str]) -> Results:
    """Opens results files, finished or not. Raises InputError for one that cannot be read."""
    return Results(paths)


def _ascending(frame: pd.DataFrame, keys: Sequence[str]) -> bool:
    tied = np.ones(max(len(frame) - 1, 0), bool)
    for key in keys:
        values = frame[key].to_numpy()
        if (tied & (values[1:] < values[:-1])).any():
            return False
        tied &= values[1:] == values[:-1]
    return True


def _read_cases(runs: Sequence[Run]) -> list[Case]:
    rows = [
        row | {"run": number, "file": run.files[0]}
        for number, run in enumerate(runs)
        for row in run.files[0].cases.to_dict("records")
    ]
    parameters = [_parse(row, "parameters", dict) for row in rows]
    settings = [{k: v for k, v in each.items() if k not in _MODEL_KEYS} for each in parameters]
    models = _name_models(rows, parameters)
    labels = [row["solver_label"] or row["solver"] for row in rows]
    names = name_cases(labels, settings)
    bare = names.copy()
    # Only the same case from two runs, or two solvers under one label, can still share a name.
    for suffixes in ([row["solver"] for row in rows], [_run_name(runs, r["run"]) for r in rows]):
        for model in set(models):
            members = [i for i, each in enumerate(models) if each == model]
            apart = tell_apart([names[i] for i in members], members, [suffixes[i] for i in members])
            for i, name in zip(members, apart, strict=True):
                names[i] = name
    titles = [
        replace(title, suffix=name.removeprefix(start))
        for title, name, start in zip(
            title_cases(models, labels, _that_matter(rows, settings)), names, bare, strict=True
        )
    ]
    return [
        Case(
            index=i,
            run=row["run"],
            seed=row["file"].seed,
            model=models[i],
            name=names[i],
            title=titles[i],
            solver=row["solver"],
            solver_label=row["solver_label"],
            baseline=row["baseline"],
            settings=settings[i],
            actions=[str(name) for name in _parse(row, "actions", list)],
            map=[str(line) for line in _parse(row, "map", list)],
            discount=float(row["discount"]),
            requested=int(row["trials"]),
            steps=int(row["steps"]),
            moved_start=bool({"history", "belief"} & parameters[i].keys()),
            fixed_start=bool(row["fixed_start"]) and not row["mixed_code"],
        )
        for i, row in enumerate(rows)
    ]


def _that_matter(rows: Sequence[dict[Any, Any]], settings: Sequence[Settings]) -> list[Settings]:
    """Some solvers have a horizon only because every solver does."""
    return [
        {k: v for k, v in own.items() if k != "horizon" or row["solver"] not in _NO_HORIZON}
        for row, own in zip(rows, settings, strict=True)
    ]


def _name_models(rows: Sequence[dict[Any, Any]], parameters: Sequence[dict[str, Any]]) -> list[str]:
    """Labels tell models apart within a file, but not episodes' lengths, nor across files."""
    lengths = [row["steps"] for row in rows]
    labels = tell_apart([row["label"] for row in rows], lengths, [f"{n} steps" for n in lengths])
    identities = [
        json.dumps(
            [row["file"].model_identity(row["model"]), *map(given.get, _MODEL_KEYS)], sort_keys=True
        )
        for row, given in zip(rows, parameters, strict=True)
    ]
    return tell_apart(labels, identities, [str(row["file"].path) for row in rows])


def _run_name(runs: Sequence[Run], number: int) -> str:
    path = runs[number].files[0].path
    unique = sum(run.files[0].path.stem == path.stem for run in runs) == 1
    return path.stem if unique else str(path)


def _parse(row: dict[Any, Any], column: str, kind: type) -> Any:
    try:
        value = json.loads(row[column])
    except (TypeError, ValueError):
        value = None
    if not isinstance(value, kind):
        raise InputError(f"{row['file'].path}: damaged: /cases/{column} is not the JSON expected")
    return value
