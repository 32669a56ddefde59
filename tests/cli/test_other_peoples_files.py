"""Made-up files after real ones, from the command line to their numbers."""

from pathlib import Path

import pytest

TABLES = Path(__file__).parents[1] / "tables"


def given(name, *answers):
    (path,) = TABLES.glob(f"*/data/{name}")
    return [path, *(word for answer in answers for word in ("--answer", answer))]


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("summary-rows-mixed.csv", []),
        ("summary-rows-spanish.csv", []),
        ("spanish-headers.csv", []),
        ("unit-in-cell.csv", []),
        ("html-table.xls", []),
        ("xml-2003.xls", []),
        ("workbook-at-root.xlsx", []),
        ("one-measurand.csv", ["measurand=Pb", "run=A"]),
    ],
)
def test_six_results_for_lead(score, name, answers):
    (run,) = score(*given(name, *answers))["runs"]
    assert (run["measurand"], run["run"], run["n"]) == ("Pb", "A", 6)
    assert run["assigned_value"] == pytest.approx(10.0667, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "answers", "counts"),
    [
        ("censored-true-false.csv", ["column:censored=censored"], {("Pb", "A"): 5}),
        ("include-column.csv", ["column:include=include"], {("Pb", "A"): 4}),
        ("wide.csv", ["layout=measurands_across", "run=A"], {("Pb", "A"): 4, ("Cd", "A"): 4}),
        ("header-taken-from-data.csv", ["layout=runs_across", "measurand=K"], {("K", "QC"): 3, ("K", "RM"): 3}),
        ("sheet-per-measurand.xlsx", ["sheet=*"], {("Pb", "A"): 6, ("Cd", "A"): 6}),
        ("unnumbered-replicates.csv", ["repeated=replicates"], {("Pb", "A"): 3}),
    ],
)
def test_the_reader_asks_and_then_reads(ptportal, score, name, answers, counts):
    code, _, message = ptportal("score", *given(name))
    assert code == 2
    assert all(f'--answer "{answer.split("=")[0]}=' in message for answer in answers)
    assert {(run["measurand"], run["run"]): run["n"] for run in score(*given(name, *answers))["runs"]} == counts


@pytest.mark.parametrize("name", ["formula-placeholder-zero.xlsx", "formula-uncalculated.xls"])
def test_formulas_that_were_never_calculated_are_refused(ptportal, name):
    code, _, message = ptportal("score", *given(name))
    assert (code, "formula" in message) == (2, True)


def test_an_excluded_result_is_scored_but_does_not_count(score):
    found = score(*given("include-column.csv", "column:include=include"))
    assert found["runs"][0]["assigned_value"] == pytest.approx(3.0)
    assert [bool(row["excluded"]) for row in found["scores"]] == [False] * 4 + [True]


def test_the_round_settles_a_wide_table_and_positions_hold_for_one_file(score, tmp_path):
    (runs := tmp_path / "runs.csv").write_text("measurand,run,unit\nPb,A,mg/kg\nCd,A,mg/kg\n")
    assert [run["n"] for run in score(*given("wide.csv"), "--runs", runs)["runs"]] == [4, 4]
    assert [row["measurand"] for row in score(*given("wide.csv", "at:B=ignore"), "--runs", runs)["scores"]] == [
        "Cd"
    ] * 4
