"""The measures of each case, and its paired comparisons."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atpomdp import _statistics as statistics
from atpomdp._cases import Case, Matcher, group
from atpomdp._render.style import Look, solver_looks
from atpomdp._results import Results
from atpomdp._statistics import Estimate, Floats
from atpomdp._steps import StepTotals, total_steps

_COLUMNS = (
    *("return", "controlled_return", "steps"),
    *("plan_seconds", "check_seconds", "total_seconds", "setup_seconds"),
)

# A decision has a row of bounds for each action, so means of bounds stop at this many trials.
BOUND_TRIALS = 1000


@dataclass(frozen=True, eq=False)
class Outcome:
    """A case with its stored trials. `outcome["return"]` has one figure for each.

    That is the controlled return if every trial of the model has one, so that its cases compare
    like with like. `outcome["plain_return"]` is always what the episode earned.
    """

    case: Case
    look: Look
    trials: NDArray[np.int64]  # ascending
    columns: dict[str, Floats]
    controlled: bool
    failed: int  # trials, which no measure includes

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column]

    def mean(self, column: str) -> Estimate:
        return statistics.mean(self[column])

    def positive_mean(self, column: str) -> Estimate:
        return statistics.positive_mean(self[column])

    def per_step(self, column: str) -> Estimate:
        return statistics.ratio(self[column], self["steps"])

    def share(self, hits: str, of: str = "steps") -> Estimate:
        return statistics.share(self[hits], self[of])

    def total(self, column: str) -> int:
        return int(self[column].sum())

    @property
    def decision_seconds(self) -> float:
        return float(self["plan_seconds"].sum() / max(1, self["steps"].sum()))

    @property
    def overran(self) -> bool:
        """Whether its mean decision passed its time limit by more than a quarter."""
        limit = self.case.settings.get("time")
        return bool(limit and self.decision_seconds > 1.25 * limit)

    @property
    def estimated(self) -> bool:
        """Whether bounds and values are estimates: no decision says what it can lose at most."""
        return not self["proved"].any()


class Pair:
    """Two cases, over the trials that both have."""

    def __init__(self, subject: Outcome, reference: Outcome) -> None:
        self.subject = subject
        self.reference = reference
        self.case = subject.case
        self.look = subject.look
        self.trials, self._own, self._other = np.intersect1d(
            subject.trials, reference.trials, assume_unique=True, return_indices=True
        )

    def difference(self, column: str = "return") -> Estimate:
        return statistics.difference(
            self.subject[column][self._own], self.reference[column][self._other]
        )

    def speedup(self, column: str = "plan_seconds") -> Estimate:
        return statistics.ratio(
            self.reference[column][self._other], self.subject[column][self._own]
        )

    def speedup_with_setup(self) -> Estimate:
        """As if each episode paid for its solver's whole set-up."""
        own, other = (
            each["plan_seconds"] + each["setup_seconds"] for each in (self.subject, self.reference)
        )
        return statistics.ratio(other[self._other], own[self._own])


class Study:
    """Results, reduced to what the report needs. It holds only the cases that have a trial."""

    def __init__(self, results: Results) -> None:
        self.results = results
        cases = results._cases
        trials = results.table("trials", ["case", "trial", *_COLUMNS])
        trials = trials.sort_values(["case", "trial"], ignore_index=True)
        self.steps: StepTotals = total_steps(results, trials)
        columns = {name: trials[name].to_numpy(float) for name in _COLUMNS} | self.steps.by_trial
        columns["later_steps"] = np.maximum(columns["steps"] - 1, 0)
        columns["compute_seconds"] = columns["plan_seconds"] + columns["check_seconds"]
        lacking = np.unique(trials["case"][~np.isfinite(columns["controlled_return"])])
        plain_models = {cases[index].model for index in lacking}
        controlled = np.array([case.model not in plain_models for case in cases])
        columns["plain_return"] = columns["return"]
        columns["return"] = np.where(
            controlled[trials["case"]], columns["controlled_return"], columns["return"]
        )
        numbers = trials["trial"].to_numpy(np.int64)
        starts = np.searchsorted(trials["case"], np.arange(len(cases) + 1))
        failures = Counter(results.failures["case"].tolist())
        looks = solver_looks(case.solver for case in cases)
        self.outcomes = [
            Outcome(
                case,
                looks[case.solver],
                numbers[start:end],
                {name: values[start:end] for name, values in columns.items()},
                bool(controlled[case.index]),
                failures[case.index],
            )
            for case, start, end in zip(cases, starts[:-1], starts[1:], strict=True)
            if end > start
        ]
        self.by_case = {outcome.case: outcome for outcome in self.outcomes}
        self.by_model = group(self.outcomes, lambda outcome: outcome.case.model)
        self.topology_sweeps = _topology_sweeps(self.outcomes)
        swept = {outcome for sweep in self.topology_sweeps for outcome in sweep}
        # A sweep of topologies has a figure of its own, and would crowd all the others.
        self.drawn = [outcome for outcome in self.outcomes if outcome not in swept]
        self.drawn_by_model = group(self.drawn, lambda outcome: outcome.case.model)
        self.matcher = Matcher(cases)

    @cached_property
    def baselines(self) -> dict[Outcome, Pair]:
        return self._pair_up(self.outcomes, self.matcher.baseline)

    @cached_property
    def without_skipping(self) -> dict[Outcome, Pair]:
        skipping = [outcome for outcome in self.outcomes if outcome.case.skips]
        return self._pair_up(skipping, self.matcher.without_skipping)

    @cached_property
    def first_bounds(self) -> dict[int, pd.DataFrame]:
        """For each case's number, the bounds at the first step of its first trials."""
        last = np.full(len(self.results._cases), -1)
        for outcome in self.outcomes:
            last[outcome.case.index] = outcome.trials[:BOUND_TRIALS][-1]
        bounds = self.results._select(
            "bounds",
            ["case", "trial", "action", "lower", "upper"],
            by=["case", "trial", "step"],
            keep=lambda case, trial, step: (step == 0) & (trial <= last[case]),
        )
        return {int(rows["case"].iloc[0]): rows for _, rows in bounds.groupby("case")}

    def rows_of(self, table: str, columns: list[str], trials: dict[Case, int]) -> pd.DataFrame:
        """The rows of one trial from each of some cases."""
        wanted = np.full(len(self.results._cases), -1)
        for case, trial in trials.items():
            wanted[case.index] = trial
        return self.results._select(
            table,
            ["case", *columns],
            by=["case", "trial"],
            keep=lambda case, trial: trial == wanted[case],
        )

    def family(self, outcome: Outcome) -> Outcome:
        """The same for a baseline and for each case that is measured against it."""
        return self.baselines[outcome].reference if outcome in self.baselines else outcome

    def pair(self, outcome: Outcome, other: Case | None) -> Pair | None:
        if other is None or other not in self.by_case:
            return None
        pair = Pair(outcome, self.by_case[other])
        return pair if len(pair.trials) else None

    def _pair_up(
        self, outcomes: list[Outcome], find: Callable[[Case], Case | None]
    ) -> dict[Outcome, Pair]:
        return {each: pair for each in outcomes if (pair := self.pair(each, find(each.case)))}


def _topology_sweeps(outcomes: list[Outcome]) -> list[list[Outcome]]:
    def rest(outcome: Outcome) -> tuple[object, ...]:
        case = outcome.case
        return case.run, case.model, case.solver, case.settings_without("topology")

    fixed = [outcome for outcome in outcomes if "topology" in outcome.case.settings]
    return [members for members in group(fixed, rest).values() if len(members) > 1]
