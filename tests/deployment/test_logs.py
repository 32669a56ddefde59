import io
import logging

import pytest
from django.db import IntegrityError, transaction
from django.test import Client
from django.urls import reverse

from ptportal.accounts.services import add_organiser, password_path
from ptportal.celery import app
from ptportal.core.models import Provider

RESULT, CODE = "55.1234", "ABCD-EFGH-JKLM-2345"


@pytest.fixture
def log():
    """What the handler of the product's settings writes."""
    [handler] = [handler for handler in logging.root.handlers if handler.name == "console"]
    written = io.StringIO()
    before = handler.setStream(written)
    yield written.getvalue
    handler.setStream(before)


def fail(*arguments, **options):
    raise ValueError(f"could not convert {RESULT}")


def test_a_failed_request_is_logged_without_its_address_or_the_error_s_message(portal, log, monkeypatch):
    monkeypatch.setattr("allauth.account.views.PasswordResetFromKeyView.dispatch", fail)
    monkeypatch.setattr("ptportal.web.shared.reports.render", fail)
    link = password_path(None, add_organiser(None, "a@example.org"))
    client = Client(raise_request_exception=False)
    assert client.get(link).status_code == 500
    assert client.get(reverse("verify"), {"code": CODE}).status_code == 500
    assert all(
        words in log() for words in ("GET account_reset_password_from_key", "GET verify", "ValueError", "in fail")
    )
    assert not any(secret in log() for secret in (link.split("-")[-1], CODE, RESULT))


def test_a_refused_form_is_logged_without_its_sign_in_link(portal, log):
    link = password_path(None, add_organiser(None, "a@example.org"))
    assert Client(enforce_csrf_checks=True).post(link).status_code == 403
    assert "CSRF" in log()
    assert link.split("-")[-1] not in log()


def test_a_database_error_is_logged_without_its_row(portal, log):
    with pytest.raises(IntegrityError) as raised, transaction.atomic():
        Provider.objects.create(name=RESULT, address=None)  # PostgreSQL answers "Failing row contains …"
    logging.getLogger("any").error("Failed: %s", raised.value, exc_info=raised.value)
    assert "IntegrityError" in log()
    assert "(23502)" in log() or "SQLITE_CONSTRAINT_NOTNULL" in log()
    assert not any(words in log() for words in (RESULT, "constraint"))


def test_a_failed_task_is_logged_without_the_error_s_message(log):
    app.task(name="tests.fail")(fail).apply()
    assert "tests.fail" in log()
    assert RESULT not in log()


@pytest.mark.parametrize(
    ("message", "kept"),
    [
        ("Error handling " + reverse("account_reset_password_from_key", args=["1", "HUSH"]), "/password/link/"),
        ("Error handling /verify/?code={}", "/verify/"),
        ("Cannot connect to redis://:{}@cache:6379/0", "cache:6379"),
        ("Bad token ptp_{}", "Bad token"),
        ("Unknown code {}-AAAA-BBBB-CCCC", "Unknown code"),
    ],
)
def test_other_libraries_messages_lose_their_secrets(log, message, kept):
    logging.getLogger("any").error(message.format("HUSH"))
    assert kept in log()
    assert "HUSH" not in log()
