"""The smaller statistics, against arithmetic done in the test, printed tables and SciPy."""

from math import sqrt

import numpy as np
import pytest
from scipy import optimize, stats

from scoring.studies.blanks import correct, method_limit, pooled_limit, reagent_limit
from scoring.studies.comparisons import compare, paired
from scoring.studies.effects import effect
from scoring.studies.fits import uncertainty_function
from scoring.studies.limit_value import at_limit_value
from scoring.studies.outliers import by_grubbs, by_modified_z
from scoring.studies.recovery import recovery
from scoring.studies.values import Changes, Value, numbers


def values(*figures):
    return [Value(f"L{n}", figure) for n, figure in enumerate(figures)]


def test_unbalanced_anova():
    groups = [[1, 2, 3], [4, 6], [8]]
    found = effect(groups)
    assert (found.within, found.between) == pytest.approx((sqrt((2 + 2) / 3), 3))
    assert found.p_value == pytest.approx(stats.f_oneway(*groups).pvalue)


def test_anova_without_scatter():
    assert effect([[1, 1], [1, 1]]).if_significant(0.05) == 0
    assert effect([[1, 1], [3, 3]]).if_significant(0.05) == pytest.approx(sqrt(2))
    assert effect([[1], [3]]).if_significant(0.05) is None


@pytest.mark.parametrize(("last", "kept"), [(15.1905, 5), (15.1906, 4)])
def test_modified_z_keeps_a_value_on_the_limit(last, kept):
    # The median is 10 and the MAD 1, so the limit is 10 + 3.5 × 1.483.
    assert len(by_modified_z(values(9, 9.5, 10, 11, last), 3.5, Changes())) == kept


def test_a_mad_of_zero_drops_nothing():
    assert len(by_modified_z(values(1, 1, 1, 50), 3.5, Changes())) == 4


def test_grubbs_is_applied_once():
    changes = Changes()
    assert max(numbers(by_grubbs(values(10, 10.1, 9.9, 10, 10.1, 9.9, 20, 1000), 0.01, changes))) == 20
    assert "2.274 for 8 values" in changes.entries[0]["reason"]  # ISO 5725-2, Table 5


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_uncertainty_function_through_exact_points(scale):
    levels = [scale * c for c in (0.1, 0.5, 2, 10)]
    relative = [sqrt((0.02 * scale) ** 2 + (0.05 * c) ** 2) / c for c in levels]
    assert uncertainty_function(levels, relative) == pytest.approx((0.02 * scale, 0.05), rel=1e-9, abs=0)


@pytest.mark.parametrize("relative", [(0.3, 0.2, 0.12, 0.13), (0.1, 0.12, 0.14, 0.2), (0.9, 0.2, 0.05, 0.01)])
def test_uncertainty_function_is_non_negative_least_squares(relative):
    levels = np.array([1, 2, 4, 8.0])
    squares, _ = optimize.nnls(np.c_[levels**-2, np.ones(4)], np.square(relative))
    assert uncertainty_function(levels.tolist(), relative) == pytest.approx(tuple(np.sqrt(squares)))


def test_detection_limits():
    blanks, sd = [1, 2, 3, 4, 5], sqrt(2.5)
    # Student's t for 4 degrees of freedom, from a printed table.
    assert pooled_limit(blanks, "field", 1)["limit"] / sd == pytest.approx(3.747, abs=5e-4)
    assert pooled_limit(blanks, "field", 2)["limit"] / sd == pytest.approx(4.604, abs=5e-4)
    assert [method_limit(blanks)[f"limit_{p}"] / sd for p in (95, 99)] == pytest.approx([2.776, 4.604], abs=5e-4)
    assert reagent_limit(blanks)["limit"] == pytest.approx(3 * sd)
    assert pooled_limit([1], "field", 1)["reasons"]["limit"] == "There is only one usable field blank."


def test_which_blank_is_subtracted():
    blanks = [Value("A", figure, blank="reagent") for figure in (0.1, 0.2, 0.3)]
    blanks += [Value("A", 0.3, "on", blank="filter"), Value("A", 9, "on", blank="field")]
    blanks += [Value("A", figure, "two", blank="filter") for figure in (1, 2)]
    blanks += [Value("A", 0.5, blank="filter"), Value("B", 5, "on", blank="filter")]
    given = [Value("A", 10, "on"), Value("A", 10, "other"), Value("A", 10, "two"), Value("B", 10, "on")]
    corrected, decisions = correct(given, blanks, changes := Changes())
    assert numbers(corrected) == [10, 9.5, 8.5, 10]
    assert [(each["value"], each["corrected"]) for each in changes.entries] == [(10, 9.5), (10, 8.5)]
    assert "two reagent blanks" in decisions[-1]["reason"]


def test_recovery():
    found = recovery([Value("A", 46), Value("A", 48), Value("A", 50), Value("B", 55)], 50, 2)
    a, b = found["labs"]
    assert (a["recovery"], a["rsd"], a["within_range"]) == (pytest.approx(0.96), pytest.approx(2 / 48), True)
    assert (b["recovery"], b["rsd"], b["within_range"]) == (pytest.approx(1.1), None, False)
    assert [found[name] for name in ("recovery", "rsd", "low", "high")] == pytest.approx(
        [1.03, 7 / sqrt(2) / 51.5, 0.96, 1.04]
    )


@pytest.mark.parametrize(("offset", "significant"), [(0, False), (1, True)])
def test_paired_comparison(offset, significant):
    x, y = [1.0, 2.2, 2.9, 4.4, 5.1], [figure + offset for figure in (1.1, 2.1, 3.3, 4.3, 5.6)]
    found, test, fit = paired(x, y, 0.01), stats.ttest_rel(y, x), stats.linregress(x, y)
    assert (found["t"], found["p_value"]) == pytest.approx((test.statistic, test.pvalue))
    assert (found["slope"], found["intercept"], found["r_squared"]) == pytest.approx(
        (fit.slope, fit.intercept, fit.rvalue**2)
    )
    assert found["critical"] == pytest.approx(4.604, abs=5e-4)
    assert found["significant"] is significant


def test_a_constant_difference_has_no_t():
    assert paired([0.1, 0.2, 0.7], [0.2, 0.3, 0.8], 0.01)["t"] is None


def test_comparison_pairs_the_daily_means_that_both_have():
    given = [("1", "Q", 1), ("1", "Q", 3), ("1", "M", 4), ("2", "Q", 5), ("3", "Q", 6), ("3", "M", 7), ("3", "", 9)]
    (found,) = compare([Value("A", x, "S", day, filter_type=kind) for day, kind, x in given], "filter_type", 0.01)
    assert [(point["first"], point["second"]) for point in found["points"]] == [(4, 2), (7, 6)]
    assert (found["first"], found["mean_difference"], found["t"]) == ("M", -1.5, pytest.approx(-3))


@pytest.mark.parametrize(("required", "passes"), [(0.3, True), (0.299, False), (None, None)])
def test_verdict_at_the_limit_value(required, passes):
    # u = 1 + 0.1 c is 3 at 20, and 2 × 3 / 20 = 0.3.
    assert at_limit_value([10, 30, 50], [2, 4, 6], 20, 2, required)["passes"] is passes


def test_a_line_below_zero_is_no_pass():
    found = at_limit_value([1, 2], [2, 1], 10, 2, 0.25)
    assert found["passes"] is None
    assert "not above zero" in found["reasons"]["passes"]
