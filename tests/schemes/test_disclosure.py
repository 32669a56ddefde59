"""Besides its messages, the organiser's other words reach a lab before release."""

import pytest

from ptportal.core.errors import Refused
from ptportal.schemes.services import registrations, rounds
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.world import file

SLIP = "The cylinder holds approx.51.73 nmol/mol."


@pytest.mark.parametrize("setting", ["name", "instructions", "terms"])
def test_a_setting_gives_no_assigned_value_away_until_release(world, setting):
    with pytest.raises(Refused, match="gives away"):
        rounds.update_round(world.organiser, world.round, **{setting: SLIP})
    rounds.update_round(world.organiser, world.round, **{setting: "Levels of 50 and 100 nmol/mol, for 52 minutes."})
    world.released()
    rounds.update_round(world.organiser, world.round, **{setting: SLIP})
    assert getattr(world.round, setting) == SLIP


def test_nor_does_the_reason_for_a_version_that_the_organiser_enters(world):
    def enter(reason):
        results = file("measurand,run,value\nNO2,1,51.7\n")
        return submit(world.organiser, world.round, world.alpha, Origin.FILE, results, reason=reason)

    with pytest.raises(Refused, match="gives away"):
        enter(SLIP)
    assert [each.version for each in enter("The lab gave 51.7 by phone.")] == [1]


def test_nor_does_the_answer_to_a_registration(world):
    lab = world.outsider.memberships.get().lab
    registration = world.round.registrations.create(lab=lab, choices={}, terms="", accepted_terms_by="")
    with pytest.raises(Refused, match="gives away"):
        registrations.decide(world.organiser, registration, accept=False, reason=SLIP)
