"""A new round as a copy of an earlier one."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from ptportal.reports.manuscript import CODED, NAMED
from ptportal.reports.narrative import save_narrative, sections_of
from ptportal.schemes.models import Round
from ptportal.schemes.services import participations, rounds

USED = {"NO2": {"instrument": "T200", "method": "EN 14211"}}


@pytest.fixture
def copy(world, browse):
    def post(**typed):
        data = {"scheme": world.scheme.pk, "name": "Autumn", "earlier": world.round.pk, **typed}
        assert browse(world.organiser).post(reverse("round_new"), data).status_code == 302
        return Round.objects.first()

    return post


def test_a_copy_has_the_labs_choices_and_the_texts_but_nothing_of_the_round_s_course(world, copy):
    settings = {"instructions": "Stir.", "terms": "Ours.", "capacity": 12, "starts_on": date(2020, 3, 4)}
    rounds.update_round(None, world.round, **settings)
    participations.set_measurands(None, world.alpha, ["NO2"])
    participations.set_instruments(None, world.alpha, USED)
    participations.extend(None, world.alpha, world.round.deadline + timedelta(days=1))
    participations.withdraw(world.organiser, world.beta, ["CO"], "Broken")
    save_narrative(None, world.round, {"items": "Cylinders.", "confidentiality": "Coded by us."})
    new = copy()
    assert (new.instructions, new.terms, new.capacity) == ("Stir.", "Ours.", 12)
    assert (new.starts_on, new.deadline, new.reference_rows()) == (None, None, [])
    assert sections_of(new) == sections_of(world.round)
    entries = new.participations.order_by("lab__acronym")
    assert list(entries.values_list("measurands", "instruments", "extension", "withdrawn")) == [
        (["NO2"], USED, None, []),
        ([], {}, None, []),
    ]


def test_a_typed_protocol_wins(world, copy):
    rounds.update_round(None, world.round, instructions="Stir.")
    assert copy(instructions="Shake.").instructions == "Shake."


def test_the_confidentiality_text_follows_the_new_round(world, copy):
    save_narrative(None, world.round, {"items": "Cylinders.", "confidentiality": "Coded by us."})
    sections = sections_of(copy(labs_named="on"))
    assert (sections["items"], sections["confidentiality"]) == ("Cylinders.", NAMED)


def test_the_standard_confidentiality_text_follows_a_later_change(world, copy):
    save_narrative(None, world.round, {"confidentiality": "Other"})
    save_narrative(None, world.round, {"confidentiality": CODED})
    new = copy()
    rounds.update_round(None, new, labs_named=True)
    assert sections_of(new)["confidentiality"] == NAMED


def test_a_lowered_capacity_and_a_measurand_that_is_gone_do_not_stop_a_copy(world, copy):
    rounds.update_round(None, world.round, capacity=1)
    world.round.participations.update(measurands=["O3"], instruments={"O3": USED["NO2"]})
    new = copy()
    assert new.capacity == 2
    assert list(new.participations.values_list("measurands", "instruments")) == [([], {})] * 2
