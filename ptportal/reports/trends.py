"""A scheme and its labs across rounds. Only released verdicts count, and only those of nominated entries."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TypedDict, cast

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, QuerySet
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.core import audit
from ptportal.documents.content import LabRound
from ptportal.evaluations.models import Evaluation, Score
from ptportal.reports.models import PastRound
from ptportal.reports.withholding import confidential_names, withholding
from ptportal.schemes.models import Round, Scheme
from ptportal.tables.model import Source
from ptportal.tables.readers.history import read_history
from scoring.limits import SATISFACTORY, VERDICTS
from scoring.rows import TrendScore, VerdictShares

ROUNDS_SHOWN, ROUNDS_SEARCHED = 5, 12  # in a lab's report; a lab may take part in only some of the scheme's rounds
TREND_FIELDS = (
    *("position", "measurand", "run", "score_kind", "score", "score_verdict", "en", "en_verdict"),
    *("verdict", "verdict_basis", "zeta", "pa", "detection", "not_scored_code", "answer"),
)


class OwedRepeat(TypedDict):
    """A lab's debt to take part again for a measurand."""

    lab_id: int
    lab: str  # its acronym today
    measurand: str
    failures: int  # the rounds in a row that have asked for it
    round: str  # the slug of the first of them
    round_name: str
    latest_round: str  # and of the last, whose verdicts are counted here
    latest_round_name: str
    unsatisfactory: int
    questionable: int


def standing_evaluations(scheme: Scheme) -> list[Evaluation]:
    """The last released evaluation of each round, in the order of the deadlines."""
    released = Evaluation.objects.filter(release__isnull=False)
    later = released.filter(round=OuterRef("round"), number__gt=OuterRef("number"))
    standing = released.filter(~Exists(later), round__scheme=scheme).select_related("round")
    return list(standing.only("round", "number", "labs", "repeats", "run_tallies").order_by("round__deadline", "round"))


def verdict_shares(scheme: Scheme, before: Round | None = None) -> list[VerdictShares]:
    """In per cent, oldest first. Summaries without a date come before all else, in the order of their file.

    `before` is a round whose report prints them, so each round's name is given without its confidential labs.
    """
    evaluations, summaries = standing_evaluations(scheme), scheme.past_rounds.all()
    if before and before.deadline:
        summaries = summaries.exclude(ended__gte=_day(before))
        evaluations = _earlier(evaluations, before)
    dated = [(row.ended or date.min, row.label, [getattr(row, name) for name in VERDICTS]) for row in summaries]
    for each in evaluations:
        own: Counter[str] = Counter()
        for tally in each.run_tallies:
            if tally["verdict"]:
                own[tally["verdict"]] += tally["count"]
        if not own:
            continue
        name = withholding(confidential_names(each.round))(each.round.name) if before else each.round.name
        dated.append((_day(each.round), name, [100 * own[verdict] / own.total() for verdict in VERDICTS]))
    dated.sort(key=lambda row: row[0])
    return [
        VerdictShares(label=label, satisfactory=satisfactory, questionable=questionable, unsatisfactory=unsatisfactory)
        for _, label, (satisfactory, questionable, unsatisfactory) in dated
    ]


def _earlier(evaluations: Iterable[Evaluation], round: Round) -> list[Evaluation]:
    if round.deadline is None:
        return []
    place = round.deadline, round.pk
    return [each for each in evaluations if each.round.deadline and (each.round.deadline, each.round.pk) < place]


def last_rounds(round: Round) -> dict[int, list[LabRound]]:
    """By the lab's id, its verdicts in the scheme's last rounds before this one, oldest first."""
    found: dict[int, list[LabRound]] = defaultdict(list)
    for evaluation in _earlier(standing_evaluations(round.scheme), round)[-ROUNDS_SEARCHED:]:
        name = withholding(confidential_names(evaluation.round))(evaluation.round.name)
        own = {lab["code"]: LabRound(name, Counter(), []) for lab in evaluation.labs}
        judged = _judged([evaluation.pk]).order_by()
        for code, verdict, count in judged.values_list("code", "verdict").annotate(Count("id")):
            own[code].verdicts[verdict] = count
        poor = judged.exclude(verdict=SATISFACTORY).order_by("position").values_list("code", "measurand")
        for code, measurand in dict.fromkeys(poor):
            own[code].poor.append(measurand)
        for lab in evaluation.labs:
            if own[lab["code"]].verdicts:
                found[lab["id"]].append(own[lab["code"]])
    return {lab: rounds[-ROUNDS_SHOWN:] for lab, rounds in found.items()}


def _day(round: Round) -> date:
    return timezone.localdate(round.deadline, timezone.get_default_timezone()) if round.deadline else date.max


def _judged(evaluations: Iterable[int]) -> QuerySet[Score]:
    return Score.objects.filter(evaluation__in=list(evaluations), nominated=True, verdict__isnull=False)


def lab_scores(scheme: Scheme, lab: Lab) -> list[TrendScore]:
    """The lab's judged results in each round, oldest first."""
    evaluations = {each.pk: each for each in standing_evaluations(scheme)}
    codes = {pk: entry["code"] for pk, each in evaluations.items() for entry in each.labs if entry["id"] == lab.pk}
    # Two lists, since SQLite refuses an OR of a thousand terms. In another round, the same code is another lab's.
    scores = _judged(codes).filter(code__in=set(codes.values()))
    own: dict[int, list[TrendScore]] = {pk: [] for pk in evaluations}
    for row in scores.values("evaluation", "code", *TREND_FIELDS):
        evaluation = evaluations[row["evaluation"]]
        if row["code"] == codes[evaluation.pk]:
            round = evaluation.round
            score = {name: row[name] for name in TREND_FIELDS}
            score |= {"evaluation": evaluation.number, "round": round.slug}
            score |= {"round_name": round.name, "run_word": round.run_word}
            own[evaluation.pk].append(cast(TrendScore, score))
    return [score for of_round in own.values() for score in of_round]


def owed_repeats(scheme: Scheme) -> list[OwedRepeat]:
    """A repeat is owed until the lab is judged for that measurand in a later round, and is not asked for another."""
    evaluations = standing_evaluations(scheme)
    scores = _judged(each.pk for each in evaluations).order_by()
    scored = defaultdict(set)
    for pk, code, measurand in scores.values_list("evaluation", "code", "measurand").distinct():
        scored[pk].add((code, measurand))
    acronyms = dict(Lab.objects.values_list("pk", "acronym"))
    owed: dict[tuple[int, str], OwedRepeat] = {}
    for each in evaluations:
        ids = {entry["code"]: entry["id"] for entry in each.labs}
        asked = {(ids[repeat["lab"]], repeat["measurand"]): repeat for repeat in each.repeats}
        for code, measurand in scored[each.pk]:
            if (ids[code], measurand) not in asked:
                owed.pop((ids[code], measurand), None)
        for (lab_id, measurand), repeat in asked.items():
            so_far = owed.get((lab_id, measurand))
            owed[lab_id, measurand] = OwedRepeat(
                lab_id=lab_id,
                lab=acronyms[lab_id],
                measurand=measurand,
                failures=so_far["failures"] + 1 if so_far else 1,
                round=so_far["round"] if so_far else each.round.slug,
                round_name=so_far["round_name"] if so_far else each.round.name,
                latest_round=each.round.slug,
                latest_round_name=each.round.name,
                unsatisfactory=repeat["unsatisfactory"],
                questionable=repeat["questionable"],
            )
    return sorted(owed.values(), key=lambda row: (row["lab"].casefold(), row["measurand"]))


def import_history(
    actor: User | None, scheme: Scheme, source: Source, answers: Mapping[str, str] | None = None
) -> Sequence[str]:
    """Replaces the scheme's summaries of past rounds."""
    table = read_history(source, answers=answers)
    with transaction.atomic():
        before, after = list(scheme.past_rounds.values("label", "ended", *VERDICTS)), table.frame.to_dict("records")
        scheme.past_rounds.all().delete()
        PastRound.objects.bulk_create(PastRound(scheme=scheme, **row) for row in after)
        audit.record(actor, "scheme.history", scheme, before=before, after=after)
    return table.notes
