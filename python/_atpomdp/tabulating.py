"""A class with finite states, read once into tables, so that its dynamics run no Python."""

import numbers
import reprlib
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from _atpomdp.arrays import Tables, check_tables
from _atpomdp.entries import LARGEST, Entries, Reals
from _atpomdp.methods import Method, fact, name_of
from _atpomdp.spaces import Labelled
from atpomdp._errors import InputError

MOST_ROWS = 16_000_000  # states × actions, as for model files


class _Labels:
    """Numbers a model's states or observations: those that it lists, or else each as it is met."""

    def __init__(self, noun: str, listed: Iterable[Hashable] | None) -> None:
        self._noun, self._is_closed = noun, False
        self.labels: list[Hashable] = []
        self._indices: dict[Hashable, int] = {}
        for place, label in enumerate(() if listed is None else listed):
            if self.index(label, f"{noun}s") != place:
                raise InputError(f"the model lists the {noun} {label!r} twice")
        self._is_closed = listed is not None

    def index(self, label: Hashable, source: str) -> int:
        try:
            known = self._indices.get(label)
        except TypeError:
            raise InputError(
                f"the model's {source} gives the {self._noun} {reprlib.repr(label)}, which "
                "cannot be hashed; a tuple or a frozen dataclass can"
            ) from None
        if known is None:
            if self._is_closed:
                raise InputError(
                    f"the model's {source} gives the {self._noun} {label!r}, which it does not list"
                )
            known = self._indices[label] = len(self.labels)
            self.labels.append(label)
        return known

    def sort_integers(self) -> np.ndarray:
        """Sorts the labels if they are integers that were met, and gives each index's new one."""
        order = list(range(len(self.labels)))
        if not self._is_closed and all(isinstance(each, numbers.Integral) for each in self.labels):
            order.sort(key=lambda index: int(self.labels[index]))  # type: ignore[call-overload]
        self.labels = [self.labels[index] for index in order]
        return np.argsort(order)


@dataclass
class _Table:
    places: list[tuple[int, ...]] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, value: float, *place: int) -> None:
        self.places.append(place)
        self.values.append(value)

    def entries(self, name: str, *orders: np.ndarray) -> Entries:
        """Each axis is renumbered by its order."""
        axes = np.array(self.places, dtype=np.int64).reshape(-1, len(orders)).T
        places = tuple(order[axis] for order, axis in zip(orders, axes, strict=True))
        return Entries(name, tuple(map(len, orders)), places, np.array(self.values, dtype=float))


def _number(value: Any, source: str, least: float = -LARGEST) -> float:
    if not (isinstance(value, numbers.Real | np.bool_) and least <= float(value) <= LARGEST):
        wanted = "finite number" if least == -LARGEST else "probability"
        raise InputError(f"the model's {source} gives {reprlib.repr(value)}, which is no {wanted}")
    return float(value)


def _chances(row: Any, source: str) -> Iterator[tuple[Hashable, float]]:
    """Those above 0, of a mapping or of pairs."""
    try:
        pairs = [
            (label, chance) for label, chance in (row.items() if isinstance(row, Mapping) else row)
        ]
    except (TypeError, ValueError):
        if isinstance(row, Iterator):  # the fault may be the model's own, so it keeps its traceback
            raise
        raise InputError(
            f"the model's {source} must give a dict of probabilities, not {reprlib.repr(row)}"
        ) from None
    return (
        (label, chance) for label, given in pairs if (chance := _number(given, source, -1e-9)) > 0
    )


def dense_belief(row: Any, states: Labelled, source: str) -> Reals:
    dense = np.zeros(len(states.labels))
    for state, chance in _chances(row, source):
        dense[states.encode(state)] += chance
    return dense


class _Call:
    """One call of a method, which is put into words only if a message names it."""

    def __init__(self, name: str, *arguments: object) -> None:
        self._name, self._arguments = name, arguments

    def __str__(self) -> str:
        return f"{self._name}({', '.join(map(reprlib.repr, self._arguments))})"


class Tabulation:
    """A class's tables, with the states and observations that their indices stand for."""

    def __init__(self, instance: object, methods: Mapping[str, Method], actions: list[str]) -> None:
        self._methods, self._actions = methods, range(len(actions))
        self.is_explicit = "observations" in methods
        self._states = _Labels("state", _listed(instance, "states", "state_count"))
        self._observations = _Labels("observation", _listed(instance, "observation_count"))
        self._moves, self._sensor, self._rewards, self._legal = (_Table() for _ in range(4))
        self._terminal = _Table()
        start = fact(instance, "start")
        for state, _ in _chances(start := _as_pairs(start, self._states.labels), "start"):
            self._states.index(state, "start")
        # The list grows as new states are met.
        for index, state in enumerate(self._states.labels):
            if len(self._states.labels) * len(actions) > MOST_ROWS:
                raise InputError(
                    f"the model has more than {MOST_ROWS:,} pairs of a state and an action; "
                    "write it as a simulator, with step() and no transitions()"
                )
            self._read_state(index, state)

        by_action = np.arange(len(actions))
        by_state, by_observation = self._states.sort_integers(), self._observations.sort_integers()
        self.states = Labelled("state", self._states.labels)
        self.observations = Labelled("observation", self._observations.labels)
        legal = self._legal.entries("legal", by_action, by_state)
        self.tables: Tables = check_tables(
            self._moves.entries("T", by_action, by_state, by_state),
            self._sensor.entries("O", by_action, by_state, by_observation),
            self._rewards.entries("R", by_action, by_state),
            discount=fact(instance, "discount"),
            start=dense_belief(start, self.states, "start"),
            names={
                "state_names": self._names(instance, "state", self.states),
                "action_names": actions,
                "observation_names": self._names(instance, "observation", self.observations),
            },
            legal=legal if "action_is_legal" in methods else None,
            terminal=self._terminal.entries("terminal", by_state).dense() != 0,
            name_row=self._name_row,
        )

    def _read_state(self, index: int, state: Hashable) -> None:
        methods = self._methods
        is_terminal = "terminal" in methods and methods["terminal"](state)
        self._terminal.add(bool(is_terminal), index)
        for action in self._actions:
            is_legal = (
                is_terminal
                or "action_is_legal" not in methods
                or methods["action_is_legal"](state, action)
            )
            self._legal.add(bool(is_legal), action, index)
            self._read_sensor(action, index, state)
            # Only an explicit model need define what an illegal action does.
            if is_terminal or not (is_legal or self.is_explicit):
                self._moves.add(1, action, index, index)
                continue
            source: Any = _Call("transitions", state, action)
            for successor, chance in _chances(methods["transitions"](state, action), source):
                self._moves.add(chance, action, index, self._states.index(successor, source))
            source = _Call("reward", state, action)
            self._rewards.add(_number(methods["reward"](state, action), source), action, index)

    def _read_sensor(self, action: int, index: int, state: Hashable) -> None:
        source: Any = _Call("observations", action, state)
        # Tables need a sensor. That of a model which does not list its observations is never read.
        row = self._methods["observations"](action, state) if self.is_explicit else {0: 1}
        for observation, chance in _chances(row, source):
            self._sensor.add(chance, action, index, self._observations.index(observation, source))

    def _names(self, instance: object, noun: str, space: Labelled) -> Iterable[object] | None:
        if noun == "observation" and not self.is_explicit:
            return None
        listed: Iterable[object] | None = fact(instance, f"{noun}_names")
        if listed is not None:
            return listed
        names = [str(self._methods.get(f"{noun}_name", name_of)(label)) for label in space.labels]
        return names if len(set(names)) == len(names) else None

    def _name_row(self, table: str, action: int, index: int) -> str:
        state = self.states.labels[index]
        call = (
            _Call("transitions", state, action)
            if table == "T"
            else _Call("observations", action, state)
        )
        return f"the model's {call}"


def _listed(instance: object, *names: str) -> Iterable[Hashable] | None:
    """From the first of these attributes that it has, which is a list or a count."""
    for name in names:
        given: Any = fact(instance, name)
        if given is not None:
            return range(given) if isinstance(given, numbers.Integral) else given
    return None


def _as_pairs(start: Any, listed: list[Hashable]) -> Any:
    """A model that lists its states may give its start as one probability for each."""
    if isinstance(start, Mapping) or not isinstance(start, Iterable):
        return start
    items = list(start)
    is_dense = len(items) == len(listed) and all(isinstance(item, numbers.Real) for item in items)
    return list(zip(listed, items, strict=True)) if is_dense else items
