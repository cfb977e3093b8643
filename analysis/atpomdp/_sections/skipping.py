"""Skipping replanning: how often, at what cost, whether rightly, and on which bounds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from matplotlib.axes import Axes

from atpomdp import _columns as columns
from atpomdp import _units
from atpomdp._cases import group
from atpomdp._document import Column, Section, Table
from atpomdp._prose import listed, span
from atpomdp._render import style
from atpomdp._render.panels import Legend, Panel, panel_chart
from atpomdp._render.rows import Measure, row_chart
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

    @property
    def title(self) -> str:
        case, state = self.rows[0].case, "skipped" if self.skipped else "planned"
        return f"{case.model}, step {self.step} of trial {self.trial}: {state}\n{case.title}"


def section(study: Study) -> Section | None:
    skipping = [outcome for outcome in study.outcomes if outcome.case.skips]
    if not skipping:
        return None
    pairs = study.without_skipping
    plain = {pair.reference for pair in pairs.values()}
    both = [outcome for outcome in study.outcomes if outcome.case.skips or outcome in plain]
    charts = [
        row_chart(
            "skipping",
            "The share of steps taken without replanning. The first step is always planned.",
            skipping,
            tag,
            [Measure(column, "share") for column in _SHARES],
        ),
        row_chart(
            "skipping-time",
            "Time per episode, with and without skipping. Checks run while an action executes.",
            both,
            tag,
            [Measure(_TIMES[i], reference=0) for i in (0, 1, 3)],
        ),
        panel_chart(
            "skipping-bounds",
            "The bounds at a planned step, and then those that let the next step skip replanning. "
            "The dashed line is the lower bound of the action taken.",
            [
                Panel(each.title, partial(_draw, each))
                for each in _examples(study, [o for o in skipping if o.total("skipped")])
            ],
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
    audited = _audit_summary(skipping)
    summary = (
        "While an action runs, a check tries to settle the next one, so that the next step can "
        "skip planning. An audit plans a skipped step after all, to see if it was right. " + audited
    )
    findings = [" ".join([*_tell(skipping, pairs), audited])]
    title = "Skipping replanning"
    return Section(title, summary, charts, tables, findings=findings, shown=["skipping"])


def _tell(skipping: Sequence[Outcome], pairs: Mapping[Outcome, Pair]) -> Iterator[str]:
    later = [outcome for outcome in skipping if outcome.total("later_steps")]
    for rule, own in group(later, lambda outcome: str(outcome.case.settings["skip"])).items():
        shares = [each.share("skipped", of="later_steps").value for each in own]
        waiting, computing = (
            [1 / ratio for o in own if o in pairs and (ratio := pairs[o].speedup(column).value) > 0]
            for column in ("plan_seconds", "compute_seconds")
        )
        name = f"The {'unsound ' * (rule == 'published')}rule {rule}"
        where = listed((each.case.model for each in own), 3)
        share = span(shares, _units.percent)
        sentence = f"{name} skips planning at {share} of the steps after the first on {where}"
        if waiting and computing:
            sentence += (
                f", which leaves {span(waiting, _units.percent)} of the waiting and takes "
                f"{span(computing, _units.factor)} the computing"
            )
        yield sentence + "."


def _audit_summary(outcomes: Sequence[Outcome]) -> str:
    audited = sum(outcome.total("audited_skips") for outcome in outcomes)
    wrong = sum(outcome.total("wrong_skips") for outcome in outcomes)
    if not audited:
        return "No skip was audited, so these results do not say whether any was wrong."
    count = f"{wrong:,}" if wrong else "none"
    return f"Of {audited:,} audited skips, {count} took an action that was not optimal."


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


def _draw(decision: _Decision, axes: Axes) -> Legend:
    _, bar = draw_bounds(axes, decision.rows)
    legend: Legend = {f"{bounds_kind(decision.rows[0].outcome)} bounds": bar}
    for row in decision.rows:
        if row.action == decision.action:
            line = axes.axhline(row.lower.value, color=style.INK, linewidth=0.9, linestyle="--")
            legend[f"lower bound of the action taken: {row.case.action_name(row.action)}"] = line
    return legend
