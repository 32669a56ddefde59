"""Drift from several calibrations of several instruments (NPL report DQL-AS 037, Tables 1 and 3)."""

from collections.abc import Sequence
from itertools import pairwise
from math import hypot, sqrt
from typing import NamedTuple

from scoring.budgets import corrections
from scoring.budgets.model import BudgetError, Calibration, DatedFactor, Details, Drift, Input, Period

Span = tuple[Calibration, Calibration]


class Correction(NamedTuple):
    factor: float
    half_width_percent: float
    details: Details


def correction(given: Input) -> Correction:
    spans = _spans(given.calibrations)
    periods = [_period(*span) for span in spans]
    details = Details(periods=periods)
    instruments = list(dict.fromkeys(each.instrument for each in given.calibrations))
    if given.instrument or len(instruments) == 1:
        details["instrument"] = given.instrument or instruments[0]
        if details["instrument"] not in instruments:
            raise BudgetError(f"The table has no such instrument. It has: {', '.join(instruments)}.", "instrument")
        own = [span for span in spans if span[0].instrument == details["instrument"]]
        if not own:
            raise BudgetError("This instrument has no two calibrations without a service between them.", "instrument")
        factor, half_width = _of_one_instrument(given, own, details)
    elif given.date:
        raise BudgetError("A date needs the instrument whose result is to be corrected.", "instrument")
    else:
        # Each result is corrected by its own factor, so what remains is the error of a typical correction.
        factor, half_width = 1.0, hypot(*(period["half_width_percent"] for period in periods)) / sqrt(len(periods))
    return Correction(factor, half_width if given.half_width_percent is None else given.half_width_percent, details)


def _spans(calibrations: Sequence[Calibration]) -> list[Span]:
    """Over which an instrument was left to drift. A second calibration on one day follows an adjustment."""
    histories: dict[str, list[Calibration]] = {}
    for each in calibrations:
        if each.response <= 0:
            message = (
                f'"{each.instrument}" at "{each.occasion}": a response must be above 0, or a deviation above −100 %.'
            )
            raise BudgetError(message, "calibrations")
        histories.setdefault(each.instrument, []).append(each)
    spans = []
    for history in histories.values():
        for start, end in pairwise(history):
            if start.date and end.date and not 0 <= (end.date - start.date).days <= corrections.MAX_DAYS:
                message = f'"{end.instrument}": "{end.occasion}" must follow "{start.occasion}", by ten years at most.'
                raise BudgetError(message, "calibrations")
            is_same_day = start.date is not None and start.date == end.date
            if not end.is_after_adjustment and not is_same_day:
                spans.append((start, end))
    if not spans:
        raise BudgetError("Drift needs two calibrations of one instrument, with no service between.", "calibrations")
    return spans


def _period(start: Calibration, end: Calibration) -> Period:
    change, halfway = end.response - start.response, (start.response + end.response) / 2
    return Period(
        instrument=start.instrument,
        start=start.occasion,
        end=end.occasion,
        drift=100 * change,
        factor=1 / halfway,
        half_width_percent=100 * abs(change) / 2 / halfway,
    )


def _of_one_instrument(given: Input, spans: list[Span], details: Details) -> tuple[float, float]:
    """The factor and its half-width in %. Where there are dates, `details` gets the factors of that period."""
    dated = [
        Drift(start.date, start.response, end.date, end.response, nominal=1.0, date=given.date)
        for start, end in (spans if given.date else spans[-1:])
        if start.date and end.date
    ]
    if given.date:
        dated = [drift for drift in dated if drift.start <= given.date <= drift.end]
        if not dated:
            raise BudgetError("The date must lie between two dated calibrations of this instrument.", "date")
    if not dated:
        last = _period(*spans[-1])
        return last["factor"], last["half_width_percent"]
    drift = dated[-1]
    day = corrections.drift_date(drift)
    details["date"] = str(day)
    details["factors"] = [
        DatedFactor(date=str(each), factor=factor) for each, factor in corrections.monthly_factors(drift).items()
    ]
    return corrections.drift_factor(drift, day), 100 * sqrt(3) * corrections.drift_uncertainty(drift)
