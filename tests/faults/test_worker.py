import csv
import sys
from collections import defaultdict

import pytest

from tests.jrc import JRC, check_against_the_report
from tests.processes import call, command, private_redis, running, serving, wait_for

# Of the whole demo, which is slow to load, only the round that is open. Prints a token.
PRACTICE_ROUND = """
from ptportal.accounts.services import create_token
from ptportal.demo.load import *
from ptportal.demo.load import _prepare, _records

organiser = add_organiser(None, ORGANISER)
labs = import_labs(organiser, [row | {"email": ""} for row in _records("labs.csv") if row["lab"] != PROVIDER])
scheme, deadline = rounds.create_scheme(organiser, "Gases", GAS), timezone.now() + timedelta(days=1)
rounds.move(organiser, _prepare(organiser, scheme, labs, slug="practice", name="Practice", deadline=deadline), "open")
print(create_token(organiser, "test"))
"""


@pytest.mark.long
def test_a_round_is_evaluated_through_real_redis_and_a_worker_process(tmp_path, environment):
    by_lab = defaultdict(list)
    for row in csv.DictReader((JRC / "results.csv").read_text(encoding="utf-8").splitlines()):
        by_lab[row["lab"]].append(row)

    with private_redis(tmp_path) as redis:
        environment = environment | {"PTPORTAL_REDIS_URL": redis}
        with serving(tmp_path, environment) as address:
            token = command(environment, "shell", "--no-imports", "--command", PRACTICE_ROUND).strip()
            practice = f"{address}/api/v1/rounds/practice/"
            for lab, results in by_lab.items():
                assert call(f"{practice}submissions/", token, {"lab": lab, "results": results})[0] == 201
            status, job = call(f"{practice}evaluations/", token, {})
            assert status == 202
            assert call(f"{practice}scores/", token)[1]["results"] == []
            assert call(job["url"], token)[1]["state"] == "queued"  # the web process does no jobs itself

            worker = [sys.executable, "-m", "celery", "-A", "ptportal", "worker", "--concurrency=1", "--without-mingle"]
            with running(worker, tmp_path / "worker.log", environment):
                wait_for(lambda: call(job["url"], token)[1]["state"] in ("done", "failed"), "the job")
            assert call(job["url"], token)[1]["state"] == "done"
            check_against_the_report(*(call(f"{practice}{name}/", token)[1]["results"] for name in ("runs", "scores")))
