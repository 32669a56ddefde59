"""An issue is made in shares, and is all or nothing."""

from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from ptportal import documents
from ptportal.accounts.services import update_provider
from ptportal.core import jobs
from ptportal.core.models import Job, Mail
from ptportal.evaluations.models import Release
from ptportal.reports import shares
from ptportal.reports.models import Share, Status
from ptportal.reports.services import request_report
from tests.world import BETA, content, pdf_text


class Worker:
    """Takes one message at a time, when the test says so."""

    def __init__(self):
        self.messages = []

    def take(self, count=1):
        for _ in range(count):
            jobs.run_job(self.messages.pop(0))

    def finish(self):
        while self.messages:
            self.take()


@pytest.fixture
def worker(world, monkeypatch, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    world.submit_and_evaluate()
    worker = Worker()
    worker.stored = lambda: {path for path in tmp_path.rglob("*") if path.is_file()}
    worker.stored_before = worker.stored()
    monkeypatch.setattr(shares, "MOST_LABS", 1)
    monkeypatch.setattr(jobs.run_job, "delay", worker.messages.append)
    return worker


@pytest.fixture
def job(world, worker):
    """Its round's report and one of its two labs' are ready."""
    job = request_report(world.organiser, world.round, Status.PROVISIONAL)
    worker.take(3)
    return job


def sweep_later():
    Job.objects.update(touched_at=timezone.now() - timedelta(hours=1))
    jobs.sweep()


def failure(world, worker, job):
    worker.finish()
    job.refresh_from_db()
    assert job.state == "failed"
    assert (world.round.reports.count(), Release.objects.count(), Share.objects.count()) == (0, 0, 0)
    assert not Mail.objects.filter(subject__endswith="report").exists()
    assert worker.stored() == worker.stored_before
    return job.message


def test_nothing_shows_until_all_is_there_and_all_prints_the_same_content(world, worker, job, api):
    shown = api(world.organiser).get(f"/api/v1/jobs/{job.pk}/").json()
    assert (shown["state"], shown["progress"], shown["message"]) == ("running", 70, "2 of 3 parts are ready")
    assert (world.round.reports.count(), Release.objects.count()) == (0, 0)
    update_provider(world.organiser, name="A later name")
    sweep_later()  # which leaves a job that waits for its shares alone
    worker.finish()
    report = world.round.reports.get()
    assert [share.attempts for share in job.shares.all()] == [1, 1, 1]
    assert ["A later name" in pdf_text(content(each.download())) for each in report.documents.all()] == [False, False]
    assert not Share.objects.exists()


def test_a_round_that_changes_between_two_shares_issues_nothing(world, worker, job):
    others = worker.stored()
    world.submit(world.beta, BETA)
    worker.stored_before |= worker.stored() - others
    assert failure(world, worker, job) == shares.CHANGED


def test_a_share_that_fails_takes_the_issue_with_it(world, worker, job, monkeypatch):
    monkeypatch.setattr(documents, "lab_report", lambda *given: 1 / 0)
    assert "unexpected error" in failure(world, worker, job)


def test_a_share_that_keeps_killing_its_worker_is_given_up(world, worker, job):
    Job.objects.filter(pk=worker.messages.pop()).update(state="running", attempts=jobs.MAX_ATTEMPTS)
    sweep_later()
    sweep_later()
    assert "interrupted and given up" in failure(world, worker, job)


def test_an_issue_whose_last_message_is_lost_is_finished_by_the_sweep(world, worker, job):
    worker.take()
    worker.messages.clear()
    sweep_later()
    worker.finish()
    assert world.round.reports.get().documents.count() == 2


def test_a_portal_that_is_restored_in_the_middle_does_not_issue_what_it_lacks(world, worker, job):
    for name in Share.objects.exclude(made=[]).last().files:
        default_storage.delete(name)
    assert failure(world, worker, job) == shares.LOST


def test_content_that_another_version_froze_is_not_printed(world, worker, job, monkeypatch):
    monkeypatch.setattr(shares, "VERSION", "99.0")
    assert failure(world, worker, job) == shares.LOST
