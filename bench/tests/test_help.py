"""Help pages and their examples, other spellings of flags, and what a mistake is told."""

import json
import os
import re
import shutil
import subprocess

import pytest
from harness import (
    COIN,
    LOOPBACK,
    PATIENCE,
    PROGRAM,
    atpomdp,
    experiment,
    refusal,
    user_program,
    write,
)

ON_PATH = {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}


def page(*command):
    return atpomdp(*command, "--help", environment=ON_PATH).stdout


COMMANDS = re.findall(r"^  (\w+) ", page().split("Subcommands:")[1].split("Examples:")[0], re.M)


def test_the_bare_program_and_the_word_help_print_help():
    bare = atpomdp(code=2, environment=ON_PATH)
    assert bare.stdout.strip() == page().strip()
    assert bare.stderr == "error: name a command\n"
    assert atpomdp("help", environment=ON_PATH).stdout == page()
    assert atpomdp("help", "run", environment=ON_PATH).stdout == page("run")
    assert atpomdp("run", "--unknown", "-h", environment=ON_PATH).stdout == page("run")


def test_every_page_has_examples_and_they_all_run(tmp_path):
    assert {"plan", "init", "completion"} < set(COMMANDS)
    spare_ranks = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "HOME": str(tmp_path)}
    environment = os.environ | LOOPBACK | ON_PATH | spare_ranks
    for command in [[], *([name] for name in COMMANDS)]:
        lines = page(*command).split("Examples:\n")[1].splitlines()
        examples = [line.strip() for line in lines if line and not line.startswith("  #")]
        assert len(examples) >= 2
        for example in examples:
            assert " ".join(["atpomdp", *command]) in example
            shell = next((name for name in ("zsh", "fish") if name in example), "bash")
            if shutil.which(shell):
                strict = ["-o", "pipefail"] if shell == "bash" else []
                done = subprocess.run(
                    [shell, *strict, "-c", example],
                    cwd=tmp_path,
                    env=environment,
                    capture_output=True,
                    timeout=PATIENCE,
                    check=False,
                )
                assert done.returncode == 0, (example, done.stderr)


def test_examples_name_a_users_own_program():
    program = user_program("extended")
    assert f"{program} plan tiger" in atpomdp("plan", "--help", program=program).stdout


def test_every_setting_works_as_list_spells_it():
    values = {"max_edges": 5, "skip_edges": 5, "execution_time": "1s", "policy_file": None}
    tried = set()
    for solver in json.loads(atpomdp("list", "--json").stdout)["solvers"]:
        for setting in solver["settings"]:
            name = setting["name"]
            value = values.get(name, setting["default"] or 1)
            if "_" not in name or name in tried | {"audit_edges"} or value is None:
                continue
            tried.add(name)
            plan = ["plan", "tiger", "--horizon", 3, "--json", "--solver", solver["name"]]
            spellings = [[f"--{name.replace('_', '-')}={value}"], [f"--{name}={value}"]]
            if setting["type"] != "flag":
                spellings.append([f"--{name}", value])
            answers = [json.loads(atpomdp(*plan, *each).stdout)["actions"] for each in spellings]
            assert answers == answers[:1] * len(answers)
    assert {"max_edges", "all_actions", "refine_k"} < tried
    solved = json.loads(atpomdp("solve", "tag", "--max_edges=5", "--all_actions", "--json").stdout)
    assert solved["stopped"] == "edges"


def test_values_and_file_names_keep_their_underscores(tmp_path, toml):
    here = {"cwd": tmp_path}
    write(tmp_path / "--max_edges", COIN)
    atpomdp("plan", "--horizon", 2, "--tree", "--all_actions", "--", "--max_edges", **here)
    atpomdp("solve", "tiger", "--set", "listen_reward=-2", "--output=a_b.json", **here)
    atpomdp(
        "plan",
        "tiger",
        "--solver",
        "policy",
        "--policy_file=a_b.json",
        "--set=listen_reward=-2",
        **here,
    )
    atpomdp("run", toml(experiment()), "--no_isolate", "-qo", "--dry_run", **here)
    made = {path.name for path in tmp_path.iterdir()}
    assert {"--all_actions", "a_b.json", "--dry_run"} < made


@pytest.mark.parametrize("command", COMMANDS)
def test_each_flag_of_each_command_is_suggested_for_a_slip(command):
    flags = re.findall(r"^  (?:-\w,)?(--[\w-]+)", page(command), re.M)
    assert "--help" in flags
    for flag in flags:
        assert f"did you mean {flag}?" in refusal(command, flag + flag[-1])
    assert f"did you mean '{command}'?" in refusal(command[1] + command[0] + command[2:])


MISTAKES = {
    "frobnicate": "choose from plan, solve",
    "help paln": "did you mean 'plan'?",
    "benchmark": "did you mean 'run'?",
    "report out.h5": "atpomdp-report is a program of its own",
    "version": "did you mean --version?",
    "tiger": "`plan tiger`",
    "first.toml": "`run first.toml`",
    "--json list": "must come after the command",
    "plan": "plan needs MODEL, as in: ",
    "plan tiger": "add --horizon N",
    "plan tiger 5": "did you mean --horizon 5?",
    "plan tiger horizon=5": "did you mean --horizon=5?",
    "plan tiger -horizon 5": "did you mean --horizon?",
    "plan tiger \N{EN DASH}horizon 5": "did you mean --horizon?",
    "plan tiger --depth 5": "did you mean --horizon?",
    "plan --horizn=5": "no flag '--horizn'; did you mean --horizon?",
    "plan tiger --max_egdes 5": "did you mean --max-edges?",
    "plan tiger --edges 5": "did you mean --max-edges or --warm-edges or --skip-edges?",
    "plan tiger --timeout 5": "did you mean --time?",
    "plan tiger --horizon": "--horizon needs a value",
    "plan tiger --horizon --time 1s": "--horizon needs a value",
    "plan tiger --skip": "choose from posterior, ratio",
    "plan tiger --horizon 2 --horizon 3": "--horizon is given more than once",
    "plan --model tiger": "MODEL is given without a flag",
    "plan tiger pomcp": "did you mean --solver pomcp?",
    "plan --tail true tiger": "did you mean --tail=true?",
    "plan tiger --time 10 ms": "--time DURATION takes one word",
    "plan tiger --audit_edges 5": "set audit_edges in a [[solver]]",
    "plan tiger --gap 1": "it is a flag of `solve`",
    "plan tiger --verbose": "`plan --help`",
    "plan tiger --horizon 2 --solver POMCP": "did you mean 'pomcp'?",
    "plan tiger --horizon 2 --skip posteror": "did you mean 'posterior'?",
    "plan tiger --solver policy": "add --policy-file FILE",
    "plan tiger --solver pomcp --tail": "at-exact, at-sparse-pft and aems2 do",
    "plan tiger --solver pomcp --rollout belief": "pft-dpw does",
    "plan vdp-tag --horizon 2": "these can: pomcpow, pft-dpw, random; add --solver SOLVER",
    "plan rocksample --horizon 30 --set size=15 --set rocks=15": "add --memory SIZE",
    "plan first.toml --horizon 2": "which `run` plays",
    "plan coin.pomdb --horizon 2": "did you mean the file 'coin.pomdp'?",
    "plan tiger --horizon 2 --tree coin.pomdp": "--overwrite",
    "info coin": "did you mean the file 'coin.pomdp'?",
    "info pomcp": "this is a solver",
    "info rocksample --size 4": "--set size=VALUE",
    "info rocksample --set size=4 rocks=4": "did you mean --set rocks=4?",
    "info rocksample --set size=4,rocks=4": "a --set of its own",
    "info tiger --set time=1s": "as in --time",
    "solve beacon": "add --horizon N",
    "solve vdp-tag": "--solver among pomcpow, pft-dpw",
    "export tiger": "export needs -o FILE",
    "export tiger t.pomdp": "did you mean -o t.pomdp?",
    "init new.toml tiger": "did you mean --model tiger?",
    "run first.toml": "-o RESULTS.h5",
    "run first.toml out.h5": "did you mean -o out.h5?",
    "run first.toml -output out.h5": "did you mean --output?",
    "run first.toml -o out.h5 --force": "did you mean --overwrite?",
    "run first.toml -o out.h5 --time 1s": "set time in a [[solver]]",
    "run first.toml -o out.h5 --seed 2": "at the top of the experiment file",
    "run first.toml -o out.h5 --solver pomcp": "each solver is a [[solver]]",
    "run first.toml -o out.h5": "first.toml:6: horizon must be given; add a line such as horizon",
    "run first -o out.h5": "did you mean the file 'first.toml'?",
    "run tiger -o out.h5": "`init` writes a first one",
    "tune coin.pomdp": "`init --model FILE`",
    "replay first.toml": "replay needs --case N and --trial N",
    "completion bsh": "did you mean 'bash'?",
}


@pytest.mark.parametrize(("line", "advice"), MISTAKES.items())
def test_a_mistake_is_told_what_to_type(line, advice, tmp_path):
    write(tmp_path / "coin.pomdp", COIN)
    write(tmp_path / "first.toml", experiment(solver='name = "pomcp"'))
    assert advice in refusal(*line.split(), cwd=tmp_path)


def test_a_flag_that_was_given_is_not_asked_for():
    assert "add" not in refusal("plan", "tiger", "--horizon", 0)


def test_an_unused_setting_names_the_solvers_that_use_it():
    said = atpomdp("plan", "tiger", "--horizon", 2, "--scenarios", 5).stderr
    assert "'at-exact' does not use scenarios; despot does" in said


def test_a_users_setting_that_may_stand_alone_keeps_the_model():
    stubborn = ["plan", "--solver", "stubborn", "--horizon", 1, "--json", "--lambda", "tiger"]
    assert '"action":"listen"' in atpomdp(*stubborn, program=user_program("extended")).stdout
