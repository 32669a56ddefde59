import copy

import pytest

from ptportal.core.models import Job
from ptportal.evaluations.models import Release
from ptportal.submissions.models import Result
from tests.faults.site import finished, post, receipt_of
from tests.world import ALPHA

pytestmark = pytest.mark.xdist_group("faults")


@pytest.fixture
def race(stack, site, meanwhile):
    """Has two requests under way together, and lets them at the round in the order given."""

    def run(*requests):
        started = []
        with stack.holding_row(site.round):
            for request in requests:
                started.append(meanwhile(request))
                stack.wait_until_blocked(len(started))
        return [each.result() for each in started]

    return run


def release(site, user):
    return site.call(user, "POST", "evaluations/1/release/")


def test_a_double_click_submits_once(site, race):
    session = site.sign_in(site.alpha_user)
    preview = site.upload(session)

    def click():
        return post(copy.copy(session), preview.url, {"confirm": ""})

    first, second = map(receipt_of, race(click, click))
    assert site.receipts() == [first] == [second]


def test_a_request_retried_with_its_key_submits_once(site, race):
    def send():
        return site.send_results(site.alpha_user, "key")

    during = race(send, send)
    assert [receipt_of(each) for each in (*during, send())] == site.receipts() * 3


def test_two_submissions_at_once_are_two_whole_versions(site, race):
    def send():
        return site.send_results(site.alpha_user)

    answers = race(send, send)
    assert [each.json()["version"] for each in answers] == [1, 2]
    assert site.receipts() == list(map(receipt_of, answers))


def test_two_organisers_release_once(site, race):
    site.submit_and_evaluate()
    answers = race(lambda: release(site, site.organiser), lambda: release(site, site.colleague))
    assert [each.status_code for each in answers] == [200, 200]
    assert Release.objects.get(evaluation__round=site.round).created_by == site.organiser


def test_two_organisers_issue_one_report(site, race):
    def issue(user):
        return site.call(user, "POST", "reports/", json={"status": "provisional"})

    site.submit_and_evaluate()
    first, second = race(lambda: issue(site.organiser), lambda: issue(site.colleague))
    assert (first.status_code, second.status_code) == (202, 409)
    assert finished(Job.objects.get(pk=first.json()["id"])).state == "done"
    assert site.round.reports.count() == 1


def test_the_deadline_is_met_by_arriving_however_long_storing_takes(stack, site, meanwhile):
    with stack.holding_row(site.round) as holder:
        in_time = meanwhile(site.send_results, site.alpha_user)
        stack.wait_until_blocked()
        holder.execute("UPDATE schemes_round SET deadline = clock_timestamp() WHERE id = %s", [site.round.pk])
    assert in_time.result().json()["late"] is False
    too_late = site.send_results(site.beta_user)
    assert too_late.status_code == 409
    assert "deadline has passed" in too_late.text
    assert site.receipts() == [receipt_of(in_time.result())]


def test_a_submission_just_before_a_release_stops_it(site, race):
    site.submit(site.alpha, ALPHA)
    site.evaluate()
    sent, released = race(lambda: site.send_results(site.beta_user), lambda: release(site, site.organiser))
    assert (sent.status_code, released.status_code) == (201, 409)
    assert "changed since this evaluation" in released.text


def test_a_submission_that_a_release_overtakes_is_refused(site, race):
    site.submit(site.alpha, ALPHA)
    site.evaluate()
    released, sent = race(lambda: release(site, site.organiser), lambda: site.send_results(site.beta_user))
    assert (released.json()["outdated"], sent.status_code) == (False, 409)
    assert "round is closed" in sent.text
    assert len(site.receipts()) == 1


def test_a_submission_during_an_evaluation_is_kept_and_outdates_it(stack, site):
    site.submit(site.alpha, ALPHA)
    with stack.holding_table(Result, "ACCESS EXCLUSIVE") as results:
        job = site.ask_for("evaluations/")
        stack.wait_until_blocked()  # it has chosen its submissions
        with stack.holding_row(job):  # and will stop again when it reports its progress
            results.commit()
            assert site.send_results(site.beta_user).status_code == 201

    assert finished(job).evaluation.scores.filter(code=site.beta.code).count() == 0
    assert site.call(site.organiser, "GET", "evaluations/").json()["results"][0]["outdated"] is True
    assert release(site, site.organiser).status_code == 409
    assert site.call(site.organiser, "POST", "reports/", json={"status": "provisional"}).status_code == 409


def test_a_submission_after_a_report_is_asked_for_stops_its_issue(stack, site):
    site.submit_and_evaluate()
    with stack.worker.frozen():
        job = site.ask_for("reports/", status="provisional")
        assert site.send_results(site.alpha_user).status_code == 201
    assert "Nothing was issued" in finished(job).message
    assert not Release.objects.filter(evaluation__round=site.round).exists()
