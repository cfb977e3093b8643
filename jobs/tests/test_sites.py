"""run.sbatch on sites that the private SLURM cannot be, with mocks of SLURM's commands."""

import os

import pytest
from job_tools import JOBS


@pytest.fixture
def site(here):
    """Runs the script. Each mock logs its arguments, and a launcher then runs `ranks`."""
    mocks = here.folder.parent / "mocks"
    mocks.mkdir()

    def run(ranks="", configuration="", status=0, **variables):
        launcher = f'[[ $1 == --mpi=list ]] && echo pmix && exit\nenv >"$0.env"\n{ranks}'
        for name, body in (
            ("srun", launcher),
            ("mpirun", launcher),
            ("scontrol", f"[[ $1 != show ]] || echo '{configuration}'"),
        ):
            (mocks / name).write_text(f'#!/bin/bash\necho "$*" >>"$0.log"\n{body}\n')
            (mocks / name).chmod(0o755)
        here.environment |= {"SLURM_JOB_ID": "5", **variables}
        here.environment["PATH"] = f"{mocks}{os.pathsep}{here.environment['PATH']}"
        done = here.call("bash", JOBS / "run.sbatch", "e.toml", "r.h5", status=status)
        assert not list(here.folder.glob("*outcome*"))
        return {"said": done.stderr} | {path.name: path.read_text() for path in mocks.glob("*.*")}

    return run


@pytest.mark.parametrize(("default", "asks"), [("cray_shasta", False), ("none", True)])
def test_the_sites_own_mpi_default_is_honoured(site, default, asks):
    assert ("--mpi=pmix" in site(configuration=f"MpiDefault   = {default}")["srun.log"]) == asks


@pytest.mark.parametrize(("plugin", "launcher"), [("none", "srun"), ("affinity", "mpirun")])
def test_a_modules_binding_is_dropped_where_ranks_are_not_pinned(site, plugin, launcher):
    seen = site(
        configuration=f"TaskPlugin = task/{plugin}", OMP_PROC_BIND="true", ATPOMDP_LAUNCHER=launcher
    )
    assert "OMP_PROC_BIND" not in seen[f"{launcher}.env"]


def test_mpirun_gets_every_rank_when_slurm_ntasks_is_unset(site):
    seen = site(ATPOMDP_LAUNCHER="mpirun", SLURM_TASKS_PER_NODE="64(x2),3")
    assert seen["mpirun.log"].startswith("-np 131 ")


def test_the_exit_code_of_rank_0_counts_when_srun_reports_a_signal(site, here):
    reporter = here.folder / here.wrapper("touch reported; exit")
    ranks = 'echo 3 >"$ATPOMDP_OUTCOME"; exit 143'
    site(ranks, status=3, ATPOMDP_REPORT=str(reporter), ATPOMDP_REPORT_FOLDER="report")
    assert (here.folder / "reported").exists()


def test_ranks_that_ignore_the_warning_do_not_prevent_the_requeue(site):
    ranks = "trap '' USR1; kill -USR1 $PPID; exec sleep 600"
    seen = site(ranks, status=75, ATPOMDP_WARNING="1")
    assert "did not stop in time" in seen["said"]
    assert "requeue 5" in seen["scontrol.log"]


@pytest.mark.parametrize(("advice", "requeues"), [("hung", True), ("", False)])
def test_a_hung_rank_requeues_the_job_before_any_warning(site, advice, requeues):
    seen = site(f'echo 75 {advice} >"$ATPOMDP_OUTCOME"; exit 137', status=75)
    assert ("requeue 5" in seen["scontrol.log"]) == requeues


@pytest.mark.parametrize(("has_begun", "starts"), [(True, 3), (False, 1)])
def test_ranks_that_die_start_again_only_if_the_run_had_begun(site, here, has_begun, starts):
    here.write("r.h5.journal", "frames" if has_begun else "")
    assert site("exit 139", status=139)["srun.log"].count(" run e.toml") == starts
