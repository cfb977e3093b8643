"""A model from an object of the user's class."""

import ast
import math
import operator
from dataclasses import dataclass, field
from typing import Any

from _atpomdp import _native, contents
from _atpomdp.arrays import checked_discount
from _atpomdp.messages import warn
from _atpomdp.methods import Method, fact, find_methods, name_of, on_raw_values
from _atpomdp.probing import Probe, pays_alike, probe
from _atpomdp.spaces import Labelled, Space, Spaces, spaces_of
from _atpomdp.tabulating import Tabulation, dense_belief
from atpomdp._errors import InputError

MOST_ACTIONS = 100_000  # as for model files

# What tables replace in a class with finite states, and also in an explicit one.
_IN_TABLES = {"transitions", "sample_start", "terminal", "reward", "action_is_legal", "state_name"}
_IN_TABLES |= {"sample_next", "sample_transition", "action_name"}
_IN_EXPLICIT_TABLES = {"observations", "step", "sample_observation", "likelihood"}
_IN_EXPLICIT_TABLES |= {"observation_name", "observation_key", "observation_numbers"}


@dataclass
class Outline:
    """All that C++'s ClassModel is told of a class."""

    action_count: int  # 0 for continuous actions
    discount: float
    reward_range: tuple[float, float]
    spaces: Spaces = field(default_factory=Spaces)
    methods: dict[str, Method] = field(default_factory=dict)  # of raw values
    is_explicit: bool = False
    is_interpreted: bool = True  # whether its searches run Python at every step
    numbered_observations: bool = False
    observation_keys: bool = False
    state_keys: bool = False
    # What one value holds.
    state_bytes: int = 0
    observation_bytes: int = 0
    action_bytes: int = 0
    warnings: list[str] = field(default_factory=list)  # for an experiment
    # Only for a compiled model.
    addresses: dict[str, int] = field(default_factory=dict)
    state_words: int = 0
    observation_words: int = 0
    action_words: int = 0


def model_of_class(instance: object, *, compiled: bool) -> tuple[_native.Handle, Spaces]:
    methods = find_methods(instance)
    names = _action_names(instance, methods)
    _check_complete(instance, methods)
    if "transitions" in methods:
        if compiled:
            raise InputError("a class with transitions() is read into tables, and is not compiled")
        if not names:
            raise InputError("a class with transitions() needs action_count or action_names")
        return _finite_model(instance, methods, names)

    if names:
        methods.pop("sample_action", None)
    outline = Outline(
        len(names), checked_discount(fact(instance, "discount")), _reward_range(instance)
    )
    _set_methods(outline, methods, names)
    found = probe(_native.class_model(outline, None), outline.methods)
    _learn_values(outline, methods, found)
    if compiled:
        from _atpomdp.compiling import compile_outline

        compile_outline(instance, methods, outline)
        _set_methods(outline, methods, names)
    handle = _native.class_model(outline, None)
    if compiled and found.repeats and not pays_alike(handle, outline.methods, found):
        warn(
            ["compiled, the model pays other rewards. Numba's integers wrap, and 2**-1 is 0 there"]
        )
    return handle, spaces_of(handle)


def _finite_model(
    instance: object, methods: dict[str, Method], names: list[str]
) -> tuple[_native.Handle, Spaces]:
    tabulation = Tabulation(instance, methods, names)
    states, is_explicit = tabulation.states, tabulation.is_explicit
    handle = tables = tabulation.tables.build()
    replaced = _IN_TABLES | (_IN_EXPLICIT_TABLES if is_explicit else set())
    left = {name: method for name, method in methods.items() if name not in replaced}
    if given := left.get("start_given"):
        left["start_given"] = lambda state: dense_belief(
            given(state), states, "start_given"
        ).tolist()
    if left:
        least, most = tables.reward_range
        if fact(instance, "reward_range") is not None:
            stated = _reward_range(instance)
            least, most = min(least, stated[0]), max(most, stated[1])
        outline = Outline(len(names), tables.discount, (least, most), is_explicit=is_explicit)
        outline.spaces = Spaces(
            states=Space() if _are_indices(states) else states,
            observations=tabulation.observations if is_explicit else Space(),
        )
        _set_methods(outline, left, names)
        if is_explicit:
            outline.is_interpreted = False
            outline.numbered_observations = outline.observation_keys = True
        else:
            _learn_values(
                outline, left, probe(_native.class_model(outline, tables), outline.methods)
            )
        outline.state_keys, outline.state_bytes = True, 0
        handle = _native.class_model(outline, tables)

    spaces = spaces_of(handle)
    if not _are_indices(states):
        spaces = spaces._replace(states=Labelled("state", states.labels, spaces.states))
    if is_explicit and not _are_indices(tabulation.observations):
        labels = tabulation.observations.labels
        spaces = spaces._replace(observations=Labelled("observation", labels, spaces.observations))
    return handle, spaces


def _are_indices(space: Labelled) -> bool:
    return all(type(label) is int and label == index for index, label in enumerate(space.labels))


def _action_names(instance: object, methods: dict[str, Method]) -> list[str]:
    """Empty for continuous actions."""
    count, listed = fact(instance, "action_count"), fact(instance, "action_names")
    if count is None and listed is None:
        if "sample_action" in methods:
            return []
        raise InputError(
            f"{type(instance).__name__} is no model: it needs action_count or action_names, or "
            "sample_action() if its actions are continuous"
        )
    names = None if listed is None else list(map(name_of, listed))
    count = operator.index(count) if count is not None else len(names or ())
    if not 1 <= count <= MOST_ACTIONS:
        raise InputError(f"a model needs from 1 to {MOST_ACTIONS:,} actions, not {count}")
    if names is None:
        return [str(methods.get("action_name", str)(action)) for action in range(count)]
    if len(names) != count:
        raise InputError(f"the model has {count} actions, but {len(names)} action_names")
    return names


def _check_complete(instance: object, methods: dict[str, Method]) -> None:
    def has(*names: str) -> bool:
        return all(name in methods for name in names)

    needs = {"discount": fact(instance, "discount") is not None}
    if has("transitions"):
        needs["start"] = hasattr(instance, "start")
        needs["reward(state, action), the mean over outcomes"] = has("reward")
        needs["observations(action, next_state), or likelihood() with sample_observation()"] = (
            has("observations")
            or has("likelihood", "sample_observation")
            or has("likelihood", "step")
        )
    else:
        needs["reward_range"] = fact(instance, "reward_range") is not None
        needs["sample_start(rng)"] = has("sample_start")
        needs["step(state, action, rng)"] = (
            has("step")
            or has("sample_transition", "sample_observation")
            or has("reward", "sample_next", "sample_observation")
        )
    if any("history" in name for name in methods):
        needs["start_history()"] = has("start_history")
        needs["extend_history(history, action, observation)"] = has("extend_history")
    if lacking := [what for what, is_there in needs.items() if not is_there]:
        raise InputError(f"the model {type(instance).__name__} needs {'; and '.join(lacking)}")


def _reward_range(instance: object) -> tuple[float, float]:
    given = fact(instance, "reward_range")
    try:
        least, most = map(float, given)
        if least <= most and math.isfinite(most - least):
            return least, most
    except (TypeError, ValueError):
        pass
    raise InputError(f"reward_range must be the least and the most that a step pays, not {given!r}")


def _parse(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError):
        return text


def _set_methods(outline: Outline, methods: dict[str, Method], action_names: list[str]) -> None:
    usual: dict[str, Method] = {
        **dict.fromkeys(["state_name", "action_name", "observation_name"], name_of),
        **dict.fromkeys(["action_numbers", "observation_numbers"], contents.numbers_in),
        **dict.fromkeys(["parse_action", "parse_observation"], _parse),
    }
    named = {"action_name": action_names.__getitem__} if action_names else {}
    outline.methods = {
        name: on_raw_values(name, method, outline.spaces)
        for name, method in (usual | methods | named).items()
    }


def _learn_values(outline: Outline, methods: dict[str, Method], found: Probe) -> None:
    stores_own = "observation_numbers" in methods
    outline.numbered_observations = found.observations.are_integers() and not stores_own
    outline.observation_keys = "observation_key" in methods or found.observations.are_discrete()
    outline.state_keys = "state_key" in methods or found.states.are_discrete()
    outline.state_bytes = found.states.most_bytes()
    outline.observation_bytes = found.observations.most_bytes()
    outline.action_bytes = 0 if outline.action_count else found.actions.most_bytes()
    for noun, samples in (("observation", found.observations), ("action", found.actions)):
        if f"{noun}_numbers" not in methods and not samples.are_all_numbers():
            outline.warnings.append(
                f"part of the model's {noun}s is no number, so results lack it; give the model "
                f"{noun}_numbers()"
            )
    if not found.repeats:
        warn(["the model does not repeat with the same seed; draw only from its rng argument"])
