"""SIGKILL at random moments. ATPOMDP_KILLS sets how many, half of them under mpirun."""

import os
import random
import subprocess
import tempfile
import time
from contextlib import suppress

import pytest
from harness import (
    assert_same_rows,
    atpomdp,
    attribute,
    children,
    finish,
    kill,
    read,
    started,
    stored,
)

KILLS = int(os.environ.get("ATPOMDP_KILLS", "16"))
TRIALS = ("--trials", 150, "--threads", 1)


@pytest.mark.parametrize("ranks", [0, 2])
def test_kills_lose_no_stored_trial_and_corrupt_no_file(mixed, out, ranks):
    undisturbed = out.with_name("undisturbed.h5")
    start = time.monotonic()
    atpomdp("run", mixed, "-o", undisturbed, *TRIALS, ranks=ranks)
    duration = time.monotonic() - start
    reference = read(undisturbed)

    chance = random.Random(ranks)
    kept = set()
    kills = 0
    while kills < KILLS // 2:
        # A killed mpirun leaves its scratch files behind.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            places = {"TMPDIR": scratch, "OMPI_MCA_btl_vader_backing_directory": scratch}
            with started("run", mixed, "-o", out, *TRIALS, ranks=ranks, environment=places) as run:
                with suppress(subprocess.TimeoutExpired):
                    run.wait(chance.uniform(0, duration))
                if run.poll() is None:
                    everyone = [run.pid, *children(run)]
                    kill(run, chance.choice([everyone, [chance.choice(everyone)]]))
                    kills += 1
                else:
                    finish(run, 0)
        if not out.exists():
            assert not kept
            continue
        rows = read(out)
        assert stored(rows) >= kept
        kept = stored(rows)
        assert_same_rows(rows, reference, only=kept)
        if attribute(out, "complete"):
            assert_same_rows(rows, reference)
            out.unlink()
            kept = set()

    atpomdp("run", mixed, "-o", out, *TRIALS, ranks=ranks)
    assert_same_rows(read(out), reference)
    assert set(out.parent.iterdir()) == {out, undisturbed}
