"""Lines over the values of a swept setting, with a tick at each value that was used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from atpomdp import _units
from atpomdp._cases import NO_LIMIT
from atpomdp._render import scales, style
from atpomdp._render.bands import Band
from atpomdp._render.focus import Focus
from atpomdp._render.panels import Legend
from atpomdp._statistics import Estimate

_LOG_FROM = 8  # the ratio of the largest value to the smallest
_SHIFT = 0.025  # between neighbouring lines, as a share of the axis
_MOST_SHIFT = 0.62  # from the first line to the last, as a share of the gap between two ticks


@dataclass(frozen=True)
class Curve:
    name: str
    look: style.Look
    points: dict[float, Estimate]  # by the setting's value, in ascending order


def draw_curves(axes: Axes, curves: Sequence[Curve], unit: _units.Unit) -> Legend:
    """Each line is moved sideways a little, so that none hides another."""
    values = sorted({value for curve in curves for value in curve.points} - {NO_LIMIT})
    positive = values[values[0] == 0 :]
    log = bool(positive) and positive[0] > 0 and positive[-1] >= _LOG_FROM * positive[0]
    ticks = {value: math.log(value) if log else value for value in (positive if log else values)}
    if log and values[0] == 0:
        # A logarithmic scale has no place for 0, so it gets a tick of its own before the rest.
        step = (ticks[positive[-1]] - ticks[positive[0]]) / min(len(positive) - 1, 5)
        ticks = {0.0: ticks[positive[0]] - step} | ticks
    gaps = np.diff(list(ticks.values())) if len(values) > 1 else np.ones(1)
    if any(NO_LIMIT in curve.points for curve in curves):
        ticks[NO_LIMIT] = ticks[values[-1]] + max(0.85 * gaps.mean(), 0.2 * gaps.sum())
    first, last = min(ticks.values()), max(ticks.values())
    shift = min(_SHIFT * (last - first), _MOST_SHIFT * gaps.min() / len(curves))
    to_data = np.exp if log else np.positive
    looked = list(zip(curves, style.tell_apart([curve.look for curve in curves]), strict=True))
    legend = {}
    # The cases without the setting share a tick of their own, where there is more room.
    for unset in (False, True):
        lane = [(curve, look) for curve, look in looked if (NO_LIMIT in curve.points) == unset]
        for rank, (curve, look) in enumerate(lane):
            offset = shift * (rank - (len(lane) - 1) / 2) * (2 if unset else 1)
            places = to_data([ticks[value] + offset for value in curve.points])
            estimates = list(curve.points.values())
            bars = axes.errorbar(
                places,
                [each.value for each in estimates],
                scales.whiskers(estimates),
                elinewidth=0.6,
                markevery=1 + len(places) // 25,
                **(look.point() if unset else look.line()),
            )
            legend[curve.name] = bars.lines[0]
    margin = 0.5 * shift * len(curves) + 0.05 * (last - first) or 0.5
    axes.set(xscale="log" if log else "linear", xlim=to_data([first - margin, last + margin]))
    names = ["none" if value == NO_LIMIT else unit(value) for value in ticks]
    axes.set_xticks(to_data(list(ticks.values())), names)
    axes.minorticks_off()
    return legend


def draw_leaders(
    axes: Axes, curves: Sequence[Curve], unit: _units.Unit, band: Band | None
) -> Legend:
    focus = Focus.on(each for curve in curves for each in curve.points.values())
    placed = [
        replace(curve, points={at: focus.place(each) for at, each in curve.points.items()})
        for curve in curves
    ]
    legend = draw_curves(axes, placed, unit)
    return legend | focus.fit(axes, "y", band)
