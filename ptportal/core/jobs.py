"""A job is a database row first and a Celery message second.

Messages may be lost or arrive twice. The row decides: one attempt holds it at a time, only that attempt may store a
result, and a sweep sends again whatever has gone quiet.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from celery.beat import Service
from celery.signals import worker_ready
from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from ptportal.celery import app
from ptportal.core.errors import Refused
from ptportal.core.models import Job, JobState
from ptportal.tables.problems import InputError

MAX_ATTEMPTS = 5
log = logging.getLogger(__name__)


class Superseded(Exception):
    """Another attempt has taken the job over."""


class TryAgain(Exception):
    """Something outside failed, and may recover. The sweep sends the job again."""


def under_way(kind: str, *subject_ids: int) -> list[Job]:
    return list(Job.objects.unfinished().filter(kind=kind, subject_id__in=subject_ids))


def enqueue(actor: Any, kind: str, subject_id: int, url: str) -> Job:
    """A job that is still waiting has not read its subject yet, so it answers this request too."""
    for job in under_way(kind, subject_id):
        if job.state == JobState.QUEUED:
            return job
    job = Job.objects.create(kind=kind, subject_id=subject_id, created_by=actor, url=url)
    transaction.on_commit(lambda: _send(job))
    return job


def report(job: Job, progress: int, message: str) -> None:
    _held(job).update(progress=progress, message=message, touched_at=timezone.now())


@contextmanager
def finishing(job: Job) -> Iterator[None]:
    """The transaction in which a handler stores its result, so that the job is done exactly when that is stored."""
    with transaction.atomic():
        if not _held(job).update(state=JobState.DONE, progress=100, message="Done", touched_at=timezone.now()):
            raise Superseded
        yield


@app.task(name="ptportal.run_job")
def run_job(job_id: str) -> None:
    with transaction.atomic():
        queued = Job.objects.filter(pk=job_id, state=JobState.QUEUED)
        if not queued.update(state=JobState.RUNNING, attempts=F("attempts") + 1, touched_at=timezone.now()):
            return
        job = Job.objects.get(pk=job_id)
    try:
        with _heartbeat(job):
            import_string(settings.JOB_HANDLERS[job.kind])(job)
    except (Superseded, TryAgain):
        pass
    except (OperationalError, InterfaceError):
        log.warning("Job %s lost the database, and will be tried again.", job.pk)
    except (Refused, InputError) as error:
        _held(job).update(state=JobState.FAILED, message=str(error))
    except Exception:
        log.exception("Job %s failed.", job.pk)
        message = "An unexpected error stopped the job. Nothing was stored; the server's log has the details."
        _held(job).update(state=JobState.FAILED, message=message)


def run_now(job: Job) -> None:
    """In this process, for work that is itself a job or that must be whole or absent."""
    run_job(str(job.pk))
    job.refresh_from_db()
    if job.state != JobState.DONE:
        raise Refused(job.message)


def sweep() -> None:
    """Sends again the jobs whose message was lost or whose worker died."""
    now = timezone.now()
    stale = Job.objects.unfinished().filter(touched_at__lt=now - timedelta(seconds=settings.JOB_STALE_SECONDS))
    stale.filter(attempts__gte=MAX_ATTEMPTS).update(
        state=JobState.FAILED, message=f"The job was interrupted {MAX_ATTEMPTS} times. Nothing was stored."
    )
    for job in stale:
        if stale.filter(pk=job.pk).update(state=JobState.QUEUED, touched_at=now):
            _send(job)


def start_embedded_worker() -> None:
    """Without Redis, messages live in this process's memory, and a thread of it works them off."""
    worker = app.WorkController(pool="solo", concurrency=1, without_gossip=True, without_mingle=True)
    threading.Thread(target=worker.start, name="celery", daemon=True).start()
    threading.Thread(target=Service(app, max_interval=60).start, name="beat", daemon=True).start()
    _start_sweeper()


@worker_ready.connect
def _start_sweeper(**signal: Any) -> None:
    def keep_sweeping() -> None:
        while True:
            with _own_connection():
                sweep()
            threading.Event().wait(settings.JOB_STALE_SECONDS / 4)

    threading.Thread(target=keep_sweeping, name="sweep", daemon=True).start()


def _held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=JobState.RUNNING, attempts=job.attempts)


def _send(job: Job) -> None:
    try:
        run_job.delay(str(job.pk))
    except Exception as error:  # the broker's client raises many kinds, and none may fail the user's request
        log.warning("Job %s could not be sent (%s), and waits for the sweep.", job.pk, type(error).__name__)


@contextmanager
def _own_connection() -> Iterator[None]:
    """For background threads, which outlive a database restart and must leave no connection open."""
    try:
        with suppress(Error):
            yield
    finally:
        connection.close()


@contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(settings.JOB_STALE_SECONDS / 4):
            with _own_connection():
                _held(job).update(touched_at=timezone.now())

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
