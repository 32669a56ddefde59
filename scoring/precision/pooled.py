"""Algorithm S, a robust pooled standard deviation (ISO 13528, Annex C; ISO 5725-5)."""

import numpy as np
import scipy  # which loads scipy.special when it is first used
from numpy.typing import ArrayLike

from scoring.precision.cells import divide, rescaled, unit_for
from scoring.robust.estimate import PerRun
from scoring.robust.runs import Floats


def factors(degrees_of_freedom: ArrayLike) -> tuple[Floats, Floats]:
    """The limit factor η = √(χ²(0.9; ν) / ν) and the adjustment ξ = 1 / √(P(χ²(ν+2) ≤ ν η²) + 0.1 η²)."""
    nu = np.where(np.greater(degrees_of_freedom, 0), degrees_of_freedom, np.nan)
    limit = scipy.special.chdtri(nu, 0.1)
    return np.sqrt(limit / nu), 1 / np.sqrt(scipy.special.chdtr(nu + 2, limit) + 0.1 * limit / nu)


def algorithm_s(sds: ArrayLike, degrees_of_freedom: ArrayLike) -> PerRun:
    """A robust pooled standard deviation: the w to which w ← ξ RMS(min(sᵢ, η w)) converges.

    Parameters
    ----------
    sds : array_like
        The labs' standard deviations sᵢ in one run, or an array of runs × labs. NaN is a missing one.
    degrees_of_freedom : array_like
        Those of each SD: one number, or one a run.

    Returns
    -------
    float or array
        A float for one run, otherwise one element a run. NaN with fewer than two SDs, or when so many are zero that w
        collapses.

    References
    ----------
    ISO 13528:2022, C.4 (the clause number is from memory), and ISO 5725-5.

    Examples
    --------
    For duplicates η = 1.645 and ξ = 1.097. With the 50 clipped to η w, w² = ξ² (4 + η² w²) / 5, which gives w = 1.66.

    >>> round(algorithm_s([1, 1, 1, 1, 50], degrees_of_freedom=1), 2)
    1.66
    """
    given = np.asarray(sds, dtype=np.float64)
    if given.ndim not in (1, 2):
        raise ValueError(f"standard deviations must be one run or runs × labs, not an array of shape {given.shape}")
    if (np.isinf(given) | (given < 0)).any():
        raise ValueError("standard deviations must be finite and not negative; use NaN for what is missing")
    ordered = np.sort(np.atleast_2d(given), axis=1)
    p = (~np.isnan(ordered)).sum(axis=1, keepdims=True)
    unit = unit_for(np.fmax.reduce(ordered, axis=1, initial=0))
    eta, xi = factors(np.reshape(degrees_of_freedom, (-1, 1)))

    # With the largest c of them clipped, the fixed point is w² = Σ(other s²) / (p/ξ² − c η²). A step takes the least
    # of these sums over c, so the least of their fixed points is the limit, and nothing needs iterating.
    unclipped = np.cumsum((ordered / unit[:, None]) ** 2, axis=1)
    clipped = p - np.arange(1, ordered.shape[1] + 1)
    variance = np.fmin.reduce(divide(unclipped, p / xi**2 - clipped * eta**2), axis=1, initial=np.nan)
    pooled = rescaled(np.sqrt(np.where((p[:, 0] > 1) & (variance > 0), variance, np.nan)), unit)
    return float(pooled[0]) if given.ndim == 1 else pooled
