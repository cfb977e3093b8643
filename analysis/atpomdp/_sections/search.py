"""What the search proved, what it cost, and how often it chose an optimal action."""

import math

from atpomdp import _columns as columns
from atpomdp import _statistics as statistics
from atpomdp import _units
from atpomdp._document import Column, Section, Table
from atpomdp._render.plots import Measure, row_charts
from atpomdp._sections.common import tag
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Study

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
    charts = [
        *row_charts(
            "certified",
            "The share of decisions in which an action separated, and the edges closed for it.",
            [o for o in outcomes if any(map(o.total, ("certified", "estimated", "closed_edges")))],
            tag,
            [*separated, Measure(_EDGES, "log")],
        ),
        *row_charts(
            "memory",
            "The memory of the search tree, as the solver counts it.",
            [outcome for outcome in outcomes if outcome.total("node_bytes")],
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
        "A decision is certified when true bounds separate its action. Separation by sampled "
        "bounds is only estimated. Intervals allow for the dependence between the steps of a trial."
    )
    return Section("Search", summary, charts, [table])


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
    charts = row_charts("agreement", caption, audited, tag, [Measure(_AGREEMENT, "share")])
    fields = [*columns.IDENTITY, columns.TRIALS, *counts, _AGREEMENT]
    summary = "The audit plans each decision again, exactly. Intervals are clustered by trial."
    return Section("Agreement", summary, charts, [Table("agreement", caption, fields, audited)])
