"""Reads one results file, with its journal if it has one. Nothing else knows the layout on disk."""

import json
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atpomdp._errors import InputError
from atpomdp._journal import Journal
from atpomdp._repeats import ROW_KEYS, Slice, first_copies, repeated_trials

Attribute = str | int | float

FORMAT_VERSION = 2
TABLES = (
    *("cases", "trials", "steps", "bounds", "beliefs", "failures", "launches"),
    *("actions", "observations", "maps"),
)

_NUMBERS = {"case": "i4", "trial": "i4", "step": "i4", "component": "i4", "value": "f8"}
_MAP = {"case": "i4", "trial": "i4", "x": "i4", "y": "i4", "letter": "S1"}
# What format 1 lacks. Its files read as if these tables were empty, and these columns held NaN if
# they are real, and otherwise zeros or empty text. A trial's launch is -1 if it cannot be told.
_LATER_TABLES = {"actions": _NUMBERS, "observations": _NUMBERS, "maps": _MAP}
_LATER_COLUMNS = {
    "trials": {"restricted": "i4", "controlled_return": "f8", "launch": "i4"},
    "steps": {"restricted": "i1", "target_x": "i4", "target_y": "i4"},
    "cases": {
        "model_fingerprint": "S1",
        "solver_fingerprint": "S1",
        "mixed_code": "i8",
        "fixed_start": "i8",
    },
    "launches": {
        "compiler": "S1",
        "flags": "S1",
        "library_flags": "S1",
        "memory": "i8",
        "other_build_hosts": "S1",
    },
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
            self._kept: dict[str, NDArray[np.bool_]] = {}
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
        return self._rows[table] + self.journal.rows(table) - self.repeats(table)

    def repeats(self, table: str) -> int:
        """The rows that are left out, because they belong to a further copy of a trial."""
        kept = self._kept_rows(table)
        return 0 if kept is None else int((~kept).sum())

    def model_identity(self, source: str) -> str:
        """The same for the same model, wherever its file lay."""
        return str(self._hashes.get(source, source))

    def read(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        frames = [pd.DataFrame({c: read(c) for c in columns}) for read in self.slices(table)]
        return pd.concat(frames, ignore_index=True) if frames else self.empty(table, columns)

    def empty(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame({c: _decode(np.zeros(0, self._type(table, c))) for c in columns})

    def slices(self, table: str, first_case: int = 0, first_launch: int = 0) -> Iterator[Slice]:
        """A table in pieces. A column is read only if it is asked for, before the next piece."""

        def column(read: Slice, keep: NDArray[np.bool_] | slice, name: str) -> NDArray[Any]:
            values = read(name)[keep]
            if name == "launch":
                return np.where(values < 0, values, values + first_launch)
            return values + first_case if name == "case" else values

        kept, done = self._kept_rows(table), 0
        for count, read in self._every_copy(table):
            keep = slice(None) if kept is None else kept[done : done + count]
            done += count
            if isinstance(keep, slice) or keep.any():
                yield cache(partial(column, read, keep))

    def _every_copy(self, table: str) -> Iterator[tuple[int, Slice]]:
        """Each piece with its number of rows."""

        def column(read: Slice, count: int, launch: int, name: str) -> NDArray[Any]:
            kind = self._type(table, name)
            if (table, name) == ("trials", "launch") and (table, name) in self._absent:
                return np.full(count, launch, kind)
            if (table, name) in self._absent:
                blank = np.full(count, np.nan) if kind.kind == "f" else np.zeros(count, kind)
                return _decode(blank)
            with self._errors():
                values = _decode(read(name))
            if name == "case" and (values.min() < 0 or values.max() >= self._rows["cases"]):
                raise InputError(f"{self.path}: damaged: /{table} names a case that /cases lacks")
            return values

        last = self._rows["launches"] - 1
        with self._open() as file:
            for start in range(0, self._rows[table], _SLICE_ROWS):
                count = min(_SLICE_ROWS, self._rows[table] - start)
                stored = partial(self._stored, file[table], start)
                yield count, partial(column, stored, count, -1 if last else 0)
            for records in self.journal.slices(table, _SLICE_ROWS):
                yield len(records), partial(column, records.__getitem__, len(records), last)

    @cached_property
    def _repeated(self) -> NDArray[np.int64]:
        tables = ("trials", "failures")
        return repeated_trials(read for table in tables for _, read in self._every_copy(table))

    def _kept_rows(self, table: str) -> NDArray[np.bool_] | None:
        """Which rows of a table count, or None if all do."""
        if table not in ROW_KEYS or not len(self._repeated):
            return None
        if table not in self._kept:
            pieces = (read for _, read in self._every_copy(table))
            self._kept[table] = first_copies(pieces, ROW_KEYS[table], self._repeated)
        return self._kept[table]

    def _stored_tables(self) -> list[str]:
        first_format = self.attributes["format_version"] == 1
        return [name for name in TABLES if not (first_format and name in _LATER_TABLES)]

    def _add_later_columns(self) -> set[tuple[str, str]]:
        """Gives an older file the columns of today, and returns those that it lacks."""
        absent = set()
        for table, columns in (_LATER_TABLES | _LATER_COLUMNS).items():
            self._rows.setdefault(table, 0)
            types = self._types.setdefault(table, {})
            for name in [name for name in columns if name not in types]:
                types[name] = np.dtype(columns[name])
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
