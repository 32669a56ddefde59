"""Labs upload at the same instant, while their round is being evaluated. Needs gunicorn and redis-server.

Run from the repository's root: python -m benchmarks.deadline postgres://USER@HOST/postgres, or … sqlite
It measures release 0.1.0 and then today's code. With --alone it needs no servers, and gives the processor time that the
portal spends on one upload.
"""

import argparse
import json
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from threading import Barrier
from time import perf_counter, process_time
from typing import Any

import numpy as np
import requests

from benchmarks.portal import HEADER, RUNS, results_of, scratch_portal, simulated_round
from tests.processes import free_port, private_redis, running, serving, wait_for, wait_for_log

UPLOADS_ALONE = 40
Outcome = tuple[str, float]  # in words, and the seconds that are compared


@contextmanager
def deployment(folder: Path) -> Iterator[str]:
    """gunicorn and a Celery worker, as docker-compose.yml starts them."""
    with ExitStack() as stack:
        environment = os.environ | {"PTPORTAL_REDIS_URL": stack.enter_context(private_redis(folder))}
        address = f"127.0.0.1:{free_port()}"
        web = ["gunicorn", "--config", "python:ptportal.gunicorn", "--bind", address]
        for command, ready in ((web, "Listening"), (["celery", "-A", "ptportal", "worker", "-c2"], "transport")):
            log = folder / f"{command[0]}.log"
            wait_for_log(stack.enter_context(running([sys.executable, "-m", *command], log, environment)), log, ready)
        yield f"http://{address}"


def rush(address: str, round: Any, count: int) -> Outcome:
    from ptportal.accounts.services import add_member, add_organiser, create_token
    from ptportal.core.models import Job
    from ptportal.submissions.models import Result

    random, gate = np.random.default_rng(5725), Barrier(count)
    labs = [entry.lab for entry in round.participations.all()[:count]]
    tokens = [create_token(add_member(None, lab, f"{lab.acronym}@example.org"), "benchmark") for lab in labs]
    files = [HEADER + results_of(lab.acronym, random) for lab in labs]

    def post(route: str, token: str, **options: Any) -> requests.Response:
        with requests.Session() as session:
            session.trust_env, session.headers["Authorization"] = False, f"Bearer {token}"
            return session.post(f"{address}/api/v1/rounds/{round.slug}/{route}", timeout=600, **options)

    def upload(token: str, file: str) -> tuple[requests.Response, float]:
        gate.wait()
        start = perf_counter()
        return post("submissions/", token, files={"file": ("results.csv", file)}), perf_counter() - start

    for _ in range(20):  # each process loads its code
        post("submissions/?dry_run=true", tokens[0], files={"file": ("results.csv", files[0])}).raise_for_status()
    alone = post("submissions/", tokens[0], files={"file": ("results.csv", files[0])}).elapsed.total_seconds()
    organiser = create_token(add_organiser(None, "organiser@example.org"), "benchmark")
    job = Job.objects.filter(pk=post("evaluations/", organiser).json()["id"])
    wait_for(job.filter(state="running").exists, "the evaluation to start", 300)
    with ThreadPoolExecutor(count) as pool:
        answers, seconds = zip(*pool.map(upload, tokens, files), strict=True)
    wait_for(job.filter(state="done").exists, "the evaluation to end", 300)

    receipts = [answer.json()["receipt"] for answer in answers if answer.status_code == 201]
    stored = Result.objects.filter(submission__receipt__in=receipts).count()
    middle, slow = np.percentile(seconds, [50, 95])
    return (
        f"{count} uploads at once: statuses {dict(Counter(answer.status_code for answer in answers))}\n"
        f"{stored} of {count * len(RUNS)} results stored\n"
        f"median {middle:.1f} s, 95th percentile {slow:.1f} s; one alone {alone:.2f} s"
    ), float(slow)


def one_at_a_time(round: Any) -> Outcome:
    """Whole requests, from the token to the receipt, each with numbers that the process has not seen."""
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.core.wsgi import get_wsgi_application
    from django.test import RequestFactory

    from ptportal.accounts.services import add_member, create_token

    random, lab = np.random.default_rng(5725), round.participations.first().lab
    token = create_token(add_member(None, lab, "lab@example.org"), "benchmark")
    application = get_wsgi_application()
    factory = RequestFactory(headers={"Host": "localhost", "Authorization": f"Bearer {token}"})
    seconds = []
    for _ in range(UPLOADS_ALONE):
        file = SimpleUploadedFile("results.csv", (HEADER + results_of(lab.acronym, random)).encode())
        request = factory.post(f"/api/v1/rounds/{round.slug}/submissions/", {"file": file})
        start = process_time()
        answer: Any = application(request.environ, lambda *_: None)
        answer.close()  # as a server does
        seconds.append(process_time() - start)
        assert json.loads(answer.content)["result_count"] == len(RUNS), answer.content
    return f"one upload takes {1000 * median(seconds):.1f} ms of processor time", median(seconds)


def measure(server: str | None, *, alone: bool) -> Outcome:
    with scratch_portal(server):
        if alone:
            return one_at_a_time(simulated_round(3))
        folder, round = Path(os.environ["PTPORTAL_DATA_DIR"]), simulated_round(1000)
        with deployment(folder) if server else serving(folder, os.environ) as address:
            return rush(address, round, 200 if server else 20)


def compare() -> None:
    """Runs this file once with each version's code, which the servers that it starts inherit."""
    from benchmarks.released import TODAY, importing_from, released_code  # the released code has no such module

    seconds = []
    with released_code() as released:
        for name, code in (("Release 0.1.0", released), ("Today", TODAY)):
            command = [sys.executable, __file__, *sys.argv[1:], "--imported"]
            done = subprocess.run(command, env=importing_from(code), capture_output=True, text=True)
            if done.returncode:
                sys.exit(done.stdout + done.stderr)
            words, figure = json.loads(done.stdout.splitlines()[-1])  # below the servers' logs
            print(f"{name}: {words}", flush=True)
            seconds.append(figure)
    print(f"{seconds[0] / seconds[1]:.1f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", help='a PostgreSQL server, or "sqlite"')
    parser.add_argument("--alone", action="store_true", help="time single uploads, in processor time")
    parser.add_argument("--imported", action="store_true", help="measure only the code that this process imports")
    given = parser.parse_args()
    if given.imported:
        print(json.dumps(measure(None if given.database == "sqlite" else given.database, alone=given.alone)))
    else:
        compare()


if __name__ == "__main__":
    main()
