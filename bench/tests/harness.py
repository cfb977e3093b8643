"""Runs the real program, and reads its results the way docs/results.md describes them."""

import json
import os
import select
import signal
import struct
import subprocess
import time
import zlib
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("ATPOMDP_BIN", ROOT / "build/bin/atpomdp")).resolve()
TABLES = ("trials", "steps", "bounds", "beliefs", "failures", "actions", "observations", "maps")
PATIENCE = 120  # seconds; only a hang reaches it

LOOPBACK = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_if_base_do_not_resolve": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}

# Uneven cases with work budgets, so their rows are repeatable.
MIXED = """
seed = 7
trials = 12
steps = 4
traces = 2

[[model]]
source = ["tiger", "beacon"]

[[solver]]
name = "at-exact"
horizon = [2, 4]

[[solver]]
name = "at-sparse-pft"
horizon = 3
particles = 20
observations = 3

[[solver]]
name = "at-pomcp"
horizon = 4
simulations = 300
"""

COIN = """
discount: 0.5
values: reward
states: heads tails
actions: call-heads call-tails
observations: saw-heads saw-tails
start: 1 0
T: * identity
O: * uniform
R: call-heads : heads : * : * 8
"""


def user_program(name):
    """One of those in programs.cmake."""
    return PROGRAM.with_name(f"test-{name}")


FAULTY = user_program("faulty")


def mocked(folder, files=None, **variables):
    """An environment with site_mocks.cpp, in which `files` stand in for the system's."""
    for name, text in (files or {}).items():
        write(folder / "root" / name, text)
    library = PROGRAM.with_name("libsite-mocks.so")
    # LD_PRELOAD cannot hold a path with a space.
    paths = os.pathsep.join(filter(None, [str(library.parent), os.environ.get("LD_LIBRARY_PATH")]))
    loading = {"LD_PRELOAD": library.name, "LD_LIBRARY_PATH": paths}
    return loading | {"MOCK_ROOT": str(folder / "root")} | variables


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def experiment(top="trials = 3\nsteps = 2", model='source = "tiger"', solver='name = "random"'):
    return f"{top}\n[[model]]\n{model}\n[[solver]]\n{solver}\n"


@contextmanager
def started(*arguments, ranks=0, bind="none", environment=None, program=PROGRAM, **options):
    """The program, under mpirun if there are ranks. Nothing of it outlives the block."""
    launcher = ["mpirun", "--oversubscribe", "--bind-to", bind, "-np", str(ranks)] if ranks else []
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("OMP_")}
    with subprocess.Popen(
        [*launcher, program, *map(str, arguments)],
        env=inherited | LOOPBACK | (environment or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill(process, [process.pid, *children(process)])


def finish(process, code):
    out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == code, err
    return subprocess.CompletedProcess(process.args, code, out, err)


def atpomdp(*arguments, code=0, **options):
    with started(*arguments, **options) as process:
        return finish(process, code)


def refusal(*arguments, code=2, **options):
    """The one message of a command that must fail."""
    lines = atpomdp(*arguments, code=code, **options).stderr.splitlines()
    (message,) = [line for line in lines if line.startswith("error: ")]
    return message


def children(process):
    found = []
    with suppress(OSError):
        for task in Path(f"/proc/{process.pid}/task").iterdir():
            found += map(int, (task / "children").read_text().split())
    return found


def pid_of_rank(process, rank):
    mark = f"OMPI_COMM_WORLD_RANK={rank}".encode()
    environments = {pid: Path(f"/proc/{pid}/environ").read_bytes() for pid in children(process)}
    return next(pid for pid, text in environments.items() if mark in text.split(b"\0"))


def kill(process, victims):
    """Sends SIGKILL to the victims, and waits until the process and all its ranks are gone."""
    process.send_signal(signal.SIGSTOP)  # so that it starts no rank unseen
    ranks = []
    for pid in children(process):
        with suppress(ProcessLookupError):
            ranks.append(os.pidfd_open(pid))
    if process.returncode is None:
        for pid in victims:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    process.send_signal(signal.SIGCONT)
    for rank in ranks:
        # A rank that loses mpirun while MPI starts can wait for ever.
        if not select.select([rank], [], [], 5)[0]:
            signal.pidfd_send_signal(rank, signal.SIGKILL)
            select.select([rank], [], [], PATIENCE)
        os.close(rank)
    with suppress(subprocess.TimeoutExpired):
        process.wait(5)
    process.kill()
    process.wait()


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def journal_of(results):
    return results.with_name(results.name + ".journal")


def frames(journal):
    data = journal.read_bytes() if journal.exists() else b""
    at = 0
    while at + 8 <= len(data):
        size, checksum = struct.unpack_from("<II", data, at)
        payload = data[at + 8 : at + 8 + size]
        if size == 0 or len(payload) < size or zlib.crc32(payload) != checksum:
            return
        yield payload
        at += 8 + size


def has_frames(results, count):
    return lambda: len(list(frames(journal_of(results)))) >= count


def batches(results, token):
    """The name and the rows of each table in each batch of the journal."""
    payloads = frames(journal_of(results))
    header = json.loads(next(payloads, b"{}"))
    if header.get("token") != token:
        return
    head = struct.Struct(f"<d{len(header['tables'])}I")
    for payload in payloads:
        at = head.size
        for table, count in zip(header["tables"], head.unpack_from(payload)[1:], strict=True):
            records = np.frombuffer(payload, list(map(tuple, table["columns"])), count, at)
            at += records.nbytes
            yield table["name"], records


def read(results):
    """Every stored row, as {table: {column: values}}, with the journal's rows sorted in."""
    with h5py.File(results) as file:
        tables = {
            name: {key: [column[()]] for key, column in file[name].items()}
            for name in TABLES
            if name in file
        }
        token = file.attrs["journal"]
    for name, records in batches(results, token):
        for key, parts in tables[name].items():
            parts.append(records[key])
    for name, table in tables.items():
        joined = {key: np.concatenate(parts) for key, parts in table.items()}
        order = np.argsort(keys(joined), kind="stable") if token else slice(None)
        tables[name] = {key: values[order] for key, values in joined.items()}
    return tables


def keys(table):
    return table["case"].astype(np.int64) << 32 | table["trial"]


def stored(tables):
    return set(keys(tables["trials"])) | set(keys(tables["failures"]))


def assert_same_rows(actual, expected, only=None):
    """Bit for bit and in order, but for timings, ranks and launches. `only` picks the trials."""
    assert actual.keys() == expected.keys()
    for name in expected:
        wanted = slice(None) if only is None else np.isin(keys(expected[name]), list(only))
        assert actual[name].keys() == expected[name].keys()
        for key, values in expected[name].items():
            if key not in ("rank", "launch") and not key.endswith("seconds"):
                same = actual[name][key].tobytes() == values[wanted].tobytes()
                assert same, f"/{name}/{key} differs"


def column(results, name):
    with h5py.File(results) as file:
        dataset = file[name]
        return list(dataset.asstr() if h5py.check_string_dtype(dataset.dtype) else dataset[()])


def attribute(results, name):
    with h5py.File(results) as file:
        return file.attrs[name]
