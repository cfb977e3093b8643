"""Between the states, actions and observations that users see and the raw ones that C++ takes.

A raw value is an index, the bytes of a compiled model's value, text that a built-in model parses,
or the user's own object.
"""

import operator
import reprlib
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from _atpomdp._native import Handle
from _atpomdp.messages import hint
from atpomdp._errors import InputError


class Space:
    """Values that cross as they are."""

    def encode(self, value: Any) -> Any:
        return value

    def decode(self, raw: Any) -> Any:
        return raw


class Numbered(Space):
    """Indices, for which the user may also give names."""

    def __init__(self, noun: str, count: int, name_of: Callable[[int], str]) -> None:
        self._noun, self._count, self._name_of = noun, count, name_of

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {self._name_of(index): index for index in range(self._count)}

    def encode(self, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value not in self._indices:
            raise InputError(f"there is no {self._noun} {value!r}{hint(value, self._indices)}")
        return self._indices[value]


class Labelled(Space):
    """Objects of the user's, which cross as their places in a list."""

    def __init__(self, noun: str, labels: Sequence[Hashable], by_name: Space | None = None) -> None:
        self._noun, self.labels, self._by_name = noun, labels, by_name
        self._indices = {label: index for index, label in enumerate(labels)}

    def encode(self, value: Any) -> int:
        try:
            return self._indices[value]
        except (KeyError, TypeError):
            if self._by_name and isinstance(value, str):
                return int(self._by_name.encode(value))
            raise InputError(f"the model has no {self._noun} {reprlib.repr(value)}") from None

    def decode(self, raw: int) -> Any:
        return self.labels[raw]


class Parsed(Space):
    """A built-in model's reals, which go in as the text that --history would take."""

    def encode(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        reals = np.asarray(value, dtype=np.float64).ravel().tolist()
        return "/".join(f"{real:.17g}" for real in reals)


class Counted(Space):
    """A built-in model's integers that have no list, or the text that --history would take."""

    def encode(self, value: Any) -> int | str:
        return value if isinstance(value, str) else operator.index(value)


class Spaces(NamedTuple):
    states: Space = Space()
    actions: Space = Space()
    observations: Space = Space()


def spaces_of(handle: Handle) -> Spaces:
    """Those of a model whose labels, if it has any, are not known."""
    own: Spaces = handle.spaces or Spaces(
        actions=Parsed(), observations=Counted() if handle.numbers_observations else Parsed()
    )

    def chosen(noun: str, count: int, name_of: Callable[[int], str], otherwise: Space) -> Space:
        return Numbered(noun, count, name_of) if count else otherwise

    return Spaces(
        chosen("state", handle.state_count, handle.state_name, own.states),
        chosen("action", handle.action_count, handle.action_name, own.actions),
        chosen("observation", handle.observation_count, handle.observation_name, own.observations),
    )
