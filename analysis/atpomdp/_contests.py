"""Which solver returns the most on each model, in equal time where the results allow it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from atpomdp import _statistics as statistics
from atpomdp._cases import NO_LIMIT, Title, group
from atpomdp._statistics import Estimate, Sample
from atpomdp._study import Outcome, Pair, Study

# With fewer, a rare bad episode is often missed, and the interval is then far too narrow.
FEWEST_TRIALS = 10

_FINALISTS = 16


class Verdict(StrEnum):
    SHOWN = "shown best"
    TIED = "tied"
    OPEN = "not resolved"
    FEW = "too few trials"
    FAILED = "failed trials"


@dataclass(frozen=True)
class Lead:
    """How much more one case returns than its rival."""

    rival: Outcome
    margin: Estimate
    trials: int

    @property
    def shown(self) -> bool:
        return self.trials >= FEWEST_TRIALS and self.margin.low > 0

    @property
    def tied(self) -> bool:
        return self.margin.low == self.margin.high == 0


@dataclass(frozen=True)
class Contest:
    time: float  # the limit on a decision
    best: Outcome
    leads: list[Lead]  # over each rival, the narrowest first

    @property
    def model(self) -> str:
        return self.best.case.model

    @property
    def closest(self) -> Lead:
        return self.leads[0]

    @property
    def unbeaten(self) -> list[Lead]:
        return [lead for lead in self.leads if not lead.shown]

    @property
    def verdict(self) -> Verdict:
        if self.best.failed:
            return Verdict.FAILED
        if not self.unbeaten:
            return Verdict.SHOWN
        if all(lead.trials < FEWEST_TRIALS for lead in self.unbeaten):
            return Verdict.FEW
        return Verdict.TIED if all(lead.tied for lead in self.unbeaten) else Verdict.OPEN

    @property
    def in_equal_time(self) -> bool:
        return self.time != NO_LIMIT and not (self.best.overran or self.closest.rival.overran)

    def title(self, outcome: Outcome) -> Title:
        """Without the time limit, if that is the contest's own."""
        title = outcome.case.title
        if outcome.case.settings.get("time") != self.time:
            return title
        return replace(title, phrases={k: v for k, v in title.phrases.items() if k != "time"})


def lead_over(own: Outcome, rival: Outcome) -> Lead:
    """Paired by trial, unless the two met different worlds."""
    if own.case.seed == rival.case.seed and len((pair := Pair(own, rival)).trials):
        return Lead(rival, pair.difference(), len(pair.trials))
    samples = Sample.of(own["return"]), Sample.of(rival["return"])
    return Lead(rival, statistics.unpaired_difference(*samples), min(s.count for s in samples))


def find_contests(study: Study) -> list[Contest]:
    """A model with nothing but a sweep of topologies has none."""
    return [
        _judge(time, field)
        for model in study.drawn_by_model
        for outcomes in _by_seed([o for o in study.by_model[model] if o.mean("return").known])
        for time, field in _fields(outcomes).items()
    ]


def _solver(outcome: Outcome) -> tuple[str, str]:
    return outcome.case.label, outcome.case.solver


def _by_seed(outcomes: Sequence[Outcome]) -> list[Sequence[Outcome]]:
    """Runs of the same solvers with other seeds repeat a contest, and are judged apart."""
    runs: list[Sequence[Outcome]] = list(group(outcomes, lambda each: each.case.seed).values())
    solvers = {frozenset(map(_solver, run)) for run in runs}
    return runs if len(solvers) == 1 and min(map(len, runs)) > 1 else [outcomes]


def _fields(outcomes: Sequence[Outcome]) -> dict[float, Sequence[Outcome]]:
    """The cases that compete at each time limit.

    A solver enters those at its largest limit that is no greater, and those with none that fit.
    """
    free = [each for each in outcomes if _limit(each) == NO_LIMIT]
    fields: dict[float, Sequence[Outcome]] = {}
    for time in sorted({*map(_limit, outcomes)} - {NO_LIMIT}):
        field = [each for each in free if each.decision_seconds <= time]
        for own in group((each for each in outcomes if _limit(each) <= time), _solver).values():
            field += group(own, _limit)[max(map(_limit, own))]
        if len(field) > 1:
            fields[time] = field
    placed = {outcome for field in fields.values() for outcome in field}
    if len(outcomes) > 1 and not (placed and placed.issuperset(free)):
        fields[NO_LIMIT] = outcomes
    return fields


def _limit(outcome: Outcome) -> float:
    return float(outcome.case.settings.get("time", NO_LIMIT))


def _judge(time: float, field: Sequence[Outcome]) -> Contest:
    """Each solver enters its best case. If there is only one solver, its cases compete."""
    solvers = group(field, _solver)
    entrants = [_leader(_seasoned(own)) for own in solvers.values()] if len(solvers) > 1 else field
    best = _leader(entrants)
    leads = [lead_over(best, rival) for rival in entrants if rival is not best]
    return Contest(time, best, sorted(leads, key=lambda lead: lead.margin.value))


def _seasoned(outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
    """Those of a solver's cases that can earn a verdict, if any can."""
    return [o for o in outcomes if len(o.trials) >= FEWEST_TRIALS and not o.failed] or outcomes


def _leader(outcomes: Sequence[Outcome]) -> Outcome:
    """The case whose narrowest lead is widest, and of equals the quickest.

    That is the highest mean, unless some played fewer trials and so had other luck.
    """
    finalists = sorted(outcomes, key=lambda outcome: -outcome["return"].mean())[:_FINALISTS]

    def standing(own: Outcome) -> tuple[float, float]:
        leads = [lead_over(own, rival).margin.value for rival in finalists if rival is not own]
        return min(leads, default=0), -own.decision_seconds

    return max(finalists, key=standing)
