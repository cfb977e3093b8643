"""A real SLURM with two pretend nodes, which runs from a scratch folder and on loopback alone."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
PROGRAMS = ["mungekey", "munged", "slurmctld", "slurmd", "sbatch", "srun", "scontrol"]
ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
TmpFS={folder}/tmp-%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/{task_plugin}
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
ReturnToService=2
KillWait=5
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName={host} NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[1]} CPUs={cpus}
NodeName=second NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[2]} CPUs={cpus}
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=other Nodes=ALL State=UP
"""

# Without the last setting, OpenMPI looks the pretend nodes up in DNS.
MPI_ON_LOOPBACK = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_if_base_do_not_resolve": "1",
}


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("ATPOMDP_REQUIRE_SLURM") else pytest.skip)(reason)


@contextmanager
def private_slurm(environment, task_plugin="none", cpus=16):
    if missing := [name for name in PROGRAMS if shutil.which(name, path=PATH) is None]:
        skip_outside_ci(f"SLURM is not installed (./run setup slurm): no {', '.join(missing)}")
    # Not under pytest's own folder, which is closed to other users: munged would refuse it.
    with TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder, ExitStack() as cleanup:
        slurm = PrivateSlurm(Path(folder), environment)
        cleanup.callback(slurm.stop)
        slurm.start(task_plugin, cpus)
        cleanup.callback(slurm.cancel_all)
        yield slurm


def free_ports(count):
    with ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]


def wait_until(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return answer


class PrivateSlurm:
    """Sets no MpiDefault, like many sites, so the job scripts must ask for PMIx themselves."""

    def __init__(self, folder, environment):
        self.folder = folder
        self.daemons = []
        self.environment = {
            **environment,
            **MPI_ON_LOOPBACK,
            "SLURM_CONF": str(folder / "slurm.conf"),
        }

    def start(self, task_plugin, cpus):
        folder, host = self.folder, socket.gethostname().split(".")[0]
        nodes = [host, "second"]
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(
                folder=folder,
                host=host,
                user=getpass.getuser(),
                ports=free_ports(3),
                task_plugin=task_plugin,
                cpus=cpus,
            )
        )
        for name in ["state", *(f"{kind}-{node}" for kind in ("spool", "tmp") for node in nodes)]:
            (folder / name).mkdir()
        folder.chmod(0o755)  # munged insists that everyone can reach its socket.
        self.ask("mungekey", "--create", f"--keyfile={folder}/munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        self.start_daemon("munged", "--foreground", f"--socket={folder}/munge.sock", *files)
        wait_until((folder / "munge.sock").exists, "munged", 30)
        self.start_daemon("slurmctld", "-D", "-c")
        for node in nodes:
            self.start_daemon("slurmd", "-D", "-N", node)
        wait_until(self.is_idle, "two idle nodes", 60)

    def is_idle(self):
        ended = [daemon.args[0] for daemon in self.daemons if daemon.poll() is not None]
        assert not ended, (self.folder / "daemons.log").read_text()
        states = self.ask("sinfo", "-hN", "-p", "main", "-o", "%t", check=False)
        return states.split() == ["idle", "idle"]

    def start_daemon(self, name, *arguments):
        with (self.folder / "daemons.log").open("a") as log:
            self.daemons.append(
                subprocess.Popen(
                    [shutil.which(name, path=PATH), *arguments],
                    env=self.environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                )
            )

    def stop(self):
        for daemon in reversed(self.daemons):
            daemon.terminate()
            try:
                daemon.wait(20)
            except subprocess.TimeoutExpired:
                daemon.kill()
                daemon.wait()

    def cancel_all(self):
        self.ask("scancel", "--me")
        wait_until(lambda: not self.ask("squeue", "-h"), "an empty queue")

    def ask(self, name, *arguments, check=True):
        command = [shutil.which(name, path=PATH), *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0 or not check, done.stderr
        return done.stdout.strip()

    def field(self, job, name):
        """One of squeue's --Format fields, of a job that may have ended."""
        return self.ask("squeue", "-h", "--states=all", f"--jobs={job}", f"--Format={name}:1000")

    def wait_for_state(self, job, states):
        return wait_until(
            lambda: (state := self.field(job, "State")) in states and state, f"job {job}: {states}"
        )

    def finish(self, job):
        return self.wait_for_state(job, ENDED)

    def warn(self, job):
        """Sends what --signal=B:USR1 sends near the time limit, whose own timing is coarse."""
        self.ask("scancel", "--batch", "--signal=USR1", job)

    def wait_for_requeue(self, job):
        """SLURM then holds the job for cred_expire. Any sooner, a node may abort the launch."""
        assert self.wait_for_state(job, {"PENDING", *ENDED}) == "PENDING"
