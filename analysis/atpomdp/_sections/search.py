"""What the search proved, what it cost, and how often it chose an optimal action."""

import math
from collections.abc import Sequence

from atpomdp import _columns as columns
from atpomdp import _statistics as statistics
from atpomdp import _units
from atpomdp._cases import group
from atpomdp._document import Column, Section, Table
from atpomdp._prose import listed, span
from atpomdp._render.rows import Measure, row_chart
from atpomdp._sections.common import tag
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study

_MOST_TOLD = 3

_ESTIMATED = Column[Outcome](
    "estimated",
    "Separated by estimated bounds",
    lambda row: (
        row.share("estimated") if row.estimated or row.total("estimated") else Estimate(0.0)
    ),
    _units.percent,
)
_EDGES = Column[Outcome](
    "closed_edges", "Closed edges per decision", lambda row: row.per_step("closed_edges")
)
_SIMULATIONS = Column[Outcome](
    "simulations", "Simulations per decision", lambda row: row.per_step("simulations")
)
_NODE_BYTES = Column[Outcome](
    "bytes_per_node",
    "Bytes per node",
    lambda row: statistics.ratio(row["node_bytes"], row["nodes"]),
    _units.size,
)
_AGREEMENT = Column[Outcome](
    "agreement",
    "Exactly optimal decisions",
    lambda row: row.share("optimal", of="audited"),
    _units.percent,
)


def section(study: Study) -> Section | None:
    work = ("nodes", "closed_edges", "simulations", "certified", "estimated")
    outcomes = [outcome for outcome in study.outcomes if any(map(outcome.total, work))]
    if not outcomes:
        return None
    peak = Column[Outcome](
        "peak_bytes",
        "Peak memory of a decision",
        lambda row: study.steps.peak_bytes[row.case.index] or math.nan,
        _units.size,
    )
    separated = [Measure(columns.CERTIFIED, "share")]
    if any(outcome.total("estimated") for outcome in outcomes):
        separated.append(Measure(_ESTIMATED, "share"))
    drawn = [outcome for outcome in study.drawn if any(map(outcome.total, work))]
    charts = [
        row_chart(
            "certified",
            "The share of decisions in which an action separated, and the edges closed for it.",
            [o for o in drawn if any(map(o.total, ("certified", "estimated", "closed_edges")))],
            tag,
            [*separated, Measure(_EDGES, "log")],
        ),
        row_chart(
            "memory",
            "The memory of the search tree, as the solver counts it.",
            [outcome for outcome in drawn if outcome.total("node_bytes")],
            tag,
            [Measure(_NODE_BYTES, "log"), Measure(peak, "log")],
        ),
    ]
    measures = (columns.CERTIFIED, _ESTIMATED, columns.DECISION_TIME, _EDGES, _SIMULATIONS)
    table = Table(
        "search",
        "Guarantees, work and memory.",
        [*columns.IDENTITY, *measures, _NODE_BYTES, peak],
        outcomes,
    )
    summary = (
        "An action is separated when its lower bound reaches every other action's upper bound. "
        "With true bounds the decision is then certified, or proved best, and with sampled bounds "
        "it is only estimated. A closed edge is one at which the search branched on the "
        "observation."
    )
    return Section("Search", summary, charts, [table], findings=_findings(drawn))


def _findings(outcomes: Sequence[Outcome]) -> list[str]:
    provers = [each for each in outcomes if not each.estimated and each.total("steps")]
    # The adaptive solvers come first: a full tree that is not cut off proves everything.
    by_solver = group(sorted(provers, key=lambda o: not o.case.baseline), lambda o: o.case.label)
    told = [_tell(label, own) for label, own in list(by_solver.items())[:_MOST_TOLD]]
    if any(each.total("certified") < each.total("steps") for each in provers):
        told.append("In the other decisions, the search ended before it had a proof.")
    return [" ".join(told)] if told else []


def _tell(label: str, outcomes: Sequence[Outcome]) -> str:
    shares = {
        model: sum(o.total("certified") for o in own) / sum(o.total("steps") for o in own)
        for model, own in group(outcomes, lambda outcome: outcome.case.model).items()
    }
    alike = group(shares, lambda model: _units.percent(shares[model]))
    first, *rest = alike
    where = f"{first} of its decisions on {listed(alike[first], 3)}"
    if len(rest) > 1:
        where = f"{span(shares.values(), _units.percent)} of its decisions, by model"
    elif rest:
        where += f", and {rest[0]} on {listed(alike[rest[0]], 3)}"
    epsilon = max(each.case.settings.get("epsilon", 0) for each in outcomes)
    slack = f", allowing a loss of up to {_units.number(epsilon)}" if epsilon else ""
    return f"{label} certifies {where}{slack}."


def agreement_section(study: Study) -> Section | None:
    # An audit of skips alone is no sample of the decisions; the section on skipping reports it.
    audited = [
        outcome
        for outcome in study.outcomes
        if outcome.total("audited") > outcome.total("audited_skips")
    ]
    if not audited:
        return None
    counts = [
        Column[Outcome]("audited", "Audited", lambda row: row.total("audited"), _units.count),
        Column[Outcome]("optimal", "Optimal", lambda row: row.total("optimal"), _units.count),
    ]
    caption = "How often the chosen action was exactly optimal."
    drawn = [outcome for outcome in audited if outcome in study.drawn] or audited
    charts = [row_chart("agreement", caption, drawn, tag, [Measure(_AGREEMENT, "share")])]
    fields = [*columns.IDENTITY, columns.TRIALS, *counts, _AGREEMENT]
    summary = "The audit plans each decision again, exactly. Intervals are clustered by trial."
    return Section("Agreement", summary, charts, [Table("agreement", caption, fields, audited)])
