"""What is inside the objects that a Python model uses as states, observations and actions."""

import dataclasses
import functools
import numbers
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from _atpomdp._native import key_of

_WHOLE = str | bytes | numbers.Number | Enum | type | FunctionType | ModuleType | None


def _is_numeric(value: Any, kinds: str = "biuf") -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype.kind in kinds


def _parts(value: Any) -> list[Any] | None:
    """What it holds, or None if it is no container, or an array of numbers."""
    if isinstance(value, _WHOLE | np.generic):
        return None
    if isinstance(value, np.ndarray):
        return None if _is_numeric(value) else list(value.ravel().tolist())
    if isinstance(value, Mapping):
        return list(value.values())
    if isinstance(value, Sequence | Set):
        return list(value)
    if dataclasses.is_dataclass(value):
        return [getattr(value, each.name) for each in dataclasses.fields(value) if each.compare]
    state = object.__getstate__(value)  # its __dict__, or that and its slots
    holders = state if isinstance(state, tuple) else (state,)
    return [item for held in holders if held for _, item in sorted(held.items())] or None


def comparable(value: Any) -> object:
    """Plain values that are equal if two such objects are. C++ keys the plain ones itself."""
    kind = type(value)
    if _is_numeric(value):
        # Adding 0 turns -0.0 into 0.0.
        plain = value.astype(np.float64 if _is_numeric(value, "f") else np.int64) + 0
        return (plain.shape, plain.tobytes()) if plain.ndim else plain.item()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Enum):
        return kind.__qualname__, value.name
    if isinstance(value, Mapping):
        return "mapping", sorted(map(key_of, value.items()))
    if isinstance(value, Set):
        return "set", sorted(map(key_of, value))
    has_own_equality = kind.__eq__ is not vars(object)["__eq__"]
    if has_own_equality and isinstance(value, Hashable) and not dataclasses.is_dataclass(value):
        return _key_by_equality(value)
    parts = _parts(value)
    return kind.__qualname__, id(value) if parts is None else parts


@functools.lru_cache(maxsize=2**16, typed=True)
def _key_by_equality(value: Any) -> int:
    """Equal objects share the key of the first that was met, whatever else they hold.

    That key leaves out a stored hash, which may differ between processes.
    """
    stored = hash(value)
    parts = [
        item
        for item in _parts(value) or [repr(value)]
        if type(item) is not int or item != stored or abs(item) < 2**32
    ]
    return key_of((type(value).__qualname__, parts))


def _leaves(value: Any, within: tuple[int, ...] = ()) -> Iterator[Any]:
    parts = _parts(value)
    if parts is None:
        yield value
    elif id(value) not in within:
        for part in parts:
            yield from _leaves(part, (*within, id(value)))


def is_discrete(value: Any) -> bool:
    leaves = (item for item in _objects(value).values() if _parts(item) is None)
    return not any(isinstance(leaf, float | complex) or _is_numeric(leaf, "fc") for leaf in leaves)


def is_all_numbers(value: Any) -> bool:
    return all(
        isinstance(leaf, numbers.Real | Enum | None) or _is_numeric(leaf) for leaf in _leaves(value)
    )


def numbers_in(value: Any) -> list[float]:
    """A member of an enumeration counts as its place there."""
    if type(value) in (int, float):
        return [float(value)]
    found = []
    for leaf in _leaves(value):
        if _is_numeric(leaf):
            found += leaf.astype(np.float64).ravel().tolist()
        elif isinstance(leaf, numbers.Real):
            found.append(float(leaf))
        elif isinstance(leaf, Enum) and leaf in (members := list(type(leaf))):
            found.append(float(members.index(leaf)))
    return found


def own_bytes(value: Any, other: Any) -> int:
    """The memory that it holds, without what it shares with `other`, such as a map."""
    shared = _objects(other)
    return sum(sys.getsizeof(item) for key, item in _objects(value).items() if key not in shared)


def _objects(value: Any) -> dict[int, Any]:
    """It and all that it holds, once each."""
    found: dict[int, Any] = {}
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if id(item) not in found:
            found[id(item)] = item
            waiting += _parts(item) or []
    return found
