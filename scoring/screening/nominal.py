"""Results held against the levels that were announced.

A nominal level is only roughly the true one, so these limits are wide. The top level is the measurand's largest
nominal level, by size.
"""

import numpy as np

from scoring.findings import BLUNDER, NOTE, Finding, about_results
from scoring.results import Flags, Floats, Results, largest_within
from scoring.screening.censored import limits_outside

# A result is far from its nominal level when it is beyond all of these.
FAR_FACTOR = 1.5  # room for a rough announcement and a poor lab together
FAR_IN_EXPANDED_UNCERTAINTIES = 2  # a lab that admits to a large U may honestly be far off
ZERO_OFFSET = 0.02  # of the top level: what an instrument may read at zero, where a factor means nothing

# It is a blunder beyond either of these. A smaller miss at the bottom of the range may be an honest offset.
BLUNDER_SHARE = 0.1  # of the top level
BLUNDER_FACTOR = 5  # half of what a slipped decimal point makes

LIMIT_FACTOR = 2  # a "<" or ">" is less exact than a result, so it gets more room than FAR_FACTOR
LARGEST_UNCERTAINTY = 2  # times the top level: a U that spans the whole range twice is likely to be in another unit


def check_against_nominal(results: Results, expanded: Floats, trusted: Flags | None) -> list[Finding]:
    """A top level of zero gives no range to judge by. Then only a "<" with a negative limit is found."""
    levels = np.array([run.nominal for run in results.runs], dtype=float)
    _, measurands = np.unique([run.measurand for run in results.runs], return_inverse=True)
    nominal = levels[results.run]
    top_level = largest_within(np.abs(levels), measurands)[results.run]
    return [
        *_far_results(results, nominal, top_level, expanded, trusted),
        *_far_limits(results, nominal, top_level),
        *_large_uncertainties(results, top_level, expanded),
    ]


def _far_results(
    results: Results, nominal: Floats, top_level: Floats, expanded: Floats, trusted: Flags | None
) -> list[Finding]:
    """A result has the wrong sign or is off by a factor, and neither the lab's U nor an offset at zero explains it."""
    result = results.mean
    miss = np.abs(result - nominal)
    is_within_factor = (
        (result * nominal > 0)
        & (np.abs(result) < FAR_FACTOR * np.abs(nominal))
        & (np.abs(nominal) < FAR_FACTOR * np.abs(result))
    )
    is_far = (
        (top_level > 0)
        & ~is_within_factor
        & (miss > ZERO_OFFSET * top_level)
        & (miss > FAR_IN_EXPANDED_UNCERTAINTIES * expanded)
    )
    if trusted is not None:
        is_far &= ~trusted

    is_many_times = (nominal != 0) & (np.abs(result) > BLUNDER_FACTOR * np.abs(nominal))
    is_gross = (miss > BLUNDER_SHARE * top_level) | is_many_times
    unit = np.array([run.unit for run in results.runs], dtype=object)[results.run]
    numbers = {"result": result, "nominal": nominal, "unit": unit}
    return [
        *about_results(results, is_far & is_gross, "far_from_nominal", BLUNDER, **numbers),
        *about_results(results, is_far & ~is_gross, "far_from_nominal", NOTE, **numbers),
    ]


def _far_limits(results: Results, nominal: Floats, top_level: Floats) -> list[Finding]:
    """A "<" lies well under the nominal level, or a ">" well over it."""
    low = nominal / LIMIT_FACTOR - ZERO_OFFSET * top_level
    high = np.where(top_level > 0, LIMIT_FACTOR * nominal + ZERO_OFFSET * top_level, np.nan)
    is_outside, limit = limits_outside(results, low, high)
    return about_results(results, is_outside, "far_from_nominal", BLUNDER, limit=limit)


def _large_uncertainties(results: Results, top_level: Floats, expanded: Floats) -> list[Finding]:
    """U is much larger than both the top level and the result."""
    is_large = (top_level > 0) & (expanded > LARGEST_UNCERTAINTY * np.fmax(top_level, np.abs(results.mean)))
    return about_results(
        results, is_large, "uncertainty_too_large", BLUNDER, expanded_uncertainty=expanded, compared_with="nominal"
    )
