"""Models for the tests, their values by enumeration, and ways to run the program and scripts."""

import json
import os
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("ATPOMDP_BIN", ROOT / "build/bin/atpomdp"))
EXAMPLE = ROOT / "docs/examples/python/machine.py"
Machine, Sampling = map(runpy.run_path(str(EXAMPLE)).get, ("Machine", "Sampling"))
PATIENCE = 120  # seconds; only a hang reaches it


def tiger_arrays():
    T = np.array([np.eye(2), np.full((2, 2), 0.5), np.full((2, 2), 0.5)])
    O = np.array([[[0.85, 0.15], [0.15, 0.85]], T[1], T[2]])
    return T, O, np.array([[-1, -1], [-100, 10], [10, -100]])


def random_arrays(seed, reward_axes=2):
    """T, O, R, a discount and a belief. Some of the probabilities are 0, and some tiny."""
    rng = np.random.default_rng(seed)
    actions, states, observations = rng.integers(2, [4, 7, 4])

    def rows(*shape):
        weights = rng.random(shape) ** rng.choice([1, 20]) * (rng.random(shape) < 0.7)
        np.put_along_axis(weights, rng.integers(shape[-1], size=(*shape[:-1], 1)), 1, axis=-1)
        return weights / weights.sum(axis=-1, keepdims=True)

    R = rng.normal(size=(actions, states, states, observations)[:reward_axes])
    discount = rng.choice([0.5, 0.95, 1])
    return (
        rows(actions, states, states),
        rows(actions, states, observations),
        R,
        discount,
        rows(states),
    )


def mean_rewards(T, O, R):
    by_outcome = R.reshape(R.shape + (1,) * (4 - R.ndim))
    return (T[:, :, :, None] * O[:, None, :, :] * by_outcome).sum(axis=(2, 3))


def action_values(T, O, R, discount, belief, horizon):
    """By the full tree. Values are linear in the belief's scale, so it is never normalised."""
    values = R @ belief
    if horizon > 1:
        for action, observation in np.ndindex(len(T), O.shape[2]):
            after = belief @ T[action] * O[action, :, observation]
            if after.any():
                values[action] += (
                    discount * action_values(T, O, R, discount, after, horizon - 1).max()
                )
    return values


class TigerTables:
    """Tiger by its rows, with words as states and observations."""

    action_names = ("listen", "open-left", "open-right")
    discount = 0.95

    def start(self):
        return {"left": 0.5, "right": 0.5}

    def transitions(self, state, action):
        return {state: 1} if action == 0 else self.start()

    def observations(self, action, state):
        right = 0.85 if action == 0 else 0.5
        return {
            f"roar-{state}": right,
            f"roar-{'left' if state == 'right' else 'right'}": 1 - right,
        }

    def reward(self, state, action):
        return -1 if action == 0 else -100 if self.action_names[action] == f"open-{state}" else 10


class TigerSimulator:
    """Tiger as a simulator. `wrap` makes a state or an observation from 0 or 1."""

    action_count = 3
    discount = 0.95
    reward_range = (-100, 10)

    def __init__(self, wrap=int, unwrap=int):
        self.wrap, self.unwrap = wrap, unwrap

    def sample_start(self, rng):
        return self.wrap(rng.integers(2))

    def step(self, state, action, rng):
        side = self.unwrap(state)
        if action == 0:
            return state, self.wrap(side if rng.random() < 0.85 else 1 - side), -1
        return self.sample_start(rng), self.sample_start(rng), -100 if action == side + 1 else 10


def command(*words, **options):
    """The JSON that the program prints."""
    done = subprocess.run(
        [PROGRAM, *map(str, words), "--json"], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def flags(settings):
    return [f"--{key.replace('_', '-')}={str(value).lower()}" for key, value in settings.items()]


def python(code, expect=0):
    """Runs the code in a new interpreter, which can import this module."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        cwd=Path(__file__).parent,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == expect, (done.returncode, done.stdout, done.stderr)
    return done


def bits(decision):
    """All of a decision that repeats. It is the same for equal NaNs."""
    return (
        repr(decision.action),
        decision.lower.tobytes(),
        decision.upper.tobytes(),
        decision.guarantee,
        decision.regret_bound,
        decision.closed_edges,
        decision.simulations,
    )
