"""One decision, bounds on the optimal value, and a control loop."""

import atexit
import operator
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias
from weakref import WeakSet

from _atpomdp import _native, catalog
from _atpomdp._native import Rng
from _atpomdp.decision import Decision, Solution
from _atpomdp.declarations import declare_solver
from _atpomdp.files import FileName, whole_file
from _atpomdp.messages import warn
from _atpomdp.model import BeliefLike, Model
from _atpomdp.sources import Named
from atpomdp._errors import InputError

History: TypeAlias = Iterable[tuple[Any, Any]]
Solver: TypeAlias = str | Callable[..., Any]

_checking: WeakSet[_native.Pilot] = WeakSet()


def _stop_checks() -> None:
    """A check's thread survives neither the interpreter's exit nor a fork."""
    for pilot in list(_checking):
        pilot.stop_check()


atexit.register(_stop_checks)
os.register_at_fork(before=_stop_checks)


class Agent:
    """A solver with its belief: ask for an action, execute it, and report the observation.

        agent = Agent(model, solver="at-exact", horizon=7, skip="posterior")
        action = agent.act().action
        agent.observe(observation)

    `solver` is a name from `atpomdp.solvers()`, or a class of your own. The other keywords are its
    settings, of which `horizon` must be given. Its tables are built here, once. `steps` is the
    episode's length, which only horizon_mode="to-end" needs. `reset` describes the first episode's
    `seed`, `belief` and `history`.

    With `skip`, act() returns at once and checks on another thread whether replanning can be
    skipped, until observe() is called. A simulation leaves no time for that, so there
    concurrent=False has act() finish the check itself, which also repeats.
    """

    def __init__(
        self,
        model: Model | str | object,
        solver: Solver = "at-exact",
        *,
        seed: int = 0,
        belief: BeliefLike | None = None,
        history: History = (),
        steps: int | None = None,
        concurrent: bool = True,
        **settings: Any,
    ) -> None:
        self._set_up(model, solver, steps, concurrent, settings)
        self.reset(seed=seed, belief=belief, history=history)

    def _set_up(
        self,
        model: object,
        solver: Solver,
        steps: int | None,
        concurrent: bool,
        settings: dict[str, Any],
    ) -> None:
        self._model = _as_model(model)
        if steps is not None and not 1 <= operator.index(steps) < 2**31:
            raise InputError(f"steps must be from 1 to {2**31 - 1}, not {steps}", key="steps")
        own = None if isinstance(solver, str) else declare_solver(None, solver)
        name = own.name if own else str(solver)
        texts = catalog.as_texts(settings)
        self._pilot = _native.Pilot(self._model._handle, name, own, texts, steps, bool(concurrent))
        warn(self._pilot.warnings)
        if "skip" in texts:
            _checking.add(self._pilot)
        self._label = name + catalog.shown_keywords(settings)
        self._action_names = self._model.action_names
        self._encode = self._model._observations.encode
        self._seed, self._episodes = 0, 0

    def reset(
        self, *, seed: int | None = None, belief: BeliefLike | None = None, history: History = ()
    ) -> None:
        """Starts a new episode, and forgets the last. The solver's tables are kept.

        It starts at the model's start, at `belief`, or after `history`, which is pairs of an action
        and an observation. Given both, the history is what led to the belief, and only a model that
        keeps one reads it. Without a seed, each episode has a new stream that follows from the last
        seed.
        """
        self._begin(seed, belief, history, is_episode=True)

    def _begin(
        self, seed: int | None, belief: BeliefLike | None, history: History, *, is_episode: bool
    ) -> None:
        model = self._model
        if seed is None:
            seed, episodes = self._seed, self._episodes + 1
        else:
            episodes = 0
        # The steps of an episode have the labels from 0 up, and its filter the highest.
        rng = Rng(seed).split(2**63 + episodes) if episodes else Rng(seed)
        steps = [(model._actions.encode(action), self._encode(seen)) for action, seen in history]
        start = None if belief is None else model._raw_belief(belief)
        warn(self._pilot.reset(rng, start, steps, is_episode))
        self._seed, self._episodes = seed, episodes

    def act(self) -> Decision:
        """Plans, or looks the action up if replanning can be skipped.

        After Ctrl-C or an exception, the belief is as it was, and act() can be called again.
        """
        return self._decision(self._pilot.act())

    def observe(self, observation: Any) -> None:
        """Reports what followed the last action, and updates the belief.

        The agent takes the episode to go on, and so rules out terminal states. It survives an
        observation that its belief cannot explain, and counts it in `recoveries`.
        """
        self._pilot.observe(self._encode(observation))

    def skips(self) -> dict[tuple[Any, ...], Decision]:
        """Between act() and observe(): waits for the check, and gives what it settled.

        Each key is a sequence of observations after which no replanning is needed.
        """
        decode = self._model._observations.decode
        return {
            tuple(map(decode, seen)): self._decision(record) for seen, record in self._pilot.skips()
        }

    def save_certificate(self, path: FileName) -> None:
        """Between act() and observe(): writes a proof of the decision, for `atpomdp-check`.

        It waits for the check, and proves its skips too. It changes no later decision.
        """
        _check_outputs(self._model, path)
        with whole_file(path) as draft:
            warnings = self._pilot.save_certificate(draft)
        warn(warnings)

    @property
    def belief(self) -> Any:
        """An array over the states if they are finite, and otherwise Particles. It is a copy."""
        raw = self._pilot.belief()
        return self._model._particles(raw) if isinstance(raw, tuple) else raw

    @property
    def recoveries(self) -> int:
        """How often in this episode the belief ruled an observation out, and was rebuilt."""
        return self._pilot.recoveries()

    @property
    def model(self) -> Model:
        """The model that it plans in."""
        return self._model

    def __repr__(self) -> str:
        return f"<Agent {self._label}, on the model {self._model._label}>"

    def _decision(self, record: tuple[Any, ...]) -> Decision:
        decision = Decision._of_record(record)
        if self._action_names:
            decision.action_name = self._action_names[decision.action]
        else:
            actions = self._model._actions
            decision.action = actions.decode(decision.action)
            decision.action_name = self._model._handle.action_name(actions.encode(decision.action))
        return decision


def plan(
    model: Model | str | object,
    solver: Solver = "at-exact",
    *,
    belief: BeliefLike | None = None,
    history: History = (),
    seed: int = 0,
    certificate: FileName | None = None,
    **settings: Any,
) -> Decision:
    """Makes one decision: at the model's start, at `belief`, or after `history`.

        plan(model, solver="at-exact", horizon=7, belief=b, time=0.01)

    The keywords are as for an Agent. Under a work budget the answer is that of the command
    `atpomdp plan`, to the bit. Each call builds the solver's tables anew, so for many decisions
    make an Agent, and reset it to each belief. `certificate` is a file to write the proof to.
    """
    if settings.get("skip") not in (None, "none"):
        raise InputError(
            "skip needs an Agent, whose skips() gives what the check found", key="skip"
        )
    to_end = settings.get("horizon_mode") == "to-end"
    agent = Agent.__new__(Agent)
    agent._set_up(model, solver, 2**31 - 1 if to_end else None, False, settings)
    agent._begin(seed, belief, history, is_episode=False)
    if certificate is None:
        return agent.act()
    agent._pilot.check_certifiable()
    _check_outputs(agent.model, certificate)
    with whole_file(certificate) as draft:
        decision = agent.act()
        warnings = agent._pilot.save_certificate(draft)
    warn(warnings)
    return decision


def solve(
    model: Model | str | object,
    *,
    belief: BeliefLike | None = None,
    horizon: int | None = None,
    gap: float | None = None,
    time: float | str | timedelta | None = None,
    max_edges: int | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    all_actions: bool = False,
    policy: FileName | None = None,
    certificate: FileName | None = None,
) -> Solution:
    """Proves bounds on an explicit model's optimal value, at its start or at `belief`.

    With no horizon it is the infinite-horizon value. It stops once the bounds are within `gap`,
    which is 0.001 by default, or at the first limit that it meets. `time` includes set-up.

    `policy` is a file for the policy that earns the lower bound, and `certificate` one for a proof
    of both bounds.
    """
    model = _as_model(model)
    model._need_tables("solve")
    limits = {"time": time, "max_edges": max_edges, "threads": threads, "memory": memory}
    settings = catalog.as_texts(
        {"horizon": horizon, "gap": gap, "all_actions": all_actions, **limits}
    )
    start = None if belief is None else model._exact(belief)
    _check_outputs(model, policy, certificate)
    with ExitStack() as files:
        drafts = [
            None if path is None else files.enter_context(whole_file(path))
            for path in (policy, certificate)
        ]
        fields, warnings = _native.solve(model._handle, start, settings, *drafts)
    warn(warnings)
    return Solution(*fields)


def _check_outputs(model: Model, *outputs: FileName | None) -> None:
    paths = [Path(output).resolve() for output in outputs if output is not None]
    if len(set(paths)) < len(paths):
        raise InputError("the policy and the certificate need a file each", key="certificate")
    for path in paths:
        if isinstance(model._source, Named) and path in model._source.paths:
            raise InputError(f"the output must not be the model's file '{path}'")


def _as_model(model: object) -> Model:
    return model if isinstance(model, Model) else Model(model)
