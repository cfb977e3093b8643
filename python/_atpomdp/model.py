"""The one class of models, whatever they were made from."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from _atpomdp import _native, catalog
from _atpomdp._native import Rng
from _atpomdp.arrays import arrays_of, check_tables
from _atpomdp.entries import Entries, Reals, read_distribution
from _atpomdp.files import FileName, whole_file
from _atpomdp.messages import warn
from _atpomdp.particles import Particles
from _atpomdp.sources import FromArrays, FromClass, Named, Source
from _atpomdp.spaces import Labelled, Spaces, spaces_of
from atpomdp._errors import InputError

if TYPE_CHECKING:
    from _atpomdp.environment import Environment

# One probability for each state, a dict from states to probabilities, or particles.
BeliefLike: TypeAlias = ArrayLike | Mapping[Any, float] | Particles
RngLike: TypeAlias = "Rng | np.random.Generator"


def _stream(rng: RngLike) -> Rng:
    if isinstance(rng, Rng):
        return rng
    if not isinstance(rng, np.random.Generator):
        raise TypeError(f"rng must be an atpomdp.Rng or a NumPy Generator, not {rng!r}")
    return Rng(rng.integers(2**63))


class Model:
    """A POMDP: a built-in one by name, a .pomdp or POMDPX file, or an object of your own class.

        Model("rocksample", size=11, rocks=11)
        Model("hallway.pomdp")
        Model(Machine(), compiled=True)
        Model.from_arrays(T, O, R, discount=0.95)

    `atpomdp.models()` lists the built-in models' parameters. Given a class, the parameters go to
    its constructor. `compiled` has Numba compile the class's methods.

    Threads may share a model. Wherever it takes a numbered state, action or observation, it also
    takes that one's name, and wherever it takes an Rng, a NumPy Generator.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | object,
        /,
        *,
        compiled: bool = False,
        **parameters: Any,
    ) -> None:
        if isinstance(source, str | os.PathLike):
            if compiled:
                raise InputError("only a model that is a Python class can be compiled")
            # A path is never the name of a built-in model.
            name = source if isinstance(source, str) else str(Path(source).absolute())
            named, handle = Named.load(name, catalog.as_texts(parameters))
            label = f"{os.fspath(source)!r}{catalog.shown_keywords(parameters)}"
            self._become(named, label, handle, spaces_of(handle))
        elif isinstance(source, Model) and not parameters and not compiled:
            vars(self).update(vars(source))
        elif parameters and not isinstance(source, type):
            raise InputError(
                f"an object takes no parameters, but was given {', '.join(parameters)}"
            )
        else:
            instance = source(**parameters) if isinstance(source, type) else source
            handle, spaces = FromClass(instance, compiled).build()
            # Tables and machine code hold the object as it is now, and so must a pickle.
            kept = copy.copy(instance) if compiled or handle.state_count else instance
            label = type(instance).__name__ + (", compiled" if compiled else "")
            self._become(FromClass(kept, compiled), label, handle, spaces)

    @classmethod
    def from_arrays(
        cls,
        T: Any,
        O: Any,
        R: Any,
        discount: float,
        start: ArrayLike | None = None,
        *,
        state_names: Iterable[object] | None = None,
        action_names: Iterable[object] | None = None,
        observation_names: Iterable[object] | None = None,
        legal: ArrayLike | None = None,
        terminal: ArrayLike | None = None,
    ) -> Self:
        """An explicit model from T[a, s, s'], O[a, s', z] and R[a, s].

        Each is an array of any real type and layout, or a list with one SciPy sparse matrix for
        each action. R may also be R[a, s, s'] or R[a, s, s', z]. `start` is uniform unless given,
        and legal[a, s] says which actions may be taken. The arrays are copied. A row must sum to 1
        within 1e-4, and is then scaled to sum to exactly 1.

        A state that every action keeps in place for no reward is terminal, as in a model file,
        unless terminal[s] is False. With terminal=False, none is.
        """
        tables = check_tables(
            Entries.read("T", T),
            Entries.read("O", O),
            Entries.read("R", R),
            discount=discount,
            start=start,
            names={
                "state_names": state_names,
                "action_names": action_names,
                "observation_names": observation_names,
            },
            legal=None if legal is None else Entries.read("legal", legal),
            terminal=terminal,
        )
        model = cls.__new__(cls)
        model.__setstate__((FromArrays(tables), "from arrays"))
        return model

    @classmethod
    def _around(cls, handle: _native.Handle) -> Self:
        """The model that the catalog gives to a solver."""
        model = cls.__new__(cls)
        model._become(None, "of a solver", handle, spaces_of(handle))
        return model

    def _become(
        self, source: Source | None, label: str, handle: _native.Handle, spaces: Spaces
    ) -> None:
        self._source, self._label, self._handle = source, label, handle
        self._states, self._actions, self._observations = spaces

    def __getstate__(self) -> tuple[Source, str]:
        if self._source is None:
            raise TypeError("the model that a solver is given cannot be pickled")
        return self._source, self._label

    def __setstate__(self, state: tuple[Source, str]) -> None:
        source, label = state
        self._become(source, label, *source.build())

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        counts = {
            "state": self.state_count,
            "action": self.action_count,
            "observation": self.observation_count,
        }
        sizes = "".join(
            f"{count:,} {noun}{'s' * (count > 1)}, " for noun, count in counts.items() if count
        )
        return f"<Model {self._label}: {self.kind}, {sizes}discount {self.discount:g}>"

    # Facts

    @property
    def kind(self) -> str:
        """One of explicit, finite-state, likelihood, generative and continuous-action."""
        return self._handle.kind

    @property
    def state_count(self) -> int | None:
        """None unless the states are finite."""
        return self._handle.state_count or None

    @property
    def action_count(self) -> int | None:
        """None if the actions are continuous."""
        return self._handle.action_count or None

    @property
    def observation_count(self) -> int | None:
        """None unless the model is explicit."""
        return self._handle.observation_count or None

    @property
    def discount(self) -> float:
        """What a reward is worth for each step that it lies ahead."""
        return self._handle.discount

    @property
    def reward_range(self) -> tuple[float, float]:
        """The least and the most that one step can pay."""
        return self._handle.reward_range

    @property
    def states(self) -> Sequence[Any]:
        """The finite states, in the order of a belief's array."""
        self._need_finite_states("a list of states")
        if isinstance(self._states, Labelled):
            return tuple(self._states.labels)
        return range(self._handle.state_count)

    @cached_property
    def state_names(self) -> tuple[str, ...]:
        """Empty unless the states are finite."""
        return tuple(map(self._handle.state_name, range(self._handle.state_count)))

    @cached_property
    def action_names(self) -> tuple[str, ...]:
        """Empty if the actions are continuous."""
        return tuple(map(self._handle.action_name, range(self._handle.action_count)))

    @cached_property
    def observation_names(self) -> tuple[str, ...]:
        """Empty unless the model is explicit."""
        return tuple(map(self._handle.observation_name, range(self._handle.observation_count)))

    @property
    def knowledge(self) -> tuple[str, ...]:
        """The optional parts that it has, such as legal_actions and upper_bound."""
        return tuple(self._handle.parts)

    @property
    def solvers(self) -> tuple[str, ...]:
        """The built-in solvers that can serve it."""
        return tuple(filter(self._handle.serves, catalog.solvers()))

    @property
    def start(self) -> Reals:
        """The start belief of a model with finite states."""
        self._need_finite_states("an exact start belief")
        return self._handle.start()

    # Simulating

    def sample_start(self, rng: RngLike) -> Any:
        """Draws a start state."""
        return self._states.decode(self._handle.sample_start(_stream(rng)))

    def step(self, state: Any, action: Any, rng: RngLike) -> tuple[Any, Any, float]:
        """Draws the next state, the observation and the reward. The state must not be terminal."""
        successor, observation, reward = self._handle.step(
            self._states.encode(state), self._actions.encode(action), _stream(rng)
        )
        return self._states.decode(successor), self._observations.decode(observation), reward

    def terminal(self, state: Any) -> bool:
        """Whether an episode ends at this state."""
        return self._handle.terminal(self._states.encode(state))

    def sample_action(self, state: Any, rng: RngLike) -> Any:
        """Draws an action, which need not be legal."""
        return self._actions.decode(
            self._handle.sample_action(self._states.encode(state), _stream(rng))
        )

    def action_is_legal(self, state: Any, action: Any) -> bool:
        """Whether the action may be taken in this state."""
        return self._handle.action_is_legal(
            self._states.encode(state), self._actions.encode(action)
        )

    def likelihood(self, action: Any, next_state: Any, observation: Any) -> float:
        """The probability, or the density, of the observation on reaching `next_state`."""
        return self._handle.likelihood(
            self._actions.encode(action),
            self._states.encode(next_state),
            self._observations.encode(observation),
        )

    def value_estimate(self, state: Any, steps: int) -> float:
        """The model's guess at the return in that many steps, if its `knowledge` has one."""
        return self._handle.value_estimate(self._states.encode(state), steps)

    def value_lower_bound(self, state: Any, steps: int) -> float:
        """At most what one policy that is blind to the state earns, if its `knowledge` has that."""
        return self._handle.value_lower_bound(self._states.encode(state), steps)

    def value_upper_bound(self, state: Any, steps: int) -> float:
        """At least what any policy earns, if its `knowledge` has that."""
        return self._handle.value_upper_bound(self._states.encode(state), steps)

    # Beliefs

    def predict(self, belief: BeliefLike, action: Any) -> Reals:
        """The exact belief after an action, before its observation."""
        return self._handle.predict(self._exact(belief), self._actions.encode(action))

    @overload
    def update(
        self, belief: Particles, action: Any, observation: Any, rng: "RngLike | None" = None
    ) -> Particles: ...

    @overload
    def update(
        self, belief: ArrayLike | Mapping[Any, float], action: Any, observation: Any
    ) -> Reals: ...

    def update(
        self, belief: BeliefLike, action: Any, observation: Any, rng: "RngLike | None" = None
    ) -> Reals | Particles:
        """The belief after an action and its observation. One that cannot happen raises InputError.

        An exact belief follows Bayes' rule. Particles take one step of the bootstrap filter, which
        needs `rng`. Like an agent, it takes the episode to go on, and keeps no terminal particle.
        """
        step = self._actions.encode(action), self._observations.encode(observation)
        if not isinstance(belief, Particles):
            return self._handle.update(self._exact(belief), *step)
        if rng is None:
            raise InputError("updating particles needs an rng, such as atpomdp.Rng(0)", key="rng")
        raw = self._handle.update_particles(
            self._raw_particles(belief), *step, len(belief), _stream(rng)
        )
        return self._particles(raw)

    def _exact(self, belief: BeliefLike) -> Reals:
        self._need_finite_states("an exact belief")
        if isinstance(belief, Particles | Mapping) and not hasattr(belief, "tocoo"):
            pairs = belief.items() if isinstance(belief, Mapping) else belief
            belief = np.zeros(self._handle.state_count)
            for state, chance in pairs:
                index = self._states.encode(state)
                self._handle.terminal(index)  # which refuses what is no state
                belief[int(index)] += chance
        return read_distribution("belief", belief, self._handle.state_count)

    def _raw_particles(self, belief: Particles) -> tuple[list[Any], Reals]:
        return list(map(self._states.encode, belief.states)), belief.weights

    def _raw_belief(self, belief: BeliefLike) -> Reals | tuple[list[Any], Reals]:
        if not self._handle.state_count and isinstance(belief, Mapping):
            belief = Particles(belief.keys(), list(belief.values()))
        if not self._handle.state_count and isinstance(belief, Particles):
            return self._raw_particles(belief)
        return self._exact(belief)

    def _particles(self, raw: tuple[list[Any], Reals]) -> Particles:
        return Particles(map(self._states.decode, raw[0]), raw[1])

    def _need_finite_states(self, what: str) -> None:
        if not self._handle.state_count:
            raise InputError(
                f"{what} needs a model with finite states; this {self.kind} model's beliefs are "
                "atpomdp.Particles"
            )

    # Other forms

    def to_arrays(self, *, sparse: bool = False, by_outcome: bool = False) -> tuple[Any, Any, Any]:
        """An explicit model's T[a, s, s'], O[a, s', z] and mean rewards R[a, s].

        With `sparse`, T and O are lists with one SciPy matrix for each action. With `by_outcome`, R
        is R[a, s, s', z], which is 0 for outcomes that cannot happen.
        """
        self._need_tables("to_arrays")
        return arrays_of(self._handle, sparse=sparse, by_outcome=by_outcome)

    def save(self, path: FileName, *, forfeit: bool = False) -> None:
        """Writes an explicit model as a .pomdp file, with mean rewards and every digit.

        A file that is there is replaced, but only by a whole one. With `forfeit`, each illegal
        action ends the episode and pays less than any other course, as a certificate needs.
        """
        self._need_tables("save")
        with whole_file(path) as draft:
            warnings = _native.save_model(self._handle, draft, bool(forfeit))
        warn(warnings)

    def to_gymnasium(
        self,
        steps: int | None = None,
        *,
        observation_space: Any = None,
        action_space: Any = None,
        first_observation: Any = None,
    ) -> "Environment":
        """The model as a Gymnasium environment, whose episodes are truncated after `steps`.

        It gives and takes the model's own observations and actions, so an Agent can play it.
        reset() gives `first_observation`, since a POMDP has none before its first action. By
        default that is a Discrete space's last value, zeros in a Box, and otherwise None.
        """
        from _atpomdp.environment import Environment

        return Environment(self, steps, observation_space, action_space, first_observation)

    def _need_tables(self, what: str) -> None:
        if not self._handle.observation_count:
            raise InputError(f"{what} needs an explicit model, and this is a {self.kind} one")
