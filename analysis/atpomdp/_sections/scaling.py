"""Speed-up and efficiency against the ideal, and each rank's busy time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from atpomdp import _units
from atpomdp._document import Column, Section, Table
from atpomdp._render import plots, style
from atpomdp._scaling import Point, ScalingStudy
from atpomdp._statistics import Floats


@dataclass(frozen=True)
class _Row:
    study: ScalingStudy
    point: Point
    busy: Floats


def section(studies: Sequence[ScalingStudy]) -> Section | None:
    if not studies:
        return None
    panels = [
        [_Row(each, point, point.busy_seconds()) for point in each.points] for each in studies
    ]
    rows = [row for panel in panels for row in panel]
    charts = [
        *plots.panel_charts(
            "scaling-speedup",
            "Work done a second, relative to the smallest run.",
            studies,
            _draw_speedup,
        ),
        *plots.panel_charts(
            "scaling-efficiency", "Speed-up as a share of the ideal.", studies, _draw_efficiency
        ),
        *plots.panel_charts(
            "scaling-busy",
            "The time that each rank spent in trials, one bar a rank, under the run's wall time.",
            panels,
            _draw_busy,
        ),
    ]
    run = [
        Column[_Row]("study", "Study", lambda row: row.study.name),
        Column[_Row]("file", "File", lambda row: row.point.file.path.name),
    ]
    scaling = Table[_Row](
        "scaling",
        "Each run of each study.",
        [
            *run,
            Column("ranks", "Ranks", lambda row: row.point.ranks, _units.count),
            Column("threads", "Threads", lambda row: row.point.threads, _units.count),
            Column("wall_seconds", "Wall time", lambda row: row.point.seconds, _units.duration),
            Column("speedup", "Speed-up", lambda row: row.study.speedup(row.point), _units.factor),
            Column("ideal", "Ideal", lambda row: row.study.ideal(row.point), _units.factor),
            Column(
                "efficiency", "Efficiency", lambda r: r.study.efficiency(r.point), _units.percent
            ),
        ],
        rows,
    )
    busy = Table[tuple[_Row, int]](
        "scaling-busy",
        "Each rank's busy time.",
        [
            Column("file", "File", lambda row: row[0].point.file.path.name),
            Column("rank", "Rank", lambda row: row[1], _units.count),
            Column("busy_seconds", "Busy", lambda row: row[0].busy[row[1]], _units.duration),
            Column(
                "busy_share",
                "Of the wall time",
                lambda row: row[0].busy[row[1]] / row[0].point.seconds,
                _units.percent,
            ),
        ],
        [(row, rank) for row in rows for rank in range(len(row.busy))],
    )
    summary = (
        "Strong scaling keeps the work fixed; weak scaling grows it with the workers. Times cover "
        "the trials, without start-up. Each point is one run, so it has no interval. Of these "
        f"runs, the other sections describe {studies[0].points[0].file.path.name} alone."
    )
    return Section("Scaling", summary, charts, [scaling, busy])


def _draw_against_ideal(
    axes: Axes, study: ScalingStudy, measured: list[float], ideal: list[float], unit: _units.Unit
) -> None:
    counts = [study.count(point) for point in study.points]
    (best,) = axes.plot(counts, ideal, "--", color=style.MUTED, linewidth=1)
    (line,) = axes.plot(counts, measured, "o-", color=style.BLUE)
    for place in list(zip(counts, measured, strict=True))[1:]:
        axes.annotate(unit(place[1]), place, (0, -13), textcoords="offset points", ha="center")
    plots.set_log_x(axes, counts, study.over.capitalize(), _units.count)
    axes.set_xticks(counts)
    plots.set_title(axes, study.name.capitalize())
    plots.add_legend(axes, [(line, "measured"), (best, "ideal")])


def _draw_speedup(axes: Axes, study: ScalingStudy) -> None:
    measured, ideal = list(map(study.speedup, study.points)), list(map(study.ideal, study.points))
    _draw_against_ideal(axes, study, measured, ideal, _units.factor)
    axes.set_ylim(style.log_limits(measured + ideal))
    axes.set(yscale="log", ylabel="Speed-up" if study.kind == "strong" else "Scaled speed-up")
    style.set_ticks(axes.yaxis, _units.factor)


def _draw_efficiency(axes: Axes, study: ScalingStudy) -> None:
    measured = list(map(study.efficiency, study.points))
    _draw_against_ideal(axes, study, measured, [1.0] * len(measured), _units.percent)
    axes.set(ylim=(0, 1.1 * max(measured)), ylabel="Parallel efficiency")
    style.set_ticks(axes.yaxis, _units.percent)


def _draw_busy(axes: Axes, rows: Sequence[_Row]) -> None:
    study = rows[0].study
    entries: list[tuple[Any, str]] = []
    for place, row in enumerate(rows):
        ranks = len(row.busy)
        edges = place + np.linspace(-0.4, 0.4, ranks + 1)
        bars = axes.stairs(row.busy, edges, fill=True, color=style.BLUE)
        if ranks <= 32:
            axes.vlines(edges[1:-1], 0, row.busy.max(), color="white", linewidth=0.7)
        wall = axes.hlines(row.point.seconds, place - 0.45, place + 0.45, color=style.INK)
        entries = [(bars, "busy time of each rank"), (wall, "wall time")]
    axes.set_xticks(range(len(rows)), [str(study.count(row.point)) for row in rows])
    axes.set(xlabel=study.over.capitalize(), ylabel="Time", ylim=(0, None))
    axes.grid(False, axis="x")
    style.set_ticks(axes.yaxis, _units.duration)
    plots.set_title(axes, study.name.capitalize())
    plots.add_legend(axes, entries)
