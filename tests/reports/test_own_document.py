"""The provider's text, pictures, logo and order of sections, from the pages and the API to the PDF."""

import io
import re

import pytest
from django.db import transaction
from django.urls import reverse
from pypdf import PdfReader

from ptportal.core.jobs import run_job
from ptportal.core.models import AuditEntry, Picture, Provider
from ptportal.core.pictures import add_picture, set_logo
from ptportal.reports import narrative
from ptportal.reports.copying import copy_round
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.models import Status
from ptportal.reports.outline import outline_of, save_outline
from ptportal.reports.presentation import choose
from ptportal.reports.services import request_report, start_amendment
from ptportal.schemes.services import rounds
from ptportal.tables.model import File
from tests.text.pictures import BAD, drawn
from tests.web.pages import Page
from tests.world import content, pdf_text, upload

JSON = "application/json"
SIGNATURE = {"authoriser": "A. Signer", "authoriser_role": "Head"}


def own(title, kind="chapter"):
    return {"key": "", "title": title, "kind": kind, "printed": True}


def arranged(world, first=(), left_out=()):
    entries = [entry | {"printed": entry["key"] not in left_out} for entry in outline_of(world.scheme)]
    save_outline(None, world.scheme, [*first, *entries])


def pages(report):
    return PdfReader(io.BytesIO(content(report.download()))).pages


@pytest.fixture
def ready(world):
    world.submit_and_evaluate()
    world.write_the_report()
    return world


def test_a_report_as_the_provider_arranged_it(ready, api):
    choose(ready.organiser, ready.round, layout="levels")
    client = api(ready.organiser)
    url = reverse("api:sections", args=[ready.scheme.slug])
    sections = {entry["key"]: entry for entry in client.get(url).json()["sections"]}
    assert (sections["method"]["is_required"], sections["symbols"]["is_required"]) == (True, False)
    sections["participants"]["printed"] = False
    first = [{"title": "Introduction"}, {"title": "Certificate", "kind": "annex"}, {"title": "Unwritten"}]
    assert client.put(url, {"sections": [*first, sections.pop("symbols"), *sections.values()]}, JSON).status_code == 200
    picture = client.post(reverse("api:pictures"), {"file": upload(drawn((90, 30)), "scan.png")}).json()
    assert client.post(reverse("api:logo"), {"file": upload(drawn(format="JPEG"), "logo.jpg")}).json()["logo"]
    texts = {
        "own-introduction": "# Aims\nSee [see:own-certificate] and [us](https://example.org/pt).\n\n"
        "Table: Cylinders\nGas\tLevel\nNO_{2}\t<LOQ\n**ALPHA** Institute\t5*3*2\n\n[A lab](https://alpha.example.org)",
        "own-certificate": picture["line"].replace("[]", "[Our certificate]"),
        "measurand:CO": "The CO was **steady**.",
        "authors": "A. Writer",
        "reviewer": "R. *Reader*",
    }
    answer = client.patch(ready.url("api:text"), {"texts": texts}, JSON).json()
    assert "A lab is named in: Introduction" in answer["cautions"][0]
    assert "Pictures are not checked" in answer["cautions"][1]

    report = ready.issue()
    text = pdf_text(content(report.download()))
    for expected in (
        *("Authors A. Writer Reviewed by R. *Reader*", "1 Introduction 1.1 Aims See Annex A and us.", "2 Organisation"),
        *("Table 1 Cylinders", "<LOQ", "[withheld] 5*3*2", "The CO was steady.", "Our certificate"),
        *("Annex A Certificate", "Annex B Symbols and", "Annex C Assigned values", "Annex C gives them"),
    ):
        assert expected.replace(" ", "") in text.replace(" ", "")
    assert not re.search("Unwritten|Participants, by code|ALPHA", text)
    printed = pages(report)
    actions = [note.get_object().get("/A", {}) for page in printed for note in page.get("/Annots", ())]
    assert [action["/URI"] for action in actions if "/URI" in action] == ["https://example.org/pt"]
    assert [image.image.size for page in printed for image in page.images] == [(60, 40), (90, 30)]
    for document in ready.alpha.documents.all():
        assert [image.image.size for page in pages(document) for image in page.images] == [(60, 40)]


def test_the_released_fields_stay_plain_text(ready, api, browse):
    typed = "# of labs: *two*\n- 5 °C\ta_{b}\n1. [x](https://example.org) \\*"
    api(ready.organiser).patch(ready.url("api:narrative"), {"items": typed}, JSON)
    assert Page(browse(ready.organiser), ready.url("report_narrative")).send(summary="**Mine**").saved
    answer = api(ready.organiser).get(ready.url("api:narrative")).json()
    assert (list(answer), answer["items"]) == (list(narrative.SECTIONS), typed)
    api(ready.organiser).patch(ready.url("api:narrative"), answer, JSON)
    text = pdf_text(content(ready.issue(Status.PROVISIONAL).download()))
    assert " ".join(typed.split()) in text
    assert "Summary Mine" in text


@pytest.mark.parametrize("name", BAD)
def test_every_upload_refuses_a_bad_picture(world, api, browse, name):
    data, why = BAD[name]
    for route in ("api:pictures", "api:logo"):
        refused = api(world.organiser).post(reverse(route), {"file": upload(data, "a.png")})
        assert (refused.status_code, why in refused.json()["detail"]) == (400, True)
    client = browse(world.organiser)
    assert why in client.post(reverse("picture_new"), {"file": upload(data, "a.png")}).json()["refusal"]
    assert why in client.post(reverse("provider"), {"set_logo": "file", "logo": upload(data, "a.png")}).text
    assert not Picture.objects.exists()


def test_the_logo_is_set_and_removed_on_the_providers_page(world, browse):
    client = browse(world.organiser)
    client.post(reverse("provider"), {"set_logo": "file", "logo": upload(drawn((1200, 300)), "a.png")})
    logo = Provider.get().logo
    assert (logo.width, client.get(reverse("picture", args=[logo.pk]))["Content-Type"]) == (600, "image/png")
    client.post(reverse("provider"), {"set_logo": "none"})
    assert Provider.get().logo is None
    assert AuditEntry.objects.filter(action="provider.change", before={"logo_id": logo.pk}).exists()


def test_what_cannot_be_printed_is_refused_and_stays_on_the_page(ready, browse):
    opened = Page(browse(ready.organiser), ready.url("report_narrative"))
    refused = opened.send(items="![](picture:99)", summary="x\t" * 21 + "\ny\tz", comments="Mine")
    assert "Test items: There is no picture 99" in refused.text
    assert "Summary: A table may have up to 20 columns" in refused.text
    assert (refused.value("comments"), narrative.sections_of(ready.round)["comments"]) == ("Mine", "Some words.")


def test_a_final_report_needs_only_what_it_prints_and_refers_to(ready):
    narrative.save_texts(None, ready.round, {"summary": "", "items": "See [see:symbols]."})
    assert narrative.missing(ready.round) == ["Summary"]
    arranged(ready, left_out=["summary", "symbols"])
    assert narrative.missing(ready.round) == ["The section that [see:symbols] in “Test items” refers to"]


def test_sections_are_added_moved_and_removed_on_the_page(world, browse):
    def send(**typed):
        return Page(browse(world.organiser), reverse("scheme_sections", args=[world.scheme.slug])).send(**typed)

    def keys():
        return [entry["key"] for entry in outline_of(world.scheme)]

    assert send(**{"new-title": "Введение", "before": "organisation"}).saved
    key = keys()[1]
    assert send(up=key).saved
    assert keys()[:3] == [key, "summary", "organisation"]
    assert 'There is already a section "summary"' in send(**{"new-title": "summary"}).text
    assert send(remove=key).saved
    assert key not in keys()
    assert AuditEntry.objects.filter(action="scheme.sections").count() == 3


def test_text_carries_over_and_is_marked_until_it_is_changed_or_confirmed(world, browse, api):
    arranged(world, [own("Introduction")])
    texts = {"own-introduction": "**Why**", "measurand:CO": "Steady.", "authors": "A. Writer"}
    narrative.save_texts(None, world.round, texts)
    narrative.save_narrative(None, world.round, {"items": "*plain*"})
    new = copy_round(None, world.round, world.scheme, name="Autumn")
    assert all(manuscript_of(new).read(key) == manuscript_of(world.round).read(key) for key in [*texts, "items"])
    opened = Page(browse(world.organiser), reverse("report_narrative", args=[new.slug]))
    assert opened.text.count("Still the text of Spring") == 4
    assert opened.send(authors="Another", confirmed=["items", "measurand:CO"]).saved
    answer = api(world.organiser).get(reverse("api:text", args=[new.slug])).json()
    assert answer["cautions"] == ["Still the text of Spring: Introduction."]

    later = rounds.create_round(None, world.scheme, name="Winter")
    assert (
        Page(browse(world.organiser), reverse("report_narrative", args=[later.slug])).send(items="Ours", carry="").saved
    )
    assert narrative.carried(later) == {"authors": "Autumn", "own-introduction": "Autumn"}
    assert narrative.sections_of(later)["items"] == "Ours"


CHANGES = {
    "Provider's logo: was empty": lambda w: set_logo(None, File("logo.png", drawn())),
    "Sections left out: was empty": lambda w: arranged(w, left_out=["symbols"]),
    "Approved by: was empty": lambda w: narrative.save_texts(None, w.round, {"approver": "Somebody"}),
    "Comment under CO: was empty": lambda w: narrative.save_texts(None, w.round, {"measurand:CO": "Hm."}),
}


@pytest.mark.parametrize("told", CHANGES)
def test_an_open_authorisation_page_signs_no_later_change(ready, browse, told):
    opened = Page(browse(ready.organiser), ready.url("report_issue"))
    CHANGES[told](ready)
    assert told in opened.send(**SIGNATURE).text
    assert not ready.round.reports.exists()


def waiting(world, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(transaction, "on_commit", lambda work, **options: None)
        return request_report(world.organiser, world.round, Status.FINAL, **SIGNATURE)


def test_a_logo_that_was_not_signed_for_stops_the_issue(ready, monkeypatch):
    job = waiting(ready, monkeypatch)
    set_logo(None, File("logo.png", drawn()))
    run_job(str(job.pk))
    job.refresh_from_db()
    assert (job.state, "logo" in job.message) == ("failed", True)


@pytest.mark.long
def test_the_sections_are_issued_as_signed_and_stay_so_for_an_amendment(ready, monkeypatch, api):
    arranged(ready, [own("Introduction")])
    narrative.save_texts(None, ready.round, {"own-introduction": "Signed words."})
    job = waiting(ready, monkeypatch)
    save_outline(None, ready.scheme, [])
    run_job(str(job.pk))
    assert "Signed words." in pdf_text(content(ready.round.reports.get().download()))
    client, url = api(ready.organiser), ready.url("api:text")
    assert client.patch(url, {"texts": {"items": "Later"}}, JSON).status_code == 409
    start_amendment(None, ready.round, "A typo.")
    assert client.get(url).json()["sections"][0]["title"] == "Introduction"
    assert client.patch(url, {"follow_scheme": True}, JSON).json()["sections"][0]["title"] == "Summary"


@pytest.mark.long
def test_no_size_of_text_table_or_picture_loses_a_word(ready):
    tall, wide = (add_picture(None, File("a.png", drawn(size))).pk for size in ((3, 2400), (2400, 1)))
    texts = {
        "summary": f"![{'caption ' * 900}first](picture:{tall})\n![](picture:{wide})",
        "items": "\t".join(["Concentration"] * 20) + "\n" + "\t".join(["1234567.890"] * 19) + "\tsecond",
        "comments": f"{'heading ' * 900}\tb\n" + "a\tb\n" * 60 + f"{'x' * 3000}\tthird",
        "conclusions": "- " + "item " * 2000 + "fourth \U0001f9ea\ue000\n\n# " + "y" * 300,
    }
    narrative.save_texts(None, ready.round, texts)
    text = pdf_text(content(ready.issue(Status.PROVISIONAL).download()))
    assert text.count("1234567.890") >= 19  # none is broken
    assert all(word in re.sub("[ \u200b]", "", text) for word in ("first", "second", "third", "fourth"))
