"""The advice and the buttons on a round's overview, at each step of its life."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from ptportal.core.models import Job
from ptportal.reports.services import start_amendment
from ptportal.schemes.models import Round, State
from ptportal.schemes.services import participations, registrations, rounds, runs
from tests.web.pages import Page
from tests.world import ALPHA, BETA, REFERENCES, RUNS, file


@pytest.fixture
def shown(world, browse):
    def check(round, sentences, labels):
        page = Page(browse(world.organiser), reverse("round", args=[round.slug]))
        assert f"{sentences} {' '.join(labels)}" in page.text
        actions = page.response.context["next_step"].actions
        assert [action.label for action in actions] == labels
        assert [action.label for action in actions if action.is_primary] == labels[-1:]
        return page

    return check


@pytest.fixture
def planned(world):
    round = rounds.create_round(
        world.organiser, world.scheme, name="Autumn", instructions="Shake.", deadline=world.round.deadline
    )
    runs.import_runs(world.organiser, round, file(RUNS))
    return round


def test_a_round_without_labs_cannot_open(shown, planned):
    advice = "Prepare the round. Add the labs yourself, or announce it so that they register."
    needs = "To open for results, it needs at least one lab."
    page = shown(planned, f"{advice} {needs}", ["Announce the round", "Open the round"])
    assert 'value="open" disabled>Open the round' in page.markup


def test_a_prepared_round_can_open(shown, world, planned):
    participations.add_labs(world.organiser, planned, [world.alpha.lab])
    advice = "Ready to open. The labs then see the round and can submit. Reference values can follow later."
    page = shown(planned, advice, ["Announce the round", "Open the round"])
    assert 'name="state" value="open" >Open the round' in page.markup


def test_an_announced_round_waits_for_labs_and_then_for_decisions(shown, world, planned):
    rounds.move(world.organiser, planned, State.REGISTRATION)
    shown(planned, "Registration is open. To open for results, it needs at least one lab.", ["Open the round"])
    choices = {"CO": {"instrument": "", "method": ""}}
    registrations.register(world.alpha_user, planned, world.alpha.lab, choices, planned.terms)
    shown(planned, "1 registration is waiting for your decision.", ["Open the round"])
    registrations.register(world.beta_user, planned, world.beta.lab, choices, planned.terms)
    shown(planned, "2 registrations are waiting for your decision.", ["Open the round"])


def test_an_open_round_counts_its_submissions(shown, world):
    advice = "submitted. You can evaluate at any time; that shows nothing to the labs."
    shown(world.round, f"0 of 2 labs have {advice}", ["Remind those missing", "Close the round", "Evaluate"])
    world.submit(world.alpha, ALPHA)
    later = ["Close the round", "Draft the report", "Evaluate"]
    shown(world.round, f"1 of 2 labs has {advice}", ["Remind those missing", *later])
    world.submit(world.beta, BETA)
    shown(world.round, f"2 of 2 labs have {advice}", later)


def test_after_the_deadline_nobody_is_reminded(shown, world):
    Round.objects.update(deadline=timezone.now() - timedelta(days=1))
    shown(world.round, "Labs can no longer submit. Evaluate the round.", ["Close the round", "Evaluate"])


def test_a_closed_round_can_reopen(shown, world):
    rounds.move(world.organiser, world.round, State.REVIEW)
    shown(world.round, "Labs can no longer submit. Evaluate the round.", ["Reopen", "Evaluate"])


def test_a_running_evaluation_can_be_followed(shown, world):
    rounds.move(world.organiser, world.round, State.REVIEW)
    job = Job.objects.create(kind="evaluate", subject_id=world.round.pk, created_by=world.organiser)
    page = shown(world.round, "An evaluation is under way. Follow its progress .", ["Reopen", "Evaluate"])
    assert f'<a href="{reverse("job", args=[job.pk])}">Follow its progress</a>.' in page.markup


def test_scores_are_reviewed_and_evaluated_again_after_a_change(shown, world):
    world.submit_and_evaluate()
    advice = "Review the scores, then release them or issue a report. Until then no lab sees them."
    shown(world.round, advice, ["Close the round", "Draft the report", "See the scores"])
    world.submit(world.beta, ALPHA)
    advice = "The round has changed since it was last evaluated. Evaluate it again."
    shown(world.round, advice, ["Close the round", "Draft the report", "Evaluate"])


def test_released_scores_wait_for_the_report_or_for_a_new_issue(shown, world):
    world.released()
    advice = "The scores are released. Authorise the final report when no more corrections are expected."
    shown(world.round, advice, ["Go to the reports", "See the scores"])
    runs.import_references(world.organiser, world.round, file(REFERENCES.replace("0.75", "0.8")))
    shown(world.round, "Evaluate it again, and issue the new scores.", ["Go to the reports", "Evaluate"])


def test_a_final_round_changes_only_by_an_amendment(shown, world):
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue()
    labels = ["Go to the reports", "See the scores"]
    shown(world.round, "This round is final. Only an amendment can change it.", labels)
    start_amendment(world.organiser, world.round, "A slip.")
    advice = "An amendment is being prepared. Make your changes and evaluate, then authorise it under Reports."
    shown(world.round, advice, labels)
