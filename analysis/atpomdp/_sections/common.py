"""Drawing and notes that several sections share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import group
from atpomdp._optimum import Optimum
from atpomdp._prose import listed
from atpomdp._render import style
from atpomdp._render.bands import Band
from atpomdp._render.curves import Curve, draw_leaders
from atpomdp._render.panels import MOST_LINES, Legend, Panel, numbered, pack
from atpomdp._render.rows import Tag
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair, Study
from atpomdp._sweeps import Sweep
from atpomdp._titles import axis_label, unit_of

SHIFT_NOTE = " Lines are moved sideways a little, so that none hides another."
STRIP_NOTE = " A return far below the rest is drawn in a strip marked less."


def tag(row: Outcome | Pair) -> Tag:
    return Tag(row.case.model, str(row.case.title), row.look)


def curves(sweeps: Sequence[Sweep], measure: Callable[[Outcome], Estimate]) -> list[Curve]:
    return [
        Curve(each.name, each.first.look, {at: measure(o) for at, o in each.by_value.items()})
        for each in sweeps
    ]


def sweep_panels(
    study: Study, sweeps: Sequence[Sweep], draw: Callable[[Sequence[Sweep], Axes], Legend]
) -> list[Panel]:
    """Panels for each model and swept setting. A solver stays in the panel of its baseline."""
    panels = []
    for model, own in group(sweeps, lambda sweep: sweep.first.case.model).items():
        parts = []
        for alike in group(own, lambda sweep: sweep.key).values():
            families = group(alike, lambda sweep: study.family(sweep.first)).values()
            # Lines of one solver look alike, so fewer of them fit a panel.
            distinct = len({each.first.case.label for each in alike}) == len(alike)
            parts += pack(families, MOST_LINES if distinct else 8)
        for title, part in numbered(model, parts):
            panels.append(Panel(title, partial(draw, part), [sweep.name for sweep in part]))
    return panels


def draw_returns(optima: Mapping[str, Optimum], sweeps: Sequence[Sweep], axes: Axes) -> Legend:
    key = sweeps[0].key
    axes.set(xlabel=axis_label(key), ylabel=columns.RETURN.heading)
    lines = curves(sweeps, lambda outcome: outcome.mean("return"))
    return draw_leaders(axes, lines, unit_of(key), bands(optima).get(sweeps[0].first.case.model))


def draw_level(axes: Axes, level: float) -> None:
    """Marks where "no difference" lies."""
    axes.axhline(level, color=style.MUTED, linewidth=0.9, linestyle="--")


def bands(optima: Mapping[str, Optimum]) -> dict[str, Band]:
    names = ("the optimum", "the endless optimum")
    return {
        model: Band(names[o.endless], o.lower, o.upper, o.endless) for model, o in optima.items()
    }


def optimum_note(optima: Mapping[str, Optimum]) -> str:
    """A sentence to follow another, if a figure may have bounds that need a word."""
    endless = any(each.endless for each in optima.values())
    return " The endless optimum is that of an episode with no limit on its steps." * endless


def estimator_note(outcomes: Sequence[Outcome]) -> str:
    """A sentence to follow another, if any of these returns is the controlled one."""
    models = list(dict.fromkeys(each.case.model for each in outcomes if each.controlled))
    if not models:
        return ""
    where = "" if all(each.controlled for each in outcomes) else f" on {listed(models, 8)}"
    return f" Returns{where} are controlled: the mean is the same, and the noise mostly far less."


def warm_start_note(outcomes: Sequence[Outcome]) -> str:
    """A sentence to follow another, if any of these returns rests on a warm start."""
    longest: dict[tuple[str, str], float] = {}
    for each in outcomes:
        if each.case.settings.get("warm_edges"):
            key = (each.case.label, each.case.model)
            longest[key] = max(longest.get(key, 0), each.mean("setup_seconds").value)
    times = [
        f"{_units.duration(seconds)} for {solver} on {model}"
        for (solver, model), seconds in longest.items()
    ]
    return f" Set-up with a warm start took {listed(times, 8)}." if times else ""


def bounds_kind(outcome: Outcome) -> str:
    # Under this rule no step records a guarantee, whatever the solver.
    if outcome.case.settings.get("skip") == "published":
        return "unproved"
    return "estimated" if outcome.estimated else "true"
