"""Mending the reader's guess by pointing, and what is remembered of it."""

import json
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from ptportal.schemes.models import State
from ptportal.schemes.services import participations, rounds, runs
from ptportal.studies import services as studies
from ptportal.submissions.models import Result
from tests.web.pages import Page
from tests.world import RUNS, file, upload

GASES = "Bench sheet\nWhich,Brown gas,Silent gas,Oven\n1,51,9.1,40\n"
SAMPLES = "Stuff,Morning,Evening\nNO2,51,99\n"


class Cells:
    """The page that a file leads to."""

    def __init__(self, client, url, text, **more):
        self.client, self.url = client, url
        self._post({"file": upload(text), **more})

    def _post(self, data):
        response = self.client.post(self.url, data, follow=True)
        self.url = response.redirect_chain[-1][0] if response.redirect_chain else self.url
        self.page = Page(self.client, self.url, response)
        return self

    def press(self, **typed):
        return self._post(self.page.form("point:role") | typed)

    def columns(self, letters, role, **names):
        names = {f"point:{name}": text for name, text in names.items()}
        return self.press(point="apply", **{"point:columns": list(letters), "point:role": role}, **names)

    def rows(self, numbers, what):
        return self.press(point=what, **{"point:rows": numbers})

    def confirm(self):
        receipt = self.client.post(self.url, {"confirm": ""})
        assert "/receipts/" in receipt.url, receipt.url
        return {f"{each.run.measurand} {each.run.run}": each.replicates for each in Result.objects.order_by("id")}


@pytest.fixture
def send(world, browse):
    client, own = browse(world.alpha_user), world.url("upload_new", world.alpha.code)
    return lambda text, url=own: Cells(client, url, text)


def map_gases(cells):
    cells.rows([2], "header").columns("A", "run").columns("D", "ignore")
    return cells.columns("B", "value", measurand="NO2").columns("C", "value", measurand="CO")


def test_a_form_is_mapped_once_and_remembered_in_the_next_round(world, send, browse):
    cells = send(GASES)
    assert "Silent gas" in cells.page.text
    assert "Nothing from results.csv is submitted" in cells.page.text
    assert "2 results are understood" in map_gases(cells).page.text
    assert cells.confirm() == {"NO2 1": "51", "CO 1": "9.1"}

    autumn = rounds.create_round(None, world.scheme, name="Autumn", deadline=timezone.now() + timedelta(7))
    runs.import_runs(None, autumn, file(RUNS))
    [entry] = participations.add_labs(None, autumn, [world.alpha.lab])
    rounds.move(None, autumn, State.OPEN)
    again = send("A longer title\n" + GASES.replace("51", "52"), reverse("upload_new", args=[autumn.slug, entry.code]))
    assert "remembered from your lab's earlier files" in again.page.text
    assert "The measurand of column B is NO2" in again.page.text
    assert again.confirm() == {"NO2 1": "52", "CO 1": "9.1"}
    assert entry.submissions.get().upload.answers["measurand:C"] == "CO"

    swapped = send(GASES.replace("Brown gas,Silent gas", "Silent gas,Brown gas"))
    theirs = Cells(browse(world.beta_user), world.url("upload_new", world.beta.code), GASES)
    for other in (swapped, theirs):
        assert "Nothing from results.csv is submitted" in other.page.text
        assert "remembered" not in other.page.text


def test_a_remembered_answer_can_be_changed(send):
    map_gases(send(GASES)).confirm()
    cells = send(GASES)
    cells.url += "?cells"
    cells.page = Page(cells.client, cells.url)
    assert "1 result is understood" in cells.press(undo="measurand:C").columns("C", "ignore").page.text
    cells.confirm()
    answers = send(GASES).page.response.context["answers"]
    assert (answers["at:C"], answers.get("measurand:C")) == ("ignore", None)


def test_samples_and_rows_are_never_carried_onto_another_file(send):
    cells = send(SAMPLES + "CO,9,\n").rows([1], "header").columns("A", "measurand").rows([3], "skip")
    assert cells.columns("B", "value", run="1").columns("C", "value", run="2").confirm() == {
        "NO2 1": "51",
        "NO2 2": "99",
    }
    again = send(SAMPLES + "CO,9,\n")
    assert "Nothing from results.csv is submitted" in again.page.text
    assert again.page.response.context["answers"] == {"header": "1", "at:A": "measurand", "remembered": "no"}


def test_a_lone_columns_measurand_is_asked_for_each_time(send):
    text = "Run,Result\n1,51\n"
    assert send(text).columns("B", "", measurand="NO2").confirm() == {"NO2 1": "51"}
    assert "needs an answer" in send(text).page.text


def test_a_files_text_stays_text(send):
    markup = send("Stuff<b>,<img src=x>\nNO2,51\n").columns("B", "value", run="<i>").page.markup
    assert "&lt;img src=x&gt;" in markup
    assert not any(tag in markup for tag in ("<img src=x", "<b>", "<i>"))


def test_rest_takes_the_same_answers_and_names_those_remembered(world, api):
    client, url = api(world.alpha_user), world.url("api:submissions")
    refusal = client.post(url, {"file": upload(GASES)})
    assert refusal.status_code == 400
    assert refusal.json()["questions"]
    answers = {"header": "2", "at:A": "run", "at:B": "value", "at:C": "value", "at:D": "ignore"}
    answers |= {"measurand:B": "NO2", "measurand:C": "CO"}
    assert client.post(url, {"file": upload(GASES), "answers": json.dumps(answers)}).json()["result_count"] == 2
    assert client.post(url, {"file": upload(GASES), "dry_run": True}).json()["remembered"] == answers
    assert client.post(url, {"file": upload(GASES), "answers": '{"remembered": "no"}'}).status_code == 400


def test_reference_values_are_stored_only_once_they_are_imported_as_marked(world, browse):
    before = world.round.reference_rows()
    cells = map_gases(Cells(browse(world.organiser), world.url("round_references"), GASES, **{"import": ""}))
    assert "2 rows are understood" in cells.page.text
    assert world.round.reference_rows() == before
    cells.press(**{"import": ""})
    assert [row["value"] for row in world.round.reference_rows()] == ["51", "100", "9.1"]


def test_homogeneity_data_can_be_looked_at_first(world, browse):
    text = "measurand,run,item,value\nCO,1,1,9.1\nCO,1,2,9.2\nCO,1,3,99\n"
    cells = Cells(browse(world.organiser), world.url("round_measurements") + "?kind=homogeneity", text, look="")
    assert world.round.measurement_rows() == {}
    cells.rows([4], "skip").press(**{"import": ""})
    assert [row["values"] for row in world.round.measurement_rows()["homogeneity"]] == [["9.1"], ["9.2"]]


def test_a_lab_maps_a_studys_table(world, browse):
    study = studies.create_study(world.organiser, name="Trial", design="shared-filter", labs=[world.alpha.lab])
    url = reverse("study", args=[study.slug]) + f"?to=data-{world.alpha.lab.pk}"
    cells = Cells(browse(world.alpha_user), url, "Where,day,sampler,NO3,SO4\nS1,2025-03-01,A,0.9,1.4\n", look="")
    cells.columns("A", "site").columns("DE", "across:measurand", unit="µg/m3").press(**{"import": ""})
    rows = study.submissions.get().rows
    assert [(row["site"], row["measurand"], row["value"]) for row in rows] == [
        ("S1", "NO3", "0.9"),
        ("S1", "SO4", "1.4"),
    ]


def test_the_preview_points_out_a_column_of_yes_and_no(send):
    cells = send("measurand,run,value,Box 7\nNO2,1,51,no\nCO,1,9,yes\n")
    assert "Confirm and submit" in cells.page.text
    assert 'value="censored"' in cells.page.markup
    cells.page.send("answer:column:Box 7", **{"answer:column:Box 7": "censored"})
    assert cells.confirm() == {"NO2 1": "51", "CO 1": "<9"}
