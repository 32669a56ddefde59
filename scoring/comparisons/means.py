"""The reference values of a comparison, each with every lab's share in it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from scoring.comparisons.consistency import FEWEST_LABS, checked, largest_consistent_subset, standardised
from scoring.results import Floats
from scoring.weighted import mandel_paule


@dataclass(frozen=True)
class ReferenceMean:
    """A reference value that is a weighted mean of one run's results.

    Attributes
    ----------
    location, uncertainty : float
        X and u(X). Both are NaN if there is no such value.
    weights : array
        Each result's share in X. They sum to 1, and a result outside the reference has 0.

    References
    ----------
    Cox (2002), "The evaluation of key comparison data".

    Examples
    --------
    >>> weighted_mean([10, 13], [1, 2]).weights.tolist()
    [0.8, 0.2]
    """

    location: float
    uncertainty: float
    weights: Floats


Estimator = Callable[[ArrayLike, ArrayLike], ReferenceMean]


def weighted_mean(values: ArrayLike, uncertainties: ArrayLike) -> ReferenceMean:
    """The mean with weights in proportion to 1/u², whose u²(X) is 1 / Σu⁻².

    Parameters
    ----------
    values, uncertainties : array_like
        Two or more results, and their standard uncertainties.

    Returns
    -------
    ReferenceMean

    References
    ----------
    Cox (2002), "The evaluation of key comparison data", procedure A.

    Examples
    --------
    >>> found = weighted_mean([10, 12.5], [3, 4])
    >>> round(found.location, 2), round(found.uncertainty, 2)
    (10.9, 2.4)
    """
    x, u = checked(values, uncertainties)
    return _mean(x, u, (u.min() / u) ** 2)


def largest_subset(values: ArrayLike, uncertainties: ArrayLike) -> ReferenceMean:
    """The weighted mean of the largest subset that passes the χ² test at 5 %. NaN if no two results agree.

    Parameters
    ----------
    values, uncertainties : array_like
        Two or more results, and their standard uncertainties.

    Returns
    -------
    ReferenceMean

    References
    ----------
    Cox (2007), "The evaluation of key comparison data: determining the largest consistent subset".

    Examples
    --------
    >>> found = largest_subset([10, 11, 20], [1, 1, 1])
    >>> found.location, found.weights.tolist()
    (10.5, [0.5, 0.5, 0.0])
    """
    x, u = checked(values, uncertainties)
    members, weights = largest_consistent_subset(x, u), np.zeros(len(x))
    if members.sum() < FEWEST_LABS:
        return ReferenceMean(nan, nan, weights)
    of_members = weighted_mean(x[members], u[members])
    weights[members] = of_members.weights
    return ReferenceMean(of_members.location, of_members.uncertainty, weights)


def power_moderated(values: ArrayLike, uncertainties: ArrayLike) -> ReferenceMean:
    """The mean with weights in proportion to g = (u² + s²)^(−α/2) S^(α−2), whose u²(X) is 1 / Σg.

    s² is the Mandel-Paule variance, and α = 2 − 3/n. S² is n times the variance of the plain mean or of the
    Mandel-Paule mean, whichever is greater.

    Parameters
    ----------
    values, uncertainties : array_like
        Two or more results, and their standard uncertainties.

    Returns
    -------
    ReferenceMean

    References
    ----------
    Pommé and Keightley (2015), "Determination of a reference value and its uncertainty through a power-moderated mean".

    Examples
    --------
    These agree, so s = 0. With three labs α = 1, and the weights go as 1/u. S² = 3 / 1.5, so u²(X) = √2 / 2.

    >>> found = power_moderated([10, 11, 11], [1, 2, 2])
    >>> found.location, round(found.uncertainty, 4)
    (10.5, 0.8409)
    """
    given_x, given_u = checked(values, uncertainties)
    x, u = standardised(given_x, given_u)
    n = len(x)
    alpha = 2 - 3 / n
    variances = u**2 + mandel_paule(x, u).tau ** 2
    typical_variance = n * max(x.var(ddof=1) / n, 1 / np.sum(1 / variances))
    return _mean(given_x, given_u, variances ** (-alpha / 2) * typical_variance ** (alpha / 2 - 1))


def _mean(x: Floats, u: Floats, g: Floats) -> ReferenceMean:
    """`g` is one over each result's variance, in units of the least u."""
    weights, centre = g / g.sum(), x[u.argmin()]
    return ReferenceMean(float(centre + np.sum(weights * (x - centre))), float(u.min()) / sqrt(g.sum()), weights)
