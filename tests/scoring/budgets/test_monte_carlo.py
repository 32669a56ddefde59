"""Each case has a distribution with a closed form. Tolerances are some four standard errors of a million trials."""

from math import exp, sqrt

import pytest
from scipy import stats

from ptportal.plans.budgets import evaluate_definition, monte_carlo
from ptportal.sections.budget_check import verdict_in_words
from scoring import budgets
from tests.budgets.cases import budget, correlated, nested, normal

Z = 1.959964


def check_of(*inputs, **head):
    definition, result = evaluate_definition("test", budget(*inputs, **({"coverage_probability": 95} | head)))
    check = monte_carlo(definition)
    return check, " ".join(verdict_in_words(check, result))


def within(name, half_width, distribution="rectangular", **more):
    return {"name": name, "distribution": distribution, "half_width": half_width, **more}


def test_a_sum_of_normal_inputs_is_confirmed_even_where_the_tolerance_is_tightest():
    check, words = check_of(normal("a", 3.3, sensitivity=-1.8), normal("b", 7.92))
    assert (check.verdict, check.trials, check.tolerance) == ("confirmed", 10**6, 0.05)
    assert (check.low, check.high, check.standard_uncertainty) == pytest.approx((-Z * 9.9, Z * 9.9, 9.9), rel=0.006)
    assert "confirms" in words


@pytest.mark.parametrize("inputs", [[within("a", 6), within("b", 6)], [within("a", 12, "triangular")]])
def test_two_rectangles_make_a_triangle(inputs):
    check, _ = check_of(*inputs)
    assert (-check.low, check.high) == pytest.approx([12 * (1 - sqrt(0.05))] * 2, rel=0.004)
    assert check.verdict == "close"  # 9.32 against 9.60, for u = 4.9


def test_one_rectangle_is_narrower_than_the_linear_interval():
    check, words = check_of(nested(budget(normal("x", 2), unit="%"), taken_as="rectangular"), unit="%")
    assert (check.verdict, check.high) == ("too_wide", pytest.approx(1.9, rel=0.002))
    assert "safe side" in words


def test_a_logarithmic_normal_result_is_lopsided():
    check, words = check_of(normal("x", 0.5, 0), equation="exp(x)")
    assert (1 + check.low, 1 + check.high) == pytest.approx((exp(-Z / 2), exp(Z / 2)), rel=0.006)
    assert 1 + check.shift == pytest.approx(exp(0.125), rel=0.002)
    assert (check.verdict, words[:12]) == ("not_confirmed", "Do not trust")


def test_a_square_at_zero_has_no_slope_even_when_nested():
    square = budget(normal("x", 1, 0), equation="x^2")
    check, words = check_of(nested(square, "s"), equation="3 * s")
    assert (check.shift, check.standard_uncertainty) == pytest.approx((3, 3 * sqrt(2)), rel=0.008)
    assert check.high == pytest.approx(3 * stats.chi2.ppf(0.975, 1), rel=0.01)
    assert (check.verdict, check.linear_half_width) == ("flat", 0)
    assert "no slope in x" in words


def test_trials_outside_the_domain_are_counted():
    check, words = check_of(normal("x", 1, 1), equation="sqrt(x)")
    assert check.undefined / check.trials == pytest.approx(stats.norm.cdf(-1), abs=0.0015)
    assert (check.verdict, check.is_trusted) == ("outside_domain", False)
    assert "has no result" in words


def test_a_ratio_whose_divisor_passes_zero_has_no_standard_deviation():
    check, words = check_of(normal("x", 1, 2), equation="1 / x")
    assert (check.is_trusted, check.standard_uncertainty) == (False, None)
    assert "passes through zero" in words


def test_readings_follow_students_t_which_a_fixed_k_does_not_cover():
    readings = {"name": "r", "readings": [1, 2, 3, 4, 5]}
    check, _ = check_of(readings)
    assert (check.verdict, check.high) == ("confirmed", pytest.approx(2.7764 * sqrt(0.5), rel=0.01))
    assert "take k from a probability" in check_of(readings, coverage_probability=None)[1]


def test_a_product_of_correlated_inputs():
    check, _ = check_of(
        normal("a", 1, 2), normal("b", 3, 4), equation="a * b", correlations=[correlated("a", "b", 0.6)]
    )
    variance = 4**2 + 6**2 + 2 * 0.6 * 4 * 6 + 3**2 * (1 + 0.6**2)
    assert (check.shift, check.standard_uncertainty) == pytest.approx((0.6 * 3, sqrt(variance)), abs=0.04)


def test_correlated_readings_share_their_t_and_may_cancel():
    inputs = [normal(name, 1, 5, degrees_of_freedom=4) for name in "ab"]
    check, _ = check_of(*inputs, equation="a + b", correlations=[correlated("a", "b", 0.5)])
    assert (check.verdict, check.high) == ("confirmed", pytest.approx(2.7764 * sqrt(3), rel=0.01))
    assert check_of(*inputs, equation="a - b", correlations=[correlated("a", "b", 1)])[0].verdict == "confirmed"


def test_nested_and_relative_budgets_keep_their_scales():
    factor = budget(normal("m", 0.15), equation="m^2", relative=True)
    rescaled = budget(normal("x", 0.04, 10), equation="2 * x")
    check, _ = check_of(nested(factor, "F"), nested(rescaled, "V", value=500), equation="F * V")
    assert check.standard_uncertainty == pytest.approx(500 * 0.005, rel=0.004)  # 0.3 % and 0.4 %


def test_the_seed_decides_the_draws():
    given = budgets.Budget("One", (budgets.Input("a", standard_uncertainty=1.0),))
    first, again, other = (budgets.simulate(given, seed=seed) for seed in (5, 5, 6))
    assert first == again
    assert first.high != other.high


def test_a_large_budget_gets_fewer_trials_and_at_last_none():
    long = budget(normal("x", 1, 1), equation="+".join("x" * 250))
    assert check_of(nested(long))[0].trials == 70_000  # 40 million steps at most, of 501 in each trial
    check, words = check_of(*[nested(long)] * 9)
    assert (check.verdict, check.is_trusted) == ("too_large", False)
    assert "not been checked" in words
