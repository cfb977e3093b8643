"""What a report opens with: the best solver on each model, by how much, and how surely."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from atpomdp import _units
from atpomdp._cases import NO_LIMIT, group
from atpomdp._contests import FEWEST_TRIALS, Contest, Verdict, find_contests
from atpomdp._document import Column, Document, Table
from atpomdp._optimum import Optimum
from atpomdp._prose import counted, listed
from atpomdp._sections import cautions
from atpomdp._sections.common import warm_start_note
from atpomdp._study import Outcome, Study

_MOST_TOLD_ONE_BY_ONE = 8


def add_to(document: Document, study: Study, optima: Mapping[str, Optimum]) -> None:
    contests = find_contests(study)
    if len(contests) <= _MOST_TOLD_ONE_BY_ONE:
        by_model = group(contests, lambda contest: contest.model).values()
        document.findings += [" ".join(map(_tell, own, [None, *own])) for own in by_model]
    else:
        document.findings += _tally(contests)
    if alone := [own[0] for own in study.by_model.values() if len(own) == 1]:
        document.findings.append(_tell_alone(alone, optima))
    document.findings += cautions.short_horizons(study)
    if note := warm_start_note(study.outcomes):
        document.findings.append(f"{note.strip()} No planning time here includes that.")
    document.warnings += cautions.warnings(study, optima)
    if contests:
        document.standings = _table(contests, optima)


def _where(contest: Contest) -> str:
    limit = "" if contest.time == NO_LIMIT else f" at {_units.duration(contest.time)}"
    return contest.model + limit


def _named(contest: Contest, outcome: Outcome) -> str:
    """In a sentence, a case's settings stand in brackets."""
    title = contest.title(outcome)
    settings = f" ({', '.join(title.phrases.values())})" if title.phrases else ""
    return title.label + settings + title.suffix


def _tell(contest: Contest, previous: Contest | None) -> str:
    start = f"On {_where(contest)},"
    if previous and previous.time < contest.time:
        limited = contest.time != NO_LIMIT
        start = f"At {_units.duration(contest.time)}," if limited else "Over all its cases,"
    best = _named(contest, contest.best)
    rivals = [_named(contest, lead.rival) for lead in contest.unbeaten]
    match contest.verdict:
        case Verdict.SHOWN:
            margin = _units.write(contest.closest.margin, _units.number)
            rival = _named(contest, contest.closest.rival)
            unequal = "" if contest.in_equal_time else f" Their times differ: {_time(contest)}."
            return f"{start} {best} returns the most: {margin} more than {rival}.{unequal}"
        case Verdict.TIED if _among_itself(contest):
            cases = f"{len(rivals) + 1:,} cases of {contest.best.case.label}"
            return f"{start} {cases} tie for the best return in every trial."
        case Verdict.TIED:
            return f"{start} {listed([best, *rivals])} tie for the best return in every trial."
        case Verdict.FEW:
            trials = max(lead.trials for lead in contest.unbeaten)
            return (
                f"{start} no solver is ahead of {best} so far, but a verdict takes "
                f"{FEWEST_TRIALS} trials, not {trials}."
            )
        case Verdict.FAILED:
            failed = counted(contest.best.failed, "other")
            return f"{start} {best} leads in the trials that it finished, but it failed {failed}."
    others = listed(rivals, 3, "or")
    return f"{start} {best} comes first, but is not shown to beat {others}."


def _among_itself(contest: Contest) -> bool:
    return all(lead.rival.case.label == contest.best.case.label for lead in contest.unbeaten)


def _tally(contests: Sequence[Contest]) -> list[str]:
    by_verdict = group(contests, lambda contest: contest.verdict)
    winners = group(by_verdict.get(Verdict.SHOWN, []), lambda contest: contest.best.case.label)
    ranked = sorted(winners.items(), key=lambda item: -len(item[1]))
    sentences = [
        f"{label} is shown to return the most in {len(won):,} of {len(contests):,} comparisons: "
        f"on {listed(map(_where, won))}."
        for label, won in ranked[:4]
    ]
    if rest := ranked[4:]:
        count = sum(len(won) for _, won in rest)
        sentences.append(f"Other solvers are shown best in {counted(count, 'more comparison')}.")
    reasons = {
        Verdict.OPEN: "the lead is within the noise",
        Verdict.TIED: "the best returns are the same",
        Verdict.FEW: f"there are fewer than {FEWEST_TRIALS} trials",
        Verdict.FAILED: "the leader failed some trials",
    }
    counts = [f"in {len(by_verdict[v]):,} {why}" for v, why in reasons.items() if v in by_verdict]
    if counts:
        left = [contest for contest in contests if contest.verdict is not Verdict.SHOWN]
        ((label, leads),) = Counter(each.best.case.label for each in left).most_common(1)
        sentences.append(
            f"No solver is shown best in {len(left):,} of {len(contests):,} comparisons: "
            f"{listed(counts)}. In {leads:,} of these, {label} comes first."
        )
    return sentences


def _tell_alone(outcomes: Sequence[Outcome], optima: Mapping[str, Optimum]) -> str:
    def told(outcome: Outcome) -> str:
        case = outcome.case
        mean = _units.write(outcome.mean("return"), _units.number)
        optimum = f" (the optimum is {optima[case.model]})" if case.model in optima else ""
        return f"{case.title} returns {mean} on {case.model}{optimum}"

    return f"With no rival to compare, {listed(map(told, outcomes))}."


def _time(contest: Contest) -> str:
    if contest.in_equal_time:
        return f"at most {_units.duration(contest.time)}"
    both = (contest.best, contest.closest.rival)
    times = " against ".join(_units.duration(each.decision_seconds) for each in both)
    return (
        times
        if contest.time == NO_LIMIT
        else f"{times}, with a limit of {_units.duration(contest.time)}"
    )


def _verdict(contest: Contest) -> str:
    verdict = contest.verdict
    plain = verdict is Verdict.FEW and not contest.closest.shown
    if plain or verdict in (Verdict.SHOWN, Verdict.FAILED):
        return verdict.value
    rivals = listed((lead.rival.case.label for lead in contest.unbeaten), 2)
    if _among_itself(contest):
        rivals = counted(len(contest.unbeaten), "other case")
    return f"{verdict.value} {'with' if verdict is Verdict.TIED else 'against'} {rivals}"


def _table(contests: Sequence[Contest], optima: Mapping[str, Optimum]) -> Table[Contest]:
    unknown = Optimum(math.nan, math.nan, endless=False)

    def optimum(row: Contest) -> Optimum:
        return optima.get(row.model, unknown)

    fields: list[Column[Contest]] = [
        Column("model", "Model", lambda row: row.model),
        Column(
            "time",
            "Time per decision",
            lambda row: math.nan if row.time == NO_LIMIT else row.time,
            reads=_time,
        ),
        Column(
            "best", "Best", lambda row: row.best.case.name, reads=lambda r: str(r.title(r.best))
        ),
        Column("return", "Its return", lambda row: row.best.mean("return")),
        Column(
            "rival",
            "Next best",
            lambda row: row.closest.rival.case.name,
            reads=lambda row: str(row.title(row.closest.rival)),
        ),
        Column("lead", "Lead", lambda row: row.closest.margin),
        Column("trials", "Trials", lambda row: row.closest.trials, _units.count),
        Column("verdict", "Verdict", lambda row: row.verdict.value, reads=_verdict),
    ]
    lower = Column[Contest](
        "optimum_lower",
        "Optimal return",
        lambda row: optimum(row).lower,
        reads=lambda row: str(optima.get(row.model, "")),
    )
    csv_only: list[Column[Contest]] = [
        Column("optimum_upper", "", lambda row: optimum(row).upper),
        Column("optimum_endless", "", lambda row: int(optimum(row).endless)),
        Column("best_case", "", lambda row: row.best.case.index),
        Column("rival_case", "", lambda row: row.closest.rival.case.index),
        Column("best_decision_seconds", "", lambda row: row.best.decision_seconds),
        Column("rival_decision_seconds", "", lambda row: row.closest.rival.decision_seconds),
    ]
    caption = (
        "A solver is shown best if the interval of its lead over each other solver lies above "
        f"zero, in at least {FEWEST_TRIALS} trials."
    )
    known = [optima[contest.model] for contest in contests if contest.model in optima]
    if not known:
        return Table("findings", caption, fields, contests, [lower, *csv_only])
    caption += " The optimal return lies between true bounds."
    if any(each.endless for each in known):
        caption += " Those marked endless are for an episode with no limit on its steps."
    return Table("findings", caption, [*fields, lower], contests, csv_only)
