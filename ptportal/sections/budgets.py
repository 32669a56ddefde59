"""An evaluated budget as a table: rounded for reading, or unrounded for download."""

from dataclasses import fields
from typing import NamedTuple

from ptportal.plans.budget_keys import DISTRIBUTIONS
from ptportal.tables.export.scores import ExportTable
from scoring.budgets import Contribution, Result
from scoring.display import format_measured, format_number, format_spread

COLUMNS = [field.name for field in fields(Contribution) if field.name != "details"]
STATED = ("normal", "rectangular", "triangular")  # the distributions whose value is typed, not calculated
TYPED_DIGITS = 12  # enough to give back whatever was typed


class ShownResult(NamedTuple):
    """Each is empty where the budget has none."""

    value: str
    standard_uncertainty: str
    degrees_of_freedom: str
    coverage_probability: str
    coverage_factor: str
    expanded_uncertainty: str
    relative_expanded_uncertainty: str


class ShownInput(NamedTuple):
    name: str
    symbol: str
    distribution: str
    value: str
    standard_uncertainty: str
    degrees_of_freedom: str
    sensitivity: str
    contribution: str
    share: str


def budget_table(result: Result) -> ExportTable:
    """One row for each input, and a last one for the result."""
    header = [*COLUMNS, "coverage_factor", "expanded_uncertainty"]
    combined = vars(result) | {
        "distribution": "combined",
        "unit": _value_unit(result),
        "uncertainty_unit": result.unit,
    }
    return header, [[row.get(column) for column in header] for row in (*map(vars, result.inputs), combined)]


def shown_result(result: Result) -> ShownResult:
    u = result.standard_uncertainty
    value = format_number(result.value) if result.in_percent else format_measured(result.value, u)
    relative = ""
    if not result.in_percent and result.relative_standard_uncertainty is not None:
        relative = format_spread(100 * result.relative_standard_uncertainty * result.coverage_factor)
    probability, coverage_factor = "", format_number(result.coverage_factor)
    if result.coverage_probability:
        probability, coverage_factor = format_number(100 * result.coverage_probability), f"{result.coverage_factor:.2f}"
    return ShownResult(
        value=_with_unit(value, _value_unit(result)),
        standard_uncertainty=_with_unit(format_spread(u), result.unit),
        degrees_of_freedom=_freedom(result.degrees_of_freedom),
        coverage_probability=_with_unit(probability, "%"),
        coverage_factor=coverage_factor,
        expanded_uncertainty=_with_unit(format_measured(result.expanded_uncertainty, u), result.unit),
        relative_expanded_uncertainty=_with_unit(relative, "%"),
    )


def shown_input(row: Contribution) -> ShownInput:
    return ShownInput(
        name=row.name,
        symbol=row.symbol or "",
        distribution=DISTRIBUTIONS[row.distribution].label,
        value=_with_unit(_value(row), row.unit),
        standard_uncertainty=_with_unit(format_spread(row.standard_uncertainty, 3), row.uncertainty_unit),
        degrees_of_freedom=_freedom(row.degrees_of_freedom),
        sensitivity=format_number(row.sensitivity, 4),
        contribution=format_spread(row.contribution, 3),
        share="" if row.share is None else f"{100 * row.share:.1f} %",
    )


def _value_unit(result: Result) -> str:
    """In a budget in %, that is the unit of the uncertainties alone."""
    return "" if result.in_percent else result.unit


def _value(row: Contribution) -> str:
    if row.distribution in STATED:
        return format_number(row.value, TYPED_DIGITS)
    if row.uncertainty_unit != row.unit:
        return format_number(row.value, 5)
    return format_measured(row.value, row.standard_uncertainty, 3)


def _with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if number and unit else number


def _freedom(degrees: float | None) -> str:
    return "∞" if degrees is None else format_number(degrees, 3)
