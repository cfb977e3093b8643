"""The methods that a model's class may have: finding them, and converting their values."""

import difflib
import inspect
import operator
from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

from _atpomdp.contents import numbers_in
from _atpomdp.messages import warn
from _atpomdp.particles import Particles
from _atpomdp.spaces import Space, Spaces
from atpomdp._errors import InputError

Method: TypeAlias = Callable[..., Any]


class Signature(NamedTuple):
    takes: tuple[str, ...]
    gives: tuple[str, ...]


def _signature(text: str) -> Signature:
    takes, gives = text.split("->")
    return Signature(tuple(takes.split()), tuple(gives.split()))


# A name that ends in _by_history is the same method of the class, with one more argument.
SIGNATURES = {
    name: _signature(text)
    for name, text in {
        "sample_start": "rng -> state",
        "terminal": "state -> truth",
        "step": "state action rng -> state observation real",
        "sample_transition": "state action rng -> state real",
        "sample_observation": "action next_state rng -> observation",
        "sample_next": "state action rng -> state",
        "reward": "state action -> real",
        "likelihood": "action next_state observation -> real",
        "observation_key": "observation -> key",
        "state_key": "state -> key",
        "sample_action": "state rng -> action",
        "action_is_legal": "state action -> truth",
        "action_is_preferred": "state action -> truth",
        "action_is_preferred_by_history": "state history action -> bool",
        "start_history": "-> object",
        "extend_history": "history action observation -> history",
        "rollout_action": "state rng -> action",
        "rollout_action_by_history": "state history rng -> action",
        "belief_action": "particles rng -> action",
        "value_estimate": "state steps -> real",
        "value_lower_bound": "state steps -> real",
        "value_upper_bound": "state steps -> real",
        "state_bytes": "state -> size",
        "observation_bytes": "observation -> size",
        "state_name": "state -> text",
        "action_name": "action -> text",
        "observation_name": "observation -> text",
        "action_numbers": "action -> numbers",
        "observation_numbers": "observation -> numbers",
        "parse_action": "text -> action",
        "parse_observation": "text -> observation",
        "map": "-> rows",
        "cell": "state -> cell",
        "target_cell": "state -> cell",
        "transitions": "state action -> object",
        "observations": "action next_state -> object",
        "start_given": "state -> object",
    }.items()
}
# With other arguments, these are taken for helpers of the class.
_COMMON_WORDS = {"reward", "sample_next", "map", "cell"}


def fact(instance: object, name: str) -> Any:
    """An attribute, or the answer of a method with no arguments. It is None if there is neither."""
    value = getattr(instance, name, None)
    return value() if callable(value) and not isinstance(value, type) else value


def name_of(value: object) -> str:
    return value.name if isinstance(value, Enum) else str(value)


def find_methods(instance: object) -> dict[str, Method]:
    found = {}
    for name in SIGNATURES:
        method = getattr(instance, name, None)
        if not callable(method):
            continue
        forms = [form for form in (name, f"{name}_by_history") if form in SIGNATURES]
        fitting = [form for form in forms if _accepts(method, len(SIGNATURES[form].takes))]
        if fitting:
            found[fitting[0]] = method
        elif name not in _COMMON_WORDS:
            wanted = " or ".join(f"({', '.join(SIGNATURES[form].takes)})" for form in forms)
            raise InputError(f"the model's {name}() must take {wanted}")
    warn(_near_misses(instance))
    return found


def _accepts(method: Method, count: int) -> bool:
    try:
        inspect.signature(method).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # as for some built-in functions, which do not say
        pass
    return True


def _near_misses(instance: object) -> list[str]:
    lacking = [name for name in SIGNATURES if not hasattr(instance, name)]
    return [
        f"the model's {name}() is ignored; did you mean {close}()?"
        for name, _ in inspect.getmembers_static(type(instance), inspect.isfunction)
        if name not in SIGNATURES and not name.startswith("_")
        for close in difflib.get_close_matches(name, lacking, n=1, cutoff=0.84)
        if close not in _COMMON_WORDS and close != "observations"
    ]


def _new_history(history: object) -> object:
    if history is None:
        raise TypeError("the model's extend_history() must return the new history")
    return history


_COERCIONS: dict[str, Callable[[Any], Any]] = {
    "bool": bool,
    "history": _new_history,
    "size": lambda size: max(0, operator.index(size)),
    "text": str,
    "numbers": numbers_in,
    "rows": lambda rows: [str(row) for row in rows],
    "cell": lambda cell: (int(cell[0]), int(cell[1])),
}


def space_for(kind: str, spaces: Spaces) -> Space | None:
    """The space of an argument or a result, or None if such values cross as they are."""
    space: Space | None = getattr(spaces, kind.removeprefix("next_") + "s", None)
    return None if type(space) is Space else space


def on_raw_values(name: str, method: Method, spaces: Spaces) -> Method:
    """The method as C++ calls it. Where nothing needs converting, that is the method itself."""
    if name == "belief_action":
        return lambda states, weights, rng: spaces.actions.encode(
            method(Particles(map(spaces.states.decode, states), weights), rng)
        )
    takes, gives = SIGNATURES[name]
    decoders = [space and space.decode for space in (space_for(kind, spaces) for kind in takes)]
    encoders = [
        space.encode if (space := space_for(kind, spaces)) else _COERCIONS.get(kind)
        for kind in gives
    ]
    if not any(decoders) and not any(encoders):
        return method

    def converted(converters: list[Any], values: tuple[Any, ...]) -> tuple[Any, ...]:
        pairs = zip(converters, values, strict=True)
        return tuple([convert(value) if convert else value for convert, value in pairs])

    def call(*raw: Any) -> Any:
        answer = method(*converted(decoders, raw))
        if len(gives) == 1:
            return converted(encoders, (answer,))[0]
        # C++ refuses an answer of another shape, and names the method.
        fits = isinstance(answer, tuple) and len(answer) == len(gives)
        return converted(encoders, answer) if fits else answer

    return call
