import os
import sys
from pathlib import Path

import pytest
from job_tools import JOBS, Workspace
from private_slurm import private_slurm


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    """Reaches no real cluster, even when the tests are run on one."""
    foreign = ("SLURM_", "SBATCH_", "SRUN_", "ATPOMDP_", "OMP_")
    clean = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    no_cluster = tmp_path_factory.mktemp("no-cluster") / "slurm.conf"
    no_cluster.touch()
    program = Path(os.environ.get("ATPOMDP_BIN", JOBS.parent / "build/bin/atpomdp")).absolute()
    assert program.is_file(), f"{program} is missing: run ./run build, or set ATPOMDP_BIN"
    return {
        **clean,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{clean['PATH']}",
        "SLURM_CONF": str(no_cluster),
        "ATPOMDP_BIN": str(program),
    }


@pytest.fixture(scope="session")
def running_slurm(environment):
    with private_slurm(environment) as slurm:
        yield slurm


@pytest.fixture
def slurm(running_slurm):
    yield running_slurm
    running_slurm.cancel_all()


@pytest.fixture
def here(tmp_path, environment):
    return Workspace(tmp_path, environment)


@pytest.fixture
def cluster(tmp_path, slurm):
    return Workspace(tmp_path, slurm.environment)
