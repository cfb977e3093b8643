"""`atpomdp tune`, as its users run it."""

import tomllib

import pytest
from harness import atpomdp, experiment, refusal, user_program

# Only a horizon of 2 or more sees why to listen, and only exploration finds that out.
TIGER = experiment(
    "steps = 6",
    solver="""name = "pomcp"
        label = 'a "quoted" name'
        horizon = 3
        simulations = 200
        exploration = [0, 100]
        leaves = "rollout"
    """,
)


def test_it_prints_a_table_that_runs_and_is_the_same_on_any_ranks(toml, out):
    printed = atpomdp("tune", toml(TIGER), "--trials", 200, "--threads", 1).stdout
    for ranks in (2, 3):
        assert atpomdp("tune", toml(TIGER), "--trials", 200, ranks=ranks).stdout == printed
    (table,) = tomllib.loads(printed)["solver"]
    assert (table["exploration"], table["simulations"]) == (100, 200)
    assert table["label"] == 'a "quoted" name'
    assert {"rollout", "reuse"} <= table.keys()
    assert "exploration_factor" not in table
    atpomdp(
        "run", toml('trials = 2\nsteps = 2\n[[model]]\nsource = "tiger"\n' + printed), "-o", out
    )


def test_budgets_and_models_get_a_search_each(toml):
    text = experiment(
        "steps = 2",
        'source = ["tiger", "light-dark"]',
        'name = ["despot", "random"]\nhorizon = [2, 3]\nsimulations = [1, 2]',
    )
    tables = tomllib.loads(atpomdp("tune", toml(text), "--solver", "despot", "--trials", 20).stdout)
    found = [(each["models"], each["simulations"]) for each in tables["solver"]]
    assert found == [("tiger", 1), ("tiger", 2), ("light-dark", 1), ("light-dark", 2)]


def test_only_suggestions_that_suit_the_model_are_tried(toml):
    text = experiment(
        "steps = 2", 'source = ["vdp-tag", "light-dark", "tiger"]', 'name = "pft-dpw"\nhorizon = 2'
    )

    def axes(model):
        lines = atpomdp("tune", toml(text), "--model", model, "--dry-run").stdout.splitlines()
        return dict(line.removeprefix("#   ").split(": ") for line in lines if ": " in line)

    assert ("action_k" in axes("vdp-tag"), "action_k" in axes("tiger")) == (True, False)
    assert axes("light-dark")["rollout"] == "random, guided"
    assert axes("tiger")["rollout"] == "random, guided, belief"


@pytest.mark.parametrize("ranks", [0, 2])
@pytest.mark.parametrize(
    ("solver", "flags", "cause"),
    [
        ('name = "pomcp"\nhorizon = [2, 0]', [], ":6: horizon must be"),
        ('name = "pomcp"\nhorizon = 2', ["--solver", "pomcq"], "did you mean 'pomcp'"),
        ('name = "pomcp"\nhorizn = 2', [], ":6: solver 'pomcp' has no"),
    ],
)
def test_bad_input_is_refused_once_before_any_trial(toml, solver, flags, cause, ranks):
    assert cause in refusal(
        "tune", toml(experiment("steps = 2", solver=solver)), *flags, ranks=ranks
    )


def test_a_value_whose_trials_fail_is_named_and_not_chosen(toml):
    text = experiment(
        "steps = 2", 'source = "bulky-tiger"', 'name = "stubborn"\nhorizon = 1\nepsilon = [2, 1, 0]'
    )
    done = atpomdp("tune", toml(text), "--trials", 100, program=user_program("extended"), code=3)
    assert "not legal in the true state" in done.stderr
    assert "failed" in done.stdout
    assert tomllib.loads(done.stdout)["solver"][0]["epsilon"] == 0
