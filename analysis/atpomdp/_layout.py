"""How large figures are, and whether they have titles."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from atpomdp._errors import InputError

# In inches. They fit the two-column styles of IEEE, AAAI and ICML.
COLUMN_WIDTHS = {1: 3.25, 2: 6.75}
FONT_SIZE = 8.0

_FONT_SIZES = (5, 20)
_WIDEST = 20
_FEWEST_EMS = 19  # across a figure; with less, its labels leave no room for the data
_PAGE_INCHES = 8.5  # a page of a paper, less a caption


@dataclass(frozen=True)
class Layout:
    width: float = COLUMN_WIDTHS[2]  # in inches
    font_size: float = FONT_SIZE  # in points
    titles: bool = True

    @property
    def em(self) -> float:
        """The font size in inches. Lengths are multiples of it, so that they grow with the text."""
        return self.font_size / 72

    @property
    def ems_across(self) -> float:
        return self.width / self.em

    @property
    def ems_down(self) -> float:
        return _PAGE_INCHES / self.em

    def headings(self, titles: Sequence[str]) -> list[str]:
        """What stands over each panel. Without titles, several panels still need a letter each."""
        if self.titles:
            return list(titles)
        distinct = list(dict.fromkeys(titles))
        return [_letter(distinct.index(title)) if len(distinct) > 1 else "" for title in titles]

    def key(self, titles: Sequence[str]) -> str:
        """The titles that are left out, as sentences to follow a caption."""
        if self.titles:
            return ""
        named = dict(zip(titles, self.headings(titles), strict=True))
        return "".join(
            f" {letter or 'Shown:'} {title}." for title, letter in named.items() if title
        ).replace("\n", ", ")


def choose_layout(columns: int, width: float | None, font_size: float, titles: bool) -> Layout:
    if columns not in COLUMN_WIDTHS:
        raise InputError(f"a figure spans 1 or 2 columns, not {columns!r}")
    smallest, largest = _FONT_SIZES
    if not smallest <= font_size <= largest:
        raise InputError(f"the font size must be {smallest} to {largest} points, not {font_size:g}")
    layout = Layout(COLUMN_WIDTHS[columns] if width is None else width, font_size, titles)
    if not 0 < layout.width <= _WIDEST:
        raise InputError(f"the width must be above 0 and at most {_WIDEST} inches, not {width:g}")
    if layout.ems_across < _FEWEST_EMS:
        raise InputError(
            f"a font of {font_size:g} points needs a figure at least "
            f"{_FEWEST_EMS * layout.em + 0.005:.2f} inches wide, not {layout.width:g}; "
            "give a smaller font size or a wider figure"
        )
    return layout


def _letter(index: int) -> str:
    return f"({ascii_lowercase[index % 26] * (1 + index // 26)})"
