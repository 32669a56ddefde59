"""Reference values of comparisons and degrees of equivalence: published cases, cases by hand, and brute force."""

import csv
from functools import cache
from itertools import combinations
from math import sqrt

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from scoring import PeerGroups, Rules, Run, evaluate
from scoring.comparisons.consistency import largest_consistent_subset
from scoring.comparisons.equivalence import between
from scoring.explain import explain
from scoring.rules import Measurement
from tests.reference_cases import FOLDER, Figure, expected, needs_reference_cases
from tests.scoring.rounds import one_run

CASES = ("gauge-block", "lead-solder", "pcb28", "radionuclides", "triple-point")
METHODS = {
    "weighted_mean": "weighted_mean",
    "dl": "dersimonian_laird",
    "lcs": "largest_subset",
    "pmm": "power_moderated",
}
OF_RUN = {"x": "assigned_value", "u": "standard_uncertainty", "tau": "tau"}
OF_TEST = {"chi2": "chi_squared", "p": "p_value", "birge": "birge_ratio"}
OF_LAB = {"d": ("bias", 1), "u_d": ("bias_uncertainty", 0.5), "U_d": ("bias_uncertainty", 1), "En": ("en", 1)}


@cache
def evaluated(case, method):
    with (FOLDER / case / "data.csv").open(encoding="utf-8", newline="") as file:
        given = pd.DataFrame(csv.DictReader(file))
    table = given.rename(columns={"participant": "lab", "value": "values", "u": "standard_uncertainty"}).assign(run="1")
    rules = Rules(METHODS[method], judge_by="en", en_correlation=True)
    return evaluate([Run(name, "1", rules=rules) for name in given["measurand"].unique()], table).as_dict()


@needs_reference_cases
@pytest.mark.parametrize("case", CASES)
def test_the_published_comparisons_are_met(case):
    case, missed = f"comparisons/{case}", []
    for name, entry in expected(case).items():
        measurand, method, figure, *lab = name.split("@")[0].split("/")
        found = evaluated(case, method)
        [run] = [run for run in found["runs"] if run["measurand"] == measurand]
        scores = {score["lab"]: score for score in found["scores"] if score["measurand"] == measurand}
        if figure == "members":
            assert {name for name, score in scores.items() if score["weight"]} == set(entry["value"])
            continue
        if lab:
            field, factor = OF_LAB[figure]
            computed = scores[lab[0]][field] * factor
        else:
            computed = run[OF_RUN[figure]] if figure in OF_RUN else run["consistency"][OF_TEST[figure]]
        if "recomputed" in entry:  # the printed figure is rounded up
            assert computed == pytest.approx(entry["recomputed"], abs=5e-4)
        elif not Figure(case, name, entry["value"], entry["tolerance"]).is_met_by(computed):
            missed.append((name, computed, entry["value"]))
    assert missed == []


def compared(results, method="weighted_mean", **rules):
    """Each result is a value and its standard uncertainty."""
    return one_run([([x], u) for x, u in results], assigned_value=method, judge_by="en", **rules)


def column(evaluation, name):
    return [score[name] for score in evaluation["scores"]]


def findings(evaluation, code):
    return [finding["lab"] for finding in evaluation["findings"] if finding["code"] == code]


def test_en_allows_for_a_labs_own_share():
    # The weights are 16/25 and 9/25, so X = 10.9 and u²(X) = 5.76. Then u²(d) = 9 − 5.76 and 16 − 5.76.
    found = compared([(10, 3), (12.5, 4)])
    assert column(found, "weight") == pytest.approx([0.64, 0.36])
    assert column(found, "bias_uncertainty") == pytest.approx([3.6, 6.4])
    assert column(found, "en") == pytest.approx([-0.25, 0.25])
    assert column(found, "zeta") == pytest.approx([-0.5, 0.5])
    assert found["runs"][0]["consistency"]["chi_squared"] == pytest.approx(0.25)
    steps = {step.title: step for step in explain(found["runs"][0], found["scores"][0])}
    assert steps["Uncertainty of the difference"].numbers == "√((1 − 2 × 0.64) × 3² + 2.4²)"
    assert steps["En score"].numbers == "(10 − 10.9) / (2 × 1.8)"
    without = compared([(10, 3), (12.5, 4)], en_correlation=False)
    assert column(without, "en")[0] == pytest.approx(-0.9 / (2 * sqrt(9 + 5.76)))


def test_the_released_means_allow_for_it_only_when_asked():
    # As in `mandel_paule`'s example: τ² = 0.64, w = 1/3 and u²(X) = 1/3. So u²(d) = 1/3 × 1 + 1/3.
    results = [(9, 0.6), (10, 0.6), (11, 0.6)]
    assert column(compared(results, "mandel_paule"), "en")[2] == pytest.approx(1 / (2 * sqrt(0.36 + 1 / 3)))
    asked = compared(results, "mandel_paule", en_correlation=True)
    assert column(asked, "en")[2] == pytest.approx(1 / (2 * sqrt(2 / 3)))


def test_experts_and_peer_groups_have_their_own_shares():
    results = [(10, 3), (12.5, 4), (20, 1)]
    found = compared(results, "experts", experts=("L1", "L2"), expert_method="weighted_mean")
    assert column(found, "weight") == pytest.approx([0.64, 0.36, 0])
    assert column(found, "bias_uncertainty")[2] == pytest.approx(2 * sqrt(1 + 5.76))
    table = pd.DataFrame({"lab": list("ABCD"), "values": [10, 12.5, 20, 21], "standard_uncertainty": [3, 4, 1, 1]})
    table = table.assign(measurand="L", run="1", method=list("aabb"))
    rules = Rules("weighted_mean", judge_by="en", peer_groups=PeerGroups(2))
    assert evaluate([Run("L", "1", rules=rules)], table).scores["weight"].tolist() == pytest.approx(
        [0.64, 0.36, 0.5, 0.5]
    )


def test_a_result_without_an_uncertainty_has_no_weight_and_no_verdict():
    found = one_run([([10], 3), ([12.5], 4), ([30, 30.001],)], assigned_value="weighted_mean", judge_by="en")
    assert found["runs"][0]["assigned_value"] == pytest.approx(10.9)
    assert (column(found, "verdict")[2], column(found, "not_scored_code")[2]) == (None, "no_lab_uncertainty")
    assert findings(found, "no_weight_without_uncertainty") == ["L3"]


def test_a_dominant_lab_is_pointed_out_and_one_that_is_the_reference_is_not_judged():
    found = compared([(10, 0.1), (11, 1), (9, 1)])
    assert findings(found, "dominant_lab") == ["L1"]
    assert column(found, "verdict") == ["satisfactory"] * 3
    alone = compared([(10, 1e-9), (11, 1), (9.5, 1)])
    assert column(alone, "not_scored_code") == ["is_the_reference", None, None]


def test_inconsistent_results_are_scored_with_a_warning_unless_no_two_agree():
    results = [(0, 1), (10, 1), (20, 1)]
    found = compared(results)
    assert found["runs"][0]["consistency"]["birge_ratio"] == pytest.approx(10)  # √(200 / 2)
    assert findings(found, "inconsistent_results") == [None]
    [run] = compared(results, "largest_subset", sigma_pt_floor=1.0)["runs"]
    assert run["not_scored_statement"]["code"] == "no_consistent_subset"
    assert (run["consistency"]["consistent"], run["consistency"]["left_out"]) == (False, ())


def test_the_subset_names_whom_it_leaves_out():
    found = compared([(10, 1), (11, 1), (20, 1), (12, 1)], "largest_subset")
    consistency = found["runs"][0]["consistency"]
    assert (consistency["left_out"], consistency["chi_squared"]) == (("L3",), pytest.approx(2))
    assert consistency["of_all"]["chi_squared"] == pytest.approx(62.75)
    assert column(found, "en")[2] == pytest.approx(9 / (2 * sqrt(1 + 1 / 3)))
    assert findings(found, "outside_subset") == ["L3"]


def chi_squared(x, u):
    return float(np.sum(((x - np.average(x, weights=u**-2)) / u) ** 2))


def by_brute_force(x, u):
    """The size and the χ² of the best subset."""
    for size in range(len(x), 1, -1):
        least = min(chi_squared(x[list(subset)], u[list(subset)]) for subset in combinations(range(len(x)), size))
        if least <= chi2.ppf(0.95, size - 1):
            return size, least
    return 0, None


def test_the_largest_subset_is_that_of_brute_force():
    random, sizes = np.random.default_rng(2007), set()
    for _ in range(150):
        n = random.integers(2, 10)
        u = random.lognormal(0, random.choice([0, 0.5, 2]), n)
        x = random.normal(0, random.choice([1, 3, 10]), n)
        if random.random() < 0.3:  # with ties
            x, u = x.round(), np.ceil(u)
        members = largest_consistent_subset(x, u)
        size, least = by_brute_force(x, u)
        assert members.sum() == size
        if size:
            assert chi_squared(x[members], u[members]) == pytest.approx(least, abs=1e-9)
        order = random.permutation(n)
        assert sorted(x[order][largest_consistent_subset(x[order], u[order])]) == sorted(x[members])
        sizes.add(int(n - size))
    assert {0, 1, 2, 3, 4} <= sizes


def test_a_large_offset_costs_no_digits():
    found = compared([("10.0000123", "0.0000003"), ("10.0000148", "0.0000004")])
    assert found["runs"][0]["assigned_value"] == pytest.approx(10.0000132, abs=1e-13)
    assert column(found, "en") == pytest.approx([-2.5, 2.5])


def with_pilot(readings, results, **rules):
    """Readings and results are each a day of January, a value and its standard uncertainty."""
    pilot = tuple(Measurement(f"2026-01-{day:02}", (x,), {"standard_uncertainty": u}) for day, x, u in readings)
    run = Run("L", "1", "nm", Rules("pilot", judge_by="en", **rules), measurements={"pilot": pilot})
    rows = [(f"L{n}", f"2026-01-{day:02}" if day else "", x, u) for n, (day, x, u) in enumerate(results, 1)]
    table = pd.DataFrame(rows, columns=["lab", "date", "values", "standard_uncertainty"])
    return evaluate([run], table.assign(measurand="L", run="1")).as_dict()


def test_the_pilots_range_is_an_allowance_for_drift():
    # ū² = (1 + 49) / 2 and the range is 6, so u²(X) = 25 + 3.
    found = with_pilot([(1, 10, 1), (21, 16, 7)], [(None, 29, 6)])
    [run] = found["runs"]
    assert (run["assigned_value"], run["standard_uncertainty"]) == (13, pytest.approx(sqrt(28)))
    assert (column(found, "en"), column(found, "verdict")) == ([1.0], ["unsatisfactory"])


def test_a_line_gives_each_result_the_value_of_its_date():
    # The line is 12 + 0.2 (t − 11), with the residuals −1, 2, −1. So s² = 6, and Σ(t − t̄)² = 200.
    readings = [(1, 9, 1), (11, 14, 1), (21, 13, 1)]
    found = with_pilot(readings, [(11, 12, 1), (31, 20, 1), (None, 12, 1)], drift="linear")
    assert column(found, "assigned_value") == [pytest.approx(12), pytest.approx(16), None]
    assert column(found, "assigned_uncertainty")[:2] == pytest.approx([sqrt(1 + 2), sqrt(1 + 6 * (1 / 3 + 2))])
    assert column(found, "en")[:2] == pytest.approx([0, 4 / (2 * 4)])
    assert column(found, "not_scored_code")[2] == "no_date"
    assert findings(found, "beyond_pilot_readings") == ["L2"]
    assert found["runs"][0]["consistency"]["chi_squared"] == pytest.approx(8)  # of 12 and 20 − 4
    assert explain(found["runs"][0], found["scores"][1])[1].result == "16 nm"
    pair = between(found["scores"][1], found["scores"][0])
    assert (pair.difference, pair.expanded_uncertainty) == pytest.approx((4, 2 * sqrt(2)))


@pytest.mark.parametrize("days", [(1, 21), (5, 5, 5)])
def test_a_line_needs_three_readings_and_two_days(days):
    [run] = with_pilot([(day, 10, 1) for day in days], [(11, 12, 1)], drift="linear")["runs"]
    assert run["not_scored_statement"] == {"code": "too_few_pilot_readings", "numbers": {"n": len(days)}}
