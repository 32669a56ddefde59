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
    """Qn (Rousseeuw and Croux, 1993): a multiple of the k-th smallest difference, k = h (h − 1) / 2, h = ⌊p/2⌋ + 1."""
    runs = prepare(values)
    scale = np.zeros(len(runs.count))
    for row, differences in differences_by_run(runs):
        p = int(runs.count[row])
        k = math.comb(p // 2 + 1, 2)
        if differences.tied < k:
            scale[row] = QN_FACTOR * _qn_correction(p) * differences.reaching(k).size
    return runs.scales(scale)


def _qn_correction(p: int) -> float:
    if p <= 12:
        return QN_FEW_LABS[p - 2]
    r = 1.60188 + (-2.1284 - 5.172 / p) / p if p % 2 else 3.67561 + (1.9654 + (6.987 - 77 / p) / p) / p
    return 1 / (1 + r / p)


def q_method(values: ArrayLike) -> PerRun:
    """The robust standard deviation of the Q method, for one run, runs × labs, or runs × labs × replicates."""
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
