"""The conversation with the mail server."""

import smtplib
from base64 import b64encode
from contextlib import suppress

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

TIMEOUT = 20  # seconds, for each of the server's answers
SIGNED_IN, GO_ON, FIRST_LASTING_REFUSAL = 235, 334, 500  # SMTP's reply codes; 4xx means "later"


def hand_over(message: EmailMessage) -> None:
    options = dict(settings.SMTP)
    username, password = str(options.pop("username", "")), str(options.pop("password", ""))
    server = EmailBackend(timeout=TIMEOUT, username="", password="", **options)
    try:
        server.open()
        if server.connection and username and password:
            _sign_in(server.connection, username, password)
        server.send_messages([message])
    finally:
        with suppress(OSError):  # a mail that was taken must not go again because the goodbye failed
            server.close()


def is_lasting(error: Exception) -> bool:
    """Whether this mail can never go. A refused password or sender is not: the operator can put that right."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return any(code >= FIRST_LASTING_REFUSAL for code, _ in error.recipients.values())
    return isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= FIRST_LASTING_REFUSAL


def _sign_in(server: smtplib.SMTP, username: str, password: str) -> None:
    """smtplib sends ASCII only, where servers expect UTF-8."""
    if (username + password).isascii():
        server.login(username, password)
        return
    server.ehlo_or_helo_if_needed()
    if "PLAIN" in server.esmtp_features.get("auth", "").upper().split():
        mechanism, answers = "PLAIN", [f"\0{username}\0{password}"]
    else:
        mechanism, answers = "LOGIN", [username, password]
    code, reply = server.docmd("AUTH", mechanism)
    for answer in answers:
        if code == GO_ON:
            code, reply = server.docmd(b64encode(answer.encode()).decode())
    if code != SIGNED_IN:
        raise smtplib.SMTPAuthenticationError(code, reply)
