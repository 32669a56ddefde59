import pytest
from django.db import connection

from ptportal.core.models import AuditEntry, Job
from ptportal.evaluations.models import Finding
from tests.faults.site import finished, post, receipt_of, skip_the_wait
from tests.faults.stack import browser
from tests.processes import wait_for
from tests.world import ALPHA

pytestmark = pytest.mark.xdist_group("faults")


def outage(response):
    """The API's code for it, or the page."""
    assert (response.status_code, response.headers["Retry-After"]) == (503, "30")
    return response.json()["errors"][0]["code"] if "/api/" in response.url else response.text


def test_postgresql_crashes_during_a_submission_and_all_goes_on_when_it_is_back(stack, site, meanwhile):
    session = site.sign_in(site.alpha_user)
    preview = site.upload(session)
    accepted = receipt_of(site.send_results(site.beta_user))
    with stack.holding_table(AuditEntry):
        cut_off = meanwhile(site.send_results, site.beta_user, "key")
        stack.wait_until_blocked()
        with stack.postgres.stopped():
            assert outage(cut_off.result()) == "database_unavailable"
            assert outage(site.call(site.beta_user, "GET", "")) == "database_unavailable"
            assert "database is not answering" in outage(post(session, preview.url, {"confirm": ""}))
            assert "database is not answering" in outage(session.get(f"{stack.address}/account/sign-in/", timeout=90))
            assert "database unavailable" in outage(browser().get(f"{stack.address}/healthz", timeout=90))
    connection.close()

    assert site.receipts() == [accepted]
    retried = [site.send_results(site.beta_user, "key"), post(session, preview.url, {"confirm": ""})]
    assert site.receipts() == [accepted, *map(receipt_of, retried)]


def test_postgresql_crashes_during_an_evaluation_which_is_then_stored_once(stack, site):
    site.submit(site.alpha, ALPHA)
    with stack.holding_table(Finding):
        job = site.ask_for("evaluations/")
        stack.wait_until_blocked()
        stack.postgres.kill()
    stack.postgres.start()
    connection.close()
    skip_the_wait()

    assert finished(job).state == "done"
    assert job.attempts > 1
    assert site.round.evaluations.get().scores.count() == 3


def test_the_disk_refuses_an_upload(stack, site):
    def stored():
        return {path for path in stack.files.rglob("*") if path.is_file()}

    session, before = site.sign_in(site.alpha_user), stored()
    with stack.web.disk_full():
        assert outage(site.send_results(site.alpha_user, "key")) == "storage_unavailable"
        assert "disk refused a file" in outage(site.upload(session))
        large = {"file": ("results.csv", ALPHA + "\n" * 3_000_000)}  # goes through a temporary file
        assert outage(site.call(site.alpha_user, "POST", "submissions/", files=large)) == "storage_unavailable"
    assert stored() == before
    assert not site.round.uploads.exists()
    assert [receipt_of(site.send_results(site.alpha_user, "key"))] == site.receipts()


def test_the_disk_refuses_a_report_which_is_issued_when_there_is_room(stack, site):
    site.submit_and_evaluate()
    with stack.worker.disk_full():
        job = site.ask_for("reports/", status="provisional")
        wait_for(Job.objects.filter(pk=job.pk, message__contains="disk refused a file").exists, "the reason")
        assert not site.round.reports.exists()
    skip_the_wait()
    assert finished(job).state == "done"
    assert site.round.reports.count() == 1
