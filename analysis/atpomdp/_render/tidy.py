"""Keeps labels apart, once a figure's layout says how much room they have."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FixedFormatter, FixedLocator
from matplotlib.transforms import Bbox

from atpomdp._render import style

_MOVABLE = "movable"
_GAP = 0.5  # between tick labels, in ems
# Where a point's name may go: a direction from the point, and the side of the name that faces it.
_PLACES = [
    ((x, y), ("right", "center", "left")[x + 1], ("top", "center", "bottom")[y + 1])
    for x, y in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1))
]


def lay_out(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    for axes in figure.axes:
        axes.apply_aspect()  # a map shrinks to keep its cells square


def space_ticks(figure: Figure, turn: bool = True) -> None:
    """Turns or thins out tick labels that would touch. The ticks themselves all stay."""
    for axes in figure.axes:
        chosen = isinstance(axes.xaxis.get_major_locator(), FixedLocator)
        if not (turn and chosen and _turn_to_fit(axes)):
            _thin_out(axes.xaxis)
        _thin_out(axes.yaxis)


def name_point(axes: Axes, name: str, point: tuple[float, float]) -> None:
    """Adds a label that `place_names` moves to a free place. Earlier ones have the first choice."""
    label = axes.annotate(name, point, (0, 0), textcoords="offset points", color=style.INK)
    label.set(gid=_MOVABLE, in_layout=False)


def place_names(figure: Figure) -> None:
    """A name for which no place is free is left out."""
    for axes in figure.axes:
        names = [t for t in axes.texts if isinstance(t, Annotation) and t.get_gid() == _MOVABLE]
        taken = list(_marker_boxes(axes)) if names else []
        for name in names:
            for (x, y), across, up in _PLACES:
                reach = 3 if x and y else 4.5
                name.set(position=(reach * x, reach * y), ha=across, va=up)
                box = name.get_window_extent().padded(1)
                inside = all(axes.bbox.contains(*corner) for corner in box.get_points())
                if inside and not box.count_overlaps(taken):
                    taken.append(box)
                    break
            else:
                name.remove()


def _marker_boxes(axes: Axes) -> Iterator[Bbox]:
    for line in axes.lines:
        if line.get_marker() not in ("None", ""):
            radius = line.get_markersize() / 2 * axes.figure.dpi / 72
            for point in line.get_transform().transform(np.asarray(line.get_xydata())):
                yield Bbox([point - radius, point + radius])


def _spans(axis: Axis) -> list[tuple[float, str, float, float]]:
    """Each tick in view, in order: its place, its label, and the pixels at which that ends."""
    low, high = sorted(axis.get_view_interval())
    across = axis is axis.axes.xaxis
    spans = []
    for place, label in zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False):
        if low <= place <= high:
            box = label.get_window_extent()
            gap = _GAP * float(label.get_fontsize()) * axis.figure.dpi / 72
            start, end = box.intervalx if across else box.intervaly
            beside = across and label.get_rotation() == 0
            spans.append((place, label.get_text(), start, end + (gap if beside else 0)))
    return sorted(spans, key=lambda span: span[2] + span[3])


def _touch(spans: Sequence[tuple[float, str, float, float]]) -> bool:
    return any(first[3] > second[2] for first, second in pairwise(s for s in spans if s[1]))


def _turn_to_fit(axes: Axes) -> bool:
    for angle in (0, 90):
        axes.tick_params(axis="x", labelrotation=angle)
        if not _touch(_spans(axes.xaxis)):
            return True
    axes.tick_params(axis="x", labelrotation=0)
    return False


def _thin_out(axis: Axis) -> None:
    spans = _spans(axis)
    if not _touch(spans):
        return
    # An even stride reads best, if it keeps enough. Ticks that crowd at one end may need the rest.
    stride = next(step for step in range(2, len(spans) + 1) if not _touch(spans[::step]))
    greedy = spans[:1]
    for span in spans[1:]:
        if not _touch([greedy[-1], span]):
            greedy.append(span)
    kept = spans[::stride] if 1.5 * len(spans[::stride]) >= len(greedy) else greedy
    axis.set_major_locator(FixedLocator([span[0] for span in spans]))
    axis.set_major_formatter(FixedFormatter([span[1] if span in kept else "" for span in spans]))
