"""Return: by case, against time, step by step, and in a table for each model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import Case, group
from atpomdp._document import Column, Section, Table
from atpomdp._render import escape, plots, style
from atpomdp._sections.common import estimator_note, line_styles, tag, warm_start_note
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair, Study

_LINES_IN_PANEL = 8
_NAMED_POINTS = 12

_Panel = tuple[str, Sequence[Outcome]]  # a title, and the cases drawn under it


@dataclass(frozen=True)
class _Reward:
    case: Case
    step: int
    so_far: Estimate


def section(study: Study) -> Section:
    curves = {outcome: _curve(study, outcome) for outcome in study.outcomes}
    contests = [outcomes for outcomes in study.by_model.values() if len(outcomes) > 1]
    warm = warm_start_note(study.outcomes)
    charts = [
        *plots.row_charts(
            "return",
            "Mean discounted return." + estimator_note(study.outcomes) + warm,
            study.outcomes,
            tag,
            [plots.Measure(columns.RETURN)],
        ),
        *plots.panel_charts(
            "return-time",
            "Return against the time that it took. Up and to the left is better." + warm,
            [each for each in contests if any(o["plan_seconds"].any() for o in each)],
            _draw_against_time,
        ),
        *plots.panel_charts(
            "cumulative-reward",
            "Mean discounted reward so far, as it was paid. An episode that has ended keeps its "
            "return." + warm,
            [
                panel
                for outcomes in study.by_model.values()
                if any(outcome["steps"].max(initial=0) > 1 for outcome in outcomes)
                for panel in _curve_panels(study, outcomes)
            ],
            partial(_draw_curves, curves),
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
    return Section("Return", summary, charts, tables)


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


def _curve_panels(study: Study, outcomes: Sequence[Outcome]) -> list[_Panel]:
    model = outcomes[0].case.model
    parts = plots.pack(group(outcomes, study.family).values(), _LINES_IN_PANEL)
    return [
        (f"{model} ({number} of {len(parts)})" if len(parts) > 1 else model, part)
        for number, part in enumerate(parts, start=1)
    ]


def _draw_curves(curves: dict[Outcome, list[_Reward]], axes: Axes, panel: _Panel) -> None:
    title, outcomes = panel
    entries = []
    for outcome, look in zip(outcomes, line_styles([o.colour for o in outcomes]), strict=True):
        curve = [Estimate(0, 0, 0), *(point.so_far for point in curves[outcome])]
        steps = range(len(curve))
        (line,) = axes.plot(steps, [e.value for e in curve], markevery=1 + len(curve) // 12, **look)
        lows, highs = [e.low for e in curve], [e.high for e in curve]
        axes.fill_between(steps, lows, highs, color=outcome.colour, alpha=0.14, linewidth=0)
        entries.append((line, outcome.case.name))
    axes.set(xlabel="Steps taken", ylabel="Discounted reward so far")
    style.set_ticks(axes.xaxis, _units.count)
    plots.set_title(axes, title)
    plots.add_legend(axes, entries)


def _draw_against_time(axes: Axes, outcomes: Sequence[Outcome]) -> None:
    timed = [outcome for outcome in outcomes if outcome["plan_seconds"].any()]
    named = len(timed) <= _NAMED_POINTS
    kinds = group(timed, lambda outcome: outcome.case.name if named else outcome.case.solver)
    entries: list[tuple[Any, str]] = []
    ends: list[float] = []
    for index, (name, members) in enumerate(kinds.items()):
        times = [outcome.per_step("plan_seconds") for outcome in members]
        returns = [outcome.mean("return") for outcome in members]
        bars = axes.errorbar(
            [time.value for time in times],
            [each.value for each in returns],
            plots.whiskers(returns),
            plots.whiskers(times),
            style.MARKERS[index % len(style.MARKERS)],
            color=members[0].colour,
            elinewidth=1 if named else 0.5,
            markersize=5.5 if named else 4,
        )
        entries.append((bars.lines[0], name))
        ends += [end for time in times for end in (time.low, time.value, time.high)]
    plots.set_log_x(axes, ends, columns.DECISION_TIME.heading, _units.duration)
    axes.set_ylabel(columns.RETURN.heading)
    plots.set_title(axes, outcomes[0].case.model)
    plots.add_legend(axes, entries)
