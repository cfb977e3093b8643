"""solve, and what it shares with plan and run: progress, and an answer after Ctrl-C."""

import json

import pytest
from harness import atpomdp, experiment, read, refusal
from terminal import interrupted_on_a_terminal


def solve(*arguments):
    return json.loads(atpomdp("solve", *arguments, "--json").stdout)


def test_it_narrows_the_infinite_horizon_value():
    answer = solve("tiger")
    assert answer["lower"] <= 19.37137 <= answer["upper"] + 1e-5
    assert answer["gap"] <= 1e-3
    assert (answer["action"], answer["stopped"], answer["horizon"]) == ("listen", "gap", None)
    assert answer["proved"]
    assert answer["seconds"] >= answer["setup_seconds"] > 0
    assert "lower       19.37" in atpomdp("solve", "tiger").stdout


def test_with_a_horizon_it_can_close_the_gap():
    answer = solve("tiger", "--horizon", 4, "--gap", 0)
    assert [answer["lower"], answer["upper"]] == pytest.approx([1.795544219] * 2)


def test_it_says_which_limit_stopped_it():
    runs = [solve("tag", "--max-edges", 3000, "--threads", threads) for threads in (1, 2)]
    assert [each["stopped"] for each in runs] == ["edges"] * 2
    assert runs[0]["closed_edges"] <= 3000
    assert (runs[0]["lower"], runs[0]["upper"]) == (runs[1]["lower"], runs[1]["upper"])
    assert solve("tag", "--time", "50ms")["stopped"] == "time"
    assert solve("tag", "--memory", "2MB")["stopped"] == "memory"


def test_with_no_time_for_set_up_the_bounds_are_those_of_the_rewards():
    answer = solve("tiger", "--time", 0)
    assert [answer["lower"], answer["upper"]] == pytest.approx([-2000, 200])
    assert answer["action"] is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["beacon"], "give a horizon"),
        (["light-dark"], "explicit tables"),
        (["tiger", "--gap", "-1"], "gap"),
        (["tiger", "--horizon", "0"], "horizon"),
        (["rocksample", "--set", "size=15", "--set", "rocks=15", "--horizon", "10"], "memory cap"),
    ],
)
def test_bad_requests_name_their_cause(arguments, cause):
    assert cause in refusal("solve", *arguments)


@pytest.mark.parametrize("command", ["solve", "plan"])
def test_a_terminal_shows_the_bounds_and_ctrl_c_gives_the_answer_so_far(command):
    code, out = interrupted_on_a_terminal(b"upper", command, "tag", "--horizon", 30, "--json")
    answer = json.loads(out)
    assert code == 130
    assert answer["closed_edges"] > 0
    assert answer["gap" if command == "solve" else "regret_bound"] > 0


def test_a_long_set_up_shows_and_can_be_interrupted(out, toml):
    warm = ("--horizon", 90, "--tail", "--warm-edges", 10**9)
    assert interrupted_on_a_terminal(b"the warm start", "plan", "tag", *warm) == (130, "")
    solver = 'name = "at-exact"\nhorizon = 90\ntail = true\nwarm_edges = 1000000000'
    source = toml(experiment(model='source = "tag"', solver=solver))
    assert interrupted_on_a_terminal(b"the warm start", "run", source, "-o", out) == (75, "")


def test_warm_trials_do_not_depend_on_those_before_them(out, toml):
    solver = 'name = "at-exact"\nhorizon = 30\ntail = true\nwarm_edges = 2000\nmax_edges = 30'
    source = toml(experiment("trials = 4\nsteps = 8\ntraces = 4", 'source = "tag"', solver))
    atpomdp("run", source, "-o", out, "--threads", 1)
    bounds = read(out)["bounds"]
    alone = json.loads(atpomdp("replay", out, "--case", 0, "--trial", 3, "--json").stdout)
    lowers = [each["lower"] for step in alone["steps"] for each in step["actions"]]
    assert lowers == bounds["lower"][bounds["trial"] == 3].tolist()


def test_a_size_may_be_in_terabytes():
    atpomdp("plan", "tiger", "--horizon", 2, "--memory", "1TB")
