"""Models as Gymnasium environments."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import Machine, TigerSimulator, TigerTables, tiger_arrays
from test_classes import VALUES, Aiming, Corridor

import atpomdp
from atpomdp import Model

MODELS = {
    **{name: name for name in atpomdp.models()},
    **{kind.__name__: kind for kind in (Machine, TigerTables, Corridor, Aiming)},
    "dicts": TigerSimulator(*VALUES["dicts"]),
    "arrays": Model.from_arrays(*tiger_arrays(), 0.95),
}


@pytest.mark.parametrize("name", MODELS)
def test_it_passes_the_checker_and_an_agent_can_play_it(name):
    model = Model(MODELS[name])
    env = model.to_gymnasium(steps=4)
    check_env(env)

    agent = atpomdp.Agent(model, "random", horizon=1)
    env.reset(seed=1)
    for step in range(4):
        action = agent.act().action
        observation, _, terminated, truncated, _ = env.step(action)
        assert observation in env.observation_space
        assert truncated == (step == 3)
        if terminated:
            break
        agent.observe(observation)
    assert agent.recoveries == 0


@pytest.mark.parametrize("source", ["vdp-tag", Machine])
def test_it_can_be_made_from_its_spec_and_vectorised(source):
    def made():
        return gymnasium.make(Model(source).to_gymnasium(2).spec, render_mode=None)

    envs = gymnasium.vector.SyncVectorEnv([made, made])
    envs.reset(seed=0)
    assert envs.step(envs.action_space.sample())[1].shape == (2,)


def test_it_follows_the_models_arrays():
    env = Model("tiger").to_gymnasium()
    assert env.reset(seed=0)[0] == 2
    hits = []
    for _ in range(4000):
        observation, reward, terminated, truncated, _ = env.step(np.int64(0))
        hits.append(observation == env.state)
        assert (reward, terminated, truncated) == (-1, False, False)
    assert np.mean(hits) == pytest.approx(0.85, abs=0.02)


def test_an_undefined_action_changes_nothing():
    env = Model(Corridor).to_gymnasium(observation_space=gymnasium.spaces.Box(-9, 9, ()))
    check_env(env)
    env.reset()
    env.state = 0
    observation, reward, terminated, _, info = env.step(0)
    assert (env.state, observation, reward, terminated) == (0, 0, -10, False)
    assert info["action_mask"].tolist() == [0, 1, 1]
