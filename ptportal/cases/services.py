from collections.abc import Iterator, Mapping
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
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.disclosure import check_keeps_secrets
from ptportal.schemes.models import Participation, Run
from ptportal.submissions.models import Result, unpack
from ptportal.submissions.services import check_open, correct
from scoring.findings import BLUNDER
from scoring.rows import run_key

# A finding's own message may quote the assigned value or name another lab, and even its kind hints at the value.
NEUTRAL_QUERY = (
    "Please check this result against your records: that it belongs to this run and measurand, and that its unit, sign "
    "and decimal point are right. Then confirm it, or send a correction."
)


def suggested_query(participation: Participation, run: Run) -> str:
    """Quotes only the findings that the lab was shown when it submitted."""
    newest = participation.submissions.first()
    shown = newest.findings if newest else []
    own = [finding for finding in shown if run_key(finding) == (run.measurand, run.run)]
    return " ".join([*(finding["message"] for finding in own if finding["severity"] == BLUNDER), NEUTRAL_QUERY])


@transaction.atomic
def open_case(actor: User, kind: Kind, participation: Participation, run: Run, text: str) -> Case:
    round = participation.round
    lock(round)
    if kind == Kind.QUERY and not (actor.may_edit and not round.is_released):
        raise Refused("Only the organiser sends a query, and only before the scores are released.")
    if kind != Kind.QUERY and not round.is_released:
        raise Refused("The scores are not released yet.")
    submission = participation.submissions.first()
    if submission is None or not submission.results.filter(run=run).exists():
        raise Refused(f"{participation.lab} has no result for {run}.")
    if participation.cases.filter(kind=kind, run=run, outcome="").exists():
        raise Refused(f"There is already an open {kind.label.lower()} on this result. Add to that one.")
    case = participation.cases.create(kind=kind, run=run, submission=submission)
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
    """Answers a query by standing by the result."""
    _hold_query(case)
    _close(actor, case, "confirmed", text or "The result is confirmed.")


@transaction.atomic
def correct_result(
    actor: User, case: Case, reason: str, cells: Mapping[str, str], answers: Mapping[str, str] | None = None
) -> None:
    """Replaces the case's result by `cells`, in answer to a query or after an upheld appeal. No other one changes."""
    if case.kind == Kind.APPEAL:
        _correct_on_appeal(actor, case, reason, cells, answers)
    else:
        _correct_on_query(actor, case, reason, cells, answers)


def _correct_on_query(
    actor: User, case: Case, reason: str, cells: Mapping[str, str], answers: Mapping[str, str] | None
) -> None:
    """The deadline does not matter."""
    _hold_query(case)
    if case.participation.round.is_released:
        raise Refused("The scores are released, so a result can now be corrected only through an appeal.")
    case.correction = correct(actor, case.participation, case.run, cells, reason, answers)
    _close(actor, case, "corrected", reason)


def _correct_on_appeal(
    actor: User, case: Case, reason: str, cells: Mapping[str, str], answers: Mapping[str, str] | None
) -> None:
    """A step of its own, since a final round must be opened for amendment between the decision and this."""
    entry = case.participation
    lock(entry.round)
    case.refresh_from_db(fields=["outcome", "correction"])
    if not (actor.may_edit and case.allows_correction):
        raise Refused("The organiser corrects a result once, after upholding the appeal.")
    check_open(actor, entry.round, entry)
    case.correction = correct(actor, entry, case.run, cells, reason, answers)
    case.save()
    _say(actor, case, reason, "corrected")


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
        check_keeps_secrets(entry.round, text, run=case.run, known=_known_to_the_lab(case))
    case.messages.create(author=str(actor), from_organiser=actor.is_staff, text=text.strip())
    audit.record(actor, f"{case.kind}.{event}", case, round_slug=entry.round.slug, reason=text.strip())
    subject = f"{entry.round}: {case.get_kind_display().lower()} on {case.run}"
    if case.outcome:
        subject += f", {case.outcome}"
    if actor.is_staff:
        notify_lab(entry.lab, subject, text, reverse("case", args=[case.pk]))
    else:
        notify_organisers(subject, f"From {entry.lab}\n\n{text}", reverse("case", args=[case.pk]))


def _known_to_the_lab(case: Case) -> Iterator[str]:
    """Its own figures, as typed and in the run's unit. Not its messages, or it could have a guess confirmed."""
    yield suggested_query(case.participation, case.run)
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
