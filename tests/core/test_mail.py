import smtplib
from datetime import timedelta
from email import message_from_bytes, policy
from unittest.mock import Mock

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.db.models import F

from ptportal.accounts.services import add_member
from ptportal.core import jobs, mail
from ptportal.core.models import Job, Mail
from tests.processes import free_port


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"


@pytest.fixture
def smtp(world, settings):
    settings.SMTP = {"host": "127.0.0.1", "port": free_port()}
    server = Controller(Inbox(), hostname="127.0.0.1", port=settings.SMTP["port"], server_hostname="localhost")
    yield server
    server.stop()


def test_an_invitation_reaches_a_real_server_and_its_link_is_not_kept(world, smtp):
    smtp.start()
    add_member(world.organiser, world.alpha.lab, "colleague@example.org")
    [(recipients, message)] = smtp.handler
    assert recipients == ["colleague@example.org"]
    assert "/account/password/link/" in message.get_content()
    assert "/account/" not in Mail.objects.latest("id").body


def test_mail_waits_while_the_server_is_down_and_a_subject_stays_text(world, smtp):
    mail.send(["a@example.org"], "Ω 中文\r\nBcc: b@example.org", "Text")
    assert "Refused" in Mail.objects.latest("id").error
    smtp.start()
    Job.objects.update(touched_at="2020-01-01T00:00Z")
    jobs.sweep()
    [(recipients, message)] = smtp.handler
    assert (recipients, message["Bcc"], message["Subject"]) == (["a@example.org"], None, "Ω 中文 Bcc: b@example.org")


def let_pass(**time):
    Job.objects.update(created_at=F("created_at") - timedelta(**time), touched_at=F("touched_at") - timedelta(**time))
    jobs.sweep()


def test_mail_outlasts_hours_without_a_server(world, smtp):
    mail.send(["a@example.org"], "Subject", "Text")
    for _ in range(12):
        let_pass(hours=1)
    smtp.start()
    let_pass(minutes=5)
    assert smtp.handler == []  # by now it is tried only about once an hour
    let_pass(hours=2)
    assert len(smtp.handler) == 1


def test_mail_is_given_up_after_a_day_and_can_be_sent_from_the_outbox(world, smtp):
    mail.send(["a@example.org"], "Subject", "Text")
    let_pass(hours=25)
    assert Job.objects.get().state == "failed"
    smtp.start()
    mail.dispatch(Mail.objects.latest("id"))
    assert len(smtp.handler) == 1


@pytest.mark.parametrize(("answer", "state"), [("450 Try later", "queued"), ("550 No such user", "failed")])
def test_only_a_lasting_refusal_of_the_address_ends_the_job(world, smtp, answer, state):
    async def refuse(server, session, envelope, address, options):
        return answer

    smtp.handler.handle_RCPT = refuse
    smtp.start()
    mail.send(["a@example.org"], "Subject", "Text")
    assert Job.objects.get().state == state


@pytest.mark.parametrize(("answer", "state"), [("451 Try later", "queued"), ("550 Looks like spam", "failed")])
def test_only_a_lasting_refusal_of_the_text_ends_the_job(world, smtp, answer, state):
    async def refuse(server, session, envelope):
        return answer

    smtp.handler.handle_DATA = refuse
    smtp.start()
    mail.send(["a@example.org"], "Subject", "Text")
    assert Job.objects.get().state == state
    assert answer[4:] in Mail.objects.latest("id").error


def test_a_mail_that_was_taken_is_sent_whatever_happens_at_the_goodbye(world, smtp, monkeypatch):
    monkeypatch.setattr(smtplib.SMTP, "quit", Mock(side_effect=smtplib.SMTPResponseException(500, "Line too long")))
    smtp.start()
    mail.send(["a@example.org"], "Subject", "Text")
    assert (Job.objects.get().state, len(smtp.handler)) == ("done", 1)


def test_a_mail_that_cannot_be_written_says_why_in_the_outbox(world, smtp, settings):
    settings.DEFAULT_FROM_EMAIL = "pt@example.org, other@example.org"
    smtp.start()
    mail.send(["a@example.org"], "Subject", "Text")
    assert "Invalid address" in Mail.objects.latest("id").error


def test_a_mail_that_is_being_sent_gets_no_second_job(world, smtp):
    mail.send(["a@example.org"], "Subject", "Text")
    Job.objects.update(state="running")
    smtp.start()
    mail.dispatch(Mail.objects.latest("id"))
    assert (Job.objects.count(), smtp.handler) == (1, [])


@pytest.mark.filterwarnings("ignore:.*(Requiring AUTH|login_data)")
@pytest.mark.parametrize("lacking", ["PLAIN", "LOGIN"])
@pytest.mark.parametrize("password", ["plain", "Grüße/中"])
def test_the_password_reaches_the_server_in_utf_8(world, settings, lacking, password):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"pt", password.encode()), handled=False)

    address = {"host": "127.0.0.1", "port": free_port()}
    options = {"auth_require_tls": False, "auth_required": True, "auth_exclude_mechanism": [lacking]}
    server = Controller(Inbox(), *address.values(), server_hostname="localhost", authenticator=check, **options)
    server.start()
    try:
        settings.SMTP = address | {"username": "pt", "password": f"not {password}"}
        mail.send(["a@example.org"], "Subject", "Text")
        assert "535" in Mail.objects.latest("id").error
        settings.SMTP["password"] = password
        let_pass(hours=1)
    finally:
        server.stop()
    assert len(server.handler) == 1
