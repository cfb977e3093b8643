"""Reads one results file, with its journal if it has one. Nothing else knows the layout on disk."""

import json
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atpomdp._errors import InputError
from atpomdp._journal import Journal

Attribute = str | int | float
Slice = Callable[[str], NDArray[Any]]  # gives any column of some consecutive rows

FORMAT_VERSION = 2
TABLES = (
    *("cases", "trials", "steps", "bounds", "beliefs", "failures", "launches"),
    *("actions", "observations", "maps"),
)

_NUMBERS = {"case": "i4", "trial": "i4", "step": "i4", "component": "i4", "value": "f8"}
_MAP = {"case": "i4", "trial": "i4", "x": "i4", "y": "i4", "letter": "S1"}
# What format 1 lacks. Its files read as if these tables were empty, and these columns held NaN if
# they are real, and otherwise zeros.
_LATER_TABLES = {"actions": _NUMBERS, "observations": _NUMBERS, "maps": _MAP}
_LATER_COLUMNS = {
    "trials": {"restricted": "i4", "controlled_return": "f8"},
    "steps": {"restricted": "i1", "target_x": "i4", "target_y": "i4"},
}

_KEYS = ("case", "trial", "step", "action", "component")
_SLICE_ROWS = 1 << 19
_CASE_COLUMNS = [
    *("model", "label", "solver", "solver_label", "parameters", "baseline", "actions", "map"),
    *("discount", "steps", "trials"),
]


class ResultsFile:
    """Holds no file open between reads, so that a report can take thousands of shards."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._errors():
            self._identity = _identity(path)
            path.open("rb").close()  # so that a folder or a lack of permission gets its own words
            if not h5py.is_hdf5(path):
                raise InputError(f"{path}: neither a results file (HDF5) nor Google Benchmark JSON")
        with self._open() as file:
            self.attributes = {key: _attribute(value) for key, value in file.attrs.items()}
            self._check_format(file)
            self._types = {name: _column_types(file[name]) for name in self._stored_tables()}
            self._rows = {name: self._count_rows(file[name]) for name in self._types}
            self._absent = self._add_later_columns()
            self.seed = int(self.attributes["seed"])
            self.shard = int(self.attributes["shard"])
            self.shards = int(self.attributes["shards"])
            self.complete = bool(self.attributes["complete"])
            self._hashes = dict(json.loads(str(self.attributes.get("model_hashes", "{}"))))
            token = str(self.attributes.get("journal", ""))
            self.journal = Journal(Path(f"{path.resolve()}.journal"), token)
            self.lacks_journal = bool(token) and not self.journal.found
        self.cases = self.read("cases", list(dict.fromkeys(_CASE_COLUMNS + self.columns("cases"))))

    def columns(self, table: str) -> list[str]:
        """The keys first."""
        keys = [key for key in _KEYS if key in self._types[table]]
        return list(dict.fromkeys([*keys, *self._types[table]]))

    def rows(self, table: str) -> int:
        return self._rows[table] + self.journal.rows(table)

    def model_identity(self, source: str) -> str:
        """The same for the same model, wherever its file lay."""
        return str(self._hashes.get(source, source))

    def read(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        frames = [pd.DataFrame({c: read(c) for c in columns}) for read in self.slices(table)]
        return pd.concat(frames, ignore_index=True) if frames else self.empty(table, columns)

    def empty(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame({c: _decode(np.zeros(0, self._type(table, c))) for c in columns})

    def slices(self, table: str, first_case: int = 0) -> Iterator[Slice]:
        """A table in pieces. A column is read only if it is asked for, before the next piece."""

        def column(read: Slice, name: str) -> NDArray[Any]:
            kind = self._type(table, name)
            if (table, name) in self._absent:
                return np.full(len(read("case")), np.nan if kind.kind == "f" else 0, kind)
            with self._errors():
                values = _decode(read(name))
            if name != "case":
                return values
            if values.min() < 0 or values.max() >= self._rows["cases"]:
                raise InputError(f"{self.path}: damaged: /{table} names a case that /cases lacks")
            return values + first_case

        with self._open() as file:
            for start in range(0, self._rows[table], _SLICE_ROWS):
                yield cache(partial(column, partial(self._stored, file[table], start)))
            for records in self.journal.slices(table, _SLICE_ROWS):
                yield cache(partial(column, records.__getitem__))

    def _stored_tables(self) -> list[str]:
        first_format = self.attributes["format_version"] == 1
        return [name for name in TABLES if not (first_format and name in _LATER_TABLES)]

    def _add_later_columns(self) -> set[tuple[str, str]]:
        """Gives a file of format 1 the columns of today, and returns those that it lacks."""
        absent = set()
        if self.attributes["format_version"] == 1:
            for table, columns in (_LATER_TABLES | _LATER_COLUMNS).items():
                self._rows.setdefault(table, 0)
                for name, kind in columns.items():
                    self._types.setdefault(table, {})[name] = np.dtype(kind)
                    absent.add((table, name))
        return absent

    def _stored(self, table: h5py.Group, start: int, column: str) -> NDArray[Any]:
        values: NDArray[Any] = table[column][start : start + _SLICE_ROWS]
        # A launch that did not end never wrote what it had done, but its journal shows it.
        if table.name == "/launches" and self.journal.found:
            if column == "trials":
                values[-1] = self.journal.rows("trials") + self.journal.rows("failures")
            elif column == "wall_seconds":
                values[-1] = self.journal.seconds
        return values

    def _type(self, table: str, column: str) -> np.dtype[Any]:
        if column not in self._types[table]:
            raise InputError(f"{self.path}: /{table} has no column {column!r}")
        return self._types[table][column]

    def _check_format(self, file: h5py.File) -> None:
        version = self.attributes.get("format_version")
        if not isinstance(version, int) or version < 1:
            raise InputError(
                f"{self.path}: HDF5, but not atpomdp results: it has no format_version"
            )
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: format_version is {version}, but this package reads only up to "
                f"{FORMAT_VERSION}; upgrade it"
            )
        missing = [
            f"table /{name}"
            for name in self._stored_tables()
            if not isinstance(file.get(name), h5py.Group)
        ]
        needed = ("seed", "shard", "shards", "complete")
        missing += [f"attribute {name}" for name in needed if name not in self.attributes]
        if missing:
            raise InputError(f"{self.path}: HDF5, but not atpomdp results: it has no {missing[0]}")

    def _count_rows(self, table: h5py.Group) -> int:
        lengths = {len(table[name]) for name in self._types[table.name[1:]]}
        if len(lengths) > 1:
            raise InputError(f"{self.path}: damaged: the columns of {table.name} differ in length")
        return max(lengths, default=0)

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        # A lock could fail a running job, and many cluster file systems have none. The writer
        # replaces the file whole, so it is enough to notice that.
        with self._errors(), h5py.File(self.path, "r", locking=False) as file:
            if _identity(self.path) != self._identity:
                raise InputError(f"{self.path}: changed since it was opened; try again")
            yield file

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, TypeError, ValueError, struct.error) as error:
            if isinstance(error, OSError) and error.filename:
                raise InputError(f"{error.filename}: {error.strerror}") from error
            raise InputError(f"{self.path}: damaged, or cut short: {error}") from error


def _identity(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _column_types(table: h5py.Group) -> dict[str, np.dtype[Any]]:
    return {
        name: item.dtype
        for name, item in table.items()
        if isinstance(item, h5py.Dataset) and item.ndim == 1
    }


def _attribute(value: Any) -> Attribute:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, int | float) else str(value)


def _decode(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind not in "OS":
        return np.ascontiguousarray(values)
    return np.array([text.decode(errors="replace") for text in values], dtype=object)
