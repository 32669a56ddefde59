"""Correction factors from calibrations (NPL report DQL-AS 037, sections 1, 2 and 4). A result is multiplied by them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import sqrt

from scoring.budgets.model import BudgetError, Drift

MAX_DAYS = 3660  # ten years: a longer gap is a mistyped date, and the table of months would have no end


@dataclass(frozen=True)
class Line:
    """A fitted calibration line: response = slope × standard + intercept.

    Attributes
    ----------
    slope, intercept : float
    slope_uncertainty, intercept_uncertainty : float
        Standard uncertainties, from the scatter about the line.

    References
    ----------
    JCGM 100:2008 (GUM), H.3.

    Examples
    --------
    >>> line = fit_line([0, 1, 2], [1, 3, 5])
    >>> round(line.slope, 6), round(line.intercept, 6)
    (2.0, 1.0)
    """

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
    """What a result of that day is multiplied by: the nominal response over the interpolated one.

    Parameters
    ----------
    drift : Drift
    day : datetime.date
        Between the two calibrations. Any other raises `BudgetError`.

    References
    ----------
    NPL report DQL-AS 037 (2007), sections 1, 2 and 4.

    Examples
    --------
    After 5 days of 10, the response has fallen from 100 to 80, and 100 / 80 is 1.25.

    >>> drift = Drift(date(2025, 1, 1), 100.0, date(2025, 1, 11), 60.0, nominal=100.0)
    >>> drift_factor(drift, date(2025, 1, 6))
    1.25
    """
    return drift.nominal / drift_response(drift, day)


def drift_date(drift: Drift) -> date:
    return drift.date or drift.start + (drift.end - drift.start) // 2


def drift_uncertainty(drift: Drift) -> float:
    """The relative standard uncertainty of the drift factor, as a fraction.

    Parameters
    ----------
    drift : Drift
        Unless it states a limit, the limit is half the change in response, with a rectangular distribution.

    References
    ----------
    JCGM 100:2008 (GUM), 4.3.7.

    Examples
    --------
    Half the change is 20, of a response of 80 halfway, and 0.25 / √3 is 0.1443.

    >>> round(drift_uncertainty(Drift(date(2025, 1, 1), 100.0, date(2025, 1, 11), 60.0, nominal=100.0)), 4)
    0.1443
    """
    if drift.half_width_percent is not None:
        return drift.half_width_percent / 100 / sqrt(3)
    return abs(drift.end_response - drift.start_response) / drift_response(drift, drift_date(drift)) / sqrt(12)


def monthly_factors(drift: Drift) -> dict[date, float]:
    """At both calibrations, on the first of each month between them, and on the date of the measurement."""
    months = range(12 * drift.start.year + drift.start.month, 12 * drift.end.year + drift.end.month)
    days = {drift.start, drift.end, drift_date(drift), *(date(month // 12, month % 12 + 1, 1) for month in months)}
    return {day: drift_factor(drift, day) for day in sorted(days)}


def fit_line(standards: Sequence[float], responses: Sequence[float]) -> Line:
    """Ordinary least squares of response on standard, with n − 2 degrees of freedom.

    Parameters
    ----------
    standards : sequence of float
        The known amounts, taken to be exact: at least three, at two levels or more.
    responses : sequence of float
        What the instrument read for each.

    Returns
    -------
    Line

    References
    ----------
    JCGM 100:2008 (GUM), H.3.

    Examples
    --------
    Sxy = 4 and Sxx = 2, so the slope is 2. The residuals are −1, 2 and −1, so s² = 6 / 1 and u(slope) = √(6 / 2).

    >>> line = fit_line([1, 2, 3], [1, 6, 5])
    >>> round(line.slope, 3), round(line.slope_uncertainty, 3)
    (2.0, 1.732)
    """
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
