import io
import re
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest
from pypdf import PdfReader
from pypdf.generic import DecodedStreamObject, NameObject

from ptportal.accounts.services import save_lab, update_provider
from ptportal.charts.bias import MOST_LABS_NAMED
from ptportal.documents import certificate, lab_report, round_report
from ptportal.documents.lab_results import RUNS_IN_A_CHART
from ptportal.evaluations.services import evaluate_now
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.services import request_report, start_amendment
from ptportal.schemes.services import participations, runs
from ptportal.submissions.exclusions import exclude
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.documents import rounds
from tests.world import file

URL = "https://pt.example.org/verify/"
RULE_OR_FILL = re.compile(rb"/Artifact<</Type/Layout>>BDC\nq [^\n]*\n[Sf]\nQ\nEMC")


def pages(pdf):
    return [words_on(page) for page in PdfReader(io.BytesIO(pdf)).pages]


def words_on(page):
    """pypdf takes longer over the tables' rules and fills than over the words, so those go first."""
    stream = DecodedStreamObject()
    stream.set_data(RULE_OR_FILL.sub(b"", page.get_contents().get_data()))
    page[NameObject("/Contents")] = stream
    return " ".join(page.extract_text().replace("\u200b", "").split())


def text(pdf):
    return " ".join(pages(pdf))


@pytest.fixture(scope="module")
def jrc(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), rounds.leaving_no_trace():
        return rounds.jrc().content()


@pytest.fixture(scope="module")
def report(jrc):
    return round_report(jrc)


def test_the_round_report_has_its_parts_and_computed_counts(report):
    found = pages(report)
    for number, page in enumerate(found, 1):
        assert f"Page {number} of {len(found)}" in page
        assert "gas-2024-R1 · Final · 22 November 2024" in page
    assert "End of report" in found[-1]
    whole = " ".join(found)
    for part in (
        "Ada Example, Head of laboratory",
        "345 satisfactory (90.3 %), 19 questionable (5.0 %) and 18 unsatisfactory (4.7 %)",
        "298 satisfactory (78.0 %)",
        "6 laboratories must take part again",
        "Teledyne API T300",
        "Programme of runs",
        "0.028 × X + 1.4",
        "En scores for NO₂",
        "Bias x − X for O₃",
        "This round 90.3 5.0 4.7",
        "2 of 44 means exceeded the limit",
        "Bench check, port by port",
        "Results of NILU",
        "Precision for SO₂",
        "words on traceability",
        "words on confidentiality",
        "How to read the scores",
    ):
        assert part in whole
    for unused in ("Hampel", "logarithm", "analysis of variance", "still to be written", "DRAFT"):
        assert unused not in whole


def test_it_is_pdf_a_names_no_lab_in_its_metadata_and_repeats_exactly(jrc, report):
    reader = PdfReader(io.BytesIO(report))
    metadata = reader.xmp_metadata.stream.get_data().decode() + str(reader.metadata)
    assert "<pdfaid:part>2</pdfaid:part>" in metadata
    assert "D:20241122090000Z" in metadata
    assert not [lab for lab in jrc["labs"] if lab["name"] in metadata or lab["label"] in metadata]
    assert round_report(jrc) == report


def test_a_lab_report_shows_no_other_lab_even_from_many_threads(jrc):
    labels = ["GIOS", "NILU"] * 2
    with ThreadPoolExecutor(3) as pool:
        built = list(pool.map(lambda label: lab_report(jrc, label), labels))
    assert built == built[:2] * 2
    own = text(built[0])
    assert "You must take part again for NO₂ (1 unsatisfactory)" in own
    assert [lab["label"] for lab in jrc["labs"] if lab["label"] in own] == ["GIOS"]
    assert "do not oblige you" in text(built[1])


def test_a_certificate_is_one_page_without_scores(jrc):
    (page,) = pages(certificate(jrc, "ACES", "ABCD-1234", URL))
    for part in ("Stockholm University", "NO, NO₂, O₃", "gas-2024-R1", "Ada Example", f"{URL} with code ABCD-1234"):
        assert part in page
    assert "satisfactory" not in page


def test_a_crowded_certificate_shrinks_to_one_page(portal):
    provider = rounds.simulated(1, ["Pb"], 1, labs_named=True)
    update_provider(provider.organiser, address="A line\n" * 60)
    assert len(pages(certificate(provider.content(), "LAB001", "ABCD-1234", URL))) == 1


def awkward_amendment():
    """A little of everything that can go wrong. L1 is late, L6 sends nothing, and L7 withdraws."""
    programme = "measurand,run,unit,replicates\nPb,A,mg/kg,1\nPb,tied,mg/kg,1\nPb,alone,mg/kg,1\nCount,A,CFU/g,1\n"
    plan = '[measurands.Count]\ntransform = "log10"\nassigned_value = "median"\nsigma_pt = 0.25\n'
    plan += '[measurands.Pb.runs.A]\nassigned_value = "reference"\nsigma_pt = 0.1\n'
    provider = rounds.Provider(file(programme), [{"lab": f"L{n}"} for n in range(8)], plan, labs_named=True)
    organiser, round, entries = provider.organiser, provider.round, provider.entries
    runs.import_references(organiser, round, file("measurand,run,value\nPb,A,1\n"))
    items = "measurand,run,item,value_1,value_2\n" + "".join(f"Pb,A,{n},1.0{n},1.0{n + 1}\n" for n in range(5))
    for kind in ("homogeneity", "stability"):
        runs.import_provider_table(organiser, round, kind, file(items))

    def results(leads):
        lines = [f"L{n},Pb,A,{lead}\nL{n},Pb,tied,2\nL{n},Count,A,{n + 1}00\n" for n, lead in leads.items()]
        return "lab,measurand,run,value\n" + "".join(lines)

    provider.receive(file(results({0: "1.02", 2: "1.00", 3: "1.05", 4: "<0.5", 5: "9.9", 7: "1"}) + "L0,Pb,alone,3"))
    submit(organiser, round, entries["L1"], Origin.FILE, file(results({1: "1.30004"})), reason="By post.")
    participations.withdraw(organiser, entries["L7"], ["Pb", "Count"], "The sample leaked.")
    exclude(organiser, entries["L5"], round.runs.get(measurand="Pb", run="A"), "Wrong unit")
    save_narrative(organiser, round, rounds.NARRATIVE)
    evaluate_now(organiser, round)
    with patch.multiple("ptportal.documents", round_report=blank, lab_report=blank, certificate=blank):
        request_report(organiser, round, Status.FINAL, authoriser="Ada Example", authoriser_role="Head")
    round.refresh_from_db()
    start_amendment(organiser, round, "An appeal was upheld.")
    submit(organiser, round, entries["L1"], Origin.FILE, file(results({1: "0.98"})), reason="On appeal.")
    submit(organiser, round, entries["L2"], Origin.FILE, file(results({2: "1.00"}) + "L2,Pb,alone,3"), reason="Lost.")
    return provider.content(Status.DRAFT, rounds.NARRATIVE | {"summary": ""}, reason="An appeal was upheld.")


def blank(*arguments):
    """Stands in for the documents of the report that is replaced, which no test reads."""
    return b"%PDF"


def test_a_draft_amendment_of_an_awkward_round(portal):
    content = awkward_amendment()
    whole = text(round_report(content))
    for part in (
        "DRAFT",
        "Summary: still to be written",
        "replaces report gas-2024-R1",
        "An appeal was upheld.",
        "3.0004 →",  # (1.30004 − 1) / 0.1
        "no result → 3",
        "5 submitted on time, 1 submitted late, 1 submitted nothing and 1 withdrew",
        "L1 †",
        "L6 no result",
        "L7 withdrawn",
        "not scored",
        "<0.5",
        "Excluded from the statistics: Wrong unit",
        "Stability of the test items",
    ):
        assert part in whole
    assert "En is satisfactory" not in whole
    own = text(lab_report(content, "L1"))
    assert "3.0004 →" in own
    assert "L2" not in own
    assert "You withdrew" in text(lab_report(content, "L7"))


@pytest.mark.parametrize(("lab_count", "run_count"), [(1, 2), (2, RUNS_IN_A_CHART + 1), (MOST_LABS_NAMED + 1, 1)])
def test_rounds_of_any_shape_build(portal, lab_count, run_count):
    content = rounds.simulated(lab_count, ["Pb"], run_count).content()
    assert "End of report" in PdfReader(io.BytesIO(round_report(content))).pages[-1].extract_text()
    assert lab_report(content, content["labs"][0]["label"]).startswith(b"%PDF")


def test_names_stay_text_in_any_script(portal):
    kept = ['#panic("x") *b* $x$ <i> @r \\ ]', "Εθνικό Εργαστήριο", "Лаборатория", "国家环境测试"]
    unprintable = "😀\ue000\x1b\u202e\U0010ffff ก 国\u05b0\u0489 ❤\ufe0f"
    provider = rounds.simulated(5, ["Pb"], 1, labs_named=True, name=unprintable)
    update_provider(provider.organiser, name=unprintable)
    for entry, name in zip(provider.entries.values(), [*kept, unprintable + "x" * 150], strict=True):
        save_lab(provider.organiser, entry.lab, acronym=entry.lab.acronym, name=name)
        participations.set_instruments(provider.organiser, entry, {"Pb": {"instrument": name, "method": ""}})
    # No database stores these two, but the documents do not rely on that.
    content = provider.content(sections={"summary": unprintable + "\x00\ud800"})
    whole = text(round_report(content))
    for name in kept:
        assert name in whole
    assert kept[3] in text(certificate(content, "LAB004", "A", URL))
    assert "x" * 20 in text(lab_report(content, "LAB005"))
