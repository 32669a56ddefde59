"""Whether results agree within their uncertainties, and the largest subset of them that does."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
import scipy
from numpy.typing import ArrayLike

from scoring.results import Flags, Floats

SIGNIFICANCE = 0.05  # Cox (2002), procedure A: the test fails below this p
FEWEST_LABS = 2  # one result agrees with itself, which shows nothing
_CELLS_AT_ONCE = 1_000_000  # of trial values × labs, which bounds the search's memory


@dataclass(frozen=True)
class ChiSquaredTest:
    """The χ² test of results about their weighted mean.

    Attributes
    ----------
    chi_squared : float
        Σ (x − X)² / u², on n − 1 degrees of freedom.
    p_value : float
    birge_ratio : float
        √(χ² / (n − 1)): about 1 if the uncertainties explain the scatter.
    consistent : bool
        Whether p is at least 0.05.
    n : int

    References
    ----------
    Cox (2002), "The evaluation of key comparison data", procedure A.

    Examples
    --------
    >>> chi_squared_test([10, 12], [1, 1]).consistent
    True
    """

    chi_squared: float
    p_value: float
    birge_ratio: float
    consistent: bool
    n: int


def checked(values: ArrayLike, uncertainties: ArrayLike) -> tuple[Floats, Floats]:
    """One run's values and standard uncertainties as arrays. Raises ValueError unless two or more are all usable."""
    x, u = np.asarray(values, dtype=np.float64), np.asarray(uncertainties, dtype=np.float64)
    if x.ndim != 1 or x.shape != u.shape:
        raise ValueError(f"values and uncertainties must be two lists of one length, not {x.shape} and {u.shape}")
    if len(x) < FEWEST_LABS:
        raise ValueError(f"a comparison needs at least {FEWEST_LABS} results")
    if not (np.isfinite(x).all() and np.isfinite(u).all() and (u > 0).all()):
        raise ValueError("each result needs a finite value, and a finite uncertainty above zero")
    return x, u


def standardised(x: Floats, u: Floats) -> tuple[Floats, Floats]:
    """Measured from the most precise lab and in its uncertainty, so that offset and unit cost no accuracy."""
    best = u.argmin()
    return (x - x[best]) / u[best], u / u[best]


def chi_squared_test(values: ArrayLike, uncertainties: ArrayLike) -> ChiSquaredTest:
    """Test whether results agree within their uncertainties.

    Parameters
    ----------
    values, uncertainties : array_like
        Two or more results, and their standard uncertainties.

    Returns
    -------
    ChiSquaredTest

    References
    ----------
    Cox (2002), "The evaluation of key comparison data", procedure A.

    Examples
    --------
    The mean is 11, so χ² = 1 + 1 on one degree of freedom.

    >>> test = chi_squared_test([10, 12], [1, 1])
    >>> test.chi_squared, round(test.p_value, 3), round(test.birge_ratio, 3)
    (2.0, 0.157, 1.414)
    """
    x, u = standardised(*checked(values, uncertainties))
    residuals = (x - np.average(x, weights=u**-2)) / u
    chi_squared, degrees = float(np.sum(residuals**2)), len(x) - 1
    p_value = float(scipy.special.chdtrc(degrees, chi_squared))
    return ChiSquaredTest(chi_squared, p_value, sqrt(chi_squared / degrees), p_value >= SIGNIFICANCE, len(x))


def largest_consistent_subset(values: ArrayLike, uncertainties: ArrayLike) -> Flags:
    """The largest subset of results that passes the χ² test; of several, the one with the least χ².

    The best r results at a trial value X are those with the r least (x − X)² / u². That order changes only where two
    of these parabolas cross, so one trial value between each two crossings is enough. With n labs that is fewer than
    n² trials, where there are 2ⁿ subsets.

    Parameters
    ----------
    values, uncertainties : array_like
        Two or more results, and their standard uncertainties.

    Returns
    -------
    array of bool
        True for each member. None is a member if no two results agree. The order of the results plays no part: of
        two subsets with the same χ², the one with the lower values is taken.

    References
    ----------
    Cox (2007), "The evaluation of key comparison data: determining the largest consistent subset".

    Examples
    --------
    >>> largest_consistent_subset([10, 11, 20, 12], [1, 1, 1, 1]).tolist()
    [True, True, False, True]
    """
    x, u = checked(values, uncertainties)
    if chi_squared_test(x, u).consistent:
        return np.ones(len(x), dtype=bool)
    members = np.zeros(len(x), dtype=bool)
    by_value = np.lexsort((u, x))
    ordered_x, ordered_u = standardised(x[by_value], u[by_value])
    trial_of_size = _best_trials(ordered_x, ordered_u)
    for size in range(len(x) - 1, FEWEST_LABS - 1, -1):
        nearest = np.argsort(np.abs(ordered_x - trial_of_size[size - 1]) / ordered_u, kind="stable")
        chosen = by_value[nearest[:size]]
        if chi_squared_test(x[chosen], u[chosen]).consistent:
            members[chosen] = True
            break
    return members


def _trial_values(x: Floats, u: Floats) -> Floats:
    """One between each two neighbouring crossings. A weighted mean lies within the range of the values."""
    i, j = np.triu_indices(len(x), 1)
    between = x[i] + (x[j] - x[i]) * u[i] / (u[i] + u[j])
    with np.errstate(divide="ignore", invalid="ignore"):  # parabolas of one width cross only once
        beyond = x[i] + (x[j] - x[i]) * u[i] / (u[i] - u[j])
    crossings = np.concatenate([between, beyond, [x.min(), x.max()]])
    crossings = np.unique(crossings[(crossings >= x.min()) & (crossings <= x.max())])
    return (crossings[:-1] + crossings[1:]) / 2


def _best_trials(x: Floats, u: Floats) -> Floats:
    """For each size from 1, the trial value whose nearest results of that number have the least χ² about their mean."""
    trials = _trial_values(x, u)
    least, best = np.full(len(x), np.inf), np.zeros(len(x))
    for some in np.array_split(trials, len(trials) * len(x) // _CELLS_AT_ONCE + 1):
        nearest = np.argsort(np.abs(x - some[:, None]) / u, axis=1, kind="stable")
        chi_squared = _running_chi_squared(x[nearest], u[nearest] ** -2)
        lowest = np.fmin.reduce(chi_squared, axis=0)
        best = np.where(lowest < least, some[(chi_squared == lowest).argmax(axis=0)], best)
        least = np.fmin(least, lowest)
    return best


def _running_chi_squared(x: Floats, w: Floats) -> Floats:
    """χ² of the first 1, 2, 3 … results of each row. It only adds squares, so nothing cancels (West, 1979)."""
    total = np.cumsum(w, axis=1)
    mean = np.cumsum(w * x, axis=1) / total
    added = np.zeros_like(x)
    added[:, 1:] = w[:, 1:] * total[:, :-1] / total[:, 1:] * (x[:, 1:] - mean[:, :-1]) ** 2
    return np.cumsum(added, axis=1)
