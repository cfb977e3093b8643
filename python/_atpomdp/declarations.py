"""A model or a solver of the user's, as the catalog is told of it.

Its settings are the keyword arguments of its class or function, so that none is written twice.
"""

import inspect
import types
import typing
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from _atpomdp import _native
from _atpomdp.catalog import Setting, as_text, key_of_keyword
from _atpomdp.hosting import Host
from _atpomdp.messages import hint
from _atpomdp.model import Model
from atpomdp._errors import InputError

TYPES: dict[Any, str] = {bool: "flag", int: "integer", float: "real", str: "text", Path: "text"}
NEEDS = ("finite_actions", "likelihood", "observation_keys", "finite_states", "explicit_model")


@dataclass(frozen=True)
class Declaration:
    name: str
    description: str
    settings: list[Setting]
    make: Callable[..., Any]  # of the settings' values, and for a solver of the model's handle
    baseline: str = ""
    needs: frozenset[str] = frozenset()
    trial_seed: str = ""


class _Factory:
    def __init__(
        self, make: Callable[..., Any], *, takes_model: bool, given: Iterable[str] = ()
    ) -> None:
        """`given` are the settings that the catalog declares itself."""
        if not callable(make):
            raise TypeError(f"{make!r} is neither a class nor a function")
        self._make = make
        self._keywords: dict[str, tuple[inspect.Parameter, Any, tuple[Any, ...]]] = {}
        self.settings: list[Setting] = []
        try:
            signature = inspect.signature(make, eval_str=True)
        except NameError:  # an annotation names what only a type checker imports
            signature = inspect.signature(make)
        for parameter in list(signature.parameters.values())[takes_model:]:
            if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                continue
            key = key_of_keyword(parameter.name)
            kind, about, choices = _type_help_and_choices(parameter)
            has_default = parameter.default is not parameter.empty
            if key not in given and kind in TYPES:
                is_unset = not has_default or parameter.default is None
                default = "" if is_unset else as_text(key, parameter.default)
                self.settings.append(Setting(key, TYPES[kind], default, about))
            elif key not in given:
                if has_default:
                    continue
                raise InputError(
                    f"the argument {parameter.name} of {self.name} needs a default, or one of the "
                    "types bool, int, float, str and Path"
                )
            self._keywords[key] = parameter, kind, choices

    @property
    def name(self) -> str:
        return getattr(self._make, "__name__", type(self._make).__name__)

    @property
    def summary(self) -> str:
        text = (
            self._make.__doc__
            if inspect.isclass(self._make) or inspect.isroutine(self._make)
            else ""
        )
        return (text or "").strip().partition("\n")[0].removesuffix(".")

    def __call__(self, values: dict[str, Any], *first: object) -> Any:
        keywords = {}
        for key, (parameter, kind, choices) in self._keywords.items():
            if key in values:
                if choices and values[key] not in choices:
                    raise InputError(
                        f"{key} must be one of {choices}, not {values[key]!r}", key=key
                    )
                keywords[parameter.name] = Path(values[key]) if kind is Path else values[key]
            elif parameter.default is parameter.empty:
                raise InputError(f"{key} must be given", key=key)
        return self._make(*first, **keywords)


def _type_help_and_choices(parameter: inspect.Parameter) -> tuple[Any, str, tuple[Any, ...]]:
    """From an annotation such as Annotated[int | None, "help"], or else from the default."""
    kind, about = parameter.annotation, ""
    if typing.get_origin(kind) is typing.Annotated:
        kind, *notes = typing.get_args(kind)
        about = next((note for note in notes if isinstance(note, str)), "")
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        members = [each for each in typing.get_args(kind) if each is not type(None)]
        kind = float if float in members else members[0]
    if typing.get_origin(kind) is typing.Literal:
        return type(typing.get_args(kind)[0]), about, typing.get_args(kind)
    if kind not in TYPES:
        kind = next((each for each in TYPES if isinstance(parameter.default, each)), None)
    return kind, about, ()


def declare_model(name: str, make: Any, description: str | None, trial_seed: str) -> Declaration:
    if not callable(make):  # a model itself, which has no parameters
        model = make if isinstance(make, Model) else Model(make)
        return Declaration(
            name, description or "", [], lambda _: model._handle, trial_seed=trial_seed
        )
    factory = _Factory(make, takes_model=False)
    return Declaration(
        name,
        factory.summary if description is None else description,
        factory.settings,
        lambda values: Model(factory(values))._handle,
        trial_seed=trial_seed,
    )


def declare_solver(
    name: str | None,
    make: Callable[..., Any],
    description: str | None = None,
    baseline: str = "",
    needs: Iterable[str] | None = None,
) -> Declaration:
    common = [key for key, *_ in _native.common_settings()]
    factory = _Factory(make, takes_model=True, given=common)
    wanted = getattr(make, "needs", ["finite_actions"]) if needs is None else needs
    wanted = frozenset([wanted] if isinstance(wanted, str) else wanted)
    for need in wanted.difference(NEEDS):
        raise InputError(f"a solver's needs are among {NEEDS}, not {need!r}{hint(need, NEEDS)}")

    def host(values: dict[str, Any], handle: _native.Handle) -> Host:
        model = Model._around(handle)
        return Host(factory(values, model), model)

    return Declaration(
        f"{factory.name}()" if name is None else name,
        factory.summary if description is None else description,
        factory.settings,
        host,
        baseline,
        wanted,
    )
