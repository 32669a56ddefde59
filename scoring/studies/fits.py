"""A straight line, and the uncertainty function."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from scoring.display import format_number
from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.reasons import explain
from scoring.studies.rows import Fit

EQUATION_DIGITS = 4
_LINE = ("slope", "intercept", "r_squared", "equation")


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    r_squared: float | None  # None when y does not vary


def line(x: Sequence[float], y: Sequence[float]) -> Line | None:
    """Ordinary least squares of y on x.

    Parameters
    ----------
    x, y : sequence of float
        Equally long.

    Returns
    -------
    Line or None
        None unless x varies.

    References
    ----------
    WG 14, 4.5, which compares techniques by such a line.

    Examples
    --------
    About the means, Σxy is 1, and Σx² and Σy² are both 2. So the slope is 1/2, and R² is 1/4.

    >>> line([1, 2, 3], [1, 3, 2])
    Line(slope=0.5, intercept=1.0, r_squared=0.25)
    """
    if len(x) < 2 or not exceeds(max(x), min(x)):
        return None
    dx, dy = np.subtract(x, np.mean(x)), np.subtract(y, np.mean(y))
    slope = float(dx @ dy / (dx @ dx))
    r_squared = None
    if exceeds(max(y), min(y)):
        r_squared = min(1.0, float(slope * (dx @ dy) / (dy @ dy)))  # rounding can take it past 1
    return Line(slope, float(np.mean(y) - slope * np.mean(x)), r_squared)


def fitted(first: Sequence[float], second: Sequence[float]) -> Fit:
    """The `line` of second on first as a result has it, with its equation or the reason why there is none."""
    fit: Fit = {"n": len(first), "slope": None, "intercept": None, "r_squared": None, "equation": None, "reasons": {}}
    found = line(first, second)
    if found is None or found.r_squared is None:
        explain(fit, Statement("few_pairs" if len(first) < 2 else "equal_means"), *_LINE)
        return fit
    fit.update({"slope": found.slope, "intercept": found.intercept, "r_squared": found.r_squared})
    fit["equation"] = f"y = {format_number(found.slope, EQUATION_DIGITS)}x"
    if exceeds(abs(found.intercept), 0.0, len(second) * max(map(abs, second))):
        sign = "+" if found.intercept > 0 else "−"
        fit["equation"] = f"{fit['equation']} {sign} {format_number(abs(found.intercept), EQUATION_DIGITS)}"
    return fit


def uncertainty_function(levels: Sequence[float], relative: Sequence[float]) -> tuple[float, float] | None:
    """Fits σ = √(α² + (βc)²) to relative standard uncertainties at several concentrations c.

    (σ/c)² = α²/c² + β² is a line in 1/c². Fitting that keeps the highest level from deciding alone, as it would in a
    fit of σ itself. Neither square may be negative, so the best fit may have one of them at zero.

    Parameters
    ----------
    levels : sequence of float
        The concentrations, all above zero.
    relative : sequence of float
        σ/c at each.

    Returns
    -------
    (alpha, beta) or None
        α has the unit of the levels, and β is a fraction. None unless the levels vary.

    References
    ----------
    EN 16913 validation, for the function. The way of fitting it is ours.

    Examples
    --------
    With α = 12 and β = 0.1, σ is √(12² + 5²) = 13 at 50, and √(12² + 16²) = 20 at 160.

    >>> alpha, beta = uncertainty_function([50, 160], [13 / 50, 20 / 160])
    >>> round(alpha, 6), round(beta, 6)
    (12.0, 0.1)
    """
    lowest = min(levels, default=1.0)
    x, y = np.square(np.divide(lowest, levels)), np.square(relative)
    found = line(x.tolist(), y.tolist())
    if found is None:
        return None
    if found.slope <= 0:
        return 0.0, sqrt(y.mean())
    if found.intercept < 0:
        return lowest * sqrt(x @ y / (x @ x)), 0.0
    return lowest * sqrt(found.slope), sqrt(found.intercept)
