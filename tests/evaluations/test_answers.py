"""A round of answers in words, through the services and REST."""

import re
from dataclasses import replace
from operator import itemgetter

import pytest

from ptportal.cases.models import Kind
from ptportal.cases.services import open_case
from ptportal.core.errors import Refused
from ptportal.evaluations.bundle import bundle
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.services import release
from ptportal.evaluations.veil import common_methods
from ptportal.pipeline.bundles import read_bundle
from ptportal.pipeline.rounds import evaluate_files
from ptportal.plans.rounds import read_plan
from ptportal.schemes.services.rounds import set_plan, update_round
from ptportal.submissions.reading import read
from ptportal.submissions.services import correct
from ptportal.submissions.workbook import results_form
from ptportal.tables.export.form import write_form
from ptportal.tables.model import File
from tests.answers_world import ALPHA, BETA, PLAN, AnswersWorld
from tests.web.pages import Page


@pytest.fixture
def panel(portal):
    return AnswersWorld()


def test_answers_are_judged_beside_a_count(panel):
    board = Scoreboard(panel.submit_and_evaluate(), None)
    assert [(row["run"], row["answer"], row["verdict"]) for row in board.scores(code=panel.beta.code)][:6] == [
        ("A", "not detected", "unsatisfactory"),
        ("B", "not detected", "satisfactory"),
        ("A", "Listeria spp.", "questionable"),
        ("B", "Listeria spp.", "unsatisfactory"),
        ("A", "+++", "satisfactory"),
        ("B", "2", "unsatisfactory"),
    ]
    assert [row["mean"] for row in board.scores(measurand="Count", run="A")] == pytest.approx(
        [3.07918, 3.17609], abs=1e-5
    )
    [summary] = board.summaries(code=panel.beta.code, whole_round=True)
    assert (summary["sensitivity"], summary["specificity"], summary["passed"]) == (0, 1, False)


def replan(panel, *changes):
    text = PLAN
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    set_plan(panel.organiser, panel.round, read_plan("plan", text))


def test_the_bundle_gives_the_same_answers_and_verdicts(panel):
    evaluation = panel.submit_and_evaluate()
    again = evaluate_files(read_bundle(File("bundle.zip", bundle(evaluation)))).as_dict()["scores"]
    judged = itemgetter("lab", "measurand", "run", "answer", "assigned_answer", "verdict", "score")
    assert set(map(judged, again)) == set(map(judged, Scoreboard(evaluation, None).scores()))


def test_a_lims_learns_the_list_submits_and_sees_the_right_answer_only_after_release(panel, api):
    lab = api(panel.alpha_user)
    rows = [
        {"measurand": "Salmonella", "run": "A", "values": [True]},
        {"measurand": "Growth", "run": "A", "values": [2]},
    ]
    assert lab.post(panel.url("api:submissions"), {"results": rows}, content_type="application/json").status_code == 201
    evaluation = panel.evaluate()
    first = lab.get(panel.url("api:runs")).json()["results"][0]
    assert (first["answers"], first["assigned_answer"], first["answer_counts"]) == (
        ["detected", "not detected"],
        None,
        None,
    )
    release(panel.organiser, evaluation)
    assert lab.get(panel.url("api:runs")).json()["results"][0]["assigned_answer"] == "detected"
    assert [row["answer"] for row in lab.get(panel.url("api:scores")).json()["results"]] == ["detected", "2"]


def test_a_correction_takes_an_answer_and_keeps_the_others(panel):
    panel.submit(panel.beta, BETA)
    run = panel.round.runs.get(measurand="Salmonella", run="A")
    corrected = correct(panel.organiser, panel.beta, run, {"value": "+"}, "A slip of the pen.")
    stored = list(corrected.results.order_by("run__position").values_list("replicates", flat=True))
    assert stored == ["detected", "not detected", "Listeria spp.", "Listeria spp.", "+++", "2", "1500", "280"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([('"2", "+++"', '"2", "3"')], '"+++", which would be no answer'),
        ([('"pos", "+"', '"pos"'), ('"neg", "-"', '"neg", "+"')], '"+" stood for "detected"'),
        ([('unit = "CFU/g"', 'answers = ["1200", "1500", "310", "280"]')], "already has numbers"),
        ([('answers = ["-", "1", "2", "+++"]', "")], "must go on taking answers"),
    ],
)
def test_a_plan_may_not_change_what_has_come_in(panel, changes, words):
    panel.submit(panel.beta, BETA)
    with pytest.raises(Refused, match=re.escape(words)):
        replan(panel, *changes)


def test_a_renamed_answer_keeps_its_results(panel):
    panel.submit(panel.alpha, ALPHA)
    replan(panel, ('["detected", "not', '["present", "not'), ("detected = [", 'present = ["detected", '))
    [score] = Scoreboard(panel.evaluate(), None).scores(measurand="Salmonella", run="A")
    assert (score["answer"], score["verdict"]) == ("present", "satisfactory")


def test_a_text_may_offer_answers_but_not_tell_the_right_one(panel):
    def is_refused(text):
        try:
            update_round(panel.organiser, panel.round, instructions=text)
        except Refused:
            return True
        return False

    telling = ["Sample A: detected, sample B: see later.", "B is neg.", "One vial holds L. innocua.", "Sample B was -"]
    harmless = ["Report sample A as detected or not detected.", "A detected result needs confirming.", "Keep B cold."]
    harmless += ["Choose among Listeria monocytogenes, Listeria innocua, and Listeria spp."]
    assert [text for text in telling + harmless if is_refused(text)] == telling


def test_a_query_may_quote_only_the_labs_own_answer(panel):
    panel.submit(panel.beta, BETA)
    a, b = panel.round.runs.filter(measurand="Salmonella")
    with pytest.raises(Refused, match="gives away a right answer"):
        open_case(panel.organiser, Kind.QUERY, panel.beta, a, "This should be detected.")
    assert open_case(panel.organiser, Kind.QUERY, panel.beta, b, "You reported not detected. Please confirm it.")


@pytest.mark.parametrize(("sizes", "shown"), [((3, 4), [3, 4]), ((3, 4, 1), [4]), ((4, 2, 1), [4]), ((2, 5), [])])
def test_a_lab_cannot_work_out_a_rare_methods_answers(sizes, shown):
    methods = [{"method": f"Kit {n}", "n": size, "counts": []} for n, size in enumerate(sizes)]
    assert [method["n"] for method in common_methods({"n": sum(sizes), "answers_by_method": methods})] == shown


def test_the_form_adds_a_measurand_and_names_a_contradiction(panel, browse):
    page = Page(browse(panel.organiser), panel.url("round_answers") + "?new=1")
    cells = {"cell-0-answer": "reactive", "cell-0-synonyms": "R; +", "cell-1-answer": "non-reactive"}
    refused = page.send(name="HIV", **cells, **{"cell-1-synonyms": "NR; +"})
    assert 'Row 2, column Also written as : "+" cannot stand for both "reactive" and "non-reactive"' in refused.text
    assert refused.send(**{"cell-1-synonyms": "NR"}).saved
    panel.round.refresh_from_db()
    assert panel.round.plan.measurands["HIV"] == {
        "answers": ["reactive", "non-reactive"],
        "synonyms": {"reactive": ["R", "+"], "non-reactive": ["NR"]},
    }
    assert list(panel.round.runs.filter(measurand="HIV").values_list("run", "unit")) == [("A", ""), ("B", "")]


def test_forms_that_are_saved_as_they_stand_change_nothing(panel, browse):
    organiser, before = browse(panel.organiser), (panel.round.plan, panel.round.reference_rows())
    urls = [panel.url("round_answers") + f"?measurand={name}" for name in ("Salmonella", "Organism", "Growth")]
    for url in (*urls, panel.url("round_measurands"), panel.url("round_references"), panel.url("round_rules")):
        assert Page(organiser, url).send("seen").saved, url
    panel.round.refresh_from_db()
    assert (panel.round.plan, panel.round.reference_rows()) == before


def test_what_if_tries_another_agreement(panel, browse):
    panel.submit_and_evaluate()
    page = Page(browse(panel.organiser), panel.url("what_if")).send(agreement="80")
    assert "4 results would change a verdict" in page.text
    assert "Only 1 of the 2 results agree" in page.text


def test_the_template_offers_the_list_and_reads_back(panel):
    form = results_form(panel.alpha)
    column = form.header.index("Value")
    assert form.rows[0][column].choices == ("detected", "not detected")
    typed = ["+", "not detected", "Listeria spp.", "", "+++", "-", "12", ""]
    rows = [
        (*row[:column], replace(row[column], text=text), *row[column + 1 :])
        for row, text in zip(form.rows, typed, strict=True)
    ]
    reading = read(panel.round, panel.alpha, File("template.xlsx", write_form(replace(form, rows=rows))))
    assert [row["values"][0] for row in reading.rows] == ["detected", "not detected", "Listeria spp.", "+++", "-", "12"]
