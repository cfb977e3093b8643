"""Requests that could get a wrong answer with no sign of it."""

import json
import math
import shutil
from pathlib import Path

import pytest
from harness import FAULTY, atpomdp, attribute, column, experiment, read, refusal

HERE = Path(__file__).parent


def answer(*arguments):
    return json.loads(atpomdp(*arguments, "--json").stdout)


@pytest.mark.parametrize("skip", ["none", "posterior", "ratio"])
def test_bounds_in_an_episode_hold_given_that_it_is_running(toml, out, skip):
    """One episode in 1000 outlives its first step. Listening then earns 99, and quitting 1."""
    shutil.copy(HERE / "alive.pomdp", out.parent)
    solver = f'name = "at-exact"\nhorizon = 2\nepsilon = 0.1\naudit = "all"\nskip = "{skip}"'
    source = toml(experiment("trials = 5000\nsteps = 3", 'source = "alive.pomdp"', solver))
    atpomdp("run", source, "-o", out, "--threads", 1)
    steps, bounds = (read(out)[name] for name in ("steps", "bounds"))
    assert set(steps["action"][steps["step"] == 1]) == {1}
    assert set(steps["optimal"]) == {1}
    listening = (bounds["step"] == 1) & (bounds["action"] == 1)
    assert bounds["upper"][listening].min() >= 99 - 1e-9


def test_a_history_says_that_the_episode_is_running_and_a_belief_does_not():
    plan = ("plan", HERE / "alive.pomdp", "--horizon", 2, "--solver", "exact")
    assert answer(*plan, "--history", "quit:none")["actions"][1]["lower"] == pytest.approx(99)
    given = atpomdp(*plan, "--belief", "0,0.0005,0.0005,0.999", "--json")
    assert json.loads(given.stdout)["actions"][1]["lower"] == pytest.approx(0.099)
    assert "ended with probability 0.999" in given.stderr


def test_an_audit_allows_every_solver_its_epsilon(toml, out):
    """With no budget to speak of, these solvers take some wrong actions, which lose under 1000."""
    names = '["exact", "at-exact", "aems2", "at-sparse-pft", "at-pomcp"]'
    solver = f'name = {names}\nhorizon = 6\nmax_edges = 0\nsimulations = 1\naudit = "all"'
    model = 'source = "tiger"\naccuracy = 0.7'
    text = experiment("trials = 6\nsteps = 8", model, f"{solver}\nepsilon = [0, 1000]")
    atpomdp("run", toml(text), "-o", out)
    steps = read(out)["steps"]
    wrong = set(steps["case"][steps["optimal"] != 1])
    assert {0, 8} <= wrong <= {0, 2, 4, 6, 8}


def test_pomcp_explores_enough_to_leave_a_good_first_guess():
    plan = ("plan", HERE / "lock-in.pomdp", "--horizon", 4)
    assert answer(*plan)["action"] == "a0"
    assert answer(*plan, "--solver", "pomcp", "--simulations", 300_000)["action"] == "a0"


@pytest.mark.parametrize("algorithm", ["auto", "paper"])
def test_a_work_budget_bounds_open_edges_too(algorithm):
    """There are 4^12 lists of actions, so only a search that counts them ends."""
    flags = ["--solver", "at-sparse-pft", "--tables=false", "--horizon", 12, "--max-edges", 1]
    more = ["--algorithm", algorithm] if algorithm == "paper" else []
    assert answer("plan", "beacon", *flags, *more)["closed_edges"] <= 1


@pytest.mark.parametrize(
    ("model", "fault", "words"),
    [
        ("dial", {"MOST_REWARD": "1e-9"}, "outside its reward_range() of [0, 1e-09]"),
        ("dial", {"SCALE": "nan"}, "paid nan"),
        ("dial", {"LIKELIHOOD": "-0.5"}, "gave -0.5, which is negative"),
        ("dial", {"LIKELIHOOD": str(math.nan)}, "not a number"),
        ("boastful", {}, "paid -100, which is outside"),
    ],
)
def test_a_model_that_breaks_its_word_fails_its_trials(toml, out, model, fault, words):
    solver = 'name = ["fixed", "at-sparse-pft"]\nhorizon = 2'
    source = toml(experiment(model=f'source = "{model}"', solver=solver))
    atpomdp("run", source, "-o", out, code=3, program=FAULTY, environment=fault)
    assert not column(out, "trials/trial")
    assert [words in cause for cause in column(out, "failures/cause")] == [True] * 6


def test_a_range_need_not_hold_the_zero_of_a_terminal_state(toml, out):
    names = json.loads(atpomdp("info", "upbeat", "--json", program=FAULTY).stdout)["solvers"]
    solver = f"name = {names[:-1]}\nhorizon = 3\nsimulations = 100"
    solver += "\n[[solver]]\nname = ['pomcp', 'sparse-pft']\nhorizon = 2\nfilter = 'particles'"
    source = toml(experiment("trials = 3\nsteps = 20", 'source = "upbeat"', solver))
    atpomdp("run", source, "-o", out, program=FAULTY)
    assert min(column(out, "trials/steps")) < 20


def test_no_certificate_rests_on_a_false_range():
    plan = ("plan", "boastful", "--horizon", 3, "--max-edges", 0, "--solver", "exact")
    assert "reward_range()" in refusal(*plan, code=1, program=FAULTY)


def test_one_stray_byte_does_not_garble_the_rest(toml, out):
    source = toml("")
    source.write_bytes(f'title = "Café"\n{experiment()}'.encode() + b"# caf\xe9\n")
    assert "line 8 has bytes that are not UTF-8" in atpomdp("run", source, "-o", out).stderr
    assert attribute(out, "title") == "Café"


@pytest.mark.parametrize(("title", "code"), [("表示", 2), ("実験", 0)])
def test_another_encoding_is_named(toml, out, title, code):
    source = toml("")
    source.write_bytes(f'title = "{title}"\n{experiment()}'.encode("shift_jis"))
    assert "Shift-JIS" in atpomdp("run", source, "-o", out, code=code).stderr
