"""A league: several solvers, each with its own settings, at the same few times a decision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import group
from atpomdp._document import Cell, Column, Section, Table
from atpomdp._render import escape, plots
from atpomdp._sections.common import estimator_note, line_styles, warm_start_note
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study

_FEWEST_RIVALS = 3  # on some model; the others need only two
_MOST_TIMES = 4
_PANELS_ON_PAGE = 12
_NO_LIMIT = math.inf


@dataclass(frozen=True)
class _Entrant:
    """One solver on one model, with at most one case for each time."""

    model: str
    name: str
    by_time: dict[float, Outcome]

    @property
    def first(self) -> Outcome:
        return next(iter(self.by_time.values()))


def section(study: Study) -> Section | None:
    fields = [field for outcomes in study.by_model.values() if (field := _field(outcomes))]
    entrants = [entrant for field in fields for entrant in field]
    times = sorted({time for entrant in entrants for time in entrant.by_time})
    limits = [time for time in times if time != _NO_LIMIT]
    if max(map(_rivals, fields), default=0) < _FEWEST_RIVALS or len(limits) > _MOST_TIMES:
        return None
    note = estimator_note([entrant.first for entrant in entrants])
    note += warm_start_note([each for entrant in entrants for each in entrant.by_time.values()])
    table = Table[_Entrant](
        "league",
        f"Return at each time a decision, with its trials and the time that it really took.{note}",
        [
            Column("model", "Model", lambda row: row.model),
            Column("solver", "Solver", lambda row: row.name),
            *(column for time in times for column in _columns_at(time)),
            Column("setup_seconds", "Set-up time", _longest_setup, _units.duration),
        ],
        entrants,
    )
    charts = plots.paginate(
        "league",
        "Return against the time for a decision. A dotted line is a solver with no limit, and a "
        f"solver far behind may lie below its panel.{note}",
        [fields[at : at + _PANELS_ON_PAGE] for at in range(0, len(fields), _PANELS_ON_PAGE)],
        partial(_draw_league, limits),
    )
    return Section("League", "Each solver's return in equal time.", charts, [table])


def _field(outcomes: Sequence[Outcome]) -> list[_Entrant]:
    """The solvers on one model, or none if they do not make a league."""
    field = []
    for name, own in group(outcomes, lambda o: o.case.solver_label or o.case.solver).items():
        by_time = {float(each.case.settings.get("time", _NO_LIMIT)): each for each in own}
        if len(by_time) < len(own) or 0 in by_time:
            return []
        field.append(_Entrant(own[0].case.model, name, dict(sorted(by_time.items()))))
    return field if _rivals(field) > 1 else []


def _rivals(field: Sequence[_Entrant]) -> int:
    return sum(len(each.by_time) > 1 for each in field)


def _columns_at(time: float) -> list[Column[_Entrant]]:
    suffix = "no_limit" if time == _NO_LIMIT else f"{1000 * time:g}ms"

    def lift(column: Column[Outcome], heading: str, blank: Cell) -> Column[_Entrant]:
        def of(row: _Entrant) -> Cell:
            return column.of(row.by_time[time]) if time in row.by_time else blank

        return Column(f"{column.key}_{suffix}", heading, of, column.unit)

    took = Column[Outcome](
        "decision_seconds", "", lambda row: row.per_step("plan_seconds").value, _units.duration
    )
    heading = "With no limit" if time == _NO_LIMIT else f"At {_units.duration(time)}"
    return [
        lift(columns.RETURN, heading, Estimate()),
        lift(columns.TRIALS, "Trials", math.nan),
        lift(took, "Took", math.nan),
    ]


def _longest_setup(entrant: _Entrant) -> float:
    return max(outcome.mean("setup_seconds").value for outcome in entrant.by_time.values())


def _draw_league(times: Sequence[float], fields: Sequence[Sequence[_Entrant]]) -> Figure:
    colours = {entrant.name: entrant.first.colour for field in fields for entrant in field}
    looks = dict(zip(colours, line_styles(list(colours.values())), strict=True))
    across = min(3, len(fields))
    down = math.ceil(len(fields) / across)
    figure = Figure(figsize=(max(6.5, 3.3 * across), 2.8 * down + 0.7))
    handles: dict[str, Any] = {}
    for index, field in enumerate(fields):
        axes = figure.add_subplot(down, across, index + 1)
        handles |= _draw_field(axes, field, times, looks)
        if index % across == 0:
            axes.set_ylabel(columns.RETURN.heading)
    names = [escape.label(name, 30, lines=1) for name in handles]
    figure.legend(handles.values(), names, loc="outside lower center", ncols=2 + across)
    return figure


def _draw_field(
    axes: Axes, field: Sequence[_Entrant], times: Sequence[float], looks: dict[str, dict[str, Any]]
) -> dict[str, Any]:
    handles = {}
    # Each line is moved sideways a little, so that whiskers do not hide each other.
    nudge = (times[-1] / times[0]) ** 0.008
    for index, entrant in enumerate(field):
        look = looks[entrant.name]
        timed = {t: o.mean("return") for t, o in entrant.by_time.items() if t != _NO_LIMIT}
        if not timed:
            level = entrant.first.mean("return").value
            handles[entrant.name] = axes.axhline(level, color=look["color"], linestyle=":")
            continue
        places = np.array(list(timed)) * nudge ** (index - (len(field) - 1) / 2)
        estimates = list(timed.values())
        values = [each.value for each in estimates]
        bars = axes.errorbar(places, values, plots.whiskers(estimates), elinewidth=0.6, **look)
        handles[entrant.name] = bars.lines[0]
    _fit_to_leaders(axes, [o.mean("return").value for e in field for o in e.by_time.values()])
    axes.set(xscale="log", xlim=(times[0] / 1.7, times[-1] * 1.7), xlabel="Time a decision")
    axes.set_xticks(times, [_units.duration(time) for time in times])
    axes.minorticks_off()
    plots.set_title(axes, field[0].model)
    return handles


def _fit_to_leaders(axes: Axes, means: Sequence[float]) -> None:
    """A random policy can lie so far below the rest that it would flatten them."""
    best, quarter = max(means), float(np.quantile(means, 0.25))
    floor = max(min(means), quarter - 0.6 * (best - quarter))
    if best > floor:
        axes.set_ylim(floor - 0.08 * (best - floor), best + 0.15 * (best - floor))
