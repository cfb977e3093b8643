"""A figure with a row for each item: a point, its interval and its value, under each measure."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Literal, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from atpomdp import _units
from atpomdp._cases import batched, group
from atpomdp._document import Chart, Column, Part
from atpomdp._layout import Layout
from atpomdp._render import scales, style, text, tidy
from atpomdp._render.bands import Band
from atpomdp._render.focus import Focus
from atpomdp._render.panels import Legend, legend_below
from atpomdp._statistics import Estimate

Item = TypeVar("Item")

# Lengths are in ems.
_MEASURE_WIDTH = 15  # with its values
_VALUE_WIDTH = 5
_ROW_GAP = 0.35
_HEADING = 2.4
_TICKS = 2
_LABEL = 3
_NAMES_SHARE = 0.42  # of the width, at most


@dataclass(frozen=True)
class Tag:
    """How a row is shown: under which heading, by which name, and with which marker."""

    heading: str
    name: str
    look: style.Look


@dataclass(frozen=True)
class Measure(Generic[Item]):
    """A column of a figure of rows. Only a linear scale is fitted to each heading on its own."""

    column: Column[Item]
    scale: Literal["linear", "log", "share"] = "linear"
    reference: float | None = None  # where "no difference" lies
    optima: Mapping[str, Band] | None = None  # by heading; given only for a return

    def of(self, item: Item) -> Estimate:
        cell = self.column.of(item)
        return cell if isinstance(cell, Estimate) else Estimate(float(cell))

    def shows(self, item: Item) -> bool:
        estimate = self.of(item)
        return estimate.known and (self.scale != "log" or estimate.value > 0)


@dataclass(frozen=True)
class _Row(Generic[Item]):
    item: Item
    look: style.Look
    name: str  # as it fits


@dataclass(frozen=True)
class _Block(Generic[Item]):
    """The rows under one heading, with the measures that fit side by side."""

    heading: str
    rows: Sequence[_Row[Item]]
    measures: Sequence[Measure[Item]]

    @property
    def height(self) -> float:
        return _pitch(self.rows) * (len(self.rows) + 0.4)


def row_chart(
    name: str,
    caption: str,
    items: Sequence[Item],
    tag: Callable[[Item], Tag],
    measures: Sequence[Measure[Item]],
) -> Chart:
    shown = [each for each in measures if any(map(each.shows, items))]
    return Chart(name, caption, partial(_parts, items if shown else [], tag, shown))


def _pitch(rows: Sequence[_Row[Item]]) -> float:
    return max(text.lines(row.name) or 1 for row in rows) * text.LINE + _ROW_GAP


def _parts(
    items: Sequence[Item],
    tag: Callable[[Item], Tag],
    measures: Sequence[Measure[Item]],
    layout: Layout,
) -> list[Part]:
    if not items:
        return []
    tags = [tag(item) for item in items]
    if len({each.heading for each in tags}) == len(tags) > 3:
        tags = [Tag("", f"{each.heading}: {each.name}", each.look) for each in tags]
    names = text.fit_all([each.name for each in tags], _NAMES_SHARE * layout.ems_across, 3)
    rows = [_Row(*each) for each in zip(items, (t.look for t in tags), names, strict=True)]
    headings = group(range(len(rows)), lambda index: tags[index].heading)
    beside = max(1, int((layout.ems_across - max(map(text.width, names))) / _MEASURE_WIDTH))
    page = layout.ems_down - _LABEL - 3 * any(measure.optima for measure in measures)
    pages: list[list[_Block[Item]]] = []
    room = 0.0
    for together in batched(measures, beside if beside >= len(measures) else 1):
        room -= _LABEL
        for heading, indices in headings.items():
            members = [rows[index] for index in indices]
            most = max(1, int((page - _HEADING - _TICKS) / _pitch(members) - 0.4))
            for some in batched(members, most):
                block = _Block(heading, some, together)
                if room < block.height + _HEADING + _TICKS:
                    pages.append([])
                    room = page
                pages[-1].append(block)
                room -= block.height + _HEADING + _TICKS
    return [Part(partial(_draw, each, layout), [b.heading for b in each]) for each in pages]


def _draw(blocks: Sequence[_Block[Item]], layout: Layout) -> Figure:
    across = len(blocks[0].measures)
    names = max(text.width(row.name) for block in blocks for row in block.rows)
    room = (layout.ems_across - names) / across - _VALUE_WIDTH
    figure = Figure()
    heights = [block.height for block in blocks]
    grid = figure.subplots(len(blocks), across, squeeze=False, height_ratios=heights)
    height = sum(heights) + len(blocks) * (_TICKS + 0.8)
    legend: Legend = {}
    headings = layout.headings([block.heading for block in blocks])
    for row, block, heading in zip(grid, blocks, headings, strict=True):
        alike = [each for each in blocks if each.measures is block.measures]
        for axes, measure in zip(row, block.measures, strict=True):
            _draw_intervals(axes, measure, block.rows)
            fitted = alike if measure.scale == "log" else [block]
            legend |= _fit_scale(axes, measure, block.heading, fitted)
            if block is alike[-1]:
                axes.set_xlabel(text.fit(measure.column.heading, room + 4, 3))
        row[0].set_yticks(range(len(block.rows)), [each.name for each in block.rows])
        height += max(text.lines(axes.get_xlabel()) for axes in row) * (text.LINE + 0.2)
        if heading:
            _add_heading(row[0], text.fit(heading, layout.ems_across - 1, 1, bold=True))
            height += _HEADING - 0.8
    if legend:
        height += legend_below(figure, legend, layout)
    figure.set_size_inches(layout.width, height * layout.em)
    tidy.lay_out(figure)
    tidy.space_ticks(figure)
    return figure


def _add_heading(axes: Axes, heading: str) -> None:
    # A blank title keeps the room. The heading is out of the layout, to run over every column.
    axes.set_title(" ")
    place = ("figure fraction", "axes fraction")
    axes.annotate(heading, (0, 1), (3, 4), place, "offset points", weight="bold", in_layout=False)


def _draw_intervals(axes: Axes, measure: Measure[Item], rows: Sequence[_Row[Item]]) -> None:
    estimates = [measure.of(row.item) for row in rows]
    placed = estimates if measure.optima is None else map(Focus.on(estimates).place, estimates)
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in placed]).T
    if measure.scale == "log":
        values = np.where(values > 0, values, np.nan)
    places = np.arange(len(rows))
    edge = axes.get_yaxis_transform()
    axes.hlines(places, 0, 1, style.FAINT, transform=edge, linewidth=0.6, zorder=0)
    axes.hlines(places, lows, highs, [row.look.colour for row in rows], linewidth=1.4)
    for look, members in group(range(len(rows)), lambda index: rows[index].look).items():
        axes.plot(values[members], places[members], zorder=3, **look.point())
    if measure.reference is not None:
        axes.axvline(measure.reference, color=style.MUTED, linewidth=0.9, linestyle="--")
    for place, estimate in enumerate(estimates):
        value = _units.write_value(estimate, measure.column.unit)
        axes.annotate(
            value, (1, place), (3, 0), edge, "offset points", va="center", color=style.MUTED
        )
    axes.set(ylim=(len(rows) - 0.3, -0.7), yticks=[])
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")


def _fit_scale(
    axes: Axes, measure: Measure[Item], heading: str, blocks: Sequence[_Block[Item]]
) -> Legend:
    estimates = [measure.of(row.item) for block in blocks for row in block.rows]
    ends = scales.ends(estimates)
    if measure.scale == "log":
        scales.set_log_x(axes, [*ends, measure.reference or math.nan], measure.column.unit)
        return {}
    if measure.scale == "share":
        axes.set_xlim(-0.06, 1.06)
    elif not any(ends):
        # Fitted to nothing but zeros, the scale would show the rounding error of the layout.
        axes.set(xlim=(-1, 1), xticks=[0])
        return {}
    elif measure.optima is not None:
        return Focus.on(estimates).fit(axes, "x", measure.optima.get(heading))
    scales.set_ticks(axes.xaxis, measure.column.unit)
    return {}
