"""The round goes on changing after an evaluation, and no view mixes the two."""

import html
import re

import pytest

from ptportal.core.models import Mail
from ptportal.reports.models import Status
from ptportal.schemes.services import participations, runs
from tests.world import RUNS, content, file, pdf_text


def change_runs(world, text, **options):
    runs.import_runs(world.organiser, world.round, file(text), **options)


def broken_links(client, start):
    """Follows every link within the portal, once for each address."""
    seen, waiting, broken = set(), list(start), []
    while waiting:
        url = waiting.pop()
        if url in seen or url.startswith(("/static/", "/account/", "/api/", "/budgets/")):
            continue
        seen.add(url)
        answer = client.get(url, follow=True)
        if answer.status_code != 200:
            broken.append(url)
        elif not answer.streaming:
            waiting += [html.unescape(link) for link in re.findall(r'href="(/[^"#]*)', answer.text)]
    return broken


def test_every_link_works_for_a_lab_that_was_added_after_release(world, browse, api):
    world.submit_and_evaluate()
    world.issue(Status.PROVISIONAL)
    entry, user = world.add_lab("LATE")
    pages, rest = browse(user), api(user)
    assert broken_links(pages, ["/"]) == []
    for name in ("runs", "scores", "evaluations", "reports", "documents", "cases"):
        assert rest.get(world.url(f"api:{name}")).status_code == 200

    scores = world.url("lab_scores", 1, entry.code)
    assert "joined the round after this evaluation" in pages.get(scores).text
    assert browse(world.organiser).get(scores).status_code == 200
    assert browse(world.beta_user).get(scores).status_code == 404

    world.evaluate()
    Mail.objects.all().delete()
    world.issue(Status.PROVISIONAL, reason="A lab was added.")
    mailed = [re.search(r"https?://[^/]+(/\S*)", mail.body)[1] for mail in Mail.objects.filter(to=user.email)]
    assert [pages.get(url, follow=True).status_code for url in mailed] == [200]


def test_a_lab_that_was_removed_and_added_again_finds_its_page(world, browse):
    entry, user = world.add_lab("BACK")
    world.released()
    participations.remove_lab(world.organiser, entry)
    [again] = participations.add_labs(world.organiser, world.round, [entry.lab])
    assert browse(user).get(world.url("lab_scores", 1, again.code)).status_code == 200


@pytest.mark.parametrize("who", ["organiser", "alpha_user"])
def test_a_run_is_listed_in_the_unit_of_its_figures(world, api, who):
    def first_run():
        run = api(getattr(world, who)).get(world.url("api:runs")).json()["results"][0]
        return run["unit"], run["nominal"], run["assigned_value"]

    world.released()
    change_runs(world, "measurand,run,unit\nNO2,1,µmol/mol\n")
    assert first_run() == ("nmol/mol", 50, 51.7319)
    world.evaluate()
    world.issue(Status.PROVISIONAL)
    assert first_run() == ("µmol/mol", 0.05, pytest.approx(0.0517319))


def test_a_lab_finds_a_run_in_the_same_list_as_its_scores(world, api):
    world.released()
    change_runs(world, "measurand,run,informational\nCO,1,yes\n")
    lab = api(world.alpha_user)
    found = [lab.get(world.url(name), {"measurand": "CO"}).json()["results"] for name in ("api:runs", "api:scores")]
    assert [len(rows) for rows in found] == [1, 1]


def test_a_removed_run_is_still_found_in_its_evaluation(world, api):
    change_runs(world, "measurand,run,unit\nSO2,1,nmol/mol\n")
    world.released()
    change_runs(world, RUNS, replace=True)
    found = api(world.alpha_user).get(world.url("api:runs"), {"evaluation": 1, "measurand": "so2"}).json()["results"]
    assert [run["measurand"] for run in found] == ["SO2"]


def test_an_amendment_gives_both_units_of_a_result_whose_unit_changed(world):
    world.submit_and_evaluate()
    world.issue(Status.PROVISIONAL)
    change_runs(world, "measurand,run,unit\nCO,1,nmol/mol\n")
    runs.import_references(world.organiser, world.round, file("measurand,run,value,u\nCO,1,7000,100\n"))
    world.evaluate()
    printed = pdf_text(content(world.issue(Status.PROVISIONAL, reason="A slip.").download()))
    assert re.search(r"9\.5 [µμ]mol/ ?mol → 9500 nmol/ ?mol", printed)
