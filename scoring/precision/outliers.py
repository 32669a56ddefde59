"""Mandel's h and k, and the tests of Cochran and Grubbs (ISO 5725-2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scoring.precision import critical
from scoring.precision.cells import Cells, are_tied, divide, rescaled, summarise
from scoring.precision.pooled import algorithm_s
from scoring.robust.runs import Floats, Indices, pick

NOTHING, STRAGGLER, OUTLIER = range(3)


@dataclass(frozen=True)
class OutlierTest:
    """One test of each run. It is made once: nothing is excluded and tested again.

    Attributes
    ----------
    statistic : array
        One element a run. NaN where the test cannot be made.
    critical : array
        Runs × 2: the critical values at 5 % and at 1 %.
    labs : array of int
        Runs × 1 or runs × 2: the columns that were tested, the most extreme first. Meaningless for a statistic of NaN.
    grade : array of int
        0 for nothing (also where the test cannot be made), 1 for a straggler (5 %) and 2 for an outlier (1 %).
    p_value : array
        One-sided. NaN for the double tests.

    References
    ----------
    ISO 5725-2, 7.3.2 to 7.3.4 (the clause numbers are from memory).

    Examples
    --------
    The variances are 2, 2 and 200, so Cochran's statistic is 200 / 204. That lies between the critical values for three
    labs with duplicates, so the third lab is a straggler.

    >>> test = consistency([[[9, 11], [12, 14], [6, 26]]]).tests["cochran"]
    >>> test.statistic.round(3).tolist(), test.critical.round(3).tolist()
    ([0.98], [[0.967, 0.993]])
    >>> test.labs.tolist(), test.grade.tolist()
    ([[2]], [1])
    """

    statistic: Floats
    critical: Floats
    labs: Indices
    grade: Indices
    p_value: Floats


@dataclass(frozen=True)
class Consistency:
    """How well each lab agrees with the others, in its mean and in its scatter.

    Attributes
    ----------
    h : array
        Runs × labs: Mandel's h, about the unweighted mean of the labs' means.
    k : array
        Runs × labs: Mandel's k, against the unweighted mean of the labs' variances.
    h_critical, k_critical : array
        Runs × 2: the critical values at 5 % and at 1 %.
    pooled_sd : array
        The replicates' standard deviation in each run, by Algorithm S.
    tests : dict of OutlierTest
        By name: "cochran", "grubbs_low", "grubbs_high", "double_grubbs_low" and "double_grubbs_high".

    References
    ----------
    ISO 5725-2, 7.3.1 (the clause number is from memory).

    Examples
    --------
    The variances are 2, 2 and 8, with a mean of 4. So Mandel's k is √(2/4), √(2/4) and √(8/4).

    >>> consistency([[[9, 11], [12, 14], [14, 18]]]).k.round(3).tolist()
    [[0.707, 0.707, 1.414]]
    """

    h: Floats
    k: Floats
    h_critical: Floats
    k_critical: Floats
    pooled_sd: Floats
    tests: dict[str, OutlierTest]


def mandel_statistics(cube: Floats) -> tuple[Floats, Floats]:
    """The `h` and `k` of `consistency`, without its tests."""
    h, k, _ = _mandel(summarise(cube))
    return h[:, : cube.shape[1]], k[:, : cube.shape[1]]


def _mandel(cells: Cells) -> tuple[Floats, Floats, Floats]:
    """Mandel's h and k, and each lab's share of the summed variances."""
    p, replicated = (cells.n > 0).sum(axis=1), (cells.n > 1).sum(axis=1)
    deviations, squares = _about_the_mean(cells.mean, cells.noise)
    h = divide(deviations, np.sqrt(divide(squares, p - 1))[:, None])
    shares = divide(cells.variance, np.where(replicated > 1, np.nansum(cells.variance, axis=1), 0)[:, None])
    return h, np.sqrt(replicated[:, None] * shares), shares


def consistency(cube: ArrayLike) -> Consistency:
    """Mandel's h and k, and the tests of Cochran and Grubbs. No lab is excluded.

    Parameters
    ----------
    cube : array_like
        Runs × labs × replicates. NaN is a missing value, so labs may differ in their number of replicates.
        A lab without replicates counts for h and Grubbs only. With unequal numbers, k and Cochran take the median.

    Returns
    -------
    Consistency

    References
    ----------
    ISO 5725-2, 7.3 (the clause number is from memory).

    Examples
    --------
    The labs' means are 10, 13 and 16, with a mean of 13 and an SD of 3. The variances are 2, 2 and 8.

    >>> found = consistency([[[9, 11], [12, 14], [14, 18]]])
    >>> found.h.round(3).tolist()
    [[-1.0, 0.0, 1.0]]
    >>> found.tests["cochran"].statistic.round(3).tolist()  # 8 / 12
    [0.667]
    """
    cells = summarise(cube)
    lab_count = np.shape(cube)[1]
    p, replicated, n = (cells.n > 0).sum(axis=1), (cells.n > 1).sum(axis=1), cells.typical_replicates()

    h, k, shares = _mandel(cells)
    _, squares = _about_the_mean(cells.mean, cells.noise)

    low, high = _grubbs(-h, p), _grubbs(h, p)
    # The double test follows only when the single test has found no outlier at either end.
    goes_on = (low.grade < OUTLIER) & (high.grade < OUTLIER)
    return Consistency(
        h=h[:, :lab_count],
        k=k[:, :lab_count],
        h_critical=critical.mandel_h(p[:, None], critical.LEVELS),
        k_critical=critical.mandel_k(replicated[:, None], n[:, None], critical.LEVELS),
        pooled_sd=rescaled(np.asarray(algorithm_s(np.sqrt(cells.variance), n - 1)), cells.unit),
        tests={
            "cochran": _cochran(shares, replicated, n),
            "grubbs_low": low,
            "grubbs_high": high,
            "double_grubbs_low": _double_grubbs(cells, _two_largest(-cells.mean), squares, p, goes_on),
            "double_grubbs_high": _double_grubbs(cells, _two_largest(cells.mean), squares, p, goes_on),
        },
    )


def _cochran(shares: Floats, p: Indices, n: Floats) -> OutlierTest:
    column = _largest(shares)
    statistic = pick(shares, column)
    limits = critical.cochran(p[:, None], n[:, None], critical.LEVELS)
    grade = _grade(statistic[:, None] > limits)
    return OutlierTest(statistic, limits, column[:, None], grade, critical.cochran_p_value(statistic, p, n))


def _grubbs(h: Floats, p: Indices) -> OutlierTest:
    column = _largest(h)
    statistic = np.where(p >= 3, pick(h, column), np.nan)
    limits = critical.grubbs(p[:, None], critical.LEVELS)
    grade = _grade(statistic[:, None] > limits)
    return OutlierTest(statistic, limits, column[:, None], grade, critical.grubbs_p_value(statistic, p))


def _double_grubbs(cells: Cells, pair: Indices, squares: Floats, p: Indices, goes_on: NDArray[np.bool_]) -> OutlierTest:
    others, noise = cells.mean.copy(), cells.noise.copy()
    np.put_along_axis(others, pair, np.nan, axis=1)
    np.put_along_axis(noise, pair, 0, axis=1)
    statistic = np.where(p >= 4, divide(_about_the_mean(others, noise)[1], squares), np.nan)
    limits = critical.double_grubbs(p[:, None], critical.LEVELS)
    grade = np.where(goes_on, _grade(statistic[:, None] < limits), NOTHING)
    return OutlierTest(statistic, limits, pair, grade, np.full(len(p), np.nan))


def _grade(significant: NDArray[np.bool_]) -> Indices:
    """From runs × 2: whether each test is significant at 5 %, and at 1 %."""
    at_5_percent, at_1_percent = significant.T
    return np.select([at_1_percent, at_5_percent], [OUTLIER, STRAGGLER], NOTHING)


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
