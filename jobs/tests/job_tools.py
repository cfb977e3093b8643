"""What the tests of the job commands share."""

import subprocess
from pathlib import Path

import h5py

JOBS = Path(__file__).resolve().parents[1]

# Everything that a shell, an #SBATCH line or a log pattern could take for more than text.
AWKWARD = """it's a "run" $(touch injected) `touch injected` 5%j #1; é*"""

EXPERIMENT = """\
seed = 7
trials = {trials}
steps = 3

[[model]]
source = "beacon"

[[solver]]
name = "sparse-pft"
horizon = {horizon}
particles = 50
observations = 6
"""


class Workspace:
    """A folder with an awkward name, in which a user types commands."""

    def __init__(self, parent, environment):
        self.folder = parent / AWKWARD
        self.folder.mkdir()
        self.environment = dict(environment)
        self.program = environment["ATPOMDP_BIN"]

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def experiment(self, trials=6, horizon=2):
        return self.write(f"{AWKWARD}.toml", EXPERIMENT.format(trials=trials, horizon=horizon))

    def wrapper(self, commands):
        """A user's own program: runs these shell commands, and then becomes atpomdp."""
        name = self.write("my program", f'#!/bin/bash\n{commands}\nexec "{self.program}" "$@"\n')
        (self.folder / name).chmod(0o755)
        return name

    def call(self, *command, status=0):
        done = subprocess.run(
            list(map(str, command)),
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        assert not (self.folder / "injected").exists()
        return done

    def submit(self, *arguments, status=0):
        return self.call(JOBS / "atpomdp-submit", *arguments, status=status)

    def scaling(self, *arguments, status=0):
        return self.call(JOBS / "atpomdp-scaling", *arguments, status=status)

    def logs(self):
        return "".join(log.read_text() for log in sorted(self.folder.rglob("*.log")))

    def column(self, results, name):
        with h5py.File(self.folder / results) as file:
            values = file[name][:].tolist()
        return [value.decode() if isinstance(value, bytes) else value for value in values]

    def rows(self, results):
        """Every column that must not depend on how the run was launched."""
        with h5py.File(self.folder / results) as file:
            assert file.attrs["complete"] == 1
            return {
                f"{table}/{name}": column[:].tobytes()
                for table in ("trials", "steps", "bounds")
                for name, column in file[table].items()
                if name not in ("rank", "launch") and not name.endswith("seconds")
            }

    def undisturbed_rows(self, experiment, *flags):
        """The rows of a plain run, with no launcher and no job script."""
        self.call(self.program, "run", experiment, "-o", "plain.h5", "--overwrite", *flags)
        return self.rows("plain.h5")

    def has_stored_trials(self, results):
        """Whether a running job's journal has grown past its first frame, the header."""
        journal = self.folder / f"{results}.journal"
        stored = journal.read_bytes() if journal.exists() else b""
        return len(stored) > 8 + int.from_bytes(stored[:4], "little")

    def has_report(self, name):
        return any("<table" in page.read_text() for page in (self.folder / name).glob("*.html"))
