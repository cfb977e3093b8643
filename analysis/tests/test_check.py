"""The checker alone, on a certificate that is written out here."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from atpomdp import _check

# A coin stays as it is. Looking shows it, and a right call pays 4, so that the best policy looks
# once and then calls for ever. That is worth 0.5 × 4 / (1 − 0.5) = 4.
MODEL = """
discount: 0.5
values: reward
states: heads tails
actions: look call-heads call-tails
observations: 2
start: 0.5 0.5
"""
for action in ("look", "call-heads", "call-tails"):
    for side, state in enumerate(("heads", "tails")):
        MODEL += f"T: {action} : {state} : {state} 1.0\n"
        MODEL += f"O: {action} : {state} : {side if action == 'look' else 0} 1.0\n"
        if action != "look":
            MODEL += f"R: {action} : {state} : * : * {4 if state in action else -4}\n"


def certificate():
    nodes = [
        {"action": 1, "states": [0], "next": [[0, 0]], "guess": [8]},
        {"action": 2, "states": [1], "next": [[0, 1]], "guess": [8]},
        {"action": 0, "states": [0, 1], "next": [[0, 0], [1, 1]]},
    ]
    points = [{"belief": 0, "action": action, "next": [], "vectors": []} for action in (1, 2)]
    return {
        "certificate_version": 1, "action": "look", "regret_bound": 0, "lower": 4, "upper": 4,
        "horizon": None, "belief": None, "history": [], "node": 2, "points": [0, 1], "vectors": [],
        "states": 2, "live": [], "skips": [], "beliefs": [{"given": [[0, 0.5], [1, 0.5]]}],
        "levels": [{"nodes": nodes, "vectors": [], "points": points}],
        "table": [[4, 8, 0], [4, 0, 8]],
    }  # fmt: skip


@pytest.fixture
def run(tmp_path, capsys):
    def check(file, *flags, model=MODEL):
        paths = tmp_path / "coin.pomdp", tmp_path / "proof.json"
        paths[0].write_text(model)
        paths[1].write_text(file if isinstance(file, str) else json.dumps(file))
        code = _check.main([*map(str, paths), *flags])
        return code, "".join(capsys.readouterr())

    return check


def test_it_proves_the_bounds_itself(run):
    code, out = run(certificate(), "--json")
    answer = json.loads(out)
    assert (code, answer["proved"], answer["regret_bound"]) == (0, True, 0)
    assert 4 - 1e-12 < answer["lower"] < 4 < answer["upper"] < 4 + 1e-12
    assert [each["upper"] for each in answer["actions"]] == pytest.approx([4, 2, 2])
    assert run(certificate())[1].startswith("proved: from the start, at horizon infinity, look ")


def test_a_claim_that_does_not_follow_exits_with_1(run):
    assert run(certificate() | {"action": "call-heads"})[0] == 1
    assert run(certificate() | {"upper": 3.99999})[1].startswith("NOT AS CLAIMED")
    assert run(certificate(), model=MODEL.replace("* -4", "* 5"))[0] == 1
    skip = {
        key: certificate()[key] for key in ("action", "regret_bound", "node", "points", "vectors")
    }
    assert run(certificate() | {"skips": [skip | {"history": [["call-heads", "0"]]}]})[0] == 0
    assert run(certificate() | {"skips": [skip | {"history": [["look", "0"]]}]})[0] == 1


def test_vast_guesses_do_not_widen_the_tolerance(run):
    assert run(changed("table", 0, 1, to=1e16) | {"upper": 0})[0] == 1
    assert run(changed("levels", 0, "nodes", 0, "guess", to=[1e16]) | {"upper": 0})[0] == 1
    assert run(changed("table", 0, 1, to=1e16) | {"upper": None, "action": "call-heads"})[0] == 1


def test_the_states_that_it_takes_to_be_live_are_shown(run):
    assert "with the states [1] live" in run(certificate() | {"live": [1]})[1]


def changed(*path, to):
    holder = file = certificate()
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = to
    return file


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("", "Expecting value: line 1"),
        ("[" * 100_000, "recursion"),
        ([], "no version 1"),
        (changed("certificate_version", to=2), "no version 1"),
        (changed("states", to=3), "another model, or needs `export --forfeit`"),
        (changed("action", to="peek"), "file.action"),
        (changed("regret_bound", to=float("nan")), "file.regret_bound"),
        (changed("horizon", to=10**9), "file.horizon"),
        (changed("horizon", to=2), "file.levels"),
        (changed("node", to=-1), "file.node"),
        (changed("node", to=True), "file.node"),
        (changed("table", 0, 0, to=1e200), "file.table[0][0]"),
        (changed("belief", to=[[0, 2], [1, -1]]), "a weight of 0"),
        (changed("belief", to=[[0, 1], [1, 1], [0, 1e-9]]), "a state twice"),
        (changed("history", to=[["call-heads", "1"]]), "cannot happen"),
        (changed("beliefs", 0, to={"after": [0, 0, 0]}), "cyclic"),
        (changed("levels", 0, "nodes", 0, "guess", to=None), "cyclic: nodes[0] rests on nodes[0]"),
        (changed("levels", 0, "nodes", 0, "guess", to=[8, 8]), "node 0 has a bad guess"),
        (changed("levels", 0, "points", 0, "next", to=[[0, 1]]), "cyclic: points[0]"),
        (changed("levels", 0, "vectors", to=[{"states": [], "next": [[0, 0, 0]]}]), "cyclic"),
    ],
    ids=range(20),
)
def test_a_malformed_certificate_is_refused_with_its_cause(run, file, cause):
    code, message = run(file)
    assert code == 2
    assert cause in message
    assert message.count("\n") == 1
    assert "proof.json" in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("T: look : heads : heads 1.0", "T: look\nidentity", "line 8 is not in the plain form"),
        ("start: 0.5 0.5", "start: 1 1e-400", "1e-400 is too small"),
        ("start: 0.5 0.5", "start: 1", "a whole start"),
        ("T: look : heads : heads 1.0", "T: look : heads : heads 0.999", "sums to 0.999"),
        ("T: look : heads : heads 1.0", "T: look : heads : edge 1.0", "unknown name"),
        ("R: call-heads : heads", "R: * : heads", "unknown name"),
        ("reward", "cost", "`atpomdp export`"),
        ("* 4", "* inf", "a bad reward"),
        ("discount: 0.5", "discount: 1.0", "needs a discount below 1"),
        ("observations: 2", "observations: 99999999999", "too much memory"),
    ],
)
def test_a_model_in_any_other_form_is_refused(run, old, new, cause):
    code, message = run(certificate(), model=MODEL.replace(old, new))
    assert code == 2
    assert cause in message


def test_an_oversized_certificate_is_refused(run):
    assert "too large; --limit" in run(json.dumps(certificate()) + " " * 10**6, "--limit", "1")[1]
    tripling = [[[action, 0, at - 1] for action in range(3 * (at > 0))] for at in range(60)]
    file = changed(
        "levels", 0, "vectors", to=[{"states": [0, 1], "next": each} for each in tripling]
    )
    assert "too much memory" in run(file, "--limit", "1")[1]


def test_it_is_one_short_file_that_needs_only_numpy():
    text = Path(_check.__file__).read_text()
    assert len(text.splitlines()) < 400
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            name = getattr(node, "module", node.names[0].name)
            assert name.split(".")[0] in {"numpy", *sys.stdlib_module_names}
    alone = subprocess.run([sys.executable, "-I", _check.__file__, "--help"], capture_output=True)
    assert alone.stdout.startswith(b"usage: atpomdp-check")
