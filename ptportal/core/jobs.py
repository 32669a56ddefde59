"""A job is a database row first and a Celery message second.

Messages may be lost or arrive twice. The row decides: one attempt holds it at a time, only that attempt may store a
result, and a sweep sends again whatever has gone quiet.

Mail waits on another's server, so it never takes a worker's place: its message only wakes a thread that sends it.

A long job can `hand_out` shares, which are jobs of their own. It holds no worker meanwhile: the last share to end sends
it again.
"""

import logging
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import Any

from celery.signals import worker_process_shutdown, worker_shutdown
from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from ptportal.celery import app
from ptportal.core import memory
from ptportal.core.errors import Refused
from ptportal.core.files import storage_trouble
from ptportal.core.lane import Lane
from ptportal.core.models import Job, JobQuerySet, JobState
from ptportal.problems import InputError

MAIL = "mail"  # the kind of job
LAST_MAIL_SECONDS = 5  # that a stopping worker gives the mail in hand, which might otherwise go twice
MAX_ATTEMPTS = 5  # that end without a word, as when the job itself kills its worker
PATIENCE = timedelta(days=1)  # with a mail server or a file storage that keeps failing
SHARES_FROM, SHARES_UP_TO = 20, 95  # per cent of a job's progress
log = logging.getLogger(__name__)
_no_sending_until = 0.0
_share_lanes: list[Lane] = []  # of the embedded worker


class Superseded(Exception):
    """Another attempt has taken the job over."""


class TryAgain(Exception):
    """Something outside failed, and may recover. The message says what, and the sweep sends the job again."""


def under_way(kind: str, *subject_ids: int) -> list[Job]:
    return list(Job.objects.unfinished().filter(kind=kind, subject_id__in=subject_ids))


def enqueue(actor: Any, kind: str, subject_id: int, url: str) -> Job:
    """A job that is still waiting has not read its subject yet, so it answers this request too, and is due."""
    waiting = Job.objects.filter(kind=kind, subject_id=subject_id, state=JobState.QUEUED).first()
    if waiting:
        Job.objects.filter(pk=waiting.pk, postponed=True).update(postponed=False, touched_at=timezone.now())
    job = waiting or Job.objects.create(kind=kind, subject_id=subject_id, created_by=actor, url=url)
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


@contextmanager
def holding(job: Job) -> Iterator[None]:
    """A transaction in which no other attempt can take the job over."""
    with transaction.atomic():
        if not _held(job).update(touched_at=timezone.now()):
            raise Superseded
        yield


def hand_out(job: Job, kind: str, subject_ids: Iterable[int]) -> None:
    """Call it while `holding` the job, and return. The handler runs again once all the shares are done.

    If one fails, the job fails with its reason, and the shares that have not begun are not done.
    """
    shares = [Job(kind=kind, subject_id=pk, parent=job, created_by=job.created_by, url=job.url) for pk in subject_ids]
    Job.objects.bulk_create(shares)
    report(job, SHARES_FROM, _shares_done(0, len(shares)))
    for share in shares:
        transaction.on_commit(partial(_send, share))


@app.task(name="ptportal.run_job")
def run_job(job_id: str) -> None:
    if _share_lanes and Job.objects.filter(pk=job_id, parent__isnull=False).exists():
        for lane in _share_lanes:
            lane.wake()
    elif not Job.objects.filter(pk=job_id, kind=MAIL).exists():
        _attempt(job_id)
    elif run_job.request.called_directly or run_job.request.is_eager:  # there is no worker to keep free
        while _attempt_next(Job.objects.filter(kind=MAIL)):
            pass
    else:
        _mail_lane.wake()


def _attempt(job_id: str) -> None:
    with transaction.atomic():
        queued = Job.objects.due().filter(pk=job_id)
        if not queued.update(state=JobState.RUNNING, attempts=F("attempts") + 1, touched_at=timezone.now()):
            return
        job = Job.objects.select_related("parent").get(pk=job_id)
    try:
        _work(job)
    except Superseded:
        return
    except TryAgain as error:
        _postpone(job, str(error))
    except (OperationalError, InterfaceError):
        log.warning("Job %s lost the database, and will be tried again.", job.pk)
        return
    except (Refused, InputError) as error:
        _fail(job, str(error))
    except Exception as error:
        if reason := storage_trouble(error):
            log.exception("Job %s could not store or read a file.", job.pk)
            _postpone(job, reason)
        else:
            log.exception("Job %s failed.", job.pk)
            message = "An unexpected error stopped the job. Nothing was stored; the server's log has the details."
            _fail(job, message)
    if job.kind != MAIL:
        memory.give_back()
    if job.parent:
        _count_shares(job.parent)


def _count_shares(parent: Job) -> None:
    """Shows how far they are, and sends the job once none is left. If a worker dies before this, the sweep sends it."""
    waiting = Job.objects.unfinished().filter(pk=parent.pk, attempts=parent.attempts)
    with transaction.atomic():
        if not waiting.update(touched_at=timezone.now()):  # locks it, so that shares count one at a time
            return
        total, left = parent.shares.count(), parent.shares.unfinished().count()
        progress = SHARES_UP_TO - (SHARES_UP_TO - SHARES_FROM) * left // total
        if paused := parent.shares.unfinished().filter(postponed=True).first():
            waiting.update(state=JobState.QUEUED, postponed=True, progress=progress, message=paused.message)
            return
        state = JobState.RUNNING if left else JobState.QUEUED
        waiting.update(state=state, postponed=False, progress=progress, message=_shares_done(total - left, total))
    if not left:
        _send(parent)


def _shares_done(done: int, total: int) -> str:
    return f"{done} of {total} parts are ready"


def run_as_step(actor: Any, kind: str, subject_id: int) -> Job:
    """As part of other work, which gets its errors and is what is tried again. So it starts on its last attempt."""
    job = Job.objects.create(
        kind=kind, subject_id=subject_id, created_by=actor, state=JobState.RUNNING, attempts=MAX_ATTEMPTS
    )
    try:
        _work(job)
    except Exception:
        with suppress(Error):
            _held(job).delete()
        raise
    job.refresh_from_db()
    return job


def run_now(job: Job) -> None:
    """In this process, for a queued job whose result is needed at once."""
    _attempt(str(job.pk))
    while _attempt_next(job.shares.all()):
        pass
    _attempt(str(job.pk))  # if it handed out shares
    job.refresh_from_db()
    if job.state != JobState.DONE:
        raise Refused(job.message)


def sweep() -> None:
    """Sends the jobs whose pause is over, and again those whose message was lost or whose worker died."""
    now = timezone.now()
    stale = Job.objects.unfinished().filter(touched_at__lt=now - timedelta(seconds=settings.JOB_STALE_SECONDS))
    stale = stale.exclude(Exists(Job.objects.unfinished().filter(parent=OuterRef("pk"))))  # it waits for its shares
    if stale.due().exists() and _broker_has_messages():  # theirs may be among them, waiting for a busy worker
        stale = stale.exclude(state=JobState.QUEUED, postponed=False)
    with transaction.atomic():
        found = list(stale.select_for_update(skip_locked=True))  # a locked job is storing its result
        for job in found:
            if job.state == JobState.RUNNING and job.attempts >= MAX_ATTEMPTS:
                job.state, job.message = JobState.FAILED, "The job was interrupted and given up. Nothing was stored."
            else:
                job.state = JobState.QUEUED
            job.touched_at, job.postponed = now, False
            job.save(update_fields=["state", "message", "touched_at", "postponed"])
    queued = [job for job in found if job.state == JobState.QUEUED]
    mails = [job for job in queued if job.kind == MAIL]
    others = [job for job in queued if job.kind != MAIL]
    for job in mails[:1] + others:  # one message sets off all the mail that is due
        _send(job)
    for kind in {job.kind for job in found if job.state == JobState.FAILED}:
        _clear_up(kind)


def start_share_lanes(count: int) -> None:
    """From here on this process does shares in that many threads, and a share's message only wakes them."""
    step = partial(_step_of_lane, parent__isnull=False)
    _share_lanes.extend(Lane("share", step) for _ in range(count))


def _attempt_next(among: JobQuerySet) -> bool:
    """False if none is due."""
    job = among.due().order_by("created_at", "subject_id").first()
    if job:
        _attempt(str(job.pk))
    return job is not None


def _step_of_lane(**filters: object) -> bool:
    with own_connection():
        return _attempt_next(Job.objects.filter(**filters))
    return False  # the database is away, and the sweep will wake the lane again


_mail_lane = Lane("mail", partial(_step_of_lane, kind=MAIL))


@worker_process_shutdown.connect
@worker_shutdown.connect
def _finish_mail(**signal: Any) -> None:
    _mail_lane.stop(LAST_MAIL_SECONDS)


def _held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=JobState.RUNNING, attempts=job.attempts)


def _work(job: Job) -> None:
    if failed := Job.objects.filter(parent=job.parent or job, state=JobState.FAILED).order_by("touched_at").first():
        raise Refused(failed.message)
    with _heartbeat(job):
        import_string(settings.JOB_HANDLERS[job.kind])(job)


def _fail(job: Job, message: str) -> None:
    _held(job).update(state=JobState.FAILED, message=message)
    _clear_up(job.kind)


def _clear_up(kind: str) -> None:
    if name := settings.AFTER_FAILED_JOBS.get(kind):
        import_string(name)()


def _postpone(job: Job, why: str) -> None:
    """Gives the attempt back, since it was not interrupted. The pause grows with the time already waited."""
    now = timezone.now()
    waited = now - job.created_at
    if waited > PATIENCE:
        _fail(job, f"{why} The job is given up after a day.".strip())
        return
    message = f"{why} The job will be tried again.".strip()
    _held(job).update(
        state=JobState.QUEUED,
        postponed=True,
        attempts=job.attempts - 1,
        progress=0,
        message=message,
        touched_at=now + waited / 10,
    )


def _send(job: Job) -> None:
    """After a failure, leaves jobs to the sweep for a while: a frozen broker would cost each of them a timeout."""
    global _no_sending_until
    if time.monotonic() < _no_sending_until:
        return
    try:
        run_job.delay(str(job.pk))
    except Exception as error:  # the broker's client raises many kinds, and none may fail the user's request
        _no_sending_until = time.monotonic() + settings.JOB_STALE_SECONDS / 4
        log.warning("Job %s could not be sent (%s), and waits for the sweep.", job.pk, type(error).__name__)


def _broker_has_messages() -> bool:
    try:
        with app.connection_for_write() as broker:
            return broker.default_channel.queue_declare(app.conf.task_default_queue).message_count > 0
    except Exception:  # as in _send, which will meet the same fault and log it
        return False


@contextmanager
def own_connection() -> Iterator[None]:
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
            with own_connection():
                _held(job).update(touched_at=timezone.now())

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
