"""Lines over the values of a swept setting, with a tick at each value that was used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from atpomdp import _units
from atpomdp._cases import NO_LIMIT
from atpomdp._render import scales, style
from atpomdp._render.bands import Band, draw_band
from atpomdp._render.panels import Legend
from atpomdp._statistics import Estimate

_LOG_FROM = 8  # the ratio of the largest value to the smallest
_SHIFT = 0.025  # between neighbouring lines, as a share of the axis
_MOST_SHIFT = 0.62  # from the first line to the last, as a share of the gap between two ticks
_LEADERS = 0.36  # with less than this share of the scale, the highest means get it all
_STRIP = 0.11  # the share of a panel that holds what lies far below the rest


@dataclass(frozen=True)
class Curve:
    name: str
    look: style.Look
    points: dict[float, Estimate]  # by the setting's value, in ascending order


def draw_curves(axes: Axes, curves: Sequence[Curve], unit: _units.Unit) -> Legend:
    """Each line is moved sideways a little, so that none hides another."""
    values = sorted({value for curve in curves for value in curve.points} - {NO_LIMIT})
    log = values[0] > 0 and values[-1] >= _LOG_FROM * values[0]
    ticks = {value: math.log(value) if log else value for value in values}
    gaps = np.diff(list(ticks.values())) if len(values) > 1 else np.ones(1)
    if any(NO_LIMIT in curve.points for curve in curves):
        ticks[NO_LIMIT] = ticks[values[-1]] + max(0.85 * gaps.mean(), 0.2 * gaps.sum())
    first, last = min(ticks.values()), max(ticks.values())
    shift = min(_SHIFT * (last - first), _MOST_SHIFT * gaps.min() / len(curves))
    to_data = np.exp if log else np.positive
    # The cases without the setting share a tick of their own, where there is more room.
    lanes = [
        [curve for curve in curves if (NO_LIMIT in curve.points) == unset]
        for unset in (False, True)
    ]
    looks = dict(zip(map(id, curves), style.tell_apart([c.look for c in curves]), strict=True))
    legend = {}
    for lane in lanes:
        for rank, curve in enumerate(lane):
            offset = shift * (rank - (len(lane) - 1) / 2) * (2 if NO_LIMIT in curve.points else 1)
            places = to_data([ticks[value] + offset for value in curve.points])
            estimates = list(curve.points.values())
            look = looks[id(curve)]
            bars = axes.errorbar(
                places,
                [each.value for each in estimates],
                scales.whiskers(estimates),
                elinewidth=0.6,
                markevery=1 + len(places) // 25,
                **(look.point() if NO_LIMIT in curve.points else look.line()),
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
    """Fits the scale to the highest means, which a random policy would otherwise flatten.

    What lies far below them is drawn in a strip along the bottom, so that no line is hidden.
    """
    means = [each.value for curve in curves for each in curve.points.values()]
    best, quarter = max(means), float(np.quantile(means, 0.25))
    low = min(mean for mean in means if mean >= quarter - 0.6 * (best - quarter))
    length, depth = best - low, best - min(means)
    if not 1e-3 * depth < length < _LEADERS * depth or len(curves) < 3:
        legend = draw_curves(axes, curves, unit)
        _limit(axes, min(means) - 0.5 * depth, best + 0.5 * depth)
        return legend | draw_band(axes, band, "y")
    top, bottom = low - 0.08 * length, low - (0.08 + _STRIP) * length
    middle = (top + bottom) / 2
    legend = draw_curves(axes, [_lifted(curve, top, middle) for curve in curves], unit)
    axes.axhspan(bottom, top, color=style.FAINT, linewidth=0, zorder=1.6)
    axes.axhline(top, color=style.MUTED, linewidth=0.6, zorder=1.7)
    axes.set_ylim(bottom, min(axes.get_ylim()[1], best + 0.2 * length))
    legend |= draw_band(axes, band, "y", floor=top)
    highest = axes.get_ylim()[1]
    found = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, highest)
    ticks = [float(tick) for tick in found if low <= tick <= highest]
    axes.set_yticks([middle, *ticks], ["less", *(_units.number(tick, 6) for tick in ticks)])
    return legend


def _limit(axes: Axes, low: float, high: float) -> None:
    """Cuts off the long whiskers of a case with very few trials."""
    if high > low:
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, low), min(top, high))


def _lifted(curve: Curve, level: float, strip: float) -> Curve:
    """Cuts intervals off at a level, and puts the points below it in the strip."""
    points = {
        value: Estimate(e.value, max(e.low, level), e.high) if e.value > level else Estimate(strip)
        for value, e in curve.points.items()
    }
    return Curve(curve.name, curve.look, points)
