"""A finding is a code with its numbers, and the examples of docs/findings.md give what that page says."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from scoring import Finding, Reference, Rules, Run, evaluate
from scoring.finding_sentences import WORDING
from scoring.findings import about_results, about_run, flag, run_note
from scoring.results import Results
from scoring.screening import screen_entry
from scoring.screening.censored import contradicted

MANUAL = (Path(__file__).parents[2] / "docs" / "findings.md").read_text(encoding="utf-8")


def table(values, measurand="Pb", u="", expanded="", coverage_factor=""):
    row = {"lab": "A", "measurand": measurand, "run": "1", "values": values.split()}
    row |= {"standard_uncertainty": u, "expanded_uncertainty": expanded, "coverage_factor": coverage_factor}
    return pd.DataFrame([row])


def told_at_entry(values, nominal=None, replicates=None, **uncertainties):
    runs = [Run("Pb", "1", "µg/L", nominal=nominal, replicates=replicates), Run("Pb", "2", "µg/L", nominal=200)]
    findings = screen_entry(Results.from_table(runs, table(values, **uncertainties)))
    return [finding for finding in findings if finding.run == "1"]


def stored(numbers):
    return json.loads(json.dumps(numbers, allow_nan=False))


AT_ENTRY = [
    ({"values": "10", "u": "-1", "expanded": "2"}, "negative_uncertainty", "blunder", {}),
    ({"values": "10", "u": "0", "expanded": "2"}, "zero_uncertainty", "blunder", {"kind": "standard"}),
    (
        {"values": "10", "u": "0.50", "expanded": "0.25"},
        "expanded_below_standard",
        "blunder",
        {"standard_uncertainty": 0.5, "expanded_uncertainty": 0.25},
    ),
    (
        {"values": "10", "expanded": "1", "coverage_factor": "95"},
        "implausible_coverage_factor",
        "blunder",
        {"coverage_factor": 95},
    ),
    (
        {"values": "10", "u": "0.10", "expanded": "2.0"},
        "coverage_mismatch",
        "blunder",
        {"standard_uncertainty": 0.1, "expanded_uncertainty": 2, "coverage_factor": None},
    ),
    ({"values": "10", "expanded": "1"}, "coverage_factor_assumed", "note", {"missing": "standard"}),
    (
        {"values": "10", "expanded": "401", "coverage_factor": "2"},
        "uncertainty_too_large",
        "blunder",
        {"expanded_uncertainty": 401, "compared_with": "nominal"},
    ),
    ({"values": "10.1 102 10.3"}, "stray_replicate", "blunder", {"replicate": 102, "other": None}),
    ({"values": "30.0 10.0"}, "stray_replicate", "note", {"replicate": 10, "other": 30}),
    ({"values": "10.0 100.0"}, "stray_replicate", "blunder", {"replicate": 10, "other": 100}),
    ({"values": "0.6 <0.5"}, "partly_censored", "note", {}),
    ({"values": "20", "nominal": 10}, "far_from_nominal", "note", {"result": 20, "nominal": 10, "unit": "µg/L"}),
    ({"values": "40", "nominal": 10}, "far_from_nominal", "blunder", {"result": 40, "nominal": 10, "unit": "µg/L"}),
    ({"values": "<50", "nominal": 200}, "far_from_nominal", "blunder", {"limit": "<50"}),
    ({"values": "10", "replicates": 3}, "missing_replicate", "note", {"given": 1, "asked": 3}),
    ({"values": "10 10", "replicates": 1}, "extra_replicate", "note", {"given": 2, "asked": 1}),
]


@pytest.mark.parametrize(("entry", "code", "severity", "numbers"), AT_ENTRY)
def test_a_lab_is_given_only_numbers_that_its_sentence_uses(entry, code, severity, numbers):
    (finding,) = told_at_entry(**entry)
    assert (finding.code, finding.severity, stored(finding.numbers)) == (code, severity, numbers)
    assert WORDING[code](**numbers) == finding.message
    for name, value in numbers.items():
        other = "other" if isinstance(value, str) else 7
        assert WORDING[code](**numbers | {name: other}) != finding.message


@pytest.mark.parametrize(
    ("measurand", "unit", "target", "values", "code", "numbers"),
    [
        (
            "Pb",
            "µg/L",
            10,
            "101",
            "power_of_ten",
            {"result": 101, "power": 1, "log_scale": False, "typed": "101 µg/L", "fits_unit": None},
        ),
        (
            "Pb",
            "µg/L",
            10,
            "0.0101",
            "power_of_ten",
            {"result": 0.0101, "power": -3, "log_scale": False, "typed": "0.0101 µg/L", "fits_unit": "mg/L"},
        ),
        ("Pb", "µg/L", 10, "-10.1", "wrong_sign", {"result": -10.1}),
        ("Pb", "µg/L", 10, "42", "far_from_assigned", {"result": 42}),
        (
            "NO2",
            "nmol/mol",
            100,
            "191",
            "mass_units",
            {"result": 191, "factor": pytest.approx(46.005 / 24.055), "as_mass": True, "probable": True},
        ),
    ],
)
def test_the_organiser_is_given_the_result_and_its_target(measurand, unit, target, values, code, numbers):
    run = Run(measurand, "1", unit, Rules(assigned_value="reference", sigma_pt=1.0), Reference(target, 0.1))
    (finding,) = evaluate([run], table(values, measurand)).as_dict()["findings"]
    assert (finding["code"], stored(finding["numbers"])) == (code, numbers | {"target": target, "unit": unit})
    assert WORDING[code](**stored(finding["numbers"])) == finding["message"]


def test_numbers_are_plain_data_whatever_a_check_passes():
    run = Run("Pb", "1")
    results = Results.from_table([run], table("1"))
    findings = [
        about_run(run, "two_peaks", "note", lower=np.int64(3), upper=np.float64("inf")),
        *about_results(results, np.array([True]), "two_peaks", "note", lower=np.array([3]), upper=np.nan),
    ]
    assert [stored(finding.numbers) for finding in findings] == [{"lower": 3, "upper": None}] * 2


def test_a_finding_with_numbers_equals_and_hashes_like_one_without():
    (finding,) = told_at_entry("10", replicates=3)
    assert {finding} == {Finding("A", "Pb", "1", "missing_replicate", "Only 1 of 3 replicates is given.", "note")}


def test_a_program_may_make_findings_with_its_own_codes_and_sentences():
    run = Run("Pb", "1")
    results = Results.from_table([run], table("<1"))
    assert run_note(run, "mine", "Look.") == Finding(None, "Pb", "1", "mine", "Look.", "note")
    assert flag(results, np.array([True]), "mine", "note", lambda i: f"Row {i}.") == [
        Finding("A", "Pb", "1", "mine", "Row 0.", "note")
    ]
    (finding,) = contradicted(results, np.array([5.0]), np.array([9.0]), "mine", "my level")
    assert finding.message == "<1 cannot be right for my level. Check the run and the unit."


@pytest.mark.parametrize("code", WORDING)
def test_the_manual_has_a_row_for_each_code_with_its_numbers(code):
    rows = [line.split("|") for line in MANUAL.splitlines() if line.startswith("| `")]
    (row,) = [row for row in rows if f"`{code}`" in row[1]]
    for parameter in inspect.signature(WORDING[code]).parameters.values():
        if parameter.kind != parameter.VAR_KEYWORD:
            assert f"`{parameter.name}`" in row[4]
