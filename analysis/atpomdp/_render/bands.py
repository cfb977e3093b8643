"""Bounds on a value, such as an optimum, drawn behind the data."""

from dataclasses import dataclass
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from atpomdp._render import style

_REACH = 0.6  # how far a scale grows to take in a bound, as a share of its length


@dataclass(frozen=True)
class Band:
    subject: str
    low: float
    high: float
    dotted: bool = False


def draw_band(
    axes: Axes, band: Band | None, along: Literal["x", "y"], floor: float | None = None
) -> dict[str, Any]:
    """Call it once the data are drawn. Returns the legend's entry, if a bound is in view.

    A loose bound far from the data is left out, since it would flatten them, as is one under
    `floor`.
    """
    if band is None:
        return {}
    low, high = axes.get_xlim() if along == "x" else axes.get_ylim()
    reach = _REACH * (high - low)
    least = low - reach if floor is None else floor
    # A lower bound above all the data is worth any room: it shows how far they fall short.
    lower = band.low > least
    upper = least < band.high < max(high, band.low) + reach
    ends = [end for end, near in ((band.low, lower), (band.high, upper)) if near]
    if not ends:
        return {}
    margin = 0.05 * (max(high, *ends) - min(low, *ends))
    dashes: Literal[":", "-"] = ":" if band.dotted else "-"
    span, line = (axes.axvspan, axes.axvline) if along == "x" else (axes.axhspan, axes.axhline)
    lines = [line(end, color=style.INK, lw=0.7, linestyle=dashes, zorder=1) for end in ends]
    face = "#ECE7F5" if band.dotted else "#FFEFB0"
    if lower and upper:
        # Its edge keeps the colour in view where the bounds all but meet.
        span(band.low, band.high, color=face, linewidth=3.5, zorder=0.4)
    bottom = min(low, ends[0] - margin) if floor is None else low
    axes.set(**{f"{along}lim": (bottom, max(high, ends[-1] + margin))})
    if lower and upper:
        patch = Patch(facecolor=face, edgecolor=style.INK, lw=0.7, linestyle=dashes)
        return {f"true bounds on {band.subject}": patch}
    if upper:
        lines[0].set_color(style.ALERT)
    return {f"true {'lower' if lower else 'upper'} bound on {band.subject}": lines[0]}
