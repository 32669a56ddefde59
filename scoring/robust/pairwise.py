"""Scales from the differences between labs: Qn and the Q method (ISO 13528, C.5.2)."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.differences import Differences, differences_by_run
from scoring.robust.estimate import PerRun
from scoring.robust.runs import Floats, Runs, prepare

# Qn's consistency factor and its corrections for 2 to 12 labs, as in R's robustbase.
QN_FACTOR = 2.21914
QN_FEW_LABS = (0.399356, 0.99365, 0.51321, 0.84401, 0.6122, 0.85877, 0.66993, 0.87344, 0.72014, 0.88906, 0.75743)


def qn(values: ArrayLike) -> PerRun:
    """Qn, a robust standard deviation from the differences between labs.

    Of p values it takes the h (h − 1) / 2-th smallest absolute difference, with h = ⌊p/2⌋ + 1, and multiplies that by
    2.21914 and by a correction for the number of labs.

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
    Rousseeuw and Croux (1993), with the factors of R's robustbase. ISO 13528:2022, C.5.2.1 (the clause number is from
    memory).

    Examples
    --------
    With five labs the third smallest difference counts. That is 3, and 2.21914 × 0.84401 × 3 = 5.619.

    >>> round(qn([1, 2, 4, 8, 100]), 3)
    5.619
    """
    runs = prepare(values)
    scale = np.zeros(len(runs.count))
    for row, differences in differences_by_run(runs):
        p = int(runs.count[row])
        rank = math.comb(p // 2 + 1, 2)
        if differences.tied < rank:
            scale[row] = QN_FACTOR * _qn_correction(p) * differences.reaching(rank).size
    return runs.scales(scale)


def _qn_correction(p: int) -> float:
    if p <= 12:
        return QN_FEW_LABS[p - 2]
    for_odd = 1.60188 + (-2.1284 - 5.172 / p) / p
    for_even = 3.67561 + (1.9654 + (6.987 - 77 / p) / p) / p
    r = for_odd if p % 2 == 1 else for_even
    return 1 / (1 + r / p)


def q_method(values: ArrayLike) -> PerRun:
    """The robust standard deviation of the Q method, which allows for ties and for replicates.

    It is the lower quartile of the absolute differences between labs, scaled to suit a normal distribution. Each pair
    of labs weighs the same, however many replicates they have.

    Parameters
    ----------
    values : array_like
        One run's results, an array of runs × labs, or one of runs × labs × replicates. NaN is a missing value.

    Returns
    -------
    float or array
        The robust standard deviation: a float for one run, otherwise one element a run. NaN with fewer than two labs.

    References
    ----------
    ISO 13528:2022, C.5.2.2 (the clause number is from memory).

    Examples
    --------
    The ten differences are 1, 2, 3, 4, 6, 7 and four large ones. A quarter of them lie below the middle of the step at
    3, and 3 / (√2 Φ⁻¹(0.625)) = 3 / 0.4506 = 6.66.

    >>> round(q_method([1, 2, 4, 8, 100]), 2)
    6.66
    """
    runs = prepare(values, replicates=True)
    return runs.scales(q_scales(runs))


def q_scales(runs: Runs) -> Floats:
    """s* = G⁻¹(0.25 + 0.75 H(0)) / (√2 Φ⁻¹(0.625 + 0.375 H(0))) in working units.

    H is the distribution function of the absolute differences between labs.
    """
    scale = np.zeros(len(runs.count))
    for row, differences in differences_by_run(runs):
        if not differences.all_tied:
            h0 = differences.tied / differences.total
            quartile = _g_inverse(differences, 0.25 + 0.75 * h0)
            scale[row] = quartile / (math.sqrt(2) * NormalDist().inv_cdf(0.625 + 0.375 * h0))
    return scale


def _g_inverse(differences: Differences, share: float) -> float:
    """G is 0 at 0, halfway up each positive jump of H, and linear between; so two neighbouring jumps settle it."""
    target = share * differences.total
    jump = differences.reaching(target)
    weight = differences.weight_at_middle(jump)
    other = differences.after(jump) if weight < target else differences.before(jump)
    other_size, other_weight = (other.size, differences.weight_at_middle(other)) if other else (0.0, 0.0)
    return jump.size + (target - weight) / (other_weight - weight) * (other_size - jump.size)
