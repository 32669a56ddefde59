from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from statistics import mean

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.accounts.notify import notify_lab, notify_organisers
from ptportal.cases.models import Case, Kind
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock
from ptportal.pipeline.inputs import scale
from ptportal.quantities.names import match_name
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.disclosure import check_keeps_secrets
from ptportal.schemes.models import Participation, Run
from ptportal.submissions.models import Result, unpack
from ptportal.submissions.services import check_open, correct_several
from scoring.findings import BLUNDER
from scoring.rows import run_key

# A finding's own message may quote the assigned value or name another lab, and even its kind hints at the value.
NEUTRAL_QUERY = (
    "Please check this result against your records: that it belongs to this {word} and measurand, and that {check}. "
    "Then confirm it, or send a correction."
)
NEUTRAL_QUERY_OF_SEVERAL = (
    "Please check these results against your records: that each belongs to its {word} and measurand, and that {check}. "
    "Then confirm them, or send corrections."
)
CHECK_OF_NUMBERS, CHECK_OF_ANSWERS = "its unit, sign and decimal point are right", "it was entered as it was found"

Cells = Mapping[str, str]  # a result, by column
Answers = Mapping[str, str] | None  # to the reader's questions


def suggested_query(participation: Participation, *runs: Run) -> str:
    """Quotes only the findings that the lab was shown when it submitted."""
    newest = participation.submissions.first()
    blunders = defaultdict(list)
    for finding in newest.findings if newest else ():
        if finding["severity"] == BLUNDER:
            blunders[run_key(finding)].append(finding["message"])
    word = participation.round.run_word
    lists = participation.round.plan.answer_lists
    check = CHECK_OF_ANSWERS if any(lists.of(run.measurand, run.run) for run in runs) else CHECK_OF_NUMBERS
    if len(runs) == 1:
        return " ".join([*blunders[runs[0].measurand, runs[0].run], NEUTRAL_QUERY.format(word=word, check=check)])
    lines = [f"{run}: {message}" for run in runs for message in blunders[run.measurand, run.run]]
    return "\n".join([*lines, NEUTRAL_QUERY_OF_SEVERAL.format(word=word, check=check)])


def runs_in_open_cases(participation: Participation, kind: Kind) -> set[int]:
    return {run_id for case in participation.cases.filter(kind=kind, outcome="") for run_id in case.run_ids}


@transaction.atomic
def open_case(actor: User, kind: Kind, participation: Participation, run: Run | Iterable[Run], text: str) -> Case:
    """Only a query may be about several runs."""
    round = participation.round
    lock(round)
    runs = [run] if isinstance(run, Run) else list(dict.fromkeys(run))
    if kind == Kind.QUERY and not (actor.may_edit and not round.is_released):
        raise Refused("Only the organiser sends a query, and only before the scores are released.")
    if kind != Kind.QUERY and not round.is_released:
        raise Refused("The scores are not released yet.")
    if not runs:
        raise Refused("Choose a result.")
    if kind != Kind.QUERY and len(runs) > 1:
        raise Refused("Only a query can be about several results.")
    submission = participation.submissions.first()
    if submission is None:
        raise Refused(f"{participation.lab} has no result for {runs[0]}.")
    given = set(submission.results.values_list("run", flat=True))
    in_open_cases = runs_in_open_cases(participation, kind)
    for each in runs:
        if each.pk not in given:
            raise Refused(f"{participation.lab} has no result for {each}.")
        if each.pk in in_open_cases:
            raise Refused(f"There is already an open {kind.label.lower()} on {each}. Add to that one.")
    further_runs = [each.pk for each in runs[1:]]
    case = participation.cases.create(kind=kind, run=runs[0], further_runs=further_runs, submission=submission)
    _say(actor, case, text, "open")
    return case


@transaction.atomic
def comment(actor: User, case: Case, text: str) -> None:
    _hold(case)
    _say(actor, case, text, "comment")


@transaction.atomic
def decide(actor: User, case: Case, outcome: str, reason: str) -> None:
    _hold(case)
    if not actor.may_edit or outcome not in case.decisions:
        raise Refused(f"The organiser ends this as {' or '.join(case.decisions)}.")
    _close(actor, case, outcome, reason)


@transaction.atomic
def confirm_result(actor: User, case: Case, text: str) -> None:
    """Answers a query by standing by all its results."""
    _hold_query(case)
    confirmed = "The results are confirmed." if case.further_runs else "The result is confirmed."
    _close(actor, case, "confirmed", text or confirmed)


def correct_result(actor: User, case: Case, reason: str, cells: Cells, answers: Answers = None) -> None:
    """`correct_results` for one result."""
    correct_results(actor, case, reason, [cells], answers)


@transaction.atomic
def correct_results(actor: User, case: Case, reason: str, rows: Sequence[Cells], answers: Answers = None) -> None:
    """Replaces results of the case in one new version, in answer to a query or after an upheld appeal.

    No other result changes. Each row names its measurand and run, unless the case has only one.
    """
    if case.kind == Kind.APPEAL:
        _correct_on_appeal(actor, case, reason, rows, answers)
    else:
        _correct_on_query(actor, case, reason, rows, answers)


def run_of(case: Case, cells: Cells) -> Run:
    """Which of the case's runs a correction is for."""
    if case.further_runs and not ("measurand" in cells and "run" in cells):
        raise Refused("This query is about several results, so give each correction its measurand and run.")
    named = cells.get("measurand", case.run.measurand), cells.get("run", case.run.run)
    for run in case.runs:
        if (run.measurand, run.run) == named:
            return run
    measurand = match_name(named[0], {run.measurand for run in case.runs})
    of_measurand = {run.run: run for run in case.runs if run.measurand == measurand}
    if name := match_name(named[1], of_measurand):
        return of_measurand[name]
    raise Refused(f"This corrects only the result for {case.run}{case.and_more}.")


def _correct_on_query(actor: User, case: Case, reason: str, rows: Sequence[Cells], answers: Answers) -> None:
    """The deadline does not matter."""
    _hold_query(case)
    if case.participation.round.is_released:
        raise Refused("The scores are released, so a result can now be corrected only through an appeal.")
    _correct(actor, case, reason, rows, answers)
    _close(actor, case, "corrected", reason)


def _correct_on_appeal(actor: User, case: Case, reason: str, rows: Sequence[Cells], answers: Answers) -> None:
    """A step of its own, since a final round must be opened for amendment between the decision and this."""
    entry = case.participation
    lock(entry.round)
    case.refresh_from_db(fields=["outcome", "correction"])
    if not (actor.may_edit and case.allows_correction):
        raise Refused("The organiser corrects a result once, after upholding the appeal.")
    check_open(actor, entry.round, entry)
    _correct(actor, case, reason, rows, answers)
    case.save()
    _say(actor, case, reason, "corrected")


def _correct(actor: User, case: Case, reason: str, rows: Sequence[Cells], answers: Answers) -> None:
    if not rows:
        raise Refused("Give at least one corrected result.")
    runs = [run_of(case, cells) for cells in rows]
    named = [{**cells, "measurand": run.measurand, "run": run.run} for cells, run in zip(rows, runs, strict=True)]
    case.correction = correct_several(actor, case.participation, named, reason, answers)


def _hold(case: Case) -> None:
    round = case.participation.round
    lock(round)
    case.refresh_from_db(fields=["outcome"])
    if case.outcome:
        raise Refused(f"This is already closed as {case.outcome}.")


def _hold_query(case: Case) -> None:
    _hold(case)
    if case.kind != Kind.QUERY:
        raise Refused("Only a query can be answered.")


def _close(actor: User, case: Case, outcome: str, text: str) -> None:
    case.outcome, case.closed_at = outcome, timezone.now()
    case.save()
    _say(actor, case, text, outcome.replace(" ", "_"))


def _say(actor: User, case: Case, text: str, event: str) -> None:
    entry = case.participation
    if not text.strip():
        raise Refused("Write a few words to explain.")
    if actor.is_staff:
        given = Result.objects.filter(submission__participation=entry).values_list(
            "run__measurand", "run__run", "replicates"
        )
        check_keeps_secrets(entry.round, text, runs=case.runs, known=_known_to_the_lab(case), given=given)
    case.messages.create(author=str(actor), from_organiser=actor.is_staff, text=text.strip())
    audit.record(actor, f"{case.kind}.{event}", case, round_slug=entry.round.slug, reason=text.strip())
    subject = f"{entry.round}: {case.get_kind_display().lower()} on {case.run}{case.and_more}"
    if case.outcome:
        subject += f", {case.outcome}"
    if case.further_runs:
        text += "\n\nThe results:\n" + "\n".join(f"- {run}" for run in case.runs)
    if actor.is_staff:
        notify_lab(entry.lab, subject, text, reverse("case", args=[case.pk]))
    else:
        notify_organisers(subject, f"From {entry.lab}\n\n{text}", reverse("case", args=[case.pk]))


def _known_to_the_lab(case: Case) -> Iterator[str]:
    """Its own figures, as typed and in the run's unit. Not its messages, or it could have a guess confirmed."""
    yield suggested_query(case.participation, *case.runs)
    for result in Result.objects.filter(submission__participation=case.participation).select_related("run"):
        values = [text for text in unpack(result.replicates) if text]
        figures = [*values, result.standard_uncertainty, result.expanded_uncertainty]
        if values:
            with suppress(InvalidOperation):  # "<0.5" has no mean
                figures.append(str(mean(map(Decimal, values))))
        yield from figures
        with suppress(UnitError):
            factor = conversion_factor(result.unit, result.run.unit)
            yield from (scale(text, factor) for text in figures)
