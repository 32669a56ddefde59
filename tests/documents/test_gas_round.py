"""What a gas round's provider needs of the report. Expected figures are those of the JRC's report EUR 40125."""

import json
from unittest.mock import patch

import pytest
from django.urls import reverse

from ptportal.accounts.services import add_member
from ptportal.documents import lab_report, round_report
from ptportal.documents.base.document import Document
from ptportal.documents.close_repeats import Judged, on_close_repeat
from ptportal.evaluations.services import evaluate_now, release
from ptportal.reports.content import lab_contents
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.services import request_report
from ptportal.schemes.services import runs
from ptportal.text.model import plain
from tests.documents import rounds
from tests.world import file


@pytest.fixture(scope="module")
def jrc(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), rounds.leaving_no_trace():
        return rounds.jrc().content()


@pytest.fixture(autouse=True)
def blocks_for_a_pdf(monkeypatch):
    """A document then gives its blocks, and nothing is typeset."""
    monkeypatch.setattr(Document, "pdf", lambda document, when: document.blocks)


def words(blocks):
    return json.dumps(blocks, ensure_ascii=False).replace("\xa0", " ")


def rows(blocks, caption):
    """Of the first table whose caption starts so: each row's cells, with a bar between them."""
    table = next(block for block in blocks if block["block"] == "table" and block["caption"].startswith(caption))
    found, row, width = [], [], 0
    for cell in table["cells"]:
        row.append(cell if isinstance(cell, str) else cell.get("text", cell.get("band")))
        width += 1 if isinstance(cell, str) else cell.get("span", 1)
        if width == len(table["columns"]):
            found.append("|".join(row).replace("\xa0", " "))
            row, width = [], 0
    return found


def test_the_summary_has_r_at_the_highest_levels_with_t_and_what_is_above_its_limit(jrc):
    blocks = round_report(jrc)
    table = [row.split("|") for row in rows(blocks, "Reproducibility at the highest")]
    # The run, p and t of its table 21, R (%) of its abstract, and the runs of its figures 27 to 31 with R above R_ref.
    assert [(row[1], row[3], row[4], row[6], row[-1]) for row in table] == [
        ("7", "11", "2.228", "12", "7, 8, 9, 10"),
        ("8", "11", "2.228", "11", "7, 9"),  # two runs that the JRC leaves out
        ("3", "9", "2.306", "4.6", "none"),  # of the rounded results, the box plot drops one more: it has 10 and 4.5
        ("1", "8", "2.365", "11", "1"),
        ("2", "10", "2.262", "9.9", "none"),
    ]
    assert [row.split("|")[0] for row in rows(blocks, "Precision for NO (") if "▲" in row] == ["10", "8", "9", "7"]
    assert words(blocks).index("Reproducibility at the highest") < words(blocks).index("Organisation")


def test_the_programme_is_in_order_of_time(jrc):
    table = rows(round_report(jrc), "Programme of runs, in order of time")
    assert table[:5] == [
        "19 March 2024",
        "11:00|1|0|1|0|0|0||",
        "12:00|2|1|3|200|0|||",
        "14:00|2|2|3|190|10|||",
        "16:00|2|1|3|||60||",
    ]
    assert "06:00|2|7|3|480|7||info|" in table
    assert len(table) == 22 + 3  # those of its table 3, on three days


def test_the_interference_test_has_its_name_and_levels_and_a_lab_gets_its_own_row(jrc):
    jrc = {**jrc, "narrative": {"interference": plain("Only indicative.")}}
    blocks, own = round_report(jrc), lab_report(jrc, "EPA")
    for document in (blocks, own):
        assert "Interference test" in words(document)
        assert "Only indicative." in words(document)
        levels = [[float(cell) for cell in row.split("|")[1:]] for row in rows(document, "Readings of SO₂")[:2]]
        assert levels == [[473, 251, 296, 164], [7.6, 228, 4.3, 136]]
    [row] = rows(own, "Readings of SO₂")[2:]
    assert row.startswith("EPA|Teledyne API T100|8.3;  8.3;  8.3|! 8.30|")
    assert "Interference test" not in words(lab_report(jrc, "ACES"))


def test_each_lab_has_its_results_against_the_assigned_values(jrc):
    caption = "Results of ACES against the assigned values: x − X"
    for blocks in (round_report(jrc), lab_report(jrc, "ACES")):
        [figure] = [block for block in blocks if block.get("caption") == caption]
        titles = [plot["texts"][0]["text"] for row in figure["rows"] for plot in row]
        assert titles == ["NO (nmol/mol)", "NO₂ (nmol/mol)", "O₃ (nmol/mol)"]


def test_only_the_repeat_that_hangs_on_a_limit_says_so(jrc):
    jrc = {**jrc, "narrative": {"close_repeats": plain("The inputs are rounded.")}}
    sentence = "The repeat of NO₂ hangs on z′ = −3.02 in run 7"
    whole, own, other = map(words, (round_report(jrc), lab_report(jrc, "GIOS"), lab_report(jrc, "INERIS")))
    assert f"GIOS: {sentence}" in whole
    assert whole.count("hangs on") == 1
    assert sentence in own
    assert "The inputs are rounded." in whole
    assert "The inputs are rounded." in own
    assert "hangs on" not in other  # its −3.004 has other poor scores beside it
    assert "The inputs are rounded." not in other


@pytest.mark.parametrize(
    ("scores", "hangs"),
    [([3.04], True), ([-3.06], False), ([3.02, 2.5], False), ([2.03, -2.6], True), ([2.03, 2.2, 2.6], False)],
)
def test_a_repeat_hangs_on_a_limit_if_the_milder_verdicts_would_not_ask_for_it(scores, hangs):
    results = [
        Judged(str(n), "unsatisfactory" if abs(z) >= 3 else "questionable", "z", z) for n, z in enumerate(scores)
    ]
    assert bool(on_close_repeat("NO", results, "run")) == hangs


def small_round(plan, low="10.1", programme="", results="", labs=4, **settings):
    """NO at 10, 50 and 100. The first lab reports `low` for the lowest."""
    levels = {"1": 10, "2": 50, "3": 100}
    header = "measurand,run,unit,nominal,replicates,start,informational,limit\n"
    listed = "".join(f"NO,{run},nmol/mol,{level},1,2025-05-06 1{run}:00,no,\n" for run, level in levels.items())
    provider = rounds.Provider(
        file(header + listed + programme), [{"lab": f"LAB{n}"} for n in range(labs)], plan, **settings
    )
    if "reference" in plan:
        references = "".join(f"NO,{run},{level},0.1\n" for run, level in levels.items())
        runs.import_references(
            provider.organiser, provider.round, file("measurand,run,value,standard_uncertainty\n" + references)
        )
    lines = [f"LAB{n},NO,{run},{level + n / 5}\n" for n in range(labs) for run, level in levels.items()]
    lines[0] = f"LAB0,NO,1,{low}\n"
    provider.receive(file("lab,measurand,run,value\n" + "".join(lines) + results))
    return provider


@pytest.mark.parametrize(
    ("assigned", "method", "labs"), [("mean", "iso5725", 4), ("mean", "iso5725", 2), ("reference", "boxplot", 2)]
)
def test_a_blunder_does_not_make_its_run_the_highest_and_its_r_is_marked(portal, assigned, method, labs):
    plan = f'assigned_value = "{assigned}"\nsigma_pt = 1\nreproducibility = "{method}"'
    blocks = round_report(small_round(plan, low="10100", labs=labs).content())
    [highest] = rows(blocks, "Reproducibility at the highest")
    assert highest.split("|")[1] == "3"
    assert ["!" in row for row in rows(blocks, "Precision for NO")] == [True, False, False]


def test_a_blunder_that_the_box_plot_drops_marks_no_r(portal):
    plan = 'assigned_value = "reference"\nsigma_pt = 1\nreproducibility = "boxplot"'
    assert "!" not in "".join(rows(round_report(small_round(plan, low="10100", labs=6).content()), "Precision for NO"))


def test_the_rules_form_leaves_a_run_out_of_the_reproducibility(portal, browse, api):
    provider = small_round("sigma_pt = 1")
    before = provider.content()
    url = reverse("round_rules", args=[provider.round.slug]) + "?measurand=NO&run=3"
    assert browse(provider.organiser).post(url, {"reproducibility": "none"}).status_code == 302
    provider.round.refresh_from_db()
    after = provider.content()
    assert after["scores"] == before["scores"]
    assert after["runs"][:2] == before["runs"][:2]
    blocks = round_report(after)
    assert [row.split("|")[1] for row in rows(blocks, "Precision of the results")] == ["1", "2"]
    assert "The provider chose not to calculate R for NO, run 3." in words(blocks)
    release(provider.organiser, provider.round.evaluations.first())
    listed = api(provider.organiser).get(f"/api/v1/rounds/{provider.round.slug}/runs/").json()["results"]
    assert [run["reproducibility"] is None for run in listed] == [False, False, True]


def test_a_coded_round_names_its_reference_lab_and_gives_each_lab_only_its_own_readings(portal):
    plan = 'sigma_pt = 1\nreference_lab = "Bureau of LAB1"\n[measurands.NO]\nreference_instrument = "Model 42"'
    readings = "".join(f"LAB{n},SO2,A,1.{n}1\n" for n in range(4))
    provider = small_round(plan, programme="SO2,A,nmol/mol,,1,2025-05-06 13:00,yes,5\n", results=readings)
    content = provider.content()
    whole = words(round_report(content))
    assert "Bureau of [withheld]" in whole
    assert "NO: Model 42" in whole
    assert "LAB1" not in whole
    for lab, own in lab_contents(content, provider.round.evaluations.first()):
        level, row = rows(lab_report(own, lab["code"]), "Readings of SO₂")
        assert level.startswith("Interfering NO (nmol/mol)|100")  # of the run that starts with it
        assert f"|1.{lab['acronym'][-1]}1|" in row


def test_the_pages_say_that_a_repeat_hangs_on_a_limit_and_give_the_comment_once_it_is_issued(portal, browse):
    provider = small_round('assigned_value = "reference"\nsigma_pt = 1', low="13.02")
    organiser, round, entry = provider.organiser, provider.round, provider.entries["LAB0"]
    save_narrative(organiser, round, rounds.NARRATIVE | {"close_repeats": "We asked LAB1 about its digits."})
    release(organiser, evaluate_now(organiser, round))
    own = browse(add_member(organiser, entry.lab, "lab0@example.org"))
    url, sentence = reverse("lab_scores", args=[round.slug, 1, entry.code]), "hangs on z = 3.02 in run 1"
    assert sentence in own.get(url).text
    assert "its digits" not in own.get(url).text

    with patch.object(Document, "pdf", return_value=b"%PDF"):
        request_report(organiser, round, Status.FINAL, authoriser="Ada Example", authoriser_role="Head")
    for page in (own.get(url), browse(organiser).get(reverse("evaluation", args=[round.slug, 1]))):
        assert sentence in page.text
        assert "We asked [withheld] about its digits." in page.text
    assert sentence in own.get(reverse("lab_trends", args=[provider.scheme.slug, entry.lab.pk])).text


def test_a_plan_over_rest_can_do_without_reproducibility(portal, api):
    provider = small_round("sigma_pt = 1")
    plan = {"plan": 'sigma_pt = 1\nreproducibility = "none"'}
    assert (
        api(provider.organiser)
        .put(f"/api/v1/rounds/{provider.round.slug}/plan/", plan, content_type="application/json")
        .status_code
        == 200
    )
    provider.round.refresh_from_db()
    assert "eproducibility" not in words(round_report(provider.content()))
