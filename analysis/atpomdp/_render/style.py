"""The look of every figure."""

import math
from collections.abc import Iterable
from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from atpomdp import _units

INK = "#222222"
MUTED = "#666666"
ALERT = "#B3261E"
BLUE = "#0072B2"
ORANGE = "#E69F00"
VERMILION = "#D55E00"

MARKERS = "osD^vPX*<>ph"
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))

STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a `$` in a name is a dollar sign
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "font.size": 8.5,
    "figure.titlesize": 9.5,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
}

# Okabe and Ito's colours, then Paul Tol's. Both sets stay apart under colour blindness.
_BUILT_IN = {
    "at-exact": BLUE,
    "exact": "#56B4E9",
    "at-sparse-pft": VERMILION,
    "sparse-pft": ORANGE,
    "at-pomcp": "#009E73",
    "pomcp": "#CC79A7",
    "pomcpow": "#882255",
    "pft-dpw": "#999933",
    "despot": "#332288",
    "aems2": "#44AA99",
    "qmdp": INK,
    "random": "#999999",
}
_SPARE = ("#117733", "#AA4499", "#661100", "#6699CC", "#DDCC77", "#CC6677")


def solver_colours(solvers: Iterable[str]) -> dict[str, str]:
    """A built-in solver has the same colour in every report."""
    others = sorted(set(solvers).difference(_BUILT_IN))
    return _BUILT_IN | {solver: _SPARE[i % len(_SPARE)] for i, solver in enumerate(others)}


def set_ticks(axis: Axis, unit: _units.Unit) -> None:
    """Gives an axis a few round ticks, written in a unit. Its scale and limits must be final."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high > 4 * low:
        steps = (1, 2, 5) if high < 25 * low else (1, 3) if high < 200 * low else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=5))
    else:
        whole = unit is _units.count
        locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
        axis.set_major_locator(locator)
    axis.set_minor_locator(NullLocator())
    # Close ticks far from zero need more than the usual three digits.
    write = (lambda value: _units.number(value, 6)) if unit is _units.number else unit
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(_snap(value, high - low))))


def log_limits(values: Iterable[float]) -> tuple[float, float]:
    """Limits with a margin, wide enough that noise does not look like an effect."""
    positive = [value for value in values if 0 < value < math.inf] or [1.0]
    margin = max(1.3, (max(positive) / min(positive)) ** 0.06)
    return min(positive) / margin, max(positive) * margin


def _snap(value: float, span: float) -> float:
    return 0.0 if abs(value) < 1e-14 * span else value
