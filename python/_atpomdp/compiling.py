"""A Python model's methods as machine code, by Numba. C++ then calls them without the GIL.

Numba knows no class of the user's, but it reads a module's attributes as constants. So modules
stand in for `self` and for `rng`.
"""

import contextlib
import ctypes
import inspect
from collections.abc import Callable, Iterator
from itertools import count
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from _atpomdp import _native
from _atpomdp.layouts import Layout, Packed, fits, merged, words_in
from _atpomdp.methods import SIGNATURES, Method
from _atpomdp.spaces import Space, Spaces
from atpomdp._errors import InputError

try:
    import numba
    from numba import types
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "compiled=True needs Numba: pip install numba", name="numba"
    ) from error

if TYPE_CHECKING:
    from _atpomdp.classes import Outline

# What can cross as words. A method with any other argument or result stays interpreted.
_FIXED: dict[str, Layout] = {"real": float, "truth": bool, "key": int, "steps": int}
_COMPILABLE = {"state", "next_state", "observation", "action", "rng", *_FIXED}
# These are called by searches but stay interpreted, so a model with one keeps the GIL.
_SLOW = {"start_history", "belief_action", "state_bytes", "observation_bytes"}


def _jit(function: Callable[..., Any]) -> Any:
    return numba.njit(boundscheck=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def _stand_in_for_rng() -> ModuleType:
    """It draws as Rng does, from the stream that C++ has set for this thread."""
    real, integer = ctypes.c_double, ctypes.c_int64
    draw_uniform = ctypes.CFUNCTYPE(real)(_native.DRAW_UNIFORM)
    draw_normal = ctypes.CFUNCTYPE(real)(_native.DRAW_NORMAL)
    draw_between = ctypes.CFUNCTYPE(integer, integer, integer)(_native.DRAW_BETWEEN)

    def random() -> Any:
        return draw_uniform()

    def uniform(low: float = 0.0, high: float = 1.0) -> Any:
        return low + (high - low) * draw_uniform()

    def normal(loc: float = 0.0, scale: float = 1.0) -> Any:
        return loc + scale * draw_normal()

    def integers(low: int, high: Any = None) -> Any:
        first, end = (0, low) if high is None else (low, high)
        if first >= end:
            raise ValueError
        return draw_between(first, end)

    def choice(items: Any, p: Any = None) -> Any:
        if len(items) == 0:
            raise ValueError
        if p is None:
            return items[draw_between(0, len(items))]
        left, total, chosen = draw_uniform(), 0.0, 0
        for at in range(len(p)):
            if not p[at] >= 0:
                raise ValueError
            if left >= 0 and p[at] > 0:
                chosen = at
            left -= p[at]
            total += p[at]
        if len(p) != len(items) or not abs(total - 1) <= 1e-4:
            raise ValueError
        return items[chosen]

    stand_in = ModuleType("rng")
    for function in (random, uniform, normal, integers, choice):
        setattr(stand_in, function.__name__, _jit(function))
    return stand_in


_RNG = _stand_in_for_rng()


def _stand_in_for_self(instance: object) -> ModuleType:
    """It takes each attribute as it is when Numba first asks for it."""
    stand_in = ModuleType(type(instance).__name__)

    def attribute(name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        value = getattr(instance, name)
        if inspect.ismethod(value) and value.__self__ is instance:
            unbound = _jit(value.__func__)
            value = _jit(lambda *arguments: unbound(stand_in, *arguments))
        elif inspect.isfunction(value):
            value = _jit(value)
        else:
            value = _constant(value)
        setattr(stand_in, name, value)
        return value

    vars(stand_in)["__getattr__"] = attribute
    return stand_in


def _constant(value: Any) -> Any:
    """Numba indexes a tuple by a variable only if its items have one type."""
    if type(value) in (list, tuple):
        has_real = any(isinstance(item, float) for item in value)
        is_mixed = has_real and all(isinstance(item, int | float) for item in value)
        if isinstance(value, list):
            with contextlib.suppress(ValueError):  # as for a ragged one
                if (array := np.array(value)).dtype.kind in "biuf":
                    return array
        return tuple(map(float if is_mixed else _constant, value))
    return np.array(value, order="C") if isinstance(value, np.ndarray) else value


def _layout_of(kind: Any, name: str) -> Layout:
    kind = types.unliteral(kind)
    for leaf, family in ((bool, types.Boolean), (int, types.Integer), (float, types.Float)):
        if isinstance(kind, family):
            return leaf
    if isinstance(kind, types.BaseTuple) and len(kind) > 0:
        return getattr(kind, "instance_class", tuple), *(_layout_of(item, name) for item in kind)
    raise InputError(
        f"the model's {name}() gives a {kind}, but a compiled model's values must be numbers, or "
        "tuples or named tuples of them"
    )


def _type_of(layout: Layout) -> Any:
    if not isinstance(layout, tuple):
        return {bool: types.boolean, int: types.int64, float: types.float64}[layout]
    items = [_type_of(item) for item in layout[1:]]
    return types.BaseTuple.from_types(items, None if layout[0] is tuple else layout[0])


class _Compiler:
    def __init__(self, instance: object, names: list[str], *, has_numbered_actions: bool) -> None:
        self._self = _stand_in_for_self(instance)
        self._names = names
        self.layouts = _FIXED | ({"action": int} if has_numbered_actions else {})
        self._fixed = set(self.layouts)

    def settle_layouts(self) -> None:
        """A start of 0 may step to 0.5, so the layouts widen until all methods' results fit."""
        before = None
        while before != self.layouts:
            before = dict(self.layouts)
            for name in self._names:
                takes, gives = SIGNATURES[name]
                is_ready = all(kind == "rng" or self._layout(kind) for kind in takes)
                if is_ready and not self._fixed.issuperset(gives):
                    for kind, layout in zip(gives, self._results(name), strict=True):
                        if kind not in self._fixed:
                            self.layouts[kind] = merged(
                                self.layouts.get(kind, layout), layout, name
                            )

    def callback(self, name: str) -> Any:
        """A C function, as Method::Compiled describes it."""
        takes, gives = SIGNATURES[name]
        for kind, layout in zip(gives, self._results(name), strict=True):
            if not fits(layout, self.layouts[kind]) and (kind, layout) != ("truth", int):
                raise InputError(
                    f"compiled, the model's {name}() cannot give {layout} as its {kind}"
                )
        scope = {"method": getattr(self._self, name), "rng": _RNG, "carray": numba.carray, "np": np}
        sources, targets = count(), count()
        arguments = [
            "rng" if kind == "rng" else _read(self._layout(kind), sources, scope) for kind in takes
        ]
        results = (tuple, *map(self._layout, gives)) if len(gives) > 1 else self._layout(gives[0])
        writes = list(_written(results, "answer", targets))
        # Only indices and our own names go into this text.
        exec(
            _CALLBACK.format(
                taken=max(1, next(sources)),
                given=next(targets),
                arguments=", ".join(arguments),
                writes="; ".join(writes),
            ),
            scope,
        )
        return numba.cfunc(types.int32(types.voidptr, types.voidptr))(scope["callback"])

    def _layout(self, kind: str) -> Any:
        return self.layouts.get(kind.removeprefix("next_"))

    def _results(self, name: str) -> list[Layout]:
        takes, gives = SIGNATURES[name]
        given = tuple(
            types.Module(_RNG) if kind == "rng" else _type_of(self._layout(kind)) for kind in takes
        )
        method = getattr(self._self, name)
        try:
            # A method takes its arguments as one tuple, and a static method does not.
            call = numba.typeof(method).get_call_type(method.typingctx, given, {})
        except numba.core.errors.NumbaError as error:
            raise InputError(f"Numba cannot compile the model's {name}(): {error}") from None
        layout = _layout_of(call.return_type, name)
        if len(gives) == 1:
            return [layout]
        if not isinstance(layout, tuple) or len(layout) != 1 + len(gives):
            raise InputError(f"the model's {name}() must give a tuple of {', '.join(gives)}")
        return list(layout[1:])


_CALLBACK = """
def callback(source, target):
    reals, integers = carray(source, {taken}, np.float64), carray(source, {taken}, np.int64)
    new_reals, new_integers = carray(target, {given}, np.float64), carray(target, {given}, np.int64)
    try:
        answer = method({arguments})
        {writes}
    except Exception:
        return 1
    return 0
"""


def _read(layout: Layout, places: Iterator[int], scope: dict[str, Any]) -> str:
    """An expression that builds the value from the next words."""
    if not isinstance(layout, tuple):
        return {bool: "(integers[{}] != 0)", int: "integers[{}]", float: "reals[{}]"}[
            layout
        ].format(next(places))
    maker = "" if layout[0] is tuple else f"named_{len(scope)}"
    scope[maker] = layout[0]
    return f"{maker}({''.join(_read(item, places, scope) + ', ' for item in layout[1:])})"


def _written(layout: Layout, value: str, places: Iterator[int]) -> Iterator[str]:
    if isinstance(layout, tuple):
        for at, item in enumerate(layout[1:]):
            yield from _written(item, f"{value}[{at}]", places)
    else:
        yield f"new_{'reals' if layout is float else 'integers'}[{next(places)}] = {value}"


def compile_outline(instance: object, methods: dict[str, Method], outline: "Outline") -> None:
    """Gives the outline the addresses of its compiled methods, and the spaces of their values."""
    names = [name for name in methods if _COMPILABLE.issuperset(sum(SIGNATURES[name], ()))]
    compiler = _Compiler(instance, names, has_numbered_actions=outline.action_count > 0)
    compiler.settle_layouts()
    callbacks = {name: compiler.callback(name) for name in names}
    outline.addresses = {name: callback.address for name, callback in callbacks.items()}
    outline.is_interpreted = not _SLOW.isdisjoint(methods)

    state, action, observation = (
        compiler.layouts[kind] for kind in ("state", "action", "observation")
    )
    # C++ keeps the spaces for as long as the model lives, so they keep its code.
    outline.spaces = Spaces(
        states=Packed("state", state, keeps=callbacks),
        actions=Space() if outline.action_count else Packed("action", action),
        observations=Packed("observation", observation),
    )
    outline.state_words, outline.observation_words = words_in(state), words_in(observation)
    outline.action_words = words_in(action)
    outline.state_bytes, outline.observation_bytes, outline.action_bytes = (
        _bytes_outside(layout) for layout in (state, observation, action)
    )
    outline.numbered_observations &= observation in (int, bool)


def _bytes_outside(layout: Layout) -> int:
    """Up to three words lie in the C++ value itself, and more in a shared vector."""
    words = words_in(layout)
    return 0 if words <= 3 else 8 * words + 40
