"""Estimates with 95% intervals. The unit of sampling is always the trial."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]

NO_DIFFERENCE = "no difference shown"


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. What is unknown is NaN, such as the interval of one trial."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @property
    def known(self) -> bool:
        return math.isfinite(self.value)

    def verdict(self, above: str = "higher", below: str = "lower", null: float = 0) -> str:
        """Says on which side of `null` the whole interval lies."""
        if self.low > null:
            return above
        return below if self.high < null else NO_DIFFERENCE


@dataclass(frozen=True)
class Sample:
    """Independent measurements, of which only the moments are kept."""

    count: int
    mean: float
    deviation: float

    @classmethod
    def of(cls, values: Floats) -> "Sample":
        if len(values) < 2:
            return cls(len(values), float(values[0]) if len(values) else math.nan, math.nan)
        return cls(len(values), float(values.mean()), float(values.std(ddof=1)))

    @property
    def error(self) -> float:
        return self.deviation / math.sqrt(self.count) if self.count > 1 else math.nan

    def estimate(self) -> Estimate:
        margin = _quantile(self.count - 1) * self.error
        return Estimate(self.mean, self.mean - margin, self.mean + margin)

    def positive_estimate(self) -> Estimate:
        """The interval on the logarithmic scale, for what cannot be negative."""
        if not self.mean > 0:
            return Estimate(self.mean)
        return _around(self.mean, self.error / self.mean, self.count - 1)


def mean(values: Floats) -> Estimate:
    """Student's interval."""
    return Sample.of(values).estimate()


def positive_mean(values: Floats) -> Estimate:
    """The mean of times or counts, with an interval that stays above zero."""
    return Sample.of(values).positive_estimate()


def difference(first: Floats, second: Floats) -> Estimate:
    """The mean of paired differences."""
    # Sums that differ only by rounding would have a tiny interval that leaves out zero.
    return mean(np.where(np.isclose(first, second, rtol=1e-12, atol=0), 0.0, first - second))


def unpaired_difference(first: Sample, second: Sample) -> Estimate:
    """The difference of two independent means, with Welch's degrees of freedom."""
    value = first.mean - second.mean
    if min(first.count, second.count) < 2:
        return Estimate(value)
    error, freedom = _welch(first, first.error, second, second.error)
    margin = _quantile(freedom) * error
    return Estimate(value, value - margin, value + margin)


def ratio(numerators: Floats, denominators: Floats) -> Estimate:
    """The ratio of two paired, non-negative means, by the delta method on its logarithm."""
    if not denominators.sum() > 0:
        return Estimate()
    top, bottom = float(numerators.mean()), float(denominators.mean())
    if top == 0:
        return Estimate(0.0)
    influence = Sample.of(numerators / top - denominators / bottom)
    return _around(top / bottom, influence.error, influence.count - 1)


def unpaired_ratio(top: Sample, bottom: Sample) -> Estimate:
    """The ratio of two independent, positive means, with Welch's degrees of freedom."""
    if not (top.mean > 0 and bottom.mean > 0):
        return Estimate()
    value = top.mean / bottom.mean
    if min(top.count, bottom.count) < 2:
        return Estimate(value)
    return _around(value, *_welch(top, top.error / top.mean, bottom, bottom.error / bottom.mean))


def share(hits: Floats, totals: Floats) -> Estimate:
    """The share of steps that are hits, given both counts for each trial.

    The steps of a trial are not independent, so Wilson's interval is taken at the number of
    independent steps that would give the variance seen between trials. With no hit, or no miss,
    that variance says nothing, and each trial counts once.
    """
    hits, totals = hits[totals > 0], totals[totals > 0]
    trials, steps = len(totals), float(totals.sum())
    if trials == 0:
        return Estimate()
    value = float(hits.sum()) / steps
    if trials == 1:
        return Estimate(value)
    if value in (0, 1):
        size = float(trials)
    else:
        variance = (Sample.of(hits - value * totals).error * trials / steps) ** 2
        size = min(steps, value * (1 - value) / variance) if variance > 0 else steps
    spread = _quantile(trials - 1) ** 2 / size
    centre = (value + spread / 2) / (1 + spread)
    margin = math.sqrt(spread * (value * (1 - value) + spread / 4)) / (1 + spread)
    low, high = max(0.0, centre - margin), min(1.0, centre + margin)
    return Estimate(value, min(low, value), max(high, value))


def _welch(first: Sample, own: float, second: Sample, other: float) -> tuple[float, float]:
    """The error of a sum of two independent errors, and its degrees of freedom."""
    variance = own**2 + other**2
    parts = own**4 / (first.count - 1) + other**4 / (second.count - 1)
    return math.sqrt(variance), variance**2 / parts if parts else 1


@cache
def _quantile(freedom: float) -> float:
    return float(stdtrit(freedom, 0.975)) if freedom > 0 else math.nan


def _around(value: float, relative_error: float, freedom: float) -> Estimate:
    factor = math.exp(_quantile(freedom) * relative_error)
    return Estimate(value, value / factor, value * factor)
