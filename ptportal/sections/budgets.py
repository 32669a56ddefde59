"""An evaluated budget as a table: rounded for reading, or unrounded for download."""

from collections.abc import Mapping
from typing import Any

from ptportal.plans.budget_keys import KINDS
from ptportal.tables.export.scores import ExportTable
from scoring.display import format_measured, format_number, format_spread

COLUMNS = (
    *("name", "symbol", "distribution", "value", "unit", "standard_uncertainty", "uncertainty_unit"),
    *("degrees_of_freedom", "sensitivity", "contribution", "share"),
)


def budget_table(result: Mapping[str, Any]) -> ExportTable:
    """One row for each input, and a last one for the result."""
    header = [*COLUMNS, "coverage_factor", "expanded_uncertainty"]
    total = {**result, "distribution": "combined", "uncertainty_unit": result["unit"]}
    if result["unit"] == "%" and not result["equation"]:
        total["unit"] = ""
    return header, [[row.get(key) for key in header] for row in (*result["inputs"], total)]


def shown_result(result: Mapping[str, Any]) -> dict[str, str]:
    u, unit, relative = result["standard_uncertainty"], result["unit"], result["relative_standard_uncertainty"]
    in_percent = unit == "%" and not result["equation"]
    probability, expanded = result["coverage_probability"], result["expanded_uncertainty"]
    value = format_number(result["value"]) if in_percent else format_measured(result["value"], u)
    percent = None if in_percent or relative is None else 100 * relative * result["coverage_factor"]
    return {
        "value": _with_unit(value, "" if in_percent else unit),
        "u": _with_unit(format_spread(u), unit),
        "U": _with_unit(format_measured(expanded, u), unit),
        "relative_U": _with_unit(format_spread(percent), "%"),
        "k": f"{result['coverage_factor']:.2f}" if probability else format_number(result["coverage_factor"]),
        "probability": _with_unit(format_number(probability and 100 * probability), "%"),
        "freedom": _freedom(result["degrees_of_freedom"]),
    }


def shown_input(row: Mapping[str, Any]) -> dict[str, str]:
    return {
        "name": row["name"],
        "symbol": row["symbol"] or "",
        "distribution": KINDS[row["distribution"]].label,
        "value": _with_unit(_value(row), row["unit"]),
        "u": _with_unit(format_spread(row["standard_uncertainty"], 3), row["uncertainty_unit"]),
        "freedom": _freedom(row["degrees_of_freedom"]),
        "sensitivity": format_number(row["sensitivity"], 4),
        "contribution": format_spread(row["contribution"], 3),
        "share": "" if row["share"] is None else f"{100 * row['share']:.1f} %",
    }


def _value(row: Mapping[str, Any]) -> str:
    """What was typed keeps its digits."""
    if row["distribution"] in ("normal", "rectangular", "triangular"):
        return format_number(row["value"], 12)
    if row["uncertainty_unit"] != row["unit"]:
        return format_number(row["value"], 5)
    return format_measured(row["value"], row["standard_uncertainty"], 3)


def _with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if number and unit else number


def _freedom(degrees: float | None) -> str:
    return "∞" if degrees is None else format_number(degrees, 3)
