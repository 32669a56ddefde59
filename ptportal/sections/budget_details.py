"""What lies behind a budget's table: readings, calibration lines, drift and correlations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ptportal.charts import budgets as charts
from ptportal.charts.style import Figure
from ptportal.plans.budget_keys import InputDefinition
from ptportal.plans.budgets import Evaluated
from ptportal.plans.calibration_table import Entry, entries
from ptportal.sections.budget_tables import ShownTable
from ptportal.sections.budgets import TYPED_DIGITS, format_share
from scoring.budgets import Contribution, Result
from scoring.display import format_measured, format_number, format_spread

MOST_OCCASIONS = 8  # as the columns of a table; with more, each calibration has a row
MOST_INSTRUMENTS, MOST_PLOTTED_OCCASIONS = 12, 40  # that a chart can tell apart
ROUNDING = 1e-12  # of the responses; a smaller residual is none


class Detail(NamedTuple):
    title: str
    text: str
    tables: Sequence[ShownTable] = ()
    figures: Sequence[Figure] = ()
    caption: str = ""  # of the figures


def details(budget: Evaluated) -> Iterator[Detail]:
    if budget.result.correlations:
        yield _correlations(budget.result)
    for given, row in zip(budget.definition["inputs"], budget.result.inputs, strict=True):
        if "readings" in given:
            yield _readings(given)
        elif "standards" in given:
            yield _line(given, row)
        elif "calibrations" in given:
            yield _calibrations(given, row)
        elif "start" in given:
            yield _drift(given, row)


def _typed(figure: float) -> str:
    return format_number(figure, TYPED_DIGITS)


def _correlations(result: Result) -> Detail:
    rows = [
        [*pair["between"], _typed(pair["coefficient"]), format_share(pair["share"])] for pair in result.correlations
    ]
    text = (
        "Each pair adds 2 r c₁u₁ c₂u₂ to the variance (GUM 5.2.2), which may lessen it. For the effective degrees of "
        "freedom, inputs that are correlated count as one term, with the fewest degrees of freedom among them. The "
        "Monte Carlo check draws them from a joint normal distribution, or a joint t if they all have the same degrees."
    )
    return Detail("Correlations", text, [ShownTable("Correlated inputs", ["Input", "With", "r", "Share"], rows, 2)])


def _readings(given: InputDefinition) -> Detail:
    unit = f", in {given['unit']}" if "unit" in given else ""
    basis = "one reading, so u is s" if "single_reading" in given else "their mean, so u is s / √n"
    typed = ", ".join(map(_typed, given["readings"]))
    return Detail(
        f"{given['name']}: readings", f"A result is {basis}. The {len(given['readings'])} readings{unit}: {typed}."
    )


def _line(given: InputDefinition, row: Contribution) -> Detail:
    line, standards, responses, unit = (
        row.details["line"],
        given["standards"],
        given["responses"],
        given.get("unit", ""),
    )
    fitted = [line["intercept"] + line["slope"] * standard for standard in standards]
    least = ROUNDING * max(map(abs, responses))
    residuals = [0.0 if abs(y - on_line) < least else y - on_line for y, on_line in zip(responses, fitted, strict=True)]
    mean, largest = sum(responses) / len(responses), max(map(abs, residuals))
    r_squared = 1 - sum(each**2 for each in residuals) / sum((y - mean) ** 2 for y in responses)
    slope = format_measured(line["slope"], line["slope_uncertainty"])
    intercept = format_measured(line["intercept"], line["intercept_uncertainty"])
    text = (
        f"Response = slope × standard + intercept, by least squares. The slope is {slope} with u = "
        f"{format_spread(line['slope_uncertainty'])}, and R² is {r_squared:.4f}. A result is multiplied by 1 / slope = "
        f"{format_number(row.value, 5)}. The intercept is {intercept} with u = "
        f"{format_spread(line['intercept_uncertainty'])}, and is not corrected for."
    )
    header = [f"{title} ({unit})" if unit else title for title in ("Standard", "Response", "On the line", "Residual")]
    rows = [
        [_typed(x), _typed(y), format_measured(on_line, largest), format_measured(residual, largest)]
        for x, y, on_line, residual in zip(standards, responses, fitted, residuals, strict=True)
    ]
    figures = [
        charts.calibration_line(standards, responses, fitted, unit),
        charts.residuals(standards, residuals, unit),
    ]
    table = ShownTable("The points of the line", header, rows, 0)
    return Detail(f"{given['name']}: the fitted line", text, [table], figures, "The line and its residuals")


def _limit(given: InputDefinition, otherwise: str) -> str:
    limit = f"the stated ± {_typed(given['half_width_percent'])} %" if "half_width_percent" in given else otherwise
    return f"The error of the correction is taken to lie within {limit}."


def _factors(row: Contribution) -> ShownTable:
    used = row.details.get("date")
    rows = [
        [each["date"] + (" (used here)" if each["date"] == used else ""), format_measured(each["factor"], 0.001)]
        for each in row.details.get("factors", ())
    ]
    return ShownTable("The factor by date", ["Date", "Multiply a result by"], rows)


def _drift(given: InputDefinition, row: Contribution) -> Detail:
    text = (
        f"For a nominal {_typed(given['nominal'])}, the response was {_typed(given['start_response'])} on "
        f"{given['start']} and {_typed(given['end_response'])} on {given['end']}. The change is taken as linear. "
    )
    return Detail(f"{given['name']}: drift", text + _limit(given, "half the change"), [_factors(row)])


def _calibrations(given: InputDefinition, row: Contribution) -> Detail:
    found, nominal = list(entries(given["calibrations"])), given.get("nominal")
    occasions = _occasions(given, found)
    title = f"Responses to a nominal {_typed(nominal)}" if nominal else "Deviations from the nominal response, in %"
    tables = [_as_entered(title, found, occasions), _periods(row), _factors(row)]
    if "instrument" in row.details:
        when = f"on {row.details['date']}" if "date" in row.details else "halfway through its last period"
        text = f"The factor is that of {row.details['instrument']} {when}. {_limit(given, 'half its drift')}"
    else:
        typical = _limit(given, "the root mean square of the periods' half-widths")
        text = f"Each result is corrected by its own instrument's factor, so the factor here is 1. {typical}"
    deviations: dict[str, dict[int, float]] = {}
    for entry in found:
        deviation = 100 * (entry.figure / nominal - 1) if nominal else entry.figure
        deviations.setdefault(entry.instrument, {})[occasions.index(entry.occasion)] = deviation
    can_be_plotted = len(deviations) <= MOST_INSTRUMENTS and len(occasions) <= MOST_PLOTTED_OCCASIONS
    return Detail(
        f"{given['name']}: calibrations",
        f"Between two calibrations the response is taken to change linearly. {text}",
        [table for table in tables if table.rows],
        [charts.calibrations(occasions, deviations)] if can_be_plotted and not _has_twins(found) else [],
        "The deviation at each calibration",
    )


def _occasions(given: InputDefinition, found: Sequence[Entry]) -> list[str]:
    """By their dates if all have one, and else in the table's order, which a gap in a row does not change."""
    days = {entry.occasion: entry.date for entry in found}
    labels = dict.fromkeys(cell for row in given["calibrations"] for cell in row if isinstance(cell, str))
    listed = [label for label in labels if label in days]
    return sorted(listed, key=lambda label: str(days[label])) if all(days.values()) else listed


def _has_twins(found: Sequence[Entry]) -> bool:
    """As when an instrument is calibrated twice on one day."""
    return len({(entry.instrument, entry.occasion) for entry in found}) < len(found)


def _as_entered(title: str, found: Sequence[Entry], occasions: Sequence[str]) -> ShownTable:
    if len(occasions) > MOST_OCCASIONS or _has_twins(found):
        rows = [[entry.instrument, entry.occasion, _typed(entry.figure)] for entry in found]
        return ShownTable(title, ["Instrument", "Occasion", "Figure"], rows, 2)
    cells: dict[str, dict[str, str]] = {}
    for entry in found:
        cells.setdefault(entry.instrument, {})[entry.occasion] = _typed(entry.figure)
    rows = [[name, *(own.get(occasion, "") for occasion in occasions)] for name, own in cells.items()]
    return ShownTable(title, ["Instrument", *occasions], rows)


def _periods(row: Contribution) -> ShownTable:
    periods = row.details["periods"]
    largest = max(abs(period["drift"]) for period in periods)
    rows = [
        [
            *(period["instrument"], period["start"], period["end"]),
            format_measured(period["drift"], largest, 3),
            format_measured(period["factor"], 0.001),
            format_measured(period["half_width_percent"], largest, 3),
        ]
        for period in periods
    ]
    header = ["Instrument", "From", "To", "Drift (%)", "Factor halfway", "Half-width (%)"]
    return ShownTable("The drift between calibrations", header, rows, 3)
