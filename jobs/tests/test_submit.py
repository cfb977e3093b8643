"""What atpomdp-submit does before anything reaches SLURM."""

import shlex

import pytest


def directives(script):
    lines = [line for line in script.splitlines() if line.startswith("#SBATCH ")]
    return [shlex.split(line)[1] for line in lines]


def printed(here, *flags):
    return here.submit(here.experiment(), "-o", "out/r.h5", "--print", *flags).stdout


def test_printing_shows_the_resources_and_creates_nothing(here):
    script = printed(
        here,
        *[
            "--nodes",
            "2",
            "--ranks",
            "4",
            "--threads=8",
            "--time",
            "1:00:00",
            "-p",
            "big",
            "-A",
            "lab",
        ],
    )
    assert {
        "--nodes=2",
        "--ntasks=4",
        "--cpus-per-task=8",
        "--time=1:00:00",
        "--partition=big",
        "--account=lab",
        "--signal=B:USR1@120",
        "--requeue",
    } <= set(directives(script))
    here.call("bash", "-n", here.write("job.sh", script))
    assert not (here.folder / "out").exists()


def test_other_flags_go_to_sbatch(here):
    flags = ["--mem", "4G", "--exclusive", "-q", "long", "--comment=a 'b' \"c\"", "--", "--time=9"]
    assert directives(printed(here, *flags))[-5:] == [
        "--mem=4G",
        "--exclusive",
        "-qlong",
        "--comment=a 'b' \"c\"",
        "--time=9",
    ]


def test_a_flag_without_a_value_does_not_swallow_the_experiment(here):
    script = here.submit("--exclusive", here.experiment(), "-o", "r.h5", "--print").stdout
    assert "--exclusive" in directives(script)


def test_the_merge_job_shares_the_account_but_not_the_nodes(here):
    scripts = printed(here, *["--array", "8%2", "--nodes", "2", "--account", "lab", "--exclusive"])
    array, finish = map(directives, scripts.split("#!/bin/bash")[1:])
    assert {"--array=0-7%2", "--nodes=2", "--account=lab", "--exclusive"} <= set(array)
    assert {"--ntasks=1", "--account=lab"} <= set(finish)
    assert not {"--nodes=2", "--exclusive"} & set(finish)


def test_tasks_per_node_sets_the_ranks_and_the_merge_job_needs_none_of_the_size(here):
    size = ["--tasks-per-node=64", "--gres=gpu:4", "--mincpus=64", "--mem=200G", "-G4"]
    scripts = printed(here, "--array", "2", "--nodes", "2", "--qos=long", "--allow-mixed", *size)
    array, finish = map(directives, scripts.split("#!/bin/bash")[1:])
    assert not [flag for flag in array if flag.startswith("--ntasks")]
    assert set(size) <= set(array)
    assert "--qos=long" in finish
    assert not set(size) & set(finish)
    assert "ATPOMDP_ALLOW_MIXED=1" in scripts


def test_threads_get_whole_cores_unless_told_otherwise(here):
    assert "--threads-per-core=1" in directives(printed(here))
    assert "--threads-per-core=1" not in directives(printed(here, "--hint=multithread"))


def test_an_experiments_own_memory_cap_is_asked_for(here):
    def asked(setting, *flags):
        source = here.write("e.toml", (here.folder / here.experiment()).read_text() + setting)
        script = here.submit(source, "-o", "r.h5", "--threads", 2, "--print", *flags).stdout
        return [flag for flag in directives(script) if flag.startswith("--mem")]

    assert asked("") == []
    assert asked('memory = "6GiB"') == ["--mem-per-cpu=4097M"]
    assert asked('memory = "6GiB"', "--mem", "1G") == ["--mem=1G"]


@pytest.mark.parametrize(
    ("limit", "seconds"),
    [("2", 30), ("03:09", 60), ("0:04:00", 60), ("08:00", 120), ("1-0", 120), ("0", 120)],
)
def test_the_warning_leaves_most_of_a_short_limit_for_work(here, limit, seconds):
    assert f"--signal=B:USR1@{seconds}" in directives(printed(here, "--time", limit))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--ranks", "0"], "--ranks needs a whole number"),
        (["--threads"], "--threads needs a value"),
        (["--array", "0-3"], "--array needs a whole number"),
        (["--nodes", "4", "--ranks", "2"], "cannot fill 4 nodes"),
        (["--time", "2h"], "not '2h'"),
        (["--time", "1", "--warning", "60"], "leaves no time"),
        (["--launcher", "ssh"], "srun or mpirun"),
        (["--site", "absent.sh"], "no such site file"),
        (["--program", "absent"], "cannot run the program"),
        (["--name", "two\nlines"], "line break"),
        (["-o", "back\\slash.h5"], "backslash"),
        (["-o", "."], "is a folder"),
        (["second.toml"], "one experiment at a time"),
    ],
)
def test_bad_input_is_refused_with_its_cause(here, flags, cause):
    done = here.submit(here.experiment(), "-o", "r.h5", "--print", *flags, status=2)
    assert cause in done.stderr
    assert not done.stdout


def test_a_mistake_in_the_experiment_shows_before_queueing(here):
    experiment = here.write("bad.toml", "trails = 3\n")
    assert "trails" in here.submit(experiment, "-o", "r.h5", status=2).stderr


@pytest.mark.parametrize(
    ("existing", "cause"), [("r.h5", "has no shards"), ("r.h5.shards/0-of-2.h5", "another size")]
)
def test_an_array_does_not_start_over_other_results(here, existing, cause):
    (here.folder / existing).parent.mkdir(exist_ok=True)
    here.write(existing, "")
    assert cause in here.submit(here.experiment(), "-o", "r.h5", "--array", 3, status=2).stderr


def test_the_site_file_can_supply_the_program(here):
    del here.environment["ATPOMDP_BIN"]
    site = here.write("site.sh", f"ATPOMDP_BIN='{here.wrapper('touch called')}'\n")
    printed(here, "--site", site)
    assert (here.folder / "called").exists()
