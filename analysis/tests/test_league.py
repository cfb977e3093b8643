"""The league's table and figure, and which return a report uses."""

import h5py
import numpy as np
import pandas as pd
import pytest

import atpomdp
from synthetic import Experiment, duel


def with_controlled_returns(path, values):
    """Makes the file one of format 2, as docs/results.md describes it."""
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
        file["trials/controlled_return"] = np.array(values, float)
        for table, names in (
            ("trials", ["restricted"]),
            ("steps", ["restricted", "target_x", "target_y"]),
        ):
            for name in names:
                file[f"{table}/{name}"] = np.zeros(len(file[f"{table}/case"]), "i4")
        for table in ("actions", "observations", "maps"):
            for name in ("case", "trial", "x", "y", "letter"):
                file[f"{table}/{name}"] = np.zeros(0, "i4")
    return path


def test_means_and_differences_use_the_controlled_return_and_say_so(tmp_path):
    path = with_controlled_returns(duel().write(tmp_path / "a.h5"), [15, 16] * 3 + [18, 19] * 3)
    summary = atpomdp.summarise(atpomdp.load(path))
    assert summary["return"].tolist() == [15.5, 18.5]
    assert summary["plain_return"].tolist() == pytest.approx([15.5, 16.5])
    assert summary["return_estimator"].tolist() == ["controlled"] * 2
    assert atpomdp.compare(atpomdp.load(path))["return_difference"].tolist() == [3]
    assert "are controlled" in atpomdp.write_report(path, folder=tmp_path / "report").read_text()


def test_one_trial_without_it_makes_the_whole_model_plain(tmp_path):
    path = with_controlled_returns(duel().write(tmp_path / "a.h5"), [np.nan] + [0] * 11)
    summary = atpomdp.summarise(atpomdp.load(path))
    assert summary["return"].tolist() == pytest.approx([15.5, 16.5])
    assert summary["return_estimator"].tolist() == ["plain"] * 2


def test_a_league_has_a_row_for_each_solver_whatever_its_settings_at_each_time(tmp_path):
    experiment = Experiment()
    for gain, solver in enumerate(["pomcp", "despot", "mine"]):
        for time, trials in ((0.001, 2), (0.01, 4)):
            rewards = [[gain + 1000 * time + trial % 2] for trial in range(trials)]
            experiment.case(solver, rewards, settings={"time": time, "width": 1 / time})
    experiment.case("random", [[-50], [-70]])
    folder = atpomdp.write_report(experiment.write(tmp_path / "a.h5"), folder=tmp_path).parent
    table = pd.read_csv(folder / "league.csv").set_index("solver")
    assert table["return_1ms"].tolist()[:3] == [1.5, 2.5, 3.5]
    assert table["return_10ms"].tolist()[:3] == [10.5, 11.5, 12.5]
    assert table["trials_10ms"].tolist()[:3] == [4] * 3
    assert table["return_no_limit"].dropna().to_dict() == {"random": -60}
    assert (folder / "league.png").exists()
