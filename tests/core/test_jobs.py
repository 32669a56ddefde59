from datetime import timedelta
from unittest.mock import Mock

import pytest
from django.db import OperationalError
from django.utils import timezone

import scoring
from ptportal.celery import app
from ptportal.core import jobs
from ptportal.core.models import Job
from ptportal.evaluations.services import request_evaluation
from ptportal.reports.models import Status
from ptportal.reports.services import request_report
from tests.world import ALPHA


def go_quiet():
    Job.objects.update(touched_at=timezone.now() - timedelta(hours=1))


@pytest.fixture
def unsent(world, monkeypatch):
    """A job whose message the broker did not take."""

    def refuse(job_id):
        raise ConnectionError

    world.submit(world.alpha, ALPHA)
    with monkeypatch.context() as patch:
        patch.setattr(jobs.run_job, "delay", refuse)
        patch.setattr(jobs, "_no_sending_until", 0.0)
        job = request_evaluation(world.organiser, world.round)
        assert request_evaluation(world.organiser, world.round) == job  # a double click
    return job


def test_a_message_that_arrives_twice_evaluates_once(world, unsent):
    for _ in range(2):
        jobs.run_job(str(unsent.pk))
    assert world.round.evaluations.count() == 1


@pytest.mark.parametrize("state", ["queued", "running"])
def test_the_sweep_sends_again_only_what_has_gone_quiet(world, unsent, state):
    Job.objects.update(state=state)
    jobs.sweep()
    assert Job.objects.get().state == state
    go_quiet()
    jobs.sweep()
    assert Job.objects.get().state == "done"


def test_an_attempt_that_was_taken_over_stores_nothing(world, unsent, monkeypatch):
    evaluate = scoring.evaluate

    def stall(*arguments, **options):
        monkeypatch.setattr(scoring, "evaluate", evaluate)
        go_quiet()
        jobs.sweep()
        return evaluate(*arguments, **options)

    monkeypatch.setattr(scoring, "evaluate", stall)
    jobs.run_job(str(unsent.pk))
    assert (Job.objects.get().attempts, world.round.evaluations.count()) == (2, 1)


def test_a_job_that_keeps_killing_its_worker_is_given_up(unsent):
    Job.objects.update(state="running", attempts=jobs.MAX_ATTEMPTS)
    go_quiet()
    jobs.sweep()
    assert Job.objects.get().state == "failed"


def test_a_failure_is_shown_and_stores_nothing(world, unsent, monkeypatch, browse):
    monkeypatch.setattr(scoring, "evaluate", lambda *arguments, **options: 1 / 0)
    jobs.run_job(str(unsent.pk))
    assert "Nothing was stored" in browse(world.organiser).get(f"/jobs/{unsent.pk}/").text
    assert not world.round.evaluations.exists()


def test_a_job_in_a_long_queue_is_sent_again_but_never_given_up(unsent, monkeypatch):
    Job.objects.update(attempts=jobs.MAX_ATTEMPTS - 1)
    monkeypatch.setattr(jobs.run_job, "delay", delay := Mock())
    for _ in range(10):
        go_quiet()
        jobs.sweep()
    assert delay.call_count == 10
    jobs.run_job(str(unsent.pk))
    assert Job.objects.get().state == "done"


def test_a_broker_that_has_just_failed_is_not_waited_for_again(world, monkeypatch):
    monkeypatch.setattr(jobs.run_job, "delay", delay := Mock(side_effect=TimeoutError))
    monkeypatch.setattr(jobs, "_no_sending_until", 0.0)
    for subject in range(5):
        jobs.enqueue(None, "mail", subject, "")
    assert (delay.call_count, Job.objects.unfinished().count()) == (1, 5)


def test_a_draft_whose_evaluation_loses_the_database_is_tried_again_whole(world, monkeypatch):
    world.submit(world.alpha, ALPHA)
    with monkeypatch.context() as patch:
        patch.setattr(scoring, "evaluate", Mock(side_effect=OperationalError))
        job = request_report(world.organiser, world.round, Status.DRAFT)
    assert list(Job.objects.unfinished()) == [job]
    go_quiet()
    jobs.sweep()
    assert (Job.objects.get(pk=job.pk).state, world.round.evaluations.count()) == ("done", 1)


def test_a_stray_message_does_not_run_a_job_before_it_is_due(world, unsent, monkeypatch):
    monkeypatch.setattr(scoring, "evaluate", evaluate := Mock(side_effect=jobs.TryAgain("Not now.")))
    for _ in range(3):
        jobs.run_job(str(unsent.pk))
        jobs.sweep()
    assert evaluate.call_count == 1
    go_quiet()
    jobs.sweep()
    assert evaluate.call_count == 2
    request_evaluation(world.organiser, world.round)  # somebody who asks need not wait
    assert evaluate.call_count == 3


@pytest.fixture
def broker(portal, settings):
    """Celery's broker in memory, with no worker."""
    settings.CELERY_TASK_ALWAYS_EAGER = False
    with app.connection_for_write() as line:
        yield line.SimpleQueue(app.conf.task_default_queue)
        line.default_channel.queue_purge(app.conf.task_default_queue)


def test_the_sweep_adds_nothing_to_a_queue_that_still_holds_the_messages(broker):
    for subject in range(3):
        jobs.enqueue(None, "evaluate", subject, "")
    for _ in range(5):
        go_quiet()
        jobs.sweep()
    assert broker.qsize() == 3
    broker.clear()
    jobs.sweep()
    assert broker.qsize() == 3


def test_a_busy_queue_does_not_hold_back_a_job_whose_worker_died(broker):
    jobs.enqueue(None, "evaluate", 1, "")
    Job.objects.create(kind="evaluate", subject_id=2, state="running", attempts=1)
    go_quiet()
    jobs.sweep()
    assert broker.qsize() == 2


def test_one_message_stands_for_all_the_mail_that_waits(broker):
    for subject in range(10):
        Job.objects.create(kind="mail", subject_id=subject)
    go_quiet()
    jobs.sweep()
    assert broker.qsize() == 1
