"""Critical values and p values of the tests in ISO 5725-2, for p labs with n replicates each.

Arguments broadcast; numbers give a number. The result is NaN where there are too few labs or replicates.

The 5 % values for ten labs with duplicates, as the standard's tables give them:

>>> print(f"{mandel_h(10, 0.05):.2f} {mandel_k(10, 2, 0.05):.2f}")
1.80 1.90
>>> print(f"{cochran(10, 2, 0.05):.3f} {grubbs(10, 0.05):.3f} {double_grubbs(10, 0.05):.3f}")
0.602 2.290 0.186
"""

import numpy as np
import scipy  # which loads scipy.special when it is first used
from numpy.typing import ArrayLike

from scoring.precision import double_grubbs as pairs
from scoring.precision.cells import divide
from scoring.robust.runs import Floats

LEVELS = (0.05, 0.01)  # of a straggler and of an outlier


def mandel_h(p: ArrayLike, alpha: ArrayLike) -> Floats:
    """(p − 1) t / √(p (p − 2 + t²)) with t = t(1 − α/2; p − 2): the limit of |h| for any one lab."""
    p = _at_least(p, 3)
    t = -scipy.special.stdtrit(p - 2, np.divide(alpha, 2))
    return (p - 1) * t / np.sqrt(p * (p - 2 + t**2))


def grubbs(p: ArrayLike, alpha: ArrayLike) -> Floats:
    """The limit of h for the most extreme of p labs. Two-sided, as in the standard's table: α/2 at each end."""
    return mandel_h(p, divide(alpha, p))


def mandel_k(p: ArrayLike, n: ArrayLike, alpha: ArrayLike) -> Floats:
    """√(p / (1 + (p − 1) F)), with F the lower α quantile on (p − 1)(n − 1) and n − 1 degrees of freedom."""
    return np.sqrt(np.multiply(p, _share_of_variance(p, n, alpha)))


def cochran(p: ArrayLike, n: ArrayLike, alpha: ArrayLike) -> Floats:
    """The limit of the largest of p variances as a share of their sum."""
    return _share_of_variance(p, n, divide(alpha, p))


def double_grubbs(p: ArrayLike, alpha: ArrayLike) -> Floats:
    """The share of the sum of squares that is left without the two most extreme labs; less is significant.

    Two-sided, like the single test.
    """
    return np.vectorize(pairs.quantile, otypes=[float])(np.asarray(p, dtype=np.intp), np.divide(alpha, 2))[()]


def grubbs_p_value(statistic: ArrayLike, p: ArrayLike) -> Floats:
    """One-sided, for the end that was tested: Bonferroni's bound, which gives α/2 at the critical value."""
    p = _at_least(p, 3)
    explained = np.minimum(p * np.square(statistic) / (p - 1) ** 2, 1)  # t² / (p − 2 + t²)
    return np.minimum(p * scipy.special.betaincc(0.5, (p - 2) / 2, explained) / 2, 1)


def cochran_p_value(statistic: ArrayLike, p: ArrayLike, n: ArrayLike) -> Floats:
    """Bonferroni's bound, which gives α at the critical value, and is exact for a statistic above one half."""
    p, nu = _at_least(p, 2), _at_least(n, 2) - 1
    return np.minimum(p * scipy.special.betaincc(nu / 2, (p - 1) * nu / 2, statistic), 1)


def _share_of_variance(p: ArrayLike, n: ArrayLike, alpha: ArrayLike) -> Floats:
    p, nu = _at_least(p, 2), _at_least(n, 2) - 1
    return 1 / (1 + (p - 1) * scipy.special.fdtri((p - 1) * nu, nu, alpha))


def _at_least(count: ArrayLike, least: int) -> Floats:
    return np.where(np.greater_equal(count, least), count, np.nan)
