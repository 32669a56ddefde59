"""The shape of a run's results: their kernel density (ISO 13528, 10.3), and whether they fall into two groups."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scoring.precision.cells import divide
from scoring.robust.estimate import PerRun
from scoring.robust.runs import Floats, Indices, pick, prepare

KERNEL_REACH = 4  # bandwidths, beyond which a kernel is too low to see
OUTLIER_REACH = 20  # bandwidths from the bulk, beyond which a value is left off the grid

# A group has at least this many labs and this share of them. Fewer are outliers, which their scores show.
FEWEST_IN_GROUP = 4
LEAST_SHARE = 0.15


def bandwidth(scale: PerRun, p: PerRun) -> PerRun:
    """0.9 scale / p^0.2, for a robust standard deviation of p results (ISO 13528, 10.3). NaN without a spread."""
    width = divide(0.9 * np.where(np.greater(scale, 0), scale, np.nan), np.power(p, 0.2))
    return width if np.ndim(width) else float(width)


def kernel_density(values: ArrayLike, bandwidth: float, points: int = 200) -> tuple[Floats, Floats]:
    """An ascending grid and the Gaussian kernel density on it; both NaN without values or a positive bandwidth.

    The grid leaves out wild outliers, whose share of the area is then missing. It is even, except that it jumps over
    stretches without any density, so that groups far apart are still drawn smoothly.
    """
    given = np.asarray(values, dtype=np.float64)
    x = np.sort(given[np.isfinite(given)])
    if not len(x) or not 0 < bandwidth < math.inf:
        return np.full(points, np.nan), np.full(points, np.nan)
    with np.errstate(over="ignore"):
        grid = _grid(x, bandwidth, points)
        kernels = np.exp(-0.5 * ((grid[:, None] - x) / bandwidth) ** 2)
    return grid, kernels.mean(axis=1) / (bandwidth * math.sqrt(2 * math.pi))


def _grid(ordered: Floats, bandwidth: float, points: int) -> Floats:
    outer = min(int(_smallest_group(len(ordered))) - 1, (len(ordered) - 1) // 2)
    low, high = ordered[outer], ordered[-1 - outer]
    reach = max(high - low, OUTLIER_REACH * bandwidth)
    shown = ordered[(ordered >= low - reach) & (ordered <= high + reach)]

    # Close the empty stretches, space the points evenly, and put each back beside its nearest value.
    margin = KERNEL_REACH * bandwidth
    closed = np.concatenate([[0], np.cumsum(np.minimum(np.diff(shown), 2 * margin))])
    even = np.linspace(-margin, closed[-1] + margin, points)
    nearest = np.searchsorted((closed[:-1] + closed[1:]) / 2, even)
    return shown[nearest] + (even - closed[nearest])


def two_peaks(values: ArrayLike) -> Floats:
    """Runs × 2: the medians of the lower and the upper group, or NaN where the results are not clearly in two."""
    runs = prepare(np.atleast_2d(np.asarray(values, dtype=np.float64)))
    peaks = np.full((len(runs.count), 2), np.nan)
    rows = np.flatnonzero(runs.count >= 2 * FEWEST_IN_GROUP)
    if len(rows):
        found = _peaks(runs.values[rows], runs.count[rows], runs.noise[rows])
        peaks[rows] = (found + runs.centre[rows, None]) * runs.unit[rows, None]
    return peaks


def _peaks(x: Floats, p: Indices, noise: Floats) -> Floats:
    least = _smallest_group(p)
    low, high = pick(x, least - 1), pick(x, p - least)
    x = np.sort(np.where((x >= (2 * low - high)[:, None]) & (x <= (2 * high - low)[:, None]), x, np.nan), axis=1)
    p = (~np.isnan(x)).sum(axis=1)
    below = np.arange(1, x.shape[1] + 1)
    above = p[:, None] - below
    sums = np.cumsum(x - np.nanmean(x, axis=1, keepdims=True), axis=1)
    between = divide(sums**2 * p[:, None], below * above)
    split = np.where(np.minimum(below, above) >= least[:, None], between, -1).argmax(axis=1)
    lower, upper = pick(x, split // 2), pick(x, np.minimum((split + p) // 2, p - 1))
    gaps = np.diff(x, axis=1)
    step = np.where(gaps > noise[:, None], gaps, np.inf).min(axis=1)
    within = np.sqrt(divide(np.maximum(np.nanvar(x, axis=1) * p - pick(between, split), 0), p - 2) + step**2 / 6)
    clear = (split + 1 >= least) & (upper - lower > within * (3.3 + 20 / p))
    return np.where(clear[:, None], np.stack([lower, upper], axis=1), np.nan)


def _smallest_group(p: ArrayLike) -> Indices:
    return np.maximum(FEWEST_IN_GROUP, np.multiply(LEAST_SHARE, p).astype(np.intp))
