"""Runs that are stopped, changed, starved of disk, or hold failing trials."""

import resource
import shutil
import signal
from os import kill as send

import h5py
import pytest
from harness import (
    COIN,
    MIXED,
    assert_same_rows,
    atpomdp,
    attribute,
    column,
    experiment,
    finish,
    has_frames,
    journal_of,
    pid_of_rank,
    read,
    refusal,
    started,
    stored,
    wait_for,
    write,
)

ENDLESS = ("--trials", 10**9)
ONE_ENDLESS_TRIAL = experiment(
    "trials = 1\nsteps = 1000000", solver='name = "pomcp"\nhorizon = 3\nsimulations = 20000'
)
STEADY = experiment(solver='name = "pomcp"\nhorizon = 3\nsimulations = 5000')
SOME_FAIL = experiment(
    model='source = "light-dark"',
    solver='name = "sparse-pft"\nhorizon = 2\nobservations = 100\nmemory = ["20KB", "1GB"]',
)


def assert_resumes(source, out):
    """Finishes the run a little past what it has, and compares it with an undisturbed one."""
    before = read(out)
    trials = ("--trials", before["trials"]["trial"].max(initial=0) + 3)
    atpomdp("run", source, "-o", out, *trials)
    atpomdp("run", source, "-o", out.with_name("undisturbed.h5"), *trials)
    assert_same_rows(read(out), read(out.with_name("undisturbed.h5")))
    assert column(out, "launches/trials")[-1] == trials[1] - len(stored(before))
    assert sum(column(out, "launches/trials")) == trials[1]


@pytest.mark.parametrize(
    ("ranks", "name"), [(0, "SIGUSR1"), (0, "SIGTERM"), (0, "SIGINT"), (2, "SIGUSR1")]
)
def test_a_signal_stops_a_run_cleanly(toml, out, ranks, name):
    with started("run", toml(STEADY), "-o", out, *ENDLESS, ranks=ranks) as process:
        wait_for(has_frames(out, 3), process)
        process.send_signal(getattr(signal, name))
        assert "unfinished" in finish(process, 75).stderr
    assert not journal_of(out).exists()
    assert attribute(out, "complete") == 0
    assert len(column(out, "trials/trial")) >= 2
    assert_resumes(toml(STEADY), out)


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_a_signal_to_any_one_rank_stops_all_inside_their_trials(toml, out, rank):
    with started("run", toml(ONE_ENDLESS_TRIAL), "-o", out, "--trials", 2, ranks=3) as process:
        wait_for(has_frames(out, 1), process)
        send(pid_of_rank(process, rank), signal.SIGTERM)
        finish(process, 75)
    assert not stored(read(out))


def test_other_ranks_are_served_while_rank_0_is_in_a_trial(toml, out):
    # Rank 0 asks first and so gets the endless trial, unless it is held up at the start.
    short = '[[model]]\nsource = "tiger"\nsteps = 1\ntrials = 5\n'
    text = ONE_ENDLESS_TRIAL + short
    with started("run", toml(text), "-o", out, ranks=2) as process:
        wait_for(lambda: has_frames(out, 2)() and len(stored(read(out))) == 5, process)
        process.send_signal(signal.SIGUSR1)
        finish(process, 75)
    assert column(out, "trials/case") == [1] * 5


def test_a_second_writer_is_refused(toml, out):
    source = toml(ONE_ENDLESS_TRIAL)
    with started("run", source, "-o", out) as process:
        wait_for(has_frames(out, 1), process)
        alias = out.with_name("alias.h5")
        alias.symlink_to(out.name)
        assert "another process" in refusal("run", source, "-o", alias, "--overwrite")
        process.terminate()
        finish(process, 75)


def test_raising_trials_extends_a_run(toml, out, reference):
    atpomdp("run", toml(MIXED.replace("trials = 12", "trials = 5")), "-o", out)
    atpomdp("run", toml("# Comments and titles may change.\ntitle = 'More'" + MIXED), "-o", out)
    assert_same_rows(read(out), reference)
    assert column(out, "launches/trials") == [8 * 5, 8 * 7]
    assert (attribute(out, "title"), attribute(out, "complete")) == ("More", 1)


def test_a_finished_run_is_left_alone(mixed, mixed_results):
    before = mixed_results.read_bytes()
    assert "already complete" in atpomdp("run", mixed, "-o", mixed_results, ranks=2).stderr
    assert mixed_results.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seed = 7", "seed = 8", "seed changed from 7 to 8"),
        ("steps = 4", "steps = 5", "steps changed from 4 to 5"),
        ("particles = 20", "particles = 21", "particles changed from 20 to 21"),
        ("[2, 4]", "4", "case 0 (tiger, at-exact horizon=2) is no longer in"),
        ('"at-pomcp"', '"pomcp"', 'solver changed from "at-pomcp" to "pomcp"'),
        ("trials = 12", "trials = 11", "trials fell from 12 to 11"),
    ],
)
def test_a_changed_experiment_is_refused(toml, out, mixed_results, old, new, words):
    shutil.copy(mixed_results, out)
    assert words in refusal("run", toml(MIXED.replace(old, new)), "-o", out)
    assert out.read_bytes() == mixed_results.read_bytes()


def test_a_changed_model_is_refused_but_a_moved_one_is_not(tmp_path, out):
    text = experiment(model='source = "coin.pomdp"')
    for folder, trials in (("here", 1), ("there", 2)):
        model = write(tmp_path / folder / "coin.pomdp", COIN)
        run = ("run", write(tmp_path / folder / "e.toml", text), "-o", out)
        atpomdp(*run, "--trials", trials)
    write(model, COIN.replace("8", "9"))
    assert "model file 'coin.pomdp' changed" in refusal(*run)


def test_other_files_are_overwritten_only_on_request(toml, out):
    source = toml(experiment())
    with h5py.File(out, "w") as file:
        file["precious"] = [1, 2, 3]
    for target in (out, write(out.with_name("notes.txt"), "precious")):
        before = target.read_bytes()
        assert "--overwrite" in refusal("run", source, "-o", target)
        assert target.read_bytes() == before
        atpomdp("run", source, "-o", target, "--overwrite")
        assert column(target, "trials/trial") == [0, 1, 2]
    assert "experiment" in refusal("run", source, "-o", source, "--overwrite")


def test_an_unwritable_path_is_named(toml, tmp_path):
    source = toml(experiment())
    for target in (tmp_path, source / "below-a-file.h5"):
        assert f"cannot write '{target}'" in refusal("run", source, "-o", target, "--overwrite")


def limited_to(size):
    """A limit on file size fails writes as a full disk does, and needs no privileges."""
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


@pytest.mark.parametrize(("ranks", "size"), [(0, 300_000), (2, 20_000_000)])
def test_a_full_disk_keeps_what_was_stored(toml, out, ranks, size):
    source = toml(experiment("trials = 1\nsteps = 20"))
    message = refusal("run", source, "-o", out, *ENDLESS, code=1, ranks=ranks, **limited_to(size))
    assert "File too large" in message
    assert stored(read(out))
    assert_resumes(source, out)


@pytest.mark.parametrize("size", [0, 3000, 40_000, 100_000])
def test_a_disk_that_fills_while_the_file_is_rewritten(mixed, mixed_results, out, size):
    shutil.copy(mixed_results, out)
    message = refusal("run", mixed, "-o", out, "--trials", 13, code=1, **limited_to(size))
    assert "File too large" in message
    assert out.read_bytes() == mixed_results.read_bytes()
    assert list(out.parent.iterdir()) == [out]


def test_failed_trials_are_recorded_and_the_rest_go_on(toml, out):
    source = toml("seed = 5\n" + SOME_FAIL)
    assert "3 trials failed" in atpomdp("run", source, "-o", out, code=3, ranks=2).stderr
    assert column(out, "trials/case") == [1, 1, 1]
    assert column(out, "failures/trial") == [0, 1, 2]
    assert column(out, "failures/seed") == [5, 5, 5]
    cause = column(out, "failures/cause")[0]
    assert "memory" in cause
    assert cause in refusal("replay", out, "--case", 0, "--trial", 0, code=1)
    atpomdp("run", source, "-o", out, code=3)
    atpomdp("run", source, "-o", out, "--retry-failed", code=3)
    assert column(out, "launches/trials") == [6, 3]
    assert column(out, "failures/trial") == [0, 1, 2]


def test_a_killed_rank_ends_the_others(toml, out):
    with started("run", toml(ONE_ENDLESS_TRIAL), "-o", out, ranks=2) as process:
        wait_for(has_frames(out, 1), process)
        send(pid_of_rank(process, 1), signal.SIGKILL)
        finish(process, 128 + signal.SIGKILL)
