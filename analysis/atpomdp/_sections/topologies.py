"""What each fixed topology costs, and how tight its bounds are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _statistics as statistics
from atpomdp import _units
from atpomdp._cases import Case, group
from atpomdp._document import Column, Section, Table
from atpomdp._render import plots, style
from atpomdp._sections.common import bounds_kind
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study

_ALL_NAMED = 16


@dataclass(frozen=True)
class _Pattern:
    outcome: Outcome
    gap: Estimate
    time: Estimate
    baseline: Outcome | None

    @property
    def case(self) -> Case:
        return self.outcome.case

    @property
    def letters(self) -> str:
        return str(self.case.settings["topology"])


def section(study: Study) -> Section | None:
    patterns = [pattern for outcome in study.outcomes if (pattern := _measure(study, outcome))]
    alike = group(
        patterns,
        lambda p: (p.case.run, p.case.model, p.case.solver, p.case.settings_without("topology")),
    )
    sweeps = [members for members in alike.values() if len(members) > 1]
    if not sweeps:
        return None
    table = Table[_Pattern](
        "topology",
        "Gap and time for each pattern.",
        [
            *columns.IDENTITY,
            Column("topology", "Pattern", lambda row: row.letters),
            Column("kind", "Bounds are", lambda row: bounds_kind(row.outcome)),
            Column("gap", "Bound gap", lambda row: row.gap),
            Column("seconds", "Time of the first decision", lambda row: row.time, _units.duration),
        ],
        [pattern for sweep in sweeps for pattern in sweep],
    )
    caption = "Bound gap against time. The line joins the patterns that no other beats in both."
    summary = (
        "A pattern has a letter for each step after a decision: c is closed, and o is open. The "
        "gap is the upper minus the lower bound at the first step, averaged over the actions."
    )
    charts = plots.panel_charts("topology", caption, sweeps, _draw)
    return Section("Topologies", summary, charts, [table])


def _measure(study: Study, outcome: Outcome) -> _Pattern | None:
    if "topology" not in outcome.case.settings or outcome.case.index not in study.first_bounds:
        return None
    bounds = study.first_bounds[outcome.case.index]
    gaps = (bounds["upper"] - bounds["lower"]).groupby(bounds["trial"]).mean().to_numpy(float)
    gap, time = statistics.mean(gaps[np.isfinite(gaps)]), outcome.positive_mean("first_seconds")
    baseline = study.baselines[outcome].reference if outcome in study.baselines else None
    return _Pattern(outcome, gap, time, baseline) if gap.known and time.value > 0 else None


def _front(patterns: Sequence[_Pattern]) -> list[_Pattern]:
    front, tightest = [], math.inf
    for pattern in sorted(patterns, key=lambda each: each.time.value):
        if pattern.gap.value < tightest - 1e-9:
            front.append(pattern)
            tightest = pattern.gap.value
    return front


def _draw(axes: Axes, patterns: Sequence[_Pattern]) -> None:
    first, front = patterns[0], _front(patterns)
    times, gaps = [p.time for p in patterns], [p.gap for p in patterns]
    colour = first.outcome.colour
    points = axes.errorbar(
        [time.value for time in times],
        [gap.value for gap in gaps],
        plots.whiskers(gaps),
        plots.whiskers(times),
        "o",
        color=colour,
        elinewidth=0.8,
    )
    axes.plot([p.time.value for p in front], [p.gap.value for p in front], color=colour, alpha=0.4)
    name = first.case.name.replace(f", topology {first.letters}", "")
    entries: list[tuple[Any, str]] = [(points.lines[0], name)]
    ends = [end for time in times for end in (time.low, time.value, time.high)]
    if first.baseline:
        ends.append(first.baseline.mean("first_seconds").value)
        line = axes.axvline(ends[-1], color=first.baseline.colour, linestyle="--")
        entries.append((line, first.baseline.case.name))
    plots.set_log_x(axes, ends, "Time of the first decision", _units.duration)
    axes.margins(y=0.12)
    axes.set_ylabel("Estimated bound gap" if first.outcome.estimated else "Bound gap")
    _name_points(axes, [*front, *(patterns if len(patterns) <= _ALL_NAMED else [])])
    plots.set_title(axes, first.case.model)
    plots.add_legend(axes, entries)


def _name_points(axes: Axes, patterns: Sequence[_Pattern]) -> None:
    """Writes each name above or below its point, or leaves it out if both places are taken."""
    axes.autoscale_view()
    to_axes = axes.transData + axes.transAxes.inverted()
    taken: list[tuple[float, float]] = []
    for pattern in dict.fromkeys(patterns):
        x, y = to_axes.transform((pattern.time.value, pattern.gap.value))
        width = 0.02 * len(pattern.letters) + 0.01
        for height in (y + 0.05, y - 0.055):
            if all(abs(x - u) > width or abs(height - v) > 0.05 for u, v in taken):
                taken.append((x, height))
                place: dict[str, Any] = {
                    "ha": "center",
                    "va": "center",
                    "transform": axes.transAxes,
                }
                axes.text(x, height, pattern.letters, size=7.5, color=style.INK, **place)
                break
