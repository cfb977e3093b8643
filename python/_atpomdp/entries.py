"""The non-zero entries of an array, however it was given."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from atpomdp._errors import InputError

Integers: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]
# Compressed sparse rows: where each row starts, and each entry's column and value.
Rows: TypeAlias = tuple[Integers, Integers, Reals]

# These three are as for model files.
SUM_TOLERANCE = 1e-4
ROUNDING = 1e-9  # a program that writes 1 − p − q can leave this much below 0
LARGEST = 1e150  # values are summed over horizons, and must stay finite


@dataclass(frozen=True)
class Entries:
    name: str
    shape: tuple[int, ...]
    places: tuple[Integers, ...]
    """For each axis, each entry's index. Entries at one place add up."""
    values: Reals
    tolerance: float = SUM_TOLERANCE

    @classmethod
    def read(cls, name: str, given: Any) -> Self:
        """From anything that NumPy takes, a SciPy sparse array, or a list of either."""
        if is_sparse(given):
            matrix = given.tocoo()
            places = matrix.coords if hasattr(matrix, "coords") else (matrix.row, matrix.col)
            return cls._checked(name, matrix.shape, places, matrix.data)
        is_list = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.object_
        if is_list and getattr(given, "ndim", 1) == 1 and any(map(is_sparse, given)):
            return cls._stacked(name, [cls.read(f"{name}[{at}]", m) for at, m in enumerate(given)])
        try:
            array = np.asarray(given)
            if array.dtype == np.object_:
                array = array.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} is not an array of numbers: {error}", key=name) from None
        if array.ndim == 0:
            raise InputError(f"{name} must be an array, not {given!r}", key=name)
        places = array.nonzero()
        return cls._checked(name, array.shape, places, array[places])

    @classmethod
    def _checked(cls, name: str, shape: Any, places: Any, values: NDArray[Any]) -> Self:
        if values.dtype.kind not in "biuf":
            raise InputError(f"{name} must hold real numbers, not {values.dtype}", key=name)
        precision = float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else 0
        with np.errstate(over="ignore"):
            reals = values.astype(np.float64)
        indices = tuple(axis.astype(np.int64) for axis in places)
        entries = cls(name, tuple(shape), indices, reals, max(SUM_TOLERANCE, 2 * precision))
        entries.refuse_any(~(np.abs(reals) <= LARGEST), f"not a number within ±{LARGEST:g}")
        return entries

    @classmethod
    def _stacked(cls, name: str, layers: list[Self]) -> Self:
        first = layers[0]
        for layer in layers:
            if layer.shape != first.shape:
                raise InputError(
                    f"{layer.name} has the shape {layer.shape}, but {first.name} has {first.shape}",
                    key=name,
                )
        depths = np.repeat(np.arange(len(layers)), [len(layer.values) for layer in layers])
        axes = zip(*(layer.places for layer in layers), strict=True)
        return cls(
            name,
            (len(layers), *first.shape),
            (depths, *map(np.concatenate, axes)),
            np.concatenate([layer.values for layer in layers]),
            max(layer.tolerance for layer in layers),
        )

    def refuse_any(self, is_wrong: NDArray[np.bool_], cause: str) -> None:
        if is_wrong.any():
            at = is_wrong.argmax()
            place = ", ".join(str(axis[at]) for axis in self.places)
            raise InputError(
                f"{self.name}[{place}] is {self.values[at]:.10g}, which is {cause}", key=self.name
            )

    def merged(self) -> Self:
        """With one entry for each place, ordered by the second axis and then by the others."""
        order = np.lexsort((*self.places[:1:-1], *self.places[:2]))
        places = [axis[order] for axis in self.places]
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = np.any([axis[1:] != axis[:-1] for axis in places], axis=0)
        values = np.add.reduceat(self.values[order], is_new.nonzero()[0])
        kept = tuple(axis[is_new] for axis in places)
        return type(self)(self.name, self.shape, kept, values, self.tolerance)

    def rows(self, is_kept: NDArray[np.bool_]) -> Rows:
        """Of a merged array [a, s, ...]: row s * actions + a, whose columns are the other axes."""
        actions, states, *rest = self.shape
        action, state, *others = (axis[is_kept] for axis in self.places)
        starts = np.searchsorted(state * actions + action, np.arange(states * actions + 1))
        columns = np.ravel_multi_index(others, rest) if rest else np.zeros_like(action)
        return starts.astype(np.int64), columns.astype(np.int64), self.values[is_kept]

    def probabilities(self) -> Self:
        """Merged, and with no negative entry beyond rounding."""
        merged = self.merged()
        merged.refuse_any(merged.values < -ROUNDING, "a negative probability")
        return merged

    def dense(self) -> Reals:
        array = np.zeros(self.shape)
        np.add.at(array, self.places, self.values)
        return array


def is_sparse(given: object) -> bool:
    """It imports no SciPy, which planning does without."""
    return hasattr(given, "tocoo")


def read_distribution(name: str, given: Any, states: int) -> Reals:
    """One probability for each state, which may be given as a single row or column."""
    entries = Entries.read(name, given)
    if max(entries.shape) != states or np.prod(entries.shape) != states:
        raise InputError(
            f"{name} has the shape {entries.shape}, but needs one probability for each of the "
            f"{states} states",
            key=name,
        )
    dense = entries.probabilities().dense().ravel().clip(min=0)
    total = dense.sum()
    if not abs(total - 1) <= entries.tolerance:
        raise InputError(f"{name} sums to {total:.10g}, not 1", key=name)
    # C++ scales it too, and must see the same numbers as it would from the command line.
    return dense if abs(total - 1) <= SUM_TOLERANCE else dense / total
