"""A calibration comparison in the portal: its digits, its secrets, and what its organiser chooses."""

import html
import io
import re
from math import hypot

import openpyxl
import pytest
from django.urls import reverse

from ptportal.core.models import Mail
from ptportal.evaluations.services import concerns, release
from ptportal.schemes.services import runs
from tests.volts import HEADER, RESULTS, Volts
from tests.web.pages import Page
from tests.world import content, pdf_text, upload

API_LISTS = ("runs", "scores", "summaries", "submissions", "pairs", "inside")
# 10.0000123 as it would be with too few digits. The pilot's readings and X have digits of their own after 10.00001.
CUT_SHORT = re.compile(r"(?<![\d.\-:/])(10\.0{1,4}1?|10\.000012|10(?=\sV)|1e\+?0?1|0\.00000)(?![\d:]|\.\d| \d{3} )")
REPEATED = re.compile(r"\.(csv|xlsx)\?|/(exclusions|new)/\?")  # a part of another file, or a form filled in otherwise
FOREIGN = (
    "σpt",
    "algorithm a",
    "mandel's",
    "outlier test",
    "reproducibility",
    "z score",
    "z′",
    "only 4 results",
    "d %",
)


@pytest.fixture
def volts(portal):
    return Volts()


def text_of(response):
    body = content(response) if response.streaming else response.content
    if body.startswith(b"%PDF"):
        return pdf_text(body)
    if response["Content-Type"].endswith("spreadsheetml.sheet"):
        sheets = openpyxl.load_workbook(io.BytesIO(body))
        return " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)
    return html.unescape(body.decode(errors="replace"))


def everything(world, pages, rest):
    """The text of each page and file that a chain of links leads to, and of the API's lists."""
    found, waiting = {}, [world.url("round")]
    while waiting:
        if (url := waiting.pop()) not in found:
            response = pages.get(url, follow=True)
            assert response.status_code == 200, url
            found[url] = text_of(response)
            links = re.findall(r'href="(/(?:rounds|receipts)/[^"#]*)', found[url])
            waiting += [link for link in links if not REPEATED.search(link)]
    for name in API_LISTS:
        for query in ("", "?format=csv"):
            found[f"api:{name}{query}"] = rest.get(world.url(f"api:{name}") + query).text
    return {url: text for url, text in found.items() if not url.endswith(".zip")}


def finalised(world):
    world.evaluate()
    world.write_the_report()
    world.issue()
    return world


@pytest.mark.long
def test_no_page_file_or_mail_loses_a_digit_or_speaks_of_z(portal, browse, api):
    world = finalised(Volts(named=True))
    seen = everything(world, browse(world.organiser), api(world.organiser))
    own = everything(world, browse(world.alpha_user), api(world.alpha_user))
    mails = dict(Mail.objects.values_list("subject", "body"))
    for place, text in (*seen.items(), *own.items(), *mails.items()):
        assert not CUT_SHORT.findall(text), place
    scores = world.url("evaluation", 1)
    for place, text in (*seen.items(), *own.items()):
        if place.endswith(".pdf") or (place.startswith(scores) and not re.search(r"\.(csv|xlsx)", place)):
            assert [word for word in FOREIGN if word in text.lower()] == [], place

    with_the_result = [place for place, text in own.items() if "10.0000123" in text]
    for part in (
        "/receipts/",
        "/labs/",
        "/run/",
        "/scores/",
        "scores.csv",
        "scores.xlsx",
        "1.pdf",
        "report.pdf",
        "api:",
    ):
        assert any(part in place for place in with_the_result), part
    page, report = own[world.url("lab_scores", 1, world.alpha.code)], own[world.url("report_file", 1)]
    assert "0.4\xa0µV" in page
    for text in (page, report):
        assert "No two of the 4 results agree" in text
        assert "of the weight in X" in text
    assert "this result has no uncertainty" in report
    assert "d = x − X (µV)" in report


@pytest.mark.long
def test_under_codes_nothing_tells_when_another_lab_had_the_artefact(volts, browse, api):
    finalised(volts)
    seen = everything(volts, browse(volts.alpha_user), api(volts.alpha_user))
    organisers = " ".join(everything(volts, browse(volts.organiser), api(volts.organiser)).values())
    others = [code for code in volts.round.participations.values_list("code", flat=True) if code != volts.alpha.code]
    true = api(volts.organiser).get(volts.url("api:scores"), {"measurand": "Zener"}).json()["results"]
    secrets = [word for name in ("BETA", "DELTA", "KAPPA") for word in (name, RESULTS[name][0])]
    for row in (row for row in true if row["code"] in others):
        secrets += [repr(row[name])[:14] for name in ("assigned_value", "assigned_uncertainty", "bias", "en")]
        secrets += [repr(row["bias_uncertainty"])[:8], f"{row['assigned_value']:.8f}", row["values"][0] + "\n"]
    assert [secret for secret in secrets if secret.strip() not in organisers] == []
    for place, text in seen.items():
        assert [secret for secret in secrets if secret in text] == [], place
        assert not re.search(r"10\.0000(109|113|116)0?\b", text), place
    assert RESULTS["ALPHA"][0] in seen[volts.url("document_file", 1, volts.alpha.code, "report")]

    # BETA's 10.0000109 is 0.134 µV above the line, and it typed tenths.
    [row] = (
        api(volts.alpha_user)
        .get(volts.url("api:scores"), {"measurand": "Zener", "lab": volts.beta.code})
        .json()["results"]
    )
    assert (row["bias"], row["verdict"], row["mean"], row["d_percent"]) == (1e-7, "satisfactory", None, None)


def test_the_pilots_readings_are_secret_until_release(volts, browse, api):
    evaluation = volts.evaluate()
    for place, text in everything(volts, browse(volts.alpha_user), api(volts.alpha_user)).items():
        assert "10.00001096" not in text, place
    query = {
        "kind": "query",
        "code": volts.alpha.code,
        "measurand": "Zener",
        "run": "A",
        "text": "We had 10.000 010 96 V.",
    }
    assert "gives away" in api(volts.organiser).post(volts.url("api:cases"), query, "application/json").text
    release(volts.organiser, evaluation)
    assert "10.00001096" in api(volts.alpha_user).get(volts.url("api:runs")).text


@pytest.mark.parametrize("named", [False, True])
def test_a_lab_gets_the_pairs_only_where_labs_are_named(portal, browse, api, named):
    world = Volts(named=named)
    release(world.organiser, world.evaluate())
    pages, rest = browse(world.beta_user), api(world.beta_user)
    answer = rest.get(world.url("api:pairs"), {"measurand": "Zener"})
    assert (
        answer.status_code == pages.get(world.url("download", 1, "pairs", "csv")).status_code == (200 if named else 404)
    )
    assert ("Between pairs" in pages.get(world.url("run", 1)).text) == named
    if named:
        pair, *others = answer.json()["results"]
        assert (pair["lab"], pair["other_lab"], len(others)) == ("ALPHA", "BETA", 5)
        # ALPHA is 1.4 µV higher, and measured 19 days earlier.
        assert pair["difference"] == pytest.approx(1.4e-6 + 19 * 0.013e-6, rel=1e-6)
        assert pair["expanded_uncertainty"] == pytest.approx(hypot(0.4e-6, 0.6e-6))


def test_the_organiser_chooses_who_is_inside_and_the_choice_outlasts_a_correction(volts, browse, api):
    pages, rest, url = browse(volts.organiser), api(volts.organiser), volts.url("api:inside")

    def outside():
        return [(row["code"], row["run"]) for row in rest.get(url).json()["results"] if not row["inside"]]

    stale = Page(pages, volts.url("round_inside"))
    Page(pages, volts.url("round_inside")).send(all_outside=volts.beta.code)
    assert outside() == [(volts.beta.code, run) for run in ("agreed", "apart", "led")]
    assert "has changed since" in stale.send(all_inside=volts.alpha.code).response.text
    choice = {"code": volts.beta.code, "inside": True}
    assert rest.post(url, choice, "application/json").json() == {"changed": 3}
    rest.post(url, choice | {"measurand": "Cell", "run": "agreed", "inside": False}, "application/json")
    volts.submit(volts.beta, f"{HEADER}Cell,agreed,10.0000122 V,0.6 µV,2,\n")
    assert outside() == [(volts.beta.code, "agreed")]

    release(volts.organiser, volts.evaluate())
    [run] = rest.get(volts.url("api:runs"), {"measurand": "Cell", "run": "agreed"}).json()["results"]
    assert run["assigned_value"] == pytest.approx(10.0000123 + 0.2e-6 * 16 / 41, abs=1e-13)  # of ALPHA and DELTA
    page = text_of(browse(volts.beta_user).get(volts.url("lab_scores", 1, volts.beta.code)))
    assert "Outside the reference value" in page
    assert "Left out" not in page


def test_readings_are_typed_and_the_round_knows_when_they_lack(volts, browse):
    runs.import_provider_table(volts.organiser, volts.round, "pilot", None)
    pages, evaluation = browse(volts.organiser), volts.evaluate()
    assert "are too few for 1 point" in pages.get(volts.url("round")).text
    assert "Not scored: Cell, point apart" in " ".join(concerns(evaluation))
    typed = {}
    for row, (date, value) in enumerate(
        [("2026-02-01", "10,000 010 4"), ("2026-03-01", "10,000011"), ("2026-03-20", "x")]
    ):
        typed |= {f"cell-{row}-date": date, f"cell-{row}-value_1": value, f"cell-{row}-standard_uncertainty": "0,1 µV"}
    refused = Page(pages, volts.url("round_pilot")).send(**typed)
    assert "Row 3, column Value" in refused.response.text
    refused.send(**{"cell-2-value_1": "10,0000113"})
    first, *_ = volts.round.measurement_rows()["pilot"]
    assert (first["values"], first["standard_uncertainty"]) == (["10.0000104"], "0.0000001")
    assert "too few" not in pages.get(volts.url("round")).text
    assert "The pilot's readings do not span the dates of: ALPHA, KAPPA." in concerns(volts.evaluate())


def test_a_lab_is_asked_for_the_date_and_the_uncertainty(volts, browse):
    pages, code = browse(volts.alpha_user), volts.alpha.code
    [date] = [each for each in pages.get(volts.url("grid", code)).context["grid"].columns if each.key == "date"]
    assert not date.fold
    assert "Give the date of each measurement" in text_of(pages.get(volts.url("template", code, "xlsx")))
    file = upload("measurand,run,value\nZener,A,10.0000123\n")
    preview = pages.post(volts.url("upload_new", code), {"file": file}, follow=True).text
    assert "No date is given" in preview
    assert "No uncertainty is given" in preview


def test_what_if_sets_the_methods_side_by_side(volts, browse):
    pages = browse(volts.organiser)
    _, agreed, *_ = pages.get(volts.url("what_if")).context["by_reference"]
    mean, subset, *_ = agreed
    assert (mean.is_present, mean.line.agreement) == (False, "Inconsistent")
    assert (subset.is_present, subset.line.agreement, subset.unsatisfactory) == (
        True,
        "Consistent without KAPPA",
        ["KAPPA"],
    )
    assert pages.get(reverse("scheme_new")).text.count('value="comparison"') == 1
