"""Fits text into a width, by the measure of the font. Lengths are in ems."""

from collections.abc import Sequence
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from atpomdp._render import escape

LINE = 1.2  # the height of a line

_SIZE = 100
_NARROW_LETTER = 0.45  # below the mean of any real text, so the first try is never too short


def width(text: str, bold: bool = False) -> float:
    return max(_line_width(line, bold) for line in text.split("\n"))


def lines(text: str) -> int:
    return text.count("\n") + 1 if text else 0


def fit(text: str, room: float, most_lines: int = 2, bold: bool = False) -> str:
    """Wraps text, at its commas if it can, and cuts its middle out if that is not enough."""
    rows: list[str] = []
    for phrase in escape.one_line(text).replace(", ", ",\n").split("\n"):
        if rows and width(f"{rows[-1]} {phrase}", bold) <= room:
            rows[-1] += f" {phrase}"
        else:
            rows.append(phrase)
    if len(rows) <= most_lines and width(at_commas := "\n".join(rows), bold) <= room:
        return at_commas
    letters = max(4, int(room / _NARROW_LETTER))
    while width(fitted := escape.label(text, letters, most_lines), bold) > room and letters > 4:
        letters -= 1
    return fitted


def fit_all(names: Sequence[str], room: float, most_lines: int = 2) -> list[str]:
    """Takes more lines where a cut would leave two names the same."""
    for allowed in range(most_lines, most_lines + 4):
        fitted = [fit(name, room, allowed) for name in names]
        if len(set(fitted)) == len(set(names)):
            break
    return fitted


@lru_cache(maxsize=4096)
def _line_width(line: str, bold: bool) -> float:
    font = FontProperties(family="DejaVu Sans", size=_SIZE, weight="bold" if bold else "normal")
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] / _SIZE
