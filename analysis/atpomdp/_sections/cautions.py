"""Results that would mislead without a word on why they came about."""

from collections.abc import Iterator, Sequence

from atpomdp import _units
from atpomdp._contests import Lead, lead_over
from atpomdp._prose import counted, listed
from atpomdp._study import Outcome, Study

_OVERRUN = 1.25  # the mean time of a decision, over its limit
_MOST_EXPLAINED = 2


def warnings(study: Study) -> list[str]:
    found = []
    overruns = {
        outcome: outcome.per_step("plan_seconds").value / limit
        for outcome in study.outcomes
        if (limit := outcome.case.settings.get("time"))
    }
    if late := sorted((o for o in overruns if overruns[o] > _OVERRUN), key=lambda o: -overruns[o]):
        each = [f"{o.case.title} on {o.case.model} took {_units.factor(overruns[o])}" for o in late]
        found.append(
            f"In {counted(len(late), 'case')}, decisions overran their time limit by more than a "
            f"quarter, so their time was not equal: {listed(each, 3)}."
        )
    if wrong := [outcome for outcome in study.outcomes if outcome.total("wrong_skips")]:
        each = [f"{o.total('wrong_skips'):,} for {o.case.title} on {o.case.model}" for o in wrong]
        found.append(f"Some skips took an action that was not optimal: {listed(each, 3)}.")
    return found


def short_horizons(study: Study) -> list[str]:
    """Says why a planner that proves each of its actions can still return less than another."""
    sentences = []
    for model, outcomes in study.drawn_by_model.items():
        if upset := max(_upsets(outcomes), key=lambda each: each[1].margin.value, default=None):
            winner, lead = upset
            loser, horizon = lead.rival.case, lead.rival.case.settings["horizon"]
            cause = "a solver that errs at this horizon can stumble on a later reward"
            if _looks_further(winner, horizon):
                cause = f"{winner.case.label}, which looks further, can earn more"
            sentences.append(
                f"On {model}, {loser.label} at horizon {horizon} returns "
                f"{_units.write(lead.margin, _units.number)} less than {winner.case.label}, "
                "although each of its actions is certified. That proves an action best for the "
                f"next {counted(horizon, 'step')} only, and an episode has {loser.steps:,}, so "
                f"{cause}. Try a longer horizon."
            )
    return sentences[:_MOST_EXPLAINED]


def _looks_further(outcome: Outcome, horizon: int) -> bool:
    settings = outcome.case.settings
    estimates = settings.get("tail") or settings.get("leaves") == "estimate"
    return bool(estimates or settings.get("horizon", 0) > horizon)


def _upsets(outcomes: Sequence[Outcome]) -> Iterator[tuple[Outcome, Lead]]:
    """Leads of unproved solvers over a proved one with the same horizon, or over the best one."""
    proved = [each for each in outcomes if 0 < each.total("certified") == each.total("steps")]
    proved.sort(key=lambda each: each["return"].mean())
    best_at = {each.case.settings.get("horizon"): each for each in proved}
    for winner in (each for each in outcomes if each.estimated):
        same = best_at.get(winner.case.settings.get("horizon"))
        for loser in filter(None, dict.fromkeys([same, *proved[-1:]])):
            settings = loser.case.settings
            short = not settings.get("tail") and 0 < settings.get("horizon", 0) < loser.case.steps
            if short and (lead := lead_over(winner, loser)).shown:
                yield winner, lead
