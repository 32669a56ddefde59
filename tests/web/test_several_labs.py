"""Someone who works for two labs says which one is meant."""

import re

import pytest
from django.urls import reverse

from ptportal.accounts.services import add_member
from ptportal.core.models import Mail
from ptportal.schemes.models import State
from ptportal.schemes.services import rounds, runs
from ptportal.submissions.models import Submission
from tests.world import BETA, RUNS, TRIAL, file, upload


@pytest.fixture
def both(world):
    return add_member(world.organiser, world.beta.lab, world.alpha_user.email)


@pytest.fixture
def announced(world, both):
    round = rounds.create_round(None, world.scheme, name="Autumn", deadline=world.round.deadline, instructions="Come.")
    runs.import_runs(None, round, file(RUNS))
    rounds.move(None, round, State.REGISTRATION)
    return round


def mailed_link(user, lab):
    mail = Mail.objects.filter(to=user.email, body__startswith=f"To {lab.name}").latest("id")
    return re.search(r"/rounds/\S+", mail.body)[0]


def test_the_rounds_page_asks_which_lab(world, both, browse):
    client = browse(both)
    page = client.get(world.url("round"))
    assert page.status_code == 200
    links = re.findall(r'href="(\S*\?lab=\d+)"', page.text)
    assert [client.get(link, follow=True).context["entry"] for link in links] == [world.alpha, world.beta]
    for lab in (world.outsider.memberships.get().lab_id, "x"):
        assert client.get(world.url("round"), {"lab": lab}).status_code == 404


def test_a_mailed_link_leads_to_the_lab_that_it_was_written_to(world, both, browse):
    rounds.update_round(None, world.round, deadline=world.round.deadline.replace(year=2100, day=1))
    for entry in (world.alpha, world.beta):
        assert browse(both).get(mailed_link(both, entry.lab)).url == world.url("participation", entry.code)


def test_a_mailed_announcement_registers_the_lab_that_it_was_written_to(world, both, announced, browse):
    for lab in (world.alpha.lab, world.beta.lab):
        assert f"Register {lab}<" in browse(both).get(mailed_link(both, lab), follow=True).text


@pytest.mark.parametrize("route", ["round", "register"])
def test_registration_asks_which_lab(both, announced, browse, route):
    page = browse(both).get(reverse(route, args=[announced.slug]), follow=True).text
    assert ("Which lab" in page, "We accept these terms" in page) == (True, False)


def test_a_round_that_only_one_of_the_labs_is_in_needs_no_question(world, browse):
    add_member(world.organiser, world.beta.lab, world.outsider.email)
    assert browse(world.outsider).get(world.url("round")).url == world.url("participation", world.beta.code)


def test_the_first_page_names_the_lab_of_each_closed_round(world, both, browse):
    rounds.move(None, world.round, State.REVIEW)
    page = browse(both).get("/").text
    assert ("ALPHA" in page, "BETA" in page) == (True, True)


@pytest.mark.parametrize("url", ["/budgets/", "/budgets/new/"])
def test_a_budgets_owner_is_not_chosen_beforehand(both, browse, url):
    assert re.search(r'name="owner".*?<option value="(\w*)"', browse(both).get(url).text, re.S)[1] == ""


def test_the_api_asks_which_lab(world, both, api):
    study = reverse("api:study_submissions", args=[world.study().slug])
    for url, text in ((world.url("api:submissions"), BETA), (study, TRIAL)):
        refused = api(both).post(url, {"file": upload(text)})
        assert (refused.status_code, refused.json()["errors"][0]["column"]) == (400, "lab")
    assert not Submission.objects.exists()
