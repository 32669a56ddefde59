import hashlib
import os
import signal

import pytest

from ptportal.core.models import Job, Mail
from ptportal.evaluations.models import Finding, Release, Score
from ptportal.reports.models import LabDocument
from tests.faults.site import finished, skip_the_wait
from tests.world import ALPHA

pytestmark = pytest.mark.xdist_group("faults")


def kill_pool_process(stack):
    """As the system does when memory runs out. Celery forks another."""
    [child] = stack.worker.children()
    os.kill(child, signal.SIGKILL)


def test_an_evaluation_whose_worker_is_killed_is_stored_once(stack, site):
    site.submit(site.alpha, ALPHA)
    scores = Score.objects.count()
    with stack.holding_table(Finding):  # the scores are written by then
        job = site.ask_for("evaluations/")
        stack.wait_until_blocked()
        stack.worker.kill()
    assert not site.round.evaluations.exists()

    stack.worker.start()
    assert finished(job).state == "done"
    assert site.round.evaluations.get().scores.count() == Score.objects.count() - scores == 3


def test_a_report_whose_worker_is_killed_is_issued_once(stack, site):
    site.submit_and_evaluate()
    site.write_the_report()
    with stack.holding_table(LabDocument):  # the release and the report are written by then
        job = site.ask_for("reports/", status="final", authoriser="A. Signer", authoriser_role="Head")
        stack.wait_until_blocked()
        kill_pool_process(stack)
        assert not Release.objects.filter(evaluation__round=site.round).exists()

    assert finished(job).state == "done"
    assert job.attempts > 1
    report = site.round.reports.get()
    pdf = site.call(site.alpha_user, "GET", f"reports/{report.revision}.pdf").content
    assert hashlib.sha256(pdf).hexdigest() == report.sha256
    assert LabDocument.objects.filter(report=report).count() == 4
    assert Mail.objects.filter(to=site.alpha_user.email, subject__endswith="final report").count() == 1


def test_a_draft_killed_in_its_own_evaluation_evaluates_once(stack, site):
    site.submit(site.alpha, ALPHA)
    with stack.holding_table(Finding):
        job = site.ask_for("reports/", status="draft")
        stack.wait_until_blocked()
        step = Job.objects.get(kind="evaluate", subject_id=site.round.pk)
        kill_pool_process(stack)
    skip_the_wait()

    assert (finished(job).state, finished(step).state) == ("done", "failed")
    assert site.round.evaluations.count() == 1
