from collections.abc import Collection

from django.db import transaction
from django.urls import reverse

from ptportal.accounts.models import User
from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case, Kind
from ptportal.core import audit, jobs
from ptportal.core.errors import Refused
from ptportal.core.limits import longest
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.evaluations.blunders import counted_blunders
from ptportal.evaluations.services import why_not_releasable
from ptportal.evaluations.snapshots import newest_evaluation
from ptportal.reports.content import has_renamed_labs
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.models import Order, Status
from ptportal.reports.narrative import missing
from ptportal.reports.printed import printed_next
from ptportal.schemes.models import Round, State
from ptportal.submissions.exclusions import exclude
from ptportal.submissions.models import Exclusion

PERMISSION_FOR = {
    Status.DRAFT: Permission.EDIT,
    Status.PROVISIONAL: Permission.RELEASE,
    Status.FINAL: Permission.AUTHORISE,
}


def jobs_of(round: Round) -> list[Job]:
    """The round's reports that are being built."""
    return jobs.under_way("report", *round.report_orders.values_list("pk", flat=True))


def why_not_issuable(round: Round, status: Status) -> str:
    evaluation = newest_evaluation(round)
    if evaluation is None:
        return "Evaluate the round and review its scores first."
    if round.is_locked:
        return "This round is final. Start an amendment to change it."
    if status == Status.PROVISIONAL and round.state == State.FINAL:
        return "An amendment is issued as final."
    if reason := why_not_releasable(evaluation):
        return reason
    if has_renamed_labs(evaluation):
        return "A lab has been renamed since the evaluation. Draft the report, which evaluates the round again."
    if status == Status.FINAL and (lacking := missing(round)):
        return f"Still missing: {', '.join(lacking)}."
    if status == Status.FINAL and Case.objects.filter(participation__round=round, kind=Kind.QUERY, outcome="").exists():
        return "A query is still open. Wait for its answer, or drop it."
    return ""


@transaction.atomic
def request_report(
    actor: User | None,
    round: Round,
    status: Status,
    *,
    authoriser: str = "",
    authoriser_role: str = "",
    reason: str = "",
    evaluation: int | None = None,
) -> Job:
    """A draft evaluates the round if need be, and shows nothing to the labs. The others release the scores.

    `evaluation` is the number of the one that the caller has reviewed, which must still be the newest.
    """
    lock(round)
    if round.in_preparation:
        raise Refused("Open the round before you report on it.")
    newest = round.evaluations.values_list("number", flat=True).first()
    if evaluation is not None and evaluation != newest:
        instead = f"It would print evaluation {newest}." if newest else "The round has not been evaluated."
        raise Refused(f"A report cannot print evaluation {evaluation}. {instead}")
    reason = round.amendment or reason.strip()
    if status != Status.DRAFT:
        if obstacle := why_not_issuable(round, status):
            raise Refused(obstacle)
        if (
            Order.objects.filter(pk__in=[job.subject_id for job in jobs_of(round)])
            .exclude(status=Status.DRAFT)
            .exists()
        ):
            raise Refused("A report of this round is being issued. Wait for it.")
        if status == Status.FINAL and not (authoriser.strip() and authoriser_role.strip()):
            raise Refused("A final report needs the name and the role of whoever authorises it.")
        previous = round.reports.first()
        if (
            previous
            and not reason
            and (status == Status.PROVISIONAL or previous.evaluation != round.evaluations.first())
        ):
            raise Refused(f"Give the reason for replacing {previous}.")
    signed = {"authoriser": authoriser, "authoriser_role": authoriser_role} if status == Status.FINAL else {}
    manuscript = manuscript_of(round)
    order = round.report_orders.create(
        status=status,
        revision=round.revision,
        sections=manuscript.texts,
        formatted=manuscript.formatted,
        outline=manuscript.outline,
        printed=printed_next(round),
        reason=reason,
        **signed,
    )
    audit.record(actor, "report.request", order, round_slug=round.slug, after=signed or None, reason=reason)
    return jobs.enqueue(actor, "report", order.pk, reverse("reports", args=[round.slug]))


@transaction.atomic
def exclude_blunders(actor: User, round: Round, evaluation: int, places: Collection[str], reason: str) -> None:
    """All or none of those at these places, counted from "0", in that evaluation's list of counted blunders."""
    lock(round)
    newest = round.evaluations.first()
    if newest is None or newest.number != evaluation or newest.is_outdated:
        raise Refused("The round has changed since this list was made. Evaluate it again.")
    chosen = [blunder for place, blunder in enumerate(counted_blunders(newest)) if str(place) in places]
    if not chosen:
        raise Refused("Tick the results that are to be excluded.")
    if not 0 < len(reason.strip()) <= (most := longest(Exclusion, "reason")):
        raise Refused(f"Give a reason of up to {most} characters.")
    for blunder in chosen:
        run = round.runs.get(measurand=blunder.measurand, run=blunder.run)
        exclude(actor, round.participations.get(code=blunder.code), run, reason)


@transaction.atomic
def start_amendment(actor: User | None, round: Round, reason: str) -> None:
    """Unlocks a final round. Labs go on seeing the issued report and scores until the amendment is authorised."""
    lock(round)
    if not round.is_locked:
        raise Refused("Only a final round needs an amendment to be changed.")
    if not reason.strip():
        raise Refused("Give the reason for the amendment.")
    audit.change(actor, "report.amend", round, {"amendment": reason.strip()}, round_slug=round.slug, reason=reason)


@transaction.atomic
def drop_amendment(actor: User | None, round: Round) -> None:
    lock(round)
    released = round.evaluations.filter(release__isnull=False).first()
    if released and released.is_outdated:
        raise Refused("The round has changed since its report, so the amendment has to be issued.")
    audit.change(actor, "report.amend", round, {"amendment": ""}, round_slug=round.slug)
