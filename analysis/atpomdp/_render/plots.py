"""The two layouts that most figures share: rows of intervals, and a grid of panels."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from atpomdp import _units
from atpomdp._cases import group
from atpomdp._document import Chart, Column
from atpomdp._render import escape, style
from atpomdp._statistics import Estimate

Item = TypeVar("Item")

_MOST_PAGES = 6
_ROWS_ON_PAGE = 56
_ROWS_FOR_HEADING = 3


@dataclass(frozen=True)
class Tag:
    """How a row is shown: under which heading, by which name, and in which colour."""

    heading: str
    name: str
    colour: str


@dataclass(frozen=True)
class Measure(Generic[Item]):
    """A column of a figure of rows. Only a linear scale is fitted to each heading on its own."""

    column: Column[Item]
    scale: Literal["linear", "log", "share"] = "linear"
    reference: float | None = None  # where "no difference" lies

    def of(self, item: Item) -> Estimate:
        cell = self.column.of(item)
        return cell if isinstance(cell, Estimate) else Estimate(float(cell))

    def shows(self, item: Item) -> bool:
        estimate = self.of(item)
        return estimate.known and (self.scale != "log" or estimate.value > 0)


def paginate(
    name: str, caption: str, pages: Sequence[Item], draw: Callable[[Item], Figure]
) -> list[Chart]:
    """Names the pages `name`, `name-2` and so on, and says so if some are left out."""
    charts = []
    for number, page in enumerate(pages[:_MOST_PAGES], start=1):
        part = f" Part {number} of {len(pages)}." if len(pages) > 1 else ""
        if number == _MOST_PAGES < len(pages):
            part += " The other parts are not drawn; the tables have every case."
        suffix = f"-{number}" if number > 1 else ""
        charts.append(Chart(name + suffix, caption + part, partial(draw, page)))
    return charts


def pack(families: Iterable[Sequence[Item]], most: int) -> list[list[Item]]:
    """Fills panels of at most that size, and splits only a family that is too large for one."""
    panels: list[list[Item]] = []
    for family in families:
        for part in _batched(family, most):
            if not panels or len(panels[-1]) + len(part) > most:
                panels.append([])
            panels[-1] += part
    return panels


def panel_charts(
    name: str,
    caption: str,
    items: Sequence[Item],
    draw: Callable[[Axes, Item], None],
) -> list[Chart]:
    """One panel for each item, six to a page."""

    def draw_page(page: Sequence[Item]) -> Figure:
        across = min(2, len(page))
        down = math.ceil(len(page) / across)
        figure = Figure()
        legends = [0] * down
        for index, item in enumerate(page):
            axes = figure.add_subplot(down, across, index + 1)
            draw(axes, item)
            if key := axes.get_legend():
                lines = sum(text.get_text().count("\n") + 1 for text in key.get_texts())
                legends[index // across] = max(legends[index // across], lines)
        figure.set_size_inches(max(5.2, 4.4 * across), 3.0 * down + 0.17 * sum(legends))
        return figure

    pages = [items[start : start + 6] for start in range(0, len(items), 6)]
    return paginate(name, caption, pages, draw_page)


def row_charts(
    name: str,
    caption: str,
    items: Sequence[Item],
    tag: Callable[[Item], Tag],
    measures: Sequence[Measure[Item]],
) -> list[Chart]:
    """One row for each item, with a point and its interval under each measure."""
    measures = [each for each in measures if any(map(each.shows, items))]
    rows = [(tag(item), item) for item in items]
    if len({each.heading for each, _ in rows}) == len(rows) > 3:
        rows = [(Tag("", f"{t.heading}: {t.name}", t.colour), item) for t, item in rows]
    pages: list[list[Sequence[tuple[Tag, Item]]]] = []
    room = 0
    for members in group(rows, lambda row: row[0].heading).values():
        for block in _batched(members, _ROWS_ON_PAGE - _ROWS_FOR_HEADING):
            if room < len(block) + _ROWS_FOR_HEADING:
                pages.append([])
                room = _ROWS_ON_PAGE
            pages[-1].append(block)
            room -= len(block) + _ROWS_FOR_HEADING
    return paginate(name, caption, pages if measures else [], partial(_draw_rows, measures))


def set_title(axes: Axes, *lines: str) -> None:
    axes.set_title("\n".join(escape.label(line, 46) for line in lines))


def set_log_x(axes: Axes, values: Sequence[float], label: str, unit: _units.Unit) -> None:
    axes.set_xlim(style.log_limits(values))
    axes.set(xscale="log", xlabel=label)
    style.set_ticks(axes.xaxis, unit)


def add_legend(axes: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """Below the axes, where it hides no data however long it is."""
    axes.legend(
        [handle for handle, _ in entries],
        [escape.label(text, 52) for _, text in entries],
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=axes.transAxes + ScaledTranslation(0, -0.48, axes.figure.dpi_scale_trans),
        borderaxespad=0,
        borderpad=0,
        handlelength=2.6,
        labelspacing=0.3,
    )


def whiskers(estimates: Sequence[Estimate]) -> list[list[float]]:
    """Intervals in the form that `errorbar` takes."""
    return [[e.value - e.low for e in estimates], [e.high - e.value for e in estimates]]


def _batched(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """The fewest batches of at most that size, as even as may be."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


def _draw_rows(
    measures: Sequence[Measure[Item]], blocks: Sequence[Sequence[tuple[Tag, Item]]]
) -> Figure:
    names = [[escape.label(tag.name, 48) for tag, _ in block] for block in blocks]
    lines = [name.split("\n") for block in names for name in block]
    widest = max(len(line) for name in lines for line in name)
    pitch = 0.3 if any(len(name) > 1 for name in lines) else 0.2
    heights = [pitch * (len(block) + 0.4) for block in blocks]
    width = 0.5 + 0.065 * widest + max(4.2, 2.9 * len(measures))
    figure = Figure(figsize=(width, sum(heights) + 0.58 * len(blocks) + 0.45))
    grid = figure.subplots(len(blocks), len(measures), squeeze=False, height_ratios=heights)
    everything = [item for block in blocks for _, item in block]
    for row, block, labels in zip(grid, blocks, names, strict=True):
        for axes, measure in zip(row, measures, strict=True):
            _draw_intervals(axes, measure, block)
            own = [item for _, item in block]
            _fit_scale(axes, measure, everything if measure.scale == "log" else own)
        row[0].set_yticks(range(len(block)), labels)
        # Out of the layout, so that a long heading runs on over the other columns.
        row[0].set_title(" ")
        heading = escape.label(block[0][0].heading, 50 + 20 * (len(measures) > 1), lines=1)
        row[0].annotate(
            heading, (0, 1), (0, 5), "axes fraction", "offset points", weight="bold", size=9
        ).set_in_layout(False)
    for axes, measure in zip(grid[-1], measures, strict=True):
        axes.set_xlabel(escape.label(measure.column.heading, 34))
    return figure


def _draw_intervals(axes: Axes, measure: Measure[Item], rows: Sequence[tuple[Tag, Item]]) -> None:
    estimates = [measure.of(item) for _, item in rows]
    colours = [tag.colour for tag, _ in rows]
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates]).T
    if measure.scale == "log":
        values = np.where(values > 0, values, np.nan)
    places = np.arange(len(rows))
    axes.hlines(places, lows, highs, colors=colours, linewidth=1.6)
    axes.scatter(values, places, c=colours, s=24, zorder=3, linewidths=0)
    if measure.reference is not None:
        axes.axvline(measure.reference, color=style.MUTED, linewidth=0.9, linestyle="--")
    for place, estimate in enumerate(estimates):
        text = _units.write(estimate.value, measure.column.unit)
        edge = axes.get_yaxis_transform()
        axes.text(1.02, place, text, transform=edge, va="center", size=7.5, color=style.MUTED)
    axes.hlines(places, 0, 1, "#F0F0F0", transform=axes.get_yaxis_transform(), lw=0.6, zorder=0)
    axes.set(ylim=(len(rows) - 0.3, -0.7), yticks=[])
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")


def _fit_scale(axes: Axes, measure: Measure[Item], items: Sequence[Item]) -> None:
    ends = [end for e in map(measure.of, items) for end in (e.value, e.low, e.high)]
    if measure.scale == "log":
        set_log_x(axes, [*ends, measure.reference or math.nan], "", measure.column.unit)
        return
    if measure.scale == "share":
        axes.set_xlim(-0.04, 1.04)
    elif not any(end for end in ends if math.isfinite(end)):
        # Fitted to nothing but zeros, the scale would show the rounding error of the layout.
        axes.set(xlim=(-1, 1), xticks=[0])
        return
    style.set_ticks(axes.xaxis, measure.column.unit)
