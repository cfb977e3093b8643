"""plan, solve and Agent on the built-in models, against the command line."""

import copy
import json
import pickle
import subprocess
from datetime import timedelta

import numpy as np
import pytest
from support import PROGRAM, action_values, bits, command, flags, tiger_arrays

import atpomdp
from atpomdp import Agent, InputError, Model, Particles, Rng


def work_budget(solver):
    limits = {"simulations": 200, "max_edges": 8}
    return {key: most for key, most in limits.items() if key in atpomdp.solvers()[solver].settings}


def assert_same(decision, printed):
    def shown(values):
        return [value if np.isfinite(value) else None for value in values]

    assert shown(decision.lower) == [each["lower"] for each in printed["actions"]]
    assert shown(decision.upper) == [each["upper"] for each in printed["actions"]]
    assert decision.action_name == printed["action"]
    for name in ("guarantee", "regret_bound", "restricted", "closed_edges", "simulations", "nodes"):
        assert getattr(decision, name) == printed[name], name
    assert (decision.confidence and decision.confidence._asdict()) == printed.get("confidence")
    assert np.array_equal(decision.action, printed.get("action_numbers", decision.action))


@pytest.mark.parametrize("name", atpomdp.models())
def test_every_solver_gives_the_bits_of_the_command_line(name):
    model = Model(name)
    assert list(model.solvers) == command("info", name)["solvers"]
    for solver in model.solvers:
        settings = {"horizon": 3, "seed": 5, **work_budget(solver)}
        printed = command("plan", name, "--solver", solver, *flags(settings))
        assert_same(atpomdp.plan(model, solver, **settings), printed)


@pytest.mark.parametrize(
    ("name", "start", "flag"),
    [
        ("tiger", {"belief": [0.3, 0.70001]}, "--belief=0.3,0.70001"),
        ("tiger", {"belief": {"tiger-right": 0.25, 0: 0.75}}, "--belief=0.75,0.25"),
        ("tiger", {"belief": Particles([1, 0, 1, 1])}, "--belief=0.25,0.75"),
        ("tiger", {"history": [("listen", 1), (0, "tiger-right")]}, "--history=0:1,0:1"),
        ("rocksample", {"history": [(5, 0), (1, 0)]}, "--history=5:0,1:0"),
        ("light-dark", {"history": [(0, 2.25)]}, "--history=0:2.25"),
    ],
)
def test_so_does_a_belief_or_a_history(name, start, flag):
    settings = {"solver": "pomcpow", "horizon": 4, "simulations": 300}
    assert_same(
        atpomdp.plan(name, **settings, **start), command("plan", name, flag, *flags(settings))
    )


@pytest.mark.parametrize("settings", [{"horizon": 6}, {"max_edges": 30, "threads": 2}])
def test_so_does_solve(settings):
    solution = atpomdp.solve(Model("beacon", start=(4, 3), discount=0.9), **settings)
    printed = command("solve", "beacon", "--set=start=4,3", "--set=discount=0.9", *flags(settings))
    for name in ("lower", "upper", "gap", "horizon", "proved", "stopped", "closed_edges"):
        assert getattr(solution, name) == printed[name]
    assert f"{solution.lower:.9g}" in repr(solution)


def test_the_listings_are_those_of_the_catalog():
    printed = json.loads(subprocess.check_output([PROGRAM, "list", "--json"]))
    assert list(atpomdp.models()) == [each["name"] for each in printed["models"]]
    for listing, solver in zip(atpomdp.solvers().values(), printed["solvers"], strict=True):
        names = [
            each["name"] for each in solver["settings"] if not each["name"].startswith("audit")
        ]
        assert (listing.name, list(listing.settings)) == (solver["name"], names)


def test_settings_take_pythons_own_types():
    usual = atpomdp.plan("tiger", "sparse-pft", horizon=2, particles=30, **{"lambda": 2})
    typed = atpomdp.plan(
        "tiger",
        "sparse-pft",
        horizon=np.int8(2),
        particles=3e1,
        lambda_=np.float32(2),
        time=timedelta(hours=1),
        memory="1GiB",
        max_edges=None,
    )
    assert (bits(typed), typed.confidence) == (bits(usual), usual.confidence)


@pytest.mark.parametrize(
    ("settings", "key", "message"),
    [
        ({"horizon": None}, "horizon", "horizon must be given"),
        ({"horizon": 0}, "horizon", "at least 1"),
        ({"horizon": True}, "horizon", "a whole number"),
        ({"horizn": 3}, "horizn", "did you mean 'horizon'"),
        ({"time": float("nan")}, "time", "a duration"),
        ({"time": {}}, "time", "a number, a flag or text"),
        ({"solver": "pomcp", "tail": True}, "tail", "does not offer tail"),
        ({"solver": "atexact"}, None, "did you mean 'at-exact'"),
        ({"skip": "posterior"}, "skip", "needs an Agent"),
        ({"seed": -1}, "seed", "at least 0"),
        ({"belief": [1, 0, 0]}, "belief", "each of the 2 states"),
        ({"belief": [0.5, 0.6]}, "belief", "sums to 1.1"),
        ({"belief": {2: 1}}, None, "there is no state 2"),
        ({"belief": {-1: 1}}, None, "there is no state -1"),
        ({"history": [("lisen", 0)]}, None, "did you mean 'listen'"),
        ({"history": [(0, 2)]}, None, "there is no observation 2"),
    ],
)
def test_bad_input_is_named(settings, key, message):
    with pytest.raises(InputError, match=message) as caught:
        atpomdp.plan("tiger", **{"horizon": 2} | settings)
    assert caught.value.key == key


def test_warnings_point_at_the_users_line():
    with pytest.warns(UserWarning, match="does not use simulations") as caught:
        atpomdp.plan("tiger", horizon=2, simulations=5)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="unsound"):
        Agent("tiger", horizon=2, skip="published")


def test_a_built_in_model_refuses_what_it_cannot_take():
    model, rng = Model("light-dark"), Rng()
    state = model.sample_start(rng)
    with pytest.raises(InputError, match="not a state of this Model"):
        Model("light-dark").step(state, 0, rng)
    with pytest.raises(InputError, match="there is no action 3"):
        model.step(state, 3, rng)
    with pytest.raises(TypeError, match=r"0\.5 is no integer"):
        model.step(state, 0.5, rng)
    with pytest.raises(InputError, match="needs explicit tables; these can: sparse-pft"):
        atpomdp.plan(model, horizon=2)
    with pytest.raises(InputError, match=r"atpomdp\.Particles"):
        atpomdp.plan(model, "pomcpow", horizon=2, belief=[1.0])
    rocks = Model("rocksample", size=3, rocks=1)
    with pytest.raises(InputError, match="is terminal"):
        rocks.step(rocks.state_count - 1, 0, rng)


@pytest.mark.parametrize("name", atpomdp.models())
def test_an_agent_takes_what_its_model_gives(name):
    model, rng = Model(name), Rng(2)
    agent, state = Agent(model, "pomcpow", horizon=3, simulations=50), model.sample_start(rng)
    for _ in range(3):
        decision = agent.act()
        state, observation, reward = model.step(state, decision.action, rng)
        assert model.reward_range[0] <= reward <= model.reward_range[1]
        if model.terminal(state):
            break
        assert model.likelihood(decision.action, state, observation) > 0
        agent.observe(observation)
    weights = agent.belief if model.state_count else agent.belief.weights
    assert (weights.sum(), agent.recoveries) == (pytest.approx(1), 0)
    assert bits(pickle.loads(pickle.dumps(decision))) == bits(decision)
    assert (
        atpomdp.plan(model, "pomcpow", horizon=2, simulations=20, belief=agent.belief).simulations
        == 20
    )


@pytest.mark.parametrize("concurrent", [False, True])
def test_a_skipped_action_is_optimal(concurrent):
    T, O, R = tiger_arrays()
    model, rng, state = Model.from_arrays(T, O, R, 0.95), Rng(3), 0
    agent = Agent(model, horizon=4, skip="posterior", concurrent=concurrent)
    settled = {}
    for step in range(8):
        values = action_values(T, O, R.astype(float), 0.95, agent.belief, 4)
        decision = agent.act()
        assert (decision.skipped, decision.guarantee) == (step > 0, "certified")
        assert values[decision.action] == pytest.approx(values.max())
        assert step == 0 or settled.action == decision.action
        state, observation, _ = model.step(state, decision.action, rng)
        settled = agent.skips()[observation,]
        agent.observe(observation)


def test_an_agent_keeps_its_turns():
    agent = Agent("tiger", horizon=3, horizon_mode="to-end", steps=1)
    with pytest.raises(RuntimeError, match=r"needs act\(\) first"):
        agent.observe(0)
    assert agent.act().lower[0] == pytest.approx(-1)
    with pytest.raises(RuntimeError, match=r"needs observe\(\)"):
        agent.act()
    with pytest.raises(InputError, match="no observation 7"):
        agent.observe(7)
    agent.observe("tiger-left")
    assert agent.belief == pytest.approx([0.85, 0.15])
    with pytest.raises(RuntimeError, match="no steps left"):
        agent.act()
    agent.reset(belief=[1, 0])
    assert agent.act().action_name == "open-right"


def test_each_episode_has_its_own_stream_and_a_seed_repeats_them():
    agent = Agent("tiger", "pomcp", horizon=5, simulations=100, seed=4)

    def episodes():
        return [(bits(agent.act()), agent.reset())[0] for _ in range(3)]

    first = episodes()
    agent.reset(seed=4)
    assert episodes() == first
    assert len(set(first)) == 3
    assert first[0] == bits(atpomdp.plan("tiger", "pomcp", horizon=5, simulations=100, seed=4))


def test_an_impossible_observation_is_refused_by_an_update_and_survived_by_an_agent():
    model = Model.from_arrays([np.eye(2)], [np.eye(2)], [[1, 2]], 0.9, start=[1, 0])
    with pytest.raises(InputError, match="impossible"):
        model.update(model.start, 0, 1)
    with pytest.raises(InputError, match="no particle"):
        model.update(Particles([0]), 0, 1, Rng())
    agent = Agent(model, horizon=1)
    agent.act()
    agent.observe(1)
    assert (agent.belief.tolist(), agent.recoveries) == ([0, 1], 1)


def test_a_stream_has_the_distributions_that_it_names():
    rng, count = Rng(1), 20_000

    def draws(draw):
        return np.array([draw() for _ in range(count)])

    assert np.bincount(draws(lambda: rng.integers(-1, 2)) + 1) / count == pytest.approx(
        [1 / 3] * 3, abs=0.02
    )
    assert np.bincount(
        draws(lambda: rng.choice([0, 1, 2], p=[0.2, 0, 0.8]))
    ) / count == pytest.approx([0.2, 0, 0.8], abs=0.02)
    normal = draws(lambda: rng.normal(3, 2))
    assert (normal.mean(), normal.std()) == pytest.approx((3, 2), abs=0.05)
    assert np.quantile(draws(lambda: rng.uniform(2, 6)), [0, 0.5, 1]) == pytest.approx(
        [2, 4, 6], abs=0.05
    )
    twin = copy.deepcopy(rng)
    assert rng.numpy.random(3).tolist() == [twin.random() for _ in range(3)]
    assert rng.split(1).random() == Rng(1).split(1).random() != Rng(1).split(2).random()
    for wrong in (
        lambda: rng.integers(0),
        lambda: rng.choice([]),
        lambda: rng.choice([1, 2], [1, 1]),
    ):
        with pytest.raises(InputError):
            wrong()
