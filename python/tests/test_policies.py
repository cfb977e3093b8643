"""Written policies: what they earn, and how an Agent plays them."""

import ctypes
import json
import operator
import re
import signal
from functools import partial

import numpy as np
import pytest
from proving import ExactModel, awkward_arrays, graph_values, model_of
from support import ROOT, tiger_arrays

import atpomdp

pytestmark = pytest.mark.filterwarnings("ignore:the episode has ended")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "policy.json"


def test_on_awkward_models_a_policy_earns_exactly_its_lower_bound_or_more(path, tmp_path):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        T, O, R, start = awkward_arrays(rng)
        horizon = rng.choice([None, 1, 4, 30])
        model = model_of(T, O, R, start, rng.choice([0.5, 0.95] + [1] * bool(horizon)))
        solution = atpomdp.solve(
            model, horizon=horizon, max_edges=rng.choice([0, 20, 300]), gap=0, policy=path
        )
        policy = json.loads(path.read_text())
        actions = [node["action"] for node in policy["nodes"]]
        after = np.array(
            [
                [node["next"].get(str(z), node["otherwise"]) for z in range(O.shape[2])]
                for node in policy["nodes"]
            ]
        )
        if horizon:
            values = np.zeros((len(actions), len(start)))
            for _ in range(horizon):
                later = np.einsum("nst,ntz,nzt->ns", T[actions], O[actions], values[after])
                values = R[actions] + model.discount * later
        else:
            model.save(tmp_path / "model.pomdp")
            exact = ExactModel((tmp_path / "model.pomdp").read_text())
            values = graph_values(exact, actions, after.item)
        assert (policy["lower"], policy["horizon"], actions[0]) == (
            solution.lower,
            horizon,
            solution.action,
        )
        error = 1e-11 * abs(R).max()
        assert solution.lower - error <= values[0] @ start <= solution.upper + error, seed


def test_the_manuals_ten_lines_act_as_an_agent_does(path, monkeypatch):
    (code,) = re.findall(
        r"```python\n(import json.*?)```", (ROOT / "docs/policies.md").read_text(), re.DOTALL
    )
    assert len(code.splitlines()) <= 10
    model = atpomdp.Model("tag")
    atpomdp.solve(model, max_edges=2000, policy=path)
    agent, rng = atpomdp.Agent(model, "policy", policy_file=path), np.random.default_rng(0)
    taken = []

    def execute(action):
        """Any observation may come, even one that the model rules out."""
        assert action == agent.act().action
        taken.append(action)
        agent.observe(seen := rng.integers(model.observation_count))
        return seen

    monkeypatch.chdir(path.parent)
    exec(code, {"execute": execute, "is_done": lambda: len(taken) == 200})
    assert len(set(taken)) > 2


def test_a_graph_begins_at_its_own_belief_or_after_its_own_actions(path):
    atpomdp.solve("tiger", policy=path)
    play = {"model": "tiger", "solver": "policy", "policy_file": path}
    assert len(json.loads(path.read_text())["nodes"]) == 5
    assert atpomdp.plan(**play, history=[("listen", 0)] * 2).action_name == "open-right"
    with pytest.raises(atpomdp.InputError, match="step 1 is 'open-left', where the policy takes"):
        atpomdp.plan(**play, history=[("open-left", 0)])
    with pytest.raises(atpomdp.InputError, match="must begin at the belief"):
        atpomdp.plan(**play, belief=[0.99, 0.01])
    atpomdp.solve("tiger", belief=[0.99, 0.01], policy=path)
    assert atpomdp.plan(**play, belief=[0.99, 0.01]).action_name == "open-right"
    with pytest.raises(atpomdp.InputError, match="must begin at the belief"):
        atpomdp.plan(**play)


def test_an_exception_in_act_does_not_lose_the_place_in_the_graph(path):
    atpomdp.solve("tiger", horizon=5, gap=0, policy=path)
    agent = atpomdp.Agent("tiger", "policy", policy_file=path)

    def interrupt(*_):
        raise TimeoutError

    earlier = signal.signal(signal.SIGUSR1, interrupt)
    actions = []
    for seen in (0, 1, 0, 0, 0):
        # No Python runs between the two calls, so act() itself finds the signal.
        calls = [partial(ctypes.CDLL(None)["raise"], int(signal.SIGUSR1)), agent._pilot.act]
        with pytest.raises(TimeoutError):
            list(map(operator.call, calls))
        actions.append(agent.act().action)
        agent.observe(seen)
    signal.signal(signal.SIGUSR1, earlier)
    assert actions == [0, 0, 0, 0, 2]
    agent.reset(history=[("open-left", 0)])
    for _ in range(2):
        with pytest.raises(atpomdp.InputError, match="leaves the policy"):
            agent.act()


def test_any_change_to_the_model_is_refused_but_not_its_export(path, tmp_path):
    def tiger(discount=0.95, start=(0.5, 0.5), **changes):
        arrays = dict(zip("TOR", tiger_arrays(), strict=True))
        for key, (place, value) in changes.items():
            arrays[key][place] = value
        return atpomdp.Model.from_arrays(*arrays.values(), discount=discount, start=start)

    atpomdp.solve(tiger(), policy=path)
    atpomdp.Model("tiger").save(tmp_path / "tiger.pomdp")
    atpomdp.Agent(tmp_path / "tiger.pomdp", "policy", policy_file=path)
    for other in (
        tiger(discount=0.951),
        tiger(start=(0.501, 0.499)),
        tiger(T=((1, 0), (0.501, 0.499))),
        tiger(O=(0, [[0.15, 0.85], [0.85, 0.15]])),
        tiger(R=((2, 1), -99)),
        "tag",
    ):
        with pytest.raises(atpomdp.InputError, match="made for another model") as refusal:
            atpomdp.Agent(other, "policy", policy_file=path)
        assert refusal.value.key == "policy_file"


def test_it_never_takes_an_illegal_action(path):
    """Cut off at once, the policy is blind, and so walks into an illegal action."""
    T, O = np.array([np.eye(2)[::-1]] * 2), np.array([np.eye(2)] * 2)
    model = atpomdp.Model.from_arrays(
        T, O, np.ones((2, 2)), discount=0.5, start=[1, 0], legal=np.eye(2, dtype=bool)
    )
    atpomdp.solve(model, max_edges=0, policy=path)
    agent = atpomdp.Agent(model, "policy", policy_file=path)
    for step in range(6):
        assert agent.act().action == step % 2
        agent.observe(1 - step % 2)
