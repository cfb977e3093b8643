"""Drawing that several sections share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from atpomdp._render import plots, style
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair


def tag(row: Outcome | Pair) -> plots.Tag:
    return plots.Tag(row.case.model, row.case.name, row.colour)


def line_styles(colours: Sequence[str]) -> list[dict[str, Any]]:
    """Colour names the solver, so dashes tell its lines apart. Markers serve a grey print."""
    seen: Counter[str] = Counter()
    styles = []
    for index, colour in enumerate(colours):
        dashes = style.DASHES[seen[colour] % len(style.DASHES)]
        marker = style.MARKERS[index % len(style.MARKERS)]
        styles.append({"color": colour, "linestyle": dashes, "marker": marker})
        seen[colour] += 1
    return styles


def draw_series(
    axes: Axes, places: Sequence[float], estimates: Sequence[Estimate], look: dict[str, Any]
) -> Any:
    """Returns the handle for a legend."""
    values = [estimate.value for estimate in estimates]
    bars = axes.errorbar(places, values, plots.whiskers(estimates), capsize=2, elinewidth=1, **look)
    return bars.lines[0]


def bounds_kind(outcome: Outcome) -> str:
    return "estimated" if outcome.estimated else "true"
