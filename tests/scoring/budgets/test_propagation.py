"""Expected values are published, or worked out here by calculus and closed formulas."""

from math import exp, hypot, log, sqrt

import pytest

from ptportal.budgets.examples import templates
from ptportal.plans.budgets import evaluate_definition
from ptportal.problems import InputError
from tests.budgets.cases import budget, nested, normal, result_of

# NPL DQL-AS 037: u and U in %. NPL doubled the rounded u.
PUBLISHED = {
    "carbon": (4.7, 9.4),
    "cpc-photometric": (5.1, 10.2),
    "cpc-single": (4.0, 8.0),
    "filter-ions": (4.5, 9.0),
    "nitrate": (7.2, 14.4),
}


@pytest.mark.parametrize("key", PUBLISHED)
def test_npl_totals(key):
    result = evaluate_definition(key, templates()[key])[1]
    assert round(result.standard_uncertainty, 1) == PUBLISHED[key][0]
    assert result.expanded_uncertainty == pytest.approx(PUBLISHED[key][1], abs=0.1)
    assert (result.value, result.degrees_of_freedom, result.coverage_factor) == (None, None, 2)


def test_npls_mass_difference_is_a_nested_budget_taken_as_a_half_width():
    inner = hypot(5, 1.2, 1, 0.25, 0.25)  # section 4, each figure over its k = 2
    assert round(inner, 1) == 5.3
    for spelling, divisor in (({"distribution": "rectangular"}, sqrt(3)), ({"taken_as": "triangular"}, sqrt(6))):
        row = result_of(nested(templates()["ion-mass"], **spelling), unit="%").inputs[0]
        assert (row.stated, row.divisor, row.contribution) == pytest.approx((inner, divisor, inner / divisor))


def test_a_relative_equation_needs_values_only_where_they_matter():
    head = {"equation": "m / d^2 * (1 - w)", "relative": True}
    result = result_of(normal("m", 3), normal("d", 2), normal("w", 0.096, 0.2), **head)
    assert [row.sensitivity for row in result.inputs] == pytest.approx([1, -2, -100 / 0.8])
    assert (result.value, result.unit, result.standard_uncertainty) == (None, "%", pytest.approx(13))
    with pytest.raises(InputError, match=r"input 3.*not just a factor"):
        result_of(normal("m", 3), normal("d", 2), normal("w", 1), **head)
    outer = result_of(
        normal("x", 0, 50), nested(budget(normal("m", 3), equation="m^2", relative=True), "F"), equation="x * F"
    )
    assert outer.standard_uncertainty == pytest.approx(3)


def test_an_exact_constant_needs_no_uncertainty():
    result = result_of(normal("V", 2, 50), {"name": "c", "value": 0.493}, equation="V * c")
    assert (result.standard_uncertainty, result.inputs[1].distribution) == (pytest.approx(0.986), "constant")
    with pytest.raises(InputError, match="Give either u"):  # a forgotten uncertainty is no constant
        result_of({"name": "c", "value": 0.493, "relative": True}, equation="c")


@pytest.mark.parametrize("nm", [1, 1e-9], ids=["in nm", "in m"])
def test_the_end_gauge_of_gum_h1(nm):
    difference = budget(
        normal("repeated", 5.8 * nm, degrees_of_freedom=24),
        normal("random", 3.9 * nm, degrees_of_freedom=5),
        normal("systematic", 6.7 * nm, degrees_of_freedom=8),
        value=215 * nm,
    )
    result = result_of(
        {"name": "ls", "value": 50_000_623 * nm, "expanded_uncertainty": 75 * nm, "coverage_factor": 3}
        | {"degrees_of_freedom": 18},
        nested(difference, "d"),
        {"name": "αs", "value": 11.5e-6, "distribution": "rectangular", "half_width": 2e-6},
        normal("θ", 0.41, -0.1),
        {"name": "δα", "value": 0, "distribution": "rectangular", "half_width": 1e-6, "degrees_of_freedom": 50},
        {"name": "δθ", "value": 0, "distribution": "rectangular", "half_width": 0.05, "degrees_of_freedom": 2},
        equation="ls + d - ls * (δα * θ + αs * δθ)",
        coverage_probability=0.99,
    )
    assert result.value / nm == pytest.approx(50_000_838, abs=1e-3)
    assert [row.contribution / nm for row in result.inputs] == pytest.approx([25, 9.7, 0, 0, 2.9, 16.6], abs=0.05)
    assert result.inputs[1].degrees_of_freedom == pytest.approx(25.6, abs=0.2)
    assert round(result.standard_uncertainty / nm) == 32
    assert result.degrees_of_freedom == pytest.approx(16.7, abs=0.1)
    assert result.coverage_factor == pytest.approx(2.92, abs=0.005)
    assert result.expanded_uncertainty / nm == pytest.approx(93, abs=0.6)  # the GUM multiplies the rounded 32


def test_the_carbon_equation_against_npl_equation_7():
    result = result_of(
        normal("V", 2, 60),
        normal("V0", 1, 10),
        normal("c", 0, 0.493),
        normal("Air", 1.5, 3, symbol="V_air", relative=True),
        nested(budget(normal("a", 3), normal("b", 4), unit="%"), "F"),
        equation="(V - V0) * c / V_air * F",
    )
    y = 50 * 0.493 / 3
    assert result.value == pytest.approx(y)
    assert result.relative_standard_uncertainty == pytest.approx(hypot(hypot(2, 1) / 50, 0.015, 0.05))
    assert [row.sensitivity for row in result.inputs] == pytest.approx([y / 50, -y / 50, y / 0.493, -y / 3, y])
    assert sum(row.share for row in result.inputs) == pytest.approx(1)


@pytest.mark.parametrize(
    ("equation", "value", "slope"),
    [
        ("x - x + 1", 1, 0),
        ("-x^2", -16, -8),
        ("(-x)**3", -64, -48),
        ("(x - 4)^2", 0, 0),
        ("x² × 0,5 − 1", 7, 4),
        ("2^3^0 * x / 4 / 2", 1, 0.25),
        ("x^-1", 0.25, -1 / 16),
        ("2^x", 16, 16 * log(2)),
        ("sqrt(x) + ln(x) + sqrt(9)", 5 + log(4), 0.5),
        ("exp(x) * log10(100)", 2 * exp(4), 2 * exp(4)),
        ("sin(x)^2 + cos(x)^2 + tan(0)", 1, 0),
    ],
)
def test_arithmetic(equation, value, slope):
    result = result_of(normal("x", 0.1, 4), equation=equation)
    assert (result.value, result.inputs[0].sensitivity) == pytest.approx((value, slope))
    assert result.standard_uncertainty == pytest.approx(0.1 * abs(slope))


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("__import__('os').getcwd()", "not a function"),
        ("x.__class__", "not expected"),
        ("x[0]", "not expected"),
        ("x if x else x", "not expected"),
        ("y = x", "right-hand side"),
        ("x * y", 'symbol "y"'),
        ("(x", "not closed"),
        ("x +", "stops"),
        ("x" + "+x" * 300, "longer than 500"),
        ("(" * 200 + "x" + ")" * 200, "deep"),
        ("-" * 400 + "x", "deep"),
        ("sqrt(" * 50 + "x" + ")" * 50, "deep"),
        ("x" + "^x" * 200, "deep"),
        ("x * 9^9^9^9", "at most 100"),
        ("(x^99)^99", "larger than"),
        ("x * 1e999", "larger than"),
        ("exp(exp(exp(x)))", "larger than"),
        ("1 / (x - 4)", "divides by zero"),
        ("(-x)^0.5", "whole power"),
        ("ln(x - 4)", "above zero"),
    ],
    ids=lambda text: text[:20],
)
def test_equations_that_are_refused(equation, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        result_of(normal("x", 0.1, 4), equation=equation)
    assert refusal.value.problems[0].column == "equation"


def test_distributions_and_welch_satterthwaite():
    result = result_of(
        {"name": "a", "readings": [9, 10, 11, 12]},  # s² = 5/3
        {"name": "b", "distribution": "triangular", "half_width": 600, "unit": "ug/L"},
        normal("c", 2, relative=True),
        normal("d", 5, unit="K", sensitivity=-0.1),
        unit="mg/L",
        value=10,
        coverage_probability=95,
    )
    variance = 5 / 12 + 0.06 + 0.04 + 0.25
    assert result.standard_uncertainty == pytest.approx(sqrt(variance))
    assert result.degrees_of_freedom == pytest.approx(3 * (variance / (5 / 12)) ** 2)  # 10.2
    assert result.coverage_factor == pytest.approx(2.228, abs=5e-4)


def test_a_budget_in_percent_takes_measured_inputs_relative_to_their_value():
    result = result_of(
        {"name": "a", "readings": [49, 50, 51], "single_reading": True},
        normal("b", 0.3, 10, unit="mL"),
        nested(budget(normal("x", 1, 50), equation="x * x", unit="%")),
        unit="%",
    )
    assert [row.contribution for row in result.inputs] == pytest.approx([2, 3, 4])


def drift(first, second, nominal, **more):
    given = {"start": "2005-01-01", "start_response": first, "end": "2006-01-01", "end_response": second}
    return result_of({"name": "F", "distribution": "drift", "nominal": nominal, **given, **more}, unit="%").inputs[0]


# NPL's Table 1 (deviation after service and a year later, as a response to 100) and Table 3 (flows set to 16.7 L/min).
# It prints no factors: these are nominal / response at each end and after a fifth of the year, on a calculator.
@pytest.mark.parametrize(
    ("first", "second", "nominal", "factors"),
    [
        (103, 62, 100, [0.9709, 1.0549, 1.6129]),
        (101, 91, 100, [0.9901, 1.0101, 1.0989]),
        (99, 105, 100, [1.0101, 0.9980, 0.9524]),
        (96, 43, 100, [1.0417, 1.1710, 2.3256]),
        (98, 86, 100, [1.0204, 1.0460, 1.1628]),
        (15.40, 16.47, 16.7, [1.0844, 1.0696, 1.0140]),
        (15.76, 16.39, 16.7, [1.0596, 1.0512, 1.0189]),
        (16.67, 16.09, 16.7, [1.0018, 1.0088, 1.0379]),
        (16.93, 16.51, 16.7, [0.9864, 0.9913, 1.0115]),
    ],
)
def test_drift(first, second, nominal, factors):
    row = drift(first, second, nominal, date="2005-03-15")
    by_date = {each["date"]: each["factor"] for each in row.details["factors"]}
    assert [by_date["2005-01-01"], row.value, by_date["2006-01-01"]] == pytest.approx(factors, abs=6e-5)
    assert len(by_date) == 14


def test_the_uncertainty_of_a_drift_correction():
    assert drift(103, 62, 100, half_width_percent=5).contribution == pytest.approx(5 / sqrt(3))
    assert drift(110, 90, 100, date="2005-01-01").contribution == pytest.approx(100 * 10 / 110 / sqrt(3))
    with pytest.raises(InputError, match="between the two"):
        drift(103, 62, 100, date="2006-01-02")


def test_a_calibration_line():
    # Sxx = 10 and Sxy = 8; the residuals are 0.1, −0.1, 0, −0.1, 0.1, so s² = 0.04 / 3.
    line = {"distribution": "calibration_line", "standards": [0, 1, 2, 3, 4], "responses": [0.3, 0.9, 1.8, 2.5, 3.5]}
    result = result_of({"name": "F", **line}, equation="10 * F")
    assert (result.value, result.degrees_of_freedom) == pytest.approx((12.5, 3))
    assert result.standard_uncertainty == pytest.approx(10 * sqrt(0.004 / 3) / 0.64)
    fitted = result.inputs[0].details["line"]
    assert (fitted["intercept"], fitted["intercept_uncertainty"]) == pytest.approx(
        (0.2, sqrt(0.04 / 3 * (1 / 5 + 4 / 10)))
    )
    exact = result_of({"name": "F", **line, "responses": [0, 2, 4, 6, 8]}, equation="F", coverage_probability=95)
    assert (exact.value, exact.expanded_uncertainty) == pytest.approx((0.5, 0))


def test_a_relative_input_with_a_value_is_relative_to_that():
    result = result_of(normal("blank", 10, 500, unit="µg", relative=True), unit="mg", value=20)
    assert result.standard_uncertainty == pytest.approx(0.05)
    with pytest.raises(InputError, match="needs a unit too"):
        result_of(normal("a", 1, unit="mg"), normal("b", 1, unit="g"))


def test_readings_in_per_cent_are_amounts():
    recovery = {"name": "Recovery", "readings": [48, 50, 52], "unit": "%"}
    share = 2 / sqrt(3) / 50
    assert result_of(recovery, unit="%").standard_uncertainty == pytest.approx(100 * share)
    assert result_of(recovery, unit="mg/kg", value=2).standard_uncertainty == pytest.approx(2 * share)
    with pytest.raises(InputError, match="deviations"):
        result_of(recovery | {"readings": [-1, 0.5, 1]}, unit="%")


def test_an_uncertainty_in_kelvin_suits_a_result_in_celsius():
    assert result_of(normal("Calibration", 50, unit="mK"), unit="°C").standard_uncertainty == pytest.approx(0.05)
