"""The finite-step Hampel estimator with the Q method's scale (ISO 13528, C.5.3.3 and C.5.4)."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.estimate import Estimate
from scoring.robust.pairwise import q_scales
from scoring.robust.runs import Floats, prepare

# As x passes q + NODES, the slope of ψ(q − x) changes by BENDS.
NODES = np.array([-4.5, -3.0, -1.5, 1.5, 3.0, 4.5])
BENDS = np.array([1, -1, -1, 1, 1, -1])

# A generous bound on the rounding error that each lab adds to Σψ in the arithmetic below.
SUM_ERROR = 1e-12


def q_hampel(values: ArrayLike) -> Estimate:
    """The Hampel mean and the Q method's standard deviation.

    A lab counts in full up to 1.5 s* from the mean, less and less beyond that, and not at all from 4.5 s*.

    Parameters
    ----------
    values : array_like
        One run's results, an array of runs × labs, or one of runs × labs × replicates. NaN is a missing value.
        With replicates, the scale uses every one of them, each lab weighing the same. The location uses lab means.

    Returns
    -------
    Estimate
        The location is the root of Σψ nearest the median, or the median itself when two roots are equally near.

    References
    ----------
    ISO 13528:2022, C.5.3.3 and C.5.4 (the clause numbers are from memory).

    Examples
    --------
    The scale is that of the example for `q_method`. The 100 lies beyond 4.5 s* and the others within 1.5 s*, so the
    location is the mean of 1, 2, 4 and 8.

    >>> found = q_hampel([1, 2, 4, 8, 100])
    >>> round(found.location, 2), round(found.scale, 2)
    (3.75, 6.66)
    """
    runs = prepare(values, replicates=True)
    scale = q_scales(runs)
    location = np.zeros(len(scale))
    for row in np.flatnonzero(runs.count):
        means = _lab_means(runs.values[row])
        median = (means[(len(means) - 1) // 2] + means[len(means) // 2]) / 2
        location[row] = median
        if s := scale[row]:
            location[row] += s * _nearest_root((means - median) / s, noise=runs.noise[row] / s)
    return runs.estimate(location, scale)


def _lab_means(run: Floats) -> Floats:
    """The means of the labs that have a value, ascending."""
    if run.ndim == 1:
        return run[~np.isnan(run)]
    return np.sort(np.nanmean(run[~np.isnan(run[:, 0])], axis=-1))


def _nearest_root(q: Floats, noise: float) -> float:
    """The x nearest 0 at which Σψ(q − x) = 0, with ψ(q) = sign(q) max(0, min(|q|, 1.5, 4.5 − |q|))."""
    size = np.abs(q)
    at_zero = float(np.copysign(np.clip(np.minimum(size, 4.5 - size), 0.0, 1.5), q).sum())
    # The sum may come down to zero and stay there without crossing it, and rounding must not hide such a root.
    tolerance = noise + SUM_ERROR * len(q)
    if abs(at_zero) <= tolerance:
        return 0.0
    # ψ is odd, so the roots below zero are those above zero of the mirrored values.
    above, below = _first_root_above(q, at_zero, tolerance), _first_root_above(-q[::-1], -at_zero, tolerance)
    if abs(above - below) <= tolerance:
        return 0.0
    return above if above < below else -below


def _first_root_above(q: Floats, at_zero: float, tolerance: float) -> float:
    """Follow the sum from node to node, outwards from 0, so that no outlier enters it before the root is found."""
    nodes = (NODES[:, None] + q).ravel()
    order = nodes.argsort(kind="stable")  # a merge sort, and the nodes are six ascending lists
    nodes, bends = nodes[order], BENDS[order // len(q)]
    first = nodes.searchsorted(0.0, side="right")
    slopes = (np.cumsum(bends) - bends)[first:]  # on the way up to each node
    nodes = nodes[first:]
    sums = at_zero + np.cumsum(slopes * np.diff(nodes, prepend=0.0))

    # The sum is zero at the last node, so this finds one.
    index = np.argmax(np.sign(at_zero) * sums <= tolerance)
    return float(nodes[index] - sums[index] / slopes[index])
