"""`atpomdp-check`, which proves a certificate's claims from the model alone. It imports nothing of
atpomdp. The numbered rules are those of docs/certificates.md, which gives the format too."""

import argparse
import json
import math
import sys
from collections.abc import KeysView
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Entry = dict[str, Any]
HEADER = "discount:", "values:", "states:", "actions:", "observations:", "start:"
EXPORT = "give the model first, as `atpomdp export` writes it"


def require(holds: object, cause: str) -> None:
    if not holds:
        raise ValueError(cause)


class Belief(NamedTuple):
    states: Indices
    weights: Reals  # with any sum
    roundings: int  # the most that a term of a weighted sum goes through, less a few

    def within(self, kept: Mask) -> "Belief":
        return Belief(self.states[kept], self.weights[kept], self.roundings)

    def normalised(self) -> "Belief":
        return Belief(self.states, self.weights / (math.fsum(self.weights) or 1), len(self.states))


def number(text: str) -> float:
    require(float(text) or not text.lower().split("e")[0].strip("+-0."), f"{text} is too small")
    return float(text)


def belief_of(pairs: list[Any]) -> Belief:
    states, weights = np.array(sorted(dict(pairs).items()), float).reshape(-1, 2).T
    require((weights > 1e-300).sum() == len(pairs), "a belief has a state twice, or a weight of 0")
    return Belief(states.astype(np.intp), weights, 0).normalised()


class Model:
    """A file of `atpomdp export`. Row s * A + a lists the outcomes of action a in state s."""

    def __init__(self, text: str, room: int) -> None:
        self.room, head = room, dict[str, list[str]]()
        cells: dict[tuple[str, ...], dict[str, float]] = {}
        for line, content in enumerate(text.split("\n"), 1):
            match content.partition("#")[0].split():
                case ["T:" | "O:" as kind, action, ":", state, ":", column, word]:
                    cells.setdefault((kind, action, state), {})[column] = number(word)
                case ["R:", action, ":", state, ":", "*", ":", "*", word]:
                    cells["R:", action, state] = {"*": number(word)}
                case [key, *rest]:
                    is_header = key in HEADER and key not in head and rest
                    require(is_header, f"line {line} is not in the plain form: {EXPORT}")
                    head[key] = rest
        require(len(head) == 6 and head["values:"] == ["reward"], EXPORT)

        def numbered(names: list[str]) -> dict[str, int]:
            if len(names) == 1 and names[0].isdigit():
                self.hold(32 * int(names[0]))
                return {str(at): at for at in range(int(names[0]))}
            require(len({n for n in names if n[0].isalpha()}) == len(names), "a name is malformed")
            return {name: at for at, name in enumerate(names)}

        def row(columns: dict[str, int], *key: str) -> list[tuple[int, float]]:
            total = math.fsum((given := cells.pop(key, {})).values())
            require(given.keys() <= columns.keys(), f"the row {key} has an unknown name")
            is_fit = abs(total - 1) <= 1e-12 and min(given.values()) >= 0
            require(is_fit, f"the row {key} sums to {total}, or has a negative number")
            return [(columns[name], chance / total) for name, chance in given.items() if chance]

        states, self.actions, self.observations = (numbered(head[key]) for key in HEADER[2:5])
        self.S, self.A, self.Z = len(states), len(self.actions), len(self.observations)
        require(self.A and len(head["start:"]) == self.S, "it needs actions, and a whole start")
        cells["start:",] = dict(zip(states, map(number, head["start:"]), strict=True))
        self.start, self.discount = row(states, "start:"), float(" ".join(head["discount:"]))
        moves = [row(states, "T:", a, s) for s in states for a in self.actions]
        sensor = [[row(self.observations, "O:", a, s) for s in states] for a in self.actions]
        paid = [cells.pop(("R:", a, s), {"*": 0.0})["*"] for s in states for a in self.actions]
        require(not cells, f"the row {next(iter(cells), '')} has an unknown name")
        self.R: Reals = np.reshape(paid, (self.S, self.A))
        self.size = 1e16 * float(abs(self.R).max()) + 1e-280  # no value or guess is larger
        require(self.size < 1e250 and 0 <= self.discount <= 1, "a bad reward or discount")
        steps = [(at, s, t, sensor[at % self.A][s]) for at, to in enumerate(moves) for s, t in to]
        self.hold(sum(len(seen) for *_, seen in steps) * (self.A + 8))
        outcomes = ((at, z, s, t * o) for at, s, t, seen in steps for z, o in seen)
        table = np.fromiter(outcomes, "i8,i8,i8,f8")
        order = np.lexsort((table["f1"], table["f0"]))  # by row, and then by observation
        self.row, self.seen, self.after, self.chance = (table[f"f{at}"][order] for at in range(4))
        self.first = self.row.searchsorted(np.arange(self.S * self.A + 1))
        self.width = int(np.diff(self.first).max())

    def hold(self, numbers: int, for_a_moment: int = 0) -> None:
        self.room -= numbers
        require(self.room >= for_a_moment, "it needs too much memory; --limit allows more")

    def above(self, values: Any, roundings: int = 0) -> Any:
        """Rule 9: the values, raised by more than a weighted sum of them can lose to rounding."""
        return values + ((roundings + 32) * 2**-52 * abs(values) + 2**-1000 * (1 + self.size))

    def below(self, values: Any, roundings: int = 0) -> Any:
        return -self.above(-values, roundings)

    def pays_or(self, chosen: Mask) -> Mask:
        """The states that have a reward, or one of the chosen outcomes."""
        return np.asarray(self.R.any(1) | (np.bincount(self.row // self.A, chosen) > 0))

    def outcomes(self, states: Indices, action: int, kept: Mask) -> tuple[Indices, Indices]:
        """Those that end in a kept state, each with the place in `states` that it comes from."""
        first, end = self.first[states * self.A + action], self.first[states * self.A + action + 1]
        source = np.arange(len(states)).repeat(end - first)  # the rows, laid end to end
        at = np.arange(len(source)) + (end - (end - first).cumsum())[source]
        return at[is_kept := kept[self.after[at]]], source[is_kept]

    def posteriors(self, belief: Belief, action: int, kept: Mask) -> dict[int, Belief]:
        """By observation, the belief that follows, times the observation's probability."""
        at, source = self.outcomes(belief.states, action, kept)
        keys, column = np.unique(self.seen[at] * self.S + self.after[at], return_inverse=True)
        joint: Any = np.bincount(column, self.chance[at] * belief.weights[source])
        (seen, after), terms = np.divmod(keys, self.S), len(belief.states)
        cuts = pairwise(np.flatnonzero(np.diff(seen, prepend=-1, append=-1)).tolist())
        return {int(seen[i]): Belief(after[i:j], joint[i:j], terms + j - i) for i, j in cuts}


def check_form(value: Any, form: Any, place: str = "file") -> None:
    """A list is any number of its one form, a tuple is one of each, and `key?` may be left out."""
    if isinstance(form, dict):
        require(isinstance(value, dict), f"{place} must be an object")
        for key, part in form.items():
            if (given := value.get(key.rstrip("?"))) is not None or key[-1] != "?":
                check_form(given, part, f"{place}.{key.rstrip('?')}")
    elif isinstance(form, list | tuple):
        parts = form * len(value) if isinstance(form, list) and isinstance(value, list) else form
        is_fit = isinstance(value, list) and len(value) == len(parts)
        require(is_fit, f"{place} must be a list, of the length that the format gives")
        for at, part in enumerate(parts):
            check_form(value[at], part, f"{place}[{at}]")
    elif isinstance(form, range | KeysView):
        is_fit = type(value) is (int if isinstance(form, range) else str) and value in form
        require(is_fit, f"{place} is missing, out of range, cyclic, or not of this model")
    else:
        is_fit = type(value) in (int, float) and abs(value) <= form
        require(is_fit, f"{place} must be a number, of size at most {form:.3g}")


def check_structure(file: Any, model: Model) -> None:
    """After this, every index is in range, and nothing rests on itself but through a guess."""
    state, action, seen, value = range(model.S), range(model.A), range(model.Z), model.size
    require(type(file) is dict and file.get("certificate_version") == 1, "no version 1 certificate")
    require(file.get("states") == model.S, "it is for another model, or needs `export --forfeit`")
    check_form(file, {"horizon?": range(1, 1001)})
    horizon, kinds = file.get("horizon") or 0, ("nodes", "vectors", "points")
    form: Entry = {"levels": ({kind: [{}] for kind in kinds},) * (horizon or 1), "live": [state]}
    form |= {} if horizon else {"table": ((value,) * model.A,) * model.S}
    check_form(file, form | {"skips": [{"horizon?": range(1, horizon + 1)}], "beliefs": [{}]})
    for at, entry in enumerate(file["beliefs"]):
        form = {"given?": [(state, 1e300)], "after?": (range(at), action, seen)}
        check_form(entry, form, f"beliefs[{at}]")
    ranges = [[range(len(level[kind])) for kind in kinds] for level in file["levels"]]
    for at, level in enumerate(file["levels"]):
        node, vectors, point = [range(0)] * 3 if horizon and not at else ranges[at - 1]
        form = {"states": [state], "action": action, "next": [(seen, node)], "guess?": [value]}
        check_form(level["nodes"], [form], f"levels[{at}].nodes")
        form = {"states": [state], "next": [(action, seen, vectors)], "merge?": [range(10**9)]}
        check_form(level["vectors"], [form], f"levels[{at}].vectors")
        form = {"belief": range(len(file["beliefs"])), "action": action, "guess?": value}
        form |= {"next": [(seen, point)], "vectors": [(seen, vectors)]}
        check_form(level["points"], [form], f"levels[{at}].points")
    for kind in () if horizon else kinds:
        for at, entry in enumerate(entries := file["levels"][0][kind]):
            for *_, to in entry["next"]:
                has_guess = kind != "vectors" and entries[to].get("guess") is not None
                require(to < at or has_guess, f"it is cyclic: {kind}[{at}] rests on {kind}[{to}]")
    for at, claim in enumerate([file, *file["skips"]]):
        require(claim.get("horizon") or not horizon, f"skips[{at - 1}] needs a horizon")
        node, vectors, point = ranges[(claim.get("horizon") or 1) - 1]
        form = {"action": model.actions.keys(), "node": node, "points": [point]}
        form |= {"vectors": [vectors], "regret_bound": 1e300, "lower?": 1e300, "upper?": 1e300}
        form |= {"history": [(model.actions.keys(), model.observations.keys())]}
        form |= {"belief?": [(state, 1e300)]}
        check_form(claim, form, f"skips[{at - 1}]" if at else "file")


class Level:
    """The bounds for one number of steps left: one more than `later` has, or else none."""

    def __init__(self, model: Model, later: "Level | None" = None) -> None:
        model.hold(model.S * (model.A + 1))
        self.model, self.later = model, later or self
        self.matters, self.table = np.zeros(model.S, bool), np.zeros(model.R.shape)
        self.least = 0.0
        self.lower_error = self.upper_error = self.span = 0.0  # they stay 0 but for rule 8
        self.nodes: dict[int, tuple[Indices, Reals, int]] = {}  # states, alpha vector, action
        self.vectors: list[tuple[Indices, Reals, Indices, Reals]] = []  # see add_vectors
        self.points: dict[int, tuple[Belief, int, float]] = {}  # belief, action, drop
        if later:  # rules 1 to 3: one backup of the later level
            self.least = model.below(model.R.min(initial=0) + model.discount * later.least)
            self.matters = model.pays_or(later.matters[model.after])
            starts = np.flatnonzero(np.diff(model.row * model.Z + model.seen, prepend=-1))
            terms = model.above(later.table, model.width)[model.after] * model.chance[:, None]
            sums = np.bincount(model.row[starts], np.add.reduceat(terms, starts).max(1))
            self.table = model.above(model.R) + model.discount * sums.reshape(model.R.shape)

    def make_infinite(self, table: list[Any]) -> None:
        """Rule 8: the level that follows itself. A guess that misses widens every bound."""
        model = self.model
        require(model.discount < 1 - 1e-15, "an infinite horizon needs a discount below 1")
        while ((more := model.pays_or(self.matters[model.after])) != self.matters).any():
            self.matters = more
        self.span = model.above(1 / (1 - model.discount - 2**-52), model.S)  # all steps' weight
        self.table, self.least = np.array(table, float), model.R.min(initial=0) * self.span
        self.upper_error = (Level(model, self).table - self.table).max(initial=0) * self.span

    def alpha(self, node: int, states: Indices) -> Reals:
        known, values, _ = self.nodes[node]
        at = known.searchsorted(states)
        return np.where(np.append(known, -1)[at] == states, np.append(values, 0)[at], self.least)

    def add_nodes(self, nodes: list[Entry]) -> None:
        """Rule 4: the alpha vector of each node of the policy graph. Until then, its guess."""
        model, later = self.model, self.later
        for which, node in enumerate(nodes):
            states, guess = np.unique(np.array(node["states"], np.intp)), node.get("guess")
            require(guess is None or len(guess) == len(states), f"node {which} has a bad guess")
            self.nodes[which] = states, np.array(guess or [], float), node["action"]
        for which, (states, guess, action) in self.nodes.items():
            at, source = model.outcomes(states, action, later.matters)
            seen, after, worth = model.seen[at], model.after[at], np.full(len(at), later.least)
            for observation, sequel in nodes[which]["next"]:
                worth[seen == observation] = later.alpha(sequel, after[seen == observation])
            terms = model.discount * model.chance[at] * model.below(worth, model.width)
            values = model.below(model.R[states, action]) + np.bincount(source, terms, len(states))
            if len(guess):
                self.lower_error = max(self.lower_error, (guess - values).max() * self.span)
            self.nodes[which] = states, values, action

    def add_vectors(self, entry: Entry) -> None:
        """Rule 6: for each action, vectors whose greatest mean bounds its value."""
        model, states = self.model, np.unique(np.array(entry["states"], np.intp))
        sets = [column[:, None] for column in self.table[states].T]
        for action, seen, sequel in entry["next"]:
            known, _, _, merged = self.later.vectors[sequel]
            at, source = model.outcomes(states, action, self.later.matters)
            after, count = model.after[at], len(merged)
            model.hold(2 * count * (len(states) + 1), for_a_moment=4 * count * (len(at) + 1))
            worth = self.later.table[after].max(1, keepdims=True).repeat(count, 1)
            is_known = (model.seen[at] == seen) & np.isin(after, known)
            worth[is_known] = merged.T[known.searchsorted(after[is_known])]
            sums = np.zeros((len(states), count))
            np.add.at(sums, source, model.chance[at, None] * model.above(worth, model.width))
            sets[action] = model.above(model.R[states, action, None]) + model.discount * sums
        counts, every = [each.shape[1] for each in sets], np.hstack(sets)
        groups = np.unique(entry.get("merge") or range(sum(counts)), return_inverse=True)[1]
        require(len(groups) == sum(counts), "a merge needs one number for each vector")
        merged = np.full((groups.max() + 1, len(states)), -math.inf)
        np.maximum.at(merged, groups, every.T)
        drops = self.table[states].repeat(counts, 1) - every  # with the actions side by side
        self.vectors.append((states, drops, np.cumsum([0, *counts[:-1]]), merged))

    def uppers(self, belief: Belief, points: list[int], vectors: list[int]) -> Any:
        """Rules 3, 5 and 6: for each action, the table's mean less the best drop of any hint."""
        model, dense, drops = self.model, np.zeros(self.model.S), np.zeros(self.model.A)
        dense[belief.states] = belief.weights
        for point, action, drop in (self.points[hint] for hint in points):
            share = (dense[point.states] / point.weights).min() if len(point.states) else 0
            drops[action] = max(drops[action], model.below(share * drop, belief.roundings))
        for states, each, firsts, _ in (self.vectors[hint] for hint in vectors):
            means = dense[states] @ model.below(each, belief.roundings)
            drops = np.maximum(drops, np.minimum.reduceat(means, firsts))
        return belief.weights @ model.above(self.table[belief.states], belief.roundings) - drops

    def add_point(self, at: int, belief: Belief, action: int, value: float) -> None:
        table = self.model.below(self.table[belief.states, action], belief.roundings)
        self.points[at] = belief, action, belief.weights @ table - value

    def add_points(self, entries: list[Entry], beliefs: list[Belief]) -> None:
        """Rule 7: one backup at each point. Until then, its guess."""
        model, later = self.model, self.later
        guesses = {at: e["guess"] for at, e in enumerate(entries) if e.get("guess") is not None}
        for at, guess in guesses.items():
            self.add_point(at, beliefs[entries[at]["belief"]], entries[at]["action"], guess)
        for at, entry in enumerate(entries):
            belief, action = beliefs[entry["belief"]], entry["action"]
            belief = belief.within(self.matters[belief.states])
            terms = [belief.weights @ model.above(model.R[belief.states, action], belief.roundings)]
            for seen, after in model.posteriors(belief, action, later.matters).items():
                hints = ([i for z, i in entry[key] if z == seen] for key in ("next", "vectors"))
                terms.append(model.discount * later.uppers(after, *hints).max())
            self.add_point(at, belief, action, value := math.fsum(map(model.above, terms)))
            self.upper_error = max(self.upper_error, (value - guesses.get(at, value)) * self.span)


def build_levels(file: Entry, model: Model) -> list[Level]:
    """They are by steps left, from 0. An infinite horizon has one."""
    levels, beliefs = [Level(model)], list[Belief]()
    for _ in range(file.get("horizon") or 0):
        levels.append(Level(model, levels[-1]))
    if len(levels) == 1:
        levels[0].make_infinite(file["table"])
    for entry in file["beliefs"]:  # any weights will do as a point, so rounding needs no care
        belief, matters = belief_of(entry.get("given") or []), levels[-1].matters
        if after := entry.get("after"):
            belief = model.posteriors(beliefs[after[0]], after[1], matters).get(after[2], belief)
        belief = belief.within(matters[belief.states]).normalised()
        beliefs.append(belief.within(belief.weights > 2**-700))
        model.hold(2 * len(belief.states))
    for level, entries in zip(levels[1:] or levels, file["levels"], strict=True):
        level.add_nodes(entries["nodes"])
        for entry in entries["vectors"]:
            level.add_vectors(entry)
        level.add_points(entries["points"], beliefs)
    return levels


def judge(claim: Entry, level: Level, live: list[int]) -> Entry:
    """Rule 10: the bounds on each action after the claim's history, and whether they prove it."""
    model, belief = level.model, belief_of(claim.get("belief") or level.model.start)
    is_live = model.pays_or(model.after != model.row // model.A) | np.isin(range(model.S), live)
    for action, seen in claim["history"]:
        every = model.posteriors(belief, model.actions[action], np.ones(model.S, bool))
        require(model.observations[seen] in every, "a history cannot happen in this model")
        after = every[model.observations[seen]]
        after = after.within(is_live[after.states]) if is_live[after.states].any() else after
        require(after.weights.min() > 1e-280, "a history makes a probability too small to hold")
        belief = after.normalised()._replace(roundings=belief.roundings + 2 * after.roundings + 32)
    states, weights, roundings = belief.within(level.matters[belief.states])
    earned = weights @ model.below(level.alpha(claim["node"], states), roundings)
    lower, chosen = np.full(model.A, level.least), model.actions[claim["action"]]
    lower[level.nodes[claim["node"]][2]] = model.below(earned - level.lower_error)
    upper = model.above(level.uppers(belief, claim["points"], claim["vectors"])) + level.upper_error
    rival = np.delete(upper, chosen).max(initial=lower[chosen])
    needs = [(rival, lower[chosen] + claim["regret_bound"])]  # each: that one is at most the other
    needs += [(claim.get("lower"), lower.max()), (upper.max(), claim.get("upper"))]
    steps = claim.get("horizon") or level.span
    floor = abs(model.R).max() * steps * min(1, (10 + steps) / 10**4) + 1e-270
    met = (None in (x, y) or x - y <= 1e-9 * max(abs(x), abs(y), floor) for x, y in needs)
    bounds = zip(model.actions, lower, upper, strict=True)
    return {key: claim.get(key) for key in ("action", "horizon", "belief", "history")} | {
        "live": live, "proved": all(met), "lower": lower.max(), "upper": upper.max(),
        "regret_bound": model.above(rival - lower[chosen]) if rival > lower[chosen] else 0.0,
        "actions": [{"name": name, "lower": low, "upper": high} for name, low, high in bounds],
    }  # fmt: skip


def in_words(answer: Entry) -> str:
    where = "the listed belief" if answer["belief"] else "the start"
    where += "".join(f", after {action}:{seen}" for action, seen in answer["history"])
    where += f", with the states {answer['live']} live" if answer["live"] else ""
    found = "{action} loses at most {regret_bound}, and the value is in [{lower}, {upper}]"
    where += f", at horizon {answer['horizon'] or 'infinity'}, {found.format_map(answer)}"
    return f"{'proved' if answer['proved'] else 'NOT AS CLAIMED'}: from {where}"


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("atpomdp-check", description="Proves a certificate's claims.")
    parser.add_argument("model", type=Path, help="a .pomdp file, as `atpomdp export` writes it")
    parser.add_argument("certificate", type=Path, help="a file that --certificate wrote")
    parser.add_argument("--json", action="store_true", help="prints one JSON object")
    parser.add_argument("--limit", type=int, default=256, help="megabytes of each file [256]")
    given = parser.parse_args(argv)

    def read(path: Path) -> str:
        with path.open("rb") as file:
            data = file.read(given.limit * 10**6 + 1)
        require(len(data) <= given.limit * 10**6, "it is too large; --limit allows more")
        return data.decode(json.detect_encoding(data))

    try:
        model = Model(read(path := given.model), given.limit * 10**6)
        check_structure(file := json.loads(read(path := given.certificate)), model)
        with np.errstate(all="raise", under="ignore"):
            levels, claims = build_levels(file, model), [file, *file["skips"]]
            answers = [judge(c, levels[c.get("horizon") or 0], file["live"]) for c in claims]
    except (OSError, ValueError, ArithmeticError, RecursionError, MemoryError) as error:
        print(f"atpomdp-check: error: {path}: {error}", file=sys.stderr)
        return 2
    whole = answers[0] | {"proved": all(each["proved"] for each in answers), "skips": answers[1:]}
    print(json.dumps(whole) if given.json else "\n".join(map(in_words, answers)))
    return 0 if whole["proved"] else 1


if __name__ == "__main__":
    sys.exit(main())
