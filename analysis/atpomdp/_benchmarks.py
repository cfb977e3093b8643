"""Reads the JSON that Google Benchmark writes."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from atpomdp._cases import group
from atpomdp._errors import InputError
from atpomdp._statistics import Sample

RATES = ("simulations_per_second", "particles_per_second", "edges_per_second")

_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}


@dataclass(frozen=True)
class Benchmark:
    """Each measure has one value for each repetition."""

    name: str
    seconds: Sample  # wall time of an iteration
    rates: dict[str, Sample]


@dataclass(frozen=True)
class BenchmarkFile:
    path: Path
    context: dict[str, Any]
    benchmarks: dict[str, Benchmark]
    errors: dict[str, str]


def is_json(path: Path) -> bool:
    """By the first bytes, or by the name if there are none."""
    try:
        with path.open("rb") as stream:
            start = stream.read(256).removeprefix(b"\xef\xbb\xbf").lstrip()
    except OSError:
        start = b""
    return start.startswith((b"{", b"[")) if start else path.suffix.lower() == ".json"


def read_benchmarks(path: Path) -> BenchmarkFile:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig", errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON, or cut short: {error}") from error
    try:
        file = _interpret(path, content)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: JSON, but not as Google Benchmark writes it") from error
    if not file.benchmarks and not file.errors:
        raise InputError(f"{path}: holds no benchmark")
    return file


def _interpret(path: Path, content: Any) -> BenchmarkFile:
    file = BenchmarkFile(path, dict(content.get("context", {})), {}, {})
    # Random interleaving shuffles the runs.
    ordered = sorted(content["benchmarks"], key=lambda run: run.get("family_index", 0))
    named = group(
        ordered, lambda run: str(run.get("run_name", run["name"])).removesuffix("/real_time")
    )
    for name, runs in named.items():
        if failed := [run for run in runs if run.get("error_occurred") or run.get("skipped")]:
            file.errors[name] = str(failed[0].get("error_message", failed[0].get("skip_message")))
        elif seconds := _sample(runs, "real_time"):
            rates = {key: rate for key in RATES if (rate := _sample(runs, key)) and rate.mean > 0}
            file.benchmarks[name] = Benchmark(name, seconds, rates)
    return file


def _sample(runs: list[dict[str, Any]], key: str) -> Sample | None:
    """From the repetitions, or else from their aggregates, if only those were reported."""

    def value(run: dict[str, Any]) -> float:
        return float(run[key]) * (_SECONDS[run["time_unit"]] if key == "real_time" else 1)

    kinds = group((run for run in runs if key in run), lambda run: run.get("aggregate_name"))
    if None in kinds:
        return Sample.of(np.array([value(run) for run in kinds[None]]))
    if "mean" in kinds and "stddev" in kinds:
        mean, deviation = kinds["mean"][0], kinds["stddev"][0]
        return Sample(int(mean["repetitions"]), value(mean), value(deviation))
    return None
