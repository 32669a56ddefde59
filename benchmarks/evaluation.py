"""A large round's evaluation against plain psycopg, and its dashboard against the JRC round's.

Run from the repository's root: python -m benchmarks.evaluation postgres://USER@HOST/postgres
"""

import os
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import django
import psycopg

from benchmarks.portal import scratch_portal, simulated_round

REPEATS = 5


def timed(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def evaluate(round_id: int) -> tuple[float, float]:
    """The job's seconds, and the process's peak MB."""
    from ptportal.evaluations.services import evaluate_now
    from ptportal.schemes.models import Round

    seconds = timed(lambda: evaluate_now(None, Round.objects.get(pk=round_id)))
    if sys.platform == "linux":  # where getrusage would give the parent's peak
        return seconds, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def plain_psycopg(round_id: int, table: str) -> float:
    """Reads the round's results, and copies as many ready-made rows into an empty twin of `table`, indexes and all."""
    read = """SELECT result.* FROM submissions_result result JOIN schemes_run run ON run.id = result.run_id
              WHERE run.round_id = %s"""
    with psycopg.connect(os.environ["PTPORTAL_DATABASE_URL"]) as connection:
        execute: Any = connection.execute
        ready = execute(f"SELECT * FROM {table} LIMIT %s", [execute(read, [round_id]).rowcount]).fetchall()
        execute(f"DROP TABLE IF EXISTS twin; CREATE TABLE twin (LIKE {table} INCLUDING ALL)")
        connection.commit()

        def work() -> None:
            assert len(execute(read, [round_id]).fetchall()) == len(ready)
            with connection.cursor().copy("COPY twin FROM STDIN") as copy:
                for row in ready:
                    copy.write_row(row)
            connection.commit()

        return timed(work)


def measure(labs: int, preset: str) -> tuple[Any, float, float]:
    """Takes turns between the job and its yardsticks, so that a busy machine slows them alike."""
    round = simulated_round(labs, preset)
    with ProcessPoolExecutor(1, get_context("spawn"), django.setup) as worker:
        worker.submit(evaluate, round.pk).result()  # imports, as a running worker has done
        turns = [
            (
                *worker.submit(evaluate, round.pk).result(),
                *(plain_psycopg(round.pk, table) for table in ("evaluations_score", "submissions_result")),
            )
            for _ in range(REPEATS)
        ]
    seconds, peak, wide, narrow = map(median, zip(*turns, strict=True))
    print(
        f"{labs:5} labs, {preset:<10}{seconds:6.2f} s{peak:6.0f} MB   psycopg, score rows {wide:.2f} s"
        f" ({seconds / wide:.1f}×), result rows {narrow:.2f} s ({seconds / narrow:.1f}×)"
    )
    return round, seconds, peak


def dashboards(large: Any) -> None:
    """The server's time for each page, which keeps no cache of its own."""
    from django.test import Client
    from django.urls import reverse

    from ptportal.accounts.models import User
    from ptportal.demo.load import load_demo
    from ptportal.schemes.models import Round

    load_demo()
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.filter(is_organiser=True)[0])

    def view(page: str, round: Any) -> float:
        def get() -> None:
            assert client.get(address).status_code == 200

        address = reverse(page, args=[round.slug, round.evaluations.first().number])
        return timed(get)

    for page in ("evaluation", "measurand", "not_satisfactory"):
        turns = [[view(page, round) for round in (Round.objects.get(slug="jrc-2024"), large)] for _ in range(15)]
        jrc, seconds = map(median, zip(*turns, strict=True))
        print(f"{page:<18}JRC {jrc * 1000:4.0f} ms, 1,000 labs {seconds * 1000:4.0f} ms ({seconds / jrc:.1f}×)")


def main() -> None:
    with scratch_portal(sys.argv[1]):
        (_, *small), (round, *large) = measure(100, "gas"), measure(1000, "gas")
        print(f"Ten times the labs: {large[0] / small[0]:.1f}× the time, {large[1] / small[1]:.1f}× the memory")
        measure(1000, "consensus")
        dashboards(round)


if __name__ == "__main__":
    main()
