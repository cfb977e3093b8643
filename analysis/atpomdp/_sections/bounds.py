"""Each action's bounds at the first step, beside the baseline's value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from atpomdp import _columns as columns
from atpomdp import _statistics as statistics
from atpomdp._cases import Case
from atpomdp._document import Column, Section, Table
from atpomdp._render import escape, scales, style
from atpomdp._render.panels import Legend, Panel, panel_chart
from atpomdp._sections.common import bounds_kind
from atpomdp._statistics import Estimate
from atpomdp._study import BOUND_TRIALS, Outcome, Study

_MOST_ACTIONS = 16
_FAR = 3  # times the range of the better actions
_ALL_DRAWN = 12


@dataclass(frozen=True)
class ActionBounds:
    outcome: Outcome
    action: int
    lower: Estimate
    upper: Estimate
    baseline: Outcome | None = None
    value: Estimate = Estimate()  # noqa: RUF009 (it is frozen)

    @property
    def case(self) -> Case:
        return self.outcome.case


def section(study: Study) -> Section | None:
    outcomes = sorted(study.outcomes, key=lambda outcome: "topology" in outcome.case.settings)
    found = {outcome: actions for outcome in outcomes if (actions := _first_step(study, outcome))}
    if not found:
        return None
    table = Table[ActionBounds](
        "bounds",
        "Mean bounds on each action's value at the first step.",
        [
            *columns.IDENTITY,
            Column("action", "Action", lambda row: row.case.action_name(row.action)),
            Column("kind", "Bounds are", lambda row: bounds_kind(row.outcome)),
            Column("lower", "Lower", lambda row: row.lower),
            Column("upper", "Upper", lambda row: row.upper),
            Column("baseline_value", "Baseline's value", lambda row: row.value),
        ],
        [row for actions in found.values() for row in actions],
    )
    caption = "Bounds on each action's value at the first step, beside the baseline's value."
    summary = (
        f"Means over each case's first {BOUND_TRIALS:,} trials. True bounds hold the optimal "
        "value. Estimated bounds come from samples, so they may miss it, or cross."
    )
    panels = [
        Panel(f"{each.case.model}\n{each.case.title}", partial(_draw, found[each]))
        for each in _one_for_each_solver([outcome for outcome in study.drawn if outcome in found])
    ]
    if len(panels) < len(found):
        caption += " The table has the cases that are not drawn."
    return Section("Bounds", summary, [panel_chart("bounds", caption, panels)], [table])


def _one_for_each_solver(outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
    """If there are many cases, the last of each solver on each model stands for the rest."""
    if len(outcomes) <= _ALL_DRAWN:
        return outcomes
    return list({(each.case.model, each.case.label): each for each in outcomes}.values())


def draw_bounds(axes: Axes, rows: Sequence[ActionBounds]) -> tuple[list[ActionBounds], Patch]:
    """Draws a bar for each action. Returns the rows in the order drawn, and a legend's handle."""
    highest = sorted(rows, key=lambda row: -np.nan_to_num(row.upper.value, nan=-np.inf))
    shown = sorted(_contenders(highest[:_MOST_ACTIONS]), key=lambda row: row.action)
    places = np.arange(len(shown))
    lowers, uppers = [row.lower for row in shown], [row.upper for row in shown]
    low, high = np.array([e.value for e in lowers]), np.array([e.value for e in uppers])
    colour = shown[0].outcome.look.colour
    bars = axes.bar(places, high - low, 0.5, low, color=colour, alpha=0.3)
    axes.use_sticky_edges = False
    for ends, estimates in ((low, lowers), (high, uppers)):
        axes.hlines(ends, places - 0.25, places + 0.25, color=colour, linewidth=1.8)
        axes.errorbar(places - 0.15, ends, scales.whiskers(estimates), fmt="none", color=colour)
    names = [escape.label(row.case.action_name(row.action), 14, lines=1) for row in shown]
    axes.set_xticks(places, names)
    axes.set(xlim=(-0.6, len(shown) - 0.4), xlabel="Action", ylabel="Value")
    if len(shown) < len(rows):
        axes.set_xlabel(f"Action (the best {len(shown)} of {len(rows)})")
    axes.grid(False, axis="x")
    return shown, bars[0]


def _contenders(highest: Sequence[ActionBounds]) -> Sequence[ActionBounds]:
    """Leaves out a few ruinous actions, such as a crash, if they would flatten all the others."""
    top = highest[0].upper.value
    for count in range(max(4, (len(highest) + 1) // 2), len(highest)):
        bottom = min(row.lower.value for row in highest[:count])
        if 0 < _FAR * (top - bottom) < bottom - highest[count].upper.value:
            return highest[:count]
    return highest


def _first_step(study: Study, outcome: Outcome) -> list[ActionBounds]:
    bounds = study.first_bounds.get(outcome.case.index)
    if bounds is None:
        return []
    # An adaptive solver's bounds may have met. Any other solver then has just one value.
    known = bounds.dropna()
    if known.empty or not (outcome.case.baseline or (known["lower"] != known["upper"]).any()):
        return []
    baseline = study.baselines[outcome].reference if outcome in study.baselines else None
    theirs = study.first_bounds.get(baseline.case.index) if baseline else None
    # A baseline that was cut off has bounds, and no value.
    whole = theirs is not None and np.allclose(theirs["lower"], theirs["upper"], equal_nan=True)
    values = _means(theirs, "lower") if theirs is not None and whole else {}
    lowers, uppers = _means(bounds, "lower"), _means(bounds, "upper")
    return [
        ActionBounds(
            outcome, action, lower, uppers[action], baseline, values.get(action, Estimate())
        )
        for action, lower in lowers.items()
    ]


def _means(bounds: pd.DataFrame, column: str) -> dict[int, Estimate]:
    actions, values = bounds["action"].to_numpy(), bounds[column].to_numpy(float)
    finite = np.isfinite(values)
    return {int(a): statistics.mean(values[finite & (actions == a)]) for a in np.unique(actions)}


def _draw(rows: Sequence[ActionBounds], axes: Axes) -> Legend:
    shown, bar = draw_bounds(axes, rows)
    outcome, baseline = rows[0].outcome, rows[0].baseline
    legend: Legend = {f"{outcome.case.solver}: {bounds_kind(outcome)} bounds": bar}
    values = [row.value for row in shown]
    if baseline and any(value.known for value in values):
        points = axes.errorbar(
            range(len(shown)),
            [each.value for each in values],
            scales.whiskers(values),
            zorder=4,
            **baseline.look.point() | {"mfc": baseline.look.colour, "mec": style.INK, "mew": 0.6},
        )
        kind = "estimated value" if baseline.estimated else "value"
        legend[f"{baseline.case.solver}: {kind}"] = points.lines[0]
    return legend
