"""A straight line, and the uncertainty function."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from scoring.limits import exceeds


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    r_squared: float | None  # None when y does not vary


def line(x: Sequence[float], y: Sequence[float]) -> Line | None:
    """Ordinary least squares of y on x; None unless x varies."""
    if len(x) < 2 or not exceeds(max(x), min(x)):
        return None
    dx, dy = np.subtract(x, np.mean(x)), np.subtract(y, np.mean(y))
    slope = float(dx @ dy / (dx @ dx))
    r_squared = min(1.0, float(slope * (dx @ dy) / (dy @ dy))) if exceeds(max(y), min(y)) else None
    return Line(slope, float(np.mean(y) - slope * np.mean(x)), r_squared)


def uncertainty_function(levels: Sequence[float], relative: Sequence[float]) -> tuple[float, float] | None:
    """α and β of σ = √(α² + (βc)²), from relative standard uncertainties at positive levels c.

    (σ/c)² = α²/c² + β² is a line in 1/c². Fitting that keeps the highest level from deciding alone, as it would in a
    fit of σ itself. Neither square may be negative, so the best fit may have one of them at zero.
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
