"""Python's models and solvers in experiments."""

import os
import shutil
import subprocess
import sys
from typing import Literal

import numpy as np
import pytest
from support import EXAMPLE, PATIENCE, PROGRAM, ROOT, Machine, Sampling, TigerTables, bits

import atpomdp
from atpomdp import Decision, InputError

EXPERIMENT = EXAMPLE.with_suffix(".toml")


def on_two_ranks(*command):
    """On loopback, as `./run` starts them."""
    line = ["bash", "-c", 'source "$0" && launch_locally 2 "$@"', ROOT / "jobs/local.sh", *command]
    return subprocess.run(list(map(str, line)), capture_output=True, text=True, timeout=PATIENCE)


def repeatable(path):
    trials = atpomdp.load(path).trials
    kept = [name for name in trials if "seconds" not in name and name not in ("rank", "launch")]
    return trials[kept].sort_values(["case", "trial"], ignore_index=True)


def run(suite, folder, text, *flags):
    (folder / "experiment.toml").write_text(text)
    return suite.main(
        ["run", folder / "experiment.toml", "-o", folder / "out.h5", "--quiet", *flags]
    )


def experiment(model='source = "tiger"', solver='name = "own"'):
    return f"trials = 4\nsteps = 3\n[[model]]\n{model}\n[[solver]]\nhorizon = 2\n{solver}\n"


def test_the_example_gives_the_same_trials_alone_isolated_and_on_two_ranks(tmp_path):
    command = [sys.executable, EXAMPLE, "run", EXPERIMENT, "--trials", "6", "-o"]
    subprocess.run([*command, tmp_path / "alone.h5"], check=True)
    subprocess.run([*command, tmp_path / "isolated.h5", "--isolate"], check=True)
    done = on_two_ranks(*command, tmp_path / "two.h5")
    assert done.returncode == 0, done.stderr

    alone = repeatable(tmp_path / "alone.h5")
    assert len(alone) == 6 * 6
    assert alone.equals(repeatable(tmp_path / "isolated.h5"))
    assert alone.equals(repeatable(tmp_path / "two.h5"))
    results = atpomdp.load(tmp_path / "two.h5")
    assert set(results.trials["rank"]) == {0, 1}
    assert len(atpomdp.compare(results)) == 3
    atpomdp.write_report(tmp_path / "two.h5", folder=tmp_path / "report")
    page = (tmp_path / "report/index.html").read_text()
    assert "sampling" in page
    assert "Python 3." in page


def test_a_python_model_plays_the_trials_of_its_twin_in_cpp(tmp_path):
    """Trials are paired, so a Python solver that does as ours does earns the same in each."""

    class Qmdp:
        needs = ("explicit_model",)

        def __init__(self, model):
            self.T, _, self.R = model.to_arrays()
            self.discount = model.discount

        def plan(self, belief, request):
            values = np.zeros(self.R.shape)
            for _ in range(request.horizon):
                values = self.R + self.discount * self.T @ values.max(axis=0)
            return values @ belief

    suite = atpomdp.Suite()
    suite.add_solver("own", Qmdp, baseline="qmdp")
    suite.add_model("rows", TigerTables)
    text = experiment('source = ["tiger", "rows"]', 'name = ["own", "qmdp"]').replace("= 3", "= 9")
    assert run(suite, tmp_path, text) == 0
    returns = repeatable(tmp_path / "out.h5").pivot(index="trial", columns="case", values="return")
    assert returns.shape == (4, 4)
    assert (returns.nunique(axis=1) == 1).all()
    assert returns[0].nunique() > 1

    subprocess.run(
        [PROGRAM, "run", "/dev/stdin", "-o", tmp_path / "cpp.h5"],
        input=experiment(solver='name = "qmdp"').replace("= 3", "= 9"),
        text=True,
        check=True,
    )
    assert repeatable(tmp_path / "cpp.h5")["return"].tolist() == returns[0].tolist()


def test_settings_come_from_the_signature_and_the_request_holds_the_budget(capfd):
    told = {}

    class Own:
        """Listens."""

        def __init__(
            self,
            model,
            horizon,
            depth: int,
            simulations=50,
            lambda_=0.5,
            greedy=False,
            label: Literal["a", "b"] | None = None,
            hook=print,
        ):
            told.update(horizon=horizon, depth=depth, lambda_=lambda_, greedy=greedy, label=label)

        def prepare(self, horizon):
            told["prepared"] = horizon

        def plan(self, belief, request):
            told.update(request=request, belief=list(belief), was_interrupted=request.interrupted())
            return Decision(
                "listen", [1, 2, 3], [4, 5, 6], "estimated", simulations=request.simulations
            )

    suite = atpomdp.Suite()
    suite.add_solver("own", Own)
    assert suite.main(["list"]) == 0
    assert "Listens" in capfd.readouterr().out
    command = ["plan", "tiger", "--solver", "own", "--horizon", 2]
    assert suite.main(command) == 2
    assert capfd.readouterr().err == "error: depth must be given; add --depth N\n"
    assert suite.main([*command, "--depth=1", "--label=c"]) == 2
    assert suite.main([*command, "--depth", "1e2", "--greedy", "--time", "1min", "--json"]) == 0
    assert '"action":"listen","guarantee":"estimated"' in capfd.readouterr().out
    request = told.pop("request")
    assert (request.horizon, request.time, request.simulations) == (2, 60, 50)
    assert request.interrupted()  # now that its decision is over
    assert told == {
        "horizon": 2,
        "depth": 100,
        "lambda_": 0.5,
        "greedy": True,
        "label": None,
        "prepared": 2,
        "belief": [(0, 0.5), (1, 0.5)],
        "was_interrupted": False,
    }

    agent = atpomdp.Agent("tiger", Own, horizon=2, depth=1, simulations=7)
    decision = agent.act()
    assert (decision.action, decision.upper.tolist(), decision.simulations) == (0, [4, 5, 6], 7)
    agent.observe(1)
    agent.act()
    assert told["request"].last_step == (0, 1)


def test_a_python_solver_serves_any_model():
    for model in ("light-dark", "rocksample", Machine, TigerTables):
        first, again = (atpomdp.plan(model, Sampling, horizon=2, samples=5) for _ in range(2))
        assert bits(first) == bits(again)
        assert first.action == first.lower.argmax()
    with pytest.raises(InputError, match="needs a finite set of actions"):
        atpomdp.plan("vdp-tag", Sampling, horizon=2)
    with pytest.raises(InputError, match="samples must be at least 1"):
        atpomdp.plan("tiger", Sampling, horizon=2, samples=0)


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (None, TypeError, "must return an action"),
        ([], TypeError, "must return an action"),
        (Decision(0, simulations=-1), ValueError, "at least 0"),
        (3, InputError, "there is no action 3"),
        ([1, 2], ValueError, "must give 3 values"),
        (Decision(0, guarantee="proved"), ValueError, "not 'proved'"),
    ],
)
def test_a_wrong_answer_is_named(answer, error, message):
    class Own:
        def __init__(self, model):
            self.plan = lambda belief, request: answer

    with pytest.raises(error, match=message):
        atpomdp.plan("tiger", Own, horizon=1)


def test_an_exception_fails_its_trial_with_a_traceback(tmp_path, capfd):
    class Own:
        def __init__(self, model):
            pass

        def plan(self, belief, request):
            return {}["absent"]

    suite = atpomdp.Suite()
    suite.add_solver("own", Own)
    assert run(suite, tmp_path, experiment(solver='name = ["own", "random"]')) == 3
    assert "KeyError: 'absent'" in capfd.readouterr().err
    results = atpomdp.load(tmp_path / "out.h5")
    assert (len(results.trials), len(results.failures)) == (4, 4)
    line = Own.plan.__code__.co_firstlineno + 1
    assert results.failures["cause"][0] == f"KeyError: 'absent', at test_suite.py:{line} in plan"


def test_changed_python_code_is_noticed_on_resuming(tmp_path, capfd):
    def resumed(service_cost, trials):
        suite = atpomdp.Suite()
        suite.add_model("own", atpomdp.Model(Machine(service_cost)))
        return run(
            suite, tmp_path, experiment('source = "own"', 'name = "random"'), "--trials", trials
        )

    assert (resumed(0.5, 2), resumed(0.5, 3), resumed(0.6, 4)) == (0, 0, 2)
    assert "--allow-mixed" in capfd.readouterr().err


def test_a_model_may_be_made_anew_for_each_trial(tmp_path):
    def seeded(price: int | None = None):
        return Machine((price or 0) % 100)

    class Services:
        def __init__(self, model):
            self.plan = lambda belief, request: "service"

    suite = atpomdp.Suite()
    suite.add_solver("own", Services)
    suite.add_model("seeded", seeded, trial_seed="price")
    assert run(suite, tmp_path, experiment('source = "seeded"')) == 0
    assert repeatable(tmp_path / "out.h5")["return"].nunique() > 1


def test_a_fork_beside_a_busy_thread_does_not_hang(tmp_path):
    script = tmp_path / "busy.py"
    spin = "Thread(target=exec, args=('while 1: pass',), daemon=True).start()"
    busy = f"from threading import Thread\n{spin}\n"
    script.write_text(busy + EXAMPLE.read_text())
    (tmp_path / "one.toml").write_text(
        experiment('source = "machine"', 'name = "sampling"\nsamples = 2\nfilter_particles = 5')
    )
    command = [
        sys.executable,
        script,
        "run",
        tmp_path / "one.toml",
        "-o",
        tmp_path / "out.h5",
        "--isolate",
    ]
    subprocess.run(command, check=True, timeout=PATIENCE)
    assert len(repeatable(tmp_path / "out.h5")) == 4


def test_the_job_script_runs_the_python_program(tmp_path):
    submit = [
        ROOT / "jobs/atpomdp-submit",
        EXPERIMENT,
        "-o",
        tmp_path / "out.h5",
        "--print",
        "--program",
    ]
    assert f"ATPOMDP_BIN={EXAMPLE}".replace(" ", "\\ ") in subprocess.check_output(
        [*submit, EXAMPLE], text=True
    )
    plain = shutil.copyfile(EXAMPLE, tmp_path / "plain.py")
    assert not os.access(plain, os.X_OK)
    assert "chmod +x" in subprocess.run([*submit, plain], capture_output=True, text=True).stderr
