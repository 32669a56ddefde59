"""Mandel's h and k, and the tests of Cochran and Grubbs (ISO 5725-2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scoring.precision import critical
from scoring.precision.cells import Cells, are_tied, divide, rescaled, summarise
from scoring.precision.pooled import algorithm_s
from scoring.robust.runs import Floats, Indices, pick

NOTHING, STRAGGLER, OUTLIER = range(3)


@dataclass(frozen=True)
class OutlierTest:
    """One test of each run. It is made once: nothing is excluded and tested again."""

    statistic: Floats
    critical: Floats  # runs × 2: at 5 % and 1 %
    labs: Indices  # runs × 1 or runs × 2: the columns tested, most extreme first; meaningless for a statistic of NaN
    grade: Indices  # NOTHING (also when not computable), STRAGGLER or OUTLIER
    p_value: Floats  # one-sided; NaN for the double tests


@dataclass(frozen=True)
class Consistency:
    h: Floats  # runs × labs, about the unweighted mean of the labs' means
    k: Floats  # runs × labs, against the unweighted mean of the labs' variances
    h_critical: Floats  # runs × 2: at 5 % and 1 %
    k_critical: Floats
    pooled_sd: Floats  # Algorithm S
    tests: dict[str, OutlierTest]


def consistency(cube: ArrayLike) -> Consistency:
    """A lab without replicates counts for h and Grubbs only. With unequal n, k and Cochran take the median n."""
    cells = summarise(cube)
    labs = np.shape(cube)[1]
    p, replicated, n = (cells.n > 0).sum(axis=1), (cells.n > 1).sum(axis=1), cells.typical_replicates()

    deviations, squares = _about_the_mean(cells.mean, cells.noise)
    h = divide(deviations, np.sqrt(divide(squares, p - 1))[:, None])
    shares = divide(cells.variance, np.where(replicated > 1, np.nansum(cells.variance, axis=1), 0)[:, None])

    low, high = _grubbs(-h, p), _grubbs(h, p)
    # The double test follows only when the single test has found no outlier at either end.
    goes_on = (low.grade < OUTLIER) & (high.grade < OUTLIER)
    return Consistency(
        h=h[:, :labs],
        k=np.sqrt(replicated[:, None] * shares)[:, :labs],
        h_critical=critical.mandel_h(p[:, None], critical.LEVELS),
        k_critical=critical.mandel_k(replicated[:, None], n[:, None], critical.LEVELS),
        pooled_sd=rescaled(algorithm_s(np.sqrt(cells.variance), n - 1), cells.unit),
        tests={
            "cochran": _cochran(shares, replicated, n),
            "grubbs_low": low,
            "grubbs_high": high,
            "double_grubbs_low": _double_grubbs(cells, _two_largest(-cells.mean), squares, p, goes_on),
            "double_grubbs_high": _double_grubbs(cells, _two_largest(cells.mean), squares, p, goes_on),
        },
    )


def _cochran(shares: Floats, p: Indices, n: Floats) -> OutlierTest:
    lab = _largest(shares)
    statistic = pick(shares, lab)
    limits = critical.cochran(p[:, None], n[:, None], critical.LEVELS)
    grade = (statistic[:, None] > limits).sum(axis=1)
    return OutlierTest(statistic, limits, lab[:, None], grade, critical.cochran_p_value(statistic, p, n))


def _grubbs(h: Floats, p: Indices) -> OutlierTest:
    lab = _largest(h)
    statistic = np.where(p >= 3, pick(h, lab), np.nan)
    limits = critical.grubbs(p[:, None], critical.LEVELS)
    grade = (statistic[:, None] > limits).sum(axis=1)
    return OutlierTest(statistic, limits, lab[:, None], grade, critical.grubbs_p_value(statistic, p))


def _double_grubbs(cells: Cells, pair: Indices, squares: Floats, p: Indices, goes_on: np.ndarray) -> OutlierTest:
    others, noise = cells.mean.copy(), cells.noise.copy()
    np.put_along_axis(others, pair, np.nan, axis=1)
    np.put_along_axis(noise, pair, 0, axis=1)
    statistic = np.where(p >= 4, divide(_about_the_mean(others, noise)[1], squares), np.nan)
    limits = critical.double_grubbs(p[:, None], critical.LEVELS)
    grade = np.where(goes_on, (statistic[:, None] < limits).sum(axis=1), NOTHING)
    return OutlierTest(statistic, limits, pair, grade, np.full(len(p), np.nan))


def _about_the_mean(means: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The deviations from each run's mean, and the sum of their squares."""
    deviations = means - divide(np.nansum(means, axis=1), (~np.isnan(means)).sum(axis=1))[:, None]
    return deviations, np.where(are_tied(means, noise), 0, np.nansum(deviations**2, axis=1))


def _largest(values: Floats) -> Indices:
    return np.fmax(values, -np.inf).argmax(axis=1)


def _two_largest(values: Floats) -> Indices:
    first = _largest(values)
    second = _largest(np.where(np.arange(values.shape[1]) == first[:, None], np.nan, values))
    return np.stack([first, second], axis=1)
