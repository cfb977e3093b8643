"""Writes a whole report into a folder."""

from pathlib import Path

from atpomdp._document import Document
from atpomdp._layout import Layout
from atpomdp._render import figures, page, tables

# Lists what the last report wrote, so that the next leaves none of it stale, and nothing else gone.
_MANIFEST = ".atpomdp-report"


def write_folder(document: Document, folder: Path, layout: Layout) -> Path:
    """Returns the path of the page."""
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    images = {}
    for section in document.sections:
        for chart in section.charts:
            images[chart.name] = figures.write_chart(chart, folder, layout, document.partial)
            written += [f"{i.name}.{kind}" for i in images[chart.name] for kind in ("png", "pdf")]
    for table in document.tables:
        tables.write_csv(table, folder / f"{table.name}.csv", document.partial)
        tables.write_latex(table, folder / f"{table.name}.tex", document.partial)
        written += [f"{table.name}.csv", f"{table.name}.tex"]
    index = folder / "index.html"
    index.write_text(page.render(document, images, layout), encoding="utf-8", errors="replace")
    _remove_stale(folder, written)
    return index


def _remove_stale(folder: Path, written: list[str]) -> None:
    manifest = folder / _MANIFEST
    if manifest.exists():
        stale = set(manifest.read_text(errors="replace").split()).difference(written)
        for path in folder.iterdir():
            if path.name in stale:
                path.unlink()
    manifest.write_text("\n".join(written) + "\n")
