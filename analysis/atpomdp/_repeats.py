"""Finds the further copies of a trial, which two writers of release 0.1 could leave in one file."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Slice = Callable[[str], NDArray[Any]]  # gives any column of some consecutive rows

# The columns that tell the rows of one trial apart.
ROW_KEYS: dict[str, Sequence[str]] = {
    "trials": (),
    "failures": (),
    "steps": ("step",),
    "bounds": ("step", "action"),
    "beliefs": ("step", "x", "y"),
    "actions": ("step", "component"),
    "observations": ("step", "component"),
    "maps": ("x", "y"),
}


def repeated_trials(pieces: Iterable[Slice]) -> NDArray[np.int64]:
    """The keys that come up more than once."""
    keys = np.sort(np.concatenate([np.zeros(0, np.int64), *map(_keys, pieces)]))
    return np.unique(keys[1:][keys[1:] == keys[:-1]])


def first_copies(
    pieces: Iterable[Slice], columns: Sequence[str], repeated: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """For each row of the pieces, whether it belongs to the first copy of its trial."""
    masks, frames = [np.zeros(0, bool)], []
    for read in pieces:
        keys = _keys(read)
        masks.append(mask := np.isin(keys, repeated))
        frames.append(pd.DataFrame({"key": keys[mask]} | {c: read(c)[mask] for c in columns}))
    kept = ~np.concatenate(masks)
    if not frames:
        return kept
    rows = pd.concat(frames, ignore_index=True)
    again = rows.duplicated()
    # Copies are interleaved row by row, or else the second follows the first, and may be longer.
    in_second = (again & (rows != rows.shift()).any(axis=1)).groupby(rows["key"]).cummax()
    kept[~kept] = ~(again | in_second).to_numpy(bool)
    return kept


def _keys(read: Slice) -> NDArray[np.int64]:
    keys: NDArray[np.int64] = read("case").astype(np.int64) << 32 | read("trial")
    return keys
