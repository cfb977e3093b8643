"""Google Benchmark's JSON."""

import json
from pathlib import Path

import pandas as pd
import pytest

from atpomdp._cli import main


def runs(name, times, unit="ns", **more):
    common = {"name": name, "run_name": name, "run_type": "iteration", "time_unit": unit}
    return [common | {"real_time": time} | more for time in times]


def aggregates(name, repetitions, **values):
    return [
        run | {"name": f"{name}_{kind}", "run_type": "aggregate", "aggregate_name": kind}
        for kind, value in values.items()
        for run in runs(name, [value], repetitions=repetitions)
    ]


def write(path, *groups):
    content = {"context": {"num_cpus": 2}, "benchmarks": [run for each in groups for run in each]}
    Path(path).write_text(json.dumps(content))
    return path


def test_one_file_is_plotted(capsys):
    path = write(
        "a.json",
        runs("plan", [2], "ms", edges_per_second=5e6),
        runs("repeated", [9, 10, 11]) + aggregates("repeated", 3, mean=10, median=10, stddev=1),
        aggregates("summed", 3, mean=10, stddev=1, cv=0.1),
        runs("broken", [0], error_occurred=True, error_message="no model"),
    )
    assert main([path, "-o", "report"]) == 0
    assert "broken gave no result: no model" in capsys.readouterr().err
    table = pd.read_csv("report/benchmarks.csv", index_col="name")
    assert table["seconds"].tolist() == pytest.approx([2e-3, 1e-8, 1e-8])
    assert table.loc["plan", "edges_per_second"] == 5e6
    assert table.loc["summed", "seconds_high"] == table.loc["repeated", "seconds_high"]
    assert Path("report/benchmark-times.png").exists()
    assert Path("report/benchmark-rates.png").exists()


def test_two_files_are_compared():
    noisy = runs("noisy", [5, 10, 15])
    first = write("a.json", runs("tuned", [1.9, 2, 2.1], "us"), noisy, runs("once", [4]))
    second = write(
        "b.json", runs("tuned", [490, 500, 510]), noisy, runs("once", [8]), runs("new", [1])
    )
    assert main([first, second, "-o", "report"]) == 0
    table = pd.read_csv("report/benchmark-comparison.csv")
    assert table["speedup"].dropna().tolist() == pytest.approx([4, 1, 0.5])
    assert table["verdict"].tolist() == [
        *("faster", "no difference shown", "not resolved: no repetitions", "only in B")
    ]


def test_three_files_are_refused(capsys):
    paths = [write(f"{name}.json", runs("plan", [1])) for name in "abc"]
    assert main([*paths, "-o", "report"]) == 2
    assert "give one, or two to compare" in capsys.readouterr().err
