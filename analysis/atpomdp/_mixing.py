"""What makes trials unfit to compare: code that behaves differently, builds, and machines."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import pandas as pd

from atpomdp._results import Results, Run

_CASES_NAMED = 10
_BUILD = {
    "commit": "commits",
    "compiler": "compilers",
    "flags": "compiler flags",
    "library_flags": "flags of the library",
}


def warnings(results: Results) -> Iterator[str]:
    mixed = [results._cases[index] for run in results._runs for index in _mixed_cases(run)]
    if mixed:
        names = "; ".join(f"{case.name} on {case.model}" for case in mixed[:_CASES_NAMED])
        more = f"; and {len(mixed) - _CASES_NAMED} more" if len(mixed) > _CASES_NAMED else ""
        yield f"Mixed code: the trials of these cases differ in their fingerprints: {names}{more}."
    launches = results.launches[results.launches["trials"] > 0]
    for column, words in _BUILD.items():
        yield from _differences(launches[column], words, "so they are not of one build")
    if hosts := "; ".join(dict.fromkeys(filter(None, launches["other_build_hosts"]))):
        yield f"Ranks on {hosts} ran another build of the program than their launch's rank 0."
    caps = (f"{size >> 20} MiB" if size else "their own" for size in launches["memory"])
    yield from _differences(caps, "memory caps", "which matters where a search reaches its cap")
    if any(_is_timed(case.settings) for case in results._cases):
        effect = "so their time budgets buy different work"
        cpus = (cpu for each in launches["cpu"] for cpu in each.split("; "))
        yield from _differences(cpus, "CPUs", effect)
        yield from _differences(launches["threads"], "numbers of threads", effect)
    if any(map(_is_unoptimised, pd.concat([launches["flags"], launches["library_flags"]]))):
        yield "Some trials come from an unoptimised build, so times and time budgets mislead."


def _mixed_cases(run: Run) -> Iterator[int]:
    """Those marked so, and those whose shards disagree. A fingerprint agrees with its beginning."""
    shards = [file.cases.to_dict("records") for file in run.files]
    for index, rows in enumerate(zip(*shards, strict=True)):
        if any(row["mixed_code"] for row in rows) or any(
            not longer.startswith(shorter)
            for column in ("model_fingerprint", "solver_fingerprint")
            for shorter, longer in pairwise(sorted((row[column] for row in rows), key=len))
        ):
            yield run.first_case + index


def _differences(values: Iterable[object], words: str, effect: str) -> Iterator[str]:
    """An empty value is one that an earlier format did not store."""
    distinct = [value for value in dict.fromkeys(map(str, values)) if value]
    if len(distinct) > 1:
        yield f"The trials come from different {words} ({'; '.join(distinct)}), {effect}."


def _is_timed(settings: dict[str, object]) -> bool:
    return "time" in settings or {"execution_time", "skip"} <= settings.keys()


def _is_unoptimised(flags: str) -> bool:
    levels = [flag for flag in flags.split() if flag.startswith("-O") or flag == "(optimised)"]
    return levels[-1:] == ["-O0"]
