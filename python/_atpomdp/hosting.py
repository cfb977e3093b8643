"""Runs a solver that is written in Python, for the C++ agent."""

import dataclasses
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from _atpomdp._native import Meter, Rng
from _atpomdp.decision import Decision
from _atpomdp.entries import Reals
from _atpomdp.model import Model

GUARANTEES = ("certified", "estimated", "none")
COUNTS = ("closed_edges", "simulations", "nodes", "bytes")


@dataclass(frozen=True)
class Request:
    """What a solver is asked for one decision."""

    horizon: int
    """How many decisions to look at. With 1, only the immediate reward counts."""
    rng: Rng = field(default_factory=Rng)
    """All of the solver's randomness must come from it, or trials will not repeat."""
    time: float | None = None
    """The most seconds that the decision may take."""
    max_edges: int | None = None
    simulations: int | None = None
    last_step: tuple[Any, Any] | None = None
    """The action and the observation since its last decision, if that was one step ago."""
    interrupted: Callable[[], bool] = field(default=lambda: False, repr=False)
    """Says whether the time has run out, or the run is being stopped."""


class Host:
    def __init__(self, solver: Any, model: Model) -> None:
        if not callable(getattr(solver, "plan", None)):
            raise TypeError(f"the solver {type(solver).__name__} needs plan(belief, request)")
        self._solver, self._model = solver, model

    def prepare(self, horizon: int) -> None:
        if hasattr(self._solver, "prepare"):
            self._solver.prepare(horizon)

    def reset(self) -> None:
        if hasattr(self._solver, "reset"):
            self._solver.reset()

    def plan(
        self,
        belief: Reals | tuple[list[Any], Reals],
        horizon: int,
        rng: Rng,
        time: float | None,
        max_edges: int | None,
        simulations: int | None,
        last_step: tuple[Any, Any] | None,
        meter: Meter,
    ) -> Decision:
        """It takes and gives raw values."""
        model = self._model
        if last_step:
            last_step = (
                model._actions.decode(last_step[0]),
                model._observations.decode(last_step[1]),
            )
        request = Request(horizon, rng, time, max_edges, simulations, last_step, meter.interrupted)
        answer = self._solver.plan(
            model._particles(belief) if isinstance(belief, tuple) else belief, request
        )
        decision = self._as_decision(answer)
        if decision.guarantee not in GUARANTEES:
            raise ValueError(f"a guarantee is one of {GUARANTEES}, not {decision.guarantee!r}")
        counts: dict[str, Any] = {name: operator.index(getattr(decision, name)) for name in COUNTS}
        if not min(decision.regret_bound or 0, *counts.values()) >= 0:
            raise ValueError("a decision's regret_bound and its counts must be at least 0")
        return dataclasses.replace(
            decision,
            action=model._actions.encode(decision.action),
            lower=self._values(decision.lower),
            upper=self._values(decision.upper),
            restricted=bool(decision.restricted),
            **counts,
        )

    def _as_decision(self, answer: Any) -> Decision:
        if isinstance(answer, Decision):
            return answer
        if answer is None or (self._model.action_count and np.size(answer) == 0):
            raise TypeError("plan() must return an action, a value for each action, or a Decision")
        if not self._model.action_count or np.ndim(answer) == 0:
            return Decision(answer)
        values = self._values(answer)
        # An unknown value counts as worse than any number, but better than an action not allowed.
        ranks = np.where(np.isnan(values), np.finfo(float).min, values)
        return Decision(int(ranks.argmax()), values, values)

    def _values(self, given: Any) -> Reals:
        count = self._model.action_count or 1
        values = np.array(given, dtype=np.float64)
        if values.size == 0:
            return np.full(count, np.nan)
        if values.shape != (count,):
            raise ValueError(f"plan() must give {count} values, not the shape {values.shape}")
        return values
