import pytest

from ptportal.budgets.examples import templates
from ptportal.plans.budgets import evaluate_definition
from tests.budgets.cases import budget, nested, normal, result_of


@pytest.mark.parametrize(
    ("equation", "unit", "units", "codes"),
    [
        ("m / V", "%", ("", ""), ["percent_as_unit"]),
        ("m / V", "%", ("mg", "L"), ["percent_as_unit"]),
        ("m / V", "%", ("g", "g"), ["percent_as_unit"]),
        ("100 * m / V", "%", ("g", "g"), []),
        ("m - V", "%", ("%", "%"), []),
        ("m / V", "mg/L", ("mg", "L"), []),
        ("m / V", "mg/L", ("µg", "mL"), []),
        ("m / V", "mg/L", ("mg", "mL"), ["unit_factor"]),
        ("1000 * m / V", "mg/L", ("mg", "mL"), []),
        ("m / V^3", "g/cm³", ("g", "cm"), []),
        ("m * V", "mg/L", ("mg", "L"), ["unit_mismatch"]),
        ("m / V", "", ("mg", "L"), ["no_unit"]),
        ("m / V", "", ("mg", "mg"), []),
        ("m - V", "mg", ("mg", "g"), ["unlike_terms"]),
    ],
)
def test_units_that_do_not_fit_the_equation(equation, unit, units, codes):
    inputs = [normal("m", 1, 100, unit=units[0]), normal("V", 0.001, 0.03, unit=units[1])]
    assert [each["code"] for each in result_of(*inputs, equation=equation, unit=unit).warnings] == codes


def test_a_percentage_taken_for_an_amount_is_noticed_through_nesting():
    inner = budget(normal("F", 2.5, 1), normal("m", 1, 50), equation="m * F", unit="mg", name="Mass")
    (warning,) = result_of(nested(inner), unit="mg").warnings
    assert warning["message"].startswith('In "Mass": U is larger than the result itself. The uncertainty of "F"')


def test_no_template_has_a_warning():
    assert [
        each for key, given in templates().items() for each in evaluate_definition(key, given).result.warnings
    ] == []
