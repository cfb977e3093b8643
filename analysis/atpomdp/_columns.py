"""The measures that several tables and figures share, each defined once."""

from typing import Any

from atpomdp import _units
from atpomdp._document import Column
from atpomdp._statistics import Estimate
from atpomdp._study import Outcome, Pair

# These four suit any row that has a `case`, and the last one `trials` too.
CASE: Column[Any] = Column("case", "Case", lambda row: row.case.index, _units.count)
MODEL: Column[Any] = Column("model", "Model", lambda row: row.case.model)
SOLVER: Column[Any] = Column(
    "solver", "Solver", lambda row: row.case.name, reads=lambda row: str(row.case.title)
)
TRIALS: Column[Any] = Column("trials", "Trials", lambda row: len(row.trials), _units.count)
IDENTITY = (CASE, MODEL, SOLVER)

RETURN = Column[Outcome]("return", "Discounted return", lambda row: row.mean("return"))
PLAIN_RETURN = Column[Outcome]("plain_return", "Plain return", lambda row: row.mean("plain_return"))
ESTIMATOR = Column[Outcome](
    "return_estimator", "Estimator", lambda row: "controlled" if row.controlled else "plain"
)
STEPS = Column[Outcome]("steps", "Steps per episode", lambda row: row.mean("steps"))
EPISODE_TIME = Column[Outcome](
    "plan_seconds",
    "Planning time per episode",
    lambda row: row.positive_mean("plan_seconds"),
    _units.duration,
)
DECISION_TIME = Column[Outcome](
    "decision_seconds",
    "Planning time per decision",
    lambda row: row.per_step("plan_seconds"),
    _units.duration,
)
SETUP_TIME = Column[Outcome](
    "setup_seconds", "Set-up time", lambda row: row.mean("setup_seconds").value, _units.duration
)
CERTIFIED = Column[Outcome](
    "certified",
    "Decisions certified",
    # Without true bounds nothing can be certified, so there is no doubt for an interval to show.
    lambda row: Estimate(0.0) if row.estimated else row.share("certified"),
    _units.percent,
)
SUMMARY = (
    *IDENTITY,
    TRIALS,
    RETURN,
    STEPS,
    EPISODE_TIME,
    DECISION_TIME,
    SETUP_TIME,
    CERTIFIED,
    ESTIMATOR,
    PLAIN_RETURN,
)

BASELINE = Column[Pair](
    "baseline",
    "Baseline",
    lambda row: row.reference.case.name,
    reads=lambda row: str(row.reference.case.title),
)
SPEEDUP = Column[Pair]("speedup", "Speed-up over the baseline", Pair.speedup, _units.factor)
SPEEDUP_WITH_SETUP = Column[Pair](
    "speedup_with_setup", "With set-up, in one episode", Pair.speedup_with_setup, _units.factor
)
DIFFERENCE = Column[Pair]("return_difference", "Return minus the baseline's", Pair.difference)
VERDICT = Column[Pair]("return_verdict", "Return is", lambda row: row.difference().verdict())
COMPARISON = (
    *IDENTITY,
    BASELINE,
    TRIALS,
    SPEEDUP,
    Column[Pair]("speed_verdict", "Speed is", lambda row: row.speedup().verdict(null=1)),
    DIFFERENCE,
    VERDICT,
    SPEEDUP_WITH_SETUP,
)


def from_pairs(pairs: dict[Outcome, Pair], *columns: Column[Pair]) -> list[Column[Outcome]]:
    """Puts measures of pairs into a table of cases. They are blank for a case with no pair."""

    def lift(column: Column[Pair]) -> Column[Outcome]:
        example = column.of(next(iter(pairs.values())))
        blank = "" if isinstance(example, str) else Estimate()
        return Column(
            column.key,
            column.heading,
            lambda row: column.of(pairs[row]) if row in pairs else blank,
            column.unit,
        )

    return [lift(column) for column in columns] if pairs else []
