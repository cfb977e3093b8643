"""The figures in the report's tables, against answers worked out from the input."""

import numpy as np
import pytest
from scipy import stats

import atpomdp
from atpomdp._report import build_document
from synthetic import Experiment, duel

TRIALS = [[1.0], [2.0]]


def compare(experiment):
    return atpomdp.compare(atpomdp.load(experiment.write("run.h5")))


def test_pairing_shows_a_difference_that_the_spread_of_returns_hides():
    (row,) = compare(duel()).to_dict("records")
    assert row["speedup"] == pytest.approx(4)
    assert row["speedup_low"] == pytest.approx(4)
    assert row["return_difference"] == pytest.approx(1)
    assert row["return_verdict"] == "higher"
    plain, adaptive = atpomdp.summarise(atpomdp.load("run.h5")).to_dict("records")
    assert adaptive["return_low"] < plain["return"]


def test_set_up_is_counted_in_a_second_speed_up_and_a_warm_start_is_named():
    experiment = Experiment()
    experiment.case("exact", TRIALS, settings={"horizon": 3}, seconds=8.0)
    warm = experiment.case(
        "at-exact", TRIALS, settings={"horizon": 3, "warm_edges": 9}, seconds=1.0
    )
    for row in experiment.rows["trials"]:
        row["setup_seconds"] = 3.0 * (row["case"] == warm)
    (row,) = compare(experiment).to_dict("records")
    assert (row["speedup"], row["speedup_with_setup"]) == pytest.approx((8, 2))
    (returns,) = [each for each in build_document(["run.h5"]).sections if each.title == "Return"]
    assert all("warm start took 3 s for at-exact" in each.caption for each in returns.charts)


def test_pairs_use_only_the_trials_that_both_cases_have():
    experiment = Experiment()
    experiment.case("exact", [[100], [1], [5], None])
    experiment.case("at-exact", [None, [2], [4], [-100]])
    (row,) = compare(experiment).to_dict("records")
    assert (row["trials"], row["return_difference"]) == (2, 0)
    assert row["return_verdict"] == "no difference shown"


def test_the_baseline_agrees_on_the_settings_that_both_solvers_have():
    experiment = Experiment()
    experiment.case("exact", TRIALS, settings={"horizon": 3}, model="other")
    for horizon in (2, 3):
        experiment.case("exact", TRIALS, settings={"horizon": horizon})
    for horizon in (3, 4):
        experiment.case("at-exact", TRIALS, settings={"horizon": horizon, "epsilon": 0.1})
    rows = compare(experiment)[["model", "solver", "baseline"]].to_numpy().tolist()
    assert rows == [["tiger", "at-exact, horizon 3", "exact, horizon 3"]]


def test_a_time_budget_is_not_paired_with_a_simulation_budget():
    experiment = Experiment()
    experiment.case("pomcp", TRIALS, settings={"simulations": 100, "exploration": 1})
    experiment.case("pomcp", TRIALS, settings={"time": 1.0, "exploration": 1})
    experiment.case("at-pomcp", TRIALS, settings={"time": 0.05, "exploration": 1})
    experiment.case("at-pomcp", TRIALS, settings={"time": 1.0, "exploration": 2})
    assert compare(experiment)[["case", "baseline"]].to_numpy().tolist() == [[3, "pomcp, time 1 s"]]


def test_names_show_only_the_settings_that_differ():
    experiment = Experiment()
    common = {"horizon": 4, "epsilon": 0.1}
    experiment.case("at-exact", TRIALS, settings=common | {"skip": "none"})
    experiment.case("at-exact", TRIALS, settings=common | {"skip": "ratio", "skip_depth": 1})
    experiment.case("pomcp", TRIALS, settings={"horizon": 4})
    experiment.case("pomcp", TRIALS, settings={"horizon": 4, "memory": 4096})
    experiment.case("qmdp", TRIALS, settings={"horizon": 4}, solver_label="greedy")
    assert atpomdp.load(experiment.write("run.h5")).cases["name"].tolist() == [
        *("at-exact", "at-exact, skip ratio", "pomcp", "pomcp, memory 4,096", "greedy")
    ]


def test_an_episode_that_has_ended_keeps_its_return(tables):
    experiment = Experiment()
    experiment.case("random", [[4], [2, 2, 8], [0, -2]], discount=0.5)
    curve = tables(experiment.write("run.h5"))["cumulative-reward"]
    for row, so_far in zip(curve.itertuples(), [[4, 2, 0], [4, 3, -1], [4, 5, -1]], strict=True):
        expected = stats.ttest_1samp(so_far, 0).confidence_interval()
        assert (row.reward_low, row.reward_high) == pytest.approx(expected)


def test_bounds_are_those_of_the_first_step_and_sampled_ones_are_called_estimated(tables):
    experiment = Experiment()
    experiment.case("sparse-pft", [[0, 0]] * 2, bounds=[[3, 3], [np.nan, np.nan]])
    experiment.case(
        "at-sparse-pft", [[0, 0]] * 2, bounds=lambda t, s: [[t + 50 * s, 4], [0, 1]], guarantee=1
    )
    experiment.case("at-exact", TRIALS, bounds=[[1, 9]], regret_bound=8)
    bounds = tables(experiment.write("run.h5"))["bounds"].fillna(-1)
    assert bounds[["action", "kind", "lower", "upper", "baseline_value"]].to_numpy().tolist() == [
        ["listen", "estimated", 0.5, 4, 3],
        ["left", "estimated", 0, 1, -1],
        ["listen", "true", 1, 9, -1],
    ]


def test_a_topology_sweep_gives_gap_and_time(tables):
    experiment = Experiment()
    for pattern, upper, seconds in (("o", 5, 0.1), ("c", 1, 0.7)):
        given = {"settings": {"topology": pattern}, "bounds": [[1, upper], [0, 2]]}
        experiment.case("at-exact", [[0, 0]] * 2, seconds=seconds, **given)
    sweep = tables(experiment.write("run.h5"))["topology"]
    assert sweep[["topology", "gap", "seconds"]].to_numpy().tolist() == [
        ["o", 3, 0.1],
        ["c", 1, 0.7],
    ]


def test_search_and_agreement_count_steps(tables):
    experiment = Experiment()
    experiment.case(
        "at-exact",
        [[0, 0, 0], [0]],
        certified=lambda _, step: step > 0,
        closed_edges=lambda _, step: 4 * step,
        nodes=lambda _, step: 10 + step,
        bytes=lambda _, step: 24 * (10 + step),
        optimal=lambda trial, step: [[1, 0, -1], [1]][trial][step],
    )
    found = tables(experiment.write("run.h5"))
    measures = ["certified", "closed_edges", "bytes_per_node", "peak_bytes"]
    assert found["search"].loc[0, measures].tolist() == pytest.approx([0.5, 3, 24, 288])
    assert found["agreement"].loc[0, ["audited", "agreement"]].tolist() == pytest.approx([3, 2 / 3])


@pytest.mark.parametrize(
    ("own", "noise", "matched_at", "verdict"),
    [
        (2.5, 0.01, 1000, "baseline needs more than 10×"),
        (2.5, 50, 1000, "not resolved"),
        (9.0, 0.01, np.nan, "baseline needs more than 100×"),
        (0.0, 0.01, 10, "baseline needs less than 1×"),
    ],
)
def test_budget_for_an_equal_return(own, noise, matched_at, verdict, tables):
    experiment = Experiment()
    for value, budget in ((3, 1000), (1, 10), (2, 100)):
        experiment.case("pomcp", [[value]] * 4, settings={"simulations": budget})
    experiment.case("at-pomcp", [[own - noise], [own + noise]] * 2, settings={"simulations": 10})
    found = tables(experiment.write("run.h5"))
    (row,) = found["equal-return-simulations"].to_dict("records")
    assert row["matched_at"] == pytest.approx(matched_at, nan_ok=True)
    assert row["verdict"] == verdict
    assert found["return-budget-simulations"]["return"].tolist() == [1, 2, 3]


def test_skipping_is_set_beside_the_same_case_without_it(tables):
    experiment = Experiment()
    episodes = [[1, 1, 1, 1]] * 2
    experiment.case("at-exact", episodes, settings={"horizon": 2, "skip": "none"}, seconds=9)
    experiment.case("at-exact", episodes, settings={"horizon": 3, "skip": "none"}, seconds=1)
    experiment.case(
        "at-exact",
        episodes,
        settings={"horizon": 3, "skip": "published", "skip_depth": 1, "audit": "skips"},
        skipped=lambda _, step: step % 2,
        optimal=lambda trial, step: [-1, 1, -1, trial][step],
        seconds=lambda _, step: 1 - step % 2,
        check_seconds=0.75,
    )
    found = tables(experiment.write("run.h5"))
    measures = ["skipped", "skipped_after_first", "audited_skips", "wrong_skips"]
    assert found["skipping"].loc[0, measures].tolist() == pytest.approx([1 / 2, 2 / 3, 4, 1])
    plain, skipping = found["skipping-time"].to_dict("records")
    assert (plain["case"], plain["total_seconds"]) == (1, 10)
    assert (skipping["total_seconds_difference"], skipping["check_seconds"]) == (-2, 3)
    assert skipping["plan_seconds_verdict"] == "lower"
    assert skipping["compute_seconds_verdict"] == "higher"
    assert "agreement" not in found


def test_each_model_has_a_ranking_even_if_file_names_would_collide(tables):
    experiment = Experiment()
    for model in ("a/b", "A b"):
        experiment.case("random", [[0], [1]], model=model)
        experiment.case("qmdp", [[5], [6]], model=model)
    found = tables(experiment.write("run.h5"))
    for name in ("model-a-b", "model-a-b-2"):
        assert found[name]["solver"].tolist() == ["qmdp", "random"]
        assert found[name].loc[1, "return_difference"] == -5
