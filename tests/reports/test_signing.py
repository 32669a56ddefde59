"""A report is issued only as its signer saw it."""

from datetime import date

import pytest

from ptportal.accounts.services import update_provider
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.services import drop_amendment, start_amendment
from ptportal.reports.trends import import_history
from ptportal.schemes.services import rounds, runs
from ptportal.schemes.services.runs import import_references
from tests.web.pages import Page
from tests.world import file

SIGNATURE = {"authoriser": "A. Signer", "authoriser_role": "Head"}
HISTORY = "round,satisfactory,questionable,unsatisfactory\n2019,90,5,5\n"
CHANGES = {
    'Evaluation: was "1", is now "2".': lambda w: w.evaluate(),
    'Summary: was "Some words.", is now "Others."': lambda w: save_narrative(None, w.round, {"summary": "Others."}),
    'name: was "Spring", is now "Fall".': lambda w: rounds.update_round(None, w.round, name="Fall"),
    'Protocol: was empty, is now "Stir."': lambda w: rounds.update_round(None, w.round, instructions="Stir."),
    'is now "2020-03-04".': lambda w: rounds.update_round(None, w.round, starts_on=date(2020, 3, 4)),
    'was "Gases", is now "Air".': lambda w: rounds.update_scheme(None, w.scheme, name="Air", description=""),
    'address: was "1 Road", is now "2 Lane".': lambda w: update_provider(None, address="2 Lane"),
    "2019": lambda w: import_history(None, w.scheme, file(HISTORY), None),
    "Report that it replaces: was empty": lambda w: w.issue(Status.PROVISIONAL),
}


@pytest.fixture
def ready(world):
    world.submit_and_evaluate()
    world.write_the_report()
    return world


@pytest.mark.parametrize("told", CHANGES)
def test_an_open_authorisation_page_signs_nothing_later(ready, browse, told):
    opened = Page(browse(ready.organiser), ready.url("report_issue"))
    CHANGES[told](ready)
    refused = opened.send(**SIGNATURE)
    assert not ready.round.reports.filter(status="final").exists()
    assert told in refused.text
    assert refused.value("authoriser_role") == "Head"


def test_the_signer_reads_the_text_on_the_page_and_can_sign_after_a_refusal(ready, browse):
    opened = Page(browse(ready.organiser), ready.url("report_issue"))
    assert "Summary Some words." in opened.text
    ready.evaluate()
    assert opened.send(**SIGNATURE).send().saved
    assert (ready.round.reports.get().evaluation.number, ready.round.reports.get().authoriser) == (2, "A. Signer")


def test_an_amendment_is_not_signed_for_another_reason(ready, browse):
    ready.issue()
    start_amendment(None, ready.round, "A typo.")
    opened = Page(browse(ready.organiser), ready.url("report_issue"))
    drop_amendment(None, ready.round)
    start_amendment(None, ready.round, "A leak.")
    assert 'was "A typo.", is now "A leak."' in opened.send(**SIGNATURE).text
    assert ready.round.reports.count() == 1


def test_what_was_typed_outlasts_an_outdated_evaluation(ready, browse):
    opened = Page(browse(ready.organiser), ready.url("report_issue"))
    runs.import_references(None, ready.round, file("measurand,run,value,u\nCO,1,7,0.1\n"))
    refused = opened.send(**SIGNATURE)
    assert refused.text.count("Evaluate again") == 1
    assert refused.value("authoriser_role") == "Head"


def test_the_api_pins_the_evaluation_and_all_that_is_printed(ready, api):
    client, url = api(ready.organiser), ready.url("api:reports")

    def issue(etag, **more):
        return client.post(
            url, {"status": "final", **SIGNATURE, **more}, "application/json", headers={"If-Match": etag}
        )

    etag = client.get(url)["ETag"]
    save_narrative(None, ready.round, {"summary": "Others."})
    assert issue(etag).status_code == 412
    ready.evaluate()
    etag = client.get(url)["ETag"]
    refused = issue(etag, evaluation=1)
    assert (refused.status_code, "evaluation 2" in refused.json()["detail"]) == (409, True)
    assert not ready.round.reports.exists()
    assert issue(etag, evaluation=2).status_code == 202
    assert ready.round.reports.get().evaluation.number == 2


def test_a_lab_s_etag_tells_nothing_of_the_coming_report(ready, api):
    client = api(ready.alpha_user)
    before = client.get(ready.url("api:reports")).get("ETag")
    ready.evaluate()
    assert client.get(ready.url("api:reports")).get("ETag") == before


def test_the_page_of_an_amendment_shows_each_changed_score(world, browse):
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue()
    start_amendment(world.organiser, world.round, "The reference was mistyped.")
    import_references(world.organiser, world.round, file("measurand,run,value,u\nCO,1,7,0.1\n"))
    world.evaluate()
    changes = browse(world.organiser).get(world.url("report_issue")).text.split('id="changes"')[1]
    assert "0.50" in changes  # (9.5 − 9) / 1
    assert "2.50" in changes
