"""Drawing that several sections share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from atpomdp._render import plots, style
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


def bounds_kind(outcome: Outcome) -> str:
    # Under this rule no step records a guarantee, whatever the solver.
    if outcome.case.settings.get("skip") == "published":
        return "unproved"
    return "estimated" if outcome.estimated else "true"
