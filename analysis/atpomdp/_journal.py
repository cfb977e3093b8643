"""Reads the journal beside a killed or running run: the batches that its HDF5 file lacks.

A journal is a sequence of frames, each a size, a CRC-32 and a payload. The first payload is JSON
that describes the tables. Each later one is a batch: the seconds since the launch began, a row
count for each table, and each table's packed rows.
"""

import json
import struct
import zlib
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from atpomdp._errors import InputError

_VERSION = 2
_FRAME = struct.Struct("<II")


class Journal:
    """An index of the batches that were whole when it was opened. Rows stay on disk."""

    def __init__(self, path: Path, token: str) -> None:
        self.path = path
        self.found = False  # false if it is absent, or belongs to another launch
        self.seconds = 0.0
        self._types: dict[str, np.dtype[np.void]] = {}
        self._extents: dict[str, array[int]] = {}  # offset and size, for each batch in turn
        if token and path.exists():
            with path.open("rb") as stream:
                self._index(_frames(stream, path.stat().st_size), token)

    def rows(self, table: str) -> int:
        if table not in self._types:
            return 0
        return sum(self._extents[table][1::2]) // self._types[table].itemsize

    def slices(self, table: str, rows: int) -> Iterator[NDArray[np.void]]:
        """A table's records, in whole batches of about that many rows together."""
        extents = self._extents.get(table)
        if not extents:
            return
        kind = self._types[table]
        with self.path.open("rb") as stream:
            data = bytearray()
            for offset, size in zip(extents[::2], extents[1::2], strict=True):
                stream.seek(offset)
                if len(piece := stream.read(size)) < size:
                    raise InputError(f"{self.path}: changed while it was being read; try again")
                data += piece
                if len(data) >= rows * kind.itemsize or offset == extents[-2]:
                    yield np.frombuffer(data, kind)
                    data = bytearray()

    def _index(self, frames: Iterator[tuple[int, bytes]], token: str) -> None:
        header: dict[str, Any] = json.loads(next(frames, (0, b"{}"))[1])
        if header.get("token") != token:
            return
        if (version := header["journal_version"]) > _VERSION:
            raise InputError(
                f"{self.path}: journal_version is {version}, but this package reads only up to "
                f"{_VERSION}; upgrade it"
            )
        self.found = True
        for table in header["tables"]:
            self._types[table["name"]] = np.dtype([tuple(each) for each in table["columns"]])
            self._extents[table["name"]] = array("q")
        head = struct.Struct(f"<d{len(self._types)}I")
        for start, payload in frames:
            seconds, *counts = head.unpack_from(payload)
            self.seconds = max(self.seconds, seconds)
            offset = start + head.size
            for (name, kind), count in zip(self._types.items(), counts, strict=True):
                if count:
                    self._extents[name].extend((offset, count * kind.itemsize))
                    offset += count * kind.itemsize
            if offset != start + len(payload):
                raise InputError(f"{self.path}: damaged: a batch does not have the size it states")


def _frames(stream: BinaryIO, length: int) -> Iterator[tuple[int, bytes]]:
    """Each payload with its offset, up to the frame that a kill may have torn."""
    offset = 0
    while len(head := stream.read(_FRAME.size)) == _FRAME.size:
        size, checksum = _FRAME.unpack(head)
        offset += _FRAME.size
        if not 0 < size <= length - offset or zlib.crc32(payload := stream.read(size)) != checksum:
            return
        yield offset, payload
        offset += size
