import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from pypdf import PdfReader

from ptportal.documents import certificate, lab_report, round_report
from tests.documents import contents

URL = "https://pt.example.org/verify/"


def pages(pdf):
    return [" ".join(page.extract_text().replace("\u200b", "").split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text(pdf):
    return " ".join(pages(pdf))


@pytest.fixture(scope="module")
def jrc():
    return contents.jrc()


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
    crowded = jrc | {"provider": jrc["provider"] | {"address": "A line\n" * 60}}
    assert len(pages(certificate(crowded, "ACES", "ABCD-1234", URL))) == 1


def test_a_draft_amendment_of_an_awkward_round():
    content = contents.awkward()
    whole = text(round_report(content))
    for part in (
        "DRAFT",
        "Summary: still to be written",
        "replaces report gas-2024-R1",
        "An appeal was upheld.",
        "3.0004 →",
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


@pytest.mark.parametrize(("labs", "runs"), [(1, 2), (2, 100), (61, 1)])
def test_rounds_of_any_shape_build(labs, runs):
    content = contents.made_up(labs, ["Pb"], runs)
    assert "End of report" in PdfReader(io.BytesIO(round_report(content))).pages[-1].extract_text()
    assert lab_report(content, "L001").startswith(b"%PDF")


def test_names_stay_text_in_any_script():
    kept = ['#panic("x") *b* $x$ <i> @r \\ ]', "Εθνικό Εργαστήριο", "Лаборатория", "国家环境测试"]
    unprintable = "😀\ue000\x00\x1b\u202e\ud800\U0010ffff ก 国\u05b0\u0489 ❤\ufe0f"
    content = contents.made_up(5, ["Pb"], 1)
    content["round"] |= {"named": True, "name": unprintable}
    content["provider"]["name"] = content["narrative"]["summary"] = unprintable
    for lab, name in zip(content["labs"], [*kept, unprintable + "x" * 300], strict=True):
        lab |= {"name": name, "instruments": {"Pb": name}}
    whole = text(round_report(content))
    for name in kept:
        assert name in whole
    assert kept[3] in text(certificate(content, "L004", "A", URL))
    assert "x" * 20 in text(lab_report(content, "L005"))
