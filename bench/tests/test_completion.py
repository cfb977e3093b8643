"""What the program offers a shell, and what real shells then type."""

import json
import os
import re
import shutil
import subprocess

import pytest
from harness import PROGRAM, ROOT, atpomdp, refusal, user_program, write
from terminal import on_a_terminal

SHELLS = {
    "bash": (["--norc", "-i"], "source <({} completion bash)"),
    "zsh": (
        ["-f", "-i"],
        "bindkey -e; source <({} completion zsh)",
    ),
    "fish": (["--no-config", "-i"], "{} completion fish | source"),
}


def offered(line, program=PROGRAM):
    """Whether files will do, and the candidates for the line's last word."""
    first, *rest = atpomdp("__complete", *line.split(" "), program=program).stdout.splitlines()
    kind, _, head = first.partition(":")
    return kind == "files", [head + each.split("\t")[0] for each in rest]


def test_it_offers_what_help_and_the_catalog_list():
    listed = json.loads(atpomdp("list", "--json").stdout)
    models, solvers = ([each["name"] for each in listed[kind]] for kind in ("models", "solvers"))
    assert offered("plan ") == offered("init --model ") == (True, models)
    assert offered("plan tiger --solver ") == offered("tune --solver ") == (False, solvers)
    commands = offered("")[1]
    assert commands == re.findall(r"^  (\w+)  ", atpomdp("--help").stdout, re.M)
    for command in commands:
        shown = re.findall(r"^  (-\S+)", atpomdp(command, "--help").stdout, re.M)
        flags = re.findall(r"--?[a-z][a-z-]*", " ".join(shown))
        assert sorted(offered(f"{command} -")[1]) == sorted(flags)


@pytest.mark.parametrize(
    ("line", "has_files", "words"),
    [
        ("help so", False, "solve"),
        ("plan tiger --skip p", False, "posterior published"),
        ("plan tiger --rollout ", False, "random guided belief"),
        ("plan tiger --solver=pomcp --rollout ", False, "random guided"),
        (
            "plan tag --solver despot --s",
            False,
            "--set --solver --seed --simulations --scenarios",
        ),
        ("plan tiger --max_e", False, "--max-edges"),
        ("plan tiger --tail=", False, "--tail=true --tail=false"),
        ("plan --tail ti", True, "tiger"),
        ("plan tiger --horizon ", False, ""),
        ("plan tiger --policy_file ", True, ""),
        ("plan tiger --belief ", True, ""),
        ("info tiger --set=a", False, "--set=accuracy="),
        ("info tunnel --set map_file=", True, ""),
        ("info own.pomdp --set ", False, ""),
        ("merge a.h5 b.h5 ", True, ""),
        ("run -qo ", True, ""),
        ("run -- -", True, ""),
        ("completion ", False, "bash zsh fish"),
        ("nonsense --unknown=", False, ""),
    ],
)
def test_what_is_offered_depends_on_the_line(line, has_files, words):
    assert offered(line) == (has_files, words.split())


def test_a_users_program_completes_its_own_names(tmp_path):
    program = user_program("extended")
    assert offered("plan dea", program)[1] == ["deaf-tiger"]
    assert offered("plan tiger --solver st", program)[1] == ["stubborn"]
    for shell in SHELLS:
        script = atpomdp("completion", shell, program=program).stdout
        assert " test-extended" in script
        assert "@PROGRAM@" not in script
    (tmp_path / "a; b").symlink_to(PROGRAM)
    assert "rename it" in refusal("completion", "bash", program=tmp_path / "a; b")


# The keys that are typed, and the words that the line then has.
TYPED = {
    "atpomdp pl\tx": "plan|x",
    "atpomdp plan rocks\t--set si\t4": "plan|rocksample|--set|size=4",
    "atpomdp plan tiger --hori\t": "plan|tiger|--horizon",
    "atpomdp plan tiger --solver=des\t--default-policy bl\t": (
        "plan|tiger|--solver=despot|--default-policy|blind"
    ),
    "atpomdp plan tiger --history a:b --skip=r\t": "plan|tiger|--history|a:b|--skip=ratio",
    "atpomdp plan tiger --horizon my\t": "plan|tiger|--horizon|my",
    "atpomdp plan my\t": "plan|my model.pomdp",
    "atpomdp plan my\\ m\t": "plan|my model.pomdp",
    "atpomdp run fo\tin\t--output=my\t": "run|folder/inner.toml|--output=my model.pomdp",
    "atpomdp info tunnel --set map_file=fo\tin\t": "info|tunnel|--set|map_file=folder/inner.toml",
    "atpomdp-submit fo\tin\t--part\t": "folder/inner.toml|--partition",
    "atpomdp-check --li\t": "--limit",
}


def assert_completes(shell, set_up, folder, **variables):
    write(folder / "my model.pomdp", "")
    write(folder / "folder/inner.toml", "")
    path = f"{PROGRAM.parent}:{ROOT / 'jobs'}:{os.environ['PATH']}"
    environment = {"PATH": path, "HOME": str(folder), "TERM": "xterm", "LANG": "C.UTF-8"}
    with on_a_terminal(
        ["setsid", "--ctty", shell, *SHELLS[shell][0]],
        streams=("stdin", "stdout", "stderr"),
        env=environment | variables,
        cwd=folder,
    ) as (_, screen):
        # Each line ends by printing a mark that its own echo does not hold.
        screen.type(f"{set_up}; printf '%s\\n' ready'!'\n")
        screen.wait_for(b"ready!")
        for keys, words in TYPED.items():
            screen.shown = b""
            screen.type(f"{keys}\x01printf '%s|' \x05 >typed; printf '%s\\n' done'!'\n")
            screen.wait_for(b"done!")
            assert (folder / "typed").read_text() == f"{keys.split()[0]}|{words}|"


@pytest.mark.parametrize("shell", SHELLS)
def test_a_real_shell_completes(shell, tmp_path):
    if shell != "bash" and not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    assert_completes(shell, SHELLS[shell][1].format("atpomdp"), tmp_path)


@pytest.mark.skipif(not shutil.which("zsh"), reason="zsh is not installed")
def test_zsh_also_loads_the_script_as_an_installed_function(tmp_path):
    write(tmp_path / "site/_atpomdp", atpomdp("completion", "zsh").stdout)
    assert_completes("zsh", "bindkey -e; fpath+=~/site; autoload compinit; compinit -u", tmp_path)


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="shellcheck is not installed")
def test_the_bash_script_passes_shellcheck():
    script = atpomdp("completion", "bash").stdout
    done = subprocess.run(["shellcheck", "-"], input=script, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
