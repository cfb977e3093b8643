"""Skipping replanning: how often, at what cost, whether rightly, and on which bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._document import Column, Section, Table
from atpomdp._render import plots, style
from atpomdp._sections.bounds import ActionBounds, draw_bounds
from atpomdp._sections.common import bounds_kind, tag
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair, Study


def _count(key: str, heading: str) -> Column[Outcome]:
    return Column(key, heading, lambda row: row.total(key), _units.count)


def _change(key: str, heading: str) -> Column[Pair]:
    return Column(f"{key}_difference", heading, lambda row: row.difference(key), _units.duration)


def _verdict(key: str, heading: str) -> Column[Pair]:
    return Column(f"{key}_verdict", heading, lambda row: row.difference(key).verdict())


_SHARES = (
    Column[Outcome]("skipped", "Steps skipped", lambda row: row.share("skipped"), _units.percent),
    Column[Outcome](
        "skipped_after_first",
        "Of the steps after the first",
        lambda row: row.share("skipped", of="later_steps"),
        _units.percent,
    ),
)
_TIMES = tuple(
    Column[Outcome](key, heading, partial(Outcome.positive_mean, column=key), _units.duration)
    for key, heading in (
        ("plan_seconds", "Waiting for decisions"),
        ("check_seconds", "Checking"),
        ("compute_seconds", "Waiting plus checking"),
        ("total_seconds", "Total, with execution"),
    )
)


@dataclass(frozen=True)
class _Decision:
    rows: list[ActionBounds]
    trial: int
    step: int
    action: int
    skipped: bool


def section(study: Study) -> Section | None:
    skipping = [outcome for outcome in study.outcomes if outcome.case.skips]
    if not skipping:
        return None
    pairs = study.without_skipping
    plain = {pair.reference for pair in pairs.values()}
    both = [outcome for outcome in study.outcomes if outcome.case.skips or outcome in plain]
    charts = [
        *plots.row_charts(
            "skipping",
            "The share of steps taken without replanning. The first step is always planned.",
            skipping,
            tag,
            [plots.Measure(column, "share") for column in _SHARES],
        ),
        *plots.row_charts(
            "skipping-time",
            "Time per episode, with and without skipping. Checks run while an action executes.",
            both,
            tag,
            [plots.Measure(_TIMES[i], reference=0) for i in (0, 1, 3)],
        ),
        *plots.panel_charts(
            "skipping-bounds",
            "Left: the bounds at a planned step. Right: the bounds that let the next step skip "
            "replanning. The dashed line is the lower bound of the action taken.",
            _examples(study, [outcome for outcome in skipping if outcome.total("skipped")]),
            _draw,
        ),
    ]
    audit = (_count("audited_skips", "Skips audited"), _count("wrong_skips", "Wrong skips"))
    difference = replace(columns.DIFFERENCE, heading="Minus that without skipping")
    returns = columns.from_pairs(pairs, difference, columns.VERDICT)
    changes = columns.from_pairs(
        pairs,
        _verdict("plan_seconds", "Waiting is"),
        _verdict("compute_seconds", "Waiting plus checking is"),
        _change("total_seconds", "Change in total"),
        _verdict("total_seconds", "Total is"),
    )
    tables = [
        Table(
            "skipping",
            "Skips, their audit, and return.",
            [*columns.IDENTITY, *_SHARES, *audit, columns.RETURN, *returns],
            skipping,
        ),
        Table(
            "skipping-time",
            "Time per episode, and its paired change from the same case without skipping.",
            [*columns.IDENTITY, *_TIMES, *changes],
            both,
        ),
    ]
    return Section("Skipping replanning", _audit_summary(skipping), charts, tables)


def _audit_summary(outcomes: Sequence[Outcome]) -> str:
    audited = sum(outcome.total("audited_skips") for outcome in outcomes)
    wrong = sum(outcome.total("wrong_skips") for outcome in outcomes)
    if not audited:
        return "No skip was audited, so these results do not say whether any was wrong."
    return f"Of {audited:,} audited skips, {wrong:,} took an action that was not optimal."


def _examples(study: Study, outcomes: Sequence[Outcome]) -> list[_Decision]:
    """For each case, its first skipped step and the planned step before it."""
    trials = {o.case: int(o.trials[(o["skipped"] > 0).argmax()]) for o in outcomes}
    steps = study.rows_of("steps", ["step", "action", "skipped"], trials)
    bounds = study.rows_of("bounds", ["step", "action", "lower", "upper"], trials)
    decisions = []
    for outcome in outcomes:
        own = steps[steps["case"] == outcome.case.index]
        skip = int(own.loc[own["skipped"] != 0, "step"].min())
        found = []
        for step in (skip - 1, skip):
            at = bounds[(bounds["case"] == outcome.case.index) & (bounds["step"] == step)].dropna()
            rows = [
                ActionBounds(outcome, action, Estimate(lower), Estimate(upper))
                for action, lower, upper in zip(at["action"], at["lower"], at["upper"], strict=True)
            ]
            if rows:
                action = int(own.loc[own["step"] == step, "action"].iloc[0])
                found.append(_Decision(rows, trials[outcome.case], step, action, step == skip))
        decisions += found if len(found) == 2 else []
    return decisions


def _draw(axes: Axes, decision: _Decision) -> None:
    _, bars = draw_bounds(axes, decision.rows)
    outcome = decision.rows[0].outcome
    kind = bounds_kind(outcome)
    state = "skipped" if decision.skipped else "planned"
    entries = [(bars, f"{kind} bounds at step {decision.step} of trial {decision.trial}: {state}")]
    for row in decision.rows:
        if row.action == decision.action:
            line = axes.axhline(row.lower.value, color=style.INK, linewidth=0.9, linestyle="--")
            name = outcome.case.action_name(row.action)
            entries.append((line, f"lower bound of the action taken: {name}"))
    plots.set_title(axes, outcome.case.model, outcome.case.name)
    plots.add_legend(axes, entries)
