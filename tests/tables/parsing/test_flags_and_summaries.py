"""Columns and rows that would give a wrong number if they were read as they stand. The data are made up."""

import pytest

from ptportal.tables.model import Programme
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import HEADER, places, refusal, text, values

FIVE = [
    f"L{n},Pb,A,{value}" for n, value in enumerate(["10.1", "9.8", "10.4", "9.9", "10.2"], start=1)
]  # 10.08 ± 0.239


def flagged(title, first, second):
    return text(f"{HEADER},{title}", f"L1,Pb,A,1.5,{first}", f"L2,Pb,A,2.5,{second}")


def labs(*rows, **options):
    return read_results(text(HEADER, *rows), **options).frame["lab"].tolist()


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("censored", "FALSE", "TRUE"),
        ("below_LOQ", "0", "1"),
        ("< BG", "nein", "ja"),
        ("Non-detect", "", "x"),
        ("Flag", "no", "yes"),
        ("Qualifier", "=", "<"),
        ("detected", "TRUE", "FALSE"),
        ("DETECT_FLAG", "Y", "N"),
        ("> LOQ", "1", "0"),
    ],
)
def test_a_column_of_limits(title, first, second):
    file = flagged(title, first, second)
    (question,) = refusal(file).questions
    assert "censored" in dict(question.choices)
    assert values(file, answers={question.key: "censored"}) == [("1.5",), ("<2.5",)]


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("include", "TRUE", "FALSE"),
        ("Valid", "x", ""),
        ("Used", "", "no"),
        ("outlier", "0", "1"),
        ("Excluded", "no", "yes"),
        ("Invalid", "FALSE", "TRUE"),
        ("Ausreißer", "", "x"),
    ],
)
def test_a_column_of_exclusions(title, first, second):
    file = flagged(title, first, second)
    (question,) = refusal(file).questions
    assert "include" in dict(question.choices)
    excluded = read_results(file, answers={question.key: "include"}).frame["excluded"]
    assert excluded.notna().tolist() == [False, True]


def test_any_other_such_column_is_pointed_out():
    file = flagged("Accredited", "yes", "no")
    table = read_results(file)
    assert "yes and no" in table.notes[0]
    assert {"censored", "include", "exclude"} <= set(dict(table.questions[0].choices))
    assert read_results(file, answers={"column:Accredited": "exclude"}).frame["excluded"].notna().tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize(("title", "cell"), [("censored", "FALSE"), ("include", "TRUE"), ("LOQ", "1")])
def test_a_column_that_marks_nothing_stops_nothing(title, cell):
    assert values(flagged(title, cell, cell)) == [("1.5",), ("2.5",)]


def test_a_laboratory_cannot_exclude_itself():
    file = text("measurand,run,value,valid", "Pb,A,1,no")
    table = read_results(file, own_lab="L1", answers={"column:valid": "include"})
    assert "excluded" not in table.frame
    assert "Only the organiser" in table.notes[-1]


def test_one_replicate_cannot_be_excluded():
    file = text(f"{HEADER},rep,include", "L1,Pb,A,1,1,yes", "L1,Pb,A,9,2,no")
    assert places(refusal(file, answers={"column:include": "include"})) == [("replicates_differ", 3, "include")]


def test_limits_in_a_wide_table():
    file = text("Lab,Pb,Pb_censored,Cd,Cd_censored", "L1,1,TRUE,2,FALSE")
    programme = Programme({("Pb", "A"): "", ("Cd", "A"): ""}, closed=True)
    assert refusal(file, programme).questions[0].key == "column:censored"
    assert values(file, programme, answers={"column:censored": "censored"}) == [("<1",), ("2",)]


@pytest.mark.parametrize(
    "label",
    [
        "Std. Dev.",
        "CV (%)",
        "Robust mean",
        "Mittelwert",
        "Écart-type",
        "Promedio",
        "Deviazione standard",
        "Média",
        "Máximo",
    ],
)
def test_summary_rows_are_skipped_with_a_note(label):
    table = read_results(text(HEADER, *FIVE, f"{label},Pb,A,7"))
    assert len(table.frame) == 5
    assert label in table.notes[0]


def test_short_labels_beside_a_mean_are_summaries_too():
    assert len(labs(*FIVE, "n,Pb,A,5", "Max,Pb,A,10.4", "Mean,Pb,A,10.08", "SD,Pb,A,0.24")) == 5


def test_laboratories_may_have_such_names():
    rows = ["SD,Pb,A,10.3", *FIVE, "CV,Pb,A,10.0", "Max,Pb,A,9.7"]
    assert len(labs(*rows)) == 8
    assert len(labs(*rows[:6], "Mean,Pb,A,10.1")) == 6
    known = {name: name for name in ("SD", "CV", "Max", "L1", "L2", "L3", "L4", "L5")}
    assert len(labs(*rows, "Mean,Pb,A,10.1", labs=known)) == 8


@pytest.mark.parametrize("closing", [["Średnia,Pb,A,10.08"], ["Gem.,Pb,A,10.1", "Spreiding,Pb,A,0.24"]])
def test_closing_rows_that_equal_statistics_are_asked_about(closing):
    keys = [question.key for question in refusal(text(HEADER, *FIVE, *closing)).questions]
    assert len(keys) == len(closing)
    assert len(labs(*FIVE, *closing, answers=dict.fromkeys(keys, "skip"))) == 5
    assert len(labs(*FIVE, *closing, answers=dict.fromkeys(keys, "keep"))) == 5 + len(closing)


def test_a_closing_laboratory_with_another_value_is_not():
    assert labs(*FIVE, "Reference lab,Pb,A,10.31")[-1] == "Reference lab"


def test_statistics_among_laboratories_with_names():
    named = [
        row.replace(row[:2], name) for row, name in zip(FIVE, ["Oslo", "Bern", "Riga", "Graz", "Pisa"], strict=True)
    ]
    assert len(refusal(text(HEADER, *named, "Snitt,Pb,A,10.08", "Avvik,Pb,A,0.24")).questions) == 2
    assert len(labs(*named, "Bonn,Pb,A,10.1")) == 6


def test_summary_columns_with_laboratories_across():
    file = text("Analyte,L1,L2,L3,L4,Keskiarvo", "Pb,10.1,9.8,10.4,9.9,10.05", "Cd,1,2,3,5,2.75")
    answers = {"layout": "labs_across", "run": "A"}
    assert places(refusal(file, answers=answers)) == [("summary_row", 2, "Keskiarvo")]
    assert len(values(file, answers=answers | {"rows:Keskiarvo": "skip"})) == 8
