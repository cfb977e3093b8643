"""A belief as weighted states."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _atpomdp._native import Rng
from atpomdp._errors import InputError


class Particles:
    """A belief as states with weights, which are equal unless given, and are scaled to sum to 1.

    Iterating gives each state with its weight.
    """

    states: list[Any]
    weights: NDArray[np.float64]

    def __init__(self, states: Iterable[Any], weights: ArrayLike | None = None) -> None:
        self.states = list(states)
        count = len(self.states)
        given = np.ones(count) if weights is None else np.array(weights, dtype=np.float64)
        if given.shape != (count,):
            raise InputError(f"{count} states need {count} weights, not the shape {given.shape}")
        total = given.sum()
        if not (0 < total < np.inf and given.min() >= 0):
            raise InputError("particles need weights of at least 0, with a positive, finite sum")
        self.weights = given / total
        self.weights.flags.writeable = False

    def sample(self, rng: Rng) -> Any:
        """One state, drawn by weight."""
        reach = self._running_sums
        return self.states[reach.searchsorted(rng.random() * reach[-1], side="right")]

    @cached_property
    def _running_sums(self) -> NDArray[np.float64]:
        return self.weights.cumsum()

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[tuple[Any, float]]:
        return zip(self.states, self.weights.tolist(), strict=True)

    def __repr__(self) -> str:
        effective = 1 / np.square(self.weights).sum()
        return f"<Particles: {len(self)} states, worth {effective:.0f} of equal weight>"
