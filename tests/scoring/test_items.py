import math
import statistics
from dataclasses import astuple

import pytest

from scoring.items import bench_check, compare_with_certified, homogeneity, stability, widening_factors
from tests import reference_cases

pytestmark = pytest.mark.filterwarnings("error")
approx = pytest.approx
ARSENIC, LOS_ANGELES = "iso13528-e2-arsenic", "iso13528-e5-los-angeles"
OFFSETS = [0, 0.7, 10.1, 436, -1234.5, 1e6]


def given(case, name):
    return reference_cases.expected(case)[name]["value"]


def shifted(values, offset):
    """As typed in decimal."""
    return [round(value + offset, 6) for value in values]


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.case == ARSENIC))
def test_reference_homogeneity_and_stability(figure):
    items = list(reference_cases.replicates(ARSENIC, "As", "homogeneity").values())
    after = [float(row["value"]) for row in reference_cases.rows(ARSENIC, "As", "stability")]
    sigma_pt = given(ARSENIC, "As/given/sigma_pt_fraction_of_mean") * homogeneity(items, None).mean
    found, change = homogeneity(items, sigma_pt), stability([x for item in items for x in item], after, sigma_pt)
    at_5, at_1 = found.cochran_critical
    others = {"sigma_pt": sigma_pt, "cochran_C": found.cochran, "cochran_crit_5": at_5, "cochran_crit_1": at_1}
    computed = {"homogeneity": vars(found) | others, "stability": vars(change) | {"mean": change.mean_after}}
    _, check, name = figure.parts
    assert figure.is_met_by(computed[check][name])


@pytest.mark.parametrize(
    "figure", reference_cases.figures(lambda f: f.case == "critical-values" and f.parts[-1] in ("F1", "F2"))
)
def test_reference_widening_factors(figure):
    g, name = figure.parts
    assert figure.is_met_by(getattr(homogeneity([[1, 2]] * int(g.removeprefix("p=")), None), name))


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.case == LOS_ANGELES))
def test_reference_comparison_with_certified(figure):
    item, crm = (reference_cases.replicates(LOS_ANGELES, "LA", run) for run in ("pt_item", "crm"))
    differences = [statistics.mean(item[sample]) - statistics.mean(crm[sample]) for sample in item]
    found = compare_with_certified(differences, *(given(LOS_ANGELES, f"LA/given/{x}") for x in ("x_crm", "u_crm")))
    computed = dict(zip(["n", "d_mean", "d_sd", "u_d", "x_pt", "u_x_pt"], astuple(found), strict=True))
    assert figure.is_met_by(computed[figure.parts[-1]])


def test_homogeneity_by_hand():
    # Means 2, 4 and 6; each variance is 1; s_s² = 4 − 1/3. With two degrees of freedom, χ² and F have closed forms.
    found = homogeneity([[1, 2, 3], [3, 4, 5], [5, 6, 7]], sigma_pt=2)
    f1, f2 = math.log(20), (3 * (20 ** (1 / 3) - 1) - 1) / 3
    assert astuple(found)[:6] == approx((3, 4, 2, 1, math.sqrt(11 / 3), 0.6))
    assert (found.F1, found.F2) == widening_factors(3, 6, 3) == approx((f1, f2))
    assert (found.cochran, found.widened_criterion) == approx((1 / 3, math.sqrt(f1 * 0.36 + f2)))
    assert (found.passes, found.passes_widened) == (False, False)
    assert {type(figure) for figure in astuple(found)} == {int, float, bool, tuple}


def test_the_widened_criterion_allows_for_poor_repeatability():
    found = homogeneity([[1, 2, 3], [2, 3, 4], [3, 4, 5]], sigma_pt=2)
    assert (found.passes, found.passes_widened) == (False, True)


def test_homogeneity_with_unequal_replicates():
    # MSB = 15, MSW = 10/3 and n̄ = 11/6.
    found = homogeneity([[1, math.nan, 3], [], [4, 6, 8], [8]], None)
    assert (found.g, found.s_w**2, found.s_s**2, found.s_x**2) == approx((3, 10 / 3, 70 / 11, 28 / 3))


@pytest.mark.parametrize("sigma_pt", [None, 0, math.nan])
def test_no_verdict_without_sigma_pt(sigma_pt):
    for found in homogeneity([[1, 2], [3, 4]], sigma_pt), stability([1, 2], [3, 4], sigma_pt):
        assert found.criterion is found.widened_criterion is found.passes is found.passes_widened is None


def test_identical_items_pass():
    found = homogeneity([[0.3, 0.1 + 0.2], [0.3, 0.3]], 1)
    assert (found.s_x, found.s_w, found.s_s, found.cochran, found.passes) == (0, 0, 0, None, True)


@pytest.mark.parametrize("offset", OFFSETS)
def test_on_the_limit_passes(offset):
    # s_s² = 0.5² − 0.32/2 = 0.3²
    items = [shifted(item, offset) for item in ([0.1, 0.9], [0.6, 1.4], [1.1, 1.9])]
    assert homogeneity(items, 1).passes
    assert not homogeneity(items, 0.999999).passes
    before, after = shifted([0.4, 0.6], offset), shifted([0.1, 0.3], offset)
    assert stability(before, after, 1).passes
    assert not stability(before, after, 0.999999).passes


@pytest.mark.parametrize("unit", [1e-200, 1e-6, 1e200])
def test_homogeneity_in_another_unit(unit):
    found = homogeneity([[x * unit for x in item] for item in ([1, 2, 3], [2, 3, 4], [3, 4, 5])], 2 * unit)
    assert (found.s_s / unit, found.passes, found.passes_widened) == (approx(math.sqrt(2 / 3)), False, True)


def test_stability_by_hand():
    # u is 0.3 before and 0.4 after.
    found = stability([9.7, 10.3], [8.3, 9.1], sigma_pt=1)
    assert astuple(found) == approx((10, 8.7, -1.3, 0.3, 1.3, False, True, 1.3 / math.sqrt(3)))


def test_stability_from_single_measurements_cannot_be_widened():
    found = stability([10], [10.1, 10.2], sigma_pt=1)
    assert (found.passes, found.widened_criterion, found.passes_widened) == (True, None, None)


def test_a_bench_within_its_limit_adds_the_limit():
    found = bench_check([436, 438, 100], [1, -2.19, 100.4 - 99.9])
    assert (found.ports, found.largest_percent, found.failed, found.passes) == (3, approx(0.5), (), True)
    assert found.relative_uncertainty == approx(0.005 / math.sqrt(3))


def test_a_bench_beyond_its_limit_adds_the_largest_deviation():
    found = bench_check([400, 400, 400], [-8, 4, 4.01], limit_percent=1)
    assert (found.largest_percent, found.failed, found.passes) == (approx(2), (0, 2), False)
    assert found.relative_uncertainty == approx(0.02 / math.sqrt(3))


def test_comparison_with_certified_by_hand():
    found = compare_with_certified([0.7, 1.3], certified=20, u_certified=0.4)
    assert astuple(found) == approx((2, 1, 0.3 * math.sqrt(2), 0.3, 21, 0.5))


@pytest.mark.parametrize(
    ("check", "arguments", "message"),
    [
        (homogeneity, ([], 1), "at least two items"),
        (homogeneity, ([[1, 2], []], 1), "at least two items"),
        (homogeneity, ([[1], [2]], 1), "at least twice"),
        (homogeneity, ([[1, 2], [1, math.inf]], 1), "finite"),
        (stability, ([1], [], 1), "before and after"),
        (bench_check, ([], []), "at least one port"),
        (bench_check, ([400, 400], [1]), "every port"),
        (bench_check, ([400], [math.nan]), "every port"),
        (bench_check, ([0], [1]), "reading of zero"),
        (bench_check, ([400], [1], 0), "above zero"),
        (compare_with_certified, ([1], 20, 0.4), "two pairs"),
        (compare_with_certified, ([1, 2], 20, -0.4), "standard uncertainty"),
    ],
)
def test_unusable_data_are_refused_in_plain_words(check, arguments, message):
    with pytest.raises(ValueError, match=message):
        check(*arguments)
