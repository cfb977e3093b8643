"""Microbenchmarks: the times and rates in one file, or the change between two."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from atpomdp import _units
from atpomdp._benchmarks import RATES, Benchmark, BenchmarkFile
from atpomdp._cases import group
from atpomdp._document import Column, Document, Listing, Section, Table
from atpomdp._prose import counted, listed
from atpomdp._render import style
from atpomdp._render.rows import Measure, Tag, row_chart
from atpomdp._statistics import Estimate, Sample, unpaired_ratio

_ABSENT = Sample(0, math.nan, math.nan)
_CONTEXT = ("date", "host_name", "executable", "num_cpus", "mhz_per_cpu", "load_avg")


@dataclass(frozen=True)
class _Row:
    benchmark: Benchmark
    file: str  # empty if there is only one
    look: style.Look

    def tag(self, heading: str = "") -> Tag:
        name = self.benchmark.name + (f" ({self.file})" if self.file else "")
        return Tag(heading, name, self.look)


def add_to(document: Document, files: Sequence[BenchmarkFile]) -> None:
    for file in files:
        document.warnings += [
            f"{file.path}: {name} gave no result: {cause}" for name, cause in file.errors.items()
        ]
    if len(files) == 2:
        document.add(_comparison(*files))
    document.add(_measurements(files))


def _measurements(files: Sequence[BenchmarkFile]) -> Section:
    marks = ("A", "B") if len(files) == 2 else ("",)
    looks = (style.Look(style.ORANGE, "s"), style.Look(style.BLUE))[-len(files) :]
    rows = [
        _Row(file.benchmarks[name], mark, look)
        for name in dict.fromkeys(name for file in files for name in file.benchmarks)
        for file, mark, look in zip(files, marks, looks, strict=True)
        if name in file.benchmarks
    ]
    time = Column[_Row](
        "seconds",
        "Wall time per iteration",
        lambda row: row.benchmark.seconds.positive_estimate(),
        _units.duration,
    )
    rate = Column[tuple[_Row, str]](
        "rate", "Rate a second", lambda row: _rate(row[1]).of(row[0]), _units.compact
    )
    rated = [(row, key) for key in RATES for row in rows if key in row.benchmark.rates]
    charts = [
        row_chart("benchmark-times", "Lower is better.", rows, _Row.tag, [Measure(time, "log")]),
        row_chart(
            "benchmark-rates",
            "Higher is better.",
            rated,
            lambda row: row[0].tag(_rate(row[1]).heading),
            [Measure(rate, "log")],
        ),
    ]
    table = Table[_Row](
        "benchmarks",
        "Each benchmark.",
        [
            Column("name", "Benchmark", lambda row: row.benchmark.name),
            *([Column[_Row]("file", "File", lambda row: row.file)] if len(files) == 2 else []),
            Column("repetitions", "Repetitions", lambda r: r.benchmark.seconds.count, _units.count),
            time,
            *map(_rate, dict.fromkeys(key for _, key in rated)),
        ],
        rows,
    )
    listings = [
        Listing(
            f"Where {file.path} was measured",
            "\n".join(f"{key}: {file.context[key]}" for key in _CONTEXT if key in file.context),
        )
        for file in files
    ]
    summary = "Intervals are over repetitions, so they need --benchmark_repetitions."
    shown = ["benchmark-times"] if len(files) == 1 else []
    tables = [table] if rows else []
    return Section("Microbenchmarks", summary, charts, tables, listings, shown=shown)


def _rate(key: str) -> Column[_Row]:
    return Column(
        key,
        key.replace("_", " ").capitalize(),
        lambda row: row.benchmark.rates.get(key, _ABSENT).positive_estimate(),
        _units.compact,
    )


def _comparison(first: BenchmarkFile, second: BenchmarkFile) -> Section:
    def seconds(file: BenchmarkFile, name: str) -> Sample:
        return file.benchmarks[name].seconds if name in file.benchmarks else _ABSENT

    def speedup(name: str) -> Estimate:
        return unpaired_ratio(seconds(first, name), seconds(second, name))

    def verdict(name: str) -> str:
        if name not in first.benchmarks or name not in second.benchmarks:
            return "only in A" if name in first.benchmarks else "only in B"
        if math.isnan(speedup(name).low):
            return "not resolved: no repetitions"
        return speedup(name).verdict("faster", "slower", null=1)

    names = list(first.benchmarks | second.benchmarks)
    ratio = Column[str]("speedup", "Speed-up of B over A", speedup, _units.factor)
    table = Table[str](
        "benchmark-comparison",
        "The change from A to B.",
        [
            Column("name", "Benchmark", str),
            Column(
                "a_seconds", "A", lambda n: seconds(first, n).positive_estimate(), _units.duration
            ),
            Column(
                "b_seconds", "B", lambda n: seconds(second, n).positive_estimate(), _units.duration
            ),
            ratio,
            Column("verdict", "B is", verdict),
        ],
        names,
    )
    chart = row_chart(
        "benchmark-comparison",
        "A's time divided by B's. An interval that crosses the dashed line shows no difference.",
        [name for name in names if speedup(name).known],
        lambda name: Tag(
            f"A: {first.path.name}, B: {second.path.name}", name, style.Look(style.BLUE)
        ),
        [Measure(ratio, "log", 1)],
    )
    summary = f"A is {first.path}, and B is {second.path}."
    verdicts = group(names, verdict)
    findings = [
        f"B is {side} than A in {len(own)} of {counted(len(names), 'benchmark')}: {listed(own)}."
        for side in ("faster", "slower")
        if (own := verdicts.get(side))
    ] or [f"No difference between A and B is shown in {counted(len(names), 'benchmark')}."]
    tables = [table] if names else []
    title = "Benchmark comparison"
    return Section(title, summary, [chart], tables, findings=findings, shown=[chart.name])
