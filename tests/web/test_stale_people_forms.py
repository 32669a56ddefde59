"""Stale forms of the provider, a lab, a study, a registration and a withdrawal."""

from django.urls import reverse

from ptportal.accounts.services import save_lab, update_provider
from ptportal.core.models import Provider
from ptportal.schemes.models import State
from ptportal.schemes.services import participations, registrations, rounds, runs
from ptportal.studies.services import update_study
from tests.web.pages import Page


def test_stale_details_of_the_provider(world, browse):
    opened = Page(browse(world.organiser), reverse("provider"))
    update_provider(None, address="2 Lane")
    refused = opened.send(name="Mine", save="")
    assert 'Address: was empty, is now "2 Lane".' in refused.text
    assert (refused.value("name"), Provider.get().address) == ("Mine", "2 Lane")
    assert refused.send(save="").saved


def test_stale_details_of_a_lab(world, browse):
    lab = world.alpha.lab
    opened = Page(browse(world.organiser), reverse("lab", args=[lab.pk]))
    save_lab(None, lab, acronym="ALPHA", name=lab.name, country="Malta")
    refused = opened.send(name="Mine", save="")
    lab.refresh_from_db()
    assert 'Country: was empty, is now "Malta".' in refused.text
    assert (refused.value("name"), lab.country) == ("Mine", "Malta")
    assert refused.send(save="").saved


def test_stale_settings_do_not_share_a_study_again(world, browse):
    study = world.study()
    update_study(None, study, shared=True)
    opened = Page(browse(world.organiser), reverse("study_settings", args=[study.slug]))
    update_study(None, study, shared=False, labs=[world.alpha.lab])
    refused = opened.send(name="Mine")
    study.refresh_from_db()
    assert 'Labs: was "ALPHA, BETA", is now "ALPHA".' in refused.text
    assert (refused.value("name"), study.shared) == ("Mine", False)


def test_a_stale_withdrawal_brings_nothing_back(world, browse):
    opened = Page(browse(world.alpha_user), world.url("withdraw", world.alpha.code))
    participations.withdraw(world.organiser, world.alpha, ["CO"], "A leak")
    refused = opened.send(measurands="NO2", reason="Broken")
    world.alpha.refresh_from_db()
    assert 'Withdrawn: was empty, is now "CO".' in refused.text
    assert (refused.value("reason"), world.alpha.withdrawn) == ("Broken", ["CO"])


def test_a_stale_registration_does_not_replace_a_colleague_s(world, browse):
    round = rounds.create_round(None, world.scheme, name="Autumn", deadline=world.round.deadline, instructions="Stir.")
    runs.copy_runs(None, round, world.round)
    rounds.move(None, round, State.REGISTRATION)
    opened = Page(browse(world.alpha_user), reverse("register", args=[round.slug]))
    theirs = {"CO": {"instrument": "48i", "method": ""}}
    registrations.register(world.alpha_user, round, world.alpha.lab, theirs, round.terms)
    refused = opened.send(take_0="on", instrument_0="T200", accept="on")
    assert 'CO, instrument: was empty, is now "48i".' in refused.text
    assert (refused.value("instrument_0"), round.registrations.get().choices) == ("T200", theirs)
    assert refused.send().saved
