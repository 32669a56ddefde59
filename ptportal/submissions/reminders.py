"""Reminds the labs that have not submitted."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.accounts.notify import notify_lab
from ptportal.celery import app
from ptportal.core import audit
from ptportal.core.mail import instant
from ptportal.schemes.models import Participation, Round, State
from ptportal.submissions.services import why_closed

LEADS = (timedelta(days=3), timedelta(days=1))


def _waiting() -> QuerySet[Participation]:
    entries = Participation.objects.filter(round__state__in=[State.OPEN, State.REVIEW], submissions=None)
    return entries.annotate(due=Coalesce("extension", "round__deadline")).select_related("round", "lab")


@app.task(name="ptportal.send_reminders")
def send_reminders() -> None:
    """Each lab gets one as its own deadline comes within each lead, however often this runs."""
    now = timezone.now()
    for entry in _waiting().filter(Q(due__gt=now, due__lte=now + max(LEADS))):
        deadline = entry.deadline or now
        since = max((deadline - lead for lead in LEADS if deadline - lead <= now), default=None)
        if since and (entry.reminded_at is None or entry.reminded_at < since):
            _remind(None, entry)


def remind_now(actor: User, round: Round) -> int:
    return sum(_remind(actor, entry) for entry in _waiting().filter(round=round))


@transaction.atomic
def _remind(actor: User | None, entry: Participation) -> bool:
    if why_closed(False, entry.round, entry) or entry.deadline is None:
        return False
    if not Participation.objects.filter(pk=entry.pk, reminded_at=entry.reminded_at).update(reminded_at=timezone.now()):
        return False  # another process got there first
    body = f"We have no results from you yet. They are due by {instant(entry.deadline)}."
    notify_lab(entry.lab, f"{entry.round}: your results are due", body, reverse("round", args=[entry.round.slug]))
    audit.record(actor, "participation.remind", entry, round_slug=entry.round.slug)
    return True
