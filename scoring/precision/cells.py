"""Reduce each cell (one lab's replicates in one run) to its count, mean and variance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scoring.robust.runs import ROUNDING, Floats, Indices, pick


@dataclass(frozen=True)
class Cells:
    """Cells in working units: a value as given is (working value + centre) × unit."""

    n: Indices  # runs × labs
    mean: Floats  # runs × labs; NaN without a value
    variance: Floats  # runs × labs; NaN without replicates
    noise: Floats  # runs × labs: the rounding error that a cell's values may carry; 0 without a value
    centre: Floats
    unit: Floats  # a power of two, which divides without rounding

    def typical_replicates(self) -> Floats:
        """The median n of the cells with replicates, for formulae that assume equal n."""
        ordered = np.sort(np.where(self.n > 1, self.n, np.nan), axis=1)
        count = (self.n > 1).sum(axis=1)
        return (pick(ordered, (count - 1) // 2) + pick(ordered, count // 2)) / 2


def summarise(cube: ArrayLike) -> Cells:
    given = np.asarray(cube, dtype=np.float64)
    if given.ndim != 3:
        raise ValueError(f"values must be runs × labs × replicates, not an array of shape {given.shape}")
    if np.isinf(given).any():
        raise ValueError("values must not be infinite; use NaN for what is missing")
    if 0 in given.shape[1:]:
        given = np.full((len(given), max(given.shape[1], 1), 1), np.nan)

    # With the replicates first, a sum over them adds whole planes, which is several times as fast.
    values = np.moveaxis(given, 2, 0).copy()
    unit = unit_for(np.fmax.reduce(np.abs(values), axis=(0, 2)))
    values /= unit[:, None]
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    noise = ROUNDING * np.fmax(np.fmax(-lowest, highest), 0)

    # Each cell is measured from its own lowest value, so that an offset costs no digits (NIST's SmLs07).
    missing = np.isnan(values)
    n = len(values) - missing.sum(axis=0)
    values -= lowest
    values[missing] = 0
    above_lowest = divide(values.sum(axis=0), n)
    values -= above_lowest
    values[missing] = 0
    squares = np.where(highest - lowest > noise, np.square(values).sum(axis=0), 0)

    # The point of the run's range that is nearest zero: subtracting a wild value would wipe out the others.
    centre = np.clip(0, np.fmin.reduce(lowest, axis=1), np.fmax.reduce(highest, axis=1))
    return Cells(n, lowest - centre[:, None] + above_lowest, divide(squares, n - 1), noise, centre, unit)


def are_tied(means: Floats, noise: Floats) -> NDArray[np.bool_]:
    """Whether the means of each run differ by no more than rounding."""
    return np.fmax.reduce(means, axis=1) - np.fmin.reduce(means, axis=1) <= noise.max(axis=1)


def unit_for(largest: Floats) -> Floats:
    """A power of two near the largest value, in which squares cannot overflow."""
    return np.ldexp(0.5, np.frexp(np.where(largest > 0, largest, 1.0))[1])


def divide(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """NaN where the denominator is not positive."""
    return np.divide(numerator, np.where(np.greater(denominator, 0), denominator, np.nan))


def rescaled(figures: Floats, unit: Floats) -> Floats:
    """Figures in the caller's unit; NaN where floating point cannot hold them."""
    with np.errstate(over="ignore"):
        figures = figures * unit
    return np.where(np.isinf(figures), np.nan, figures)
