"""The median, MADe and nIQR (ISO 13528, C.2)."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.estimate import Estimate, PerRun
from scoring.robust.runs import Floats, Indices, Runs, pick, prepare

MADE_FACTOR = 1.483
NIQR_FACTOR = 0.7413


def median_made(values: ArrayLike) -> Estimate:
    """The median and MADe = 1.483 × the median absolute deviation from it.

    Parameters
    ----------
    values : array_like
        One run's results, or an array of runs × labs. NaN is a missing result.

    Returns
    -------
    Estimate
        The scale is 0.0 when more than half of the values are tied.

    References
    ----------
    ISO 13528:2022, C.2.1 and C.2.2 (the clause numbers are from memory).

    Examples
    --------
    The deviations from 11 are 2, 1, 0, 1 and 39, and their median is 1.

    >>> median_made([9, 10, 11, 12, 50])
    Estimate(location=11.0, scale=1.483)
    """
    runs = prepare(values)
    return runs.estimate(*median_and_made(runs))


def niqr(values: ArrayLike) -> PerRun:
    """nIQR = 0.7413 × the interquartile range, with linear quartiles (type 7 of Hyndman and Fan, 1996).

    Parameters
    ----------
    values : array_like
        One run's results, or an array of runs × labs. NaN is a missing result.

    Returns
    -------
    float or array
        The robust standard deviation: a float for one run, otherwise one element a run. NaN with fewer than two labs.

    References
    ----------
    ISO 13528:2022, C.2.3 (the clause number is from memory).

    Examples
    --------
    The quartiles are 10 and 12, and 0.7413 × 2 = 1.4826.

    >>> round(niqr([9, 10, 11, 12, 50]), 4)
    1.4826
    """
    runs = prepare(values)
    spread = _quantile(runs.values, runs.count, 0.75) - _quantile(runs.values, runs.count, 0.25)
    return runs.scales(np.where(spread > runs.noise, NIQR_FACTOR * spread, 0.0))


def median_and_made(runs: Runs) -> tuple[Floats, Floats]:
    """The median and MADe in working units."""
    median = _quantile(runs.values, runs.count, 0.5)
    deviations = np.sort(np.abs(runs.values - median[:, None]), axis=-1)
    mad = _quantile(deviations, runs.count, 0.5)
    return median, np.where(mad > runs.noise, MADE_FACTOR * mad, 0.0)


def _quantile(ordered: Floats, count: Indices, share: float) -> Floats:
    position = share * (count - 1)
    below = pick(ordered, np.floor(position).astype(np.intp))
    above = pick(ordered, np.ceil(position).astype(np.intp))
    return below + (position % 1) * (above - below)
