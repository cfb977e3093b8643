"""True bounds on each model's optimal return, from the results themselves or from `solve`."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from atpomdp import _units
from atpomdp._errors import InputError
from atpomdp._statistics import Floats
from atpomdp._study import Outcome, Study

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
            given = _read_solution(Path(solved[model]), outcomes[0].case.steps)
            found = [_join(given, found, Path(solved[model]), model)]
        if found:
            optima[model] = found[0]
    return optima


def _from_results(study: Study, outcomes: Sequence[Outcome], endless: bool) -> Optimum | None:
    """The best of the bounds at the first step, where a planner's horizon is the episode's."""
    # A planner bounds the value given that the episode is running, which is then not the optimum.
    if any((outcome["steps"] == 0).any() for outcome in outcomes):
        return None
    bounds = {
        outcome: found
        for outcome in outcomes
        if _covers(outcome, endless) and (found := _start_values(study, outcome)) is not None
    }
    if not bounds:
        return None
    lower = max(float(each[0].max()) for each in bounds.values())
    upper = min(float(each[1].min()) for each in bounds.values())
    if lower > upper + _ROUNDING * max(abs(lower), abs(upper)):
        # The trials start from different beliefs, whose mean optimum no trial's bounds hold.
        return None
    # Means, and not the best trial's bounds, in case the starts differ by less than the gaps show.
    lower = max(float(each[0].mean()) for each in bounds.values())
    upper = min(float(each[1].mean()) for each in bounds.values())
    return Optimum(min(lower, upper), max(lower, upper), endless)


def _covers(outcome: Outcome, endless: bool) -> bool:
    settings, steps = outcome.case.settings, outcome.case.steps
    horizon, to_end = settings.get("horizon", 0), settings.get("horizon_mode") == "to-end"
    if settings.get("all_actions") or settings.get("filter") == "particles":
        return False
    if settings.get("tail"):
        return endless and not to_end
    return not endless and bool(horizon == steps or (to_end and horizon > steps))


def _start_values(study: Study, outcome: Outcome) -> tuple[Floats, Floats] | None:
    """The lower and the upper bound on the value of each trial's first belief."""
    rows = study.first_bounds.get(outcome.case.index)
    if rows is None or not outcome["first_proved"].all():
        return None
    # An action that is not allowed has no bounds, and takes no part in the maximum.
    values = rows.groupby("trial")[["lower", "upper"]].max().to_numpy(float)
    return (values[:, 0], values[:, 1]) if np.isfinite(values).all() else None


def _read_solution(path: Path, steps: int) -> Optimum:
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
    lower, upper = max(given.lower, own.lower), min(given.upper, own.upper)
    if lower > upper + _ROUNDING * max(abs(lower), abs(upper)):
        raise InputError(
            f"--solved: {path} gives {given}, but the results prove {own} on {model}, so it is "
            "for another model or start"
        )
    return Optimum(min(lower, upper), max(lower, upper), given.endless)
