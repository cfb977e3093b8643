"""init, and the experiments that it writes."""

import json
import os
import shlex
import subprocess
import sys
import tomllib

import pytest
from harness import COIN, PROGRAM, atpomdp, column, read, refusal, user_program, write

MODELS = [model["name"] for model in json.loads(atpomdp("list", "--json").stdout)["models"]]


def written(*arguments, **options):
    return tomllib.loads(atpomdp("init", "-", *arguments, **options).stdout)


def next_commands(output):
    return [line.strip() for line in output.splitlines() if line.startswith("  ")]


@pytest.mark.parametrize("name", [None, "it's $HOME.toml", "-x.toml"])
def test_the_commands_that_it_prints_lead_to_a_report(name, tmp_path):
    done = atpomdp("init", *(["--", name] if name else []), cwd=tmp_path)
    run, report = next_commands(done.stdout)
    subprocess.run(f"{run} --trials 2", shell=True, cwd=tmp_path, check=True)
    stem = (name or "experiment.toml").removesuffix(".toml")
    solvers = column(tmp_path / f"{stem}.h5", "cases/solver")
    assert set(solvers) == {"at-exact", "despot", "pomcp", "random"}
    if name is None:
        subprocess.run(report, shell=True, cwd=tmp_path, check=True)
        assert "equal time on tag" in (tmp_path / "experiment-report/index.html").read_text()


@pytest.mark.parametrize("model", MODELS)
def test_every_built_in_model_gets_solvers_that_serve_it(model, tmp_path, out):
    atpomdp("init", "--model", model, cwd=tmp_path)
    file = tomllib.loads((tmp_path / "experiment.toml").read_text())
    timed = file["solver"][0]
    assert len(timed["name"]) >= 2
    milliseconds = sum(int(time.removesuffix("ms")) for time in timed["time"])
    assert file["trials"] * file["steps"] * len(timed["name"]) * milliseconds <= 15_000
    done = atpomdp("run", tmp_path / "experiment.toml", "-o", out, "--trials", 1)
    assert "does not use" not in done.stderr
    assert len(read(out)["trials"]["return"]) == 2 * len(timed["name"]) + 1


def test_a_vast_model_gets_no_solver_that_tabulates_it():
    file = written("--model", "rocksample", "--set", "size=15", "--set", "rocks=15")
    assert file["model"] == [{"source": "rocksample", "set": {"size": "15", "rocks": "15"}}]
    assert file["solver"][0]["name"][0] == "at-sparse-pft"


@pytest.mark.parametrize(
    "name", ["coin.pomdp", "a \"b\" \\ 'c' #é\u00a0\x7f😀.pomdp", "two\nlines.pomdp"]
)
def test_a_model_file_is_found_from_the_experiment(name, tmp_path):
    write(tmp_path / "models" / name, COIN)
    (tmp_path / "far/away").mkdir(parents=True)
    (tmp_path / "link").symlink_to("far/away")
    atpomdp("init", "link/first.toml", "--model", f"models/{name}", cwd=tmp_path)
    file = tmp_path / "link/first.toml"
    assert tomllib.loads(file.read_text())["model"] == [{"source": f"../../models/{name}"}]
    assert "7 cases" in atpomdp("run", file, "--dry-run").stdout


def test_other_paths_keep_their_meaning(tmp_path):
    coin = write(tmp_path / "tiger", COIN)
    assert written("--model", "./tiger", cwd=tmp_path)["model"] == [{"source": "./tiger"}]
    assert written("--model", coin)["model"] == [{"source": str(coin)}]
    write(tmp_path / "map.txt", "S.#\n.BG\n")
    (tmp_path / "in").mkdir()
    atpomdp("init", "in/a.toml", "--model", "tunnel", "--set", "map_file=map.txt", cwd=tmp_path)
    assert "7 cases" in atpomdp("run", tmp_path / "in/a.toml", "--dry-run").stdout
    latin = write(tmp_path / os.fsdecode(b"caf\xe9.pomdp"), COIN)
    assert "not UTF-8" in refusal("init", "-", "--model", latin, errors="replace")


def test_it_replaces_nothing_unasked(tmp_path):
    mine = write(tmp_path / "experiment.toml", "# mine")
    model = write(tmp_path / "coin.txt", COIN)
    assert "--overwrite" in refusal("init", cwd=tmp_path)
    assert "input file" in refusal("init", model, "--model", model, "--overwrite")
    assert "--model tiger" in refusal("init", "tiger", cwd=tmp_path)
    assert "--model a.pomdp" in refusal("init", "a.pomdp", "--overwrite", cwd=tmp_path)
    assert "'tiger'" in refusal("init", "new.toml", "--model", "tigre", cwd=tmp_path)
    assert "title" in written(cwd=tmp_path)
    assert (mine.read_text(), model.read_text()) == ("# mine", COIN)
    assert set(tmp_path.iterdir()) == {mine, model}
    atpomdp("init", "--overwrite", cwd=tmp_path)
    assert mine.read_text() == atpomdp("init", "-").stdout


@pytest.mark.parametrize(
    ("name", "model", "solver"),
    [
        ("released-solver", "tiger", "sampling"),
        ("released-model", "machine", "despot"),
        ("tracking", "tracking", "pft-dpw"),
    ],
)
def test_a_users_program_enters_its_own_models_and_solvers(name, model, solver, tmp_path):
    program = user_program(name)
    done = atpomdp("init", "--model", model, program=program, cwd=tmp_path)
    run = shlex.split(next_commands(done.stdout)[0])
    assert run[0] == str(program)
    atpomdp(*run[1:], "--trials", 1, program=program, cwd=tmp_path)
    assert solver in column(tmp_path / "experiment.h5", "cases/solver")


def test_the_program_is_named_as_it_can_be_started(tmp_path):
    on_path = {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    assert "\n  atpomdp run " in atpomdp("init", environment=on_path, cwd=tmp_path).stdout
    write(tmp_path / "own.py", "import atpomdp\nraise SystemExit(atpomdp.Suite().main())")
    done = atpomdp("own.py", "init", "own.toml", program=sys.executable, cwd=tmp_path)
    run = next_commands(done.stdout)[0]
    assert run == "python3 own.py run own.toml -o own.h5"
    assert b"7 cases" in subprocess.check_output(f"{run} --dry-run", shell=True, cwd=tmp_path)
