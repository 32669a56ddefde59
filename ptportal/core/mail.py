"""Mail is a row in the outbox first. A job sends it, if there is a mail server."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.core import jobs, smtp
from ptportal.core.errors import Refused
from ptportal.core.models import Job, JobState, Mail, Provider

_muted = ContextVar("muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """For replaying the past, of which nobody wants news."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


@transaction.atomic
def send(addresses: Iterable[str], subject: str, body: str, path: str = "", *, secret: bool = False) -> None:
    """One mail for each address, so that nobody sees who else got it. A `secret` one is blanked once it is sent."""
    if _muted.get():
        return
    parts = [body.strip(), settings.BASE_URL + path if path else "", Provider.get().name]
    for address in dict.fromkeys(addresses):
        text = "\n\n".join(filter(None, parts)) + "\n"
        dispatch(Mail.objects.create(to=address, subject=" ".join(subject.split()), body=text, secret=secret))


def dispatch(mail: Mail) -> None:
    being_sent = Job.objects.filter(kind=jobs.MAIL, subject_id=mail.pk, state=JobState.RUNNING)
    if settings.SMTP and not mail.sent_at and not being_sent.exists():
        jobs.enqueue(None, jobs.MAIL, mail.pk, reverse("outbox"))


def instant(moment: datetime) -> str:
    """A mail cannot know its reader's time zone, so it states the provider's."""
    local = moment.astimezone(timezone.get_default_timezone())
    return f"{local.day} {local:%B %Y, %H:%M} (UTC{local.isoformat()[-6:]})"


def deliver(job: Job) -> None:
    mail = Mail.objects.get(pk=job.subject_id)
    if not mail.sent_at:
        try:
            smtp.hand_over(EmailMessage(mail.subject, mail.body, to=[mail.to]))
        except (OSError, ValueError) as error:  # smtplib's own are OSErrors; a malformed address is a ValueError
            Mail.objects.filter(pk=mail.pk).update(error=f"{type(error).__name__}: {error}"[:500])
            if smtp.is_lasting(error):
                raise Refused("The mail server refused the mail or its address.") from error
            raise jobs.TryAgain("The mail server did not take the mail.") from error
    with jobs.finishing(job):
        body = "(This mail held a sign-in link, which is not kept.)" if mail.secret else mail.body
        Mail.objects.filter(pk=mail.pk, sent_at=None).update(sent_at=timezone.now(), error="", body=body)


class OutboxBackend(BaseEmailBackend):
    """Takes the mail of django-allauth, which is all about signing in."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for message in email_messages:
            send(message.to, str(message.subject), str(message.body), secret=True)
        return len(email_messages)
