from datetime import timedelta

import pytest
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.core.models import Mail
from ptportal.evaluations.scoreboard import lab_status
from ptportal.schemes.models import Participation, Round, State
from ptportal.schemes.services import participations, rounds, runs
from ptportal.schemes.services.registrations import decide, register
from ptportal.submissions.models import Origin
from ptportal.submissions.reminders import send_reminders
from ptportal.submissions.services import submit
from tests.world import ALPHA, BETA, file

CHOICES = {"CO": {"instrument": "APMA 370", "method": "NDIR"}}


def soon(**time):
    return timezone.now() + timedelta(**time)


@pytest.fixture
def announced(world):
    round = rounds.create_round(
        world.organiser, world.scheme, name="Autumn", deadline=soon(days=30), capacity=1, instructions="Measure."
    )
    runs.copy_runs(world.organiser, round, world.round)
    rounds.move(world.organiser, round, State.REGISTRATION)
    return round


def test_labs_register_and_are_accepted_within_the_capacity(world, announced):
    assert Mail.objects.filter(subject="Autumn: registration is open").count() == 3
    first, second = (
        register(user, announced, entry.lab, CHOICES, announced.terms)
        for entry, user in ((world.alpha, world.alpha_user), (world.beta, world.beta_user))
    )
    assert (first.accepted_terms_by, first.terms) == ("alpha@example.org", announced.terms)
    decide(world.organiser, first, accept=True)
    with pytest.raises(Refused, match="room for 1"):
        decide(world.organiser, second, accept=True)
    decide(world.organiser, second, accept=False, reason="The bench is full.")
    assert list(announced.participations.values_list("lab", "measurands", "instruments")) == [
        (world.alpha.lab_id, ["CO"], CHOICES)
    ]
    rounds.move(world.organiser, announced, State.OPEN)
    assert announced not in Round.objects.visible_to(world.beta_user)


def test_registration_needs_the_present_terms_and_ends_on_time(world, announced):
    with pytest.raises(Refused, match="terms have changed"):
        register(world.alpha_user, announced, world.alpha.lab, CHOICES, "Older terms")
    rounds.update_round(world.organiser, announced, registration_deadline=soon(seconds=-1))
    with pytest.raises(Refused, match="closed"):
        register(world.alpha_user, announced, world.alpha.lab, CHOICES, announced.terms)


def test_late_missing_withdrawn_and_extended_are_told_apart(world):
    (extended, _), (missing, _) = world.add_lab("EXTENDED"), world.add_lab("MISSING")
    world.submit(world.beta, BETA)
    participations.withdraw(world.beta_user, world.beta, ["NO2", "CO"], "Analyser failed")
    rounds.update_round(world.organiser, world.round, deadline=soon(seconds=-1))
    rounds.move(world.organiser, world.round, State.REVIEW)
    participations.extend(world.organiser, extended, soon(days=1))
    world.submit(extended, BETA)
    with pytest.raises(Refused, match="closed"):
        world.submit(missing, BETA)
    submit(world.organiser, world.round, world.alpha, Origin.FILE, file(ALPHA))
    evaluation = world.evaluate()
    statuses = {lab["acronym"]: lab_status(lab, ["NO2", "CO"]) for lab in evaluation.labs}
    assert statuses == {"ALPHA": "late", "BETA": "withdrawn", "EXTENDED": "submitted", "MISSING": "missing"}
    assert evaluation.runs[0]["n"] == 2


def test_reminders_go_once_for_each_lead_to_those_who_have_not_submitted(world):
    def reminded():
        Mail.objects.all().delete()
        send_reminders()
        send_reminders()
        return [mail.to for mail in Mail.objects.all()]

    world.submit(world.alpha, ALPHA)
    participations.extend(world.organiser, world.add_lab("EXTENDED")[0], soon(days=20))
    assert reminded() == []
    Round.objects.update(deadline=soon(days=2))
    assert (reminded(), reminded()) == (["beta@example.org"], [])
    Round.objects.update(deadline=soon(hours=12))
    Participation.objects.filter(reminded_at__isnull=False).update(reminded_at=soon(hours=-36))
    assert reminded() == ["beta@example.org"]
