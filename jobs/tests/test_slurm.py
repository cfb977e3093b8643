"""The shipped scripts, submitted with sbatch to a real SLURM."""

import os
import re
import signal
from pathlib import Path

import pytest
from job_tools import AWKWARD, JOBS, Workspace
from manual import ON_A_CLUSTER, blocks, shell
from private_slurm import MPI_ON_LOOPBACK, private_slurm, skip_outside_ci, wait_until

RESULTS = f"new folder/{AWKWARD}.h5"
REPORT = f"new folder/{AWKWARD}-report"
EXPORTS = "".join(f"export {name}={value}\n" for name, value in MPI_ON_LOOPBACK.items())


def submit(cluster, experiment, *flags):
    return cluster.submit(experiment, "-o", RESULTS, *flags).stdout.split()


def test_a_hybrid_job_spans_both_nodes_and_reports(cluster, slurm):
    experiment = cluster.experiment(trials=12)
    program = cluster.wrapper(
        'echo "$SLURMD_NODENAME $OMP_NUM_THREADS ${OMP_PROC_BIND-free} $SITE" >"seen-$SLURM_PROCID"'
    )
    site = cluster.write(
        "my site.sh", f"export SITE=${{SLURM_JOB_ID:+loaded-in-the-job}}\n{EXPORTS}"
    )
    flags = "--nodes 2 --ranks 4 --threads 2 --time 30 --partition other --account lab --nice=3"
    flags += " --export=NONE"
    (job,) = submit(cluster, experiment, *flags.split(), "--program", program, "--site", site)
    assert slurm.finish(job) == "COMPLETED", cluster.logs()

    asked = {"Name": AWKWARD, "Partition": "other", "Account": "lab", "Nice": "3"}
    assert {name: slurm.field(job, name) for name in asked} == asked
    seen = [(cluster.folder / f"seen-{rank}").read_text().split() for rank in range(4)]
    assert len({node for node, *_ in seen}) == 2
    assert [rest for _, *rest in seen] == [["2", "free", "loaded-in-the-job"]] * 4
    launch = [
        cluster.column(RESULTS, f"launches/{x}") for x in ("ranks", "threads", "slurm_job_id")
    ]
    assert launch == [[4], [2], [job]]
    assert cluster.rows(RESULTS) == cluster.undisturbed_rows(experiment)
    assert cluster.has_report(REPORT)
    assert (cluster.folder / RESULTS).with_suffix(".log").exists()


def test_the_tutorials_job_leaves_what_the_page_says(cluster, slurm):
    cluster.environment["PATH"] = f"{JOBS}{os.pathsep}{cluster.environment['PATH']}"
    tutorial = blocks("tutorial.md")
    for block in tutorial:
        if block.file:
            cluster.write(block.file, block.text)
    (command,) = [block.text for block in tutorial if block.section == ON_A_CLUSTER]
    (job,) = shell(command, cluster.folder, cluster.environment).split()
    assert slurm.finish(job) == "COMPLETED", cluster.logs()
    assert cluster.column("big.h5", "launches/ranks") == [2]
    assert cluster.has_report("big-report")
    assert (cluster.folder / "big.log").exists()

    cluster.call(cluster.program, "run", "river.toml", "-o", "river.h5")
    trials, returns = (cluster.column("big.h5", f"trials/{name}") for name in ("trial", "return"))
    assert len(trials) == 5 * 2000
    first = [value for trial, value in zip(trials, returns, strict=True) if trial < 200]
    assert first == cluster.column("river.h5", "trials/return")


def test_a_python_script_serves_as_the_program(cluster, slurm):
    example = JOBS.parent / "docs/examples/python/machine.py"
    flags = ["--ranks", 2, "--trials", 4, "--program", example, "--no-report"]
    (job,) = submit(cluster, example.with_suffix(".toml"), *flags)
    assert slurm.finish(job) == "COMPLETED", cluster.logs()
    assert cluster.column(RESULTS, "launches/ranks") == [2]
    assert len(cluster.column(RESULTS, "trials/return")) == 6 * 4


def test_ranks_and_threads_are_pinned_where_slurm_pins(tmp_path, environment):
    if len(os.sched_getaffinity(0)) < max(2, os.cpu_count()):
        skip_outside_ci("pinning needs two cores, and the use of the whole machine")
    with private_slurm(environment, task_plugin="affinity", cpus=2) as slurm:
        cluster = Workspace(tmp_path, slurm.environment)
        program = cluster.wrapper('echo "$OMP_PROC_BIND $(taskset -p $$)" >"seen-$SLURM_PROCID"')
        flags = ["--nodes", 1, "--ranks", 2, "--program", program, "--no-report"]
        (job,) = submit(cluster, cluster.experiment(), *flags)
        assert slurm.finish(job) == "COMPLETED", cluster.logs()
    first, second = [(cluster.folder / f"seen-{rank}").read_text().split() for rank in range(2)]
    assert first[0] == second[0] == "close"
    assert int(first[-1], 16) & int(second[-1], 16) == 0


def test_an_array_is_merged_and_reported_and_can_be_extended(cluster, slurm):
    experiment = cluster.experiment(trials=7)
    _, merge = submit(cluster, experiment, "--array", 3)
    assert slurm.finish(merge) == "COMPLETED", cluster.logs()
    first_rows = cluster.rows(RESULTS)
    assert first_rows == cluster.undisturbed_rows(experiment)
    assert cluster.has_report(REPORT)

    submit(cluster, experiment, "--array", "3%2", "--trials", 11, "--no-report", "--wait")
    assert cluster.rows(RESULTS) == cluster.undisturbed_rows(experiment, "--trials", 11)
    assert cluster.rows(f"{RESULTS}.~1~") == first_rows


def test_a_lost_shard_fails_the_merge(cluster, slurm):
    program = cluster.wrapper("[[ $SLURM_ARRAY_TASK_ID != 1 ]] || exit 1")
    _, merge = submit(cluster, cluster.experiment(), "--array", 2, "--program", program)
    assert slurm.finish(merge) == "FAILED"
    assert "1-of-2.h5" in cluster.logs()
    assert not (cluster.folder / RESULTS).exists()


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_warned_job_requeues_and_resumes(cluster, slurm, launcher):
    # The first launch has no end, so that it cannot finish before the warning comes.
    experiment = cluster.experiment(horizon=4)
    cluster.write("trials", "100000000")
    program = cluster.wrapper('set -- "$@" --trials "$(cat trials)"')
    flags = ["--nodes", 2, "--launcher", launcher, "--program", program, "--no-report"]
    (job,) = submit(cluster, experiment, *flags)
    wait_until(lambda: cluster.has_stored_trials(RESULTS), "the first stored batch")
    slurm.warn(job)
    slurm.wait_for_requeue(job)
    trials = max(cluster.column(RESULTS, "trials/trial")) + 20
    cluster.write("trials", str(trials))
    assert slurm.finish(job) == "COMPLETED", cluster.logs()

    assert slurm.field(job, "RestartCnt") == "1"
    before, after = cluster.column(RESULTS, "launches/trials")
    assert 0 < before < before + after == trials
    assert cluster.rows(RESULTS) == cluster.undisturbed_rows(experiment, "--trials", trials)


def test_a_shard_warned_as_it_starts_requeues_alone_and_the_merge_waits(cluster, slurm):
    experiment = cluster.experiment()
    program = cluster.wrapper(
        "[[ $SLURM_ARRAY_TASK_ID != 1 || $SLURM_RESTART_COUNT ]] || { touch held; exec sleep 600; }"
    )
    array, merge = submit(cluster, experiment, "--array", 2, "--program", program, "--no-report")
    assert slurm.finish(f"{array}_0") == "COMPLETED", cluster.logs()
    wait_until((cluster.folder / "held").exists, "the second shard")
    slurm.warn(f"{array}_1")
    slurm.wait_for_requeue(f"{array}_1")
    assert slurm.finish(merge) == "COMPLETED", cluster.logs()
    assert [slurm.field(f"{array}_{shard}", "RestartCnt") for shard in (0, 1)] == ["0", "1"]
    assert cluster.rows(RESULTS) == cluster.undisturbed_rows(experiment)


def test_the_time_limit_itself_warns_and_requeues_are_limited(cluster, slurm):
    endless = cluster.experiment(trials=1_000_000, horizon=5)
    (job,) = submit(cluster, endless, "--time", 1, "--warning", 59, "--requeues", 0)
    assert slurm.finish(job) == "FAILED", cluster.logs()
    assert "ExitCode=75:0" in slurm.ask("scontrol", "show", "job", job)
    assert "not requeued" in cluster.logs()


def test_a_case_that_cannot_finish_is_named_and_ends_the_requeues(cluster, slurm):
    text = '[[solver]]\nname = "pomcp"\nhorizon = 3\ntime = "10min"\n'
    experiment = cluster.write("e.toml", (cluster.folder / cluster.experiment()).read_text() + text)
    (job,) = submit(cluster, experiment, "--ranks", 2)
    lease = cluster.folder / f"{RESULTS}.lease"
    for launch in (0, 1):
        # Both ranks are in the long case: the note has its case, trial, launch and seconds.
        both = re.compile(rf'"note":"(1 \d+ {launch} [\d.]+ ){{2}}"')
        wait_until(lambda both=both: lease.exists() and both.search(lease.read_text()), "a stall")
        slurm.warn(job)
    assert slurm.finish(job) == "FAILED", cluster.logs()
    assert slurm.field(job, "RestartCnt") == "1"
    assert "what is left: case 1 (beacon, pomcp horizon=3 time=10min)" in cluster.logs()
    assert cluster.column(RESULTS, "trials/case") == [0] * 6


def test_a_job_outlives_the_trials_that_kill_its_ranks(cluster, slurm):
    text = 'trials = 12\nsteps = 1\ntraces = 0\n[[model]]\nsource = "dial"\nfault = "kill"\n'
    experiment = cluster.write("e.toml", text + '[[solver]]\nname = "fixed"\nhorizon = 1\n')
    program = Path(cluster.program).with_name("test-faulty")
    (job,) = submit(cluster, experiment, "--nodes", 2, "--program", program)
    assert slurm.finish(job) == "FAILED"
    assert "ExitCode=3:0" in slurm.ask("scontrol", "show", "job", job), cluster.logs()
    played, failed = (cluster.column(RESULTS, f"{name}/trial") for name in ("trials", "failures"))
    assert played
    assert failed
    assert sorted(played + failed) == list(range(12))
    assert cluster.has_report(REPORT)


def test_a_hung_rank_is_named_and_the_job_requeues(cluster, slurm):
    program = cluster.wrapper('echo $$ >"pid-$SLURM_PROCID"')
    endless = cluster.experiment(trials=1_000_000, horizon=4)
    (job,) = submit(cluster, endless, "--nodes", 2, "--program", program, "--patience", 4)
    wait_until(lambda: cluster.has_stored_trials(RESULTS), "the first stored batch")
    os.kill(int((cluster.folder / "pid-1").read_text()), signal.SIGSTOP)
    slurm.warn(job)
    slurm.wait_for_requeue(job)
    assert re.search(r"rank 1 on \S+ is hung", cluster.logs())
    assert cluster.column(RESULTS, "trials/trial")


def test_ranks_that_start_as_singletons_say_so(cluster, slurm):
    site = cluster.write("site.sh", "export SLURM_MPI_TYPE=none\n")
    (job,) = submit(cluster, cluster.experiment(), "--ranks", 2, "--site", site)
    assert slurm.finish(job) == "FAILED"
    assert "error: the launcher started 2 tasks, but each is a singleton" in cluster.logs()
    assert not (cluster.folder / RESULTS).exists()


def test_a_cancelled_job_stays_cancelled(cluster, slurm):
    (job,) = submit(cluster, cluster.experiment(trials=1_000_000, horizon=4))
    wait_until(lambda: cluster.has_stored_trials(RESULTS), "the first stored batch")
    slurm.ask("scancel", job)
    assert slurm.finish(job) == "CANCELLED"
    assert slurm.field(job, "RestartCnt") == "0"


def test_printed_and_shipped_scripts_work_with_plain_sbatch(cluster, slurm):
    experiment = cluster.experiment()
    script = cluster.submit(experiment, "-o", "printed.h5", "--ranks", 2, "--print", "--no-report")
    sbatch = ["sbatch", "--parsable"]
    printed = cluster.call(*sbatch, cluster.write("job.sh", script.stdout)).stdout.strip()
    log = cluster.folder.parent / "by-hand.log"  # SLURM would expand the folder's %j
    by_hand = [*sbatch, f"--output={log}", JOBS / "run.sbatch", experiment, "shipped.h5"]
    shipped = cluster.call(*by_hand).stdout.strip()
    assert [slurm.finish(job) for job in (printed, shipped)] == ["COMPLETED"] * 2, cluster.logs()
    assert slurm.field(printed, "Name") == AWKWARD
    assert (cluster.folder / "printed.log").exists()
    assert cluster.column("printed.h5", "launches/ranks") == [2]
    assert cluster.rows("printed.h5") == cluster.rows("shipped.h5")


@pytest.mark.parametrize(
    ("study", "flags", "trials"),
    [("weak-ranks", "--ranks 1,3 --weak 2", [2, 6]), ("strong-threads", "--threads 1,3", [6, 6])],
)
def test_a_scaling_study_runs_a_job_per_count_and_reports(cluster, slurm, study, flags, trials):
    done = cluster.scaling(cluster.experiment(), "-o", "study", "--slurm", *flags.split())
    *runs, report = done.stdout.split()
    assert slurm.finish(report) == "COMPLETED", cluster.logs()
    for job, count, expected in zip(runs, (1, 3), trials, strict=True):
        results = f"study/{study}-{count}.h5"
        assert cluster.column(results, f"launches/{study.split('-')[1]}") == [count]
        assert cluster.column(results, "launches/slurm_job_id") == [job]
        assert len(cluster.column(results, "trials/trial")) == expected
    assert cluster.has_report(f"study/{study}-report")
