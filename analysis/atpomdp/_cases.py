"""Cases, and which of them may be compared."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

BUDGETS = ("time", "simulations", "max_edges")
NO_LIMIT = math.inf  # the budget of a case that has none


@dataclass(frozen=True)
class Title:
    """A case's name in figures and sentences, such as `pomcp, 10 ms, with reuse`."""

    label: str
    phrases: dict[str, str]  # by setting
    suffix: str = ""  # tells apart the same case from two runs

    def __str__(self) -> str:
        return self.without()

    def without(self, *keys: str) -> str:
        kept = [phrase for key, phrase in self.phrases.items() if key not in keys]
        return ", ".join([self.label, *kept]) + self.suffix


@dataclass(frozen=True, eq=False)
class Case:
    """A row of /cases, with its JSON read."""

    index: int
    run: int
    seed: int
    model: str  # the same for equal models, and only for them
    name: str  # the solver, and the settings that tell the case from the others, as programs see it
    title: Title  # the same for people
    solver: str
    solver_label: str
    baseline: str
    settings: dict[str, Any]
    actions: list[str]
    map: list[str]
    discount: float
    requested: int
    steps: int
    moved_start: bool  # a history or a belief stands in for the model's own start
    fixed_start: bool  # every trial is known to begin from one belief, with no terminal state

    @property
    def label(self) -> str:
        return self.solver_label or self.solver

    @property
    def skips(self) -> bool:
        return self.settings.get("skip") not in (None, "none")

    def action_name(self, action: int) -> str:
        if action < 0:
            return "chosen"  # a continuous action, which has no number
        return self.actions[action] if 0 <= action < len(self.actions) else str(action)

    def settings_without(self, *keys: str) -> tuple[tuple[str, str], ...]:
        return tuple(sorted((k, repr(v)) for k, v in self.settings.items() if k not in keys))


def group(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """Groups in order of first appearance."""
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def batched(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """The fewest batches of at most that size, as even as may be."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


class Matcher:
    """Finds the case that another is measured against.

    Trials pair up only if they met the same world, so a match has the same model and seed.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = group(cases, lambda case: (case.model, case.seed, case.solver))
        # An unset setting is absent, so what a solver takes shows only over all of its cases.
        self._keys = {
            which: {key for case in members for key in case.settings}
            for which, members in self._cases.items()
        }

    def baseline(self, case: Case) -> Case | None:
        return _closest(case, self._baselines(case))

    def baseline_sweep(self, case: Case, budget: str) -> list[Case]:
        """The baseline at each of its values of a budget, the smallest first."""
        sweep = [other for other in self._baselines(case, budget) if budget in other.settings]
        values = group(sweep, lambda other: float(other.settings[budget]))
        return [found for value in sorted(values) if (found := _closest(case, values[value]))]

    def without_skipping(self, case: Case) -> Case | None:
        keys = self._keys[case.model, case.seed, case.solver]
        ignored = [key for key in keys if key.startswith("skip")]
        matches = self._matches(case, case.solver, "audit", "execution_time", *ignored)
        return _closest(case, [other for other in matches if not other.skips])

    def _baselines(self, case: Case, *ignored: str) -> list[Case]:
        # An audit changes no decision. Exploration is tuned for each solver, so it may differ if
        # no case has the same.
        return self._matches(case, case.baseline, "audit", *ignored) or self._matches(
            case, case.baseline, "audit", "exploration", "exploration_factor", *ignored
        )

    def _matches(self, case: Case, solver: str, *ignored: str) -> list[Case]:
        theirs = (case.model, case.seed, solver)
        shared = self._keys[case.model, case.seed, case.solver] & self._keys.get(theirs, set())
        shared.difference_update(ignored)
        return [
            other
            for other in self._cases.get(theirs, [])
            if other is not case
            and all(case.settings.get(key) == other.settings.get(key) for key in shared)
        ]


def _closest(case: Case, others: Sequence[Case]) -> Case | None:
    def distance(other: Case) -> tuple[bool, int]:
        unlike = set(case.settings_without()) ^ set(other.settings_without())
        return other.run != case.run, len(unlike)

    return min(others, key=distance, default=None)
