"""The findings of real runs."""

import math

import pytest
from harness import atpomdp

import atpomdp as analysis
from atpomdp._report import build_document

# From `wait`, the best is to wait, for 1 a step. The start may also be the terminal state.
ENDING = """
discount: 1
values: reward
states: wait done
actions: stay leave
observations: nothing
start: {}
T: stay identity
T: leave : * : done 1
O: * uniform
R: stay : wait : * : * 1
"""


def optimum(tmp_path, model, solver):
    source = tmp_path / "experiment.toml"
    solvers = f'[[solver]]\n{solver}\n[[solver]]\nname = "random"'
    source.write_text(f"trials = 3\nsteps = 5\n[[model]]\n{model}\n{solvers}")
    atpomdp("run", source, "-o", tmp_path / "results.h5", "--overwrite")
    (row,) = build_document([tmp_path / "results.h5"]).standings.frame().itertuples()
    return row.optimum_lower, row.optimum_upper


@pytest.mark.parametrize(
    "solver",
    [
        'name = "exact"\nhorizon = 5',
        'name = "exact"\nhorizon = 5\nmax_edges = 10',
        'name = "at-exact"\nhorizon = 9\nhorizon_mode = "to-end"',
        'name = "aems2"\nhorizon = 5\nmax_edges = 1',
    ],
)
def test_the_bounds_in_a_report_hold_tigers_optimum(tmp_path, solver):
    def value(left, steps):
        if steps == 0:
            return 0
        opening = max(110 * left, 110 * (1 - left)) - 100 + 0.95 * value(0.5, steps - 1)
        listening = -1
        for heard in (0.85, 0.15):
            chance = left * heard + (1 - left) * (1 - heard)
            listening += 0.95 * chance * value(left * heard / chance, steps - 1)
        return max(opening, listening)

    for start, left in (("", 0.5), ("belief = [0.9, 0.1]", 0.9)):
        lower, upper = optimum(tmp_path, f'source = "tiger"\n{start}', solver)
        assert lower - 1e-9 <= value(left, 5) <= upper + 1e-9


def test_a_start_that_may_have_ended_gives_no_bounds_although_no_trial_drew_it(tmp_path):
    solver = 'name = "exact"\nhorizon = 5'
    (tmp_path / "live.pomdp").write_text(ENDING.format("1 0"))
    assert optimum(tmp_path, 'source = "live.pomdp"', solver) == pytest.approx((5, 5))
    (tmp_path / "ending.pomdp").write_text(ENDING.format("0.999 0.001"))
    assert all(map(math.isnan, optimum(tmp_path, 'source = "ending.pomdp"', solver)))
    assert (analysis.load(tmp_path / "results.h5").trials["steps"] > 0).all()


def test_the_report_reads_what_solve_wrote(tmp_path):
    solved = tmp_path / "tiger.json"
    solved.write_text(atpomdp("solve", "tiger", "--horizon", 5, "--gap", 1e-6, "--json").stdout)
    assert math.isnan(optimum(tmp_path, 'source = "tiger"', 'name = "qmdp"\nhorizon = 5')[0])
    document = build_document([tmp_path / "results.h5"], solved={"tiger": solved})
    assert document.standings.text()[0][-1] == "2.7630 to 2.7631"
