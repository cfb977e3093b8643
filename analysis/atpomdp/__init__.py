"""POMDP planners that prove their answer, and the reports of their experiments.

`Model`, `plan`, `solve` and `Agent` plan, and `Suite` runs experiments. `load`, `summarise`,
`compare` and `write_report` read their results. Each half is imported at its first use, so planning
loads neither pandas nor matplotlib.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from atpomdp._errors import InputError

if TYPE_CHECKING:
    from _atpomdp import (
        Agent,
        Decision,
        Listing,
        Model,
        Particles,
        Request,
        Rng,
        Setting,
        Solution,
        Suite,
        models,
        plan,
        solve,
        solvers,
    )
    from atpomdp._frames import compare, summarise
    from atpomdp._report import write_report
    from atpomdp._results import Results, load

__all__ = [
    "Agent",
    "Decision",
    "InputError",
    "Listing",
    "Model",
    "Particles",
    "Request",
    "Results",
    "Rng",
    "Setting",
    "Solution",
    "Suite",
    "compare",
    "load",
    "models",
    "plan",
    "solve",
    "solvers",
    "summarise",
    "write_report",
]

_REPORTS = {
    "Results": "atpomdp._results",
    "compare": "atpomdp._frames",
    "load": "atpomdp._results",
    "summarise": "atpomdp._frames",
    "write_report": "atpomdp._report",
}
_PLANNERS = frozenset(__all__) - {"InputError", *_REPORTS}

# A type checker that saw __getattr__ would accept any misspelt name.
if not TYPE_CHECKING:
    _HAS_PLANNERS = importlib.util.find_spec("_atpomdp") is not None
    if not _HAS_PLANNERS:
        __all__ = ["InputError", *_REPORTS]

    def __getattr__(name: str) -> object:
        if name not in _REPORTS and name not in _PLANNERS:
            raise AttributeError(f"module 'atpomdp' has no attribute {name!r}")
        if name in _PLANNERS and not _HAS_PLANNERS:
            raise ImportError(
                f"atpomdp.{name} needs the planners, and this copy has only the reports, as `pip "
                "install ./analysis` gives. To get both, run `pip install .` in the repository's "
                "top folder, give pip its git URL with no #subdirectory, or install the wheel that "
                "`./run package` builds."
            )
        value = globals()[name] = getattr(
            importlib.import_module(_REPORTS.get(name, "_atpomdp")), name
        )
        return value

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
