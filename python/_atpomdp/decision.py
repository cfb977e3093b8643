"""What planning gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from _atpomdp.entries import Reals


class Confidence(NamedTuple):
    """The paper's Theorem 2: sampled bounds lie within `error` of true ones with `probability`."""

    error: float
    probability: float
    vacuous: bool


@dataclass(eq=False, repr=False)
class Decision:
    """An action, and what it is worth."""

    action: Any
    """Its number, or with continuous actions the action itself."""
    lower: Reals = field(default_factory=lambda: np.empty(0))
    """For each action, a bound on its value. It is NaN if unknown, and -inf if not allowed."""
    upper: Reals = field(default_factory=lambda: np.empty(0))
    """The same from above. A solver with one value for each action gives it in both."""
    guarantee: Literal["certified", "estimated", "none"] = "none"
    """Whether the action is separated from the others by true bounds, by sampled ones, or not."""
    regret_bound: float | None = None
    """The most that the action can lose against the best one. Only true bounds give it."""
    skipped: bool = False
    """Whether an agent looked it up from its skipping check, and did not replan."""
    restricted: bool = False
    """Whether the bounds and the guarantee are about legal actions only."""
    seconds: float = 0.0
    """The time that it took, without the solver's set-up."""
    closed_edges: int = 0
    simulations: int = 0
    nodes: int = 0
    bytes: int = 0
    confidence: Confidence | None = None
    action_name: str = ""

    @classmethod
    def _of_record(cls, record: tuple[Any, ...]) -> "Decision":
        """Making two arrays would double what act() costs, so they wait until they are read."""
        self = cls.__new__(cls)
        (
            self.action, self._bounds, self.guarantee, self.regret_bound, self.skipped,
            self.restricted, self.seconds, self.closed_edges, self.simulations, self.nodes,
            self.bytes, confidence,
        ) = record  # fmt: skip
        if confidence:
            self.confidence = Confidence(*confidence)
        return self

    if TYPE_CHECKING:
        _bounds: bytearray = field(init=False)
    else:

        def __getattr__(self, name: str) -> Reals:
            if name not in ("lower", "upper"):
                raise AttributeError(
                    f"'Decision' object has no attribute {name!r}", name=name, obj=self
                )
            return vars(self).setdefault(
                name, np.frombuffer(self._bounds).reshape(2, -1)[int(name == "upper")]
            )

    def __repr__(self) -> str:
        name = f" ({self.action_name})" if self.action_name not in ("", str(self.action)) else ""
        facts = [f"action {self.action!r}{name}", f"guarantee {self.guarantee}"]
        at = self.action if isinstance(self.action, int) and len(self.lower) > 1 else 0
        if at < min(len(self.lower), len(self.upper)) and np.isfinite(self.lower[at]):
            lower, upper = f"{self.lower[at]:.6g}", f"{self.upper[at]:.6g}"
            facts.append(f"value {lower}" if lower == upper else f"value in [{lower}, {upper}]")
        if self.regret_bound is not None:
            facts.append(f"can lose at most {self.regret_bound:.3g}")
        if self.skipped:
            facts.append("skipped")
        return f"<Decision: {', '.join(facts)}>"


@dataclass(frozen=True, repr=False)
class Solution:
    """Bounds on a model's optimal value."""

    lower: float
    upper: float
    action: int | None
    """The first action of a policy that earns the lower bound, or None if set-up was cut off."""
    horizon: int | None
    """None for the infinite horizon."""
    proved: bool
    """False if states may disagree on what is legal, so that the bounds are estimates."""
    restricted: bool
    """Whether the bounds are about legal actions only."""
    stopped: Literal["gap", "time", "edges", "memory", "rounding"]
    seconds: float
    """With set-up."""
    setup_seconds: float
    closed_edges: int
    bytes: int

    @property
    def gap(self) -> float:
        """The upper bound less the lower."""
        return self.upper - self.lower

    def __repr__(self) -> str:
        return (
            f"<Solution: the optimal value at horizon {self.horizon or 'infinity'} is "
            f"{'proved' if self.proved else 'estimated'} to lie in [{self.lower:.9g}, "
            f"{self.upper:.9g}], action {self.action}, stopped by {self.stopped}>"
        )
