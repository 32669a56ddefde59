import pytest

from ptportal.tables.model import Programme
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import HEADER, places, refusal, text, values

KEYS = "lab;measurand;run"
PPM = Programme({("CO", "1"): "µmol/mol"}, closed=True)


def first(*lines, **options):
    return read_results(text(*lines), **options).frame.iloc[0].tolist()[1:]


def test_usual_names():
    header = "PARTICIPANT;Analyte;Level;Step 1;step 2;Lab unc com;Lab unc exp;k;Units;Technique"
    assert first(header, "A;Zn;1;5;6;1;2;3;g;ICP") == ["A", "Zn", "1", ("5", "6"), "1", "2", "3", "g", "ICP"]


@pytest.mark.parametrize("title", ["Result (ppb)", "Result [PPB]", "Result / ppb", "Result in ppb", "value_1_ppb"])
def test_a_unit_in_the_header_is_the_rows(title):
    assert first(f"{KEYS};{title}", "A;CO;1;930", programme=PPM)[-2] == "ppb"


@pytest.mark.parametrize(
    ("titles", "cells", "column"),
    [("value (ppb);unit", "930;ppm", "value (ppb)"), ("value;U (ppb)", "1;30", "U (ppb)")],
)
def test_units_that_disagree(titles, cells, column):
    assert places(refusal(text(f"{KEYS};{titles}", f"A;CO;1;{cells}"), PPM)) == [("unit_conflict", 2, column)]


def test_a_unit_in_a_title_is_not_skipped():
    lines = (HEADER, "A,CO,1,930")
    assert places(refusal(text("All results in ppb", *lines), PPM)) == [("unit_conflict", 1, None)]
    assert values(text("All results in ppm", *lines), PPM) == [("930",)]


@pytest.mark.parametrize("title", ["U %", "U (%)", "U%", "U (k=2) %", "U rel (%)", "Urel %"])
def test_an_uncertainty_headed_per_cent_is_converted(title):
    assert float(read_results(text(f"{KEYS};value;{title}", "A;CO;1;9;5")).frame["expanded_uncertainty"][0]) == 0.45


@pytest.mark.parametrize("title", ["U rel", "Relative uncertainty", "Urel"])
def test_a_relative_uncertainty_is_never_absolute(title):
    file = text(f"{KEYS};value;{title}", "A;CO;1;9;5")
    assert places(refusal(file)) == [("relative_uncertainty", 1, title)]
    error = refusal(file, answers={f"column:{title}": "expanded_uncertainty"})
    assert places(error) == [("relative_uncertainty", 2, title)]
    assert read_results(file, answers={f"column:{title}": "ignore"}).frame["expanded_uncertainty"][0] == ""


def test_a_relative_uncertainty_said_elsewhere():
    lines = (f"{KEYS};value;U;unit", "A;CO;1;9;5;ppm")
    assert places(refusal(text(*lines, "* Uncertainties in %"))) == [("relative_uncertainty", 3, None)]
    assert values(text(*lines, "* U at 95 % confidence")) == [("9",)]
    assert places(refusal(text(f"{lines[0]};Unit of U", f"{lines[1]};%"))) == [("unknown_column", 1, "Unit of U")]


def test_percent_can_be_the_unit():
    assert first(f"{KEYS};Result (%);U (%)", "A;Fat;1;9;0.5")[3:8] == [("9",), "", "0.5", "", "%"]


@pytest.mark.parametrize("title", ["U (k=2)", "Uncertainty (k = 2)", "Expanded uncertainty U (95 %, k=2)"])
def test_a_coverage_factor_in_the_header(title):
    assert first(f"{KEYS};value;{title}", "A;CO;1;9;0.5")[4:7] == ["", "0.5", "2"]


def test_a_harmless_column_is_noted_and_can_be_assigned():
    file = text(f"{HEADER},Analyser", "A,Zn,1,5,X1")
    table = read_results(file)
    assert "Analyser" in table.notes[0]
    assert [question.key for question in table.questions] == ["column:Analyser"]
    answers = {"column:Analyser": "method", "column:Other": "value", "sheet": "X", "encoding": "rot13", "dates": "?"}
    assert read_results(file, answers=answers).frame["method"][0] == "X1"


@pytest.mark.parametrize(
    ("title", "cell", "label"),
    [
        ("Uncertainty", "0.5", "Uncertainty"),
        ("u (k=2)", "0.5", "u (k=2)"),
        ("Maß", "ppb", "Maß"),
        ("Flag", "<", "Flag"),
        ("valeu_2", "6", "valeu_2"),
        ("", "6", "(column E)"),
    ],
)
def test_a_column_that_might_matter_stops_the_reading(title, cell, label):
    file = text(f"{KEYS};value_1;{title}", f"A;CO;1;5;{cell}")
    error = refusal(file)
    assert places(error) == [("unknown_column", 1, label)]
    assert values(file, answers={error.questions[0].key: "ignore"}) == [("5",)]


def test_unknown_headers_can_all_be_assigned():
    file = text("Wyniki", "Kod;Gaz;Seria;Wynik (ppb)", "A;CO;1;5")
    keys = [question.key for question in refusal(file).questions]
    answers = dict(zip(keys, ["lab", "measurand", "run", "value"], strict=True))
    assert read_results(file, answers=answers).frame.iloc[0].tolist() == [
        3,
        "A",
        "CO",
        "1",
        ("5",),
        "",
        "",
        "",
        "ppb",
        "",
    ]


def test_two_columns_for_one_field():
    file = text(f"{KEYS};value;U;U", "A;CO;1;5;1;2")
    assert places(refusal(file)) == [("repeated_column", 1, "U (column E)"), ("repeated_column", 1, "U (column F)")]
    answers = {"column:U (column E)": "standard_uncertainty"}
    assert read_results(file, answers=answers).frame.iloc[0].tolist()[5:7] == ["1", "2"]


def test_a_mean_beside_its_replicates_is_not_one_of_them():
    assert places(refusal(text(f"{KEYS};x1;x2;Result", "A;CO;1;5;7;6"))) == [("repeated_column", 1, "Result")]


@pytest.mark.parametrize(
    ("upper", "lower", "unit"),
    [
        (f"{KEYS};Result;;U", ";;;1;2;", ""),
        (";;;Result;;", f"{KEYS};1;2;U", ""),
        (f"{KEYS};x1;x2;U", "-;-;-;[ppb];[ppb];[ppb]", "ppb"),
        (";;;ppb;;", f"{KEYS};x1;x2;U", "ppb"),
    ],
)
def test_a_header_of_two_rows(upper, lower, unit):
    assert first(upper, lower, "A;CO;1;5;7;2")[3:8] == [("5", "7"), "", "2", "", unit]
