"""The rules of an everyday round, from files to the command's output. The data in `rounds/` are made up."""

import csv
import io
from pathlib import Path

import pytest

from tests.jrc import JRC, published

ROUNDS = Path(__file__).parent / "rounds"
PEER_GROUPS = (ROUNDS / "peer-groups.csv", "--plan", ROUNDS / "peer-groups.toml")


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_methods_that_differ_twofold_pass_in_their_own_groups(score):
    # Algorithm A clips nothing here, so X is the mean: 2506 / 8 and 7302 / 12.
    data = score(*PEER_GROUPS)
    groups = [(group["name"], group["n"], group["assigned_value"]) for group in data["runs"][0]["groups"]]
    assert groups == [("dry", 8, pytest.approx(313.25)), ("wet", 12, pytest.approx(608.5))]
    assert [each["verdict"] for each in data["scores"]] == ["satisfactory"] * 20
    assert [finding for finding in data["findings"] if finding["severity"] == "blunder"] == []


def test_the_csv_and_the_table_give_each_result_its_group(ptportal):
    last = list(csv.DictReader(io.StringIO(ptportal("score", *PEER_GROUPS, "--format", "csv")[1])))[-1]
    assert (last["group"], last["verdict"], last["verdict_basis"]) == ("dry", "satisfactory", "z")
    assert (float(last["assigned_value"]), float(last["sigma_pt"])) == pytest.approx((313.25, 15.6625))
    table = lines(ptportal("score", *PEER_GROUPS)[1])
    assert any(line.startswith("Enzyme A wet 12 608.5 ") for line in table)
    assert "L20 Enzyme A dry 309.0 z −0.27 satisfactory" in table


def test_zeros_count_unless_the_plan_says_that_they_are_no_result(score, file):
    data = score(ROUNDS / "zero-means-not-done.csv")
    assert data["runs"][0]["n"] == 14
    blunders = {finding["lab"] for finding in data["findings"] if finding["severity"] == "blunder"}
    assert blunders == {"L11", "L12", "L13", "L14"}

    data = score(ROUNDS / "zero-means-not-done.csv", "--plan", file("plan.toml", 'zeros = "no_result"'))
    [run] = data["runs"]
    assert (run["n"], round(run["assigned_value"], 5), round(run["sigma_pt"], 6)) == (10, 2.07278, 0.163323)
    assert [each["verdict"] for each in data["scores"][10:]] == [None] * 4
    assert [finding for finding in data["findings"] if finding["severity"] == "blunder"] == []


@pytest.mark.parametrize(
    ("rule", "p", "s_R", "said"), [("counted", 5, 0.577, "counts"), ("left_out", 4, 0.337, "leaves out")]
)
def test_precision_says_what_it_did_with_a_single_replicate(ptportal, score, file, rule, p, s_R, said):
    arguments = (ROUNDS / "single-result-cell.csv", "--plan", file("plan.toml", f'single_replicates = "{rule}"'))
    precision = score(*arguments)["runs"][0]["reproducibility"]
    assert (precision["p"], round(precision["s_R"], 3)) == (p, s_R)
    assert f"Precision {said} 1 lab with a single replicate." in ptportal("score", *arguments)[1]


def test_a_limit_in_another_unit_with_a_false_negative_and_a_pass_mark(ptportal, file):
    plan = """
        judge_by = "limit"
        delta_e = { percent = 8, at_least = "0.06 g/L" }
        sigma_pt = "delta_e"
        censored = "judged"
        reporting_limit = "0.1 g/L"
        pass_mark = 50
    """
    results = "lab,measurand,run,value,unit\nA,Glucose,1,56,mg/dL\nB,Glucose,1,56.1,mg/dL\nC,Glucose,1,n.d.,mg/dL\n"
    reference = "measurand,run,value,unit\nGlucose,1,50,mg/dL\n"
    files = (file("results.csv", results), "--plan", file("plan.toml", plan), "--reference", file("x.csv", reference))
    code, out, err = ptportal("score", *files)
    assert code == 0, err
    assert {
        "A Glucose 1 56.0 z 3.00 100.00 satisfactory limit",
        "B Glucose 1 56.1 z 3.05 101.67 unsatisfactory limit",
        "C Glucose 1 n.d. unsatisfactory censored false negative",
        "A 1 1 0 0 0 100.0 50 yes",
        "C 1 0 0 1 0 0.0 50 no Glucose",
    } <= set(lines(out))


def test_an_absent_analyte_beside_a_consensus_and_a_second_entry(score, file):
    results = """lab,measurand,run,value,unit,entry,nominated
A,Hg,1,<0.05,µg/L,,
B,Hg,1,0.2,µg/L,,
A,Pb,1,30,µg/L,AAS,no
A,Pb,1,9,µg/L,ICP,yes
B,Pb,1,11,µg/L,,
"""
    plan = file("plan.toml", 'entries = 2\nassigned_value = "mean"\nsigma_pt = { percent = 10 }\nscore = "z"')
    reference = file("x.csv", "measurand,run,value,unit\nHg,1,<0.1,µg/L\n")
    data = score(file("results.csv", results), "--plan", plan, "--reference", reference)
    assert {(each["lab"], each["measurand"], each["entry"]): each["verdict"] for each in data["scores"]} == {
        ("A", "Hg", None): "satisfactory",
        ("B", "Hg", None): "unsatisfactory",
        ("A", "Pb", "AAS"): "unsatisfactory",
        ("A", "Pb", "ICP"): "satisfactory",
        ("B", "Pb", None): "satisfactory",
    }
    assert [summary["percent"] for summary in data["summaries"] if summary["measurand"] is None] == [100, 50]


def test_the_table_folds_alike_notes_and_marks_an_inflated_limit(ptportal, file):
    values = [0.29, 0.30, 0.30, 0.31, 0.31, 0.32, 0.33, 310]
    results = "lab,measurand,run,value,U\n" + "".join(f"L{n},P,A,{value},0.01\n" for n, value in enumerate(values))
    out = ptportal("score", file("results.csv", results))[1]
    assert out.count("No coverage factor is given") == 1
    assert "(8 results of 8 labs)" in out
    assert "R is inflated" in out


def test_a_plan_keeps_the_runs_of_no2_that_the_jrc_gives_a_reproducibility(score, file):
    inputs = (JRC / "results.csv", "--reference", JRC / "reference.csv", "--plan")
    left_out = "".join(f'[measurands.NO2.runs.{run}]\nreproducibility = "none"\n' for run in (1, 3, 5, 7, 9))
    plan = file("plan.toml", (JRC / "plan.toml").read_text(encoding="utf-8") + left_out)
    before, after = score(*inputs, JRC / "plan.toml"), score(*inputs, plan)
    kept = {(run["measurand"], run["run"]) for run in after["runs"] if run["reproducibility"]}
    assert kept == {(row["measurand"], row["run"]) for row in published("reproducibility.csv")}
    assert after["scores"] == before["scores"]
