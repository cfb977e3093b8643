"""Return: by case, against time, step by step, and in a table for each model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import Case, group
from atpomdp._document import Column, Section, Table
from atpomdp._optimum import Optimum
from atpomdp._render import escape, scales, style
from atpomdp._render.bands import Band
from atpomdp._render.focus import Focus
from atpomdp._render.panels import MOST_LINES, Legend, Panel, numbered, pack, panel_chart
from atpomdp._render.rows import Measure, row_chart
from atpomdp._sections.common import (
    STRIP_NOTE,
    bands,
    estimator_note,
    optimum_note,
    tag,
    warm_start_note,
)
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair, Study

_LINES_IN_PANEL = 8
_MARKERS_ON_LINE = 4


@dataclass(frozen=True)
class _Reward:
    case: Case
    step: int
    so_far: Estimate


def section(study: Study, optima: Mapping[str, Optimum], folded: bool) -> Section:
    curves = {outcome: _curve(study, outcome) for outcome in study.outcomes}
    contests = [outcomes for outcomes in study.by_model.values() if len(outcomes) > 1]
    notes = STRIP_NOTE + optimum_note(optima) + warm_start_note(study.outcomes)
    known = bands(optima)
    timed = {
        model: _points([each for each in outcomes if each["plan_seconds"].any()])
        for model, outcomes in study.drawn_by_model.items()
        if len(outcomes) > 1
    }
    charts = [
        row_chart(
            "return",
            "Mean discounted return." + estimator_note(study.outcomes) + notes,
            study.drawn,
            tag,
            [Measure(columns.RETURN, optima=known)],
        ),
        panel_chart(
            "return-time",
            "Return against the time that it took. Up and to the left is better." + notes,
            [
                Panel(model, partial(_draw_against_time, kinds, known.get(model)), kinds)
                for model, kinds in timed.items()
                if kinds
            ],
        ),
        panel_chart(
            "cumulative-reward",
            "Mean discounted reward so far, as it was paid. An episode that has ended keeps its "
            "return. Each line has its markers at other places, so that equal lines all show."
            + warm_start_note(study.outcomes),
            [
                Panel(
                    title,
                    partial(_draw_curves, {o: curves[o] for o in part}),
                    [str(o.case.title) for o in part],
                )
                for model, outcomes in study.drawn_by_model.items()
                if any(outcome["steps"].max(initial=0) > 1 for outcome in outcomes)
                for title, part in numbered(
                    model, pack(group(outcomes, study.family).values(), _LINES_IN_PANEL)
                )
            ],
        ),
    ]
    by_step = Table[_Reward](
        "cumulative-reward",
        "Discounted reward so far, after each number of steps.",
        [
            *columns.IDENTITY,
            Column("steps", "Steps", lambda row: row.step, _units.count),
            Column("reward", "Reward so far", lambda row: row.so_far),
        ],
        [point for curve in curves.values() for point in curve],
    )
    summary = (
        "Each model's table ranks its cases by mean return, and sets each against the first, "
        "paired by trial. The first was picked by these same trials, which flatters it."
    )
    if note := estimator_note(study.outcomes):
        summary += note + (
            " A controlled return is the start's value with the state seen, less what each action "
            "loses against that value. Every mean and difference in this report uses it where "
            "summary.csv says so, and that file has the plain mean too."
        )
    tables: list[Table[Any]] = [*_model_tables(contests), *([by_step] if by_step.rows else [])]
    few = all(len(outcomes) <= MOST_LINES for outcomes in study.drawn_by_model.values())
    shown = [] if folded else ["return" if few else "return-time"]
    return Section("Return", summary, charts, tables, shown=shown)


def _curve(study: Study, outcome: Outcome) -> list[_Reward]:
    longest = int(outcome["steps"].max())
    rewards = study.steps.cumulative_reward(outcome.case.index, len(outcome.trials), longest)
    return [_Reward(outcome.case, step, each) for step, each in enumerate(rewards, start=1)]


def _model_tables(contests: Sequence[Sequence[Outcome]]) -> list[Table[Outcome]]:
    tables: dict[str, Table[Outcome]] = {}
    for outcomes in contests:
        model = outcomes[0].case.model
        name = f"model-{escape.slug(model)}"
        while name in tables:
            name += f"-{outcomes[0].case.index}"
        ranked = sorted(outcomes, key=lambda outcome: -outcome["return"].mean())
        caption = f"Solvers on {model}.{estimator_note(outcomes)}"
        tables[name] = Table(name, caption, _ranking_columns(ranked[0]), ranked)
    return list(tables.values())


def _ranking_columns(first: Outcome) -> list[Column[Outcome]]:
    def behind(outcome: Outcome) -> Estimate:
        paired = outcome is not first and outcome.case.seed == first.case.seed
        return Pair(outcome, first).difference() if paired else Estimate()

    def verdict(outcome: Outcome) -> str:
        difference = behind(outcome)
        return difference.verdict() if difference.known else ""

    return [
        *(columns.CASE, columns.SOLVER, columns.TRIALS, columns.RETURN),
        Column("return_difference", "Minus the first's", behind),
        Column("return_verdict", "Return is", verdict),
        *(columns.DECISION_TIME, columns.CERTIFIED, columns.SETUP_TIME),
    ]


def _draw_curves(curves: Mapping[Outcome, Sequence[_Reward]], axes: Axes) -> Legend:
    legend = {}
    looks = style.tell_apart([outcome.look for outcome in curves])
    shade = min(0.15, 0.4 / len(curves))
    places = _MARKERS_ON_LINE * len(curves)
    for index, (outcome, look) in enumerate(zip(curves, looks, strict=True)):
        curve = [Estimate(0, 0, 0), *(point.so_far for point in curves[outcome])]
        steps, means = np.arange(len(curve)), [each.value for each in curve]
        marked = (np.arange(index, places, len(curves)) + 1) * steps[-1] / places
        (line,) = axes.plot(steps, means, markevery=[], **look.line())
        # Markers go over every line, and not only over those that were drawn before them.
        axes.plot(marked, np.interp(marked, steps, means), zorder=3, **look.point())
        lows, highs = [e.low for e in curve], [e.high for e in curve]
        axes.fill_between(steps, lows, highs, color=look.colour, alpha=shade, linewidth=0)
        legend[str(outcome.case.title)] = line
    axes.set(xlabel="Steps taken", ylabel="Discounted reward so far")
    scales.set_ticks(axes.xaxis, _units.count)
    return legend


def _points(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    """A legend names each case if they are few, and otherwise each solver."""
    if len(outcomes) <= _LINES_IN_PANEL:
        return group(outcomes, lambda outcome: str(outcome.case.title))
    labels = group(outcomes, lambda outcome: outcome.case.label)
    return labels if len(labels) <= MOST_LINES else group(outcomes, lambda o: o.case.solver)


def _draw_against_time(
    kinds: Mapping[str, Sequence[Outcome]], optimum: Band | None, axes: Axes
) -> Legend:
    legend = {}
    ends: list[float] = []
    focus = Focus.on(outcome.mean("return") for members in kinds.values() for outcome in members)
    looks = style.tell_apart([members[0].look for members in kinds.values()])
    for (name, members), look in zip(kinds.items(), looks, strict=True):
        times = [outcome.per_step("plan_seconds") for outcome in members]
        returns = [focus.place(outcome.mean("return")) for outcome in members]
        bars = axes.errorbar(
            [time.value for time in times],
            [each.value for each in returns],
            scales.whiskers(returns),
            scales.whiskers(times),
            elinewidth=0.6,
            # Points cannot be moved apart here, so they are outlines, which hide nothing.
            **look.point() | {"mfc": "none" if look.hollow else (look.colour, 0.45)},
        )
        legend[name] = bars.lines[0]
        ends += scales.ends(times)
    scales.set_log_x(axes, ends, _units.duration)
    axes.set(xlabel=columns.DECISION_TIME.heading, ylabel=columns.RETURN.heading)
    return legend | focus.fit(axes, "y", optimum)
