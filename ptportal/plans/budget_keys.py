"""The keys of a budget and of its inputs, and the type of a definition that has been checked against them."""

from typing import NamedTuple, NotRequired, Required, TypedDict

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.keys import Key, by_name
from ptportal.plans.kinds import SMALLEST, BudgetNumber, Choice, Day, NestedBudget, Series, Switch, Text
from ptportal.quantities.units import MAX_LENGTH, tidy_unit


class InputDefinition(TypedDict, total=False):
    name: Required[str]
    distribution: Required[str]
    symbol: str
    budget: "Definition | int"  # written out, or as it is stored: a saved budget's id
    value: float
    standard_uncertainty: float
    expanded_uncertainty: float
    coverage_factor: float
    half_width: float
    readings: list[float]
    standards: list[float]
    responses: list[float]
    start: str  # dates are ISO 8601
    start_response: float
    end: str
    end_response: float
    nominal: float
    date: str
    half_width_percent: float
    unit: str
    degrees_of_freedom: float
    sensitivity: float
    relative: bool
    single_reading: bool


class Definition(TypedDict):
    """A budget with the keys of its file. What is empty or switched off is left out."""

    name: str
    unit: NotRequired[str]
    equation: NotRequired[str]
    value: NotRequired[float]
    coverage_factor: NotRequired[float]
    coverage_probability: NotRequired[float]
    note: NotRequired[str]
    inputs: list[InputDefinition]


class Distribution(NamedTuple):
    """One way to state an input, and the keys that it takes."""

    label: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def keys(self) -> tuple[str, ...]:
        return ("name", "distribution", "symbol", *self.required, *self.optional, "sensitivity")


_STATED = ("value", "unit", "relative", "degrees_of_freedom")
DISTRIBUTIONS = {
    "normal": Distribution("Normal", (), ("standard_uncertainty", "expanded_uncertainty", "coverage_factor", *_STATED)),
    "rectangular": Distribution("Rectangular", ("half_width",), _STATED),
    "triangular": Distribution("Triangular", ("half_width",), _STATED),
    "readings": Distribution("Repeated readings", ("readings",), ("unit", "single_reading")),
    "budget": Distribution("Another budget", ("budget",), ("value",)),
    "drift": Distribution(
        "Drift correction",
        ("start", "start_response", "end", "end_response", "nominal"),
        ("date", "half_width_percent"),
    ),
    "calibration_line": Distribution("Calibration line", ("standards", "responses"), ()),
}


class UnitText(Text):
    def read(self, value: object, units: Units = NO_UNITS) -> str:
        return tidy_unit(super().read(value, units))


class Probability(BudgetNumber):
    """Given as 95 or as 0.95, and read as the fraction."""

    def read(self, value: object, units: Units = NO_UNITS) -> float:
        given = super().read(value, units)
        fraction = round(given / 100, 12) if given > 1 else given
        if not 0.5 <= fraction <= 0.9999:
            raise ValueError("give a probability from 50 to 99.99 %, such as 95 or 0.95.")
        return fraction


_NAME = Text(200)
_UNIT = UnitText(MAX_LENGTH)
_SIZE = BudgetNumber(least=0, complaint="this cannot be negative.")
_POSITIVE = BudgetNumber(least=SMALLEST, complaint="this must be above zero.")
_COVERAGE = BudgetNumber(least=1, most=100, complaint="a coverage factor lies between 1 and 100.")
_FREEDOM = BudgetNumber(least=1, complaint="give 1 or more, or nothing for infinitely many.")

# In the order of a file.
BUDGET_KEYS = by_name(
    Key("name", "Name", _NAME),
    Key("unit", "Unit of the result", _UNIT, "% if relative"),
    Key(
        "equation",
        "Measurement equation (optional)",
        Text(5000),  # the parser has the real limit, and says what to do about it
        "Such as (V - V0) * c / V_air * F, with + - * / ^ and sqrt, exp, ln, log10, sin, cos, tan. "
        "Without one, the inputs add in quadrature.",
    ),
    Key("value", "Value of the result", BudgetNumber(), "Optional"),
    Key("coverage_factor", "Coverage factor k", _COVERAGE, shown_for="coverage=coverage_factor"),
    Key("coverage_probability", "Probability in %", Probability(), shown_for="coverage=coverage_probability"),
    Key("note", "Note", Text(2000, is_paragraph=True)),
)
# In the order of the editor.
INPUT_KEYS = by_name(
    Key("name", "Input", _NAME),
    Key("symbol", "Symbol", Text(40)),
    Key("distribution", "Distribution", Choice({name: each.label for name, each in DISTRIBUTIONS.items()})),
    Key("budget", "Budget", NestedBudget()),
    Key("value", "Value", BudgetNumber()),
    Key("standard_uncertainty", "Standard u", _SIZE),
    Key("expanded_uncertainty", "or expanded U", _SIZE),
    Key("coverage_factor", "with its k", _COVERAGE),
    Key("half_width", "Half-width ±", _SIZE),
    Key("readings", "Readings", Series(), "Separate with spaces, or paste a column"),
    Key("standards", "Standards", Series(), "The known amounts, separated by spaces"),
    Key("responses", "Responses", Series(), "Same unit and order. Factor = 1 / slope"),
    Key("start", "First calibration", Day()),
    Key("start_response", "First response", _POSITIVE),
    Key("end", "Second calibration", Day()),
    Key("end_response", "Second response", _POSITIVE),
    Key("nominal", "Nominal response", _POSITIVE, "What it should read"),
    Key("date", "Measured on", Day(), "Empty: halfway"),
    Key("half_width_percent", "Limit of error ± %", _SIZE, "Empty: half the drift"),
    Key("unit", "Unit", _UNIT),
    Key("degrees_of_freedom", "Degrees of freedom", _FREEDOM, unset="∞"),
    Key("sensitivity", "Sensitivity c", BudgetNumber(), unset="automatic"),
    Key("relative", "The uncertainty is in % of the value", Switch()),
    Key("single_reading", "A result is one reading, not the mean of these", Switch()),
)
