"""Speed-up and efficiency against the ideal, and each rank's busy time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from atpomdp import _units
from atpomdp._document import Column, Section, Table
from atpomdp._render import scales, style, tidy
from atpomdp._render.panels import Legend, Panel, panel_chart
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
    rows = [row for study in studies for row in _rows(study)]

    def panels(draw: Callable[[ScalingStudy, Axes], Legend]) -> list[Panel]:
        return [Panel(study.name.capitalize(), partial(draw, study)) for study in studies]

    charts = [
        panel_chart(
            "scaling-speedup",
            "Work done a second, relative to the smallest run.",
            panels(_draw_speedup),
        ),
        panel_chart(
            "scaling-efficiency", "Speed-up as a share of the ideal.", panels(_draw_efficiency)
        ),
        panel_chart(
            "scaling-busy",
            "The time that each rank spent in trials, one bar a rank, under the run's wall time.",
            panels(_draw_busy),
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
    findings = [" ".join(map(_tell, studies))]
    shown = ["scaling-speedup"]
    return Section("Scaling", summary, charts, [scaling, busy], findings=findings, shown=shown)


def _rows(study: ScalingStudy) -> list[_Row]:
    return [_Row(study, point, point.busy_seconds()) for point in study.points]


def _tell(study: ScalingStudy) -> str:
    first, last = study.points[0], study.points[-1]
    return (
        f"In {study.kind} scaling, {study.count(last):,} {study.over} work "
        f"{_units.factor(study.speedup(last))} as fast as {study.count(first):,}, which is "
        f"{_units.percent(study.efficiency(last))} of the ideal."
    )


def _draw_against_ideal(
    axes: Axes, study: ScalingStudy, measured: list[float], ideal: list[float], unit: _units.Unit
) -> Legend:
    counts = [study.count(point) for point in study.points]
    (line,) = axes.plot(counts, measured, "o-", color=style.BLUE)
    (best,) = axes.plot(counts, ideal, "--", color=style.INK, linewidth=0.9)
    for point in list(zip(counts, measured, strict=True))[1:]:
        tidy.name_point(axes, unit(point[1]), point)
    scales.set_log_x(axes, counts, _units.count)
    axes.set(xticks=counts, xlabel=study.over.capitalize())
    return {"measured": line, "ideal": best}


def _draw_speedup(study: ScalingStudy, axes: Axes) -> Legend:
    measured, ideal = list(map(study.speedup, study.points)), list(map(study.ideal, study.points))
    legend = _draw_against_ideal(axes, study, measured, ideal, _units.factor)
    scales.set_log_y(axes, measured + ideal, _units.factor)
    axes.set_ylabel("Speed-up" if study.kind == "strong" else "Scaled speed-up")
    return legend


def _draw_efficiency(study: ScalingStudy, axes: Axes) -> Legend:
    measured = list(map(study.efficiency, study.points))
    legend = _draw_against_ideal(axes, study, measured, [1.0] * len(measured), _units.percent)
    axes.set(ylim=(0, 1.1 * max(measured)), ylabel="Parallel efficiency")
    scales.set_ticks(axes.yaxis, _units.percent)
    return legend


def _draw_busy(study: ScalingStudy, axes: Axes) -> Legend:
    rows = _rows(study)
    for place, row in enumerate(rows):
        ranks = len(row.busy)
        edges = place + np.linspace(-0.4, 0.4, ranks + 1)
        bars = axes.stairs(row.busy, edges, fill=True, color=style.BLUE)
        if ranks <= 32:
            axes.vlines(edges[1:-1], 0, row.busy.max(), color="white", linewidth=0.7)
        wall = axes.hlines(row.point.seconds, place - 0.45, place + 0.45, color=style.INK)
    axes.set_xticks(range(len(rows)), [str(study.count(row.point)) for row in rows])
    axes.set(xlabel=study.over.capitalize(), ylabel="Time", ylim=(0, None))
    axes.grid(False, axis="x")
    scales.set_ticks(axes.yaxis, _units.duration)
    return {"busy time of each rank": bars, "wall time": wall}
