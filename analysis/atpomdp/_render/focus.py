"""Fits a scale to the highest returns, which a random policy would otherwise flatten."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from atpomdp import _units
from atpomdp._render import scales, style
from atpomdp._render.bands import Band, draw_band
from atpomdp._statistics import Estimate

_LEADERS = 0.42  # with less than this share of the scale, the highest means get it all
_STRIP = 0.12  # of the leaders' range
_MARGIN = 0.25  # that long whiskers may add to the scale, as a share of the means' range


@dataclass(frozen=True)
class Focus:
    """What lies far below the leaders is drawn in a strip at the low end, so nothing is hidden."""

    low: float
    high: float
    has_strip: bool
    margin: float  # beyond which whiskers are cut off, since one of a few trials can dwarf the rest

    @classmethod
    def on(cls, estimates: Iterable[Estimate]) -> "Focus":
        known = [each for each in estimates if each.known]
        means = sorted(each.value for each in known)
        if not means:
            return cls(math.nan, math.nan, has_strip=False, margin=0)
        best, quarter = means[-1], float(np.quantile(means, 0.25, method="higher"))
        low = min(mean for mean in means if mean >= quarter - 0.6 * (best - quarter))
        far = len(means) > 3 and 1e-3 < (best - low) / (best - means[0] or 1) < _LEADERS
        low = low if far else means[0]
        usual = float(np.median(np.nan_to_num([each.high - each.value for each in known])))
        return cls(low, best, far, max(_MARGIN * (best - low), 1.5 * usual))

    @property
    def _edge(self) -> float:
        return self.low - 0.1 * (self.high - self.low)

    @property
    def _strip(self) -> float:
        return _STRIP * (self.high - self.low)

    def place(self, estimate: Estimate) -> Estimate:
        """Where to draw an estimate. In the strip it has no interval."""
        if not self.has_strip or not estimate.known:
            return estimate
        if estimate.value < self._edge:
            return Estimate(self._edge - self._strip / 2)
        return Estimate(estimate.value, max(estimate.low, self._edge), estimate.high)

    def fit(self, axes: Axes, along: Literal["x", "y"], band: Band | None) -> dict[str, Any]:
        """Call it once the data are drawn. Returns the band's entry for a legend."""
        axis = axes.xaxis if along == "x" else axes.yaxis
        start, end = axis.get_view_interval()
        if self.margin > 0:
            start, end = max(start, self.low - self.margin), min(end, self.high + self.margin)
        if not self.has_strip:
            axes.set(**{f"{along}lim": (start, end)})
            legend = draw_band(axes, band, along)
            scales.set_ticks(axis, _units.number)
            return legend
        start = self._edge - self._strip
        span, line = (axes.axvspan, axes.axvline) if along == "x" else (axes.axhspan, axes.axhline)
        span(start, self._edge, color=style.FAINT, linewidth=0, zorder=1.6)
        line(self._edge, color=style.MUTED, linewidth=0.6, zorder=1.7)
        axes.set(**{f"{along}lim": (start, max(end, self.high + self._strip / 2))})
        legend = draw_band(axes, band, along, floor=self._edge)
        end = axis.get_view_interval()[1]
        found = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(self.low, end)
        ticks = [float(tick) for tick in found if self.low <= tick <= end]
        names = ["less", *(_units.number(tick, 6) for tick in ticks)]
        axis.set_ticks([self._edge - self._strip / 2, *ticks], names)
        return legend
