"""What Python costs: a step of an agent, and POMCP on Tiger beside pomdp-py's.

`./run bench python` runs it. Contestants take turns, and each figure is a median over the rounds.
"""

import random
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pomdp_py
from pomdp_py.problems.tiger.tiger_problem import TigerProblem, TigerState

import atpomdp

ROUNDS = 9
HORIZON = 10
EXPLORATION = 110  # the range of Tiger's rewards
PARTICLES = 1000
SIMULATIONS = 10_000

Measure = Callable[[], float]


class Tiger:
    action_count = 3
    discount = 0.95
    reward_range = (-100, 10)

    def sample_start(self, rng: atpomdp.Rng) -> int:
        return rng.integers(2)

    def step(self, side: int, action: int, rng: atpomdp.Rng) -> tuple[int, int, float]:
        if action == 0:
            return side, side if rng.random() < 0.85 else 1 - side, -1.0
        return rng.integers(2), rng.integers(2), -100.0 if action == side + 1 else 10.0


def tiger_from_arrays() -> atpomdp.Model:
    anew = np.full((2, 2), 0.5)
    moves, sensor = [np.eye(2), anew, anew], [[[0.85, 0.15], [0.15, 0.85]], anew, anew]
    return atpomdp.Model.from_arrays(moves, sensor, [[-1, -1], [-100, 10], [10, -100]], 0.95)


def medians(measures: dict[str, Measure]) -> dict[str, float]:
    rounds = [[measure() for measure in measures.values()] for _ in range(ROUNDS)]
    return dict(zip(measures, map(statistics.median, zip(*rounds, strict=True)), strict=True))


def step_costs(solver: str, horizon: int, steps: int = 20_000) -> dict[str, float]:
    """Microseconds for each call. `seconds` is what the C++ agent measures inside act()."""
    agent = atpomdp.Agent(tiger_from_arrays(), solver, horizon=horizon)
    clock = time.perf_counter

    def one_round() -> tuple[float, float, float]:
        acting = searching = observing = 0.0
        for step in range(steps):
            began = clock()
            decision = agent.act()
            acted = clock()
            agent.observe(step & 1)
            observing += clock() - acted
            acting += acted - began
            searching += decision.seconds
        return acting, acting - searching, observing

    columns = zip(*(one_round() for _ in range(ROUNDS)), strict=True)
    names = ("act", "act less the search", "observe")
    return {
        name: 1e6 * statistics.median(each) / steps
        for name, each in zip(names, columns, strict=True)
    }


def ours(model: atpomdp.Model) -> Measure:
    agent = atpomdp.Agent(
        model,
        "pomcp",
        horizon=HORIZON,
        simulations=SIMULATIONS,
        exploration=EXPLORATION,
        filter_particles=PARTICLES,
    )

    def rate() -> float:
        agent.reset()
        began = time.perf_counter()
        decision = agent.act()
        return decision.simulations / (time.perf_counter() - began)

    return rate


def theirs() -> float:
    """pomdp-py's own Tiger, with random rollouts."""
    states = [TigerState("tiger-left"), TigerState("tiger-right")]
    belief = pomdp_py.Particles(random.choices(states, k=PARTICLES))
    agent: Any = TigerProblem(0.15, states[0], belief).agent
    planner = pomdp_py.POMCP(
        max_depth=HORIZON,
        discount_factor=0.95,
        num_sims=SIMULATIONS,
        planning_time=-1,
        exploration_const=EXPLORATION,
        rollout_policy=agent.policy_model,
    )
    began = time.perf_counter()
    planner.plan(agent)
    return planner.last_num_sims / (time.perf_counter() - began)


def main() -> None:
    print("Microseconds for one call, on Tiger from arrays")
    for solver, horizon in (("random", 1), ("qmdp", 10), ("at-exact", 5)):
        costs = ", ".join(
            f"{name} {cost:.2f}" for name, cost in step_costs(solver, horizon).items()
        )
        print(f"  {solver:<10}{costs}")

    began = time.perf_counter()
    compiled = atpomdp.Model(Tiger, compiled=True)
    compiling = time.perf_counter() - began
    rates = medians(
        {
            "pomdp-py": theirs,
            "a Python class": ours(atpomdp.Model(Tiger)),
            "the class, compiled": ours(compiled),
            "arrays": ours(tiger_from_arrays()),
        }
    )
    print(f"POMCP's simulations a second on Tiger, {SIMULATIONS:,} of them at horizon {HORIZON}")
    for name, rate in rates.items():
        print(f"  {name:<22}{rate:>12,.0f}{rate / rates['pomdp-py']:>8.1f}×")
    print(f"Importing Numba and compiling the class took {compiling:.1f} s")


if __name__ == "__main__":
    main()
