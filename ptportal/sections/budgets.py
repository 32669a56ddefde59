"""An evaluated budget as a table: rounded for reading, or unrounded for download."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import NamedTuple

from ptportal.plans.budget_keys import DISTRIBUTIONS, Definition, InputDefinition
from ptportal.plans.budgets import Evaluated, monte_carlo
from ptportal.sections.budget_check import verdict_in_words
from ptportal.tables.export.scores import ExportTable
from ptportal.text.model import Line, Paragraph, Span, Text
from scoring.budgets import Contribution, Result, equation
from scoring.display import format_measured, format_number, format_spread

COLUMNS = [
    *("name", "symbol", "distribution", "value", "unit", "standard_uncertainty", "uncertainty_unit"),
    *("degrees_of_freedom", "sensitivity", "contribution", "share", "coverage_factor", "expanded_uncertainty"),
    *("stated", "stated_unit", "divisor", "note", "correlation_coefficient"),
]
LIST_COLUMNS = [
    *("name", "equation", "value", "unit", "standard_uncertainty", "expanded_uncertainty", "coverage_factor"),
    *("degrees_of_freedom", "relative_standard_uncertainty", "main_contributions"),
]
MAIN_SHARE, MOST_MAIN = 0.1, 4  # of the variance, from which an input is a main contribution; and how many are named
SPACED_SIGNS = {"*": " × ", "/": " / ", "+": " + ", "-": " − "}
STATED = ("normal", "rectangular", "triangular", "constant")  # the distributions whose value is typed, not calculated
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
    stated: str
    divisor: str
    standard_uncertainty: str
    degrees_of_freedom: str
    sensitivity: str
    contribution: str
    share: str
    note: str
    nested: str  # the name of the budget that this input is


def budget_json(budget: Evaluated, *, with_check: bool) -> dict[str, object]:
    if not with_check:
        return budget.result.as_dict()
    check = monte_carlo(budget.definition)
    outcome = {"is_trusted": check.is_trusted, "message": " ".join(verdict_in_words(check, budget.result))}
    return budget.result.as_dict() | {"monte_carlo": outcome | asdict(check)}


def budget_table(budget: Evaluated) -> ExportTable:
    """One row for each input and each correlation, and a last one for the result."""
    definition, result = budget
    rows = [
        vars(row) | {"note": given.get("note")} for given, row in zip(definition["inputs"], result.inputs, strict=True)
    ]
    for pair in result.correlations:
        named = {"name": " and ".join(pair["between"]), "distribution": "correlation"}
        rows.append(named | {"share": pair["share"], "correlation_coefficient": pair["coefficient"]})
    combined = vars(result) | {
        "distribution": "combined",
        "unit": _value_unit(result),
        "uncertainty_unit": result.unit,
    }
    return COLUMNS, [[row.get(column) for column in COLUMNS] for row in (*rows, combined)]


def list_table(results: Iterable[Result]) -> ExportTable:
    rows = [vars(result) | {"main_contributions": "; ".join(main_contributions(result))} for result in results]
    return LIST_COLUMNS, [[row[column] for column in LIST_COLUMNS] for row in rows]


def main_contributions(result: Result) -> list[str]:
    """With their shares of the variance. The largest is always named."""
    shares = sorted(((row.name, row.share) for row in result.inputs if row.share), key=lambda pair: -pair[1])
    main = [(name, share) for name, share in shares[:MOST_MAIN] if share >= MAIN_SHARE] or shares[:1]
    return [f"{name} ({100 * share:.0f}\xa0%)" for name, share in main]


def symbol_line(symbol: str) -> Line:
    """What follows an underscore is a subscript."""
    letter, _, index = symbol.partition("_")
    if not letter or not index:
        return [Span(text=symbol, italic=True)]
    return [Span(text=letter, italic=True), Span(text=index.replace("_", ","), script="sub")]


def equation_text(definition: Definition) -> Text:
    """The equation as a chemist writes it, or nothing."""
    if "equation" not in definition:
        return []
    line = [*symbol_line(definition.get("symbol", "y")), Span(text=" = ")]
    for token in equation.tokens(definition["equation"]):
        if equation.SYMBOL.fullmatch(token) and token not in equation.FUNCTIONS:
            line += symbol_line(token)
        else:
            line.append(Span(text=SPACED_SIGNS.get(token, token)))
    return [Paragraph(kind="paragraph", spans=line)]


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


def shown_inputs(budget: Evaluated) -> list[ShownInput]:
    return [_shown_input(*pair) for pair in zip(budget.definition["inputs"], budget.result.inputs, strict=True)]


def _shown_input(given: InputDefinition, row: Contribution) -> ShownInput:
    shown = ShownInput(
        name=row.name,
        symbol=row.symbol or "",
        distribution=_distribution(given),
        value=_with_unit(_value(row), row.unit),
        stated=_stated(given, row),
        divisor=_divisor(given),
        standard_uncertainty=_with_unit(format_spread(row.standard_uncertainty, 3), row.uncertainty_unit),
        degrees_of_freedom=_freedom(row.degrees_of_freedom),
        sensitivity=format_number(row.sensitivity, 4),
        contribution=format_spread(row.contribution, 3),
        share=format_share(row.share),
        note=given.get("note", ""),
        nested=inner["name"] if isinstance(inner := given.get("budget"), dict) else "",
    )
    if row.distribution == "constant":
        return shown._replace(standard_uncertainty="", degrees_of_freedom="", sensitivity="", contribution="", share="")
    return shown


def format_share(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.1f} %".replace("-", "−")


def _shape(given: InputDefinition) -> str:
    """Of an input that is stated by a half-width."""
    if given["distribution"] in ("drift", "calibrations"):
        return "rectangular"
    return given["distribution"] if "half_width" in given else given.get("taken_as", "")


def _distribution(given: InputDefinition) -> str:
    return DISTRIBUTIONS[_shape(given) or given["distribution"]].label


def _stated(given: InputDefinition, row: Contribution) -> str:
    """What was typed has all its digits."""
    if row.stated is None:
        return ""
    is_typed = row.distribution in STATED or "half_width_percent" in given
    figure = format_number(row.stated, TYPED_DIGITS) if is_typed else format_spread(row.stated, 3)
    name = "u = "
    if _shape(given):
        name = "± "
    elif "readings" in given:
        name = "s = "
    elif "expanded_uncertainty" in given:
        name = "U = "
    return _with_unit(name + figure, row.stated_unit)


def _divisor(given: InputDefinition) -> str:
    if shape := _shape(given):
        return "√3" if shape == "rectangular" else "√6"
    if "readings" in given and "single_reading" not in given:
        return f"√{len(given['readings'])}"
    return "" if given["distribution"] == "constant" else format_number(given.get("coverage_factor", 1), TYPED_DIGITS)


def _value_unit(result: Result) -> str:
    """In a budget in %, that is the unit of the uncertainties alone."""
    return "" if result.in_percent else result.unit


def _value(row: Contribution) -> str:
    if row.distribution in STATED:
        return format_number(row.value, TYPED_DIGITS)
    if row.uncertainty_unit != row.unit or row.value == 1:
        return format_number(row.value, 5)
    return format_measured(row.value, row.standard_uncertainty, 3)


def _with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if number and unit else number


def _freedom(degrees: float | None) -> str:
    return "∞" if degrees is None else format_number(degrees, 3)
