"""Writes a whole report into a folder."""

import base64
import warnings
from importlib import resources
from pathlib import Path

import jinja2
import matplotlib.style

from atpomdp._document import Chart, Document
from atpomdp._render import escape, style, tables

# Lists what the last report wrote, so that the next leaves none of it stale, and nothing else gone.
_MANIFEST = ".atpomdp-report"
_ROWS_ON_PAGE = 200


def write_folder(document: Document, folder: Path) -> Path:
    """Returns the path of the page."""
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    images = {}
    for section in document.sections:
        for chart in section.charts:
            images[chart.name] = _write_chart(chart, folder, document.partial)
            written += [f"{chart.name}.png", f"{chart.name}.pdf"]
        for table in section.tables:
            tables.write_csv(table, folder / f"{table.name}.csv", document.partial)
            tables.write_latex(table, folder / f"{table.name}.tex", document.partial)
            written += [f"{table.name}.csv", f"{table.name}.tex"]
    page = folder / "index.html"
    page.write_text(_page(document, images), encoding="utf-8", errors="replace")
    _remove_stale(folder, written)
    return page


def _write_chart(chart: Chart, folder: Path, partial: str) -> tuple[str, int]:
    """Returns the PNG in Base64, and its width on the page in pixels."""
    png = folder / f"{chart.name}.png"
    with matplotlib.style.context(["default", style.STYLE]), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box; the tables and the page have it.
        warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
        figure = chart.draw()
        if partial:
            title = "\n".join(filter(None, [partial, figure.get_suptitle()]))
            figure.suptitle(title, color=style.ALERT)
        figure.savefig(png, dpi=200)
        figure.set_layout_engine("none")  # the layout stands, and is the dearest part
        figure.savefig(png.with_suffix(".pdf"), metadata={"CreationDate": None})
    return base64.b64encode(png.read_bytes()).decode(), round(110 * figure.get_figwidth())


def _page(document: Document, images: dict[str, tuple[str, int]]) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["slug"] = escape.slug
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        document=document, images=images, limit=_ROWS_ON_PAGE
    )


def _remove_stale(folder: Path, written: list[str]) -> None:
    manifest = folder / _MANIFEST
    if manifest.exists():
        stale = set(manifest.read_text(errors="replace").split()).difference(written)
        for path in folder.iterdir():
            if path.name in stale:
                path.unlink()
    manifest.write_text("\n".join(written) + "\n")
