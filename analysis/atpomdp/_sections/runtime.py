"""Planning time, and speed-up over the baseline."""

from atpomdp import _columns as columns
from atpomdp._document import Section, Table
from atpomdp._render.plots import Measure, row_charts
from atpomdp._sections.common import tag
from atpomdp._study import Study


def section(study: Study) -> Section:
    pairs = list(study.baselines.values())
    skips = any(outcome.case.skips for outcome in study.outcomes)
    caveat = " Checks for skipping are not counted: they run while an action does." if skips else ""
    runtime = row_charts(
        "runtime",
        "Mean time spent waiting for decisions, on a logarithmic scale, without set-up time."
        + caveat,
        study.outcomes,
        tag,
        [Measure(columns.DECISION_TIME, "log"), Measure(columns.EPISODE_TIME, "log")],
    )
    speedup = row_charts(
        "speedup",
        "The baseline's planning time per episode divided by the solver's, and the difference in "
        "return. An interval that crosses the dashed line shows no difference." + caveat,
        pairs,
        tag,
        [Measure(columns.SPEEDUP, "log", 1), Measure(columns.DIFFERENCE, reference=0)],
    )
    tables = [Table("summary", "Every case.", columns.SUMMARY, study.outcomes)]
    if not pairs:
        summary = "No case has its baseline among these results, so there is no speed-up to show."
        return Section("Runtime", summary, runtime, tables)
    summary = (
        "A baseline is the solver's plain counterpart on the same model, with the same values of "
        "the settings that both have. Comparisons are paired by trial."
    )
    comparison = Table("speedup", "Each case against its baseline.", columns.COMPARISON, pairs)
    return Section("Runtime and speed-up", summary, runtime + speedup, [comparison, *tables])
