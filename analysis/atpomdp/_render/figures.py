"""Turns charts into finished figures, and those into PNG and PDF."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from atpomdp._document import Chart, Part
from atpomdp._layout import Layout
from atpomdp._render import style, text, tidy

_MOST_PARTS = 6  # in two columns; a narrower figure may have twice as many
_PIXELS_AN_EM = 13  # on the page


@dataclass(frozen=True)
class Image:
    """One part of a chart, as the page shows it."""

    name: str
    caption: str
    png: str  # in Base64
    width: int  # in pixels
    height: int


@contextmanager
def styled(layout: Layout) -> Iterator[None]:
    """Figures must be drawn and saved inside this."""
    with matplotlib.style.context(["default", style.settings(layout)]), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box; the tables and the page have it.
        warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
        yield


def finish(part: Part, layout: Layout, partial: str = "") -> Figure:
    figure = part.draw()
    if partial:
        mark = text.fit(partial, layout.ems_across - 1)
        figure.suptitle("\n".join(filter(None, [mark, figure.get_suptitle()])), color=style.ALERT)
        figure.set_figheight(figure.get_figheight() + (text.lines(mark) + 1) * layout.em)
    tidy.lay_out(figure)
    figure.set_layout_engine("none")  # the layout stands, and is the dearest part
    tidy.space_ticks(figure, turn=False)
    tidy.place_names(figure)
    return figure


def write_chart(chart: Chart, folder: Path, layout: Layout, partial: str) -> list[Image]:
    """Names the parts `name`, `name-2` and so on, and says so if some are left out."""
    images = []
    with styled(layout):
        parts = chart.parts(layout)
        most = _most_parts(layout)
        for number, part in enumerate(parts[:most], start=1):
            name = chart.name + (f"-{number}" if number > 1 else "")
            caption = chart.caption + layout.key(part.titles)
            caption += f" Part {number} of {len(parts)}." if len(parts) > 1 else ""
            if number == most < len(parts):
                caption += " The other parts are not drawn; the tables have every case."
            figure = finish(part, layout, partial)
            png = _png(figure)
            (folder / f"{name}.png").write_bytes(png)
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
            images.append(_image(name, caption, png, figure, layout))
    return images


def narrow_images(chart: Chart, layout: Layout, partial: str) -> list[Image]:
    """A chart in another layout, for the page alone."""
    images = []
    with styled(layout):
        for part in chart.parts(layout)[: _most_parts(layout)]:
            figure = finish(part, layout, partial)
            images.append(_image(chart.name, chart.caption, _png(figure), figure, layout))
    return images


def _most_parts(layout: Layout) -> int:
    return _MOST_PARTS * (1 if layout.ems_across >= Layout().ems_across else 2)


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def _image(name: str, caption: str, png: bytes, figure: Figure, layout: Layout) -> Image:
    width, height = (round(side / layout.em * _PIXELS_AN_EM) for side in figure.get_size_inches())
    return Image(name, caption, base64.b64encode(png).decode(), width, height)
