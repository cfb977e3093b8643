"""Scaling studies are recognised from what the files hold."""

from pathlib import Path

import pandas as pd
import pytest

import atpomdp
from synthetic import Experiment


def point(name, seconds, *, trials=4, particles=100, **launch):
    experiment = Experiment()
    settings = {"particles": particles}
    experiment.case("sparse-pft", [[1]] * trials, settings=settings, seconds=lambda t, _: 1.0 + t)
    return experiment.write(name, wall_seconds=seconds, **launch)


def test_four_studies_in_one_folder():
    files = [
        *(point(f"{kind}-ranks-1.h5", 10) for kind in ("strong", "weak")),
        *(point(f"{kind}-threads-1.h5", 12) for kind in ("strong", "weak")),
        point("strong-ranks-2.h5", 6.25, ranks=2),
        point("weak-ranks-2.h5", 20, ranks=2, trials=8),
        point("strong-threads-4.h5", 4, threads=4),
        point("weak-threads-4.h5", 20, threads=4, particles=400),
    ]
    atpomdp.write_report(*files, folder="report")
    table = pd.read_csv("report/scaling.csv")
    largest = table[table["ideal"] > 1].set_index("study")
    assert largest["efficiency"].to_dict() == pytest.approx(
        {
            "strong scaling over ranks": 0.8,
            "weak scaling over ranks": 0.5,
            "strong scaling over threads": 0.75,
            "weak scaling over threads": 0.6,
        }
    )
    for name in ("speedup", "efficiency", "busy"):
        assert Path(f"report/scaling-{name}.png").exists()


def test_any_names_will_do_and_the_smallest_run_is_the_reference(tables):
    found = tables(point("large.h5", 2, ranks=8), point("small.h5", 6, ranks=2))
    assert found["scaling"][["speedup", "ideal"]].to_numpy().tolist() == [[1, 1], [3, 4]]
    assert found["scaling-busy"]["busy_seconds"].tolist() == [4, 6, 1, 2, 3, 4, 0, 0, 0, 0]


@pytest.mark.parametrize("second", [{}, {"ranks": 2, "trials": 2}])
def test_other_pairs_of_runs_are_no_study(second, tables):
    assert "scaling" not in tables(point("a.h5", 1), point("b.h5", 1, **second))
