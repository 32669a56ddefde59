"""Whether a result's replicates agree with each other, and are as many as were asked for."""

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, NOTE, Finding, about_results
from scoring.results import Floats, Results, largest_within
from scoring.screening.digits import finest_place

# The gap between a stray replicate and its nearest neighbour is larger than all of these.
GAP_IN_RANGES = 5  # of the other replicates: a lab whose replicates all scatter has mistyped none
GAP_IN_EXPANDED_UNCERTAINTIES = 3  # two honest replicates, each within U of the truth, are at most 2 U apart
GAP_IN_LAST_PLACES = 4  # coarse rounding alone makes gaps of a step or two
# The other replicates may agree closely by chance, so the gap must be a fair share of the level too. The less else
# there is to judge by, the larger that share is.
SHARE_WITH_UNCERTAINTY = 0.1
SHARE_WITHOUT_UNCERTAINTY = 0.3
SHARE_FOR_A_PAIR = 0.5

LEAST_LEVEL = 0.02  # of the lab's largest result for the measurand: nearer zero, a share of the level means little
ABOUT_TENFOLD = 0.85  # the gap as a share of the larger of two replicates; a slipped decimal point makes it 0.9


def stray_replicates(results: Results, expanded: Floats, tolerance: Floats | None) -> list[Finding]:
    """The highest or the lowest replicate stands apart from the others.

    Its gap to the nearest of them must be large against their range, the lab's U, the level and the rounding, and
    must not be under the `tolerance`. That is a blunder. But two replicates with no uncertainty may be an honest blank
    or count, so they get only a note, unless they have the same sign and are about tenfold apart.
    """
    has_replicates, is_pair, has_uncertainty = results.n > 1, results.n == 2, expanded > 0
    if not has_replicates.any():
        return []
    lowest, second_lowest, second_highest, highest = _outermost_replicates(results)
    stray_is_lowest = second_lowest - lowest > highest - second_highest
    stray = np.where(stray_is_lowest, lowest, highest)
    neighbour = np.where(stray_is_lowest, second_lowest, second_highest)
    gap = np.abs(stray - neighbour)
    range_of_others = highest - lowest - gap

    largest_result = largest_within(np.abs(results.mean), results.series)
    level = np.where(is_pair, results.magnitude, np.abs(neighbour))
    level = np.maximum(level, LEAST_LEVEL * largest_result)
    share = np.select([is_pair, has_uncertainty], [SHARE_FOR_A_PAIR, SHARE_WITH_UNCERTAINTY], SHARE_WITHOUT_UNCERTAINTY)
    is_stray = (
        has_replicates
        & (gap > GAP_IN_RANGES * range_of_others)
        & (gap > GAP_IN_EXPANDED_UNCERTAINTIES * expanded)
        & (gap > share * level)
    )
    if tolerance is not None:
        is_stray &= ~(gap < tolerance)  # a tolerance of NaN excuses nothing
    typed = results.table["values"]
    for i in np.flatnonzero(is_stray):  # reading digits is slow, so it comes last
        is_stray[i] = gap[i] > GAP_IN_LAST_PLACES * finest_place(typed[i])

    is_tenfold = (lowest * highest > 0) & (gap > ABOUT_TENFOLD * results.magnitude)
    is_clear = (results.n > 2) | has_uncertainty | is_tenfold
    numbers = {"replicate": np.where(is_pair, lowest, stray), "other": np.where(is_pair, highest, np.nan)}
    return [
        *about_results(results, is_stray & is_clear, "stray_replicate", BLUNDER, **numbers),
        *about_results(results, is_stray & ~is_clear, "stray_replicate", NOTE, **numbers),
    ]


def missing_replicates(results: Results) -> list[Finding]:
    """A result has fewer replicates than the run asks for. If the run does not say, the labs' median stands in."""
    is_numeric = ~np.isnan(results.mean)
    asked = _replicates_asked(results)
    if np.isnan(asked).any():
        median = pd.Series(results.n).where(is_numeric).groupby(results.run).transform("median").to_numpy()
        asked = np.where(np.isnan(asked), np.floor(median), asked)
    is_short = is_numeric & (results.n < asked)
    return about_results(
        results, is_short, "missing_replicate", NOTE, given=results.n, asked=np.nan_to_num(asked).astype(int)
    )


def extra_replicates(results: Results) -> list[Finding]:
    """A result has more replicates than the run asks for."""
    asked = _replicates_asked(results)
    return about_results(
        results, results.n > asked, "extra_replicate", NOTE, given=results.n, asked=np.nan_to_num(asked).astype(int)
    )


def _outermost_replicates(results: Results) -> list[Floats]:
    """Each result's lowest, second lowest, second highest and highest replicate. Meaningless with fewer than two."""
    ordered = results.replicates[np.lexsort((results.replicates, results.owner))]
    first = np.cumsum(results.n) - results.n
    last = first + results.n - 1
    return [ordered.take(position, mode="clip") for position in (first, first + 1, last - 1, last)]


def _replicates_asked(results: Results) -> Floats:
    """For each result; NaN where its run does not say."""
    return np.array([run.replicates for run in results.runs], dtype=float)[results.run]
