"""Planning time, and speed-up over the baseline."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import group
from atpomdp._document import Section, Table
from atpomdp._prose import counted, span
from atpomdp._render import scales
from atpomdp._render.curves import draw_curves
from atpomdp._render.panels import Legend, panel_chart
from atpomdp._render.rows import Measure, row_chart
from atpomdp._sections.common import SHIFT_NOTE, curves, draw_level, sweep_panels, tag
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair, Study
from atpomdp._sweeps import Sweep, main_sweeps
from atpomdp._titles import axis_label, unit_of

_MOST_TOLD = 3


def section(study: Study) -> Section:
    pairs = [study.baselines[each] for each in study.drawn if each in study.baselines]
    skips = any(outcome.case.skips for outcome in study.outcomes)
    caveat = " Checks for skipping are not counted: they run while an action does." if skips else ""
    sweeps = [sweep for own in study.drawn_by_model.values() for sweep in main_sweeps(own)]
    timed = _keep(sweeps, lambda outcome: outcome["plan_seconds"].any())
    sped = _keep(sweeps, lambda o: o in study.baselines and study.baselines[o].speedup().value > 0)
    # Under a time limit every solver takes about that time, which says less than any other sweep.
    timed, sped = ([s for s in each if s.key != "time"] or each for each in (timed, sped))
    charts = [
        panel_chart(
            "runtime-sweep",
            "Mean planning time of a decision, without set-up, on a logarithmic scale."
            + SHIFT_NOTE,
            sweep_panels(study, timed, _draw_times),
            shared=all(sweep.key == "time" for sweep in timed),
        ),
        panel_chart(
            "speedup-sweep",
            "The baseline's planning time divided by the solver's. Above the dashed line, the "
            "solver is the faster." + SHIFT_NOTE,
            sweep_panels(study, sped, partial(_draw_speedups, study)),
            shared=all(sweep.key == "time" for sweep in sped),
        ),
        row_chart(
            "runtime",
            "Mean time spent waiting for decisions, on a logarithmic scale, without set-up time."
            + caveat,
            study.drawn,
            tag,
            [Measure(columns.DECISION_TIME, "log"), Measure(columns.EPISODE_TIME, "log")],
        ),
        row_chart(
            "speedup",
            "The baseline's planning time per episode divided by the solver's, and the difference "
            "in return. An interval that crosses the dashed line shows no difference." + caveat,
            pairs,
            tag,
            [Measure(columns.SPEEDUP, "log", 1), Measure(columns.DIFFERENCE, reference=0)],
        ),
    ]
    shown = [
        name + "-sweep" * any(len(sweep.by_value) > 2 for sweep in lines)
        for name, lines in (("runtime", timed), ("speedup", sped))
    ]
    tables = [Table("summary", "Every case.", columns.SUMMARY, study.outcomes)]
    if not study.baselines:
        summary = "No case has its baseline among these results, so there is no speed-up to show."
        return Section("Runtime", summary, charts, tables, shown=shown)
    summary = (
        "An adaptive solver's name starts with at-, and its baseline is the plain solver of the "
        "same name, on the same model and with the same settings. Comparisons are paired by trial."
    )
    every = list(study.baselines.values())
    comparison = Table("speedup", "Each case against its baseline.", columns.COMPARISON, every)
    findings = _findings(pairs)
    title = "Runtime and speed-up"
    return Section(title, summary, charts, [comparison, *tables], findings=findings, shown=shown)


def _keep(sweeps: Sequence[Sweep], wanted: Callable[[Outcome], object]) -> list[Sweep]:
    kept = [
        replace(sweep, by_value={at: o for at, o in sweep.by_value.items() if wanted(o)})
        for sweep in sweeps
    ]
    lines = {sweep.first.case.model for sweep in kept if len(sweep.by_value) > 1}
    return [sweep for sweep in kept if sweep.by_value and sweep.first.case.model in lines]


def _draw_log(
    sweeps: Sequence[Sweep],
    axes: Axes,
    measure: Callable[[Outcome], Estimate],
    unit: _units.Unit,
    level: float = math.nan,
) -> Legend:
    lines = curves(sweeps, measure)
    legend = draw_curves(axes, lines, unit_of(sweeps[0].key))
    means = [point.value for line in lines for point in line.points.values()]
    scales.set_log_y(axes, [*means, level], unit)
    axes.set_xlabel(axis_label(sweeps[0].key))
    return legend


def _draw_times(sweeps: Sequence[Sweep], axes: Axes) -> Legend:
    axes.set_ylabel("Planning time")
    return _draw_log(sweeps, axes, lambda each: each.per_step("plan_seconds"), _units.duration)


def _draw_speedups(study: Study, sweeps: Sequence[Sweep], axes: Axes) -> Legend:
    axes.set_ylabel("Speed-up")
    draw_level(axes, 1)
    return _draw_log(sweeps, axes, lambda each: study.baselines[each].speedup(), _units.factor, 1)


def _findings(pairs: Sequence[Pair]) -> list[str]:
    whole = [pair for pair in pairs if _does_all(pair.reference) and pair.speedup().value > 0]
    kinds = group(whole, lambda pair: (pair.case.label, pair.reference.case.label))
    told = [_tell(*names, own) for names, own in list(kinds.items())[:_MOST_TOLD]]
    return [" ".join([*told, "Set-up is not counted."])] if told else []


def _does_all(baseline: Outcome) -> bool:
    """One that a limit may have cut off does not do the same job, so its time says nothing."""
    proves = baseline.estimated or baseline.total("certified") == baseline.total("steps")
    return proves and not {"time", "max_edges"} & baseline.case.settings.keys()


def _tell(solver: str, baseline: str, pairs: Sequence[Pair]) -> str:
    if len(pairs) == 1:
        speed = _units.write(pairs[0].speedup(), _units.factor)
    else:
        speed = span((pair.speedup().value for pair in pairs), _units.factor)
    differences = [pair.difference() for pair in pairs]
    sides = group(differences, lambda each: each.verdict())
    changes = [f"{side} in {len(sides[side])}" for side in ("lower", "higher") if side in sides]
    if all(each.low == each.high == 0 for each in differences):
        returns = "the same return"
    elif not changes:
        returns = "no difference shown in return"
    elif len(pairs) == 1:
        returns = f"a {differences[0].verdict()} return"
    else:
        returns = f"a return that is {' and '.join(changes)} of {counted(len(pairs), 'case')}"
    return f"{solver} plans {speed} as fast as {baseline}, with {returns}."
