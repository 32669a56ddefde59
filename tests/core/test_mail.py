from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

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
    add_member(world.alpha_user, world.alpha.lab, "colleague@example.org")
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
