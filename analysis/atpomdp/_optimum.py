"""True bounds on each model's optimal return, from the results themselves or from `solve`."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from atpomdp import _units
from atpomdp._cases import Case
from atpomdp._errors import InputError
from atpomdp._statistics import Floats
from atpomdp._study import Outcome, Study

_PROVERS = ("exact", "at-exact", "aems2")
_ROUNDING = 1e-9
_LARGEST_FILE = 1 << 16


@dataclass(frozen=True)
class Optimum:
    lower: float
    upper: float
    endless: bool  # it bounds the infinite-horizon value, and not that of an episode's steps

    def __str__(self) -> str:
        """Rounded outward, so that it stays true."""
        size = max(abs(self.lower), abs(self.upper))
        if not size:
            return "0" + " (endless)" * self.endless
        gap = min(max(self.upper - self.lower, 1e-3 * size), 0.1 * size)
        places = min(12, max(0, 1 - math.floor(math.log10(gap))))
        lower, upper = math.floor(self.lower * 10**places), math.ceil(self.upper * 10**places)
        ends = [_units.fixed(end / 10**places, places) for end in (lower, upper)]
        return " to ".join(dict.fromkeys(ends)) + (" (endless)" if self.endless else "")


def find_optima(study: Study, solved: Mapping[str, str | os.PathLike[str]]) -> dict[str, Optimum]:
    """`solved` gives some models a file that `atpomdp solve --json` wrote."""
    for model in solved:
        if model not in {case.model for case in study.results._cases}:
            known = ", ".join(dict.fromkeys(repr(case.model) for case in study.results._cases))
            raise InputError(f"--solved: no model is named {model!r}; the results have {known}")
    optima = {}
    for model, outcomes in study.by_model.items():
        found = [each for e in (False, True) if (each := _from_results(study, outcomes, e))]
        if model in solved:
            given = _read_solution(Path(solved[model]), outcomes[0].case)
            others = [each for each in found if each.endless != given.endless]
            found = [_join(given, found, Path(solved[model]), model), *others]
        if found:
            optima[model] = min(found, key=lambda each: each.endless)
    return optima


def _from_results(study: Study, outcomes: Sequence[Outcome], endless: bool) -> Optimum | None:
    """The best of the bounds at a first step, from the planners whose horizon is the episode's."""
    values = [_start_values(study, each) for each in outcomes if _covers(each, endless)]
    lower, upper = np.vstack([(-np.inf, np.inf), *values]).T
    return _between(float(lower.max()), float(upper.min()), endless)


def _between(lower: float, upper: float, endless: bool) -> Optimum | None:
    """None if the bounds are not finite, or cross by more than rounding."""
    if not math.isfinite(upper - lower) or lower > upper + _ROUNDING * max(abs(lower), abs(upper)):
        return None
    return Optimum(min(lower, upper), max(lower, upper), endless)


def _covers(outcome: Outcome, endless: bool) -> bool:
    settings, steps = outcome.case.settings, outcome.case.steps
    horizon, to_end = settings.get("horizon", 0), settings.get("horizon_mode") == "to-end"
    # A planner bounds the value of its own first belief, given that the episode is running.
    if not outcome.case.fixed_start or outcome.case.solver not in _PROVERS:
        return False
    if settings.get("all_actions") or settings.get("filter") == "particles":
        return False
    if settings.get("tail"):
        return endless and not to_end
    return not endless and bool(horizon == steps or (to_end and horizon > steps))


def _start_values(study: Study, outcome: Outcome) -> Floats:
    """A lower and an upper bound on the start's value, from each trial that has true ones."""
    rows = study.first_bounds.get(outcome.case.index)
    if rows is None:
        return np.zeros((0, 2))
    rows = rows[rows["trial"].isin(outcome.trials[outcome["first_proved"] > 0])]
    # An action that is not allowed has no bounds, and takes no part in the maximum.
    return rows.groupby("trial")[["lower", "upper"]].max().dropna().to_numpy(float)


def _read_solution(path: Path, case: Case) -> Optimum:
    if case.moved_start:
        raise InputError(
            f"--solved: the episodes of {case.model} start from a history or a belief, but solve "
            "bounds the value of the model's own start"
        )
    steps = case.steps
    try:
        with path.open("rb") as file:
            solution = json.loads(file.read(_LARGEST_FILE))
        lower, upper, horizon = solution["lower"], solution["upper"], solution["horizon"]
        numbers = {type(lower), type(upper)} <= {int, float} and math.isfinite(upper - lower)
        proved = solution["proved"]
    except OSError as error:
        raise InputError(f"--solved: cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        numbers = False
    if not numbers or lower > upper:
        raise InputError(f"--solved: {path} is not the output of atpomdp solve --json")
    if proved is not True:
        raise InputError(f"--solved: the bounds in {path} are not proved")
    if horizon not in (None, steps):
        raise InputError(
            f"--solved: {path} is for horizon {horizon}, but the episodes have {steps} steps; "
            f"solve the model with --horizon {steps}"
        )
    return Optimum(lower, upper, endless=horizon is None)


def _join(given: Optimum, found: Sequence[Optimum], path: Path, model: str) -> Optimum:
    own = next((each for each in found if each.endless == given.endless), given)
    both = _between(max(given.lower, own.lower), min(given.upper, own.upper), given.endless)
    if both is None:
        raise InputError(
            f"--solved: {path} gives {given}, but the results prove {own} on {model}, so it is "
            "for another model or start"
        )
    return both
