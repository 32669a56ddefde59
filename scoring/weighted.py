"""Means weighted by 1 / (u² + τ²), where τ is the spread between labs that their uncertainties do not explain.

Each takes one run or runs × labs. A lab without a value or without a positive, finite standard uncertainty is left
out, and a run with fewer than two labs gives NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.estimate import PerRun
from scoring.robust.runs import Floats, Indices, pick

MOST_STEPS = 200  # far more than Newton's method needs; a run that has not converged by then gives NaN
CONVERGED = 1e-13  # Q may exceed p − 1 by this share, which is only rounding


@dataclass(frozen=True)
class WeightedMean:
    """A weighted mean: floats for one run, arrays with one element a run for several. NaN with fewer than two labs.

    Attributes
    ----------
    location : float or array
        The mean, with the weights w = 1 / (u² + τ²).
    uncertainty : float or array
        Its standard uncertainty, 1 / √Σw.
    tau : float or array
        τ, the standard deviation between labs that their uncertainties do not explain.

    References
    ----------
    Paule and Mandel (1982); DerSimonian and Laird (1986).

    Examples
    --------
    These two labs agree within their uncertainties, so τ is 0 and the weights are 1/9 and 1/16.

    >>> found = mandel_paule([10, 12.5], [3, 4])
    >>> round(found.location, 2), round(found.uncertainty, 2), found.tau
    (10.9, 2.4, 0.0)
    """

    location: PerRun
    uncertainty: PerRun
    tau: PerRun


def mandel_paule(values: ArrayLike, uncertainties: ArrayLike) -> WeightedMean:
    """The weighted mean whose τ makes Q = Σ w (x − x̄)² equal p − 1 for p labs. τ is 0 if Q is below that already.

    Parameters
    ----------
    values : array_like
        One run's results, or an array of runs × labs. NaN is a missing result.
    uncertainties : array_like
        Their standard uncertainties u, in the same shape. A lab without a positive, finite one is left out.

    Returns
    -------
    WeightedMean

    References
    ----------
    Paule and Mandel (1982), "Consensus values and weighting factors".

    Examples
    --------
    The results have a variance of 1, of which u² explains 0.36. So τ = √0.64, each weight is 1, and the mean's
    uncertainty is 1 / √3.

    >>> found = mandel_paule([9, 10, 11], [0.6, 0.6, 0.6])
    >>> round(found.location, 3), round(found.uncertainty, 3), round(found.tau, 3)
    (10.0, 0.577, 0.8)
    """
    return _weighted_mean(values, uncertainties, _solved_tau_squared)


def dersimonian_laird(values: ArrayLike, uncertainties: ArrayLike) -> WeightedMean:
    """The weighted mean with τ² = max(0, (Q − (p − 1)) / (Σw − Σw²/Σw)), where w = 1/u² and Q = Σ w (x − x̄)².

    Parameters
    ----------
    values : array_like
        One run's results, or an array of runs × labs. NaN is a missing result.
    uncertainties : array_like
        Their standard uncertainties u, in the same shape. A lab without a positive, finite one is left out.

    Returns
    -------
    WeightedMean

    References
    ----------
    DerSimonian and Laird (1986), "Meta-analysis in clinical trials".

    Examples
    --------
    Q is 1.8, so τ² = 0.8 / (1.25 − 0.85) = 2. The weights become 1/3 and 1/6.

    >>> found = dersimonian_laird([10, 13], [1, 2])
    >>> round(found.location, 3), round(found.uncertainty, 3), round(found.tau, 3)
    (11.0, 1.414, 1.414)
    """
    return _weighted_mean(values, uncertainties, _moment_tau_squared)


def _weighted_mean(
    values: ArrayLike, uncertainties: ArrayLike, find_tau_squared: Callable[[Floats, Floats, Indices], Floats]
) -> WeightedMean:
    x, u = _checked(values, uncertainties)
    used = ~np.isnan(x) & (u > 0) & np.isfinite(u)
    rows = np.flatnonzero(used.sum(axis=1) >= 2)
    figures = np.full((3, len(x)), np.nan)
    if len(rows):
        x, used = x[rows], used[rows]
        u = np.where(used, u[rows], np.inf)  # which gives a weight of zero
        # Measured from the most precise lab and in its uncertainty, so that offset and unit cost no accuracy.
        best = u.argmin(axis=1)
        centre, unit = pick(x, best), pick(u, best)
        with np.errstate(all="ignore"):  # what overflows even so ends as NaN
            x = np.where(used, (x - centre[:, None]) / unit[:, None], 0)
            variances = (u / unit[:, None]) ** 2
            tau_squared = find_tau_squared(x, variances, used.sum(axis=1) - 1)
            w = 1 / (variances + tau_squared[:, None])
            found = [centre + unit * _mean(x, w), unit / np.sqrt(w.sum(axis=1)), unit * np.sqrt(tau_squared)]
        figures[:, rows] = np.where(np.isfinite(found).all(axis=0), found, np.nan)
    if np.ndim(values) == 1:
        return WeightedMean(*figures[:, 0].tolist())
    return WeightedMean(*figures)


def _solved_tau_squared(x: Floats, variances: Floats, degrees: Indices) -> Floats:
    """Newton's method on 1/Q, which is concave and nearly straight in τ²: from 0 it rises to the root in few steps."""
    tau_squared = np.zeros(len(x))
    rows = np.arange(len(x))
    for _ in range(MOST_STEPS):
        w = 1 / (variances[rows] + tau_squared[rows, None])
        residuals = x[rows] - _mean(x[rows], w)[:, None]
        weighted = w * residuals
        q = (weighted * residuals).sum(axis=1)
        excess = q / degrees[rows] - 1
        goes_on = ~(excess <= CONVERGED)
        rows = rows[goes_on]
        tau_squared[rows] += (excess * (q / (weighted**2).sum(axis=1)))[goes_on]
        rows = rows[np.isfinite(tau_squared[rows])]
        if not len(rows):
            break
    tau_squared[rows] = np.nan  # never an unconverged estimate
    return tau_squared


def _moment_tau_squared(x: Floats, variances: Floats, degrees: Indices) -> Floats:
    w = 1 / variances
    q = (w * (x - _mean(x, w)[:, None]) ** 2).sum(axis=1)
    # (Σw)² − Σw² as twice the sum over pairs, since the difference cancels when one lab has nearly all the weight.
    pairs = (w[:, 1:] * np.cumsum(w[:, :-1], axis=1)).sum(axis=1)
    return np.where(q / degrees - 1 <= CONVERGED, 0, (q - degrees) * w.sum(axis=1) / (2 * pairs))


def _mean(x: Floats, w: Floats) -> Floats:
    return (w * x).sum(axis=1) / w.sum(axis=1)


def _checked(values: ArrayLike, uncertainties: ArrayLike) -> tuple[Floats, Floats]:
    x, u = np.asarray(values, dtype=np.float64), np.asarray(uncertainties, dtype=np.float64)
    if x.ndim not in (1, 2) or x.shape != u.shape:
        raise ValueError(f"values and uncertainties must both be one run or runs × labs, not {x.shape} and {u.shape}")
    if np.isinf(x).any():
        raise ValueError("values must not be infinite; use NaN for what is missing")
    return np.atleast_2d(x), np.atleast_2d(u)
