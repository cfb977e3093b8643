"""Each action's bounds at the first step, beside the baseline's value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _statistics as statistics
from atpomdp._cases import Case
from atpomdp._document import Column, Section, Table
from atpomdp._render import escape, plots, style
from atpomdp._sections.common import bounds_kind
from atpomdp._statistics import Estimate
from atpomdp._study import BOUND_TRIALS, Outcome, Study

_MOST_ACTIONS = 20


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
    # A sweep of patterns would otherwise fill the first pages. It has a section of its own.
    outcomes = sorted(study.outcomes, key=lambda outcome: "topology" in outcome.case.settings)
    panels = [actions for outcome in outcomes if (actions := _first_step(study, outcome))]
    if not panels:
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
        [row for panel in panels for row in panel],
    )
    caption = "Bounds on each action's value at the first step, beside the baseline's value."
    summary = (
        f"Means over each case's first {BOUND_TRIALS:,} trials. True bounds hold the optimal "
        "value. Estimated bounds come from samples, so they may miss it, or cross."
    )
    return Section("Bounds", summary, plots.panel_charts("bounds", caption, panels, _draw), [table])


def draw_bounds(axes: Axes, rows: Sequence[ActionBounds]) -> tuple[list[ActionBounds], Any]:
    """Draws a bar for each action. Returns the rows in the order drawn, and a legend's handle."""
    highest = sorted(rows, key=lambda row: -np.nan_to_num(row.upper.value, nan=-np.inf))
    shown = sorted(highest[:_MOST_ACTIONS], key=lambda row: row.action)
    places = np.arange(len(shown))
    lowers, uppers = [row.lower for row in shown], [row.upper for row in shown]
    low, high = np.array([e.value for e in lowers]), np.array([e.value for e in uppers])
    colour = shown[0].outcome.colour
    bars = axes.bar(places, high - low, 0.5, low, color=colour, alpha=0.3)
    axes.use_sticky_edges = False
    for ends, estimates in ((low, lowers), (high, uppers)):
        axes.hlines(ends, places - 0.25, places + 0.25, color=colour, linewidth=1.8)
        axes.errorbar(places - 0.15, ends, plots.whiskers(estimates), fmt="none", color=colour)
    names = [escape.label(row.case.action_name(row.action), 14, lines=1) for row in shown]
    crowded = len(names) * max(map(len, names)) > 48
    slant: dict[str, Any] = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    axes.set_xticks(places, names, **slant)
    axes.set(xlim=(-0.6, len(shown) - 0.4), xlabel="Action", ylabel="Value")
    if len(shown) < len(rows):
        axes.set_xlabel(f"Action (the best {len(shown)} of {len(rows)})")
    axes.grid(False, axis="x")
    return shown, bars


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
    values = {} if theirs is None else _means(theirs, "lower")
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


def _draw(axes: Axes, rows: Sequence[ActionBounds]) -> None:
    shown, bars = draw_bounds(axes, rows)
    outcome, baseline = rows[0].outcome, rows[0].baseline
    entries: list[tuple[Any, str]] = [
        (bars, f"{outcome.case.solver}: {bounds_kind(outcome)} bounds")
    ]
    if baseline:
        values = [row.value for row in shown]
        points = axes.errorbar(
            range(len(shown)),
            [each.value for each in values],
            plots.whiskers(values),
            fmt="^",
            color=baseline.colour,
            markersize=7,
            markeredgecolor=style.INK,
            markeredgewidth=0.6,
            zorder=4,
        )
        kind = "estimated value" if baseline.estimated else "value"
        entries.append((points.lines[0], f"{baseline.case.solver}: {kind}"))
    plots.set_title(axes, outcome.case.model, outcome.case.name)
    plots.add_legend(axes, entries)
