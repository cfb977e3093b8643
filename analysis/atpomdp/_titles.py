"""Settings in words, and the names by which people read of cases."""

from collections.abc import Sequence

from atpomdp import _units
from atpomdp._cases import Title, group
from atpomdp._names import Settings, count_kinds, in_order

_PHRASES = {
    "time": "{}",
    "simulations": "{} simulations",
    "max_edges": "at most {} edges",
    "particles": "{} particles",
    "observations": "{} observations",
    "scenarios": "{} scenarios",
    "threads": "{} threads",
    "skip": "skipping by {}",
    "rollout": "{} rollouts",
    "horizon_mode": "{} horizon",
    "warm_edges": "warm start of {} edges",
}
_FLAGS = {"tail": ("finite horizon", "infinite horizon")}
_AXES = {
    "time": "Time limit per decision",
    "simulations": "Simulations per decision",
    "max_edges": "Most closed edges per decision",
}


def title_cases(
    models: Sequence[str], labels: Sequence[str], settings: Sequence[Settings]
) -> list[Title]:
    """A title has only what it takes to tell a case from the others on its model."""
    titles = {}
    for members in group(range(len(models)), lambda i: models[i]).values():
        # Under a time limit the horizon is a setting to be tuned. Otherwise it is the task.
        every = [settings[i] for i in members]
        untimed = [each for each in every if "horizon" in each and "time" not in each]
        varying = {"time": every, "skip": every, "horizon": untimed}
        always = {key for key, among in varying.items() if count_kinds(among, {key}) > 1}
        for label, own in group(members, lambda i: labels[i]).items():
            keys = _telling_keys([settings[i] for i in own], always)
            for i in own:
                given = [key for key in keys if _in_force(key, settings[i])]
                titles[i] = Title(label, {key: _phrase(key, settings[i][key]) for key in given})
    return [titles[i] for i in range(len(models))]


def axis_label(key: str) -> str:
    return _AXES.get(key, key.replace("_", " ").capitalize())


def unit_of(key: str) -> _units.Unit:
    if key in ("time", "execution_time"):
        return _units.duration
    return _units.size if key == "memory" else _exactly


def _exactly(value: float) -> str:
    return _units.count(value) if value == round(value) else _units.number(value, 6)


def _telling_keys(settings: Sequence[Settings], always: set[str]) -> list[str]:
    present = {key for each in settings for key in each}
    order = in_order(present)
    shown = always & present
    if all("time" in each for each in settings):
        shown.discard("horizon")
    for key in order:
        if count_kinds(settings, shown | {key}) > count_kinds(settings, shown):
            shown.add(key)
    return [key for key in order if key in shown]


def _in_force(key: str, settings: Settings) -> bool:
    return key in settings and not (key == "skip" and settings[key] == "none")


def _phrase(key: str, value: object) -> str:
    words = key.replace("_", " ")
    if isinstance(value, bool):
        return _FLAGS.get(key, (f"without {words}", f"with {words}"))[value]
    text = unit_of(key)(value) if isinstance(value, int | float) else str(value)
    phrase = _PHRASES[key].format(text) if key in _PHRASES else f"{words} {text}"
    return phrase.removesuffix("s") if value == 1 and key.endswith("s") else phrase
