"""Mistakes in the runs that are scored on logarithms, such as counts of microbes."""

import numpy as np

from scoring.findings import BLUNDER, Finding, about_results
from scoring.results import Results
from scoring.screening.order import shifts, swaps
from scoring.screening.targets import FITTING_SCORE, POOR_SCORE, Targets

# Counts may honestly differ tenfold: with a σpt of 0.25 log₁₀, that is a score of only 4.
SCORE_FOR_A_FACTOR = 5.5
NEAR_TEN = np.log10(1.5)  # counts scatter more than concentrations, but 5 or 20 times is not "about 10 times"


def check_counts(results: Results, targets: Targets) -> list[Finding]:
    """A poor count is a logarithm already, stands in the wrong place, or is off by a power of ten; or it is negative.

    The `targets` are logarithms, and the `results` are as they were reported.
    """
    is_poor = targets.z >= POOR_SCORE
    is_logarithm = is_poor & (np.abs(results.mean - targets.value) < POOR_SCORE * targets.scale)
    findings = about_results(results, is_logarithm, "already_a_logarithm", BLUNDER)

    unexplained = is_poor & ~is_logarithm
    for check in (shifts, swaps):
        explained, found = check(results, targets, unexplained)
        findings += found
        unexplained = unexplained & ~explained

    power = np.round(targets.x - targets.value)
    power_fits = (power != 0) & (np.abs(targets.x - power - targets.value) <= FITTING_SCORE * targets.scale)
    is_far = unexplained & (targets.z >= SCORE_FOR_A_FACTOR) & power_fits
    has_power = is_far & (np.abs(targets.x - power - targets.value) <= NEAR_TEN * np.abs(power))
    findings += about_results(results, is_far & ~has_power, "far_from_assigned", BLUNDER, **targets.quoted)
    power = np.where(has_power, power, 0).astype(int)
    findings += about_results(
        results, has_power, "power_of_ten", BLUNDER, **targets.quoted, power=power, log_scale=True
    )

    is_negative = targets.is_log & (results.mean < 0)
    return findings + about_results(results, is_negative, "wrong_sign", BLUNDER)
