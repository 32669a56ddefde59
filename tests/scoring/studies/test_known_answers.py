"""The simulated trials, and the figures that the two sources print."""

import csv
import json
from pathlib import Path

import pytest

import ptportal
from ptportal.cli.study import run
from scoring.studies.blanks import correct
from scoring.studies.effects import student
from scoring.studies.limit_value import at_limit_value
from scoring.studies.shared_filter import combine
from scoring.studies.values import Changes, Value

HERE = Path(__file__).parent
DEMO = Path(ptportal.__file__).parent / "demo" / "studies"


def assert_holds(found, expected):
    if isinstance(expected, dict):
        for name, item in expected.items():
            assert_holds(found[name], item)
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_holds(one, other)
    elif isinstance(expected, str):
        assert found == expected
    else:
        assert found == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("design", ["shared-filter", "parallel-samplers"])
def test_simulated_trial(design):
    output, _ = run([str(DEMO / design / "data.csv"), "--plan", str(DEMO / design / "plan.toml"), "--format", "json"])
    result = json.loads(output)
    # The independent calculation covers the first technique only.
    result["measurands"] = [entry for entry in result["measurands"] if entry["technique"] != "ICP-MS"]
    assert_holds(result, json.loads((HERE / f"{design}.json").read_text()))


def published(measurand, technique):
    with (HERE / "limit-value.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["measurand"], row["technique"]) == (measurand, technique)]
    means, uncertainties = ([float(row[name]) for row in rows] for name in ("mean", "standard_uncertainty"))
    found = at_limit_value(means, uncertainties, float(rows[0]["limit_value"]), 2.1, 0.25)
    return found, float(rows[0]["expanded_percent_at_limit"])


@pytest.mark.parametrize("technique", ["AAS", "ICP-MS"])
@pytest.mark.parametrize("measurand", ["Pb", "Cd", "As", "Ni"])
def test_uncertainty_at_the_limit_value(measurand, technique):
    found, printed = published(measurand, technique)
    assert 100 * found["expanded_at_limit"] == pytest.approx(printed, abs=0.3)
    assert found["passes"] is True


def test_nickel_fits_poorly_and_is_extrapolated():
    poor, extrapolated = published("Ni", "ICP-MS")[0]["warnings"]
    assert "fits poorly" in poor
    assert "extrapolated" in extrapolated
    assert published("Pb", "AAS")[0]["warnings"] == []


# WG 14, Annex B: the lab's limit, and its filter blanks at the four sites; * where the report subtracts one.
# Left out are the three blanks that equal their limit to the digits printed.
ANNEX_B = """\
B1-Pb 0.68 0.36 0.24 0.24 0.81*
B1-Cd 0.02 -0.03 0.06* 0.06* -0.04
B1-As 4.00 -0.04 0.03 0.03 -0.13
B1-Ni 0.52 1.34* 0.48 0.48 1.09*
B2-Pb 0.93 0.30 1.16* -0.01 0.20
B2-Cd 0.09 0.04 0.02 0.00 -0.09
B2-As 0.39 0.00 -0.24 0.00 0.00
B2-Ni 0.69 1.37* 0.62 0.00 -0.39
B3-Pb 2.41 0.59 0.31 0.36 0.35
B3-Cd 0.02 0.04* -0.01 0.01
B3-As 0.13 0.06 -0.01 -0.13 -0.01
B3-Ni 0.46 1.02* 1.10* 1.16*
B4-Pb 0.60 0.83* 0.69* 0.78* 0.37
B4-Cd 0.03 -0.01 0.01 0.00 0.00
B4-As 0.22 -0.14 -0.23 -0.07 -0.16
B4-Ni 0.43 1.62* 1.47* 0.85* 0.91*
B5-Pb 0.08 0.30* 0.89* 0.00 0.38*
B5-Cd 0.00 0.02* 0.38* 0.01*
B5-As 0.36 0.20 0.16 0.00 0.15
B5-Ni 0.24 0.82* 1.01* 0.01 0.31*
B6-Pb 0.01 2.54* 0.76* 0.95* 0.53*
B6-Cd 0.00 0.08* 0.03* 0.02* 0.01*
B6-As 0.09 0.13* -0.01 0.08 0.00
B6-Ni 0.01 1.75* 1.60* 0.73* 1.08*
"""


@pytest.mark.parametrize("line", ANNEX_B.splitlines(), ids=lambda line: line[:5])
def test_blank_decisions(line):
    _, limit, *printed = line.split()
    # Three evenly spaced values have their spacing as their SD.
    blanks = [Value("A", step * float(limit) / 3, blank="reagent") for step in (-1, 0, 1)]
    blanks += [Value("A", float(text.rstrip("*")), str(site), blank="filter") for site, text in enumerate(printed)]
    corrected, decisions = correct([Value("A", 10.0, str(site)) for site in range(len(printed))], blanks, Changes())
    assert [each["subtracted"] for each in decisions] == ["*" in text for text in printed]
    expected = [10 - float(text[:-1]) if "*" in text else 10 for text in printed]
    assert [each.value for each in corrected] == pytest.approx(expected)


def test_the_reports_student_factors():
    assert [round(student(p, 15, sides=2), 2) for p in (0.95, 0.99)] == [2.13, 2.95]


# The EN 16913 validation: between labs, within lab and their combination in %, for each ion's four quartiles.
TABLE_5 = """\
56 59 81, 27 34 43, 12 25 28, 5.9 32 32, 16 17 23, 6.1 17 18, 7.3 16 17, 5.0 13 14,
7.7 18 20, 3.8 9.2 10, 6.5 8.2 10, 4.2 12 12, 33 40 52, 6.9 15 17, 5.9 16 17, 11 17 20,
12 24 27, 5.9 9.5 11, 8.2 12 15, 16 16 22, 32 27 42, 11 23 26, 9.6 19 21, 19 20 28,
28 51 58, 6.3 17 18, 3.8 15 16, 8.3 25 26, 25 35 43, 5.7 18 19, 9.8 23 25, 12 31 33"""
TABLE_3 = "21 27 34, 4.1 7.1 8.2, 3.0 5.1 5.9, 11 11 16, 4.8 6 7.7, 16 16 22, 11 17 20, 22 26 34"


@pytest.mark.parametrize("table", [TABLE_3, TABLE_5], ids=["3", "5"])
def test_the_papers_totals_are_plain_quadrature_sums(table):
    """Each printed figure stands for all that round to it. Table 5 heads its totals "expanded", but they are not."""

    def end(text, side):
        return float(text) + side * (0.05 if "." in text else 0.5)

    for line in table.split(","):
        between, within, total = line.split()
        low, high = (combine(2, end(between, side), end(within, side)) for side in (-1, 1))
        assert low["combined"] <= end(total, 1), line
        assert high["combined"] >= end(total, -1), line
        assert low["expanded"] > end(total, 1), line
