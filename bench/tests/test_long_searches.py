"""What plan shows while a search goes on, and of one that is cut off."""

import json
import signal

import pytest
from harness import PATIENCE, PROGRAM, atpomdp, experiment, finish, read, started
from terminal import interrupt, on_a_terminal

ADVICE = b"--time 10s would limit this search, and Ctrl-C gives the best answer so far"
ENDLESS = "--simulations 2e9"
PAPER = "at-sparse-pft --algorithm paper --tables=false"


def command(solver, *more, model="tag", horizon=30):
    return ["plan", model, "--horizon", horizon, "--solver", *solver.split(), *more]


def plan(*arguments, **options):
    return json.loads(atpomdp(*command(*arguments, "--json", **options)).stdout)


def bounds(answer):
    return [(action["lower"], action["upper"]) for action in answer["actions"]]


@pytest.mark.parametrize(
    ("solver", "sign"),
    [
        ("at-exact", b"gap"),
        ("aems2", b"gap"),
        ("exact", b"from depth"),
        ("sparse-pft", b"from depth"),
        (PAPER, b"from depth"),
        ("at-sparse-pft --optimism 0", b"gap"),
        ("at-exact --topology " + "c" * 29, b"planning"),
        (f"despot {ENDLESS}", b"gap"),
        (f"at-pomcp {ENDLESS}", b"gap"),
        (f"pomcp {ENDLESS}", b"estimate"),
        (f"pomcpow {ENDLESS}", b"estimate"),
        (f"pft-dpw {ENDLESS}", b"estimate"),
    ],
)
def test_a_terminal_shows_progress_and_ctrl_c_gives_values(solver, sign):
    with on_a_terminal([PROGRAM, *command(solver, "--json")]) as (process, screen):
        screen.wait_for(sign)
        code, out = interrupt(process)
    assert code == 130
    assert screen.shown.count(ADVICE) == (0 if ENDLESS in solver else 1)
    answer = json.loads(out)
    assert (answer["cut_off"] is not None) == (sign == b"from depth")
    assert all(None not in pair for pair in bounds(answer["cut_off"] or answer))


def test_solve_gives_the_advice_too_and_a_narrow_terminal_is_not_overrun():
    with on_a_terminal([PROGRAM, "solve", "tag"], columns=30) as (process, screen):
        screen.wait_for(b"lower")
        screen.wait_for(b"\x1b[K")
        assert interrupt(process)[0] == 130
    assert ADVICE in screen.shown
    drawn = [part.rpartition(b"\r")[2] for part in screen.shown.split(b"\x1b[K")[:-1]]
    assert max(map(len, drawn)) == 29


@pytest.mark.parametrize(
    "solver",
    ["exact", "sparse-pft", PAPER, "aems2", "despot", "pomcp", "at-pomcp", "pomcpow", "pft-dpw"],
)
def test_a_terminal_changes_no_decision(solver):
    arguments = command(solver, "--json", model="tiger", horizon=6)
    with on_a_terminal([PROGRAM, *arguments]) as (process, _):
        watched = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert bounds(watched) == bounds(json.loads(atpomdp(*arguments).stdout))


def test_with_no_terminal_an_interrupted_full_tree_still_looks_ahead():
    # The warning comes once signals are handled, and just before the search.
    with started(*command("exact", "--json", "--particles", 1)) as process:
        assert "does not use particles" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert json.loads(finish(process, 130).stdout)["cut_off"]["depth"] > 1


@pytest.mark.parametrize("solver", ["exact", "sparse-pft", PAPER])
@pytest.mark.parametrize("model", ["tiger", "rocksample"])
def test_a_tree_that_is_cut_off_gives_the_values_of_the_depth_that_it_reached(solver, model):
    if solver == PAPER:
        solver += " --topology " + "c" * 29
    cut = plan(solver, "--max-edges", 2000, model=model)
    depth = cut["cut_off"]["depth"]
    assert 1 < depth < 30
    whole = plan(solver.replace("c" * 29, "c" * (depth - 1)), model=model, horizon=depth)
    assert whole["cut_off"] is None
    assert bounds(cut["cut_off"]) == bounds(whole)
    # They are not passed off as bounds at the horizon.
    assert bounds(cut) != bounds(whole)
    assert (solver == "sparse-pft") == (set(bounds(cut)) == {(None, None)})

    text = atpomdp(*command(solver, "--max-edges", 2000, model=model)).stdout
    assert text.splitlines()[0].endswith(f"at depth {depth}")
    assert f"cut off     at depth {depth} of 30" in text
    assert f"{bounds(whole)[0][0]:.7g}" in text.splitlines()[1]
    assert ("not bounds at the horizon" in text) == (solver == "sparse-pft")
    assert "?" not in text


def test_an_action_with_no_value_says_so():
    text = atpomdp(*command("pomcp", "--simulations", 2)).stdout
    assert "its search ended before it found one" in text
    assert "?" not in text


def test_replay_shows_the_cut_and_the_stored_bounds_stay_unknown(toml, out):
    source = toml(experiment(solver='name = "sparse-pft"\nhorizon = 30\nmax_edges = 200'))
    atpomdp("run", source, "-o", out)
    assert set(map(str, read(out)["bounds"]["lower"])) == {"nan"}
    replay = ["replay", out, "--case", 0, "--trial", 0]
    cut = json.loads(atpomdp(*replay, "--json").stdout)["steps"][0]["cut_off"]
    assert f"{max(bounds(cut))[0]:.7g} at depth {cut['depth']}" in atpomdp(*replay).stdout
