"""Return against a swept budget, and the budget that the baseline needs for an equal return."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import BUDGETS, Case, group
from atpomdp._document import Column, Section, Table
from atpomdp._names import describe
from atpomdp._render import plots, style
from atpomdp._sections.common import estimator_note, line_styles, warm_start_note
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study

_SWEEPS_IN_PANEL = 6
_AXES: dict[str, tuple[str, _units.Unit]] = {
    "time": ("Time budget per decision", _units.duration),
    "simulations": ("Simulations per decision", _units.compact),
    "max_edges": ("Most closed edges per decision", _units.compact),
}


@dataclass(frozen=True)
class _Sweep:
    """Cases that differ only in one budget, each with an estimate, the smallest budget first."""

    budget: str
    points: list[tuple[Outcome, Estimate]]

    @property
    def first(self) -> Outcome:
        return self.points[0][0]

    @property
    def name(self) -> str:
        case = self.first.case
        (phrase,) = describe(case.settings, {self.budget})
        return case.name.replace(f", {phrase}", "")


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


def section(study: Study) -> Section | None:
    sweeps = [sweep for budget in BUDGETS for sweep in _sweeps(study, budget)]
    if not sweeps:
        return None
    gains = [
        replace(sweep, points=[(o, study.baselines[o].difference()) for o in paired])
        for sweep in sweeps
        if (paired := [outcome for outcome, _ in sweep.points if outcome in study.baselines])
    ]
    charts = [
        *plots.panel_charts(
            "return-budget",
            "Return against the budget for each decision."
            + estimator_note(study.outcomes)
            + warm_start_note(study.outcomes),
            _panels(study, sweeps),
            partial(_draw, columns.RETURN.heading, None),
        ),
        *plots.panel_charts(
            "return-budget-difference",
            "Return minus the baseline's at the same budget, paired by trial. An interval that "
            "crosses the dashed line shows no difference.",
            _panels(study, gains),
            partial(_draw, columns.DIFFERENCE.heading, 0),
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


def _sweeps(study: Study, budget: str) -> list[_Sweep]:
    def rest(outcome: Outcome) -> tuple[object, ...]:
        case = outcome.case
        return case.run, case.model, case.solver, case.solver_label, case.settings_without(budget)

    limited = [outcome for outcome in study.outcomes if outcome.case.settings.get(budget, 0) > 0]
    limited.sort(key=lambda outcome: outcome.case.settings[budget])
    sweeps = [
        _Sweep(budget, [(outcome, outcome.mean("return")) for outcome in members])
        for members in group(limited, rest).values()
        if len(members) > 1
    ]
    return sorted(sweeps, key=lambda sweep: sweep.first.case.index)


def _panels(study: Study, sweeps: Sequence[_Sweep]) -> list[list[_Sweep]]:
    alike = group(sweeps, lambda sweep: (sweep.first.case.model, sweep.budget))
    families = [group(each, lambda sweep: study.family(sweep.first)) for each in alike.values()]
    return [panel for each in families for panel in plots.pack(each.values(), _SWEEPS_IN_PANEL)]


def _draw(label: str, reference: float | None, axes: Axes, sweeps: Sequence[_Sweep]) -> None:
    budget = sweeps[0].budget
    everywhere = [outcome.case.settings[budget] for sweep in sweeps for outcome, _ in sweep.points]
    # Each line is moved sideways a little, so that whiskers do not hide each other.
    nudge = (max(everywhere) / min(everywhere)) ** 0.01
    entries = []
    for index, look in enumerate(line_styles([sweep.first.colour for sweep in sweeps])):
        outcomes, estimates = zip(*sweeps[index].points, strict=True)
        shift = nudge ** (index - (len(sweeps) - 1) / 2)
        places = [outcome.case.settings[budget] * shift for outcome in outcomes]
        values = [estimate.value for estimate in estimates]
        bars = axes.errorbar(places, values, plots.whiskers(estimates), elinewidth=1, **look)
        entries.append((bars.lines[0], sweeps[index].name))
    if reference is not None:
        axes.axhline(reference, color=style.MUTED, linewidth=0.9, linestyle="--")
    plots.set_log_x(axes, everywhere, *_AXES[budget])
    axes.set_ylabel(label)
    plots.set_title(axes, sweeps[0].first.case.model)
    plots.add_legend(axes, entries)


def _unit(budget: str) -> _units.Unit:
    return _units.duration if budget == "time" else _units.count


def _sweep_table(study: Study, budget: str, sweeps: Sequence[_Sweep]) -> Table[Outcome]:
    return Table(
        f"return-budget-{budget.replace('_', '-')}",
        f"Return at each value of {budget}.",
        [
            *columns.IDENTITY,
            Column(budget, "Budget", lambda row: row.case.settings[budget], _unit(budget)),
            *(columns.TRIALS, columns.RETURN),
            *columns.from_pairs(study.baselines, columns.DIFFERENCE, columns.VERDICT),
        ],
        [outcome for sweep in sweeps if sweep.budget == budget for outcome, _ in sweep.points],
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
    unit = _unit(budget)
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
