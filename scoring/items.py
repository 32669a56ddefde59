"""Checks of the test items of one run (ISO 13528, Annex B and 7.5.2).

NaN is a missing measurement. Too few measurements are a ValueError whose message is meant for the organiser. What
cannot be computed is None, as are the criteria and verdicts without a positive σpt. A figure on its limit passes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from scoring.limits import exceeds
from scoring.precision import anova, consistency
from scoring.precision.variance import effective_replicates
from scoring.robust.runs import Floats

NEGLIGIBLE = 0.3  # of σpt
RECTANGULAR = math.sqrt(3)


@dataclass(frozen=True)
class Homogeneity:
    g: int  # items
    mean: float  # of all measurements
    s_x: float  # SD of the items' means
    s_w: float  # within items
    s_s: float  # between items
    criterion: float | None  # 0.3 σpt
    widened_criterion: float | None  # √(F1 (0.3 σpt)² + F2 s_w²), also a limit for s_s
    passes: bool | None
    passes_widened: bool | None
    cochran: float | None
    cochran_critical: tuple[float, float] | None  # at 5 % and 1 %
    F1: float
    F2: float


@dataclass(frozen=True)
class Stability:
    mean_before: float
    mean_after: float
    difference: float  # after − before
    criterion: float | None  # 0.3 σpt
    widened_criterion: float | None  # needs two measurements on each side
    passes: bool | None
    passes_widened: bool | None
    uncertainty: float  # |difference| / √3


@dataclass(frozen=True)
class BenchCheck:
    ports: int
    limit_percent: float
    largest_percent: float  # without its sign
    failed: tuple[int, ...]  # indices of the ports beyond the limit
    passes: bool
    relative_uncertainty: float  # a fraction: the limit / √3, or the largest deviation / √3 when the check fails


@dataclass(frozen=True)
class CertifiedComparison:
    n: int
    mean_difference: float
    sd: float
    u_difference: float
    value: float
    uncertainty: float


def homogeneity(items: Sequence[Sequence[float]], sigma_pt: float | None) -> Homogeneity:
    """s_s² = max(0, s_x² − s_w²/m) for m replicates of each item; with unequal m, by the ANOVA of ISO 5725-2."""
    measured = [values for values in map(_measured, items) if len(values)]
    counts = np.array([len(values) for values in measured])
    if len(measured) < 2:
        raise ValueError("A homogeneity check needs measurements of at least two items.")
    if counts.max() < 2:
        raise ValueError("A homogeneity check needs replicates: measure each item at least twice.")
    cube = np.full((1, len(measured), counts.max()), np.nan)
    cube[0, np.arange(counts.max()) < counts[:, None]] = np.concatenate(measured)

    table, cochran = anova(cube), consistency(cube).tests["cochran"]
    s_x = _mean_and_sd(np.nanmean(cube[0], axis=1))[1]
    s_w, s_s = float(table.s_r[0]), float(table.s_L[0])
    f1, f2 = widening_factors(len(measured), int(table.df_within[0]), float(effective_replicates(counts)))
    criterion = _criterion(sigma_pt)
    widened = None if criterion is None else math.hypot(math.sqrt(f1) * criterion, math.sqrt(f2) * s_w)

    # s_s is the root of a difference of variances, which magnifies the rounding of the measurements.
    size = float(np.nanmax(np.abs(cube))) * ((s_x + s_w) / s_s if s_s else 0)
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
    """F1 = χ²(0.95; g − 1) / (g − 1) and F2 = (F(0.95; g − 1, df_within) − 1) / replicates (ISO 13528, Table B.1)."""
    f1 = special.chdtri(g - 1, 0.05) / (g - 1)
    return float(f1), float((special.fdtri(g - 1, df_within, 0.95) - 1) / replicates)


def stability(before: Sequence[float], after: Sequence[float], sigma_pt: float | None) -> Stability:
    """|ȳ₂ − ȳ₁| against 0.3 σpt, and against that plus 2 √(u²(ȳ₁) + u²(ȳ₂)) with u = s/√n (ISO 13528, B.5.2)."""
    first, second = _measured(before), _measured(after)
    if not len(first) or not len(second):
        raise ValueError("A stability check needs measurements from both before and after the round.")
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
    """Each port's difference from the reference analyser, as a percentage of that analyser's reading."""
    reading, difference = np.abs(np.asarray(readings, dtype=float)), np.abs(np.asarray(differences, dtype=float))
    if not len(reading):
        raise ValueError("A bench check needs at least one port.")
    if reading.shape != difference.shape or not np.isfinite([reading, difference]).all():
        raise ValueError("A bench check needs a reference reading and a difference for every port.")
    if not 0 < limit_percent < math.inf:
        raise ValueError("The limit of a bench check must be a percentage above zero.")
    with np.errstate(all="ignore"):
        percent = difference / reading * 100
    if not np.isfinite(percent).all():
        raise ValueError("A reference reading of zero cannot be used, because the differences are a percentage of it.")

    # A difference may have been got by subtracting two readings, each of which is 100 %.
    failed = tuple(np.flatnonzero(exceeds(percent, limit_percent, 100)).tolist())
    largest = float(percent.max())
    half_width = largest if failed else limit_percent
    return BenchCheck(len(reading), float(limit_percent), largest, failed, not failed, half_width / 100 / RECTANGULAR)


def compare_with_certified(differences: Sequence[float], certified: float, u_certified: float) -> CertifiedComparison:
    """x_pt = x_CRM + d̄ and u = √(u_CRM² + s²/n), from paired tests with d = test item − CRM (ISO 13528, 7.5.2)."""
    paired = _measured(differences)
    if len(paired) < 2:
        raise ValueError("A comparison with a certified material needs at least two pairs of measurements.")
    if not math.isfinite(certified) or not 0 <= u_certified < math.inf:
        raise ValueError("A comparison needs the certified value, and its standard uncertainty as zero or more.")
    mean, sd = _mean_and_sd(paired)
    u_difference = sd / math.sqrt(len(paired))
    return CertifiedComparison(
        len(paired), mean, sd, u_difference, float(certified) + mean, math.hypot(u_certified, u_difference)
    )


def _measured(values: Sequence[float]) -> Floats:
    array = np.asarray(values, dtype=float)
    if np.isinf(array).any():
        raise ValueError("Every measurement must be a finite number.")
    return array[~np.isnan(array)]


def _mean_and_sd(values: Floats) -> tuple[float, float]:
    """The SD is NaN for one value, and exactly zero for values that only rounding tells apart."""
    table = anova(values.reshape(1, -1, 1))
    return float(table.mean[0]), float(table.s_R[0])


def _criterion(sigma_pt: float | None) -> float | None:
    return NEGLIGIBLE * float(sigma_pt) if sigma_pt is not None and 0 < sigma_pt < math.inf else None


def _within(figure: float, limit: float | None, size: float) -> bool | None:
    return None if limit is None else not exceeds(figure, limit, size)
