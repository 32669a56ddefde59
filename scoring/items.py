"""Checks of the test items of one run (ISO 13528, Annex B and 7.5.2).

NaN is a missing measurement. Too few measurements are a ValueError whose message is meant for the organiser. What
cannot be computed is None, as are the criteria and verdicts without a positive σpt. A figure on its limit passes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.special when it is first used

from scoring.limits import exceeds
from scoring.precision import anova, consistency
from scoring.precision.variance import effective_replicates
from scoring.robust.runs import Floats
from scoring.unusable import UnusableMeasurements

NEGLIGIBLE = 0.3  # of σpt: added in quadrature, that widens it by less than 5 %
RECTANGULAR = math.sqrt(3)  # a rectangular distribution's half-width over its standard deviation


@dataclass(frozen=True)
class Homogeneity:
    """The outcome of a homogeneity test.

    Attributes
    ----------
    g : int
        The number of items.
    mean : float
        The mean of all measurements.
    s_x, s_w, s_s : float
        The standard deviation of the items' means, that within items, and that between items.
    criterion, widened_criterion : float or None
        The limits for s_s: 0.3 σpt, and √(F1 (0.3 σpt)² + F2 s_w²), which allows for the test's own uncertainty.
    passes, passes_widened : bool or None
        Whether s_s is within each limit.
    cochran : float or None
        The largest variance within an item, as a share of their sum.
    cochran_critical : pair of float, or None
        Its critical values at 5 % and at 1 %.
    F1, F2 : float
        The factors of the widened criterion.

    References
    ----------
    ISO 13528:2022, B.2 and B.3 (the clause numbers are from memory).

    Examples
    --------
    s_s = 0.283 is above 0.3 × 0.5. For three items F1 = 3.00 and F2 = 4.28, so the widened limit is
    √(3.00 × 0.15² + 4.28 × 0.02) = 0.39.

    >>> test = homogeneity([[9.9, 10.1], [10.2, 10.4], [10.5, 10.7]], sigma_pt=0.5)
    >>> test.passes, round(test.widened_criterion, 2), test.passes_widened
    (False, 0.39, True)
    """

    g: int
    mean: float
    s_x: float
    s_w: float
    s_s: float
    criterion: float | None
    widened_criterion: float | None
    passes: bool | None
    passes_widened: bool | None
    cochran: float | None
    cochran_critical: tuple[float, float] | None
    F1: float
    F2: float


@dataclass(frozen=True)
class Stability:
    """The outcome of a stability test.

    Attributes
    ----------
    mean_before, mean_after : float
        The means of the measurements before and after the round.
    difference : float
        The mean after, less the mean before.
    criterion, widened_criterion : float or None
        The limits for its size: 0.3 σpt, and that plus twice the difference's standard uncertainty. The widened one
        needs two measurements on each side.
    passes, passes_widened : bool or None
        Whether the difference is within each limit.
    uncertainty : float
        |difference| / √3, which a plan may add to the assigned value's uncertainty.

    References
    ----------
    ISO 13528:2022, B.5 (the clause number is from memory).

    Examples
    --------
    >>> test = stability([10.0], [9.7], sigma_pt=1.0)
    >>> test.passes, test.widened_criterion, round(test.uncertainty, 3)  # exactly on the limit; 0.3 / √3
    (True, None, 0.173)
    """

    mean_before: float
    mean_after: float
    difference: float
    criterion: float | None
    widened_criterion: float | None
    passes: bool | None
    passes_widened: bool | None
    uncertainty: float


@dataclass(frozen=True)
class BenchCheck:
    """The outcome of a check that every port of a gas bench delivers the same gas.

    Attributes
    ----------
    ports : int
        The number of ports.
    limit_percent, largest_percent : float
        The limit, and the largest deviation without its sign.
    failed : tuple of int
        The indices of the ports beyond the limit.
    passes : bool
        Whether no port is beyond it.
    relative_uncertainty : float
        A fraction: the limit / √3, or the largest deviation / √3 when the check fails.

    References
    ----------
    The practice of the JRC's comparisons of gas analysers, which docs/methods.md describes. No standard gives it.

    Examples
    --------
    >>> check = bench_check([200, 200, 200], [0.4, -2.0, 0.2])
    >>> check.passes, check.failed, round(check.relative_uncertainty, 5)  # 1 % / √3
    (False, (1,), 0.00577)
    """

    ports: int
    limit_percent: float
    largest_percent: float
    failed: tuple[int, ...]
    passes: bool
    relative_uncertainty: float


@dataclass(frozen=True)
class CertifiedComparison:
    """A test item's value, from its comparison with a certified reference material.

    Attributes
    ----------
    n : int
        The number of paired tests.
    mean_difference, sd : float
        The mean and the standard deviation of their differences.
    u_difference : float
        The standard uncertainty of the mean difference, sd / √n.
    value, uncertainty : float
        The test item's value and its standard uncertainty.

    References
    ----------
    ISO 13528:2022, 7.5.2 (the clause number is from memory).

    Examples
    --------
    >>> found = compare_with_certified([1, 2, 3], certified=20, u_certified=0)
    >>> found.n, found.mean_difference, found.sd, round(found.u_difference, 3)  # 1 / √3
    (3, 2.0, 1.0, 0.577)
    """

    n: int
    mean_difference: float
    sd: float
    u_difference: float
    value: float
    uncertainty: float


def homogeneity(items: Sequence[Sequence[float]], sigma_pt: float | None) -> Homogeneity:
    """Test whether the items differ from each other by no more than 0.3 σpt.

    s_s² = max(0, s_x² − s_w²/m) for m replicates of each item; with unequal m, by the ANOVA of ISO 5725-2.

    Parameters
    ----------
    items : sequence of sequences of float
        Each item's replicates. NaN is a missing measurement.
    sigma_pt : float or None
        σpt. Without a positive one, the criteria and verdicts are None.

    Returns
    -------
    Homogeneity

    Raises
    ------
    ValueError
        If there are fewer than two items, or no item has replicates.

    References
    ----------
    ISO 13528:2022, B.2 and B.3 (the clause numbers are from memory).

    Examples
    --------
    The means have an SD of 0.3, and each item has a variance of 0.02. So s_s = √(0.09 − 0.02 / 2) = 0.283.

    >>> test = homogeneity([[9.9, 10.1], [10.2, 10.4], [10.5, 10.7]], sigma_pt=1.0)
    >>> round(test.s_s, 3), test.criterion, test.passes
    (0.283, 0.3, True)
    """
    measured = [values for values in map(_measured, items) if len(values)]
    counts = np.array([len(values) for values in measured])
    if len(measured) < 2:
        raise UnusableMeasurements("too_few_items")
    if counts.max() < 2:
        raise UnusableMeasurements("no_replicates")
    cube = np.full((1, len(measured), counts.max()), np.nan)
    cube[0, np.arange(counts.max()) < counts[:, None]] = np.concatenate(measured)

    table, cochran = anova(cube), consistency(cube).tests["cochran"]
    s_x = _mean_and_sd(np.nanmean(cube[0], axis=1))[1]
    s_w, s_s = float(table.s_r[0]), float(table.s_L[0])
    f1, f2 = widening_factors(len(measured), int(table.df_within[0]), float(effective_replicates(counts)))
    criterion = _criterion(sigma_pt)
    widened = None if criterion is None else math.hypot(math.sqrt(f1) * criterion, math.sqrt(f2) * s_w)

    # s_s is the root of a difference of variances, which magnifies the rounding of the measurements.
    magnification = (s_x + s_w) / s_s if s_s else 0
    size = float(np.nanmax(np.abs(cube))) * magnification
    at_5, at_1 = cochran.critical[0].tolist()
    return Homogeneity(
        g=len(measured),
        mean=float(table.mean[0]),
        s_x=s_x,
        s_w=s_w,
        s_s=s_s,
        criterion=criterion,
        widened_criterion=widened,
        passes=_within(s_s, criterion, size),
        passes_widened=_within(s_s, widened, size),
        cochran=None if np.isnan(cochran.statistic[0]) else float(cochran.statistic[0]),
        cochran_critical=None if math.isnan(at_5) else (at_5, at_1),
        F1=f1,
        F2=f2,
    )


def widening_factors(g: int, df_within: int, replicates: float) -> tuple[float, float]:
    """The factors of the widened homogeneity criterion.

    Parameters
    ----------
    g : int
        The number of items.
    df_within : int
        The degrees of freedom within items, which are g for duplicates.
    replicates : float
        The number of measurements of each item.

    Returns
    -------
    F1, F2 : float
        F1 = χ²(0.95; g − 1) / (g − 1) and F2 = (F(0.95; g − 1, df_within) − 1) / replicates.

    References
    ----------
    ISO 13528:2022, Table B.1 (its number is from memory).

    Examples
    --------
    For ten items in duplicate, χ² is 16.92 and F is 3.02.

    >>> [round(factor, 2) for factor in widening_factors(10, 10, 2)]
    [1.88, 1.01]
    """
    f1 = scipy.special.chdtri(g - 1, 0.05) / (g - 1)
    return float(f1), float((scipy.special.fdtri(g - 1, df_within, 0.95) - 1) / replicates)


def stability(before: Sequence[float], after: Sequence[float], sigma_pt: float | None) -> Stability:
    """Test whether the items have changed during the round.

    |ȳ₂ − ȳ₁| is held against 0.3 σpt, and against that plus 2 √(u²(ȳ₁) + u²(ȳ₂)) with u = s/√n.

    Parameters
    ----------
    before, after : sequence of float
        The measurements from before the round and from after it. NaN is a missing measurement.
    sigma_pt : float or None
        σpt. Without a positive one, the criteria and verdicts are None.

    Returns
    -------
    Stability

    Raises
    ------
    ValueError
        If either side has no measurement.

    References
    ----------
    ISO 13528:2022, B.5.1 and B.5.2 (the clause numbers are from memory).

    Examples
    --------
    Each mean has u = 0.1, so the widened limit is 0.3 + 2 × 0.141.

    >>> test = stability([10.0, 10.2], [9.6, 9.8], sigma_pt=1.0)
    >>> round(test.difference, 3), test.passes, round(test.widened_criterion, 3), test.passes_widened
    (-0.4, False, 0.583, True)
    """
    first, second = _measured(before), _measured(after)
    if not len(first) or not len(second):
        raise UnusableMeasurements("not_before_and_after")
    (mean_before, sd_before), (mean_after, sd_after) = _mean_and_sd(first), _mean_and_sd(second)
    size = float(np.abs(first).max() + np.abs(second).max())
    difference = mean_after - mean_before if exceeds(abs(mean_after - mean_before), 0, size / 2) else 0.0

    criterion = _criterion(sigma_pt)
    u_difference = math.hypot(sd_before / math.sqrt(len(first)), sd_after / math.sqrt(len(second)))
    widened = None if criterion is None or math.isnan(u_difference) else criterion + 2 * u_difference
    return Stability(
        mean_before=mean_before,
        mean_after=mean_after,
        difference=difference,
        criterion=criterion,
        widened_criterion=widened,
        passes=_within(abs(difference), criterion, size),
        passes_widened=_within(abs(difference), widened, size),
        uncertainty=abs(difference) / RECTANGULAR,
    )


def bench_check(readings: Sequence[float], differences: Sequence[float], limit_percent: float = 0.5) -> BenchCheck:
    """Test whether each port of a gas bench agrees with the reference analyser.

    Parameters
    ----------
    readings : sequence of float
        The reference analyser's reading while each port was measured.
    differences : sequence of float
        Each port's difference from that reading, in the same unit.
    limit_percent : float
        The largest difference that passes, as a percentage of the reading.

    Returns
    -------
    BenchCheck

    Raises
    ------
    ValueError
        If there is no port, a number is missing, a reading is zero, or the limit is not above zero.

    References
    ----------
    The practice of the JRC's comparisons of gas analysers, which docs/methods.md describes. No standard gives it.

    Examples
    --------
    >>> check = bench_check([200, 200, 200], [0.4, -0.8, 0.2])
    >>> round(check.largest_percent, 3), check.passes, round(check.relative_uncertainty, 5)  # 0.5 % / √3
    (0.4, True, 0.00289)
    """
    reading, difference = np.abs(np.asarray(readings, dtype=float)), np.abs(np.asarray(differences, dtype=float))
    if not len(reading):
        raise UnusableMeasurements("no_ports")
    if reading.shape != difference.shape or not np.isfinite([reading, difference]).all():
        raise UnusableMeasurements("incomplete_port")
    if not 0 < limit_percent < math.inf:
        raise UnusableMeasurements("unusable_bench_limit")
    with np.errstate(all="ignore"):
        percent = difference / reading * 100
    if not np.isfinite(percent).all():
        raise UnusableMeasurements("zero_reading")

    # A difference may have been got by subtracting two readings, each of which is 100 %.
    failed = tuple(np.flatnonzero(exceeds(percent, limit_percent, 100)).tolist())
    largest = float(percent.max())
    half_width = largest if failed else limit_percent
    return BenchCheck(len(reading), float(limit_percent), largest, failed, not failed, half_width / 100 / RECTANGULAR)


def compare_with_certified(differences: Sequence[float], certified: float, u_certified: float) -> CertifiedComparison:
    """A test item's value from paired tests against a CRM: x_pt = x_CRM + d̄ and u = √(u_CRM² + s²/n).

    Parameters
    ----------
    differences : sequence of float
        For each pair, d = the test item's result − the CRM's. NaN is a missing pair.
    certified, u_certified : float
        The certified value and its standard uncertainty.

    Returns
    -------
    CertifiedComparison

    Raises
    ------
    ValueError
        If there are fewer than two pairs, the certificate's numbers are not finite, or its uncertainty is negative.

    References
    ----------
    ISO 13528:2022, 7.5.2 (the clause number is from memory).

    Examples
    --------
    The mean difference is 0.4, with an uncertainty of 0.3, and √(0.4² + 0.3²) = 0.5.

    >>> found = compare_with_certified([0.1, 0.7], certified=20.0, u_certified=0.4)
    >>> round(found.value, 3), round(found.uncertainty, 3)
    (20.4, 0.5)
    """
    paired = _measured(differences)
    if len(paired) < 2:
        raise UnusableMeasurements("too_few_pairs")
    if not math.isfinite(certified) or not 0 <= u_certified < math.inf:
        raise UnusableMeasurements("unusable_certificate")
    mean, sd = _mean_and_sd(paired)
    u_difference = sd / math.sqrt(len(paired))
    return CertifiedComparison(
        len(paired), mean, sd, u_difference, float(certified) + mean, math.hypot(u_certified, u_difference)
    )


def _measured(values: Sequence[float]) -> Floats:
    array = np.asarray(values, dtype=float)
    if np.isinf(array).any():
        raise UnusableMeasurements("infinite_measurement")
    return array[~np.isnan(array)]


def _mean_and_sd(values: Floats) -> tuple[float, float]:
    """The SD is NaN for one value, and exactly zero for values that only rounding tells apart."""
    table = anova(values.reshape(1, -1, 1))
    return float(table.mean[0]), float(table.s_R[0])


def _criterion(sigma_pt: float | None) -> float | None:
    return NEGLIGIBLE * float(sigma_pt) if sigma_pt is not None and 0 < sigma_pt < math.inf else None


def _within(figure: float, limit: float | None, size: float) -> bool | None:
    return None if limit is None else not exceeds(figure, limit, size)
