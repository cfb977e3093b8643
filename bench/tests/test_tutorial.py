"""The tutorial's commands, taken from its page. jobs/tests/test_slurm.py runs its job."""

import json
import os
import re
import sys
from pathlib import Path

import pytest
from harness import LOOPBACK, PROGRAM, ROOT

sys.path.append(str(ROOT / "jobs/tests"))
from manual import DOCS, ON_A_CLUSTER, SETTING_UP, Block, blocks, follow, shell

TUTORIAL = blocks("tutorial.md")
SEARCHED = [str(PROGRAM.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
ENVIRONMENT = os.environ | LOOPBACK | {"PATH": os.pathsep.join(SEARCHED)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where a reader has come to the cluster, and has seen every output that the page shows."""
    path = tmp_path_factory.mktemp("tutorial")
    for block in TUTORIAL:
        if block.section not in (SETTING_UP, ON_A_CLUSTER):
            follow(block, path, ENVIRONMENT)
    return path


def test_the_first_lines_put_every_command_on_the_path():
    if not (ROOT / "build/bin/atpomdp").exists() or not (ROOT / ".venv").exists():
        pytest.skip("the checkout was not built by ./run")
    (first,) = [block.text for block in TUTORIAL if block.section == SETTING_UP]
    export = re.sub(r"^\./run .*\n", "", first, flags=re.MULTILINE)
    typed = "".join(block.text for block in TUTORIAL)
    commands = set(re.findall(r"^(?:\$ )?(atpomdp\S*)", typed, re.MULTILINE))
    found = shell(f"{export}command -v {' '.join(commands)}", ROOT, {"PATH": os.defpath})
    assert {
        Path(line).name for line in found.splitlines() if line.startswith(str(ROOT))
    } == commands


def test_the_outputs_are_real_and_the_files_to_open_are_there(folder):
    assert "<svg" in (folder / "policy.svg").read_text()
    assert "Crossing the river" in (folder / "river-report/index.html").read_text()
    assert {".pdf", ".tex"} <= {path.suffix for path in (folder / "river-report").rglob("*")}


def test_the_policy_is_as_the_page_describes_it(folder):
    policy = json.loads((folder / "policy.json").read_text())
    ends = {2: "ford", -1: "bridge"}  # by how far the good signs lead

    def walk(index, lead, steps):
        node = policy["nodes"][index]
        assert policy["actions"][node["action"]] == ends.get(lead, "probe")
        if steps and lead not in ends:
            for observation, change in (("0", 1), ("1", -1)):
                walk(node["next"].get(observation, node["otherwise"]), lead + change, steps - 1)

    walk(0, 0, 10)


def test_the_picture_of_edges_shows_the_planners_bounds(folder):
    plan = "atpomdp plan river.pomdp --horizon 2 --json --topology"
    probes = [
        json.loads(shell(f"{plan} {each}", folder, ENVIRONMENT))["actions"][0] for each in "oc"
    ]
    drawn = re.findall(r"= <tspan[^>]*>([\d.]+)<", (DOCS / "edges.svg").read_text())
    bounds = [probe[side] for probe in probes for side in ("lower", "upper")]
    assert list(map(float, drawn)) == pytest.approx(bounds)


def test_a_changed_number_is_noticed_and_a_changed_time_is_not(tmp_path):
    def follow_with(shown):
        block = Block("", "console", f"$ echo 6 edges in 1.5 ms\n{shown}\n", None)
        follow(block, tmp_path, ENVIRONMENT)

    follow_with("6 edges in   980 us")
    with pytest.raises(AssertionError):
        follow_with("7 edges in 1.5 ms")
