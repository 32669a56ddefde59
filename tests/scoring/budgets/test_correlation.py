"""Expected values are the GUM's, GTC's own, or closed formulas."""

from itertools import combinations
from math import sqrt

import pytest

from ptportal.problems import InputError
from tests.budgets.cases import correlated, normal, result_of


@pytest.mark.parametrize("r", [-1, -0.4, 0, 0.7, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sum_and_a_difference(r, sign):
    head = {"equation": "a + b" if sign > 0 else "a - b", "correlations": [correlated("b", "a", r)]}
    result = result_of(normal("a", 3, 10), normal("b", 4, 5), **head)
    assert result.standard_uncertainty == pytest.approx(sqrt(25 + 24 * sign * r))
    assert sum(row.share for row in result.inputs) + result.correlations[0]["share"] == pytest.approx(1)


def test_what_is_common_to_a_ratio_cancels_exactly():
    inputs = [normal("a", 1.1, 7, relative=True), normal("b", 1.1, 0.3, relative=True)]
    assert result_of(*inputs, equation="a / b", correlations=[correlated("a", "b", 1)]).standard_uncertainty == 0


def test_the_ten_resistors_of_gum_5_2_2():
    names = [f"R{number}" for number in range(10)]
    pairs = [correlated(*pair, 1) for pair in combinations(names, 2)]
    assert result_of(*(normal(name, 0.1) for name in names), correlations=pairs).standard_uncertainty == pytest.approx(
        1
    )


def test_the_resistance_of_gum_h2_with_a_further_input_as_gtc_has_it():
    import GTC

    values, us = [4.999, 19.661e-3, 1.04446], [3.2e-3, 9.5e-6, 7.5e-4]
    v, i, phi = GTC.multiple_ureal(values, us, 4)
    for r, first, second in ((-0.36, v, i), (0.86, v, phi), (-0.65, i, phi)):
        GTC.set_correlation(r, first, second)
    expected = v / i * GTC.cos(phi) + GTC.ureal(0, 0.05, 9)
    result = result_of(
        *(normal(*each, degrees_of_freedom=4) for each in zip("VIφ", us, values, strict=True)),
        normal("e", 0.05, 0, degrees_of_freedom=9),
        equation="V / I * cos(φ) + e",
        correlations=[correlated("V", "I", -0.36), correlated("V", "φ", 0.86), correlated("I", "φ", -0.65)],
    )
    assert result.value == pytest.approx(127.732, abs=5e-4)
    assert (result.standard_uncertainty, result.degrees_of_freedom) == pytest.approx((expected.u, expected.df))


def test_a_correlated_group_has_its_fewest_degrees_of_freedom():
    inputs = [normal("a", 1, degrees_of_freedom=3), normal("b", 2), normal("c", 4)]
    result = result_of(*inputs, correlations=[correlated("a", "b", 1)])
    assert result.degrees_of_freedom == pytest.approx(5**4 / (3**4 / 3))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("a", "b", 0.1), ("b", "c", 0.9), ("c", "d", 0.9)], 'among "b", "c" and "d" .* not positive semi-definite'),
        ([("a", "x", 0.1)], 'No input is called "x"'),
        ([("a", "a", 1)], "the same input"),
        ([("a", "b", 0.1), ("b", "a", 0.2)], "given twice"),
        ([("a", "b", 80)], "between −1 and 1"),
    ],
)
def test_correlations_that_are_refused(pairs, message):
    with pytest.raises(InputError, match=f'key "correlations".*{message}'):
        result_of(*(normal(name, 1) for name in "abcd"), correlations=[correlated(*pair) for pair in pairs])
