"""The keys of a budget and of its inputs, and the type of a definition that has been checked against them."""

import re
from typing import NamedTuple, NotRequired, Required, TypedDict

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.calibration_table import CalibrationTable, Row
from ptportal.plans.keys import Key, by_name
from ptportal.plans.kinds import (
    SMALLEST,
    BudgetNumber,
    Choice,
    Day,
    Kind,
    NestedBudget,
    Series,
    Switch,
    Text,
    WholeNumber,
)
from ptportal.quantities.units import MAX_LENGTH, tidy_unit

MAX_CORRELATIONS = 500
MAX_TEXT = 20_000  # characters, as for a section of a round's report
MAX_IN_A_REPORT = 20  # budgets
TEXTS = ("text", "discussion")  # the keys that are formatted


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
    taken_as: str
    calibrations: list[Row]
    instrument: str
    note: str


class CorrelationDefinition(TypedDict):
    between: list[str]
    coefficient: float


class Definition(TypedDict):
    """A budget with the keys of its file. What is empty or switched off is left out."""

    name: str
    unit: NotRequired[str]
    equation: NotRequired[str]
    value: NotRequired[float]
    coverage_factor: NotRequired[float]
    coverage_probability: NotRequired[float]
    note: NotRequired[str]
    symbol: NotRequired[str]
    relative: NotRequired[bool]
    seed: NotRequired[int]
    authors: NotRequired[str]
    text: NotRequired[str]
    discussion: NotRequired[str]
    correlations: NotRequired[list[CorrelationDefinition]]
    inputs: list[InputDefinition]


class ReportDefinition(TypedDict):
    """Several budgets in one document."""

    title: str
    authors: NotRequired[str]
    text: NotRequired[str]
    discussion: NotRequired[str]
    budgets: list[Definition | int]  # written out, or as they are stored


class Distribution(NamedTuple):
    """One way to state an input, and the keys that it takes."""

    label: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def keys(self) -> tuple[str, ...]:
        return ("name", "distribution", "symbol", *self.required, *self.optional, "sensitivity", "note")


_STATED = ("value", "unit", "relative", "degrees_of_freedom")
DISTRIBUTIONS = {
    "normal": Distribution("Normal", (), ("standard_uncertainty", "expanded_uncertainty", "coverage_factor", *_STATED)),
    "rectangular": Distribution("Rectangular", ("half_width",), _STATED),
    "triangular": Distribution("Triangular", ("half_width",), _STATED),
    "constant": Distribution("Exact constant", (), ("value", "unit")),
    "readings": Distribution("Repeated readings", ("readings",), ("unit", "single_reading")),
    "budget": Distribution("Another budget", ("budget",), ("value", "taken_as")),
    "calibrations": Distribution(
        "Drift from a table", ("calibrations",), ("nominal", "instrument", "date", "half_width_percent")
    ),
    "drift": Distribution(
        "Drift correction",
        ("start", "start_response", "end", "end_response", "nominal"),
        ("date", "half_width_percent"),
    ),
    "calibration_line": Distribution("Calibration line", ("standards", "responses"), ("unit",)),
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


class FormattedText(Kind):
    """As `text.parsing` reads it, so its lines and tabs are kept."""

    def read(self, value: object, units: Units = NO_UNITS) -> str:
        if not isinstance(value, str):
            raise ValueError("write text, in quotes.")
        text = re.sub("\r\n?", "\n", value)
        if len(text) > MAX_TEXT:
            raise ValueError(f"this is longer than {MAX_TEXT:,} characters.")
        if re.search("[\0\ud800-\udfff]", text):
            raise ValueError("this holds a character that cannot be shown.")
        return text if text.strip() else ""


class Correlations(Kind):
    """Whether the inputs exist, and the coefficients can hold together, is for `scoring` to say."""

    def read(self, value: object, units: Units = NO_UNITS) -> list[CorrelationDefinition]:
        if not isinstance(value, list) or len(value) > MAX_CORRELATIONS:
            raise ValueError(f"write a [[correlations]] table for each pair, and at most {MAX_CORRELATIONS}.")
        found = []
        for number, pair in enumerate(value, 1):
            try:
                found.append(self._pair(pair))
            except ValueError as error:
                raise ValueError(f"in correlation {number}, {error}") from None
        return found

    def _pair(self, pair: object) -> CorrelationDefinition:
        if not isinstance(pair, dict) or pair.keys() != {"between", "coefficient"}:
            raise ValueError('give two keys, such as between = ["V", "V0"] and coefficient = 0.8.')
        if not isinstance(pair["between"], list) or len(pair["between"]) != 2:
            raise ValueError('name two inputs, such as between = ["V", "V0"].')
        names = [_NAME.read(name) for name in pair["between"]]
        return CorrelationDefinition(between=names, coefficient=COEFFICIENT.read(pair["coefficient"]))


class BudgetList(Kind):
    """Each is what a nested budget may be."""

    def read(self, value: object, units: Units = NO_UNITS) -> list[object]:
        if not isinstance(value, list) or not 1 <= len(value) <= MAX_IN_A_REPORT:
            raise ValueError(f"a report has from 1 to {MAX_IN_A_REPORT} budgets.")
        return value


_NAME = Text(200)
COEFFICIENT = BudgetNumber(least=-1, most=1, complaint="the coefficient must lie between −1 and 1.")
_RESPONSE = BudgetNumber(
    least=SMALLEST, complaint='a response must be above zero. For deviations such as −38 %, use "Drift from a table".'
)
_TAKEN_AS = {
    "": "A standard uncertainty",
    "rectangular": "A rectangular half-width",
    "triangular": "A triangular half-width",
}
_AUTHORS = Key("authors", "Authors", Text(500))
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
    Key("symbol", "Symbol of the result", Text(40), "Optional"),
    Key("relative", "Give the uncertainty in % of the result. Factors then need no value", Switch()),
    Key("seed", "Seed of the Monte Carlo check", WholeNumber(1, 10**9), unset="1"),
    _AUTHORS,
    Key(
        "text", "Description", FormattedText(), "Stands before the figures: the measurand, the method, the calibration."
    ),
    Key("discussion", "Discussion", FormattedText(), "Stands after them: conclusions, what is left out, references."),
    Key("correlations", "Correlations", Correlations()),
)
REPORT_KEYS = by_name(
    Key("title", "Title", _NAME),
    _AUTHORS,
    Key("text", "Opening text", FormattedText(), "Stands before the summary table: a summary, an introduction."),
    Key("discussion", "Closing text", FormattedText(), "Stands after the budgets: instruments, thanks, references."),
    Key("budgets", "Budgets", BudgetList()),
)
# In the order of the editor.
INPUT_KEYS = by_name(
    Key("name", "Input", _NAME),
    Key("symbol", "Symbol", Text(40)),
    Key("distribution", "Distribution", Choice({name: each.label for name, each in DISTRIBUTIONS.items()})),
    Key("budget", "Budget", NestedBudget()),
    Key("taken_as", "Take its u as", Choice(_TAKEN_AS)),
    Key("value", "Value", BudgetNumber()),
    Key("standard_uncertainty", "Standard u", _SIZE),
    Key("expanded_uncertainty", "or expanded U", _SIZE),
    Key("coverage_factor", "with its k", _COVERAGE),
    Key("half_width", "Half-width ±", _SIZE),
    Key("readings", "Readings", Series(), "Separate with spaces, or paste a column"),
    Key("standards", "Standards", Series(), "The known amounts, separated by spaces"),
    Key("responses", "Responses", Series(), "Same unit and order. Factor = 1 / slope"),
    Key(
        "calibrations",
        "Calibrations",
        CalibrationTable(),
        "Paste a table with headings, or type it with semicolons: a row for each instrument and a column for each "
        'occasion. The cells are deviations in %, such as −38. The step to an occasion "after service" is no drift.',
    ),
    Key("start", "First calibration", Day()),
    Key("start_response", "First response", _RESPONSE),
    Key("end", "Second calibration", Day()),
    Key("end_response", "Second response", _RESPONSE),
    Key("nominal", "Nominal response", _POSITIVE, "What it should read. With it, a table holds responses"),
    Key("instrument", "Instrument", Text(60), "Empty: all of them"),
    Key("date", "Measured on", Day(), "Empty: halfway"),
    Key("half_width_percent", "Limit of error ± %", _SIZE, "Empty: half the drift"),
    Key("unit", "Unit", _UNIT),
    Key("degrees_of_freedom", "Degrees of freedom", _FREEDOM, unset="∞"),
    Key("sensitivity", "Sensitivity c", BudgetNumber(), unset="automatic"),
    Key("relative", "The uncertainty is in % of the value", Switch()),
    Key("single_reading", "A result is one reading, not the mean of these", Switch()),
    Key("note", "Where it comes from", Text(1000)),
)
