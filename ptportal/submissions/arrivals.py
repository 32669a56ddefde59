"""When results really arrived, which of them are late, and which were corrected after the deadline."""

from collections import defaultdict
from datetime import datetime
from operator import itemgetter

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.mail import instant
from ptportal.core.revisions import revise
from ptportal.pipeline.asked import runs_with_dates
from ptportal.schemes.models import Participation, Round
from ptportal.schemes.services.rounds import lock_for_change
from ptportal.submissions.models import Arrival, Submission
from ptportal.submissions.tables import meaning, stored_results


def is_late(participation: Participation, version: int, arrived_at: datetime) -> bool:
    """Late means that nothing came in time. A correction of what did is not late."""
    if participation.deadline is None or arrived_at <= participation.deadline:
        return False
    earlier = participation.submissions.filter(version__lt=version).select_related("arrival")
    return all(submission.is_late for submission in earlier)


def check_arrival(actor: User | None, arrived_at: datetime, entered_at: datetime) -> None:
    if actor is not None and not actor.may_edit:
        raise Refused("Only the organiser records when results arrived.")
    if arrived_at > entered_at:
        raise Refused(f"Results cannot have arrived later than they were entered, which is {instant(entered_at)}.")


@transaction.atomic
def record_arrival(actor: User | None, submission: Submission, arrived_at: datetime, reason: str) -> None:
    """Says when a stored version really arrived. That decides anew whether it, and each later one, is late."""
    participation = Participation.objects.select_related("round").get(pk=submission.participation_id)
    round = participation.round
    lock_for_change(round)
    check_arrival(actor, arrived_at, submission.created_at)
    if not reason.strip():
        raise Refused("Say how the time is known, such as from a postmark or an email.")
    versions = participation.submissions.filter(version__gte=submission.version).select_related("arrival")
    stored, *later = versions.order_by("version")
    before = {"arrived_at": stored.arrived_at, "late": stored.is_late}
    late = is_late(participation, stored.version, arrived_at)
    submission.arrival, _ = Arrival.objects.update_or_create(
        submission=stored, defaults={"at": arrived_at, "late": late}
    )
    for each in later:
        if is_late(participation, each.version, each.arrived_at) != each.is_late:
            Arrival.objects.update_or_create(
                submission=each, defaults={"at": each.arrived_at, "late": not each.is_late}
            )
    after = {"arrived_at": arrived_at, "late": late}
    audit.record(
        actor, "submission.arrival", stored, round_slug=round.slug, before=before, after=after, reason=reason.strip()
    )
    revise(round)


def corrected_after_deadline(round: Round) -> set[tuple[int, str, str]]:
    """The participation's id, the measurand and the run of each counting result that changed after its lab's deadline.

    The newest version is held against the last one that arrived in time, or against the first if none did. A result
    that was added counts as changed.
    """
    versions: dict[int, list[Submission]] = defaultdict(list)
    submissions = Submission.objects.filter(participation__round=round).select_related("arrival").defer("findings")
    for submission in submissions.order_by("version"):
        versions[submission.participation_id].append(submission)
    former, newest = {}, {}
    for participation in round.participations.all():
        own, deadline = versions[participation.pk], participation.deadline
        if deadline is not None and len(own) > 1 and own[-1].arrived_at > deadline:
            in_time = [submission for submission in own if submission.arrived_at <= deadline]
            baseline = in_time[-1] if in_time else own[0]
            former[baseline.pk] = newest[own[-1].pk] = str(participation.pk)
    if not newest:
        return set()
    before = _meanings(round, former)
    return {key for key, now in _meanings(round, newest).items() if before.get(key) != now}


def _meanings(round: Round, participations: dict[int, str]) -> dict[tuple[int, str, str], list[str | float]]:
    """Of the nominated results. The method is left out: the mark is for a change of what is scored."""
    rows = stored_results(round, participations).to_dict("records")
    dated = runs_with_dates(round.plan, {(row["measurand"], row["run"]) for row in rows})
    meanings = {}
    for row in filter(itemgetter("nominated"), rows):
        key = row["measurand"], row["run"]
        meanings[int(row["lab"]), *key] = [*meaning(row | {"method": ""}), row["date"] if key in dated else ""]
    return meanings
