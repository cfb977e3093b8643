"""Models that are written as Python classes."""

import dataclasses
import enum
import itertools
import math
import pickle
import random
import sys
import traceback
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from support import (
    Machine,
    TigerSimulator,
    TigerTables,
    action_values,
    bits,
    python,
    random_arrays,
    tiger_arrays,
)

import atpomdp
from atpomdp import Agent, InputError, Model, Particles, Rng

SEARCH = {"horizon": 4, "simulations": 400}


def with_parts(base, **parts):
    return type(base.__name__, (base,), parts)()


@dataclasses.dataclass
class Box:
    side: int


class Bare:
    __slots__ = ("side",)

    def __init__(self, side):
        self.side = side


class Hashed:
    def __init__(self, side):
        self.name = "lr"[side]
        self._hash = hash(self.name)

    def __eq__(self, other):
        return self.name == other.name

    def __hash__(self):
        return self._hash


class Reading:
    """Its equality reads a private attribute, and ignores a public one."""

    serials = itertools.count()

    def __init__(self, side):
        self.serial, self._side = next(self.serials), side

    def __eq__(self, other):
        return self._side == other._side

    def __hash__(self):
        return 0


Side = enum.Enum("Side", ["LEFT", "RIGHT"], start=0)
VALUES = {
    "words": (lambda side: ("left", "right")[side], lambda value: int(value == "right")),
    # Python gives these one hash.
    "minus one and two": (lambda side: (-1 - side, 0), lambda value: -1 - value[0]),
    "none": (lambda side: (None, ())[side], lambda value: int(value is not None)),
    "dicts": (lambda side: {"side": [side]}, lambda value: value["side"][0]),
    "sets": (lambda side: {-1 - side}, lambda value: -1 - min(value)),
    "arrays": (lambda side: np.array([[side, 7]]), lambda value: value[0, 0]),
    "dataclasses": (Box, lambda value: value.side),
    "objects": (Bare, lambda value: value.side),
    "own hashes": (Hashed, lambda value: "lr".index(value.name)),
    "own equality": (Reading, lambda value: value._side),
    "fractions": (lambda side: Fraction(-1 - side), lambda value: -1 - int(value)),
    "enumerations": (Side, lambda value: value.value),
    "huge": (lambda side: side << 70, lambda value: value >> 70),
}


@pytest.mark.parametrize("kind", VALUES)
def test_any_objects_will_do_as_states_and_observations(kind):
    wrap, unwrap = VALUES[kind]
    own, plain = TigerSimulator(wrap, unwrap), TigerSimulator()
    assert bits(atpomdp.plan(own, "despot", **SEARCH)) == bits(
        atpomdp.plan(plain, "despot", **SEARCH)
    )
    agent = Agent(TigerSimulator(wrap, unwrap), "pomcp", history=[(0, wrap(1))], **SEARCH)
    assert sum(weight * unwrap(state) for state, weight in agent.belief) == pytest.approx(
        0.85, abs=0.02
    )


def test_a_search_over_texts_repeats_in_another_process(monkeypatch):
    code = """
        import atpomdp
        from test_classes import SEARCH, VALUES, TigerSimulator
        for kind in VALUES.values():
            print(atpomdp.plan(TigerSimulator(*kind), "at-pomcp", **SEARCH).upper.tolist())
    """
    printed = set()
    for salt in "12":
        monkeypatch.setenv("PYTHONHASHSEED", salt)
        printed.add(python(code).stdout)
    assert len(printed) == 1


def test_a_simulator_reaches_the_enumerated_values():
    T, O, R = tiger_arrays()
    values = action_values(T, O, R.astype(float), 0.95, np.array([0.8, 0.2]), 2)
    decision = atpomdp.plan(
        TigerSimulator(), "despot", horizon=2, scenarios=5000, belief={0: 0.8, 1: 0.2}
    )
    assert decision.action == values.argmax()
    assert decision.lower[decision.action] == pytest.approx(values.max(), abs=1)


def test_a_class_with_rows_is_certified_in_its_own_words():
    T, O, R = tiger_arrays()
    model = Model(TigerTables)
    assert (model.kind, model.states) == ("explicit", ("left", "right"))
    for got, wanted in zip(model.to_arrays(), (T, O, R), strict=True):
        assert got == pytest.approx(wanted)
    agent = Agent(pickle.loads(pickle.dumps(model)), horizon=3, skip="posterior", concurrent=False)
    assert agent.act().guarantee == "certified"
    assert set(agent.skips()) == {("roar-left",), ("roar-right",)}
    agent.observe("roar-right")
    assert agent.belief == pytest.approx(model.update({"left": 0.5, "right": 0.5}, 0, "roar-right"))
    assert agent.belief == pytest.approx([0.15, 0.85])
    assert model.step("left", "listen", Rng())[::2] == ("left", -1)
    with pytest.raises(InputError, match="no observation 'purr'"):
        model.update(model.start, 0, "purr")


@pytest.mark.parametrize("seed", range(8))
def test_rows_that_are_met_in_any_order_give_the_enumerated_values(seed):
    T, O, R, discount, belief = random_arrays(seed)

    def row(chances):
        return list(enumerate(chances))[::-1]

    class Rows:
        action_count, start = len(T), row(belief)
        transitions = staticmethod(lambda state, action: row(T[action, state]))
        observations = staticmethod(lambda action, state: iter(row(O[action, state])))
        reward = staticmethod(lambda state, action: R[action, state])

    model = Model(with_parts(Rows, discount=discount))
    assert list(model.states) == sorted(model.states)
    assert atpomdp.plan(model, "exact", horizon=3).lower == pytest.approx(
        action_values(T, O, R, discount, belief, 3)
    )


def test_a_class_says_which_of_its_states_are_terminal_and_pickles_as_it_was():
    class Dig:
        action_names, states, discount, start = Side, Side, 0.9, (0.9, 0.1)
        transitions = staticmethod(lambda state, action: {state: 1})
        observations = staticmethod(lambda action, state: {None: 1})
        reward = staticmethod(lambda state, action: state.value)

    agent = Agent(Dig, horizon=1)
    assert (agent.act().lower[0], agent.belief.tolist()) == (pytest.approx(0.1), [0.9, 0.1])
    assert agent.model.action_names == agent.model.state_names == ("LEFT", "RIGHT")
    assert not agent.model.terminal("LEFT")

    tiger = TigerTables()
    model, tiger.discount = Model(tiger), 0.5
    assert pickle.loads(pickle.dumps(model)).discount == 0.95


class Corridor:
    """Finite states with a real observation. The agent must stop in cell 2 of 0 to 3."""

    action_names = ("left", "right", "stop")
    discount = 1
    states = (0, 1, 2, 3, "done")
    start = (0.5, 0.5, 0, 0, 0)

    def terminal(self, state):
        return state == "done"

    def action_is_legal(self, state, action):
        return (state, action) not in ((0, 0), (3, 1))

    def transitions(self, state, action):
        assert self.action_is_legal(state, action)
        return {"done" if action == 2 else state + 2 * action - 1: 1}

    def reward(self, state, action):
        return -1 if action < 2 else 10 if state == 2 else -10

    def sample_observation(self, action, state, rng):
        return rng.normal(0 if state == "done" else state, 0.5)

    def likelihood(self, action, state, observation):
        return math.exp(-2 * (observation - (0 if state == "done" else state)) ** 2)


def test_finite_states_with_a_sensor_of_their_own_get_the_exact_filter():
    model = Model(Corridor())
    assert (model.kind, model.knowledge) == ("finite-state", ("legal_actions",))
    agent = Agent(model, "qmdp", horizon=4)
    assert agent.act().lower.tolist() == [-np.inf, 8.5, -10]
    agent.observe(2.0)
    odds = math.exp(-2)
    assert agent.belief == pytest.approx([0, odds / (1 + odds), 1 / (1 + odds), 0, 0])
    for solver in ("pomcpow", "at-sparse-pft"):
        assert atpomdp.plan(model, solver, horizon=3).action_name == "right"


def test_the_optional_parts_reach_the_solvers():
    def leaf_value(model, **settings):
        """Of listening, by the first visit to each action."""
        return atpomdp.plan(model, "pomcp", horizon=3, simulations=3, **settings).lower[0]

    listens = -1 - 0.95 - 0.95**2
    assert leaf_value(
        with_parts(TigerSimulator, value_estimate=lambda self, state, steps: 10 * steps),
        leaves="estimate",
    ) == pytest.approx(18)
    assert leaf_value(
        with_parts(TigerSimulator, rollout_action=lambda self, state, rng: 0), rollout="guided"
    ) == pytest.approx(listens)
    assert leaf_value(
        with_parts(TigerSimulator, action_is_preferred=lambda self, state, action: action == 0)
    ) == pytest.approx(listens)

    met = set()
    remembers = with_parts(
        TigerSimulator,
        start_history=lambda self: (),
        extend_history=lambda self, history, action, observation: (*history, action),
        rollout_action=lambda self, state, history, rng: met.add(history) or 0,
    )
    leaf_value(remembers, rollout="guided", history=[(2, 0)])
    assert met == {(2, first, *rest) for first in range(3) for rest in ((), (0,))}

    def services(self, particles, rng):
        assert isinstance(particles, Particles)
        met.add(round(particles.weights.sum(), 9))
        return 1

    met.clear()
    decision = atpomdp.plan(
        with_parts(Machine, belief_action=services),
        "pft-dpw",
        horizon=3,
        simulations=2,
        rollout="belief",
    )
    assert (decision.lower[1], met) == (pytest.approx(0.5 * listens), {1})

    bounded = with_parts(
        Machine,
        value_lower_bound=lambda self, state, steps: -0.1 * steps,
        value_upper_bound=lambda self, state, steps: 0.9 * steps,
    )
    decision = atpomdp.plan(bounded, "at-sparse-pft", horizon=3, max_edges=1)
    assert decision.upper[0] - decision.lower[0] == pytest.approx(0.95 * 2 * (0.9 + 0.1))


def test_an_illegal_action_is_never_stepped():
    def step(self, state, action, rng):
        assert action != 0
        return TigerSimulator.step(self, state, action, rng)

    model = Model(
        with_parts(
            TigerSimulator, step=step, action_is_legal=lambda self, state, action: action > 0
        )
    )
    for solver in model.solvers:
        assert atpomdp.plan(model, solver, horizon=2, time=0.02).action > 0
    with pytest.raises(InputError, match="is not legal"):
        model.step(0, 0, Rng())


class Place(NamedTuple):
    x: float
    moves: int


class Aiming:
    """Continuous actions and observations. It pays for moving to 0 in one step."""

    discount = 0.9
    reward_range = (-10, 0)
    noise = (0.05, 0.1)

    def sample_start(self, rng):
        return Place(2, 0)

    def sample_action(self, state, rng):
        return rng.uniform(-3, 3), rng.choice((True, False), (0.3, 0.7))

    def sample_transition(self, state, action, rng):
        after = Place(state.x + action[0], state.moves + rng.integers(1, 3))
        return after, max(-10, -abs(after.x))

    def sample_observation(self, action, state, rng):
        return rng.normal(state.x, self.noise[int(action[1])])

    def likelihood(self, action, state, observation):
        return 1 / (1 + ((observation - state.x) / self.noise[int(action[1])]) ** 2)


def test_continuous_actions_are_the_models_own_objects():
    model = Model(Aiming)
    assert model.solvers == ("pomcpow", "pft-dpw", "random")
    decision = atpomdp.plan(model, "pomcpow", horizon=1, simulations=3000)
    assert decision.action[0] == pytest.approx(-2, abs=0.3)
    assert decision.action_name == str(decision.action)


def test_an_exception_comes_through_with_its_traceback_and_the_agent_goes_on():
    class Fragile(Machine):
        is_broken = False

        def chance_of_vibration(self, wear):
            return 1 / 0 if self.is_broken else super().chance_of_vibration(wear)

    machine = Fragile()
    model = Model(machine)
    for solver in set(model.solvers) - {"random"}:
        budget = {"max_edges": 5} if "sparse" in solver else {"simulations": 30}
        agent, twin = (Agent(model, solver, horizon=3, threads=2, **budget) for _ in range(2))
        machine.is_broken = True
        with pytest.raises(ZeroDivisionError) as caught:
            agent.act()
        assert [frame.name for frame in traceback.extract_tb(caught.tb)][-2:] == [
            "step",
            "chance_of_vibration",
        ]
        machine.is_broken = False
        assert bits(agent.act()) == bits(twin.act())

    machine.is_broken = True
    with pytest.raises(ZeroDivisionError):
        agent.observe(0)
    machine.is_broken = False
    with pytest.raises(RuntimeError, match=r"needs reset\(\)"):
        agent.act()
    twin.reset(seed=1)
    agent.reset(seed=1)
    assert bits(agent.act()) == bits(twin.act())


@pytest.mark.parametrize(
    ("base", "parts", "error", "message"),
    [
        (object, {}, InputError, "object is no model: it needs action_count"),
        (
            TigerSimulator,
            {"step": None, "discount": None},
            InputError,
            r"needs discount; and step\(state",
        ),
        (
            TigerSimulator,
            {"step": lambda self, state: 0},
            InputError,
            r"must take \(state, action, rng\)",
        ),
        (TigerSimulator, {"reward_range": (1, -1)}, InputError, "reward_range must be"),
        (TigerSimulator, {"start_history": lambda self: ()}, InputError, "needs extend_history"),
        (
            TigerSimulator,
            {"step": lambda *_: (0, 0)},
            TypeError,
            r"step\(\) must return a tuple \(next_state",
        ),
        (
            TigerSimulator,
            {"step": lambda *_: (0, 0, "1")},
            TypeError,
            "a number as its reward, not '1'",
        ),
        (
            TigerSimulator,
            {"terminal": lambda *_: None},
            TypeError,
            r"terminal\(\) must return True or False",
        ),
        (TigerSimulator, {"reward_range": (-1, 10)}, RuntimeError, "paid -100, which is outside"),
        (
            TigerSimulator,
            {"step": lambda *_: (0, 0.5, 0)},
            InputError,
            r"needs integer observations or observation_key",
        ),
        (TigerSimulator, {"rollout_action": lambda self, state, rng: 3}, InputError, "no action 3"),
        (
            TigerSimulator,
            {
                "sample_start": lambda self, rng: [],
                "step": lambda self, state, *_: (state.append(1), 0, 0),
            },
            InputError,
            r"step\(\) changed the state",
        ),
        (
            TigerTables,
            {"transitions": lambda *_: {"left": 0.9}},
            InputError,
            r"transitions\('left', 0\) sums to 0.9",
        ),
        (
            TigerTables,
            {"transitions": lambda *_: {"left": -1}},
            InputError,
            "gives -1, which is no probability",
        ),
        (TigerTables, {"transitions": lambda *_: "left"}, InputError, "must give a dict"),
        (TigerTables, {"observations": lambda *_: {}}, InputError, "observation"),
        (TigerTables, {"observations": lambda *_: [([], 1)]}, InputError, "cannot be hashed"),
        (
            TigerTables,
            {"reward": lambda *_: math.nan},
            InputError,
            r"reward\('left', 0\) gives nan",
        ),
        (
            TigerTables,
            {"states": ["left"]},
            InputError,
            "the state 'right', which it does not list",
        ),
    ],
)
def test_a_slip_in_a_class_is_named(base, parts, error, message):
    settings = {"rollout": "guided"} if "rollout_action" in parts else {}
    with pytest.raises(error, match=message):
        atpomdp.plan(with_parts(base, **parts), "pomcp", **SEARCH, **settings)


def test_likely_slips_get_a_warning():
    with pytest.warns(UserWarning, match=r"is_terminal\(\) is ignored; did you mean terminal"):
        Model(with_parts(TigerSimulator, is_terminal=lambda self, state: False))
    with pytest.warns(UserWarning, match="does not repeat"):
        Model(with_parts(Machine, sample_start=lambda self, rng: random.random()))


def test_states_count_towards_the_memory_cap_and_are_let_go():
    shared = np.zeros(10**5)

    def heavy(size):
        return with_parts(
            Machine,
            sample_start=lambda self, rng: (np.zeros(size), shared),
            terminal=lambda self, state: False,
            step=lambda self, state, action, rng: ((state[0] + 1, shared), 0, rng.random()),
            likelihood=lambda *_: 1,
            state_key=lambda self, state: state[0][0],
        )

    def held(size):
        return atpomdp.plan(
            heavy(size), "pomcpow", horizon=3, simulations=100, filter_particles=10
        ).bytes

    references = sys.getrefcount(shared)
    assert 100 * 8000 < held(1001) - held(1) < 400 * 8000
    assert sys.getrefcount(shared) == references


class Wide(Machine):
    """A state of more numbers than a C++ value holds in place, with interpreted parts."""

    weights = np.array([0.1, 0.2, 0.3])

    def sample_start(self, rng):
        return 0, (rng.random(), 0), False, 2**60 + 1

    def terminal(self, state):
        return state[0] >= 1

    def step(self, state, action, rng):
        wear = state[0] + self.weights[rng.integers(3)] * state[1][0]
        return (
            (wear, (state[1][0], state[1][1] + 1), action == 1, state[3] + 1),
            (int(wear > 0.2), -1 - action),
            self.pay(wear),
        )

    @staticmethod
    def pay(wear):
        return max(0.0, 1 - wear)

    likelihood = None

    def start_history(self):
        return ()

    def extend_history(self, history, action, observation):
        return (*history, observation)

    def rollout_action(self, state, history, rng):
        return len(history) % 2 if state[2] else rng.integers(2)


@pytest.mark.parametrize(
    ("kind", "solvers"),
    [
        (
            Machine,
            {"pomcp": SEARCH, "despot": SEARCH, "at-sparse-pft": {"horizon": 3, "threads": 2}},
        ),
        (Aiming, {"pomcpow": SEARCH, "pft-dpw": SEARCH}),
        (Wide, {"pomcp": {"rollout": "guided", **SEARCH}}),
    ],
)
def test_a_compiled_model_gives_the_bits_of_the_interpreted_one(kind, solvers):
    def episode(model, solver):
        agent, rng = Agent(model, solver, filter_particles=200, **solvers[solver]), Rng(1)
        state = model.sample_start(rng)
        for _ in range(2):
            decision = agent.act()
            state, observation, reward = model.step(state, decision.action, rng)
            agent.observe(observation)
            yield bits(decision), state, observation, reward, agent.belief.states

    compiled = Model(kind, compiled=True)
    for solver in solvers:
        assert list(episode(compiled, solver)) == list(episode(Model(kind), solver))


def test_a_compiled_model_runs_no_python_but_still_gives_a_traceback():
    class Steep(Machine):
        def __init__(self):
            super().__init__()
            self.chances = [1, 0.5, 0.5, 0.5, 0.5, 0.5]

        def chance_of_vibration(self, wear):
            return self.chances[int(4 * wear)]

    model, calls = Model(Steep, compiled=True), []
    agent = Agent(model, "pomcp", horizon=1, simulations=1000)
    sys.setprofile(lambda frame, event, _: calls.append(frame.f_code.co_name))
    agent.act()
    sys.setprofile(None)
    assert "act" in calls
    assert "step" not in calls
    with pytest.raises(IndexError) as caught:
        atpomdp.plan(model, "pomcp", horizon=2, belief={-9.0: 1})
    assert traceback.extract_tb(caught.tb)[-1].name == "chance_of_vibration"
    with pytest.raises(InputError, match=r"states are like 0\.0, and 'new' is not"):
        model.terminal("new")


def test_a_compiled_model_that_pays_otherwise_gets_a_warning():
    halves = with_parts(Machine, step=lambda self, wear, action, rng: (wear, 0, (action + 2) ** -1))
    with pytest.warns(UserWarning, match="pays other rewards"):
        Model(halves, compiled=True)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"sample_start": lambda self, rng: "new"}, r"sample_start\(\) gives a unicode_type"),
        (
            {"terminal": lambda self, wear: Box(wear).side > 1},
            r"cannot compile the model's terminal\(\)",
        ),
        ({"step": lambda self, wear, action, rng: ((0.0, 0.0), 0, 0)}, "must keep one shape"),
    ],
)
def test_what_cannot_be_compiled_is_named(parts, message):
    any_state = {
        "terminal": lambda self, wear: False,
        "step": lambda self, wear, action, rng: (wear, 0, 0),
    }
    model = with_parts(Machine, **(any_state | parts))
    assert Model(model).action_names == Machine.action_names
    with pytest.raises(InputError, match=message):
        Model(model, compiled=True)
