"""What the catalog lists, and settings as the text that it reads."""

import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np

from _atpomdp import _native
from atpomdp._errors import InputError


@dataclass(frozen=True)
class Setting:
    """One keyword argument of a model or a solver."""

    name: str
    type: str
    """One of integer, real, flag, text, duration and bytes."""
    default: str
    """As an experiment would write it. It is empty if the setting is then unset."""
    help: str
    unset: str = field(default="", repr=False)
    """What holds while it is unset, in words."""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Listing:
    """A built-in model or solver."""

    name: str
    description: str
    needs: str
    """What a solver needs of a model, in words."""
    baseline: str
    """The solver that reports compare a solver with."""
    settings: Mapping[str, Setting]

    def __repr__(self) -> str:
        return f"<{self.name}: {self.description}; settings {', '.join(self.settings)}>"


def models() -> dict[str, Listing]:
    """The built-in models by name, each with its parameters."""
    return _listings(_native.listed_models())


def solvers() -> dict[str, Listing]:
    """The built-in solvers by name, each with its settings."""
    return _listings(_native.listed_solvers())


def _listings(rows: Iterable[tuple[str, str, str, str, list[Any]]]) -> dict[str, Listing]:
    listings = {}
    for name, description, needs, baseline, listed in rows:
        settings = {
            key: Setting(key, kind, default, about, unset, tuple(choices))
            for key, kind, default, about, unset, choices in listed
        }
        listings[name] = Listing(name, description, needs, baseline, settings)
    return listings


def key_of_keyword(keyword: str) -> str:
    """`lambda` cannot be a keyword, so `lambda_` stands for it."""
    return keyword.removesuffix("_")


def as_texts(settings: Mapping[str, object]) -> dict[str, str]:
    """None stands for a setting that is not given."""
    return {
        key_of_keyword(keyword): as_text(keyword, value)
        for keyword, value in settings.items()
        if value is not None
    }


def as_text(keyword: str, value: object) -> str:
    match value:
        case str() | os.PathLike():
            return os.fsdecode(value)
        case bool() | np.bool_():
            return "true" if value else "false"
        case np.timedelta64():
            return repr(float(value / np.timedelta64(1, "s")))
        case numbers.Integral():
            return str(int(value))
        case numbers.Real():
            return repr(float(value))
        case timedelta():
            return repr(value.total_seconds())
        case np.ndarray():
            return as_text(keyword, value.tolist())
        case tuple() | list():
            return ",".join(as_text(keyword, item) for item in value)
    raise InputError(f"{keyword} must be a number, a flag or text, not {value!r}", key=keyword)


def shown_keywords(settings: Mapping[str, object]) -> str:
    """As they would follow the other arguments of a call."""
    return "".join(f", {keyword}={value!r}" for keyword, value in settings.items())
