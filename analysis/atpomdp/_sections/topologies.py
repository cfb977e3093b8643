"""What each fixed topology costs, and how tight its bounds are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _statistics as statistics
from atpomdp import _units
from atpomdp._cases import Case
from atpomdp._document import Column, Section, Table
from atpomdp._prose import span
from atpomdp._render import scales, tidy
from atpomdp._render.panels import Legend, Panel, panel_chart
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
    measured = [[_measure(study, each) for each in sweep] for sweep in study.topology_sweeps]
    sweeps = [known for each in measured if len(known := list(filter(None, each))) > 1]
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
    caption = (
        "Bound gap against time. The line joins the patterns that no other beats in both. A "
        "pattern is named where there is room."
    )
    summary = (
        "A topology says where a tree branches on the observation, at a closed edge, and where it "
        "does not, at an open one. A pattern has a c or an o for each step after a decision. The "
        "gap is the upper minus the lower bound at the first step, averaged over the actions."
    )
    panels = [Panel(sweep[0].case.model, partial(_draw, sweep)) for sweep in sweeps]
    chart = panel_chart("topology", caption, panels)
    if study.drawn:
        return Section("Topologies", summary, [chart], [table])
    patterns = [pattern for sweep in sweeps for pattern in sweep]
    finding = (
        f"Over {len(patterns):,} fixed topologies, the gap between the bounds is "
        f"{span((p.gap.value for p in patterns), _units.number)}, and a decision takes "
        f"{span((p.time.value for p in patterns), _units.duration)}."
    )
    return Section("Topologies", summary, [chart], [table], findings=[finding], shown=[chart.name])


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


def _draw(patterns: Sequence[_Pattern], axes: Axes) -> Legend:
    first, front = patterns[0], _front(patterns)
    times, gaps = [p.time for p in patterns], [p.gap for p in patterns]
    look = first.outcome.look
    points = axes.errorbar(
        [time.value for time in times],
        [gap.value for gap in gaps],
        scales.whiskers(gaps),
        scales.whiskers(times),
        elinewidth=0.6,
        **look.point() | {"mfc": (look.colour, 0.45)},
    )
    line = [p.time.value for p in front], [p.gap.value for p in front]
    axes.plot(*line, color=look.colour, alpha=0.4)
    legend: Legend = {first.case.title.without("topology"): points.lines[0]}
    ends = scales.ends(times)
    if baseline := first.baseline:
        ends.append(baseline.mean("first_seconds").value)
        mark = axes.axvline(ends[-1], color=baseline.look.colour, linestyle="--")
        legend[str(baseline.case.title)] = mark
    scales.set_log_x(axes, ends, _units.duration)
    axes.margins(y=0.14)
    axes.set_xlabel("Time of the first decision")
    axes.set_ylabel("Estimated bound gap" if first.outcome.estimated else "Bound gap")
    for each in dict.fromkeys([*front, *(patterns if len(patterns) <= _ALL_NAMED else [])]):
        tidy.name_point(axes, each.letters, (each.time.value, each.gap.value))
    return legend
