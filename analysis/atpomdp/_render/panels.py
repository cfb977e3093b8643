"""A figure that is a grid of panels, with legends where they hide no data."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from atpomdp import _units
from atpomdp._cases import batched
from atpomdp._document import Chart, Part
from atpomdp._layout import Layout
from atpomdp._render import scales, text, tidy

Item = TypeVar("Item")
Legend = dict[str, Any]  # each name, with the artist that stands for it

MOST_LINES = 13  # in a panel: every built-in solver

# Lengths are in ems.
_PANEL_WIDTH = 26
_PLOT_HEIGHT = 14
_AXIS = 4.5  # the ticks and the label of one
_HANDLE = 3.2  # a legend's sample of a line, and the space after it
_LEGEND_GAP = 0.3


@dataclass(frozen=True)
class Panel:
    title: str  # a line break in it is kept
    draw: Callable[[Axes], Legend]
    names: Collection[str] = ("", "")  # in its legend, which says how many panels fit a page


def panel_chart(name: str, caption: str, panels: Sequence[Panel], shared: bool = False) -> Chart:
    """`shared` says that the panels will have one legend, so that more of them fit a page."""
    return Chart(name, caption, partial(_parts, panels, shared))


def pack(families: Iterable[Sequence[Item]], most: int) -> list[list[Item]]:
    """Fills panels of at most that size, and splits only a family that is too large for one."""
    panels: list[list[Item]] = []
    for family in families:
        for part in batched(family, most):
            if not panels or len(panels[-1]) + len(part) > most:
                panels.append([])
            panels[-1] += part
    return panels


def numbered(title: str, parts: Sequence[Item]) -> list[tuple[str, Item]]:
    """Titles for the panels that share one subject."""
    return [
        (f"{title} ({number} of {len(parts)})" if len(parts) > 1 else title, part)
        for number, part in enumerate(parts, start=1)
    ]


def legend_below(figure: Figure, legend: Legend, layout: Layout) -> float:
    """Gives a figure one legend, and returns the ems of height that it takes."""
    names, columns, height = _arrange(list(legend), layout.ems_across - 1)
    figure.legend(legend.values(), names, loc="outside lower center", ncols=columns)
    return height + 1


def _parts(panels: Sequence[Panel], shared: bool, layout: Layout) -> list[Part]:
    if not panels:
        return []
    across = max(1, min(len(panels), 3, int(layout.ems_across / _PANEL_WIDTH)))
    room = layout.ems_across / across - _AXIS - 2
    legend = max(_arrange([*each.names, ""], room)[2] for each in panels)
    titles = max(text.lines(_fit_title(each.title, room)) for each in panels) * text.LINE + 1.3
    panel = _PLOT_HEIGHT + 3 * _is_wide(across, layout) + _AXIS + titles + legend * (not shared)
    down = max(1, int((layout.ems_down - shared * legend) / panel))
    size = across * math.ceil(len(batched(panels, across * min(down, 3))[0]) / across)
    pages = [panels[start : start + size] for start in range(0, len(panels), size)]
    return [
        Part(partial(_draw, page, across, layout), [each.title for each in page]) for page in pages
    ]


def _fit_title(title: str, room: float) -> str:
    return "\n".join(text.fit(line, room, bold=True) for line in title.split("\n"))


def _is_wide(across: int, layout: Layout) -> bool:
    return across == 1 and layout.ems_across >= 2 * _PANEL_WIDTH


def _draw(panels: Sequence[Panel], across: int, layout: Layout) -> Figure:
    across = min(across, len(panels))
    down = math.ceil(len(panels) / across)
    wide = _is_wide(across, layout)
    beside = wide and down == 1
    height = _PLOT_HEIGHT + 3 * wide
    room = layout.ems_across / across * (0.66 if beside else 1) - _AXIS - 2
    figure = Figure()
    grid = [figure.add_subplot(down, across, index + 1) for index in range(len(panels))]
    legends = [panel.draw(axes) for panel, axes in zip(panels, grid, strict=True)]
    for axes, title in zip(grid, layout.headings([p.title for p in panels]), strict=True):
        axes.set_title(_fit_title(title, room))
        # The default would write a power of ten over the axis, where the title is.
        if isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter):
            scales.set_ticks(axes.yaxis, _units.number)
        axes.set_xlabel(text.fit(axes.get_xlabel(), room))
        axes.set_ylabel(text.fit(axes.get_ylabel(), height + 1, 3))
    rows = [range(start, min(start + across, len(grid))) for start in range(0, len(grid), across)]

    def resize(below: Sequence[float], more: float = 0) -> None:
        above = [text.lines(axes.get_title("left")) * text.LINE + 1.3 for axes in grid]
        margins = sum(max(above[i] for i in row) + max(below[i] for i in row) for row in rows)
        figure.set_size_inches(layout.width, (down * height + margins + more) * layout.em)

    shared = _shared(legends)
    more = 0.0
    if shared and beside:
        names = text.fit_all(list(shared), 0.34 * layout.ems_across - _HANDLE, 3)
        figure.legend(shared.values(), names, loc="outside right center")
        more = max(0, _legend_height(names) - height - _AXIS + 1)
    elif shared:
        more = legend_below(figure, shared, layout)
    resize([_AXIS] * len(grid), more)
    tidy.lay_out(figure)
    tidy.space_ticks(figure)
    below = [_depth(axes, layout) for axes in grid]
    if shared is None:
        for index, legend in enumerate(legends):
            below[index] += _add_own_legend(grid[index], legend, below[index], layout)
    resize(below, more)
    return figure


def _depth(axes: Axes, layout: Layout) -> float:
    """How far an x axis and its labels reach below a panel."""
    box = axes.xaxis.get_tightbbox()
    return (axes.bbox.y0 - box.y0) / axes.figure.dpi / layout.em if box else 0


def _add_own_legend(axes: Axes, legend: Legend, depth: float, layout: Layout) -> float:
    if not legend:
        return 0
    names, columns, height = _arrange(list(legend), axes.bbox.width / axes.figure.dpi / layout.em)
    shift = ScaledTranslation(0, -(depth + 0.5) * layout.em, axes.figure.dpi_scale_trans)
    axes.legend(
        legend.values(),
        names,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=axes.transAxes + shift,
        borderaxespad=0,
        ncols=columns,
    )
    return height + 0.5


def _arrange(names: Sequence[str], room: float) -> tuple[list[str], int, float]:
    """A legend's names as they fit, its number of columns, and its height."""
    fitted = text.fit_all(names, room - _HANDLE)
    for columns in range(len(fitted), 0, -1):
        # This is how Matplotlib fills them: the first columns take what does not divide evenly.
        size, longer = divmod(len(fitted), columns)
        starts = [i * size + min(i, longer) for i in range(columns + 1)]
        filled = [fitted[starts[i] : starts[i + 1]] for i in range(columns)]
        if sum(max(map(text.width, each)) + _HANDLE + 1.2 for each in filled) <= room + 1.2:
            break
    return fitted, columns, max(map(_legend_height, filled))


def _legend_height(names: Sequence[str]) -> float:
    return sum((text.lines(name) or 1) * text.LINE + _LEGEND_GAP for name in names)


def _shared(legends: Sequence[Legend]) -> Legend | None:
    """One legend for all the panels, if each name has one look and each look has one name."""
    merged = {name: artist for legend in legends for name, artist in legend.items()}
    pairs = {(name, _look(artist)) for legend in legends for name, artist in legend.items()}
    same = len(pairs) == len(merged) == len({look for _, look in pairs})
    return merged if same or len(legends) == 1 else None


def _look(artist: object) -> str:
    if isinstance(artist, Line2D):
        marker = artist.get_marker(), artist.get_markerfacecolor()
        return repr((artist.get_color(), artist.get_linestyle(), marker))
    return repr(artist.get_facecolor()) if isinstance(artist, Patch) else type(artist).__name__
