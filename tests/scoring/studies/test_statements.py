"""Reasons and warnings as codes with their numbers, and what a program that imports these modules relies on."""

import inspect
from math import sqrt

import pytest

from scoring.studies import blanks, comparisons, effects, fits, outliers, parallel_samplers, recovery, shared_filter
from scoring.studies.limit_value import at_limit_value
from scoring.studies.values import Changes, Value, merged, unknown


def test_warnings_keep_their_unrounded_numbers():
    # About the means, Σxy is 1, and Σx² and Σy² are both 2.
    found = at_limit_value([1, 2, 3], [1, 3, 2], 10, 2, 0.25)
    assert found["warning_statements"] == [
        {"code": "poor_fit", "numbers": {"r_squared": pytest.approx(1 / 4)}},
        {"code": "extrapolated", "numbers": {"lowest": 1, "highest": 3}},
    ]
    assert found["warnings"][0] == "The line fits poorly: R² is 0.25."
    assert "reason_statements" not in found


def test_each_lacking_figure_has_its_own_code():
    found = at_limit_value([1, 2, 3], [1, 1, 1], 2, 2)
    assert found["reason_statements"] == {
        "r_squared": {"code": "equal_uncertainties", "numbers": {}},
        "passes": {"code": "no_requirement", "numbers": {}},
    }
    assert found["reasons"]["r_squared"] == "The sites' uncertainties are all the same."


def test_a_dropped_value_keeps_its_test():
    changes = Changes()
    outliers.by_grubbs([Value("A", x) for x in (1, 1, 1, 1, 6)], 0.01, changes)
    (change,) = changes.entries
    # The mean is 2 and the SD √5. The critical value is from ISO 5725-2, Table 5.
    numbers = {"statistic": 4 / sqrt(5), "critical": 1.764, "n": 5, "significance": 0.01}
    assert change["code"] == "outlier"
    assert change["reason_statement"] == {"code": "grubbs", "numbers": pytest.approx(numbers, abs=5e-4)}


def test_a_callers_own_figures_merge_with_the_packages():
    found = merged(blanks.reagent_limit([1]), unknown("Not measured.", "drift"))
    assert (found["n"], found["limit"], found["drift"]) == (1, None, None)
    assert list(found["reasons"]) == ["sd", "limit", "drift"]


@pytest.mark.parametrize(
    "function",
    [
        *(shared_filter.evaluate, shared_filter.combine, parallel_samplers.evaluate, at_limit_value),
        *(blanks.pooled_limit, blanks.method_limit, blanks.reagent_limit, blanks.correct),
        *(outliers.by_modified_z, outliers.by_grubbs, comparisons.compare, comparisons.paired),
        *(effects.effect, fits.line, fits.uncertainty_function, recovery.recovery),
    ],
    ids=lambda function: f"{function.__module__}.{function.__name__}",
)
def test_a_docstring_has_every_parameter_a_source_and_an_example(function):
    parameters, _, rest = inspect.getdoc(function).partition("\nReturns\n")
    headings = [
        line.split(" : ")[0] for line in parameters.partition("\nParameters\n")[2].splitlines() if " : " in line
    ]
    described = [name.lstrip("*") for heading in headings for name in heading.split(", ")]
    assert described == list(inspect.signature(function).parameters)
    assert "\nReferences\n" in rest
    assert ">>> " in rest
