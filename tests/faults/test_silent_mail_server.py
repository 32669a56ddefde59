from datetime import timedelta

import pytest
from django.utils import timezone

from ptportal.accounts.services import add_member
from ptportal.core.models import Job, Mail
from tests.faults.site import finished
from tests.processes import wait_for

pytestmark = pytest.mark.xdist_group("faults")


def test_a_silent_mail_server_delays_no_other_job_and_each_mail_goes_once(stack, site, mail_server):
    people = [f"{number}.{site.alpha_user.email}" for number in range(10)]
    for address in people:
        add_member(None, site.alpha.lab, address)
    receipts = Mail.objects.filter(to__in=people, subject__contains=site.round.name)
    long_ago = timezone.now() - timedelta(hours=1)

    with mail_server.handler.silent() as callers:
        assert site.send_results(site.alpha_user).status_code == 201
        wait_for(lambda: callers, "the first mail")
        for _ in range(2):
            Job.objects.filter(state="queued").update(touched_at=long_ago)
            wait_for(Job.objects.filter(state="queued", touched_at__gt=long_ago).exists, "a sweep")
            assert finished(site.ask_for("evaluations/")).state == "done"
        # The worker runs one job at a time, and both evaluations overtook the mails that were there before them.
        assert len(callers) < receipts.filter(sent_at=None).count() == 10
        assert stack.broker.llen("celery") <= 1

    wait_for(lambda: not Job.objects.unfinished().exists(), "the mails")
    assert [mail_server.handler.count(address) for address in people] == [1] * 10
