"""A league: several solvers, each with its own settings, at the same few times a decision."""

import math
from collections.abc import Mapping
from functools import partial

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import NO_LIMIT
from atpomdp._document import Cell, Column, Section, Table
from atpomdp._optimum import Optimum
from atpomdp._render.panels import panel_chart
from atpomdp._sections import common
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study
from atpomdp._sweeps import Sweep, count_rivals, league_of

_FEWEST_RIVALS = 3  # on some model; the others need only two
_MOST_TIMES = 4


def section(study: Study, optima: Mapping[str, Optimum]) -> Section | None:
    fields = [field for outcomes in study.by_model.values() if (field := league_of(outcomes))]
    entrants = [entrant for field in fields for entrant in field]
    times = sorted({time for entrant in entrants for time in entrant.by_value})
    limits = [time for time in times if time != NO_LIMIT]
    if max(map(count_rivals, fields), default=0) < _FEWEST_RIVALS or len(limits) > _MOST_TIMES:
        return None
    note = common.estimator_note([entrant.first for entrant in entrants])
    note += common.warm_start_note([o for entrant in entrants for o in entrant.by_value.values()])
    table = Table[Sweep](
        "league",
        f"Return at each time a decision, with its trials and the time that it really took.{note}",
        [
            Column("model", "Model", lambda row: row.first.case.model),
            Column("solver", "Solver", lambda row: row.name),
            *(column for time in times for column in _columns_at(time)),
            Column("setup_seconds", "Set-up time", _longest_setup, _units.duration),
        ],
        entrants,
    )
    chart = panel_chart(
        "league",
        f"Return against the time limit for a decision.{common.SHIFT_NOTE}{common.STRIP_NOTE}"
        f"{common.optimum_note(optima)}{note}",
        common.sweep_panels(study, entrants, partial(common.draw_returns, optima)),
        shared=True,
    )
    summary = "Each solver's return in equal time."
    return Section("League", summary, [chart], [table], shown=[chart.name])


def _columns_at(time: float) -> list[Column[Sweep]]:
    suffix = "no_limit" if time == NO_LIMIT else f"{1000 * time:g}ms"

    def lift(column: Column[Outcome], heading: str, blank: Cell) -> Column[Sweep]:
        def of(row: Sweep) -> Cell:
            return column.of(row.by_value[time]) if time in row.by_value else blank

        return Column(f"{column.key}_{suffix}", heading, of, column.unit)

    took = Column[Outcome](
        "decision_seconds", "", lambda row: row.per_step("plan_seconds").value, _units.duration
    )
    heading = "With no limit" if time == NO_LIMIT else f"At {_units.duration(time)}"
    return [
        lift(columns.RETURN, heading, Estimate()),
        lift(columns.TRIALS, "Trials", math.nan),
        lift(took, "Took", math.nan),
    ]


def _longest_setup(entrant: Sweep) -> float:
    return max(outcome.mean("setup_seconds").value for outcome in entrant.by_value.values())
