"""Explicit models from the arrays T[a, s, s'], O[a, s', z] and R[a, s], and back to them."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from _atpomdp import _native
from _atpomdp.entries import Entries, Reals, Rows, read_distribution
from _atpomdp.messages import warn
from atpomdp._errors import InputError

AXES = {
    "T": ("action", "state", "next state"),
    "O": ("action", "next state", "observation"),
    "R": ("action", "state", "next state", "observation"),
    "legal": ("action", "state"),
}
FORMS = {
    "T": "T[a, s, s']",
    "O": "O[a, s', z]",
    "R": "R[a, s], R[a, s, s'] or R[a, s, s', z]",
    "legal": "legal[a, s]",
}


@dataclass(frozen=True)
class Tables:
    """All that defines an explicit model, checked. It is also what such a model pickles."""

    states: list[str]
    actions: list[str]
    observations: list[str]
    discount: float
    start: Rows
    transitions: Rows
    sensor: Rows
    rewards: Rows
    reward_axes: int
    legal: NDArray[np.bool_] | None
    live: list[int]

    def build(self) -> _native.Handle:
        return _native.table_model(**vars(self))


# From the table's name, the action and the state, to what a message calls that row.
RowNamer = Callable[[str, int, int], str]


def row_by_index(name: str, action: int, state: int) -> str:
    return f"the row {name}[{action}, {state}], of action {action} and {AXES[name][1]} {state},"


def check_tables(
    transitions: Entries,
    sensor: Entries,
    rewards: Entries,
    *,
    discount: float,
    start: Any,
    names: dict[str, Iterable[object] | None],
    legal: Entries | None,
    terminal: Any,
    name_row: RowNamer = row_by_index,
) -> Tables:
    """`names` has the keys state_names, action_names and observation_names.

    `terminal` has a flag for each state, or one for all. With None, the rows decide.
    """
    _check_axes(transitions, (3,))
    _check_axes(sensor, (3,))
    actions, states, _ = transitions.shape
    observations = sensor.shape[2]
    _check_shape(transitions, (actions, states, states))
    _check_shape(sensor, (actions, states, observations))
    _check_axes(rewards, (2, 3, 4))
    _check_shape(rewards, (actions, states, states, observations))
    if legal is not None:
        _check_axes(legal, (2,))
        _check_shape(legal, (actions, states))
    first = (
        np.full(states, 1 / states) if start is None else read_distribution("start", start, states)
    )
    support = first.nonzero()[0].astype(np.int64)
    transitions, sensor = transitions.probabilities(), sensor.probabilities()
    rewards = rewards.merged()
    tables = Tables(
        states=_checked_names("state_names", names["state_names"], states),
        actions=_checked_names("action_names", names["action_names"], actions),
        observations=_checked_names("observation_names", names["observation_names"], observations),
        discount=checked_discount(discount),
        start=(np.array([0, len(support)], dtype=np.int64), support, first[support]),
        transitions=_distributions(transitions, name_row),
        sensor=_distributions(sensor, name_row),
        rewards=rewards.rows(rewards.values != 0),
        reward_axes=len(rewards.shape),
        legal=None if legal is None else legal.dense().T.ravel() != 0,
        live=[],
    )
    is_idle = _idle_states(transitions, sensor, rewards)
    if terminal is None:
        for state in np.flatnonzero(is_idle & (first > 0))[:1]:
            warn([_TAKEN_AS_TERMINAL.format(tables.states[state])])
        return tables
    flags = np.asarray(terminal)
    if flags.dtype != bool or flags.shape not in ((), (states,)):
        raise InputError(f"terminal must be False, or {states} booleans", key="terminal")
    for state in np.flatnonzero(flags & ~is_idle)[:1]:
        raise InputError(
            f"the state {tables.states[state]!r} is terminal, so every action must keep it in "
            "place for no reward",
            key="terminal",
        )
    return replace(tables, live=np.flatnonzero(is_idle & ~flags).tolist())


_TAKEN_AS_TERMINAL = (
    "an episode may start in the state {!r}, which counts as terminal, since every action keeps it "
    "in place for no reward. So an agent will rule it out. The argument `terminal` says which are"
)


def _idle_states(transitions: Entries, sensor: Entries, rewards: Entries) -> NDArray[np.bool_]:
    """Those that every action keeps in place for no reward. The tables are merged."""
    is_idle = np.ones(transitions.shape[1], dtype=bool)
    _, state, successor = transitions.places
    is_idle[state[(state != successor) & (transitions.values > 0)]] = False
    action, state, *outcome = rewards.places
    is_paid = (rewards.values != 0) & (outcome[0] == state if outcome else True)
    if len(outcome) == 2:  # an observation that cannot happen pays nothing
        can_happen = np.ravel_multi_index(sensor.places, sensor.shape)[sensor.values > 0]
        is_paid &= np.isin(np.ravel_multi_index((action, *outcome), sensor.shape), can_happen)
    is_idle[state[is_paid]] = False
    return is_idle


def checked_discount(discount: Any) -> float:
    try:
        if 0 <= discount <= 1:
            return float(discount)
    except (TypeError, ValueError):
        pass
    raise InputError(f"the discount must be from 0 to 1, not {discount!r}", key="discount")


def _check_axes(table: Entries, counts: tuple[int, ...]) -> None:
    name = table.name
    if len(table.shape) not in counts:
        raise InputError(f"{name} has the shape {table.shape}, but must be {FORMS[name]}", key=name)
    if 0 in table.shape:
        axis = table.shape.index(0)
        raise InputError(f"axis {axis} of {name}, the {AXES[name][axis]}, is empty", key=name)


def _check_shape(table: Entries, wanted: tuple[int, ...]) -> None:
    name = table.name
    for axis, (size, needed) in enumerate(zip(table.shape, wanted, strict=False)):
        if size != needed:
            noun = AXES[name][axis]
            raise InputError(
                f"axis {axis} of {name}, the {noun}, has the length {size}, but the model has "
                f"{needed} {noun.removeprefix('next ')}s. {name} has the shape {table.shape}, and "
                f"must be {FORMS[name]}",
                key=name,
            )


def _distributions(table: Entries, name_row: RowNamer) -> Rows:
    actions, states, _ = table.shape
    action, state, _ = table.places
    sums = np.bincount(action * states + state, table.values, minlength=actions * states)
    wrong = np.flatnonzero(~(np.abs(sums - 1) <= table.tolerance))
    if len(wrong):
        row = name_row(table.name, *divmod(int(wrong[0]), states))
        others = f"; {len(wrong) - 1} more of its rows are wrong too" if len(wrong) > 1 else ""
        raise InputError(f"{row} sums to {sums[wrong[0]]:.10g}, not 1{others}", key=table.name)
    return table.rows(table.values > 0)


def _checked_names(key: str, given: Iterable[object] | None, count: int) -> list[str]:
    names = [str(name) for name in (range(count) if given is None else given)]
    if len(names) != count or isinstance(given, str):
        raise InputError(f"{key} must be a list of {count} names", key=key)
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{key} holds {name!r} {uses} times", key=key)
    return names


def arrays_of(handle: _native.Handle, *, sparse: bool, by_outcome: bool) -> tuple[Any, Any, Any]:
    actions, states, observations = (
        handle.action_count,
        handle.state_count,
        handle.observation_count,
    )
    outcomes = (states, observations) if by_outcome else ()
    _check_fits((actions, states, *outcomes))
    if not sparse:
        _check_fits((actions, states, max(states, observations)))

    def dense(entries: Rows, *columns: int) -> Reals:
        rows, column, values = entries
        array = np.zeros((actions, states, math.prod(columns)))
        array[rows % actions, rows // actions, column] = values
        return array.reshape(actions, states, *columns)

    def layers(entries: Rows, columns: int) -> list[Any]:
        from scipy.sparse import csr_array

        rows, column, values = entries
        places = (rows % actions * states + rows // actions, column)
        whole = csr_array((values, places), shape=(actions * states, columns))
        return [whole[action * states : (action + 1) * states] for action in range(actions)]

    shaped: Callable[[Rows, int], Any] = layers if sparse else dense
    return (
        shaped(_native.transition_entries(handle), states),
        shaped(_native.observation_entries(handle), observations),
        dense(_native.reward_entries(handle, by_outcome), *outcomes),
    )


def _check_fits(shape: tuple[int, ...]) -> None:
    """NumPy would accept such an array, and the system would kill whoever then read it."""
    needed = 8 * math.prod(shape)
    if needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2:
        raise InputError(
            f"an array of the shape {shape} would take {needed / 2**30:.0f} GiB, which is over "
            "half of the memory; ask for sparse=True, and not by_outcome"
        )
