"""The report as one page, which needs no other file and runs no script."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources

import jinja2

from atpomdp._document import Document, Section
from atpomdp._layout import COLUMN_WIDTHS, Layout
from atpomdp._render import escape
from atpomdp._render.figures import Image, narrow_images

_ROWS_ON_PAGE = 200
_ROWS_OF_FINDINGS = 36
_PHONE = Layout(COLUMN_WIDTHS[1])
_PARTS_SHOWN = 2


@dataclass(frozen=True)
class _Figure:
    image: Image
    replaced: bool = False  # on a phone
    on_phone: Sequence[Image] = ()  # the whole chart in one column, whose text a phone can show


@dataclass(frozen=True)
class _Block:
    section: Section
    shown: Sequence[_Figure]
    folded: Sequence[_Figure]


def render(document: Document, images: Mapping[str, Sequence[Image]], layout: Layout) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["slug"] = escape.slug
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    blocks = [_block(section, images, layout, document.partial) for section in document.sections]
    return environment.from_string(template).render(
        document=document, blocks=blocks, limit=_ROWS_ON_PAGE, findings_limit=_ROWS_OF_FINDINGS
    )


def _block(
    section: Section, images: Mapping[str, Sequence[Image]], layout: Layout, partial: str
) -> _Block:
    shown: list[_Figure] = []
    folded: list[_Figure] = []
    for chart in section.charts:
        parts = images[chart.name]
        if parts and chart.name in section.shown:
            narrow = layout.ems_across > _PHONE.ems_across
            whole = narrow and len(parts) <= _PARTS_SHOWN
            on_phone = narrow_images(chart, _PHONE, partial) if whole else []
            count = len(parts) if whole else 1
            shown += [_Figure(part, replaced=bool(on_phone)) for part in parts[: count - 1]]
            shown.append(_Figure(parts[count - 1], bool(on_phone), on_phone))
            parts = parts[count:]
        folded += map(_Figure, parts)
    return _Block(section, shown, folded)
