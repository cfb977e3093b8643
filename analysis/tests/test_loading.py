"""Finished, killed and sharded runs, and files that are not results."""

from pathlib import Path

import h5py
import pandas as pd
import pytest

import atpomdp
from atpomdp import _store
from atpomdp._cli import main
from atpomdp._report import build_document
from synthetic import Experiment, duel, showcase

BATCHES = [[(1, 4), (1, 3)], [(0, 5), (1, 5)], [(0, 3), (0, 4)]]


def kill(experiment, token="this"):
    """Leaves trials 0 to 2 in the file, and the rest in its journal."""
    experiment.write("killed.h5", keep=lambda _, trial: trial < 3, complete=0, journal="this")
    return experiment.write_journal("killed.h5", token, BATCHES)


def write_shards(experiment, count):
    return [
        experiment.write(
            f"{i}.h5", keep=lambda c, t, i=i: (c + t) % count == i, shard=i, shards=count
        )
        for i in range(count)
    ]


def test_tables_load_as_frames():
    results = atpomdp.load(showcase().write("all.h5"))
    assert not results.partial
    assert results.cases.loc[3, ["solver", "topology"]].tolist() == ["at-exact", "cc"]
    assert (len(results.trials), len(results.steps), len(results.bounds)) == (80, 320, 960)
    assert results.beliefs["probability"].sum() == pytest.approx(4)
    assert results.attributes[Path("all.h5")]["title"] == "Test"
    assert list(results.table("steps", ["reward"])) == ["reward"]
    with pytest.raises(atpomdp.InputError, match="no column 'prize'"):
        results.table("steps", ["prize"])


def test_a_killed_run_has_the_rows_of_its_journal():
    experiment = duel()
    experiment.rows["failures"].append({"case": 0, "trial": 5, "cause": "größer".encode()})
    whole = atpomdp.load(experiment.write("whole.h5"))
    kill(experiment)
    killed = atpomdp.load("killed.h5")
    assert killed.partial
    assert killed.failures["cause"].tolist() == ["größer"]
    assert killed.launches["wall_seconds"].tolist() == [3]
    pd.testing.assert_frame_equal(killed.steps, whole.steps)
    pd.testing.assert_frame_equal(atpomdp.compare(killed), atpomdp.compare(whole))


@pytest.mark.parametrize(
    ("damage", "trials"),
    [
        (lambda data: data[:-1], 10),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), 10),
        (lambda data: data + bytes(100), 12),
        (lambda data: data + b"\xff" * 9, 12),
        (lambda data: data[:20], 6),
    ],
)
def test_a_torn_journal_gives_its_whole_batches(damage, trials):
    journal = kill(duel())
    journal.write_bytes(damage(journal.read_bytes()))
    assert len(atpomdp.load("killed.h5").trials) == trials


def test_the_journal_of_another_launch_is_ignored():
    kill(duel(), token="other")
    (warning,) = build_document(["killed.h5"]).warnings
    assert "6 of 12 trials" in warning
    assert "killed.h5.journal, which was not found" in warning


def test_shards_join_into_one_run():
    experiment = duel()
    joined = atpomdp.load(*write_shards(experiment, 3))
    assert not joined.partial
    whole = atpomdp.load(experiment.write("all.h5")).trials
    pd.testing.assert_frame_equal(
        joined.trials.drop(columns="launch"), whole.drop(columns="launch")
    )
    assert joined.trials["launch"].tolist() == ((whole["case"] + whole["trial"]) % 3).tolist()


def test_a_missing_shard_is_named():
    first, _, third = write_shards(duel(), 3)
    document = build_document([first, third, first])
    assert document.partial == "Partial run: 8 of 12 trials"
    assert "Missing shards: 1." in document.warnings[0]


def test_two_runs_keep_their_cases_and_their_baselines_apart():
    results = atpomdp.load(duel().write("before.h5"), duel().write("after.h5"))
    assert results.trials["case"].unique().tolist() == [0, 1, 2, 3]
    assert atpomdp.compare(results)[["solver", "baseline"]].to_numpy().tolist() == [
        ["at-exact (before)", "exact (before)"],
        ["at-exact (after)", "exact (after)"],
    ]


@pytest.mark.parametrize(
    ("seed", "settings", "pairs"), [(1, {}, 1), (2, {}, 0), (1, {"set": {"size": 5}}, 0)]
)
def test_files_pair_up_only_over_the_same_world(seed, settings, pairs):
    plain, adaptive = Experiment(), Experiment()
    plain.case("exact", [[1], [2]])
    adaptive.case("at-exact", [[1], [2]], settings=settings)
    results = atpomdp.load(plain.write("a.h5"), adaptive.write("b.h5", seed=seed))
    assert len(atpomdp.compare(results)) == pairs


def test_slices_that_split_trials_change_nothing(monkeypatch, tables):
    path = showcase().write("all.h5")
    expected = tables(path)
    monkeypatch.setattr(_store, "_SLICE_ROWS", 37)
    for name, frame in tables(path).items():
        pd.testing.assert_frame_equal(frame, expected[name])


def test_a_file_that_was_replaced_is_not_mixed_with_the_old_one():
    results = atpomdp.load(duel().write("run.h5"))
    showcase().write("new.h5").replace("run.h5")
    with pytest.raises(atpomdp.InputError, match="changed since it was opened"):
        results.table("trials")


def edited(dataset, values):
    def make(path):
        with h5py.File(duel().write(path), "r+") as file:
            del file[dataset]
            if values is not None:
                file[dataset] = values

    return make


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "No such file"),
        (Path.mkdir, "Is a directory"),
        (Path.touch, "neither a results file"),
        (lambda path: path.write_text("seed = 1"), "neither a results file"),
        (lambda path: h5py.File(path, "w").close(), "it has no format_version"),
        (lambda path: duel().write(path, format_version=3), "format_version is 3"),
        (lambda path: path.write_bytes(duel().write(path).read_bytes()[:3000]), "cut short"),
        (edited("bounds", None), "no table /bounds"),
        (edited("trials/return", None), "/trials has no column 'return'"),
        (edited("trials/return", [1.0]), "columns of /trials differ in length"),
        (edited("trials/case", [7] * 12), "names a case that /cases lacks"),
        (edited("steps/trial", [99] * 24), "/steps has rows that /trials does not"),
        (edited("cases/parameters", ["{", "{}"]), "/cases/parameters"),
        (lambda path: path.write_text('{"benchmarks": ['), "not valid JSON"),
        (lambda path: path.write_text("[1, 2]"), "not as Google Benchmark writes it"),
    ],
)
def test_a_bad_file_gets_one_message_and_no_report(make, cause, capsys):
    make(Path("bad.h5"))
    assert main(["bad.h5", "-o", "report"]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "bad.h5" in message
    assert cause in message
    assert not Path("report").exists()


def test_an_output_that_is_a_file_is_refused(capsys):
    path = duel().write("run.h5")
    assert main([str(path), "-o", str(path)]) == 2
    assert "run.h5 is not a folder" in capsys.readouterr().err
