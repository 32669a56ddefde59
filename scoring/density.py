"""The shape of a run's results: their kernel density (ISO 13528, 10.3), and whether they fall into two groups."""

import math
from typing import overload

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
LEAST_CONTRAST = 1.25  # of the lesser peak over the valley; a flat top or a shoulder has less

# Two groups must lie LEAST_SEPARATION + SMALL_SAMPLE_MARGIN / p² of their standard deviations apart, or less if their
# valley is deep. This was set by simulation: under 2 % of small normal samples pass it, and fewer of large ones.
LEAST_SEPARATION = 4.1
SMALL_SAMPLE_MARGIN = 1000

# The valley is looked for on a scale where the two peaks are at 0 and 1.
VALLEY_POSITIONS = (0.4, 0.5, 0.6)  # near the middle, since groups of unequal width move it a little
BANDWIDTHS_BETWEEN_PEAKS = 6  # so the kernel of a value on a peak has died away in the middle


@overload
def bandwidth(scale: float, p: float) -> float: ...
@overload
def bandwidth(scale: ArrayLike, p: ArrayLike) -> PerRun: ...
def bandwidth(scale: ArrayLike, p: ArrayLike) -> PerRun:
    """The bandwidth for a kernel density, 0.9 scale / p^0.2.

    Parameters
    ----------
    scale : float or array
        A robust standard deviation of the results.
    p : float or array
        The number of results.

    Returns
    -------
    float or array
        NaN where the scale is not above zero.

    References
    ----------
    Silverman's rule of thumb, as in ISO 13528:2022, 10.3 (the clause number is from memory).

    Examples
    --------
    >>> round(bandwidth(3.0, 32), 3)  # 0.9 × 3 / 2
    1.35
    """
    width = divide(0.9 * np.where(np.greater(scale, 0), scale, np.nan), np.power(p, 0.2))
    return width if np.ndim(width) else float(width)


def kernel_density(values: ArrayLike, bandwidth: float, points: int = 200) -> tuple[Floats, Floats]:
    """The Gaussian kernel density of one run's results, on a grid that suits them.

    The grid leaves out wild outliers, whose share of the area is then missing. It is even, except that it jumps over
    stretches without any density, so that groups far apart are still drawn smoothly.

    Parameters
    ----------
    values : array_like
        The results. Those that are not finite are left out.
    bandwidth : float
        The standard deviation of each kernel.
    points : int
        The length of the grid.

    Returns
    -------
    grid, density : array
        The grid ascends. Both are NaN without values or without a positive bandwidth.

    References
    ----------
    ISO 13528:2022, 10.3 (the clause number is from memory).

    Examples
    --------
    A single value gives the normal curve, whose height is 0.399 at its centre and 0.242 at one SD from it.

    >>> grid, density = kernel_density([10.0], bandwidth=1.0, points=9)
    >>> grid[3:6].tolist(), density[3:6].round(3).tolist()
    ([9.0, 10.0, 11.0], [0.242, 0.399, 0.242])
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
    """Find the runs whose results clearly fall into two groups.

    A small sample's density nearly always has bumps, so counting them would cry wolf. Instead the results are split
    where that leaves the least spread, and the groups must be far apart and have a valley between them.

    Parameters
    ----------
    values : array_like
        One run's results, or an array of runs × labs. NaN is a missing result.

    Returns
    -------
    array
        Runs × 2: the medians of the lower and the upper group, or NaN where the results are not clearly in two.

    References
    ----------
    The rule is this project's own. Its limits were set by simulation.

    Examples
    --------
    >>> two_peaks([9.8, 9.9, 10.0, 10.1, 10.2, 19.8, 19.9, 20.0, 20.1, 20.2]).round(1).tolist()
    [[10.0, 20.0]]
    >>> two_peaks([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]).tolist()
    [[nan, nan]]
    """
    runs = prepare(np.atleast_2d(np.asarray(values, dtype=np.float64)))
    peaks = np.full((len(runs.count), 2), np.nan)
    rows = np.flatnonzero(runs.count >= 2 * FEWEST_IN_GROUP)
    if len(rows):
        least = _smallest_group(runs.count[rows])
        found = _peaks(_without_outliers(runs.values[rows], runs.count[rows], least), least, runs.noise[rows, None])
        peaks[rows] = (found + runs.centre[rows, None]) * runs.unit[rows, None]
    return peaks


def _without_outliers(ordered: Floats, p: Indices, least: Indices) -> Floats:
    """Drop what lies further from the bulk than the bulk is wide. The bulk reaches into any group."""
    low, high = pick(ordered, least - 1)[:, None], pick(ordered, p - least)[:, None]
    # Not a whole number of widths, on which rounded results would often lie exactly.
    reach = (1 + 1e-3) * (high - low)
    return np.sort(np.where((ordered >= low - reach) & (ordered <= high + reach), ordered, np.nan), axis=1)


def _peaks(x: Floats, least: Indices, noise: Floats) -> Floats:
    p = (~np.isnan(x)).sum(axis=1)
    split, variance = _best_split(x, p, least)
    lower, upper = _median(x, np.zeros_like(p), split), _median(x, split, p)

    # Rounding makes gaps of its own. So its step counts as spread, and two values that most labs report exactly
    # are taken for neighbouring steps, even if a few labs give more digits.
    gaps = np.diff(x, axis=1)
    step = np.fmin.reduce(np.where(gaps > noise, gaps, np.nan), axis=1)
    rounding_variance = step**2 / 12  # of a rectangular distribution
    separation = divide(upper - lower, np.sqrt(variance + rounding_variance))
    on_peaks = ((np.abs(x - lower[:, None]) <= noise) | (np.abs(x - upper[:, None]) <= noise)).sum(axis=1)

    contrast = _peak_over_valley(divide(x - lower[:, None], (upper - lower)[:, None]))
    are_far_apart = separation * np.sqrt(contrast) > LEAST_SEPARATION + SMALL_SAMPLE_MARGIN / p**2
    are_rounding_steps = 2 * on_peaks > p
    clear = are_far_apart & (contrast > LEAST_CONTRAST) & (p >= 2 * least) & ~are_rounding_steps
    return np.where(clear[:, None], np.stack([lower, upper], axis=1), np.nan)


def _best_split(x: Floats, p: Indices, least: Indices) -> tuple[Indices, Floats]:
    """The size of the lower group that leaves the least variance within the groups, and that variance."""
    deviations = x - np.nanmean(x, axis=1, keepdims=True)
    below = np.arange(1, x.shape[1] + 1)
    above = p[:, None] - below
    between = divide(np.cumsum(deviations, axis=1) ** 2 * p[:, None], below * above)
    between = np.where(np.minimum(below, above) >= least[:, None], between, 0)
    # The first of the splits that are equally good, whichever of them rounding favours.
    best = between.max(axis=1)
    split = (between >= (1 - 1e-9) * best[:, None]).argmax(axis=1) + 1
    return split, divide(np.maximum(np.nansum(deviations**2, axis=1) - best, 0), p - 2)


def _peak_over_valley(positions: Floats) -> Floats:
    """The density at the lesser peak over that near the middle, for results scaled so that the peaks are 0 and 1."""
    positions = np.clip(positions, -2, 3)  # no kernel reaches that far

    def height(at: float) -> Floats:
        return np.nansum(np.exp(-0.5 * (BANDWIDTHS_BETWEEN_PEAKS * (positions - at)) ** 2), axis=1)

    lesser_peak = np.minimum(height(0), height(1))
    valley = np.min([height(at) for at in VALLEY_POSITIONS], axis=0)
    return divide(lesser_peak, valley)


def _median(ordered: Floats, start: Indices, end: Indices) -> Floats:
    last = end - 1
    return (pick(ordered, (start + last) // 2) + pick(ordered, np.minimum((start + end) // 2, last))) / 2


def _smallest_group(p: ArrayLike) -> Indices:
    return np.maximum(FEWEST_IN_GROUP, np.multiply(LEAST_SHARE, p).astype(np.intp))
