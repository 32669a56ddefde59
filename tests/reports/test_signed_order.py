"""What changes between the click and the job that builds the report is not issued."""

import pytest
from django.db import transaction

from ptportal.accounts.services import update_provider
from ptportal.core.jobs import run_job
from ptportal.reports.models import Order, Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.services import request_report
from ptportal.schemes.services import rounds
from tests.world import content, pdf_text

CHANGES = {
    'Evaluation: was "1", is now "2".': lambda w: w.evaluate(),
    'Protocol: was empty, is now "Stir."': lambda w: rounds.update_round(None, w.round, instructions="Stir."),
    'was "Gases", is now "Air".': lambda w: rounds.update_scheme(None, w.scheme, name="Air", description=""),
    'address: was "1 Road", is now "2 Lane".': lambda w: update_provider(None, address="2 Lane"),
}


@pytest.fixture
def job(world, monkeypatch):
    """Authorised, and still waiting for a worker."""
    world.submit_and_evaluate()
    world.write_the_report()
    with monkeypatch.context() as patch:
        patch.setattr(transaction, "on_commit", lambda work, **options: None)
        return request_report(
            world.organiser, world.round, Status.FINAL, authoriser="A. Signer", authoriser_role="Head"
        )


@pytest.mark.parametrize("told", CHANGES)
def test_a_change_before_the_job_runs_stops_it(world, job, told):
    CHANGES[told](world)
    run_job(str(job.pk))
    job.refresh_from_db()
    assert (job.state, world.round.reports.count()) == ("failed", 0)
    assert told in job.message


def test_the_text_is_issued_as_it_was_signed(world, job):
    save_narrative(None, world.round, {"summary": "Unsigned remarks."})
    run_job(str(job.pk))
    assert "Unsigned" not in pdf_text(content(world.round.reports.get().download()))


def test_an_order_that_waited_through_an_upgrade_is_issued(world, job):
    Order.objects.update(printed={})
    run_job(str(job.pk))
    assert world.round.reports.count() == 1
