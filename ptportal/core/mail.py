"""Mail is a row in the outbox first. A job sends it, if there is a mail server."""

import smtplib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.core import jobs
from ptportal.core.errors import Refused
from ptportal.core.models import Job, Mail, Provider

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
    if settings.SMTP and not mail.sent_at:
        jobs.enqueue(None, "mail", mail.pk, reverse("outbox"))


def instant(moment: datetime) -> str:
    """A mail cannot know its reader's time zone, so it states the provider's."""
    local = moment.astimezone(timezone.get_default_timezone())
    return f"{local.day} {local:%B %Y, %H:%M} (UTC{local.isoformat()[-6:]})"


def deliver(job: Job) -> None:
    mail = Mail.objects.get(pk=job.subject_id)
    if not mail.sent_at:
        server = get_connection("django.core.mail.backends.smtp.EmailBackend", timeout=20, **settings.SMTP)
        try:
            EmailMessage(mail.subject, mail.body, to=[mail.to], connection=server).send()
        except (OSError, smtplib.SMTPException) as error:
            Mail.objects.filter(pk=mail.pk).update(error=f"{type(error).__name__}: {error}"[:500])
            refusals = error.recipients.values() if isinstance(error, smtplib.SMTPRecipientsRefused) else ()
            if any(code >= 500 for code, _ in refusals):  # 4xx means "later"
                raise Refused("The mail server refused the address.") from error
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
