"""A few random steps of a Python model, which show what its values are like and catch two slips."""

import contextlib
import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from _atpomdp import contents
from _atpomdp._native import Handle, Rng, key_of
from _atpomdp.methods import Method
from atpomdp._errors import InputError

WALKS = 4
STEPS = 20
TRIES = 1000  # to draw a legal action


@dataclass
class Samples:
    """One kind of value: for each walk, those that it met."""

    walks: list[list[Any]] = field(default_factory=list)

    @property
    def values(self) -> list[Any]:
        return [value for walk in self.walks for value in walk]

    def are_discrete(self) -> bool:
        return all(map(contents.is_discrete, self.values))

    def are_integers(self) -> bool:
        return bool(self.values) and all(isinstance(each, numbers.Integral) for each in self.values)

    def are_all_numbers(self) -> bool:
        return all(map(contents.is_all_numbers, self.values))

    def most_bytes(self) -> int:
        """What one of them holds, with the C++ object that keeps it."""
        keeper = 32
        lasts = [walk[-1] for walk in self.walks if walk]
        others = lasts[1:] + lasts[:1] if len(lasts) > 1 else [None] * len(lasts)
        return keeper + max(map(contents.own_bytes, lasts, others), default=0)


@dataclass
class Probe:
    states: Samples = field(default_factory=Samples)
    actions: Samples = field(default_factory=Samples)
    observations: Samples = field(default_factory=Samples)
    rewards: list[float] = field(default_factory=list)
    repeats: bool = True


def probe(handle: Handle, methods: dict[str, Method]) -> Probe:
    """`methods` take raw values."""
    first, second = _walks(handle, methods), _walks(handle, methods)
    first.repeats = first.rewards == second.rewards and (
        _key(first.observations.walks) == _key(second.observations.walks)
    )
    return first


def pays_alike(handle: Handle, methods: dict[str, Method], earlier: Probe) -> bool:
    """Whether the same walks earn what they did, but for the last digits."""
    rewards = _walks(handle, methods).rewards
    return len(rewards) == len(earlier.rewards) and np.allclose(rewards, earlier.rewards, 1e-4)


def _key(value: Any) -> int | None:
    """None if the value cannot be looked into."""
    with contextlib.suppress(Exception):
        return key_of(value)
    return None


def _walks(handle: Handle, methods: dict[str, Method]) -> Probe:
    found = Probe()
    for walk in range(WALKS):
        _walk(handle, methods, Rng(walk), found)
    return found


def _walk(handle: Handle, methods: dict[str, Method], rng: Rng, found: Probe) -> None:
    state = handle.sample_start(rng)
    history = methods["start_history"]() if "start_history" in methods else None
    states, actions, observations = [state], list[Any](), list[Any]()
    found.states.walks.append(states)
    found.actions.walks.append(actions)
    found.observations.walks.append(observations)
    for _ in range(STEPS):
        if handle.terminal(state):
            return
        for _ in range(TRIES):
            action = handle.sample_action(state, rng)
            if handle.action_is_legal(state, action):
                break
        else:
            return
        state, observation, reward = _unchanging("step", "state", handle.step, state, action, rng)
        if "extend_history" in methods:
            extend = methods["extend_history"]
            history = _unchanging("extend_history", "history", extend, history, action, observation)
        states.append(state)
        actions.append(action)
        observations.append(observation)
        found.rewards.append(reward)


def _unchanging(name: str, noun: str, method: Method, value: Any, *rest: Any) -> Any:
    before = _key(value)
    answer = method(value, *rest)
    if _key(value) != before:
        raise InputError(
            f"the model's {name}() changed the {noun} that it was given. A search shares each "
            f"{noun} among many simulations, so it must return a new one"
        )
    return answer
