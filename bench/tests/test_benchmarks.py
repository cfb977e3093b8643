"""The field's benchmarks through the program, and the controlled return."""

import json

import numpy as np
import pytest
from harness import COIN, atpomdp, column, experiment, refusal, write

import atpomdp as analysis


def run(toml, out, text, **options):
    atpomdp("run", toml(text), "-o", out, "--threads", 1, **options)
    return analysis.load(out)


def error_of(values):
    return values.std(ddof=1) / np.sqrt(len(values))


# The published means and their standard errors are from the raw results of Sunberg and Kochenderfer
# (2018), and for Light Dark from those of Lim et al. (2023). docs/league.md says why.
@pytest.mark.parametrize(
    ("model", "steps", "horizon", "trials", "published", "error"),
    [
        ("laser-tag", 100, 30, 250, -10.54, 0.19),
        ("light-dark-integer", 30, 100, 4000, 3.28, 0.50),
        ("sub-hunt", 100, 19, 3000, 27.99, 1.34),
    ],
)
def test_qmdp_earns_its_published_return(
    toml, out, model, steps, horizon, trials, published, error
):
    text = experiment(
        f"trials = {trials}\nsteps = {steps}",
        f'source = "{model}"',
        f'name = "qmdp"\nhorizon = {horizon}',
    )
    returns = run(toml, out, text, ranks=2).trials["return"]
    assert abs(returns.mean() - published) < 3 * np.hypot(error, error_of(returns))


def test_each_trial_has_its_own_map_unless_a_seed_is_given(toml, out):
    text = experiment(
        "trials = 3\nsteps = 5\ntraces = 3",
        'source = "laser-tag"\n[[model]]\nsource = "laser-tag"\nmap_seed = 4',
        'name = ["random", "qmdp"]\nhorizon = 3',
    )
    results = run(toml, out, text)
    walls = {
        key: frozenset(zip(rows["x"], rows["y"], strict=True))
        for key, rows in results.maps.groupby(["case", "trial"])
    }
    assert sorted(walls) == [(case, trial) for case in (0, 1) for trial in range(3)]
    assert all(len(each) == 8 and each == walls[0, trial] for (_, trial), each in walls.items())
    assert len(set(walls.values())) == 3
    assert [each.count("#") for each in results.cases["map"]] == [0, 0, 8, 8]
    for row in results.steps.query("case < 2").itertuples():
        assert not {(row.x, row.y), (row.target_x, row.target_y)} & walls[row.case, row.trial]
    replayed = json.loads(atpomdp("replay", out, "--case", 1, "--trial", 2, "--json").stdout)
    last = results.steps.query("case == 1 and trial == 2").iloc[-1].astype(object)
    assert replayed["steps"][-1]["state"] == "x{:.0f}y{:.0f}-x{:.0f}y{:.0f}".format(
        *last[["x", "y", "target_x", "target_y"]]
    )


def test_the_report_draws_an_episode_of_each_benchmark(toml, out, tmp_path):
    models = 'source = ["laser-tag", "light-dark-integer", "sub-hunt", "vdp-tag"]'
    solver = 'name = "pomcpow"\nhorizon = 5\nsimulations = 200\nfilter_particles = 200'
    results = run(toml, out, experiment("trials = 1\nsteps = 4", models, solver))
    analysis.write_report(out, folder=tmp_path / "report")
    assert len(list((tmp_path / "report").rglob("episode*.png"))) == 4
    # The first belief is about the target, which starts on one of 76 cells of the edge.
    first = results.beliefs.query("case == 2 and step == 0")
    assert (first["x"].isin([1, 20]) | first["y"].isin([1, 20])).all()


@pytest.mark.parametrize(
    "model",
    [
        'source = "tiger"',
        'source = "tag"',
        'source = "beacon"\nstart = "4,3"',
        'source = "rocksample"\nsize = 3\nrocks = 2',
        'source = "tiger"\nhistory = "listen:tiger-left"',
    ],
)
def test_the_controlled_return_is_unbiased_for_good_and_bad_solvers(toml, out, model):
    solvers = """name = "random"
        [[solver]]
        name = "pomcp"
        horizon = 3
        simulations = 6
        filter = "particles"
        filter_particles = 5
        [[solver]]
        name = "at-exact"
        horizon = 3
    """
    trials = run(toml, out, experiment("trials = 3000\nsteps = 6", model, solvers), ranks=2).trials
    for _, own in trials.groupby("case"):
        gaps = own["controlled_return"] - own["return"]
        assert abs(gaps.mean()) <= 4 * error_of(gaps) + 1e-9
    assert trials["controlled_return"].std() < trials["return"].std()


def test_values_from_a_models_estimate_leave_it_unbiased_too(toml, out):
    model = 'source = "rocksample"\nsize = 11\nrocks = 11'
    trials = run(toml, out, experiment("trials = 400\nsteps = 12", model), ranks=2).trials
    gaps = trials["controlled_return"] - trials["return"]
    assert 0 < abs(gaps.mean()) <= 4 * error_of(gaps)


def test_certified_play_to_the_end_has_the_optimum_as_its_controlled_mean(toml, out):
    solver = 'name = "at-exact"\nhorizon = 10\nhorizon_mode = "to-end"'
    text = experiment("trials = 60\nsteps = 10", 'source = "beacon"', solver)
    trials = run(toml, out, text, ranks=2).trials
    controlled = trials["controlled_return"]
    assert abs(controlled.mean() - 62.169) < 4 * error_of(controlled) + 0.01
    assert error_of(controlled) < error_of(trials["return"]) / 10


def test_with_nothing_left_to_chance_it_is_the_return_and_other_models_have_none(toml, out):
    write(out.with_name("coin.pomdp"), COIN)
    text = experiment("trials = 6\nsteps = 3", 'source = ["coin.pomdp", "light-dark"]')
    coin, dark = (own for _, own in run(toml, out, text).trials.groupby("case"))
    assert coin["controlled_return"].tolist() == coin["return"].tolist()
    assert dark["controlled_return"].isna().all()


def test_trials_can_be_given_for_each_time(toml, out):
    solver = 'name = "random"\ntime = ["1ms", "0.01s"]\n[[solver]]\nname = "qmdp"\nhorizon = 2'
    top = 'steps = 1\ntrials = { "1000us" = 3, "10ms" = 2 }'
    atpomdp("run", toml(experiment(top, solver=solver + "\ntrials = 5")), "-o", out)
    assert column(out, "cases/trials") == [3, 2, 5]
    for more, cause in (("", "needs its own"), ('\ntime = "2ms"', "no count for time = 2ms")):
        assert cause in refusal("run", toml(experiment(top, solver=solver + more)), "--dry-run")
    assert ":2: each key of trials" in refusal(
        "run", toml(experiment("steps = 1\ntrials = { soon = 3 }")), "--dry-run"
    )
