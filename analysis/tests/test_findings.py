"""What a report says that it found, against answers worked out by hand or by SciPy."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from atpomdp import InputError, write_report
from atpomdp._optimum import Optimum
from atpomdp._report import build_document
from synthetic import Experiment, league, showcase

LUCK = np.random.default_rng(4).normal(0, 30, 20)
NOISE = np.random.default_rng(5).normal(0, 1, (4, 20))
NOISE -= NOISE.mean(axis=1, keepdims=True)
PROVED = {"certified": 1, "guarantee": 2, "regret_bound": 0}


def returns(gain, noise=None, trials=20):
    return (LUCK + gain + (0 if noise is None else NOISE[noise]))[:trials, None].tolist()


def report(experiment, **solved):
    document = build_document([experiment.write("run.h5")], solved=solved)
    rows = document.standings.frame().to_dict("records") if document.standings else []
    return document, " ".join(document.findings), rows


def test_the_best_solver_is_named_with_its_paired_lead():
    experiment = Experiment()
    for solver, gain, noise in (("pomcp", 0, 0), ("despot", 5, 1), ("at-exact", 3, 2)):
        experiment.case(solver, returns(gain, noise), settings={"time": 0.01})
    _, text, (row,) = report(experiment)
    low, high = stats.ttest_rel(LUCK + 5 + NOISE[1], LUCK + 3 + NOISE[2]).confidence_interval()
    assert (row["best"], row["rival"], row["verdict"]) == ("despot", "at-exact", "shown best")
    assert (row["lead"], row["lead_low"], row["lead_high"]) == pytest.approx((2, low, high))
    margin = f"2.00 ± {high - 2:.2f}"
    assert f"On tiger at 10 ms, despot returns the most: {margin} more than at-exact." in text


def test_a_winner_must_beat_every_rival_and_not_only_the_next():
    experiment = Experiment()
    experiment.case("despot", returns(1))
    experiment.case("pomcp", returns(0.9))
    experiment.case("qmdp", (LUCK + 0.5 + 10 * NOISE[0])[:, None].tolist())
    _, text, (row,) = report(experiment)
    assert (row["rival"], row["verdict"]) == ("pomcp", "not resolved")
    assert "despot comes first, but is not shown to beat qmdp." in text


def test_equal_solvers_are_seldom_told_apart():
    """The winner is picked by the same trials that test it, which must not inflate the errors."""
    random, experiment = np.random.default_rng(6), Experiment()
    for model in range(200):
        for solver in ("despot", "pomcp"):
            experiment.case(solver, random.normal(0, 1, (10, 1)).tolist(), model=f"m{model}")
    _, text, rows = report(experiment)
    shown = sum(row["verdict"] == "shown best" for row in rows)
    assert 0 < shown <= stats.binom.ppf(0.999, 200, 0.05)
    assert f"No solver is shown best in {200 - shown} of 200 comparisons" in text


@pytest.mark.parametrize(
    ("gain", "trials", "verdict", "words"),
    [
        (0, 20, "tied", "at-exact and exact tie for the best return"),
        (9, 9, "too few trials", "a verdict takes 10 trials, not 9"),
        (9, 1, "too few trials", "a verdict takes 10 trials, not 1"),
        (9, 10, "shown best", "more than exact. Their times differ: 1 ms against 1 s."),
    ],
)
def test_verdicts(gain, trials, verdict, words):
    experiment = Experiment()
    experiment.case("exact", returns(0, trials=trials), seconds=1)
    experiment.case("at-exact", returns(gain, trials=trials))
    _, text, (row,) = report(experiment)
    assert (row["best"], row["verdict"]) == ("at-exact", verdict)
    assert words in text


def test_a_solver_does_not_win_by_playing_only_the_lucky_trials():
    experiment = Experiment()
    world = np.array([100.0] * 10 + [0.0] * 10)
    experiment.case("despot", (world[:10, None] - 1).tolist())
    experiment.case("pomcp", world[:, None].tolist())
    _, _, (row,) = report(experiment)
    assert (row["best"], row["lead"], row["trials"]) == ("pomcp", 1, 10)


def test_runs_with_different_seeds_are_not_paired():
    paths = []
    for seed, solver in enumerate(["despot", "pomcp"]):
        experiment = Experiment()
        experiment.case(solver, returns(seed, trials=20 - 5 * seed))
        paths.append(experiment.write(f"{seed}.h5", seed=seed))
    (row,) = build_document(paths).standings.frame().to_dict("records")
    test = stats.ttest_ind(LUCK, LUCK[:15] + 1, equal_var=False).confidence_interval()
    assert row["lead_high"] - row["lead_low"] == pytest.approx(test.high - test.low)
    assert row["verdict"] == "not resolved"


def test_each_time_limit_is_judged_alone_and_a_case_without_one_joins_where_it_fits():
    experiment = Experiment()
    for time, gains in ((0.001, (1, 2)), (0.1, (4, 3))):
        for solver, gain in zip(("despot", "pomcp"), gains, strict=True):
            experiment.case(solver, returns(gain), settings={"time": time})
    experiment.case("exact", returns(9), seconds=0.05)
    _, _, rows = report(experiment)
    found = [(row["time"], row["best_case"], row["rival_case"]) for row in rows]
    assert found == [(0.001, 1, 0), (0.1, 4, 2)]


def test_a_solver_enters_its_best_case_even_from_a_sweep_of_topologies():
    experiment = Experiment()
    for horizon in (1, 3, 2):
        experiment.case("at-exact", returns(horizon), settings={"horizon": horizon})
    for gain, pattern in ((2, "o"), (9, "c")):
        settings = {"horizon": 2, "topology": pattern}
        experiment.case("at-sparse-pft", returns(gain), settings=settings)
    _, _, (row,) = report(experiment)
    assert (row["best_case"], row["rival_case"], row["lead"]) == (4, 1, pytest.approx(6))


def test_a_solver_with_less_time_also_competes_with_those_that_had_more():
    experiment = Experiment()
    experiment.case("at-exact", returns(9), settings={"time": 0.0009})
    experiment.case("pomcp", returns(5), settings={"time": 0.01})
    experiment.case("random", returns(0), seconds=1e-6)
    _, text, rows = report(experiment)
    assert [(row["best_case"], row["rival_case"]) for row in rows] == [(0, 2), (0, 1)]
    assert "At 10 ms, at-exact (900 µs) returns the most" in text


def test_a_winner_that_overran_or_failed_is_not_passed_off_as_best_in_equal_time():
    experiment = Experiment()
    experiment.case("despot", returns(5), settings={"time": 0.001}, seconds=0.05)
    experiment.case("pomcp", returns(0), settings={"time": 0.001})
    document, text, _ = report(experiment)
    assert document.standings.text()[0][1] == "50 ms against 1 ms, with a limit of 1 ms"
    assert "Their times differ" in text
    experiment.rows["failures"].append({"case": 0, "trial": 20, "seed": 1, "cause": "oom"})
    document, text, (row,) = report(experiment)
    assert row["verdict"] == "failed trials"
    assert "despot leads in the trials that it finished, but it failed 1 other." in text
    assert "They are of despot on tiger." in document.warnings[0]


def test_two_seeds_of_one_experiment_are_two_contests():
    experiment = Experiment()
    experiment.case("qmdp", returns(3), solver_label="Mine, 2026")
    experiment.case("pomcp", returns(0))
    document = build_document([experiment.write(f"{seed}.h5", seed=seed) for seed in (1, 2)])
    rows = document.standings.frame()
    assert rows[["best_case", "rival_case"]].to_numpy().tolist() == [[0, 1], [2, 3]]
    assert "On tiger, Mine, 2026 (2) returns the most" in document.findings[0]


def test_a_return_that_is_not_a_number_wins_nothing_and_stops_no_figure():
    experiment = Experiment()
    for gain, solver in ((math.nan, "qmdp"), (2, "despot"), (1, "pomcp")):
        for time in (0.01, 0.1):
            experiment.case(solver, returns(gain), settings={"time": time})
    document, _, rows = report(experiment)
    assert [row["best_case"] for row in rows] == [2, 3]
    assert "not finite" in document.warnings[0]
    assert write_report("run.h5", folder="report").with_name("league.png").exists()


def test_a_speed_up_is_not_claimed_over_a_baseline_that_was_cut_off():
    for settings, claimed in (({}, True), ({"max_edges": 200}, False), ({"time": 2}, False)):
        experiment = Experiment()
        experiment.case("exact", returns(0), settings=settings, seconds=1)
        experiment.case("at-exact", returns(0), settings=settings)
        assert ("plans 1,000×" in report(experiment)[1]) == claimed


def test_a_certificate_with_an_epsilon_says_so_and_explains_no_loss():
    experiment = Experiment()
    experiment.case("at-exact", returns(0), settings={"horizon": 4, "epsilon": 1000}, **PROVED)
    experiment.case("sparse-pft", returns(12), settings={"horizon": 4})
    _, text, _ = report(experiment)
    assert "allowing a loss of up to 1,000" in text
    assert "longer horizon" not in text


def test_a_league_is_told_in_a_few_sentences():
    document, text, rows = report(league([f"model {number}" for number in range(4)]))
    assert len(rows) == 12
    assert len(document.findings) <= 3
    assert "in 12 the best returns are the same" in text
    assert document.sections[0].title == "League"


@pytest.mark.parametrize(
    ("horizon", "rival", "words"),
    [(4, 4, "errs at this horizon"), (4, 9, "which looks further"), (10, 10, None), (4, 2, None)],
)
def test_a_certified_loser_is_explained_by_its_horizon_only_if_that_is_short(horizon, rival, words):
    experiment = Experiment()
    experiment.case("exact", returns(0), settings={"horizon": horizon}, **PROVED)
    experiment.case("sparse-pft", returns(12, 0), settings={"horizon": rival})
    _, text, _ = report(experiment)
    assert ("best for the next 4 steps only, and an episode has 10" in text) == bool(words)
    assert (words or "returns the most") in text


def test_overruns_and_wrong_skips_are_warned_of():
    experiment = Experiment()
    experiment.case("despot", returns(0), settings={"time": 0.001}, seconds=0.0012)
    assert not report(experiment)[0].warnings
    experiment.case("exact", returns(0), settings={"time": 0.001}, seconds=0.003)
    wrong = {"skipped": 1, "optimal": lambda trial, _: trial > 2}
    experiment.case("at-exact", returns(0), settings={"skip": "published"}, **wrong)
    late, skips = report(experiment)[0].warnings
    assert "In 1 case," in late
    assert "exact, 1 ms on tiger took 3×" in late
    assert "3 for at-exact, skipping by published on tiger" in skips


def test_proofs_and_skips_are_counted():
    _, text, _ = report(showcase())
    assert "at-exact certifies 100% of its decisions on corridor." in text
    assert "The rule posterior skips planning at 66.7% of the steps after the first" in text
    assert "Of 16 audited skips, none took an action that was not optimal." in text


def bounded(settings, bounds=((1, 7), (3, 5)), **given):
    experiment = Experiment()
    given = {"regret_bound": 4, "settings": settings, "bounds": bounds, "fixed_start": 1} | given
    experiment.case("at-exact", returns(0), **given)
    experiment.case("qmdp", returns(0))
    return experiment


@pytest.mark.parametrize(
    ("settings", "endless"),
    [
        ({"horizon": 10}, 0),
        ({"horizon": 30, "horizon_mode": "to-end"}, 0),
        ({"horizon": 3, "tail": True}, 1),
        ({"horizon": 9}, None),
        ({"horizon": 11}, None),
        ({"horizon": 9, "horizon_mode": "to-end"}, None),
        ({"horizon": 10, "all_actions": True}, None),
    ],
)
def test_bounds_are_on_the_optimum_only_if_their_horizon_is_the_episodes(settings, endless):
    _, _, (row,) = report(bounded(settings))
    if endless is None:
        assert math.isnan(row["optimum_lower"])
    else:
        assert (row["optimum_lower"], row["optimum_upper"]) == (3, 7)
        assert row["optimum_endless"] == endless


def test_sampled_bounds_and_those_of_a_start_that_may_vary_give_no_optimum():
    sampled = bounded({"horizon": 10}, regret_bound=math.nan, guarantee=1)
    for experiment in (sampled, bounded({"horizon": 10}, fixed_start=0)):
        assert math.isnan(report(experiment)[2][0]["optimum_lower"])


def solution(**fields):
    given = {"lower": 4, "upper": 9, "horizon": 10, "proved": True} | fields
    Path("solved.json").write_text(json.dumps(given))
    return "solved.json"


def test_the_bounds_of_solve_join_those_of_the_results():
    _, _, (row,) = report(bounded({"horizon": 10}), tiger=solution())
    assert (row["optimum_lower"], row["optimum_upper"]) == (4, 7)
    _, _, (row,) = report(bounded({"horizon": 10}), tiger=solution(horizon=None))
    assert (row["optimum_lower"], row["optimum_upper"], row["optimum_endless"]) == (3, 7, 0)


def test_a_solved_file_for_another_start_is_refused_or_warned_of():
    experiment = Experiment()
    experiment.case("qmdp", returns(500))
    above, varying = report(experiment, tiger=solution())[0].warnings
    assert "far above the upper bound" in above
    assert "only if every trial begins from the belief that solve did" in varying
    assert not report(bounded({"horizon": 10}), tiger=solution())[0].warnings
    experiment = Experiment()
    experiment.case("qmdp", returns(0), settings={"belief": "0.99,0.01"})
    with pytest.raises(InputError, match="start from a history or a belief"):
        report(experiment, tiger=solution())


@pytest.mark.parametrize(
    ("model", "fields", "cause"),
    [
        ("tag", {}, "no model is named 'tag'; the results have 'tiger'"),
        ("tiger", {"horizon": 3}, "solve the model with --horizon 10"),
        ("tiger", {"proved": False}, "are not proved"),
        ("tiger", {"lower": 8}, "it is for another model or start"),
        ("tiger", {"lower": 10}, "is not the output of atpomdp solve"),
        ("tiger", {"upper": None}, "is not the output of atpomdp solve"),
    ],
)
def test_bounds_that_are_not_for_this_model_are_refused(model, fields, cause):
    with pytest.raises(InputError, match=cause):
        report(bounded({"horizon": 10}), **{model: solution(**fields)})


def test_written_bounds_are_rounded_outward():
    assert str(Optimum(62.16760, 62.16894, endless=False)) == "62.167 to 62.169"
    assert str(Optimum(-6.012, -4.181, endless=True)) == "−6.02 to −4.18 (endless)"
    assert str(Optimum(0, 0, endless=False)) == "0"
