"""The whole command line, with models and solvers that are written in Python."""

import contextlib
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from _atpomdp import _native
from _atpomdp.declarations import Declaration, declare_model, declare_solver


class Suite:
    """The command `atpomdp`, with your models and solvers beside the built-in ones.

        suite = Suite()
        suite.add_solver("sampling", Sampling, baseline="pomcp")
        raise SystemExit(suite.main())

    The script then has every command, so `script.py run EXPERIMENT.toml -o RESULTS.h5` gives paired
    trials, also under mpirun.
    """

    def __init__(self) -> None:
        self._models: list[Declaration] = []
        self._solvers: list[Declaration] = []

    def add_model(
        self, name: str, make: Any, *, description: str | None = None, trial_seed: str = ""
    ) -> None:
        """Adds a Model, or a class or function that makes a model.

        The keyword arguments of `make` become the model's parameters. Each has its type from its
        annotation or its default, and its help from Annotated[int, "help"]. `trial_seed` names an
        integer one with no default, which gets a new value for each trial.
        """
        self._models.append(declare_model(name, make, description, trial_seed))

    def add_solver(
        self,
        name: str,
        make: Callable[..., Any],
        *,
        description: str | None = None,
        baseline: str = "",
        needs: Iterable[str] | None = None,
    ) -> None:
        """Adds a solver: make(model, **settings) gives an object with plan(belief, request).

        Its settings are found as a model's parameters are. Reports compare it with its `baseline`.
        `needs` is what it needs of a model, among finite_actions, likelihood, observation_keys,
        finite_states and explicit_model. By default that is `make.needs`, or finite_actions. With
        either of the last two its belief is an array, and otherwise Particles.
        """
        self._solvers.append(declare_solver(name, make, description, baseline, needs))

    def main(self, arguments: Iterable[object] | None = None) -> int:
        """Runs the command in `arguments`, or else in sys.argv, and gives its exit code."""
        if isinstance(arguments, str):
            raise TypeError("arguments must be a list of words, such as ['run', 'experiment.toml']")
        words = [
            *(sys.argv[:1] or ["atpomdp"]),
            *(sys.argv[1:] if arguments is None else arguments),
        ]
        with _as_a_program():
            return _native.run_suite(
                self._models, self._solvers, [os.fsencode(str(word)) for word in words]
            )

    def __repr__(self) -> str:
        models, solvers = ([each.name for each in added] for added in (self._models, self._solvers))
        return f"<Suite with the models {models} and the solvers {solvers}>"


@contextlib.contextmanager
def _as_a_program() -> Iterator[None]:
    """Ctrl-C does what it does to the program, and prints keep their order with the program's."""
    with contextlib.ExitStack() as stack:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            stack.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_DFL)
            )
        # A forked child would otherwise repeat what is in the buffer, and lose what it adds.
        if isinstance(out := sys.stdout, io.TextIOWrapper):
            stack.callback(out.reconfigure, line_buffering=out.line_buffering)
            out.reconfigure(line_buffering=True)
        yield
