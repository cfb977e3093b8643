"""Return against a swept budget, and the budget that the baseline needs for an equal return."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import BUDGETS, Case
from atpomdp._document import Column, Section, Table
from atpomdp._optimum import Optimum
from atpomdp._render.curves import draw_curves
from atpomdp._render.panels import Legend, panel_chart
from atpomdp._sections import common
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study
from atpomdp._sweeps import Sweep, sweeps_of
from atpomdp._titles import axis_label, unit_of


@dataclass(frozen=True)
class _Race:
    """A case against its baseline at each of the baseline's budgets, the smallest first."""

    outcome: Outcome
    budget: str
    differences: list[tuple[float, Estimate]]  # the case's return minus the baseline's

    @property
    def case(self) -> Case:
        return self.outcome.case

    @property
    def own(self) -> float:
        return float(self.case.settings[self.budget])

    @property
    def matched_at(self) -> float:
        return min((b for b, each in self.differences if each.value <= 0), default=math.nan)

    @property
    def lower_up_to(self) -> float:
        return max((b for b, each in self.differences if each.low > 0), default=math.nan)

    @property
    def higher_from(self) -> float:
        return min((b for b, each in self.differences if each.high < 0), default=math.nan)

    @property
    def verdict(self) -> str:
        more, less = self.lower_up_to >= self.own, self.higher_from <= self.own
        if more == less:
            return "not resolved"
        if more:
            return f"baseline needs more than {_units.factor(self.lower_up_to / self.own)}"
        return f"baseline needs less than {_units.factor(self.higher_from / self.own)}"


def section(study: Study, optima: Mapping[str, Optimum]) -> Section | None:
    sweeps = [
        sweep
        for budget in BUDGETS
        for sweep in sweeps_of(budget, [o for o in study.outcomes if o.case.settings.get(budget)])
    ]
    if not sweeps:
        return None
    gains = [
        replace(sweep, by_value=paired)
        for sweep in sweeps
        if (paired := {at: o for at, o in sweep.by_value.items() if o in study.baselines})
    ]
    charts = [
        panel_chart(
            "return-budget",
            f"Return against the budget for each decision.{common.SHIFT_NOTE}{common.STRIP_NOTE}"
            + common.optimum_note(optima)
            + common.estimator_note(study.outcomes)
            + common.warm_start_note(study.outcomes),
            common.sweep_panels(study, sweeps, partial(common.draw_returns, optima)),
        ),
        panel_chart(
            "return-budget-difference",
            "Return minus the baseline's at the same budget, paired by trial. An interval that "
            "crosses the dashed line shows no difference.",
            common.sweep_panels(study, gains, partial(_draw_gains, study)),
        ),
    ]
    tables: list[Table[Any]] = []
    for budget in BUDGETS:
        tables += [_sweep_table(study, budget, sweeps), _race_table(study, budget)]
    summary = (
        "To reach an equal return, the baseline takes the smallest of its budgets at which its "
        "mean return is as high. Means are noisy, so that is resolved only if the baseline is "
        "shown lower with at least the solver's budget, or higher with at most that budget."
    )
    return Section("Return against budget", summary, charts, [t for t in tables if t.rows])


def _draw_gains(study: Study, sweeps: Sequence[Sweep], axes: Axes) -> Legend:
    lines = common.curves(sweeps, lambda outcome: study.baselines[outcome].difference())
    common.draw_level(axes, 0)
    axes.set(xlabel=axis_label(sweeps[0].key), ylabel=columns.DIFFERENCE.heading)
    return draw_curves(axes, lines, unit_of(sweeps[0].key))


def _sweep_table(study: Study, budget: str, sweeps: Sequence[Sweep]) -> Table[Outcome]:
    return Table(
        f"return-budget-{budget.replace('_', '-')}",
        f"Return at each budget of {budget.replace('_', ' ')}.",
        [
            *columns.IDENTITY,
            Column(budget, "Budget", lambda row: row.case.settings[budget], unit_of(budget)),
            *(columns.TRIALS, columns.RETURN),
            *columns.from_pairs(study.baselines, columns.DIFFERENCE, columns.VERDICT),
        ],
        [o for sweep in sweeps if sweep.key == budget for o in sweep.by_value.values()],
    )


def _race_table(study: Study, budget: str) -> Table[_Race]:
    races = []
    for outcome in study.outcomes:
        if outcome.case.settings.get(budget, 0) > 0:
            others = study.matcher.baseline_sweep(outcome.case, budget)
            pairs = [pair for other in others if (pair := study.pair(outcome, other))]
            if len(pairs) > 1:
                gaps = [(p.reference.case.settings[budget], p.difference()) for p in pairs]
                races.append(_Race(outcome, budget, gaps))
    unit = unit_of(budget)
    return Table(
        f"equal-return-{budget.replace('_', '-')}",
        f"The baseline's {budget} for an equal return; n/a where no budget that was run fits.",
        [
            *columns.IDENTITY,
            Column("return", "Return", lambda row: row.outcome.mean("return")),
            Column(budget, "Budget", lambda row: row.own, unit),
            Column("matched_at", "Baseline's mean matches at", lambda row: row.matched_at, unit),
            Column("ratio", "Ratio", lambda row: row.matched_at / row.own, _units.factor),
            Column("lower_up_to", "Shown lower up to", lambda row: row.lower_up_to, unit),
            Column("higher_from", "Shown higher from", lambda row: row.higher_from, unit),
            Column("verdict", "Verdict", lambda row: row.verdict),
        ],
        races,
    )
