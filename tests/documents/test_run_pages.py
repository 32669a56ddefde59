"""The layout for samples × analytes, the lab's own report and the certificate. The figures are worked by hand."""

from datetime import timedelta
from unittest.mock import patch

import pytest
from django.urls import reverse

from ptportal import documents
from ptportal.charts.distribution import ordered_in_parts
from ptportal.demo.simulated import WATER, load_simulated_round
from ptportal.documents import view
from ptportal.documents.layouts import suited_layout
from ptportal.evaluations.services import evaluate_now, release
from ptportal.reports.copying import copy_round
from ptportal.reports.models import LabDocument, Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.past_rounds import replay
from ptportal.reports.presentation import choices_of, choose
from ptportal.reports.services import request_report
from tests.documents import rounds
from tests.documents.test_documents import blank, pages, text
from tests.documents.test_everyday_rounds import clinical, lab_text, own_content, provider_of
from tests.web.pages import Page
from tests.world import content as downloaded
from tests.world import file, pdf_text

PLAN = 'assigned_value = "reference"\nsigma_pt = 0.5\nrepeat_rule = false\n'
HEADER = "lab,measurand,run,value,expanded_uncertainty,unit,method"
LINES = [
    "A,Pb,A,8.8,1.00,,ICP-MS",
    "B,Pb,A,9.0,,,ICP-MS",
    "C,Pb,A,9.40,,,icp ms",
    "D,Pb,A,0.0091,,mg/L,Voltammetry",
    "E,Pb,A,11.0,,,Voltammetry",
    "F,Pb,A,7.9,,,",
]


@pytest.fixture
def lead(portal):
    """X = 9.00 and σpt = 0.5, so E has a z of 4 and F one of −2.2."""
    references = "measurand,run,value,standard_uncertainty\nPb,A,9.00,0.0012\n"
    return provider_of("Pb,A,µg/L\n", PLAN, HEADER, LINES, references)


@pytest.mark.parametrize(
    ("word", "measurands", "layout"),
    [
        ("sample", ["Pb"], "analytes"),
        ("run", ["Pb", "Cd"], "analytes"),
        ("level", list("abcdefg") * 3, "analytes"),
        ("run", ["CO", "NO"] * 3, "levels"),
        ("point", ["Mass", "Volume"], "levels"),
    ],
)
def test_the_layout_follows_the_round(word, measurands, layout):
    assert suited_layout(word, measurands) == layout


def test_a_run_has_all_on_one_page_as_typed_and_names_no_rare_method(lead):
    printed = pages(documents.round_report(lead.content(sections={"measurand:Pb": "Lead was spiked."})))
    [page] = [page for page in printed if "Pb, sample A (µg/L)" in page]
    code = {acronym: entry.code for acronym, entry in lead.entries.items()}
    for part in (
        "Lead was spiked. Pb, sample A (µg/L) 4 satisfactory, 1 questionable, 1 unsatisfactory",
        "All results 6 9.00 0.0012 0.5",
        "7.9 to 11.0",
        "ICP-MS 3 9.0000 0.30",  # 1.483 × 0.2
        "Other, or not stated 3",
        "Results in order",
        "Density",
        f"{code['A']} 8.8 ± 1.00 −0.40",
        f"{code['C']} 9.40 0.80",
        f"{code['E']} 11.0 ▲ 4.00",
    ):
        assert part in page
    whole = " ".join(printed)
    for absent in ("Voltammetry", "Results of each laboratory", "En scores for", "8.800"):
        assert absent not in whole
    assert " En " not in page.split("Results in order")[1]


def test_a_labs_report_opens_with_what_needs_action_and_gives_its_place(lead):
    content = lead.content()
    own = lab_text(lead, content, "E")
    assert "What needs action 1 result is unsatisfactory" in own
    assert own.index("Pb, sample A 11.0 9.00 µg/L z ▲ 4.00 unsatisfactory") < own.index("Your performance")
    assert "x − X z Place" in own
    assert "▲ 4.00 6/6" in own
    converted = lab_text(lead, content, "D")
    assert "Every result that was judged is satisfactory" in converted
    assert "A 0.0091 mg/L 9.1000 9.00" in converted
    # Of 7.9, 8.8, 9.0, 9.1, 9.4 and 11.0, at 0.5, 1.25, 3.75 and 4.5 places from the lowest.
    place = own_content(lead, content, "D")[0]["places"]["Pb", "A"]
    assert (place.rank, place.spread) == (4, pytest.approx((8.35, 8.85, 9.325, 10.2)))


def test_last_rounds_are_the_labs_own_and_only_those_that_are_released(lead):
    first = evaluate_now(lead.organiser, lead.round)
    second = copy_round(lead.organiser, lead.round, lead.scheme, name="Autumn", slug="autumn")
    rounds.runs.import_references(lead.organiser, second, file("measurand,run,value\nPb,A,9.00\n"))
    replay(lead.organiser, second, file("\n".join([HEADER, *LINES])), lead.round.deadline + timedelta(days=100))
    lead.round = second
    content = lead.content()
    assert own_content(lead, content, "E")[0]["last_rounds"] == []
    release(lead.organiser, first)
    own = lab_text(lead, content, "E")
    assert "March 2024 1 0 (0.0 %) 0 1 Pb This round 1 0 (0.0 %) 0 1 Pb" in own
    assert "both in your last round and in this one: Pb." in own
    assert own_content(lead, content, "B")[0]["last_rounds"] == [("March 2024", {"satisfactory": 1}, [])]


@pytest.mark.parametrize(("limit", "has_charts"), [("MOST_LABS_ON_A_PAGE", True), ("MOST_RUNS_CHARTED", False)])
@pytest.mark.parametrize("layout", ["analytes", "levels"])
def test_a_large_round_says_what_it_leaves_to_the_workbook(lead, monkeypatch, layout, limit, has_charts):
    monkeypatch.setattr(view, limit, 0)
    monkeypatch.setattr(view, "MOST_RESULTS_IN_FULL", 0)
    choose(lead.organiser, lead.round, layout=layout)
    content = lead.content()
    chapter = text(documents.round_report(content)).split("Results by measurand")[2].split("Overall performance")[0]
    assert "They are all in the workbook gas-2024-R1-results.xlsx" in chapter
    assert "4.00" not in chapter
    assert ("Action limit" in chapter) == has_charts
    assert documents.results_annex(content)


def test_each_peer_group_has_its_own_limits_and_a_lone_blunder_flattens_none(portal):
    shown = view.View(clinical().content())
    run = shown.runs["LDH", "1"]
    by_group = view.grouped(sorted(shown.results([run]), key=lambda score: score["mean"]), lambda score: score["group"])
    parts = [(shown.judged_against(own[0]), own) for own in by_group.values()]
    parts.append((run, [by_group["Dry"][0] | {"mean": 250_000}]))
    layout = ordered_in_parts(parts)["layout"]
    limits = [(shape["y0"], round(shape["x0"])) for shape in layout["shapes"] if shape["name"] == "Limit δE"]
    assert limits[:4] == [(110, 0), (90, 0), (275, 4), (225, 4)]
    assert layout["yaxis"]["range"][1] < 300


def test_the_organiser_chooses_in_the_page_or_over_rest_and_the_next_round_follows(world, browse, api):
    client, url = api(world.organiser), world.url("api:text")
    assert client.get(url).json()["layout"] == "automatic"
    assert client.patch(url, {"layout": "posters"}, content_type="application/json").status_code == 400
    changed = client.patch(url, {"layout": "analytes"}, content_type="application/json").json()
    assert (changed["layout_in_use"], changed["certificate"]) == ("analytes", "participation")
    chosen = {"layout": "levels", "certificate": "performance"}
    assert Page(browse(world.organiser), world.url("report_layout")).send(**chosen).saved
    assert choices_of(copy_round(world.organiser, world.round, world.scheme, name="Next", slug="next")) == chosen


def test_a_certificate_of_performance_and_its_verification_agree(lead, client):
    choose(lead.organiser, lead.round, certificate="performance")
    save_narrative(lead.organiser, lead.round, rounds.NARRATIVE)
    evaluate_now(lead.organiser, lead.round)
    with patch.multiple(documents, round_report=blank, lab_report=blank):
        request_report(lead.organiser, lead.round, Status.FINAL, authoriser="Ada Example", authoriser_role="Head")
    issued = LabDocument.objects.get(participation=lead.entries["E"], kind="certificate")
    for told in (pdf_text(downloaded(issued.download())), client.get(reverse("verify"), {"code": issued.code}).text):
        for part in ("1 unsatisfactory", "Unsatisfactory for", "Pb (1 of 1)"):
            assert part in told
        assert "attests participation" not in told


@pytest.mark.long
def test_the_water_report_is_under_40_pages_with_each_run_on_one(lead):
    lead.round = load_simulated_round(lead.organiser, WATER)
    printed = pages(documents.round_report(lead.content()))
    assert len(printed) < 40
    assert sum(page.count("Results in order") for page in printed) == 30
    for page in printed:
        assert page.count("All results") == page.count("Results in order") <= page.count("Lab x")
