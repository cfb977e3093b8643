"""What real clusters do to a run. site_mocks.cpp stands in for what this machine cannot show."""

import json
import os
import re
import shutil
import signal

import h5py
import numpy as np
import pytest
from harness import (
    FAULTY,
    TABLES,
    assert_same_rows,
    atpomdp,
    column,
    experiment,
    finish,
    frames,
    has_frames,
    journal_of,
    keys,
    kill,
    mocked,
    pid_of_rank,
    read,
    refusal,
    started,
    stored,
    wait_for,
)

import atpomdp as analysis
from atpomdp._report import build_document

ENDLESS = ("--trials", 10**9)
STEADY = experiment(solver='name = "pomcp"\nhorizon = 3\nsimulations = 5000')


def dial(fault):
    return experiment(
        "trials = 12\nsteps = 2\ntraces = 0",
        f'source = "dial"\nfault = ["{fault}", "none"]',
        'name = "fixed"\nhorizon = 1',
    )


def struck(results):
    """The trials in which a dial's fault strikes: those of the sound case that earn 0.3 at most."""
    trials = read(results)["trials"]
    return list(trials["trial"][(trials["case"] == 1) & (trials["return"] <= 0.3)])


def running(out):
    """The note in the lease: case, trial, launch and seconds of each trial in progress."""
    try:
        return json.loads(out.with_name(out.name + ".lease").read_text())["note"].split()
    except (OSError, ValueError):
        return []


def count_stored(out):
    return len(stored(read(out))) if has_frames(out, 1)() else 0


# ---- Cases that cannot finish


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_long_time_budget_waits_for_the_other_cases(toml, out, ranks):
    solver = 'name = "pomcp"\nhorizon = 3\ntime = ["10min", "1ms", "2ms"]'
    with started("run", toml(experiment(solver=solver)), "-o", out, ranks=ranks) as process:
        wait_for(lambda: count_stored(out) == 6, process)
        process.send_signal(signal.SIGUSR1)
        said = finish(process, 75).stderr
    assert "case 0 (tiger, pomcp horizon=3 time=10min) did not finish trial" in said


@pytest.mark.parametrize("ending", [signal.SIGUSR1, signal.SIGKILL])
def test_an_interrupted_case_goes_last_and_at_last_stalls(toml, out, ending):
    solver = 'name = "pomcp"\nhorizon = 3\nsimulations = [4000000000, 10]'
    run = ("run", toml(experiment(solver=solver)), "-o", out, "--threads", 1)
    outcome = out.with_name("outcome")

    def launch(until, ending):
        with started(*run, environment={"ATPOMDP_OUTCOME": str(outcome)}) as process:
            wait_for(until, process)
            process.send_signal(ending)
            return finish(process, 75 if ending == signal.SIGUSR1 else -ending).stderr

    launch(lambda: running(out), ending)
    assert not stored(read(out))
    launch(lambda: count_stored(out) == 3, signal.SIGUSR1)
    assert outcome.read_text().split() == ["75"]
    said = launch(lambda: running(out), signal.SIGUSR1)
    assert "cannot finish a trial of what is left: case 0 (tiger, pomcp" in said
    assert outcome.read_text().split() == ["75", "stalled"]


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_trial_that_never_ends_lets_the_rest_of_its_case_go_first(toml, out, ranks):
    run = ("run", toml(dial("hang")), "-o", out, "--patience", 2, "--trials", 6)
    said = ""
    for _ in range(12):
        with started(*run, ranks=ranks, program=FAULTY) as process:
            wait_for(lambda: min(map(float, running(out)[3::4]), default=0) > 1.2, process)
            process.send_signal(signal.SIGUSR1)
            said += finish(process, 75).stderr
        if "cannot finish" in said:
            break
    trials = read(out)["trials"]
    assert sorted(set(range(6)) - set(trials["trial"][trials["case"] == 0])) == struck(out) != []
    assert "cannot finish" in said
    assert "is hung: it did not stop when told to; it has been in trial" in said
    blamed = re.findall(r"(?:has been in|did not finish) trial (\d+)", said)
    assert set(map(int, blamed)) <= set(struck(out))


# ---- Trials that kill their rank


@pytest.mark.parametrize(
    ("fault", "ranks", "words"),
    [("abort", 0, "signal 6"), ("kill", 2, "as a memory limit sends"), ("exit", 2, "exit code 7")],
)
def test_a_trial_that_keeps_killing_its_rank_fails(toml, out, fault, ranks, words):
    run = ("run", toml(dial(fault)), "-o", out)
    for _ in range(2):
        with started(*run, ranks=ranks, program=FAULTY, cwd=out.parent) as process:
            process.communicate()
            assert process.returncode not in (0, 3)
    said = atpomdp(*run, ranks=ranks, program=FAULTY, code=3, cwd=out.parent).stderr
    assert "child process" in said
    assert column(out, "failures/trial") == struck(out) != []
    assert all(words in cause for cause in column(out, "failures/cause"))
    assert len(stored(read(out))) == 24


def test_isolated_trials_give_the_same_rows(mixed, reference, out):
    atpomdp("run", mixed, "-o", out, "--isolate", "--threads", 2, ranks=2)
    assert_same_rows(read(out), reference)


# ---- Hung ranks


@pytest.mark.parametrize(("rank", "is_warned"), [(1, False), (1, True), (0, True)])
def test_a_hung_rank_is_named_and_the_run_ends(toml, out, rank, is_warned):
    outcome = out.with_name("outcome")
    run = ("run", toml(STEADY), "-o", out, "--patience", 2, "--threads", 1)
    trials = ENDLESS if is_warned else ("--trials", 3000)
    with started(*run, *trials, ranks=2, environment={"ATPOMDP_OUTCOME": str(outcome)}) as process:
        wait_for(lambda: has_frames(out, 2)() and 1 in read(out)["trials"]["rank"], process)
        os.kill(pid_of_rank(process, rank), signal.SIGSTOP)
        if is_warned:
            process.send_signal(signal.SIGUSR1)
        said = finish(process, 75).stderr
    assert f"rank {rank} on {os.uname().nodename} is hung" in said
    assert outcome.read_text().split() == ["75", "hung"]
    assert len(stored(read(out))) > (0 if is_warned else 1500)


def test_sends_that_wait_to_be_received_do_not_hang_a_stop(toml, out, tmp_path):
    site = mocked(tmp_path, MOCK_SYNC_SENDS="1")
    source = toml(experiment())
    for _ in range(3):
        with started("run", source, "-o", out, *ENDLESS, ranks=3, environment=site) as process:
            wait_for(has_frames(out, 8), process)
            process.send_signal(signal.SIGUSR1)
            assert "hung" not in finish(process, 75).stderr
        out.unlink()


# ---- Second writers


def test_a_second_writer_is_refused_where_locks_are_local(toml, out, tmp_path):
    run = ("run", toml(STEADY), "-o", out, *ENDLESS, "--threads", 1)
    with started(*run, environment={"SLURM_JOB_ID": "41"}) as first:
        wait_for(has_frames(out, 2), first)
        elsewhere = mocked(tmp_path, MOCK_LOCAL_LOCKS="1", MOCK_HOST="elsewhere")
        message = refusal(*run, environment=elsewhere)
        assert f"process {first.pid} on {os.uname().nodename}, in job 41" in message
        first.terminate()
        assert "repeated" not in finish(first, 75).stderr


def test_a_writer_that_was_held_up_gives_way_to_its_successor(toml, out, tmp_path):
    run = ("run", toml(STEADY), "-o", out, "--threads", 1)
    with started(*run, *ENDLESS) as first:
        wait_for(has_frames(out, 2), first)
        first.send_signal(signal.SIGSTOP)
        held = len(stored(read(out)))
        elsewhere = mocked(tmp_path, MOCK_LOCAL_LOCKS="1", MOCK_HOST="elsewhere")
        with started(*run, *ENDLESS, environment=elsewhere) as second:
            wait_for(lambda: len(column(out, "launches/hosts")) == 2, second)
            wait_for(lambda: count_stored(out) > held, second)
            first.send_signal(signal.SIGCONT)
            assert "another process has taken over" in finish(first, 1).stderr
            second.terminate()
            assert "repeated" not in finish(second, 75).stderr
    assert np.all(np.diff(column(out, "trials/trial")) == 1)


def repeat_rows(results, order):
    """Stores some trials twice, in the orders that two writers of release 0.1 could."""
    with h5py.File(results, "r+") as file:
        for name in TABLES:
            table = {key: values[()] for key, values in file[name].items()}
            rows = np.arange(len(table["case"]))
            twice = np.concatenate([rows, rows[table["trial"] % 3 != 1]])
            place = {
                "interleaved": twice,
                "after each trial": keys(table)[twice],
                "after each case": table["case"][twice],
            }[order]
            for key, values in table.items():
                del file[name][key]
                file[name][key] = values[twice[np.argsort(place, kind="stable")]]


@pytest.mark.parametrize("order", ["interleaved", "after each trial", "after each case"])
def test_repeated_rows_never_count_and_can_be_removed(mixed, mixed_results, reference, out, order):
    shutil.copy(mixed_results, out)
    repeat_rows(out, order)
    clean, repeated = analysis.load(mixed_results), analysis.load(out)
    for name in TABLES:
        assert repeated.table(name).equals(clean.table(name))
    assert "64 repeated trials" in " ".join(build_document([out]).warnings)
    copy = out.with_name("copy.h5")
    for command, result in ((("merge", "-o", copy, out), copy), (("run", mixed, "-o", out), out)):
        assert "64 rows of /trials or /failures are repeated" in atpomdp(*command).stderr
        assert_same_rows(read(result), reference)


def test_repeated_batches_in_a_journal_count_once(toml, out):
    with started("run", toml(STEADY), "-o", out, *ENDLESS) as process:
        wait_for(has_frames(out, 4), process)
        kill(process, [process.pid])
    before = read(out)
    sizes = [8 + len(payload) for payload in frames(journal_of(out))]
    data = journal_of(out).read_bytes()[: sum(sizes)]
    journal_of(out).write_bytes(data + data[sizes[0] :])
    assert len(analysis.load(out).steps) == len(before["steps"]["step"])
    atpomdp("merge", "--partial", "-o", out.with_name("copy.h5"), out)
    assert_same_rows(read(out.with_name("copy.h5")), before)


# ---- Launchers, binding and allocations


def test_hdf5_starts_before_mpi_which_allows_any_thread(toml, out, tmp_path):
    log = tmp_path / "starts"
    site = mocked(tmp_path, MOCK_INIT_LOG=str(log))
    atpomdp("run", toml(experiment()), "-o", out, ranks=1, environment=site)
    assert log.read_text().split()[:2] == ["HDF5", "MPI_THREAD_MULTIPLE"]


def test_a_singleton_says_so_unless_it_has_a_shard_of_its_own(toml, out):
    step = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"}
    run = ("run", toml(experiment()), "-o", out, "--overwrite")
    assert "4 tasks, but each is a singleton" in atpomdp(*run, environment=step).stderr
    assert "singleton" not in atpomdp(*run, "--shard", "2/4", environment=step).stderr
    assert "singleton" not in atpomdp(*run, environment={"SLURM_NTASKS": "4"}).stderr


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it needs two cores")
def test_ranks_that_openmp_binds_to_one_core_are_named(toml, out):
    run = ("run", toml(experiment()), "-o", out, "--overwrite", "--threads", 1)
    bound = {"OMP_PROC_BIND": "true"}
    assert "binds 2 ranks" in atpomdp(*run, ranks=2, environment=bound).stderr
    assert "OMP_PROC_BIND" not in atpomdp(*run, ranks=2).stderr


LIMITS = {
    "version 2": (
        {
            "proc/self/cgroup": "0::/job/step\n",
            "sys/fs/cgroup/job/memory.max": f"{400 << 20}\n",
            "sys/fs/cgroup/job/step/memory.max": "max\n",
            "sys/fs/cgroup/job/cpu.max": "150000 100000\n",
        },
        {},
    ),
    "version 1": (
        {
            "proc/self/cgroup": "4:memory:/job\n2:cpu,cpuacct:/job\n",
            "sys/fs/cgroup/memory/job/memory.limit_in_bytes": f"{400 << 20}\n",
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": "100000\n",
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
        },
        {},
    ),
    "by node": ({}, {"SLURM_MEM_PER_NODE": "400", "SLURM_CPUS_PER_TASK": "1"}),
    "by cpu": ({}, {"SLURM_MEM_PER_CPU": "400", "SLURM_CPUS_ON_NODE": "1"}),
}


@pytest.mark.parametrize("kind", LIMITS)
def test_caps_and_threads_fit_the_allocation(toml, out, tmp_path, kind):
    files, variables = LIMITS[kind]
    site = mocked(tmp_path, files=files, **variables)
    said = atpomdp("run", toml(experiment()), "-o", out, environment=site).stderr
    assert "cap falls from 2048 MiB to 300 MiB" in said
    assert column(out, "launches/memory") == [300 << 20]
    assert column(out, "launches/threads") == [1]


def test_a_search_keeps_to_the_lowered_cap(toml, out):
    solver = 'name = "pomcp"\nhorizon = 30\nsimulations = 100000\nmemory = "1GB"'
    run = ("run", toml(experiment("trials = 2\nsteps = 1", solver=solver)), "-o", out)
    atpomdp(*run)
    assert min(column(out, "steps/bytes")) > 4 << 20
    site = {"SLURM_MEM_PER_NODE": "8"}
    said = atpomdp(*run, "--overwrite", "-q", ranks=2, environment=site).stderr
    assert "warning: the memory cap falls" in said
    assert max(column(out, "steps/bytes")) == pytest.approx(3 << 20, rel=0.01)
    replay = atpomdp("replay", out, "--case", 0, "--trial", 0, "--json")
    assert json.loads(replay.stdout)["reproduced"]
    plan = ("plan", "tiger", "--solver", "pomcp", "--horizon", 30, "--simulations", 100000)
    assert json.loads(atpomdp(*plan, "--json", environment=site).stdout)["bytes"] < 7 << 20


def test_an_audit_shares_the_lowered_cap(toml, out):
    solver = 'name = "qmdp"\nhorizon = 12\naudit = "all"'
    source = toml(experiment("trials = 1\nsteps = 1", 'source = "beacon"', solver))
    run = ("run", source, "-o", out, "--overwrite")
    atpomdp(*run)
    assert column(out, "steps/optimal") != [-1]
    said = atpomdp(*run, environment={"SLURM_MEM_PER_NODE": "4"}).stderr
    assert "cap falls from 4096 MiB to 3 MiB" in said
    assert column(out, "steps/optimal") == [-1]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it needs two cores")
def test_threads_on_hyperthreads_get_a_warning(toml, out, tmp_path):
    topology = "sys/devices/system/cpu/cpu{}/topology/thread_siblings_list"
    siblings = {topology.format(cpu): "0-1023\n" for cpu in os.sched_getaffinity(0)}
    site = mocked(tmp_path, files=siblings, SLURM_JOB_ID="1")
    said = atpomdp("run", toml(experiment()), "-o", out, "--threads", 2, environment=site).stderr
    assert "2 threads on the hyperthreads of 1 core" in said
