"""Undisturbed runs: what they store, print and refuse."""

import hashlib
import json
import os

import h5py
import numpy as np
import pytest
from harness import (
    COIN,
    MIXED,
    assert_same_rows,
    atpomdp,
    attribute,
    column,
    experiment,
    keys,
    read,
    refusal,
    write,
)


@pytest.mark.parametrize(("ranks", "threads"), [(0, 2), (1, 1), (2, 1), (2, 2), (3, 1), (16, 1)])
def test_rows_do_not_depend_on_ranks_or_threads(mixed, reference, out, ranks, threads):
    atpomdp("run", mixed, "-o", out, "--threads", threads, ranks=ranks)
    assert_same_rows(read(out), reference)
    assert column(out, "launches/ranks") == [max(ranks, 1)]
    assert column(out, "launches/threads") == [threads]
    assert list(out.parent.iterdir()) == [out]


def test_every_rank_does_trials(toml, out):
    slow = experiment("trials = 9\nsteps = 1", solver='name = "pomcp"\nhorizon = 3\ntime = "200ms"')
    atpomdp("run", toml(slow), "-o", out, ranks=3)
    assert set(column(out, "trials/rank")) == {0, 1, 2}


def test_tables_agree_with_each_other(mixed_results, reference):
    trials, steps, bounds = (reference[name] for name in ("trials", "steps", "bounds"))
    assert list(keys(trials)) == [case << 32 | trial for case in range(8) for trial in range(12)]
    assert np.array_equal(np.repeat(keys(trials), trials["steps"]), keys(steps))
    discounts = np.array(column(mixed_results, "cases/discount"))[steps["case"]]
    starts = np.flatnonzero(steps["step"] == 0)
    earned = np.add.reduceat(steps["reward"] * discounts ** steps["step"], starts)
    assert trials["return"] == pytest.approx(earned)
    assert np.array_equal(trials["certified"], np.add.reduceat(steps["certified"], starts))
    actions = np.array([len(json.loads(each)) for each in column(mixed_results, "cases/actions")])
    assert np.array_equal(np.repeat(keys(steps), actions[steps["case"]]), keys(bounds))
    beliefs = reference["beliefs"]
    assert set(keys(beliefs)) == {case << 32 | trial for case in range(4, 8) for trial in (0, 1)}
    assert beliefs["probability"].sum() == pytest.approx(4 * 2 * 4)


def test_the_file_says_where_it_came_from(mixed_results):
    with h5py.File(mixed_results) as file:
        assert (file.attrs["format_version"], file.attrs["complete"]) == (2, 1)
        assert (file.attrs["experiment"], file.attrs["seed"]) == (MIXED, 7)
        assert "-ffp-contract=off" in file.attrs["flags"]
    assert column(mixed_results, "launches/hosts") == [os.uname().nodename]
    assert column(mixed_results, "launches/trials") == [96]


def test_a_known_model_under_awkward_names(tmp_path):
    folder = tmp_path / 'it\'s a "folder" $HOME é'
    write(folder / "my 'coin'.pomdp", COIN)
    text = experiment("trials = 2\nsteps = 3", "source = \"my 'coin'.pomdp\"", 'name = "exact"')
    source = write(folder / "a b.toml", text + "horizon = 2")
    results = folder / "new folder" / 'r "1".h5'
    summary = atpomdp("run", source, "-o", results, ranks=2).stdout
    assert column(results, "trials/return") == [8 + 4 + 2] * 2
    assert column(results, "bounds/lower")[:2] == [8 + 4, 0 + 4]
    assert column(results, "cases/label") == ["my 'coin'"]
    digest = hashlib.sha256(COIN.encode()).hexdigest()
    assert json.loads(attribute(results, "model_hashes")) == {"my 'coin'.pomdp": digest}
    assert summary.count("14.000") == 2  # plain and controlled


def test_the_summary_gives_means_and_standard_errors(mixed, mixed_results, reference):
    last_line = atpomdp("run", mixed, "-o", mixed_results).stdout.splitlines()[-1]
    returns = reference["trials"]["return"][-12:]
    expected = [f"{returns.mean():.3f}", f"{returns.std(ddof=1) / 12**0.5:.3f}"]
    assert last_line.split()[5:9] == ["12", "0", *expected]


def test_progress_goes_to_standard_error_unless_quiet(toml, out):
    assert "100%  3/3 trials" in atpomdp("run", toml(experiment()), "-o", out).stderr
    quiet = atpomdp("run", toml(experiment()), "-o", out, "--overwrite", "--quiet")
    assert (quiet.stdout, quiet.stderr) == ("", "")


def test_a_topology_sweep_tightens_towards_the_exact_values(toml, out):
    sweep = 'name = ["at-exact", "exact"]\nhorizon = 4\ntopology = "all"'
    atpomdp("run", toml(experiment("trials = 1\nsteps = 1", solver=sweep)), "-o", out, ranks=2)
    patterns = [json.loads(each).get("topology") for each in column(out, "cases/parameters")]
    assert len(set(patterns)) == len(patterns) == 8 + 1
    lower, upper = (
        np.reshape(column(out, f"bounds/{side}"), (9, 3)) for side in ("lower", "upper")
    )
    exact = lower[patterns.index(None)]
    assert (lower <= exact + 1e-9).all()
    assert (upper >= exact - 1e-9).all()
    assert upper[patterns.index("ccc")] == pytest.approx(exact)
    assert (upper[patterns.index("ooo")] > exact + 1).all()


def test_a_dry_run_lists_the_cases_and_writes_nothing(mixed, out):
    lines = atpomdp("run", mixed, "-o", out, "--dry-run", ranks=2).stdout.splitlines()
    assert lines[2].split() == ["1", "tiger", "at-exact", "horizon=4", "4", "12"]
    assert lines[9:] == ["8 cases, 96 trials"]
    assert not list(out.parent.iterdir())


def test_the_command_line_overrides_trials_and_particles(mixed, out):
    run = atpomdp("run", mixed, "-o", out, "--trials", 1, "--particles", 5, "--threads", 1)
    particles = [json.loads(each).get("particles") for each in column(out, "cases/parameters")]
    assert particles == [None, None, 5, None] * 2
    assert column(out, "trials/trial") == [0] * 8
    assert "warning" not in run.stderr


@pytest.mark.parametrize(
    ("model", "solver", "line", "words"),
    [
        ('source = "tiger"', 'name = "exact"\nhorizn = 2', 7, "did you mean 'horizon'"),
        ('source = "tiger"', 'horizon = 2\nname = "exakt"', 7, "did you mean 'exact'"),
        ('source = "tiger"', 'name = "exact"\nhorizon = [2, 0]', 7, "at least 1"),
        ('source = "tiger"', 'name = "exact"\nhorizon = "far"', 7, "whole number"),
        ('source = "tigre"', 'name = "random"', 4, "did you mean 'tiger'"),
        ('source = "absent.pomdp"', 'name = "random"', 4, "absent.pomdp"),
        ('source = "beacon"\nwidht = 3', 'name = "random"', 5, "widht"),
        ('source = "tiger"\nhistory = "listen:roar"', 'name = "random"', 5, "roar"),
        ('source = "beacon"\ngoal = "99,99"', 'name = "random"', 5, "off the grid"),
        ('source = "tiger"\naccuracy = 2', 'name = "random"', 5, "at most 1"),
        ('source = "beacon"', 'name = "at-exact"\nhorizon = 2\ntail = true', 8, "discount"),
        ('source = "tiger"', 'name = "pomcp"\nhorizon = 2\nrollout = "solver"', 8, "guided"),
        ('source = "light-dark"', 'name = "exact"\nhorizon = 2', 6, "cannot serve"),
    ],
)
def test_bad_experiments_are_refused_before_any_work(toml, out, model, solver, line, words):
    source = toml(experiment(model=model, solver=solver))
    message = refusal("run", source, "-o", out)
    assert f"{source}:{line}: " in message
    assert words in message
    assert list(out.parent.iterdir()) == [source]


def test_ranks_give_one_message_between_them(toml, out):
    assert "'trails'" in refusal("run", toml(experiment("trails = 3")), "-o", out, ranks=3)


@pytest.mark.parametrize(
    "option", ["--shard=2/2", "--shard=1", "--shard=0/0", "--threads=0", "--trials=many"]
)
def test_bad_options_are_named(mixed, out, option):
    assert option.split("=")[0] in refusal("run", mixed, "-o", out, option)


def test_too_many_threads_get_a_warning_and_the_default_does_not(toml, out):
    one_core = {"preexec_fn": lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])}
    run = ("run", toml(experiment()), "-o", out, "--overwrite")
    assert "2 threads but only 1 core" in atpomdp(*run, "--threads", 2, **one_core).stderr
    assert "warning" not in atpomdp(*run, **one_core).stderr
    atpomdp(*run, ranks=2)
    assert column(out, "launches/threads") == [max(1, len(os.sched_getaffinity(0)) // 2)]


@pytest.mark.parametrize("source", ["mixed", "mixed_results"])
def test_a_replay_repeats_the_stored_trial(request, mixed_results, reference, source):
    replay = ("replay", request.getfixturevalue(source), "--case", 7, "--trial", 5)
    trial = json.loads(atpomdp(*replay, "--json").stdout)
    steps = keys(reference["steps"]) == 7 << 32 | 5
    names = json.loads(column(mixed_results, "cases/actions")[7])
    actions = [names[action] for action in reference["steps"]["action"][steps]]
    assert [step["action"] for step in trial["steps"]] == actions
    assert [step["reward"] for step in trial["steps"]] == list(reference["steps"]["reward"][steps])
    assert trial["return"] == reference["trials"]["return"][7 * 12 + 5]
    table = atpomdp(*replay).stdout.splitlines()[2:-1]
    assert all(action in line.split() for action, line in zip(actions, table, strict=True))


def test_a_replay_needs_the_same_case_and_model(tmp_path, toml, out):
    model = write(tmp_path / "coin.pomdp", COIN)
    atpomdp("run", toml(experiment(model='source = "coin.pomdp"')), "-o", out)
    assert "cases 0 to 0" in refusal("replay", out, "--case", 1, "--trial", 0)
    assert "trials 0 to 2" in refusal("replay", out, "--case", 0, "--trial", 3)
    write(model, COIN.replace("8", "9"))
    assert "coin.pomdp" in refusal("replay", out, "--case", 0, "--trial", 0)
    moved = write(tmp_path / "moved" / "coin.pomdp", COIN)
    atpomdp("replay", out, "--case", 0, "--trial", 0, "--folder", moved.parent)


def test_a_solver_may_have_its_own_number_of_trials(toml, out):
    solvers = 'name = "random"\n[[solver]]\nname = "qmdp"\nhorizon = 2\ntrials = 5'
    atpomdp("run", toml(experiment(solver=solvers)), "-o", out)
    assert column(out, "trials/case") == [0] * 3 + [1] * 5
