"""Whether a result's standard uncertainty u, expanded uncertainty U and coverage factor k make sense together."""

import numpy as np

from scoring.findings import BLUNDER, NOTE, Finding, about_results
from scoring.results import Flags, Floats, Results
from scoring.screening.digits import last_place

USUAL_K = (1.6, 3.3)  # what U / u may be without a stated k: from 90 % coverage to 95 % on three degrees of freedom
AROUND_STATED_K = (0.97, 1.03)  # what U / u may be as a multiple of a stated k: k = 2 stands for 1.96 too
LEAST_COVERAGE_FACTOR = 1  # a smaller one would shrink the uncertainty
LARGEST_COVERAGE_FACTOR = 13  # 12.7 is 95 % on one degree of freedom


def check_uncertainties(results: Results) -> list[Finding]:
    """An uncertainty is negative or zero, k is implausible or has to be assumed, or U is not k times u."""
    standard, expanded, coverage_factor = np.abs(results.u), np.abs(results.expanded), results.coverage_factor
    is_negative = (results.u < 0) | (results.expanded < 0)
    is_zero = (standard == 0) | (expanded == 0)
    is_implausible = (coverage_factor < LEAST_COVERAGE_FACTOR) | (coverage_factor > LARGEST_COVERAGE_FACTOR)
    is_assumed = (np.isnan(standard) != np.isnan(expanded)) & np.isnan(coverage_factor)
    is_below, is_at_odds = _disagreements(results, among=~is_zero)

    both = {"standard_uncertainty": standard, "expanded_uncertainty": expanded}
    zero_kind = np.where(expanded == 0, "expanded", "standard")
    missing_kind = np.where(np.isnan(standard), "standard", "expanded")
    return [
        *about_results(results, is_negative, "negative_uncertainty", BLUNDER),
        *about_results(results, is_zero, "zero_uncertainty", BLUNDER, kind=zero_kind),
        *about_results(results, is_below, "expanded_below_standard", BLUNDER, **both),
        *about_results(
            results, is_implausible, "implausible_coverage_factor", BLUNDER, coverage_factor=coverage_factor
        ),
        *about_results(
            results, is_at_odds & ~is_below, "coverage_mismatch", BLUNDER, **both, coverage_factor=coverage_factor
        ),
        *about_results(results, is_assumed, "coverage_factor_assumed", NOTE, missing=missing_kind),
    ]


def _disagreements(results: Results, among: Flags) -> tuple[Flags, Flags]:
    """Where U is smaller than u, and where U / u is not the coverage factor.

    Either must still hold when u and U are each moved by half of their last digit, in the lab's favour.
    """
    standard, expanded, coverage_factor = np.abs(results.u), np.abs(results.expanded), results.coverage_factor
    is_unstated = np.isnan(coverage_factor)
    least_ratio, largest_ratio = (
        np.where(is_unstated, usual, margin * coverage_factor)
        for usual, margin in zip(USUAL_K, AROUND_STATED_K, strict=True)
    )
    # Reading digits is slow, so it is done only where the numbers disagree as they stand.
    is_doubtful = among & (
        (expanded < least_ratio * standard) | (expanded > largest_ratio * standard) | (expanded < standard)
    )

    standard_slack, expanded_slack = _half_digits(results, is_doubtful, padded=np.zeros_like(is_doubtful))
    is_below = expanded + expanded_slack < standard - standard_slack

    # Against a k that is only presumed, 1.00 and 1.00 get the benefit of the doubt: they may be 0.7 and 1.4, padded.
    standard_slack, expanded_slack = _half_digits(results, is_doubtful, padded=is_unstated)
    is_too_small = expanded + expanded_slack < least_ratio * (standard - standard_slack)
    is_too_large = expanded - expanded_slack > largest_ratio * (standard + standard_slack)
    return is_doubtful & is_below, is_doubtful & (is_too_small | is_too_large)


def _half_digits(results: Results, where: Flags, padded: Flags) -> Floats:
    """Two rows: how far rounding may have moved u, and U."""
    slack = np.zeros((2, len(where)))
    if where.any():  # otherwise the table need not have these columns
        for row, column in zip(slack, ("standard_uncertainty", "expanded_uncertainty"), strict=True):
            row[where] = [place / 2 for place in map(last_place, results.table[column][where], padded[where])]
    return slack
