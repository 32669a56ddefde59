"""Whether a result's u, U and k make sense together."""

import numpy as np

from scoring.findings import BLUNDER, NOTE, Finding, flag
from scoring.results import Flags, Floats, Results
from scoring.screening.digits import last_place

USUAL_K = (1.6, 3.3)  # without a stated k: from 90 % coverage to 95 % on three degrees of freedom


def check_uncertainties(results: Results) -> list[Finding]:
    u, expanded, k = np.abs(results.u), np.abs(results.expanded), results.k
    zero = (u == 0) | (expanded == 0)
    # k = 2 stands for 1.96 too.
    least_k, most_k = np.where(np.isnan(k), USUAL_K[0], 0.97 * k), np.where(np.isnan(k), USUAL_K[1], 1.03 * k)
    doubtful = ~zero & ((expanded < least_k * u) | (expanded > most_k * u) | (expanded < u))
    u_slack, slack = _half_digits(results, doubtful, np.zeros_like(doubtful))
    below = doubtful & (expanded + slack < u - u_slack)
    # Against a k that is only presumed, 1.00 and 1.00 get the benefit of the doubt: they may be 0.7 and 1.4, padded.
    u_slack, slack = _half_digits(results, doubtful, np.isnan(k))
    at_odds = doubtful & ((expanded + slack < least_k * (u - u_slack)) | (expanded - slack > most_k * (u + u_slack)))

    def mismatch(i: int) -> str:
        expected = "but k is usually about 2" if np.isnan(k[i]) else f"but k is given as {k[i]:g}"
        return f"U = {expanded[i]:g} is {expanded[i] / u[i]:.2g} times u = {u[i]:g}, {expected}. One may be mistyped."

    return [
        *flag(
            results,
            (results.u < 0) | (results.expanded < 0),
            "negative_uncertainty",
            BLUNDER,
            lambda i: (
                "An uncertainty is negative, perhaps as a percentage of a negative result. It counts by its size."
            ),
        ),
        *flag(
            results,
            zero,
            "zero_uncertainty",
            BLUNDER,
            lambda i: (
                f"The {'expanded' if expanded[i] == 0 else 'standard'} uncertainty is zero. It was probably rounded "
                "away, or taken as a percentage of a result near zero."
            ),
        ),
        *flag(
            results,
            below,
            "expanded_below_standard",
            BLUNDER,
            lambda i: f"U = {expanded[i]:g} is smaller than u = {u[i]:g}. They may be swapped, or one mistyped.",
        ),
        *flag(
            results,
            (k < 1) | (k > 13),  # 12.7 is 95 % on one degree of freedom
            "implausible_coverage_factor",
            BLUNDER,
            lambda i: f"k = {k[i]:g} is no usual coverage factor. For about 95 % confidence, k is 2.",
        ),
        *flag(results, at_odds & ~below, "coverage_mismatch", BLUNDER, mismatch),
        *flag(
            results,
            (np.isnan(u) != np.isnan(expanded)) & np.isnan(k),
            "coverage_factor_assumed",
            NOTE,
            lambda i: f"No coverage factor is given, so {'u = U / 2' if np.isnan(u[i]) else 'U = 2 u'} is assumed.",
        ),
    ]


def _half_digits(results: Results, where: Flags, padded: Flags) -> Floats:
    """How far rounding may have moved u, and U."""
    slack = np.zeros((2, len(where)))
    for row, column in zip(slack, ("standard_uncertainty", "expanded_uncertainty"), strict=True):
        row[where] = [place / 2 for place in map(last_place, results.table[column][where], padded[where])]
    return slack
