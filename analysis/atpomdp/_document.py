"""What a report is made of, before it is written in any format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from atpomdp import _units
from atpomdp._layout import Layout
from atpomdp._statistics import Estimate

Cell = str | float | Estimate
Row = TypeVar("Row")


@dataclass(frozen=True)
class Column(Generic[Row]):
    """One measure of a row. `key` and `of` serve programs; `heading` and `reads` serve people."""

    key: str
    heading: str
    of: Callable[[Row], Cell]
    unit: _units.Unit = _units.number
    reads: Callable[[Row], str] | None = None  # by default, the cell written in its unit


@dataclass(frozen=True)
class Table(Generic[Row]):
    name: str
    caption: str
    columns: Sequence[Column[Row]]
    rows: Sequence[Row]
    csv_only: Sequence[Column[Row]] = ()

    def frame(self) -> pd.DataFrame:
        """Full precision, with an estimate in three columns: `key`, `key_low` and `key_high`."""
        data: dict[str, Sequence[object]] = {}
        for column in (*self.columns, *self.csv_only):
            cells = [column.of(row) for row in self.rows]
            if estimates := [cell for cell in cells if isinstance(cell, Estimate)]:
                data[column.key] = [each.value for each in estimates]
                data[f"{column.key}_low"] = [each.low for each in estimates]
                data[f"{column.key}_high"] = [each.high for each in estimates]
            else:
                data[column.key] = cells
        return pd.DataFrame(data)

    def text(self, limit: int | None = None) -> list[list[str]]:
        """The first rows as people read them."""
        return [[_write(column, row) for column in self.columns] for row in self.rows[:limit]]

    def numeric(self) -> list[bool]:
        return [not (c.reads or isinstance(c.of(self.rows[0]), str)) for c in self.columns]


@dataclass(frozen=True)
class Part:
    """What fits a page of a paper. It is drawn only when written, to keep one in memory."""

    draw: Callable[[], Figure]
    titles: Sequence[str]  # of its panels


@dataclass(frozen=True)
class Chart:
    """A figure, in as many parts as a layout needs. With nothing to show, it has none."""

    name: str
    caption: str
    parts: Callable[[Layout], Sequence[Part]]


@dataclass(frozen=True)
class Listing:
    """Text that is shown as it is, such as the experiment file."""

    caption: str
    text: str


@dataclass(frozen=True)
class Section:
    title: str
    summary: str
    charts: Sequence[Chart] = ()
    tables: Sequence[Table[Any]] = ()
    listings: Sequence[Listing] = ()
    findings: Sequence[str] = ()  # sentences for the top of the page
    shown: Sequence[str] = ()  # the charts that the page does not fold away


@dataclass
class Document:
    title: str
    sections: list[Section] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    partial: str = ""  # the mark that each figure and table of a partial run carries
    findings: list[str] = field(default_factory=list)
    standings: Table[Any] | None = None  # the one table among the findings

    @property
    def tables(self) -> list[Table[Any]]:
        rest = [table for section in self.sections for table in section.tables]
        return [self.standings, *rest] if self.standings else rest

    def add(self, section: Section) -> None:
        self.sections.append(section)
        self.findings += section.findings


def _write(column: Column[Row], row: Row) -> str:
    cell = column.reads(row) if column.reads else column.of(row)
    return cell if isinstance(cell, str) else _units.write(cell, column.unit)
