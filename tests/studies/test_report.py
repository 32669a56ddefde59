"""The organiser's text in a study's report."""

from django.urls import reverse

from ptportal.core.models import AuditEntry
from ptportal.core.pictures import add_picture
from ptportal.plans.studies import checked_study_plan
from ptportal.studies import services
from ptportal.tables.model import File
from tests.text.pictures import drawn
from tests.world import content, pdf_text

REST, PDF = "/api/v1/studies/trial", "/studies/trial/evaluations/{}/summary.pdf"
JSON = {"content_type": "application/json"}


def printed(client, number=1, **query):
    return pdf_text(content(client.get(PDF.format(number), query)))


def test_the_text_is_printed_without_another_evaluation(world, browse):
    study, organiser = world.study(), browse(world.organiser)
    picture = add_picture(world.organiser, File("map.png", drawn()))
    typed = {"authors": "A. Writer", "sites": f"See [see:uncertainty].\n\n![The map](picture:{picture.pk})"}
    assert organiser.post(reverse("study_text", args=["trial"]), typed).status_code == 302
    assert "The text has changed" in organiser.get("/studies/trial/evaluations/1/").text
    assert "A. Writer" not in printed(organiser)

    organiser.post(reverse("study_text", args=["trial"]), {"print": ""})
    report = printed(organiser)
    wanted = ("A. Writer", "See Chapter 5.", "The map", "Evaluation 1, edition 2")
    assert [words for words in wanted if words not in report] == []
    assert "A. Writer" not in printed(organiser, edition=1)
    assert organiser.get(PDF.format(1), {"edition": 3}).status_code == 404
    assert "The text has changed" not in organiser.get("/studies/trial/evaluations/1/").text
    assert not study.evaluations.get().is_outdated
    assert AuditEntry.objects.filter(action__in=["study.text", "study.report"]).count() == 2


def test_sections_and_text_over_rest(world, api, browse):
    world.study()
    rest = api(world.organiser)
    sections = [{"title": "Photographs", "kind": "annex"}, {"key": "treatment", "printed": False}]
    assert rest.put(f"{REST}/sections/", {"sections": sections}, **JSON).status_code == 200
    assert rest.patch(f"{REST}/text/", {"texts": {"own-photographs": "**None** yet."}}, **JSON).status_code == 200
    for refused in ({"nowhere": "x"}, {"sites": "![](picture:999)"}):
        assert rest.patch(f"{REST}/text/", {"texts": refused}, **JSON).status_code == 400
    assert "left out" in rest.post(f"{REST}/text/preview/", {"text": "[see:treatment]"}, **JSON).json()["notes"][0]
    assert rest.post(f"{REST}/print/").status_code == 202
    report = printed(browse(world.organiser))
    assert "Photographs None yet." in report
    assert "Dropped and corrected" not in report


def test_without_the_chapter_on_labs_no_lab_learns_anothers_technique(world, api, browse):
    study, rest, lab = world.study(), api(world.organiser), browse(world.alpha_user)
    labs = {"ALPHA": {"techniques": ["IC"]}, "BETA": {"techniques": ["Raretech"], "description": "Raretown"}}
    services.set_plan(world.organiser, study, checked_study_plan("plan", {"design": study.design, "labs": labs}))
    services.update_study(world.organiser, study, shared=True)

    def seen(number):
        services.request_evaluation(world.organiser, study)
        page = f"/studies/trial/evaluations/{number}/"
        pages = [lab.get(page, query).text for query in ({"tab": "setting"}, {"measurand": "NO3"})]
        result = api(world.alpha_user).get(f"{REST}/evaluations/{number}/").text
        return ["Raret" in text for text in ("".join(pages), result, printed(lab, number))]

    assert seen(2) == [True, True, True]
    rest.put(f"{REST}/sections/", {"sections": [{"key": "labs", "printed": False}]}, **JSON)
    assert seen(3) == [False, False, False]
    assert "Raretech" in rest.get(f"{REST}/evaluations/3/").text


def test_only_shared_filters_promise_to_keep_the_techniques(world, browse):
    for design, is_kept in (("shared-filter", True), ("parallel-samplers", False)):
        study = services.create_study(world.organiser, name=design, design=design, labs=[])
        page = browse(world.organiser).get(f"/studies/{study.slug}/report/sections/").text
        assert ("keep their descriptions and techniques" in page) is is_kept
        assert ("still show which lab uses which" in page) is not is_kept
