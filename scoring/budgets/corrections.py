"""Correction factors from calibrations (NPL report DQL-AS 037, sections 1, 2 and 4). A result is multiplied by them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import sqrt

from scoring.budgets.model import BudgetError, Drift

MAX_DAYS = 3660


@dataclass(frozen=True)
class Line:
    slope: float
    slope_uncertainty: float
    intercept: float
    intercept_uncertainty: float


def drift_response(drift: Drift, day: date) -> float:
    """The response is taken to change linearly in time. It is never extrapolated."""
    days = (drift.end - drift.start).days
    if not 0 < days <= MAX_DAYS:
        raise BudgetError("The second calibration must follow the first, by ten years at most.", "end")
    if not drift.start <= day <= drift.end:
        raise BudgetError("The date must lie between the two calibrations.", "date")
    elapsed = (day - drift.start).days / days
    return (1 - elapsed) * drift.start_response + elapsed * drift.end_response


def drift_factor(drift: Drift, day: date) -> float:
    return drift.nominal / drift_response(drift, day)


def drift_date(drift: Drift) -> date:
    return drift.date or drift.start + (drift.end - drift.start) // 2


def drift_uncertainty(drift: Drift) -> float:
    """Relative. Unless a limit is stated, it is half the change, as a rectangular distribution (GUM 4.3.7)."""
    if drift.half_width_percent is not None:
        return drift.half_width_percent / 100 / sqrt(3)
    return abs(drift.end_response - drift.start_response) / drift_response(drift, drift_date(drift)) / sqrt(12)


def monthly_factors(drift: Drift) -> dict[date, float]:
    """At both calibrations, on the first of each month between them, and on the date of the measurement."""
    months = range(12 * drift.start.year + drift.start.month, 12 * drift.end.year + drift.end.month)
    days = {drift.start, drift.end, drift_date(drift), *(date(month // 12, month % 12 + 1, 1) for month in months)}
    return {day: drift_factor(drift, day) for day in sorted(days)}


def fit_line(standards: Sequence[float], responses: Sequence[float]) -> Line:
    """Ordinary least squares of response on standard (GUM H.3), with n − 2 degrees of freedom."""
    from GTC import type_a  # slow to load

    if len(standards) != len(responses):
        raise BudgetError(f"There are {len(standards)} standards but {len(responses)} responses.", "responses")
    if len(standards) < 3 or len(set(standards)) < 2:
        raise BudgetError("A line needs at least three points, at two levels or more.", "standards")
    # Centred, so that slope and intercept are uncorrelated however far from zero the standards lie.
    centre = sum(standards) / len(standards)
    middle, slope = type_a.line_fit([x - centre for x in standards], list(responses)).a_b
    if not slope.x or len(set(responses)) < 2:
        raise BudgetError("The line is flat, so it gives no factor.", "responses")
    intercept = middle - slope * centre
    return Line(slope.x, slope.u, intercept.x, intercept.u)
