"""A report's number is made from the round's slug, unless that names a lab of a confidential round."""

import pytest
from django.urls import reverse

from ptportal import documents
from ptportal.accounts.services import save_lab
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.past_rounds import import_past_round
from ptportal.reports.services import start_amendment
from ptportal.schemes.models import Round
from tests.world import REFERENCES, content, file, pdf_text


def set_slug(world, slug):
    Round.objects.update(slug=slug)
    world.round.refresh_from_db()


def everything_printed(report, client):
    """The files with their names and metadata, and what the public can verify."""
    answers = [each.download() for each in (report, *report.documents.filter(participation__lab__acronym="BETA"))]
    texts = [answer["Content-Disposition"] + pdf_text(content(answer)) for answer in answers]
    certificates = report.round.participations.get(lab__acronym="BETA").documents.filter(kind="certificate")
    texts += [client.get(reverse("verify"), {"code": each.code}).text for each in certificates]
    return " ".join(texts).lower()


@pytest.mark.parametrize(
    ("slug", "names_a_lab"),
    [
        ("spring-at-chmu", True),
        ("Spring_CHMU2026", True),
        ("czech-hydrometeorological-institute-2026", True),
        ("the-spring-round-of-gases-at-the-czech-hydrometeor-2", True),  # cut at 50 characters, and numbered
        ("formerly-alpha", True),
        ("spring", False),
        ("alphabet-czech-2026", False),
        ("gamma-emitters", False),  # GAMMA is not in the round
    ],
)
def test_a_slug_is_the_number_unless_it_names_a_lab(world, monkeypatch, slug, names_a_lab):
    for name in ("round_report", "lab_report"):
        monkeypatch.setattr(documents, name, lambda *given: b"%PDF")
    save_lab(world.organiser, world.alpha.lab, acronym="ČHMÚ", name="Czech Hydrometeorological Institute")
    set_slug(world, slug)
    world.submit_and_evaluate()
    expected = f"PT.{world.round.pk}-R1" if names_a_lab else f"{slug}-R1"
    assert world.issue(Status.PROVISIONAL).number == expected


def test_a_round_that_names_its_labs_keeps_its_slug(world):
    Round.objects.update(labs_named=True)
    set_slug(world, "spring-at-alpha")
    world.submit_and_evaluate()
    assert world.issue(Status.PROVISIONAL).number == "spring-at-alpha-R1"


def test_no_file_and_no_public_page_carries_the_name(world, client, browse):
    set_slug(world, "spring-at-alpha")
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue(Status.DRAFT)
    draft = browse(world.organiser).get(world.url("report_draft"))
    assert "alpha" not in (draft["Content-Disposition"] + pdf_text(content(draft))).lower()
    assert "alpha" not in everything_printed(world.issue(), client)


def test_an_issued_number_stays_but_is_not_quoted_if_it_names_a_lab(world, client):
    set_slug(world, "spring-at-omega-works")
    world.submit_and_evaluate()
    world.write_the_report()
    first = world.issue()
    start_amendment(world.organiser, world.round, "A slip in spring-at-omega-works-R1")
    save_lab(world.organiser, world.alpha.lab, acronym="OW", name="Omega Works")
    world.evaluate()
    printed = everything_printed(world.issue(), client)
    assert "omega" not in printed
    assert "replaces report [withheld]-r1" in printed
    first.refresh_from_db()
    assert first.number == "spring-at-omega-works-R1"


def test_nor_does_a_name_get_in_without_its_accents_or_with_an_earlier_round(world):
    results, ended = file("lab,measurand,run,value\nOMEGA,CO,1,9\n"), world.round.created_at.date().replace(2020, 1, 1)
    import_past_round(
        world.organiser, world.scheme, name="At OMEGA", ended=ended, results=results, reference=file(REFERENCES)
    )
    save_lab(world.organiser, world.alpha.lab, acronym="ČHMÚ")
    world.submit_and_evaluate()
    save_narrative(world.organiser, world.round, {"comments": "CHMU had a slip."})
    printed = pdf_text(content(world.issue(Status.PROVISIONAL).download()))
    assert "At [withheld]" in printed
    assert "[withheld] had a slip" in printed
