"""Kinds of table that were met in public files and in labs' workbooks. The data are made up."""

import pytest

from ptportal.tables.model import Programme
from ptportal.tables.readers.provider import read_provider_table
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results
from ptportal.tables.readers.studies import read_study_table
from tests.tables.helpers import places, refusal, xlsx
from tests.tables.parsing.test_layouts import (
    FOUR,
    MEASURANDS,
    ONE_SAMPLE,
    ROUND,
    RUNS,
    asked,
    lines,
    listing,
    said,
    workbook,
)

WIDE = MEASURANDS | {"run": "A"}
U = "expanded_uncertainty"


def test_the_mean_is_the_value_and_never_the_sd():
    table = lines("pollutant,level,participant_id,mean_value,sd_value,u_value|co,A,L1,2.01,0.04,0.02")
    assert said(read_results(table), "standard_uncertainty") == ["L1 co A 2.01 0.02"]
    references = read_references(lines("pollutant,level,mean_value,sd_value|co,A,2.01,0.04"))
    assert references.frame["value"].tolist() == ["2.01"]


@pytest.mark.parametrize("header", ["level,sample_id", "sample_id,level"])
def test_beside_a_level_the_sample_is_the_bottle(header):
    cells = [{"level": "high", "sample_id": item} for item in "12"]
    rows = [",".join(["Pb", *(row[title] for title in header.split(",")), "5.1"]) for row in cells]
    frame = read_provider_table("homogeneity", lines("|".join([f"analyte,{header},value", *rows])), Programme()).frame
    assert (frame["run"].tolist(), frame["item"].tolist()) == (["high", "high"], ["1", "2"])


@pytest.mark.parametrize("name", ["m/p-xylene", "Cer d18:1/16:0"])
def test_a_stroke_does_not_make_a_name_a_unit(name):
    assert said(read_results(lines(f"Lab,{name},Pb|L1,1.5,2.5"), answers=WIDE), "unit") == sorted(
        [f"L1 {name} A 1.5", "L1 Pb A 2.5"]
    )


def test_a_form_with_numbered_replicates_and_german_statistics():
    head = [["Labor:", "L1"], [], ["Element", "Einheit", 1, 2, 3, "MW", "s"]]
    form = xlsx([*head, ["Pb", "mg/kg", 1.5, 2.5, "", 2, 0.7], ["Cd", "mg/kg", "", "", "", "#DIV/0!", "#DIV/0!"]])
    assert said(read_results(form, ONE_SAMPLE), "unit") == ["L1 Pb A 1.5/2.5 mg/kg"]
    assert asked(refusal(form))[-1] == "run"


@pytest.mark.parametrize("title", ["Dilution factor", "Sample weight (g)", "Bottle", "batch_id", "se_Pb2", "Order"])
def test_numbers_about_the_work_are_no_measurand_unless_the_user_says_so(title):
    table = lines(f"Lab,Pb,Cd,{title}|L1,10.1,0.5,17|L2,9.8,0.6,23")
    read = read_results(table, answers=WIDE)
    assert set(read.frame["measurand"]) == {"Pb", "Cd"}
    assert any(title in note and "ignored" in note for note in read.notes)
    assert len(set(read_results(table, answers=WIDE | {f"column:{title}": "value"}).frame["measurand"])) == 3


@pytest.mark.parametrize("last", [("10.2", "9.6", "10.3", "9.3", "8.5"), "12345"])
def test_a_column_that_is_the_mean_or_counts_the_rows_is_asked_about(last):
    rows = ["L1,10.1,10.3", "L2,9.8,9.4", "L3,9.9,10.7", "L4,9.0,9.6", "L5,8.0,9.0"]
    table = lines("|".join(["Lab,A,B,Keskiarvo", *map(",".join, zip(rows, last, strict=True))]))
    answers = RUNS | {"measurand": "Pb"}
    assert places(refusal(table, answers=answers)) == [("unknown_column", 1, "Keskiarvo")]
    for answer, runs in (("ignore", 2), ("value", 3)):
        assert len(set(read_results(table, answers=answers | {"column:Keskiarvo": answer}).frame["run"])) == runs


def test_ones_and_zeros_are_no_measurand():
    table = read_results(lines("Lab,Pb,Accredited|L1,10,1|L2,11,0"), answers=WIDE)
    assert said(table) == ["L1 Pb A 10", "L2 Pb A 11"]
    assert "column:Accredited" in [question.key for question in table.questions]


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        ("Lab,Pb,PbCen,Cd,CdCen|L1,10,0,0.5,1|L2,11,0,0.6,0", {"column:Cen": "censored"}),
        ("Lab,flagPb,Pb,flagCd,Cd|L1,,10,<,0.5|L2,,11,,0.6", {"column:flag": "censored"}),
        ("Lab,Flag,Pb,Flag,Cd|L1,,10,<,0.5|L2,,11,,0.6", {"at:D": "censored"}),
        ("Lab,Pb,Flag,Cd,Flag|L1,10,,0.5,<|L2,11,,0.6,", {"at:E": "censored"}),
        ("Lab,,Pb,,Cd|L1,,10,<,0.5|L2,,11,,0.6", {"at:D": "censored"}),
        ("Lab,,Cd,,Pb|L1,<,0.5,,10|L2,,0.6,,11", {"at:B": "censored"}),
    ],
)
def test_a_mark_in_a_wide_table_goes_to_its_own_value(table, answers):
    assert refusal(lines(table), answers=WIDE).problems[0].code == "unknown_column"
    results = "L1 Pb A 10, L2 Pb A 11, L1 Cd A <0.5, L2 Cd A 0.6"
    assert said(read_results(lines(table), answers=WIDE | answers)) == listing(results)


def test_qualifiers_and_states_in_words():
    table = lines("lab,measurand,run,value,Qual,status|L1,Pb,A,1,U,ok|L2,Pb,A,2,J,Rejected|L3,Pb,A,3,,")
    assert [place[2] for place in places(refusal(table))] == ["Qual", "status"]
    frame = read_results(table, answers={"column:Qual": "censored", "column:status": "include"}).frame
    assert frame["values"].tolist() == [("<1",), ("2",), ("3",)]
    assert [bool(reason) for reason in frame["excluded"]] == [False, True, False]


@pytest.mark.parametrize(
    "table",
    [
        "Sample,,Pb,Cd|A,value,1.1,2.1|,U,0.1,0.3|B,value,1.2,2.2|,U,0.2,0.4",
        "Sample,Type,Pb,Cd|A,Result,1.1,2.1|B,Result,1.2,2.2|A,U (k=2),0.1,0.3|B,U (k=2),0.2,0.4",
        "Analyte,A,B|Pb,1.1,1.2|U,0.1,0.2|Cd,2.1,2.2|U,0.3,0.4",
        "Analyte,Sample,Kind,Value|Pb,A,x,1.1|Pb,A,U,0.1|Pb,B,x,1.2|Pb,B,U,0.2|Cd,A,x,2.1|Cd,A,U,0.3|Cd,B,x,2.2|Cd,B,U,0.4",
    ],
)
def test_uncertainties_in_rows_of_their_own(table):
    results = "L1 Pb A 1.1 0.1, L1 Pb B 1.2 0.2, L1 Cd A 2.1 0.3, L1 Cd B 2.2 0.4"
    assert said(read_results(lines(table), ROUND, own_lab="L1"), U) == listing(results)


def test_a_row_of_uncertainties_of_unknown_kind_or_owner_is_not_a_lab():
    table = lines("Lab,Pb,Cd|L1,1.1,2.1|Uncertainty,0.1,0.3")
    assert "rows:Uncertainty" in asked(refusal(table, answers=WIDE))
    answers = WIDE | {"rows:Uncertainty": U}
    assert said(read_results(table, answers=answers), U) == ["L1 Cd A 2.1 0.3", "L1 Pb A 1.1 0.1"]
    two_labs = lines("Lab,Pb,Cd|L1,1.1,2.1|L2,1.2,2.2|Uncertainty,0.1,0.3")
    assert places(refusal(two_labs, answers=answers)) == [("no_value", 4, "Lab")]


def test_uranium_and_a_lab_called_u_stay_what_they_are():
    elements = read_results(lines("Analyte,A,B|Pb,1,2|U,3,4|Cd,5,6"), answers=RUNS | {"lab": "L1"})
    assert set(elements.frame["measurand"]) == {"Pb", "U", "Cd"}
    assert set(read_results(lines("Lab,Pb,Cd|T,1,2|U,3,4"), answers=WIDE).frame["lab"]) == {"T", "U"}


def test_reference_values_over_their_uncertainties():
    frame = read_references(lines(",Pb,Cd|Assigned value,10.1,0.5|U,0.3,0.02"), ONE_SAMPLE).frame
    assert frame[["measurand", "value", U]].to_numpy().tolist() == [["Pb", "10.1", "0.3"], ["Cd", "0.5", "0.02"]]


def test_labs_across_with_their_methods_below():
    table = lines("Lab,L1,L2|Pb,1.1,1.2|Cd,2.1,2.2|Method,ICP,AAS")
    read = read_results(table, answers={"layout": "labs_across", "run": "A"})
    assert said(read, "method") == listing("L1 Pb A 1.1 ICP, L1 Cd A 2.1 ICP, L2 Pb A 1.2 AAS, L2 Cd A 2.2 AAS")


@pytest.mark.parametrize(
    "table",
    [
        "Sample,Pb,Cd|A,1.1,2.1||Sample,Cd,Pb|B,2.2,1.2",
        "Sample A,,,Sample B,|Analyte,Result,,Analyte,Result|Pb,1.1,,Cd,2.2|Cd,2.1,,Pb,1.2",
        "Analyte,A,B|Pb (mg/kg),1.1,1.2|Cd (mg/kg),2.1,2.2",
        "Sample,Pb,Cd|Sample A,1.1,2.1|Sample B,1.2,2.2",
    ],
)
def test_more_tables_that_need_no_question(table):
    assert said(read_results(lines(table), ROUND, own_lab="L1")) == listing(FOUR)


def test_each_table_takes_its_name_and_unit_from_its_title():
    table = lines("Round 7||Lead (mg/kg)|Lab,A,B|L1,1.1,1.2||Cadmium (µg/kg)|Lab,A,B|L2,2.1,2.2")
    results = "L1 Lead A 1.1 mg/kg, L1 Lead B 1.2 mg/kg, L2 Cadmium A 2.1 µg/kg, L2 Cadmium B 2.2 µg/kg"
    assert said(read_results(table, answers=RUNS), "unit") == listing(results)


def test_a_second_table_can_be_skipped():
    table = lines("Sample,Pb,Cd|A,1.1,2.1|B,1.2,2.2||Sample,Moisture,Ash|A,12.5,3.5")
    assert "table:A5" in asked(refusal(table, ROUND, own_lab="L1"))
    assert said(read_results(table, ROUND, own_lab="L1", answers={"table:A5": "skip"})) == listing(FOUR)


@pytest.mark.parametrize(
    "table", ["Sample,Lead,Cd|A,1.1,2.1|26-0815,1.2,2.2|Blank,0,0", "Analyte,A,26-0815|Lead,1.1,1.2|Cd,2.1,2.2"]
)
def test_a_labs_own_names_are_matched_by_answers(table):
    answers = {"which_measurand:Lead": "Pb", "which_run:26-0815": "B", "which_run:Blank": "skip"}
    assert any(key in answers for key in asked(refusal(lines(table), ROUND, own_lab="L1")))
    assert said(read_results(lines(table), ROUND, own_lab="L1", answers=answers)) == listing(FOUR)


@pytest.mark.parametrize("word", ["pending", "NaN", "#DIV/0!", "?"])
def test_any_word_among_the_values_can_be_explained(word):
    table = lines(f"lab,measurand,run,value|L1,Pb,A,1.5|L2,Pb,A,{word}|L3,Pb,A,-999")
    (key,) = asked(refusal(table))
    assert said(read_results(table, answers={key: "no_result", "word:-999": "no_result"})) == ["L1 Pb A 1.5"]


def test_a_list_without_a_header_and_a_single_column_of_any_title():
    listed = xlsx([["Lab code:", "L1"], [], ["Pb", 10.1, "mg/kg"], ["Cd", 500, "µg/kg"]])
    assert said(read_results(listed, ONE_SAMPLE), "unit") == ["L1 Cd A 500 µg/kg", "L1 Pb A 10.1 mg/kg"]
    named = read_results(lines("lab,fibre|L1,25.1"), answers={"measurand": "Fibre", "run": "A"})
    assert said(named) == ["L1 Fibre A 25.1"]


def test_a_target_and_robust_statistics_are_no_labs():
    table = lines("Lab,Pb|Target,10|L1,10.1|L2,9.8|x*,9.9|s*,0.2")
    assert said(read_results(table, answers=WIDE)) == ["L1 Pb A 10.1", "L2 Pb A 9.8"]


def test_notes_use_the_schemes_word_for_a_run():
    table = read_results(lines("Analyte,A,B|Pb,1,2"), ROUND, own_lab="L1", run_word="sample")
    assert table.notes == ('The columns were read as these samples: "A", "B".',)


def test_a_row_of_totals_below_a_studys_table_is_skipped():
    rows = "site,day,lab,measurand,value|X,2026-03-14,L1,OC,1.5|X,2026-03-15,L1,OC,2|Total,,,,3.5"
    table = read_study_table("shared-filter", "data", lines(rows))
    assert table.frame["value"].tolist() == ["1.5", "2"]
    assert any("row 4" in note for note in table.notes)


def test_a_labs_own_code_in_a_column_without_a_title():
    table = read_results(lines(",Pb,Cd|L1,1.1,2.1"), ONE_SAMPLE, own_lab="L1", labs={"L1": "L1"})
    assert said(table) == ["L1 Cd A 2.1", "L1 Pb A 1.1"]


def test_whole_tables_on_sheets_named_after_the_rounds_measurands_are_all_read():
    header = ["lab", "measurand", "run", "value"]
    book = workbook(Pb=[header, ["L1", "Pb", "A", 1.1]], Cd=[header, ["L1", "Cd", "A", 2.1]])
    assert said(read_results(book, ONE_SAMPLE)) == ["L1 Cd A 2.1", "L1 Pb A 1.1"]


@pytest.mark.parametrize(("title", "cells"), [("Aliquot", "2222"), ("Initials", "AUBU"), ("Mean", "5555")])
def test_a_further_column_changes_nothing_in_a_long_table(title, cells):
    results = [("L1", "4"), ("L2", "5"), ("L3", "7"), ("Max", "6")]
    rows = [f"{cell},{lab},Pb,A,{value}" for cell, (lab, value) in zip(cells, results, strict=True)]
    table = read_results(lines("|".join([f"{title},lab,measurand,run,value", *rows, "* Dried at 105 °C"])))
    assert said(table) == [f"{lab} Pb A {value}" for lab, value in results]
