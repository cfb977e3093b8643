"""Reduces /steps in one pass, a slice at a time, so that memory grows only with the trials."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from atpomdp._errors import InputError
from atpomdp._results import Results
from atpomdp._statistics import Estimate, Floats, Sample

_ESTIMATED = 1  # a value of `guarantee`

_READ = [
    *("case", "trial", "step", "reward", "certified", "guarantee", "regret_bound", "closed_edges"),
    *("simulations", "nodes", "bytes", "skipped", "optimal", "seconds"),
]


@dataclass(frozen=True)
class StepTotals:
    by_trial: dict[str, Floats]  # sums over each trial's steps, in the order of the trials given
    peak_bytes: Floats  # by case
    # By case and step, summed over trials: the growth of the return so far, and of its square.
    gains: Floats
    square_gains: Floats

    def cumulative_reward(self, case: int, trials: int, steps: int) -> list[Estimate]:
        """The discounted reward up to each step. An episode that has ended keeps its return."""
        means = self.gains[case, :steps].cumsum() / trials
        variances = self.square_gains[case, :steps].cumsum() - trials * means**2
        deviations = np.sqrt(np.maximum(variances, 0) / max(trials - 1, 1))
        return [Sample(trials, *each).estimate() for each in zip(means, deviations, strict=True)]


def total_steps(results: Results, trials: pd.DataFrame) -> StepTotals:
    """`trials` must be in (case, trial) order."""
    keys = _keys(trials["case"], trials["trial"])
    discounts = np.array([case.discount for case in results._cases])
    shape = (len(discounts), int(trials["steps"].to_numpy().max(initial=0)))
    names = _terms(pd.DataFrame({name: np.zeros(0) for name in _READ}))
    sums = {name: np.zeros(len(keys)) for name in names}
    totals = StepTotals(sums, np.zeros(shape[0]), np.zeros(shape), np.zeros(shape))
    for steps in results._whole_trials("steps", _READ):
        case, step = steps["case"].to_numpy(np.int64), steps["step"].to_numpy(np.int64)
        key = _keys(case, steps["trial"])
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        rows = np.searchsorted(keys, key[starts])
        if rows.max() >= len(keys) or (keys[rows] != key[starts]).any() or step.max() >= shape[1]:
            raise InputError(f"{results._name}: damaged: /steps has rows that /trials does not")
        for name, term in _terms(steps).items():
            sums[name][rows] += np.add.reduceat(np.asarray(term), starts, dtype=float)
        peaks = np.maximum.reduceat(steps["bytes"].to_numpy(float), starts)
        np.maximum.at(totals.peak_bytes, case[starts], peaks)
        gain = steps["reward"].to_numpy(float) * discounts[case] ** step
        so_far = pd.Series(gain).groupby(key, sort=False).cumsum().to_numpy()
        cell = case * shape[1] + step
        np.add.at(totals.gains.reshape(-1), cell, gain)
        np.add.at(totals.square_gains.reshape(-1), cell, gain * (2 * so_far - gain))
    return totals


def _terms(steps: pd.DataFrame) -> dict[str, ArrayLike]:
    """What each step adds to the sums of its trial."""
    column = {name: steps[name].to_numpy() for name in _READ}
    certified, skipped = column["certified"] != 0, column["skipped"] != 0
    optimal = column["optimal"]
    return {
        "certified": certified,
        "estimated": column["guarantee"] == _ESTIMATED,
        "proved": certified | np.isfinite(column["regret_bound"]),
        "first_proved": np.isfinite(column["regret_bound"]) & (column["step"] == 0),
        "closed_edges": column["closed_edges"],
        "simulations": column["simulations"],
        "nodes": column["nodes"],
        "node_bytes": column["bytes"] * (column["nodes"] > 0),
        "skipped": skipped,
        "audited": optimal >= 0,
        "optimal": optimal == 1,
        "audited_skips": skipped & (optimal >= 0),
        "wrong_skips": skipped & (optimal == 0),
        "first_seconds": column["seconds"] * (column["step"] == 0),
    }


def _keys(case: ArrayLike, trial: ArrayLike) -> NDArray[np.int64]:
    """One number for each (case, trial), in the same order."""
    return np.asarray(case, np.int64) << 40 | np.asarray(trial, np.int64)
