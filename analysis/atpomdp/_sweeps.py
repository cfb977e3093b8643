"""Finds the cases that differ in one setting, and so make a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from atpomdp._cases import NO_LIMIT, group
from atpomdp._names import in_order
from atpomdp._study import Outcome


@dataclass(frozen=True)
class Sweep:
    key: str
    name: str
    by_value: dict[float, Outcome]  # in ascending order

    @property
    def first(self) -> Outcome:
        return next(iter(self.by_value.values()))


def sweeps_of(key: str, outcomes: Sequence[Outcome]) -> list[Sweep]:
    """The lines of two cases or more that are alike in all but this setting."""

    def rest(outcome: Outcome) -> tuple[object, ...]:
        case = outcome.case
        return case.run, case.model, case.solver, case.solver_label, case.settings_without(key)

    having = [outcome for outcome in outcomes if _is_number(outcome.case.settings.get(key))]
    lines = [_by_value(key, members) for members in group(having, rest).values()]
    return [
        Sweep(key, next(iter(line.values())).case.title.without(key), line)
        for line in lines
        if len(line) > 1
    ]


def league_of(outcomes: Sequence[Outcome]) -> list[Sweep]:
    """One model's solvers by their time limit, if each has at most one case at each.

    Their other settings may differ from one limit to the next, since they are tuned for each.
    """
    field = []
    for label, own in group(outcomes, lambda outcome: outcome.case.label).items():
        by_time = _by_value("time", own)
        if len(by_time) < len(own) or 0 in by_time:
            return []
        field.append(Sweep("time", label, by_time))
    return field if count_rivals(field) > 1 else []


def count_rivals(field: Sequence[Sweep]) -> int:
    return sum(len(each.by_value) > 1 for each in field)


def main_sweeps(outcomes: Sequence[Outcome]) -> list[Sweep]:
    """Lines through one model's cases, each case on one at most. The longest lines come first."""
    keys = {key for outcome in outcomes for key in outcome.case.settings}
    ordered = in_order(keys)
    varied = [key for key in ordered if len({repr(o.case.settings.get(key)) for o in outcomes}) > 1]
    found = league_of(outcomes)
    left = [] if found else outcomes
    while lines := max((sweeps_of(key, left) for key in varied), key=_mean_length, default=[]):
        found += lines
        taken = {outcome for line in lines for outcome in line.by_value.values()}
        left = [outcome for outcome in left if outcome not in taken]
    return found


def _mean_length(lines: Sequence[Sweep]) -> float:
    return sum(len(line.by_value) for line in lines) / max(1, len(lines))


def _by_value(key: str, outcomes: Sequence[Outcome]) -> dict[float, Outcome]:
    by_value = {float(each.case.settings.get(key, NO_LIMIT)): each for each in outcomes}
    return dict(sorted(by_value.items()))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
