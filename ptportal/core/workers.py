"""What runs beside the jobs: the sweep in every worker, and without Redis the worker itself."""

import os
import threading
from typing import Any

from celery.beat import Service
from celery.signals import worker_ready
from django.conf import settings

from ptportal.celery import app
from ptportal.core.jobs import own_connection, start_share_lanes, sweep

MOST_SHARE_LANES = 8  # they prepare their shares in one process, which cannot keep more typesetters busy
_sweeping = threading.Lock()


def start_embedded_worker() -> None:
    """Without Redis, messages live in this process's memory, and a thread of it works them off.

    Shares have a lane for each core, and one more for the time that each spends waiting for the disk.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    start_share_lanes(min(cores + 1, MOST_SHARE_LANES))
    worker = app.WorkController(pool="solo", concurrency=1, without_gossip=True, without_mingle=True)
    threading.Thread(target=worker.start, name="celery", daemon=True).start()
    scheduler = Service(app, max_interval=60, scheduler_cls=app.conf.beat_scheduler)  # its default writes a file
    threading.Thread(target=scheduler.start, name="beat", daemon=True).start()
    _start_sweeper()


@worker_ready.connect
def _sweep_in_worker(**signal: Any) -> None:
    if os.name == "posix":  # a pool process forked in mid-sweep would inherit open connections and held locks
        os.register_at_fork(
            before=_sweeping.acquire, after_in_parent=_sweeping.release, after_in_child=_sweeping.release
        )
    _start_sweeper()


def _start_sweeper() -> None:
    def keep_sweeping() -> None:
        while True:
            with _sweeping, own_connection():
                sweep()
            threading.Event().wait(settings.JOB_STALE_SECONDS / 4)

    threading.Thread(target=keep_sweeping, name="sweep", daemon=True).start()
