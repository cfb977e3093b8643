"""Certificates and policies on the command line, and offline policies in experiments."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, atpomdp, experiment, read, refusal, write
from test_solve import interrupted_on_a_terminal

FORMATS = ROOT / "bench/tests/formats"
SHARED = ROOT / os.environ.get("ATPOMDP_SHARED", "../shared") / "models"

# Tiger's optimal vectors: listen, listen after one roar on either side, and open either door.
TIGER_VECTORS = [
    (0, "19.37 19.37"),
    (0, "24.7 3.01"),
    (0, "3.01 24.7"),
    (1, "-81.6 28.4"),
    (2, "28.4 -81.6"),
]
ALPHA = "".join(f"{action}\n{numbers} \n\n" for action, numbers in TIGER_VECTORS)


def sarsop(vectors, length=2, parts=1):
    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<Policy version="0.1" type="value">\n'
        f'<AlphaVector vectorLength="{length}" numObsValue="{parts}" numVectors="{len(vectors)}">\n'
        + "".join(
            f'<Vector action="{a}" obsValue="{x}">{numbers} </Vector>\n'
            for a, numbers, x in vectors
        )
        + "</AlphaVector> </Policy>\n"
    )


SARSOP = sarsop([(*vector, 0) for vector in TIGER_VECTORS])


def checked(tmp_path, proof, *model):
    exported = tmp_path / "model.pomdp"
    atpomdp("export", *model, "-o", exported, "--overwrite")
    command = [Path(sys.executable).with_name("atpomdp-check"), exported, proof, "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        ("tiger", "--horizon 5 --history listen:tiger-left --skip posterior --skip-depth 2"),
        ("tiger", "--horizon 90 --tail --belief 0.2,0.8"),
        ("tunnel", "--horizon 9 --max-edges 40"),
        (SHARED / "hallway.pomdp", "--horizon 5"),
        (SHARED / "RockSample_4_4.pomdp", "--horizon 14"),
    ],
)
def test_a_decision_checks_and_is_the_same_with_its_certificate(tmp_path, model, flags):
    if isinstance(model, Path) and not model.exists():
        pytest.skip(f"needs the public model file {model}")
    plan = ["plan", model, *flags.split(), "--json"]
    plain = json.loads(atpomdp(*plan).stdout)
    answer = json.loads(atpomdp(*plan, "--certificate", tmp_path / "proof.json").stdout)
    assert answer["actions"] == plain["actions"]
    proved = checked(tmp_path, tmp_path / "proof.json", model)
    assert proved["action"] == answer["action"]
    assert proved["regret_bound"] <= answer["regret_bound"] + 1e-9
    assert [skip["action"] for skip in proved["skips"]] == [
        skip["action"] for skip in answer.get("skips", [])
    ]


def test_after_ctrl_c_the_answer_so_far_has_its_proof_and_its_policy(tmp_path):
    files = ["--certificate", tmp_path / "proof.json", "-o", tmp_path / "policy.json"]
    code, out = interrupted_on_a_terminal(b"upper", "solve", "rocksample", "--json", *files)
    assert code == 130
    assert json.loads((tmp_path / "policy.json").read_text())["lower"] == json.loads(out)["lower"]
    assert json.loads((tmp_path / "proof.json").read_text())["upper"] == json.loads(out)["upper"]


def test_files_of_version_1_still_serve(tmp_path):
    assert checked(tmp_path, FORMATS / "certificate-v1.json", "tiger")["lower"] == pytest.approx(
        19.371368
    )
    play = ["--solver", "policy", "--policy-file", FORMATS / "policy-v1.json", "--json"]
    answer = atpomdp("plan", "tiger", *play, "--history", "0:1,0:1")
    assert json.loads(answer.stdout)["action"] == "open-left"


def test_outputs_are_checked_before_any_work(tmp_path):
    kept, new = write(tmp_path / "kept.json", "mine"), tmp_path / "new.json"
    assert "exists; --overwrite" in refusal("solve", "tag", "-o", kept)
    assert "exists; --overwrite" in refusal("plan", "tag", "--horizon", 30, "--certificate", kept)
    assert "two outputs" in refusal("solve", "tag", "-o", new, "--certificate", new)
    assert "no such folder" in refusal("solve", "tag", "--certificate", new / "proof.json")
    assert "name of a file" in refusal("solve", "tag", "-o", "-")
    assert "name of a file" in refusal("solve", "tag", "--certificate", "")
    assert "is a folder" in refusal("solve", "tag", "-o", tmp_path)
    plan = ["plan", "tiger", "--horizon", 3, "--certificate", new]
    assert "needs true bounds" in refusal(*plan, "--solver", "despot")
    assert "unsound" in refusal(*plan, "--skip", "published")
    assert "set-up did not finish" in refusal("solve", "tag", "--time", "1us", "-o", new, code=1)
    assert [kept.read_text(), *tmp_path.iterdir()] == ["mine", kept]


@pytest.mark.parametrize(
    ("model", "flags", "steps"),
    [("tiger", [], 200), ("tag", [], 200), ("beacon", ["--horizon", 10], 10)],
)
def test_a_policys_mean_return_reaches_its_lower_bound(tmp_path, toml, out, model, flags, steps):
    solve = ["solve", model, *flags, "--max-edges", 3000, "-o", tmp_path / "policy.json", "--json"]
    solution = json.loads(atpomdp(*solve).stdout)
    solver = 'name = "policy"\npolicy_file = "policy.json"'
    atpomdp(
        "run",
        toml(experiment(f"trials = 600\nsteps = {steps}", f'source = "{model}"', solver)),
        "-o",
        out,
    )
    for key in ("return", "controlled_return"):
        returns = read(out)["trials"][key]
        error = 3 * returns.std() / np.sqrt(len(returns))
        assert solution["lower"] - error <= returns.mean() <= solution["upper"] + error


def test_the_three_formats_play_alike_and_a_changed_file_does_not_resume(tmp_path, toml, out):
    shutil.copy(FORMATS / "policy-v1.json", tmp_path / "own")
    write(tmp_path / "sarsop", SARSOP)
    (tmp_path / "alpha").write_bytes(ALPHA.replace("\n", "\r\n").encode("utf-16"))
    source = toml(
        experiment(
            "trials = 20\nsteps = 30",
            solver='name = "policy"\npolicy_file = ["own", "sarsop", "alpha"]',
        )
    )
    atpomdp("run", source, "-o", out, ranks=2)
    own, *others = read(out)["steps"]["action"].reshape(3, -1).tolist()
    assert others == [own, own]
    assert set(own) == {0, 1, 2}
    write(tmp_path / "alpha", ALPHA.replace("24.7", "24.8"))
    assert "'alpha' changed" in refusal("run", source, "-o", out, "--trials", 30)


def test_sarsops_vectors_are_over_the_hidden_variables_for_each_visible_value(tmp_path):
    """Its order is that of the declarations, with the last variable the fastest in either part."""
    sizes = {"h": 2, "x": 2, "g": 3, "y": 3}

    def table(name, parents, instance, numbers):
        entry = f"<Entry><Instance>{instance}</Instance><ProbTable>{numbers}</ProbTable></Entry>"
        head = f"<Var>{name}</Var><Parent>{parents}</Parent>"
        return f"<CondProb>{head}<Parameter>{entry}</Parameter></CondProb>"

    model = write(
        tmp_path / "mixed.pomdpx",
        "<pomdpx><Discount>0.5</Discount><Variable>"
        + "".join(
            f'<StateVar vnamePrev="{n}0" vnameCurr="{n}1" fullyObs="{str(n in "xy").lower()}">'
            f"<NumValues>{size}</NumValues></StateVar>"
            for n, size in sizes.items()
        )
        + '<ActionVar vname="a"><NumValues>1</NumValues></ActionVar></Variable><InitialStateBelief>'
        + "".join(table(f"{n}0", "null", "-", "uniform") for n in sizes)
        + "</InitialStateBelief><StateTransitionFunction>"
        + "".join(table(f"{n}1", f"{n}0", "- -", "identity") for n in sizes)
        + "</StateTransitionFunction><RewardFunction/></pomdpx>",
    )
    numbers = np.arange(36).reshape(2, 2, 3, 3).transpose(1, 3, 0, 2).reshape(6, 6)
    vectors = [(0, " ".join(map(str, row)), part) for part, row in enumerate(numbers)]
    play = ["--solver", "policy", "--policy-file", write(tmp_path / "p", sarsop(vectors, 6, 6))]
    for state in (1, 5, 11, 21, 34):
        answer = atpomdp(
            "plan", model, *play, "--json", "--belief", ",".join(map(str, np.eye(36)[state]))
        )
        assert json.loads(answer.stdout)["actions"][0]["lower"] == state


def test_sparse_vectors_leave_out_their_zeros(tmp_path):
    sparse = '<SparseVector action="1" obsValue="0"><Entry>1 50</Entry></SparseVector>'
    text = SARSOP.replace('<Vector action="1" obsValue="0">-81.6 28.4 </Vector>', sparse)
    answer = atpomdp(
        "plan",
        "tiger",
        "--solver",
        "policy",
        "--policy-file",
        write(tmp_path / "p", text),
        "--json",
    )
    assert [each["lower"] for each in json.loads(answer.stdout)["actions"]] == pytest.approx(
        [19.37, 25, -26.6]
    )


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (ALPHA, ALPHA, " \n", "it is empty"),
        (ALPHA, ALPHA, "discount: 0.95", "is not a policy"),
        (ALPHA, "24.7 3.01", "24.7 3.01 0", "line 5: a vector has 3 numbers and needs 2"),
        (ALPHA, "24.7 3.01", "24,7 3,01", "line 5: '24,7' is not a finite number"),
        (ALPHA, "2\n28.4", "3\n28.4", "line 13: an action of this model must be"),
        (ALPHA, "28.4 -81.6", "", "cut off"),
        (SARSOP, "</Policy>", "", "cut off"),
        (SARSOP, 'Length="2"', 'Length="3"', "made for another model"),
        (SARSOP, 'Vectors="5"', 'Vectors="6"', "has 5 vectors"),
        (SARSOP, 'action="2" obsValue="0"', 'action="2" obsValue="1"', "line 8: obsValue must be"),
        (SARSOP, "19.37 19.37", "19.37 nan", "line 4: 'nan'"),
        (None, "]}", "", "cut off"),
        (None, '"policy_version": 1', '"policy_version": 2', "version 2"),
        (None, '"policy_version"', '"certificate_version"', "is a certificate"),
        (None, '"otherwise": 3', '"otherwise": 5', '"otherwise" of node 1 must be'),
        (None, '"action": 2', '"action": -1', '"action" of node 3 must be'),
        (None, '{"1": 4}', '{"tiger-right": 4}', "not the number of an observation"),
        (None, "[1,0.5]", "[7,0.5]", "state 7"),
    ],
    ids=range(18),
)
def test_a_bad_policy_is_refused_with_its_cause(tmp_path, text, old, new, cause):
    text = text or (FORMATS / "policy-v1.json").read_text()
    path = write(tmp_path / "bad", text.replace(old, new))
    message = refusal("plan", "tiger", "--solver", "policy", "--policy-file", path)
    assert f"cannot play '{path}'" in message
    assert cause in message


def test_an_experiment_names_the_line_of_a_policy_that_will_not_do(toml, out):
    solver = f'name = "policy"\npolicy_file = "{FORMATS}/policy-v1.json"'
    message = refusal("run", toml(experiment(model='source = "tag"', solver=solver)), "-o", out)
    assert "made for another model" in message
    assert ":7:" in message
    elsewhere = experiment(model='source = "tiger"\nbelief = "0.9,0.1"', solver=solver)
    assert "must begin at the belief" in refusal("run", toml(elsewhere), "-o", out)
    assert "needs policy_file" in refusal(
        "run", toml(experiment(solver='name = "policy"')), "-o", out
    )


def test_a_drawing_keeps_names_as_text_and_stops_at_its_nodes(tmp_path):
    policy = json.loads((FORMATS / "policy-v1.json").read_text())
    policy["actions"][0] = 'say "<b>" \\N &amp;'
    path = write(tmp_path / "policy.json", json.dumps(policy))

    def drawn(*flags):
        graph = atpomdp("draw", path, *flags).stdout
        return subprocess.run(
            ["dot", "-Tsvg"], input=graph, capture_output=True, text=True, check=True
        ).stdout

    whole, part = drawn(), drawn("--nodes", 3)
    assert whole.count("say &quot;&lt;b&gt;&quot; \\N &amp;amp;") == 3
    assert (whole.count('class="edge"'), whole.count("…"), part.count("…")) == (9, 0, 2)
    assert "must be a policy of `solve -o`" in refusal("draw", write(tmp_path / "alpha", ALPHA))
