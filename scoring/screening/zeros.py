"""Zeros that stand for "not done"."""

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, NOTE, about_results
from scoring.results import Flags, Floats, Results
from scoring.robust.quantiles import MADE_FACTOR
from scoring.screening.digits import finest_place
from scoring.screening.targets import FEWEST_FOR_CONSENSUS, Outcome, Targets

CLEAR_IN_STANDARD_DEVIATIONS = 2.5  # of the other results: nearer zero, an honest result may be 0
CLEAR_IN_LAST_PLACES = 5  # beside 0.1 and 0.2, a zero is only rounding


def zeros(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A result is 0 where the analyte is clearly there. It is a blunder while it counts, and else a note.

    Several zeros drag a consensus down and widen σpt until they pass. So they are held against the other results too.
    """
    is_scored = np.array([not run.informational for run in results.runs], dtype=bool)[results.run]
    is_zero = (results.n > 0) & (results.magnitude == 0) & is_scored & ~targets.is_log
    if not is_zero.any():
        return is_zero, []
    others = _level_of_others(results, is_zero)

    # Where the provider says that there is nothing, the zeros are right and the others are not.
    is_blank = np.array([run.nominal == 0 or run.absent_below is not None for run in results.runs])
    is_providers = np.array([run.rules.assigned_method.is_providers for run in results.runs])
    is_clear = np.abs(targets.value) >= CLEAR_IN_STANDARD_DEVIATIONS * targets.scale
    may_be_nothing = is_blank[results.run] | (is_providers[results.run] & ~is_clear)
    is_alone = ~np.isnan(others) & ~may_be_nothing
    if targets.group_value is not None:  # the run's other results may be of methods that differ widely
        is_clear_in_group = ~np.isnan(targets.group_value) & is_clear
        others, is_alone = np.where(is_clear_in_group, targets.value, others), is_alone | is_clear_in_group
    is_alone &= ~results.rule("is_calibration").astype(bool)  # a deviation of 0 is a result like any other
    is_suspect = is_zero & (is_alone | poor)

    numbers = {"others": np.where(is_alone, others, targets.value), "unit": targets.unit}
    return is_suspect, [
        *about_results(results, is_suspect & results.counted, "zero_result", BLUNDER, **numbers),
        *about_results(results, is_suspect & ~results.counted, "zero_result", NOTE, **numbers),
    ]


def _level_of_others(results: Results, is_zero: Flags) -> Floats:
    """For each zero, the median of the run's other results. NaN if they are few, or not clearly away from zero."""
    level = np.full(len(results.runs), np.nan)
    typed = results.table["values"].to_numpy()
    others_by_run = results.members(results.counted & ~is_zero)
    for run in pd.unique(results.run[is_zero]):
        others = others_by_run[run]
        if len(others) < FEWEST_FOR_CONSENSUS:
            continue
        median = np.median(results.mean[others])
        spread = MADE_FACTOR * np.median(np.abs(results.mean[others] - median))
        last_place = np.median([finest_place(values) for values in typed[others]])
        if abs(median) >= max(CLEAR_IN_STANDARD_DEVIATIONS * spread, CLEAR_IN_LAST_PLACES * last_place):
            level[run] = median
    return level[results.run]
