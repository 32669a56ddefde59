import csv
import subprocess

import pytest

from tests.jrc import INPUTS, JRC, check_against_the_report
from tests.processes import PTPORTAL

GAS = ["--reference", JRC / "reference.csv", "--plan", JRC / "plan.toml"]
LIMITS = [INPUTS / "limits.csv", "--reference", INPUTS / "limits.reference.csv", "--plan", INPUTS / "limits.plan.toml"]


def test_the_jrc_round_meets_its_report(score):
    data = score(JRC / "results.csv", *GAS)
    check_against_the_report(data["runs"], data["scores"])
    # Counted from the report's table 5. GIOS's NO2 run 7 is printed as −3.0 and questionable, but the rounded
    # inputs give −3.02.
    assert {(repeat["lab"], repeat["measurand"]) for repeat in data["repeats"]} == {
        *(("ACES", "NO"), ("APA", "NO"), ("LVGMC", "NO"), ("EPA", "NO2"), ("INERIS", "NO2")),
        *(("ACES", "O3"), ("APA", "SO2"), ("LVGMC", "SO2"), ("GIOS", "NO2")),
    }


def test_scores_on_a_limit_get_its_verdict(score, ptportal):
    a, b, c, d, e = score(*LIMITS)["scores"]
    assert (a["score"], a["score_verdict"]) == (2, "satisfactory")
    assert (b["score"], b["score_verdict"]) == (3, "unsatisfactory")
    assert c["score_verdict"] == "questionable"
    assert (d["en"], d["en_verdict"]) == (1, "unsatisfactory")
    assert (e["score"], e["en"], e["en_verdict"]) == (0, None, None)
    assert "2.004  questionable" in ptportal("score", *LIMITS)[1]


def test_csv_has_the_same_unrounded_scores(score, ptportal):
    rows = csv.DictReader(ptportal("score", *LIMITS, "--format", "csv")[1].lstrip("\ufeff").splitlines())
    assert [(row["lab"], float(row["score"])) for row in rows] == [
        (s["lab"], s["score"]) for s in score(*LIMITS)["scores"]
    ]


def test_a_german_export_scores_as_the_clean_file_does(score):
    clean = {(s["lab"], s["measurand"], s["run"]): s for s in score(JRC / "results.csv", *GAS)["scores"]}
    german = score(INPUTS / "german-excel.csv", *GAS)["scores"]
    assert [(s["measurand"], s["run"]) for s in german] == [("CO", "2"), ("CO", "3"), ("NO2", "1"), ("O3", "0")]
    for found in german:
        expected = clean["GIOS", found["measurand"], found["run"]]
        assert [found[name] for name in ("score", "zeta", "en")] == [expected[name] for name in ("score", "zeta", "en")]


def test_names_stay_as_typed(score):
    found = {
        (s["lab"], s["measurand"], s["run"]) for s in score(INPUTS / "names.csv")["scores"] if s["score"] is not None
    }
    assert found == {(lab, measurand, "01") for lab in ("007", "7", "NA") for measurand in ("Na", "CO", "Co")}


def test_values_below_a_limit_are_shown_but_not_scored_or_counted(score, ptportal):
    data = score(INPUTS / "below-limit.csv")
    unscored = {s["lab"]: s["values"] for s in data["scores"] if s["score"] is None and s["not_scored_reason"]}
    assert (data["runs"][0]["n"], unscored) == (7, {"L3": ["<0.5"], "L5": ["< LOQ"], "L7": ["n.d."]})
    assert "< LOQ" in ptportal("score", INPUTS / "below-limit.csv")[1]


def test_a_small_round_gets_a_consensus_and_a_note(score):
    data = score(INPUTS / "small-round.csv")
    assert [data["runs"][0][name] for name in ("assigned_value", "sigma_pt")] == pytest.approx(
        [20.7038, 1.47683], rel=4e-6
    )
    assert data["scores"][4]["score_verdict"] == "unsatisfactory"
    assert "few_results" in [finding["code"] for finding in data["findings"]]


def test_a_collapsed_scale_is_not_scored(score):
    [run] = score(INPUTS / "mostly-equal.csv")["runs"]
    assert run["sigma_pt"] is None
    assert "6 of the 8 results are tied at 25" in run["not_scored_reason"]
    assert "Q/Hampel" in run["not_scored_reason"]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("sigma = 1", 'sigma: unknown key. Did you mean "sigma_pt"?'),
        ("[measurands.Fe]\nscore = 'zprime'", 'measurands.Fe.score: "zprime" is not known. Did you mean "z_prime"?'),
        ("sigma_pt = { slope = 0.1, offset = 1 }", "takes slope and intercept"),
        ("sigma_pt = nan", "not a usable number"),
        ("sigma_pt = -1", "cannot be negative"),
        ("unit = 'mg/kg'\nsigma_pt = '1 mg/L'", "cannot be converted"),
        ("measurands = 3", "one table for each"),
        ("score = ", "line 1"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(ptportal, tmp_path, plan, message):
    (tmp_path / "bad.toml").write_text(plan + "\n")
    code, out, err = ptportal("score", INPUTS / "limits.csv", "--plan", tmp_path / "bad.toml")
    assert (code, out) == (2, "")
    assert "bad.toml: " in err
    assert message in err


def test_rules_that_apply_to_nothing_are_pointed_out(ptportal, tmp_path):
    (tmp_path / "plan.toml").write_text("[measurands.Ferrum]\nsigma_pt = 1")
    assert (
        "rules for Ferrum, which has no runs"
        in ptportal("score", INPUTS / "limits.csv", "--plan", tmp_path / "plan.toml")[2]
    )


@pytest.mark.parametrize(
    ("name", "words"), [("repeated-row.csv", ["3", "5", "L2"]), ("absent.csv", ["Cannot be read"])]
)
def test_bad_input_exits_with_2_and_touches_no_data_folder(clean_environment, tmp_path, name, words):
    done = subprocess.run([*PTPORTAL, "score", name], cwd=INPUTS, env=clean_environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(word in done.stderr for word in [name, *words])
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "data").exists()


def test_a_bare_sigma_is_refused_where_a_measurands_runs_differ_in_unit(ptportal, tmp_path):
    (tmp_path / "results.csv").write_text("lab,measurand,run,value,unit\nA,Pb,1,11,mg/kg\nA,Pb,2,11000,ug/kg\n")
    (tmp_path / "plan.toml").write_text("sigma_pt = 1")
    assert "runs differ in unit" in ptportal("score", tmp_path / "results.csv", "--plan", tmp_path / "plan.toml")[2]


@pytest.mark.parametrize(
    ("extra", "labs"), [("MEAN,Pb,1,10\nSD,Pb,1,1\nMax,Pb,1,11\n", "AB"), ("SD,Pb,1,9\n", ["A", "B", "SD"])]
)
def test_summary_rows_are_no_labs_but_a_lab_may_be_called_sd(score, tmp_path, extra, labs):
    (tmp_path / "results.csv").write_text("lab,measurand,run,value\nA,Pb,1,10\nB,Pb,1,11\n" + extra)
    assert [row["lab"] for row in score(tmp_path / "results.csv")["scores"]] == list(labs)


@pytest.mark.parametrize(("header", "cell"), [("Qualifier", "U"), ("Remark", "ND")])
def test_a_column_that_marks_non_detects_is_not_ignored(ptportal, tmp_path, header, cell):
    (tmp_path / "results.csv").write_text(f"lab,measurand,run,value,{header}\nA,Pb,1,0.5,{cell}\n")
    assert ptportal("score", tmp_path / "results.csv")[0] == 2


@pytest.mark.parametrize(("run", "sigma"), [("01", 2), ("Sample A", 3), ("2", 0.5)])
def test_the_plans_runs_are_matched_as_a_files_are(score, tmp_path, run, sigma):
    plan = 'sigma_pt = 0.5\n[measurands.Pb.runs]\n1 = { sigma_pt = 2 }\n"sample a" = { sigma_pt = 3 }\n'
    (tmp_path / "plan.toml").write_text(plan)
    rows = [f"L{x},Pb,{run},{x}" for x in (9, 10, 12)]
    (tmp_path / "results.csv").write_text("\n".join(["lab,measurand,run,value", *rows]))
    assert score(tmp_path / "results.csv", "--plan", tmp_path / "plan.toml")["runs"][0]["sigma_pt"] == sigma


@pytest.mark.parametrize(("runs", "codes"), [("replicates\nPb,A,1", ["extra_replicate"] * 2), ("unit\nPb,A,g", [])])
def test_replicates_are_extra_only_where_a_number_was_asked_for(tmp_path, score, runs, codes):
    (tmp_path / "runs.csv").write_text(f"measurand,run,{runs}\n")
    (tmp_path / "results.csv").write_text("lab,measurand,run,value_1,value_2\nL1,Pb,A,5,5.1\nL2,Pb,A,5.2,5.4\n")
    findings = score(tmp_path / "results.csv", "--runs", tmp_path / "runs.csv")["findings"]
    assert [finding["code"] for finding in findings if "replicate" in finding["code"]] == codes
