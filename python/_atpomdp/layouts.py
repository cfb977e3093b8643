"""How a compiled model's values lie in 64-bit words."""

import reprlib
import struct
from collections.abc import Iterator
from typing import Any, TypeAlias

from _atpomdp.spaces import Space
from atpomdp._errors import InputError

# bool, int or float; or else `tuple` or a named tuple's class, followed by its items' layouts.
Layout: TypeAlias = type | tuple[Any, ...]

_WIDENING = (bool, int, float)


def _leaves(layout: Layout) -> list[type]:
    if isinstance(layout, tuple):
        return [leaf for item in layout[1:] for leaf in _leaves(item)]
    return [layout]


def words_in(layout: Layout) -> int:
    return len(_leaves(layout))


def _widest(first: Layout, second: Layout) -> Layout | None:
    if not isinstance(first, tuple) and not isinstance(second, tuple):
        return max(first, second, key=_WIDENING.index)
    if not (isinstance(first, tuple) and isinstance(second, tuple) and len(first) == len(second)):
        return None
    items = list(map(_widest, first[1:], second[1:]))
    return None if None in items else (second[0] if first[0] is tuple else first[0], *items)


def fits(layout: Layout, room: Layout) -> bool:
    return _widest(room, layout) == room


def merged(known: Layout, given: Layout, method: str) -> Layout:
    """The layout that holds both."""
    widest = _widest(known, given)
    if widest is None:
        raise InputError(
            f"the model's {method}() gives a value of another shape than its other methods do, and "
            "a compiled model's values must keep one shape"
        )
    return widest


class Packed(Space):
    """Numbers, or tuples of them, which cross as the bytes of their words."""

    def __init__(self, noun: str, layout: Layout, keeps: object = None) -> None:
        self._noun, self._layout, self._keeps = noun, layout, keeps
        self._words = struct.Struct(
            "".join("d" if leaf is float else "q" for leaf in _leaves(layout))
        )

    def encode(self, value: Any) -> bytes:
        try:
            return self._words.pack(*_flattened(self._layout, value))
        except (struct.error, TypeError, ValueError):
            blank = self.decode(bytes(self._words.size))
            raise InputError(
                f"this model's {self._noun}s are like {blank!r}, and {reprlib.repr(value)} is not"
            ) from None

    def decode(self, raw: bytes) -> Any:
        return _rebuilt(self._layout, iter(self._words.unpack(raw)))


def _flattened(layout: Layout, value: Any) -> Iterator[Any]:
    if isinstance(layout, tuple):
        for inner, item in zip(layout[1:], value, strict=True):
            yield from _flattened(inner, item)
    else:
        yield bool(value) if layout is bool else value


def _rebuilt(layout: Layout, words: Iterator[Any]) -> Any:
    if not isinstance(layout, tuple):
        return layout(next(words))
    items = [_rebuilt(inner, words) for inner in layout[1:]]
    return tuple(items) if layout[0] is tuple else layout[0](*items)
