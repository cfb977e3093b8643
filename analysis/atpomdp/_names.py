"""Names for cases: the solver, and only the settings that tell it from the others.

Users' programs select by these names, so they do not change. `_titles.py` has those for people.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from atpomdp import _units
from atpomdp._cases import BUDGETS, group

Settings = Mapping[str, Any]

# These define the task or the effort. They are named first, and also where only solvers differ.
_LEADING = ("horizon", *BUDGETS, "particles", "observations", "topology", "skip")
_DURATIONS = ("time", "execution_time")


def name_cases(solvers: Sequence[str], settings: Sequence[Settings]) -> list[str]:
    """Names each case. `solvers` holds each one's label, or else its solver."""
    everywhere = {key for key in _LEADING if _varies(key, settings)}
    names = [""] * len(solvers)
    for solver, members in group(range(len(solvers)), lambda i: solvers[i]).items():
        own = [settings[i] for i in members]
        keys = {key for each in own for key in each}
        optional = {key for key in keys if any(key not in each for each in own)}
        shown = everywhere | {key for key in keys if _varies(key, own)} | optional & {*_LEADING}
        # The defaults that come with an option are noise, unless nothing else tells cases apart.
        for key in sorted(optional - shown):
            if count_kinds(own, shown | {key}) > count_kinds(own, shown):
                shown.add(key)
        for i in members:
            names[i] = ", ".join([solver, *_describe(settings[i], shown)])
    return names


def in_order(keys: set[str]) -> list[str]:
    return [key for key in _LEADING if key in keys] + sorted(keys.difference(_LEADING))


def _describe(settings: Settings, keys: set[str]) -> list[str]:
    """Those of the settings that are in force, each as `horizon 4`."""
    return [
        f"{key} {_write_setting(key, settings[key])}"
        for key in in_order(keys)
        if settings.get(key, "none") not in ("none", "")
    ]


def _write_setting(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if key in _DURATIONS:
        return _units.duration(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:g}"


def tell_apart(
    names: Sequence[str], identities: Sequence[Hashable], suffixes: Sequence[str]
) -> list[str]:
    """Adds its suffix to each name that stands for several things, if the suffixes differ."""
    first: dict[tuple[str, Hashable], str] = {}
    for name, identity, suffix in zip(names, identities, suffixes, strict=True):
        first.setdefault((name, identity), suffix)
    variants = Counter(name for name, _ in {(name, end) for (name, _), end in first.items()})
    return [
        f"{name} ({first[name, identity]})" if variants[name] > 1 else name
        for name, identity in zip(names, identities, strict=True)
    ]


def _varies(key: str, settings: Sequence[Settings]) -> bool:
    return len({repr(each[key]) for each in settings if key in each}) > 1


def count_kinds(settings: Sequence[Settings], keys: set[str]) -> int:
    return len({tuple(repr(each.get(key)) for key in sorted(keys)) for each in settings})
