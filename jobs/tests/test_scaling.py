"""Scaling studies on this machine."""

import json

import pytest


def measure(here, study, column):
    return [here.column(f"study/{study}-{count}.h5", column) for count in (1, 2)]


@pytest.mark.parametrize(("axis", "fixed"), [("ranks", "threads"), ("threads", "ranks")])
def test_a_strong_study_repeats_the_same_work(here, axis, fixed):
    here.scaling(here.experiment(), "-o", "study", f"--{axis}", "2,1", "--no-report")
    assert measure(here, f"strong-{axis}", f"launches/{axis}") == [[1], [2]]
    assert measure(here, f"strong-{axis}", f"launches/{fixed}") == [[1], [1]]
    assert here.rows(f"study/strong-{axis}-1.h5") == here.rows(f"study/strong-{axis}-2.h5")


def test_a_weak_study_over_ranks_grows_the_trials(here):
    here.scaling(here.experiment(), "-o", "study", "--ranks", "1,2", "--weak", 2, "--no-report")
    assert measure(here, "weak-ranks", "trials/trial") == [[0, 1], [0, 1, 2, 3]]


def test_a_weak_study_over_threads_grows_the_particles(here):
    here.scaling(here.experiment(), "-o", "study", "--threads", "1,2", "--weak", 30)
    settings = [json.loads(text) for (text,) in measure(here, "weak-threads", "cases/parameters")]
    assert [each["particles"] for each in settings] == [30, 60]
    assert here.has_report("study/weak-threads-report")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give the counts"),
        ("--ranks 4", "at least two counts"),
        ("--ranks 1,two", "not 'two'"),
        ("--ranks 1,2 --threads 1,2", "give one list"),
        ("--ranks 1,2 --weak 3 --trials 4", "leave out --trials"),
        ("--ranks 1,2 --partition big", "needs --slurm"),
    ],
)
def test_bad_input_is_refused_with_its_cause(here, flags, cause):
    assert cause in here.scaling(here.experiment(), "-o", "study", *flags.split(), status=2).stderr
    assert not (here.folder / "study").exists()
