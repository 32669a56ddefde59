"""The reference value of a travelling artefact, from the pilot lab's repeated readings.

The formulas are those usual in comparisons of calibration labs, and are given from memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import hypot, nan, sqrt
from statistics import fmean, linear_regression

ALLOWANCE, LINEAR = "allowance", "linear"
FEWEST_FOR_A_LINE = 3  # two readings leave no residual


@dataclass(frozen=True)
class Reading:
    date: str  # as YYYY-MM-DD
    value: float
    standard_uncertainty: float


@dataclass(frozen=True)
class Pilot:
    """What the pilot's K readings say of the artefact. Days are counted as by `datetime.date.toordinal`."""

    readings: tuple[Reading, ...]  # in order of time
    value: float  # their mean, which is also the line's value on `mean_day`
    own_uncertainty: float  # ū, the root mean square of their uncertainties
    drift_uncertainty: float  # their range / √12; or for a line s / √K, where s is its residual SD
    mean_day: float
    slope: float | None = None  # a day; None without a line
    slope_uncertainty: float | None = None  # s / √Σ(t − t̄)²


def day_of(text: str | None) -> float:
    """The day of a date that begins as YYYY-MM-DD; NaN for anything else."""
    try:
        return date.fromisoformat((text or "")[: len("YYYY-MM-DD")]).toordinal()
    except ValueError:
        return nan


def with_allowance(readings: Sequence[Reading]) -> Pilot:
    """The artefact may have been anywhere within the readings' range, which is a rectangle (GUM, 4.3.7)."""
    values = [reading.value for reading in readings]
    return _pilot(readings, (max(values) - min(values)) / sqrt(12))


def with_line(readings: Sequence[Reading]) -> Pilot | None:
    """The least-squares line against time. None with fewer than three readings, or if all are of one day."""
    days = [day_of(reading.date) for reading in readings]
    if len(days) < FEWEST_FOR_A_LINE or len(set(days)) == 1:
        return None
    mean_day, mean = fmean(days), fmean(reading.value for reading in readings)
    times, changes = [day - mean_day for day in days], [reading.value - mean for reading in readings]
    slope = linear_regression(times, changes).slope
    residuals = [change - slope * time for time, change in zip(times, changes, strict=True)]
    residual_sd = hypot(*residuals) / sqrt(len(days) - 2)
    return _pilot(readings, residual_sd / sqrt(len(days)), slope, residual_sd / hypot(*times))


def _pilot(
    readings: Sequence[Reading], drift: float, slope: float | None = None, slope_uncertainty: float | None = None
) -> Pilot:
    return Pilot(
        readings=tuple(sorted(readings, key=lambda reading: (reading.date, reading.value))),
        value=fmean(reading.value for reading in readings),
        own_uncertainty=hypot(*(reading.standard_uncertainty for reading in readings)) / sqrt(len(readings)),
        drift_uncertainty=drift,
        mean_day=fmean(day_of(reading.date) for reading in readings),
        slope=slope,
        slope_uncertainty=slope_uncertainty,
    )
