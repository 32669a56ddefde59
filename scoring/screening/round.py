"""Checks against the assigned values, for the organiser alone.

A poor result is not a blunder. It is one when undoing a known kind of mistake brings it back to the assigned value.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.censoring import is_censored
from scoring.findings import BLUNDER, NOTE, Finding, about_results
from scoring.peers import Peers
from scoring.results import Flags, Results, complete_uncertainties
from scoring.screening.censored import limits_outside
from scoring.screening.copies import find_copies
from scoring.screening.counts import check_counts
from scoring.screening.entry import screen_entry
from scoring.screening.factors import gross_errors, mass_units, powers_of_ten, wrong_bases, wrong_signs, wrong_units
from scoring.screening.groups import group_targets
from scoring.screening.order import shifts, swaps
from scoring.screening.targets import POOR_SCORE, Targets, find_targets
from scoring.screening.zeros import zeros

# The mistakes that may explain a poor result. Each is tried on the results that the earlier ones have left.
EXPLANATIONS = (shifts, swaps, zeros, mass_units, wrong_bases, wrong_units, powers_of_ten, wrong_signs, gross_errors)

# However small a result is, its score is at most X / σpt, so a wide σpt would hide a result that is ten times too low.
FAR_TOO_LOW = 0.2  # of the target: twice what a slipped decimal point leaves
CLEAR_OF_ZERO = 2.2  # scales: from here on, a tenth of the target scores about 2 or more

# A calibration's results are often deviations around zero, where an honest one may have either sign and any ratio to X.
FAR_IN_A_CALIBRATION = 10  # scales, or times the lab's own u if that is larger

# A gap between replicates that the organiser is not told of.
TOLERATED_GAP = 2  # scales: it moves the score of their mean by 1 at most
TOLERATED_GAP_OF_COUNTS = 0.9  # of the largest replicate: counts may honestly differ by up to tenfold

# A U beyond both of these would pass any En.
VAST_IN_RESULTS = 5  # times the result and the target: no method is that uncertain, except near zero
VAST_IN_SCALES = 30  # which spares an honest U near zero


def screen_round(
    reported: Results,
    results: Results,
    assigned: Sequence[Assigned],
    peers: Peers | None = None,
    scores: pd.DataFrame | None = None,
) -> list[Finding]:
    """Look for mistakes in a whole round, with the checks of `screen_entry` too. `evaluate` calls this.

    Parameters
    ----------
    reported : Results
        The results as they were reported.
    results : Results
        The same as they are scored: with numbers put for limits, and as logarithms, where the rules say so.
    assigned : sequence of Assigned
        Each run's assigned value and σpt.
    peers : Peers, optional
        The peer groups. Without them, each result is held against its run.
    scores : pandas.DataFrame, optional
        With them, each limit that its lab will be told contradicts X gets at least a note.

    Returns
    -------
    list of Finding
        They quote assigned values and name other labs, so they are for the organiser alone.

    References
    ----------
    The rules are this project's own, and are stated in docs/findings.md.

    Examples
    --------
    Lab A has given its two results in the wrong order:

    >>> import pandas as pd
    >>> from scoring import Run
    >>> from scoring.assigned import Assigned
    >>> from scoring.results import Results
    >>> table = pd.DataFrame({"lab": "A", "measurand": "Pb", "run": ["1", "2"], "values": [["49.5"], ["20.3"]]})
    >>> results = Results.from_table([Run("Pb", "1"), Run("Pb", "2")], table)
    >>> assigned = [Assigned(assigned_value=20.0, sigma_pt=1.0), Assigned(assigned_value=50.0, sigma_pt=2.0)]
    >>> [(finding.run, finding.code) for finding in screen_round(results, results, assigned)]
    [('1', 'swapped_runs'), ('2', 'swapped_runs')]
    """
    targets, findings = find_targets(reported, results, assigned)
    groups = None
    if peers and pd.notna(peers.belongs_to).any():
        groups = peers.belongs_to
        group_value, group_scale = group_targets(results, peers)
        targets = replace(targets, group_value=group_value, group_scale=group_scale)
    by_entry = _entries_apart(reported)
    with np.errstate(all="ignore"):  # a ratio to zero or a logarithm of a negative number fits nothing
        tolerance = np.where(
            targets.is_log, TOLERATED_GAP_OF_COUNTS * reported.magnitude, TOLERATED_GAP * targets.scale
        )
        findings += screen_entry(reported, trusted=targets.z < POOR_SCORE, tolerance=tolerance)

        unexplained = _poor_results(targets)
        for check in EXPLANATIONS:
            explained, found = check(by_entry, targets, unexplained)
            findings += found
            unexplained = unexplained & ~explained
        if targets.is_log.any():
            findings += check_counts(by_entry, replace(targets, logs=True))
        findings += _vast_uncertainties(reported, targets, earlier=findings)
    findings += _contradicted_limits(reported, targets, scores)
    return findings + find_copies(reported, groups)


def _entries_apart(results: Results) -> Results:
    """As if each further entry were a lab of its own, since one analyst's mistake says nothing of another's."""
    if results.nominated.all():
        return results
    entry = np.where(results.nominated, "", results.texts("entry").astype(str))
    lab, pairs = pd.MultiIndex.from_arrays([results.lab, entry]).factorize()
    labs = [results.labs[index] for index, _ in pairs]
    return replace(results, lab=lab, labs=labs, excluded=results.excluded | ~results.nominated)


def _poor_results(targets: Targets) -> Flags:
    """Those with a poor score, and those far below a target that is clearly not zero."""
    is_clear_of_zero = np.abs(targets.value) >= CLEAR_OF_ZERO * targets.scale
    is_far_too_low = is_clear_of_zero & (targets.x / targets.value < FAR_TOO_LOW)
    is_poor = (targets.z >= POOR_SCORE) | is_far_too_low
    results = targets.results
    in_calibration = results.rule("is_calibration").astype(bool)
    if not in_calibration.any():
        return is_poor
    u, _ = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    is_far = np.abs(targets.x - targets.value) >= FAR_IN_A_CALIBRATION * np.fmax(targets.scale, u)
    return np.where(in_calibration, is_far, is_poor)


def _vast_uncertainties(results: Results, targets: Targets, earlier: list[Finding]) -> list[Finding]:
    """U is many times the result, the target and the scale. What the nominal levels have shown is not told again."""
    _, expanded = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    level = np.fmax(np.abs(targets.x), np.abs(targets.value))
    is_vast = ~targets.is_log & (expanded > VAST_IN_RESULTS * level) & (expanded > VAST_IN_SCALES * targets.scale)
    found = about_results(
        results, is_vast, "uncertainty_too_large", BLUNDER, expanded_uncertainty=expanded, compared_with="result"
    )
    told = {(each.lab, each.measurand, each.run) for each in earlier if each.code == "uncertainty_too_large"}
    return [each for each in found if (each.lab, each.measurand, each.run) not in told]


def _contradicted_limits(results: Results, targets: Targets, scores: pd.DataFrame | None) -> list[Finding]:
    """It is a blunder if every value that a "<" or ">" allows would have a poor score, and else a note."""
    reach = POOR_SCORE * targets.scale
    is_outside, limit = limits_outside(results, targets.value - reach, targets.value + reach)
    findings = about_results(results, is_outside, "limit_contradicted", BLUNDER, limit=limit)
    if scores is None:
        return findings
    is_doubtful = scores["limit_contradicted"].isin([True]).to_numpy() & ~is_outside
    typed = results.table["values"].to_numpy()
    for i in np.flatnonzero(is_doubtful).tolist():
        limit[i] = next(filter(is_censored, typed[i]), typed[i][0])
    return findings + about_results(results, is_doubtful, "limit_doubtful", NOTE, limit=limit)
