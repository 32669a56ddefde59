"""The median, MADe and nIQR (ISO 13528, C.2)."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.estimate import Estimate, PerRun
from scoring.robust.runs import Floats, Indices, Runs, pick, prepare

MADE_FACTOR = 1.483
NIQR_FACTOR = 0.7413


def median_made(values: ArrayLike) -> Estimate:
    """The median and MADe = 1.483 × the median absolute deviation from it."""
    runs = prepare(values)
    return runs.estimate(*median_and_made(runs))


def niqr(values: ArrayLike) -> PerRun:
    """nIQR = 0.7413 × the interquartile range, with linear quartiles (type 7 of Hyndman and Fan, 1996)."""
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
