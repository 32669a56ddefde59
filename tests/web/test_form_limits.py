"""What the API stored, a page can save again."""

import pytest
from django.urls import reverse

from ptportal.reports.narrative import SECTIONS, save_narrative, sections_of
from ptportal.schemes.services import participations, rounds
from tests.web.pages import Page
from tests.world import BETA, upload


@pytest.fixture
def page(world, browse):
    return lambda route, *arguments: Page(browse(world.organiser), reverse(route, args=arguments))


def test_a_long_protocol_and_long_terms_survive_the_settings(world, page):
    text = "x" * 30_000
    rounds.update_round(world.organiser, world.round, instructions=text, terms=text)
    assert page("round_settings", world.round.slug).send(name="Autumn").saved
    world.round.refresh_from_db()
    assert (world.round.name, world.round.instructions, world.round.terms) == ("Autumn", text, text)


def test_a_long_description_survives_the_renaming_of_its_scheme(world, page):
    rounds.update_scheme(world.organiser, world.scheme, name="Gases", description="x" * 6000)
    assert page("scheme_edit", world.scheme.slug).send(name="Air").saved


def test_a_line_break_counts_as_one_character_of_a_report_section(world, page):
    longest = dict.fromkeys(SECTIONS, "x\n" * 9999 + "xx")
    save_narrative(world.organiser, world.round, longest)
    assert page("report_narrative", world.round.slug).send().saved
    assert sections_of(world.round) == longest


def test_an_instrument_keeps_its_name_and_an_extension_takes_a_long_reason(world, page):
    used = {"NO2": {"instrument": "Ther\N{SOFT HYPHEN}mo  42i", "method": ""}}
    participations.set_instruments(world.organiser, world.alpha, used)
    form = page("participation_edit", world.round.slug, world.alpha.code)
    assert form.send(extension="2199-01-01T12:00", reason="x" * 2000).saved
    world.alpha.refresh_from_db()
    assert world.alpha.instruments == used


@pytest.mark.parametrize("year", [1970, 2200])
def test_an_unlikely_year_is_refused(world, page, year):
    assert "Check the year." in page("round_settings", world.round.slug).send(deadline=f"{year}-06-01T12:00").text


def test_too_long_a_reason_is_refused_and_not_cut_short(world, browse):
    lab = browse(world.beta_user)
    preview = lab.post(reverse("upload_new", args=[world.round.slug, world.beta.code]), {"file": upload(BETA)}).url
    refused = lab.post(preview, {"confirm": "", "reason": "x" * 2001})
    assert "has 2,001 characters, and may have 2,000" in refused.text
    assert not world.beta.submissions.exists()
    lab.post(preview, {"confirm": "", "reason": "x" * 2000})
    assert world.beta.submissions.get().reason == "x" * 2000
