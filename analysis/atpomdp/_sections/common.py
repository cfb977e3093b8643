"""Drawing that several sections share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from atpomdp import _units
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


def estimator_note(outcomes: Sequence[Outcome]) -> str:
    """A sentence to follow another, if any of these returns is the controlled one."""
    models = list(dict.fromkeys(each.case.model for each in outcomes if each.controlled))
    if not models:
        return ""
    where = "" if all(each.controlled for each in outcomes) else f" on {', '.join(models)}"
    return f" Returns{where} are controlled: the mean is the same, and the noise mostly far less."


def warm_start_note(outcomes: Sequence[Outcome]) -> str:
    """A sentence to follow another, if any of these returns rests on a warm start."""
    longest: dict[tuple[str, str], float] = {}
    for each in outcomes:
        if each.case.settings.get("warm_edges"):
            key = (each.case.solver_label or each.case.solver, each.case.model)
            longest[key] = max(longest.get(key, 0), each.mean("setup_seconds").value)
    times = [
        f"{_units.duration(seconds)} for {solver} on {model}"
        for (solver, model), seconds in longest.items()
    ]
    return f" Set-up with a warm start took {', '.join(times)}." if times else ""


def bounds_kind(outcome: Outcome) -> str:
    # Under this rule no step records a guarantee, whatever the solver.
    if outcome.case.settings.get("skip") == "published":
        return "unproved"
    return "estimated" if outcome.estimated else "true"
