import hashlib
import os
import signal

import pytest

from ptportal.core.models import Job, Mail
from ptportal.evaluations.models import Finding, Release, Score
from ptportal.reports.models import LabDocument, Share
from ptportal.reports.shares import MOST_LABS
from tests.faults.site import finished, skip_the_wait
from tests.processes import children_of, has_ended, wait_for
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


@pytest.mark.long
def test_a_worker_killed_halfway_through_an_issue_costs_only_its_share(stack, site):
    def stored():
        return {path.relative_to(stack.files).as_posix() for path in stack.files.rglob("*") if path.is_file()}

    for number in range(2 * MOST_LABS):  # with the round's report, that makes four shares
        site.add_lab(f"{site.round.slug}-{number}")
    site.submit_and_evaluate()
    site.write_the_report()
    before = stored()
    two_are_done = f"(SELECT count(*) FROM {Share._meta.db_table} WHERE made <> '[]') = 2"
    with stack.holding_update(Share, f"NEW.made <> '[]' AND {two_are_done}"):  # the third has written its files
        job = site.ask_for("reports/", status="final", authoriser="A. Signer", authoriser_role="Head")
        stack.wait_until_blocked()
        done = {name for share in Share.objects.exclude(made=[]) for name in share.files}
        unfinished = stored() - before - done
        assert len(unfinished) >= MOST_LABS
        job.refresh_from_db()
        assert (job.state, job.message) == ("running", "2 of 4 parts are ready")
        assert not site.round.reports.exists()
        assert not Release.objects.filter(evaluation__round=site.round).exists()
        typesetters = children_of(*stack.worker.children())
        kill_pool_process(stack)
        wait_for(lambda: all(map(has_ended, typesetters)), "the typesetter to end with its parent", seconds=8)

    assert finished(job).state == "done"
    assert [share.attempts for share in job.shares.order_by("subject_id")] == [1, 1, 2, 1]
    report = site.round.reports.get()
    issued = {each.file.name: each.sha256 for each in (report, *report.documents.all())}
    assert len(issued) == 1 + (2 * MOST_LABS + 2) + 2  # only two labs have results, and so certificates
    assert done < set(issued)
    assert stored() - before == set(issued)
    assert {name: hashlib.sha256((stack.files / name).read_bytes()).hexdigest() for name in issued} == issued
    assert Mail.objects.filter(subject=f"{site.round}: final report").count() == 2 * MOST_LABS + 2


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
