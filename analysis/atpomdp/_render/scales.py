"""Scales, ticks and whiskers."""

import math
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from atpomdp import _units
from atpomdp._statistics import Estimate


def set_ticks(axis: Axis, unit: _units.Unit) -> None:
    """Gives an axis a few round ticks, written in a unit. Its scale and limits must be final."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high > 4 * low:
        steps = (1, 2, 5) if high < 25 * low else (1, 3) if high < 200 * low else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
    else:
        whole = unit is _units.count
        locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
        axis.set_major_locator(locator)
    axis.set_minor_locator(NullLocator())
    # Close ticks far from zero need more than the usual three digits.
    write = (lambda value: _units.number(value, 6)) if unit is _units.number else unit
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(_snap(value, high - low))))


def set_log_x(axes: Axes, values: Iterable[float], unit: _units.Unit) -> None:
    axes.set_xlim(_log_limits(values))
    axes.set_xscale("log")
    set_ticks(axes.xaxis, unit)


def set_log_y(axes: Axes, values: Iterable[float], unit: _units.Unit) -> None:
    axes.set_ylim(_log_limits(values))
    axes.set_yscale("log")
    set_ticks(axes.yaxis, unit)


def ends(estimates: Iterable[Estimate]) -> list[float]:
    """The values and the ends of their intervals, where they are known."""
    return [end for e in estimates for end in (e.low, e.value, e.high) if math.isfinite(end)]


def whiskers(estimates: Sequence[Estimate]) -> list[list[float]]:
    """Intervals in the form that `errorbar` takes."""
    return [[e.value - e.low for e in estimates], [e.high - e.value for e in estimates]]


def _log_limits(values: Iterable[float]) -> tuple[float, float]:
    """Limits with a margin, wide enough that noise does not look like an effect."""
    positive = [value for value in values if 0 < value < math.inf] or [1.0]
    margin = max(1.3, (max(positive) / min(positive)) ** 0.06)
    return min(positive) / margin, max(positive) * margin


def _snap(value: float, span: float) -> float:
    return 0.0 if abs(value) < 1e-14 * span else value
