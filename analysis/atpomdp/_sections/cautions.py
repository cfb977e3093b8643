"""Results that would mislead without a word on why they came about."""

from collections.abc import Iterator, Mapping, Sequence

from atpomdp import _units
from atpomdp._contests import FEWEST_TRIALS, Lead, lead_over
from atpomdp._optimum import Optimum
from atpomdp._prose import counted, listed
from atpomdp._study import Outcome, Study

_MOST_EXPLAINED = 2


def warnings(study: Study, optima: Mapping[str, Optimum]) -> list[str]:
    found = []
    overruns = {
        o: o.decision_seconds / o.case.settings["time"] for o in study.outcomes if o.overran
    }
    if late := sorted(overruns, key=lambda outcome: -overruns[outcome]):
        each = [f"{o.case.title} on {o.case.model} took {_units.factor(overruns[o])}" for o in late]
        found.append(
            f"In {counted(len(late), 'case')}, decisions overran their time limit by more than a "
            f"quarter, so their time was not equal: {listed(each, 3)}."
        )
    if broken := [outcome for outcome in study.outcomes if not outcome.mean("return").known]:
        found.append(f"Some returns are not finite, so no verdict includes {_places(broken)}.")
    if above := [o for o in study.outcomes if _is_far_above(o, optima.get(o.case.model))]:
        found.append(
            f"The return of {_places(above)} lies far above the upper bound on the optimum. Its "
            "trials may have missed rare, bad episodes, or a solved file may be for another model."
        )
    varying = [m for m in optima if not any(o.case.fixed_start for o in study.by_model[m])]
    if varying:
        found.append(
            f"The solved bounds on {listed(varying)} hold only if every trial begins from the "
            "belief that solve did, and these results do not show that."
        )
    if wrong := [outcome for outcome in study.outcomes if outcome.total("wrong_skips")]:
        each = [f"{o.total('wrong_skips'):,} for {o.case.title} on {o.case.model}" for o in wrong]
        found.append(f"Some skips took an action that was not optimal: {listed(each, 3)}.")
    return found


def _places(outcomes: Sequence[Outcome]) -> str:
    return listed((f"{each.case.title} on {each.case.model}" for each in outcomes), 3)


def _is_far_above(outcome: Outcome, optimum: Optimum | None) -> bool:
    """By two whole margins of its interval, so that an optimal solver's luck seldom does it."""
    if optimum is None or optimum.endless or len(outcome.trials) < FEWEST_TRIALS:
        return False
    mean = outcome.mean("return")
    return mean.value - optimum.upper > 2 * (mean.high - mean.value) + 1e-6 * abs(optimum.upper)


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
    return bool(
        outcome.case.solver == "policy" or estimates or settings.get("horizon", 0) > horizon
    )


def _upsets(outcomes: Sequence[Outcome]) -> Iterator[tuple[Outcome, Lead]]:
    """Leads of unproved solvers over a proved one with the same horizon, or over the best one."""
    proved = [each for each in outcomes if 0 < each.total("certified") == each.total("steps")]
    proved = [each for each in proved if not each.case.settings.get("epsilon")]
    proved.sort(key=lambda each: each["return"].mean())
    best_at = {each.case.settings.get("horizon"): each for each in proved}
    for winner in (each for each in outcomes if each.estimated):
        same = best_at.get(winner.case.settings.get("horizon"))
        for loser in filter(None, dict.fromkeys([same, *proved[-1:]])):
            horizon = loser.case.settings.get("horizon", 0)
            short = not loser.case.settings.get("tail") and 0 < horizon < loser.case.steps
            explained = loser is same or _looks_further(winner, horizon)
            if short and explained and (lead := lead_over(winner, loser)).shown:
                yield winner, lead
