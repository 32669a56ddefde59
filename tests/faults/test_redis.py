import pytest

from ptportal.accounts.services import add_member
from ptportal.core.models import Job
from tests.faults.site import finished, post, receipt_of, skip_the_wait
from tests.processes import wait_for
from tests.world import ALPHA

pytestmark = pytest.mark.xdist_group("faults")


@pytest.mark.parametrize("fault", ["frozen", "stopped"])
def test_labs_sign_in_and_submit_without_redis_and_jobs_run_when_it_is_back(stack, site, mail_server, fault):
    people = [add_member(None, site.alpha.lab, f"{n}.{site.alpha_user.email}").email for n in range(10)]
    with getattr(stack.redis, fault)():
        session = site.sign_in(site.alpha_user)
        preview = site.upload(session)
        receipts = [receipt_of(post(session, preview.url, {"confirm": ""}))]
        receipts.append(receipt_of(site.send_results(site.beta_user)))
        job = site.ask_for("evaluations/")
        assert session.get(f"{stack.address}/healthz", timeout=90).status_code == 200
        assert site.receipts() == receipts
        assert Job.objects.get(pk=job.pk).state == "queued"
        # The worker too must have met the fault, so that its connections have to recover.
        skip_the_wait()
        wait_for(Job.objects.filter(pk=job.pk, touched_at__gt=job.created_at).exists, "a sweep")

    assert finished(job).state == "done"
    assert site.round.evaluations.get().scores.count() == 6
    wait_for(lambda: not Job.objects.unfinished().exists(), "the receipts")
    assert [mail_server.handler.count(address) for address in people] == [1] * len(people)


def test_a_job_whose_message_is_erased_still_runs(stack, site):
    site.submit(site.alpha, ALPHA)
    with stack.worker.frozen():  # so that the message stays in Redis
        wait_for(lambda: not stack.broker.info()["blocked_clients"], "the worker's last poll to end")
        job = site.ask_for("evaluations/")
        wait_for(lambda: site.ask_for("evaluations/") == job and stack.broker.llen("celery"), "the message")
        stack.broker.flushall()

    session = site.sign_in(site.alpha_user)
    assert receipt_of(post(session, site.upload(session).url, {"confirm": ""})) == site.receipts()[-1]
    assert finished(job).state == "done"
