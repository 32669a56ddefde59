"""Answers in words, in every layout."""

import io

import pytest
import xlsxwriter

from ptportal.pipeline.rounds import evaluate_files
from ptportal.plans.rounds import read_plan
from ptportal.problems import InputError
from ptportal.tables.export.writing import write_csv, write_xlsx
from ptportal.tables.model import File, Programme
from ptportal.tables.readers.results import read_results
from tests.answers_world import PLAN

YES, NO = "detected", "not detected"


def read(data, plan=PLAN, **answers):
    plan = read_plan("plan", plan)
    file = File("results", data if isinstance(data, bytes) else data.encode())
    return read_results(file, Programme(measurands=plan.units, answers=plan.answer_lists), answers=answers)


def values(table):
    return ["; ".join(row) for row in table.frame.sort_values(["lab", "measurand", "run"])["values"]]


def refusal(data, **options):
    with pytest.raises(InputError) as refused:
        read(data, **options)
    return refused.value.problems


def long(*cells, measurand="Salmonella"):
    return "lab,measurand,run,value\n" + "".join(f"L{n},{measurand},A,{cell}\n" for n, cell in enumerate(cells))


def test_signs_limits_and_zeros_are_answers_where_the_plan_says_so():
    table = read(long("-", "+", "n.d.", "0", "NOT  detected", "true", "−", "not tested", ""))
    assert values(table) == [NO, YES, NO, NO, NO, YES, NO]
    assert any('"-" as "not detected"' in note for note in table.notes)


def test_the_same_cells_keep_their_meaning_among_numbers():
    assert values(read(long("-", "n.d.", "0", measurand="Count"))) == ["n.d.", "0"]


def test_an_unknown_answer_is_refused_with_the_allowed_ones_and_the_nearest():
    [problem] = refusal(long("+", "not detectd"))
    assert (problem.code, problem.row, problem.column) == ("unknown_answer", 3, "value")
    assert 'Did you mean "not detected"? The answers are "detected", "not detected".' in problem.message
    assert 'Did you mean "Listeria innocua"?' in refusal(long("L. innocua", measurand="Organism"))[0].message


def test_a_dash_that_the_plan_does_not_know_is_not_dropped():
    assert [problem.code for problem in refusal(long("-", measurand="Organism"))] == ["unknown_answer"]


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("lab;sample;Salmonella\nL1;A;+\nL1;B;-\nL2;A;neg\nL2;B;-\n", {}),
        ("Panel 7\n\nLab,Analyte,Sample A,Sample B\nL1,Salmonella,pos,neg\nL2,salmonella,-,not detected\n", {}),
        ("measurand,sample,L1,L2\nSalmonella,A,detected,-\nSalmonella,B,-,-\n", {"layout": "labs_across"}),
        ("lab\tA\tB\nL1\t+\t-\nL2\t-\t-\n", {"layout": "runs_across", "measurand": "Salmonella"}),
        (",Salmonella,\nlab,Sample A,Sample B\nL1,TRUE,FALSE\nL2,FALSE,FALSE\n", {}),
        ("lab,analyte,sample,Answer\nL1,Salmonella,A,+\nL1,Salmonella,B,-\nL2,Salmonella,A,0\nL2,Salmonella,B,0\n", {}),
    ],
)
def test_layouts(text, answers):
    assert values(read(text, **answers)) == [YES, NO, NO, NO]


def test_a_workbook_has_booleans_and_numbers():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(
            [["lab", "sample", "Salmonella", "Growth"], ["L1", "A", True, 1], ["L1", "B", 0, 2]]
        ):
            sheet.write_row(number, 0, row)
    assert values(read(out.getvalue())) == ["1", "2", YES, NO]


def test_answers_come_back_intact_from_our_own_files():
    answers = ["+", "-", "+++", "=1", "@home", "1,5", "1:16", "<10", "n/a", "007", "+/-", "a;-b", "1e3"]
    plan = f"answers = {answers!r}"
    table = ["lab", "measurand", "run", "value"], [[f"L{n:02}", "M", "A", each] for n, each in enumerate(answers)]
    for data in (write_csv(*table), write_xlsx({"Results": table})):
        assert values(read(data, plan)) == answers


def test_an_answer_has_no_unit_uncertainty_or_replicates():
    header = "lab,measurand,run,value_1 (CFU/g),value_2 (CFU/g),U,unit\n"
    table = read(header + "L1,Salmonella,A,+,pos,n/a,in 25 g\nL1,Count,A,10,12,3,\n")
    assert table.frame[["values", "unit", "expanded_uncertainty"]].values.tolist() == [
        [(YES,), "", ""],
        [("10", "12"), "CFU/g", "3"],
    ]
    assert [problem.code for problem in refusal(header + "L1,Salmonella,A,+,-,,\n")] == ["several_answers"]


def test_the_last_labs_grades_are_not_taken_for_statistics():
    rows = zip(["Aalst", "Bonn", "Cork", "Delft", "Essen", "Faro", "Gent", "Hull"], "12121221", strict=True)
    assert len(read("lab,measurand,run,value\n" + "".join(f"{lab},Growth,A,{n}\n" for lab, n in rows)).frame) == 8


def scored(plan, results, reference=None):
    files = {"plan": plan, "results": results} | ({"reference": reference} if reference else {})
    return evaluate_files({name: File(name, text.encode()) for name, text in files.items()}).runs


def test_the_top_of_a_plan_serves_numbers_and_answers_with_what_suits_each():
    plan = 'unit = "mg/kg"\nsigma_pt = "1 mg/kg"\nassigned_value = "median"\nsteps = 1\n'
    plan += '[measurands.M]\nanswers = ["a", "b"]\n[measurands.M.runs.2]\nanswers = ["x", "y"]'
    results = "lab,measurand,run,value\n" + "".join(f"{lab},M,1,a\n{lab},M,02,y\n{lab},Pb,1,5\n" for lab in "AB")
    runs = scored(plan, results)
    assert [(run.rules.assigned_value, run.assigned_answer, run.unit) for run in runs] == [
        ("mode", "a", None),
        ("mode", "y", None),
        ("median", None, "mg/kg"),
    ]


def test_a_right_answer_holds_for_its_own_run_alone():
    plan = 'answers = ["1", "0"]\n[measurands.Pb]\nanswers = []'
    results = "lab,measurand,run,value\n" + "".join(f"{lab},M,A,1\n{lab},M,B,1\n{lab},Pb,A,{lab}\n" for lab in "12")
    runs = scored(plan, results, "measurand,run,value\nM,A,0\n")
    assert [(run.rules.assigned_value, run.assigned_answer) for run in runs] == [
        ("reference", "0"),
        ("mode", "1"),
        ("algorithm_a", None),
    ]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (
            '[measurands.M]\nanswers = ["a", "b"]\nsynonyms = { a = ["x"], b = ["x"] }',
            'measurands.M.synonyms: "x" cannot',
        ),
        ('[measurands.M]\nanswers = ["a", "b"]\nnear = { a = ["c"] }', 'measurands.M.near: "c" is not among'),
        ('[measurands.M]\nanswers = ["a", "b"]\nassigned_value = "algorithm_a"', "needs numbers"),
        ('[measurands.M]\nsynonyms = { a = ["x"] }', "there are no answers for these"),
        ('answers = "yes"', "write a list"),
        ('assigned_value = "mode"', "give answers as well"),
    ],
)
def test_a_contradictory_plan_is_refused_by_name(plan, message):
    with pytest.raises(InputError) as refused:
        scored(plan, long(1, 2, measurand="M"))
    assert message in refused.value.problems[0].message
