#!/usr/bin/env python3
"""A model and a solver of your own, in an experiment beside the built-in ones.

./machine.py run machine.toml -o machine.h5
mpirun -np 2 ./machine.py run machine.toml -o machine.h5
"""

from typing import Annotated, Any

import numpy as np

import atpomdp

RUN, SERVICE = range(2)


class Machine:
    """Run a machine that wears out unseen, or stop to service it.

    A state is the wear, from 0 (new) to 1 (broken). An observation is 1 if the machine vibrates.
    """

    action_names = ("run", "service")
    discount = 0.95

    def __init__(self, service_cost: Annotated[float, "What a service costs"] = 0.5) -> None:
        self.service_cost = service_cost
        self.reward_range = (-service_cost, 1)

    def sample_start(self, rng: atpomdp.Rng) -> float:
        return 0.3 * rng.random()

    def terminal(self, wear: float) -> bool:
        return wear >= 1

    def step(self, wear: float, action: int, rng: atpomdp.Rng) -> tuple[float, int, float]:
        after = 0.0 if action == SERVICE else wear + 0.3 * rng.random()
        vibrates = 1 if rng.random() < self.chance_of_vibration(after) else 0
        return after, vibrates, -self.service_cost if action == SERVICE else 1 - wear

    # With a likelihood, the solvers that weigh particles serve it too.
    def likelihood(self, action: int, wear: float, vibrates: int) -> float:
        chance = self.chance_of_vibration(wear)
        return chance if vibrates else 1 - chance

    def chance_of_vibration(self, wear: float) -> float:
        return min(max(wear, 0.05), 0.95)


class Sampling:
    """The mean return of random play after each action."""

    def __init__(
        self,
        model: atpomdp.Model,
        samples: Annotated[int, "The most episodes for each action"] = 100,
    ) -> None:
        if samples < 1:
            raise atpomdp.InputError("samples must be at least 1", key="samples")
        self.model, self.samples = model, samples

    # All randomness comes from the request, so a trial repeats on any rank.
    def plan(self, belief: atpomdp.Particles, request: atpomdp.Request) -> np.ndarray:
        actions = range(self.model.action_count or 0)
        returns = []
        while not returns or (len(returns) < self.samples and not request.interrupted()):
            start = belief.sample(request.rng)
            returns.append([self.play(start, action, request) for action in actions])
        return np.mean(returns, axis=0)

    def play(self, state: Any, action: int, request: atpomdp.Request) -> float:
        model, earned = self.model, 0.0
        if not model.action_is_legal(state, action):
            return -np.inf
        for step in range(request.horizon):
            if model.terminal(state):
                break
            while not model.action_is_legal(state, action):
                action = model.sample_action(state, request.rng)
            state, _, reward = model.step(state, action, request.rng)
            earned += model.discount**step * reward
            action = model.sample_action(state, request.rng)
        return earned


if __name__ == "__main__":
    suite = atpomdp.Suite()
    suite.add_model("machine", Machine)
    suite.add_solver("sampling", Sampling, baseline="pomcp")
    raise SystemExit(suite.main())
