"""How figures are written for people. CSV files and frames keep full precision."""

import math
from collections.abc import Callable

from atpomdp._statistics import Estimate

Unit = Callable[[float], str]

UNKNOWN = "n/a"


def number(value: float, digits: int = 3) -> str:
    """That many significant digits, but never fewer than the whole part has."""
    whole = 10 ** (digits - 1) <= abs(value) < 1e15
    return (f"{value:,.0f}" if whole else f"{value + 0.0:.{digits}g}").replace("-", "−")


def fixed(value: float, places: int) -> str:
    return f"{value:z,.{places}f}".replace("-", "−")


def count(value: float) -> str:
    return f"{value:z,.0f}"


def factor(value: float) -> str:
    return f"{number(value)}×"


def percent(value: float) -> str:
    """Writes 100% only for all, and 0% only for none."""
    return ">99.9%" if 0.999 < value < 1 else f"{number(100 * value)}%"


def duration(value: float) -> str:
    if value == 0:
        return "0 s"
    return _scaled(value, ((1, " s"), (1e-3, " ms"), (1e-6, " µs"), (1e-9, " ns")))


def size(value: float) -> str:
    return _scaled(value, ((1e9, " GB"), (1e6, " MB"), (1e3, " kB"), (1, " B")))


def compact(value: float) -> str:
    return _scaled(value, ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, "")))


def write(cell: Estimate | float, unit: Unit) -> str:
    """`1.5 ± 0.2` for a plain number with an even interval, or else `1.5× [1.3×, 1.8×]`."""
    estimate = cell if isinstance(cell, Estimate) else Estimate(cell)
    value, low, high = estimate.value, estimate.low, estimate.high
    if not estimate.known:
        return UNKNOWN
    if not math.isfinite(high - low):
        return unit(value)
    if unit is not number or not math.isclose(value, (low + high) / 2, abs_tol=1e-12):
        return f"{unit(value)} [{unit(low)}, {unit(high)}]"
    margin = high - value
    if margin <= 1e-9 * abs(value):
        return f"{number(value, 4)} ± 0"
    places = max(0, 1 - math.floor(math.log10(margin)))
    return f"{fixed(value, places)} ± {fixed(margin, places)}"


def write_value(estimate: Estimate, unit: Unit) -> str:
    """The value alone, with as many digits as it has beside its interval."""
    return write(estimate, unit).partition(" ±")[0].partition(" [")[0]


def _scaled(value: float, scales: tuple[tuple[float, str], ...]) -> str:
    # The slack moves what would round up to 1,000 into the next unit.
    scale, suffix = next((s for s in scales if abs(value) >= 0.9995 * s[0]), scales[-1])
    return number(value / scale) + suffix
