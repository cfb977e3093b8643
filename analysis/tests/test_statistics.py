"""Intervals against SciPy's own, and against how often they hold a known truth."""

import math

import numpy as np
import pytest
from scipy import stats

from atpomdp import _statistics as statistics
from atpomdp import _units
from atpomdp._statistics import Estimate, Sample


def coverage(draw, truth):
    random = np.random.default_rng(7)
    estimates = [draw(random) for _ in range(2000)]
    return np.mean([each.low <= truth <= each.high for each in estimates])


def test_mean_has_students_interval():
    values = np.random.default_rng(1).normal(3, 2, 7)
    estimate = statistics.mean(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(expected)


def test_difference_is_paired():
    first, second = np.random.default_rng(2).normal(0, 1, (2, 9)) + np.arange(9) * 100
    estimate = statistics.difference(first, second)
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(expected)


def test_rounding_error_is_no_difference():
    estimate = statistics.difference(np.full(5, 0.1 + 0.2), np.full(5, 0.3))
    assert estimate.verdict() == "no difference shown"


def test_one_trial_has_no_interval_and_shows_no_difference():
    estimate = statistics.mean(np.array([4.0]))
    assert estimate.value == 4
    assert math.isnan(estimate.low)
    assert estimate.verdict() == "no difference shown"


def test_paired_ratio_holds_the_truth_95_times_in_100():
    def draw(random):
        difficulty = random.lognormal(0, 0.5, 40)
        slow, fast = difficulty * random.gamma(8, 1 / 8, (2, 40))
        return statistics.ratio(16 * slow, fast)

    assert coverage(draw, 16) == pytest.approx(0.95, abs=0.02)


def test_unpaired_ratio_holds_the_truth_95_times_in_100():
    def draw(random):
        top, bottom = random.normal(30, 3, 4), random.normal(10, 0.3, 9)
        return statistics.unpaired_ratio(Sample.of(top), Sample.of(bottom))

    assert coverage(draw, 3) == pytest.approx(0.95, abs=0.02)


def test_share_holds_the_truth_when_the_steps_of_a_trial_agree():
    # An interval that took these steps as independent would hold it about half the time.
    def draw(random):
        steps = random.integers(10, 30, 50)
        return statistics.share(random.binomial(steps, random.beta(0.8, 0.2, 50)), steps)

    assert coverage(draw, 0.8) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("hits", [0, 300, 2000])
def test_share_of_single_steps_has_wilsons_interval(hits):
    estimate = statistics.share((np.arange(2000) < hits).astype(float), np.ones(2000))
    expected = stats.binomtest(hits, 2000).proportion_ci(method="wilson")
    assert (estimate.low, estimate.high) == pytest.approx(expected, abs=3e-5)


@pytest.mark.parametrize(
    ("estimate", "unit", "text"),
    [
        (Estimate(12.6412, 12.2412, 13.0412), _units.number, "12.64 ± 0.40"),
        (Estimate(-1234.5, -1400.5, -1068.5), _units.number, "−1,234 ± 166"),
        (Estimate(16.74, 15.1, 18.6), _units.factor, "16.7× [15.1×, 18.6×]"),
        (Estimate(0.00099996), _units.duration, "1 ms"),
        (Estimate(0.99996), _units.percent, ">99.9%"),
        (Estimate(), _units.size, "n/a"),
    ],
)
def test_figures_are_written_to_a_fitting_precision(estimate, unit, text):
    assert _units.write(estimate, unit) == text
