"""Programs that users write with the library: those of release 0.1, and today's."""

import json
import math
import os
import subprocess

import numpy as np
import pytest
from harness import ROOT, assert_same_rows, atpomdp, experiment, read, refusal, user_program

import atpomdp as analysis

RELEASED = ROOT / "bench/tests/released"
EXAMPLES = ROOT / "docs/examples"
TRACKING = user_program("tracking")
EXTENDED = user_program("extended")


def answer(*arguments, program=EXTENDED):
    return json.loads(atpomdp(*arguments, "--json", program=program).stdout)


@pytest.mark.parametrize(
    ("name", "source", "cases"), [("model", "machine", 6), ("solver", "sampling", 6)]
)
def test_the_released_examples_run_unchanged(name, source, cases, out):
    program = user_program(f"released-{name}")
    atpomdp("run", RELEASED / name / f"{source}.toml", "-o", out, "--trials", 2, program=program)
    assert len(read(out)["trials"]["return"]) == 2 * cases


def test_the_released_control_loop_runs_unchanged():
    assert "certified, looked up in" in atpomdp(program=user_program("released-loop")).stdout


def test_what_release_0_1_allowed_still_works():
    names = user_program("released-names")
    for solver in ("copying", "pomcp"):
        done = atpomdp("plan", "old", "--solver", solver, "--horizon", 2, "--json", program=names)
        assert json.loads(done.stdout)["action"] == "1"
        assert "likelihood(" in done.stderr


def test_the_example_solver_stops_for_its_time_budget():
    sampling = ["plan", "light-dark", "--solver", "sampling", "--horizon", 5]
    program = user_program("sampling")
    assert answer(*sampling, program=program)["simulations"] == 100
    assert answer(*sampling, "--samples", 2e9, "--time", 0, program=program)["simulations"] == 1


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    out = tmp_path_factory.mktemp("tracking") / "tracking.h5"
    atpomdp("run", EXAMPLES / "tracking/tracking.toml", "-o", out, ranks=2, program=TRACKING)
    return out


def test_tracking_runs_to_a_report_in_under_100_lines(tracked, tmp_path):
    assert len((EXAMPLES / "tracking/tracking.cpp").read_text().splitlines()) < 100
    results = analysis.load(tracked)
    assert results.failures.empty
    few, many, random = results.trials.groupby("case")["return"].mean()
    assert many > max(few, 3 * random)
    analysis.write_report(tracked, folder=tmp_path / "report")
    assert "pft-dpw" in (tmp_path / "report/index.html").read_text()


def test_stored_actions_are_legal_and_replay_shows_them(tracked):
    results = analysis.load(tracked)
    actions = results.actions.pivot(index=["case", "trial", "step"], columns="component")["value"]
    assert len(actions) == len(results.steps)
    moves = (1 + actions[1]) * np.exp(1j * actions[0])
    assert np.abs(moves.to_numpy().reshape(-1, 20).cumsum(axis=1)).max() < 6
    assert actions[1].groupby(["case", "trial"]).sum().max() == 2
    seen = results.observations.groupby(["case", "trial", "step"])["value"]
    assert set(seen.size()) == {2, 4, 6}

    steps = answer("replay", tracked, "--case", 1, "--trial", 3, program=TRACKING)["steps"]
    assert [step["action_numbers"] for step in steps] == actions.loc[1, 3].to_numpy().tolist()
    assert [n for step in steps for n in step["observation_numbers"]] == (
        results.observations.query("case == 1 and trial == 3")["value"].tolist()
    )


def test_continuous_actions_repeat_across_shards(tracked, tmp_path, out):
    parts = [tmp_path / f"{index}.h5" for index in range(2)]
    for index, part in enumerate(parts):
        source = EXAMPLES / "tracking/tracking.toml"
        atpomdp("run", source, "-o", part, "--shard", f"{index}/2", "--trials", 4, program=TRACKING)
    atpomdp("merge", "-o", out, *parts)
    first_trials = {case << 32 | trial for case in range(3) for trial in range(4)}
    assert_same_rows(read(out), read(tracked), only=first_trials)


def test_plan_and_info_on_continuous_actions():
    plan = ["plan", "tracking", "--horizon", 3]
    chosen = answer(*plan, "--solver", "pft-dpw", "--simulations", 50, program=TRACKING)
    assert 0 <= chosen["action_numbers"][0] < 2 * math.pi
    assert [each["name"] for each in chosen["actions"]] == [chosen["action"]]
    assert answer("info", "tracking", program=TRACKING)["solvers"] == [
        "pomcpow",
        "pft-dpw",
        "random",
    ]
    message = refusal(*plan, "--solver", "sparse-pft", program=TRACKING)
    assert "'sparse-pft' cannot serve" in message
    assert "a finite set of actions" in message
    history = [*plan, "--solver", "random", "--history", "1:2"]
    assert "parse_action()" in refusal(*history, program=TRACKING)


def test_a_restricted_certificate_says_so_everywhere(toml, out, tmp_path):
    plan = ["plan", "deaf-tiger", "--horizon", 2]
    legal, unrestricted = answer(*plan), answer(*plan, "--all-actions")
    assert (legal["guarantee"], legal["restricted"]) == ("certified", True)
    assert [each["allowed"] for each in legal["actions"]] == [False, True, True]
    assert legal["actions"][1]["lower"] == pytest.approx(-45 * 1.95)
    assert (unrestricted["action"], unrestricted["restricted"]) == ("listen", False)
    assert "to legal actions" in atpomdp(*plan, program=EXTENDED).stdout

    solver = 'name = "at-exact"\nhorizon = 2\naudit = "all"\nall_actions = [false, true]'
    source = toml(experiment(model='source = "deaf-tiger"', solver=solver))
    assert atpomdp("run", source, "-o", out, program=EXTENDED).stdout.endswith("only: case 0\n")
    steps = read(out)["steps"]
    assert steps["restricted"].tolist() == [1] * 6 + [0] * 6
    assert steps["optimal"].tolist() == [1] * 12
    replay = atpomdp("replay", out, "--case", 0, "--trial", 0, program=EXTENDED)
    assert "legal actions only" in replay.stdout
    analysis.write_report(out, folder=tmp_path / "report")
    page = (tmp_path / "report/index.html").read_text()
    assert "legal actions only: at-exact, without all actions on deaf-tiger." in page


@pytest.mark.parametrize("solver", ["at-exact", "at-sparse-pft"])
def test_a_drawn_tree_marks_what_is_not_allowed(solver):
    plan = ["plan", "deaf-tiger", "--horizon", 3, "--solver", solver, "--tree", "-"]
    assert "listen, open\\nnot allowed" in atpomdp(*plan, program=EXTENDED).stdout


def test_an_illegal_action_fails_its_trial(toml, out):
    solver = 'name = "stubborn"\nhorizon = 1\nepsilon = [1, 2]'
    source = toml(experiment(model='source = "bulky-tiger"', solver=solver))
    done = atpomdp("run", source, "-o", out, code=3, program=EXTENDED)
    assert "'2', which is not legal in the true state" in done.stderr
    assert read(out)["failures"]["case"].tolist() == [1, 1, 1]


def test_finite_states_take_a_history_of_real_observations():
    qmdp = ["--solver", "qmdp", "--horizon", 3]
    smudged = answer("plan", "smudged-tiger", *qmdp, "--history", "0:0.3,0:0.9")
    tiger = answer("plan", "tiger", *qmdp, "--history", "0:0,0:0")
    assert [a["lower"] for a in smudged["actions"]] == pytest.approx(
        [a["lower"] for a in tiger["actions"]]
    )
    impossible = ["plan", "smudged-tiger", *qmdp, "--history", "0:7.5"]
    assert "impossible" in refusal(*impossible, program=EXTENDED)


def test_two_solvers_may_each_have_a_setting_of_one_name():
    plan = ["plan", "tiger", "--horizon", 2, "--solver"]
    assert answer(*plan, "stubborn")["action"] == "open-right"
    assert answer(*plan, "stubborn", "--lambda")["action"] == "listen"
    assert answer(*plan, "at-exact", "--epsilon", 0.5)["action"] == "listen"
    assert "whole number" in refusal(*plan, "stubborn", "--epsilon", 0.5, program=EXTENDED)
    assert answer(*plan, "sparse-pft", "--lambda", 0.5)["action"] == "listen"
    assert "stubborn: Takes the first" in atpomdp("plan", "--help", program=EXTENDED).stdout
    assert r"One \| \<action\>" in atpomdp("list", "--markdown", program=EXTENDED).stdout


SLIPS = {
    "bool action_is_legal(State, Action) { return true; }": "bool action_is_legal(const State&",
    "void extend_history(int&, Action, int) const {}": "a history needs a copyable type History",
    "double value_estimate(State) const { return 0; }": "value_estimate(const State&, int steps)",
    "Action belief_action(State, Rng&) const { return 0; }": "belief_action(std::span<const",
    "bool terminal(State&) const { return false; }": "needs `bool terminal(const State&) const`",
    "using State = std::unique_ptr<int>;": "State and Observation must be copyable",
}


def test_a_slip_in_a_model_gets_a_compile_error_in_words(tmp_path):
    lines = [
        "#include <atpomdp/core/any_model.hpp>",
        "#include <atpomdp/core/tests/random_models.hpp>",
        "using namespace atpomdp;",
    ]
    for number, slip in enumerate(SLIPS):
        lines.append(f"struct M{number} : testing::Simulator {{ {slip} }};")
        lines.append(f"void use(const M{number}& model) {{ AnyModel::referring_to(model); }}")
    source = tmp_path / "slips.cpp"
    source.write_text("\n".join(lines))
    include = EXTENDED.parents[1] / "include"
    command = [os.environ.get("CXX", "c++"), "-std=c++20", "-fsyntax-only", f"-I{include}", source]
    errors = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    errors = "\n".join(line for line in errors.splitlines() if "error:" in line)
    assert [words for words in SLIPS.values() if words not in errors] == []


def test_a_build_without_mpi_runs_on_one_rank_and_says_what_more_would_need(mixed, reference, out):
    alone = user_program("alone")
    refused = atpomdp("run", mixed, "-o", out, program=alone, ranks=2, code=2)
    assert "started 2 tasks, but this copy of atpomdp was built without MPI" in refused.stderr
    assert not out.exists()
    atpomdp("run", mixed, "-o", out, program=alone)
    assert_same_rows(read(out), reference)
