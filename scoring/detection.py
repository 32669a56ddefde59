"""Verdicts without a score: on a result that is only a limit, and on an analyte that is absent."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, log10, nan
from statistics import fmean

import numpy as np

from scoring.censoring import is_above, is_censored, limit_of
from scoring.limits import SATISFACTORY, UNSATISFACTORY, Z_LIMITS, exceeds, ratio, z_verdicts
from scoring.peers import Peers, Texts
from scoring.results import Flags, Floats, Results, number
from scoring.rows import ABSENT, CONSISTENT, FALSE_NEGATIVE, FALSE_POSITIVE
from scoring.rules import Run
from scoring.sigma import PERMITTED_SIGMAS

BELOW_LIMIT, ABOVE_LIMIT = -1, 1  # the side of its limit on which a result lies


@dataclass(frozen=True)
class Detections:
    """One element a result."""

    limit_score: Floats  # the score that its limit would get
    contradicted: Flags  # under any plan: even its limit would not be satisfactory
    verdict: Texts
    detection: Texts  # one of `rows.DETECTIONS`, where the result is judged here


def given_values(values: Sequence[str], zeros: str) -> list[str]:
    """Without gaps, which under the rule "no_result" zeros are too."""
    if zeros == "no_result":
        return [text for text in values if text and number(text) != 0]
    return [text for text in values if text]


def bound_of(given: Sequence[str], reporting_limit: float | None, is_log: bool) -> tuple[int, float]:
    """The side on which a result lies of its limit, and that limit; NaN if it has none.

    Of several replicates it is the mean of their limits and numbers, which bounds their true mean.
    """
    sides = {ABOVE_LIMIT if is_above(text) else BELOW_LIMIT for text in given if is_censored(text)}
    if len(sides) != 1:
        return 0, nan
    bounds = [limit_of(text, reporting_limit) if is_censored(text) else number(text) for text in given]
    if is_log:
        bounds = [log10(bound) if bound > 0 else nan for bound in bounds]
    return sides.pop(), fmean(bounds)


def detect(results: Results, peers: Peers, z_scale: Floats) -> Detections:
    """`z_scale` is the denominator of each result's z or z′."""
    side, limit = np.zeros(len(results.run)), np.full(len(results.run), nan)
    values = results.table["values"].to_numpy()
    for i in np.flatnonzero(results.censored).tolist():
        run = results.runs[results.run[i]]
        given = given_values(values[i], run.rules.zeros)
        side[i], limit[i] = bound_of(given, run.rules.reporting_limit, run.is_log)

    # A run without σpt that is judged by a limit has δE for its 3 σpt. One that is judged by En or ζ has only u(X),
    # which can show that a limit is wrong, but not by how much that matters.
    by_limit = results.rule("judge_by") == "limit"
    scale = np.where(np.isnan(z_scale) & by_limit, peers.numbers("delta_e") / PERMITTED_SIGMAS, z_scale)
    can_judge = ~np.isnan(scale)
    scale = np.where(can_judge, scale, peers.numbers("standard_uncertainty"))

    run_is_scored = np.equal(peers.texts("not_scored_reason"), np.array(None))
    assigned_value = np.where(run_is_scored, peers.numbers("assigned_value"), nan)
    limit_score = ratio(limit - assigned_value, scale, np.abs(limit) + np.abs(assigned_value), Z_LIMITS)
    beyond = side * limit_score  # how far the limit lies on the wrong side of X
    contradicted = beyond > Z_LIMITS[0]

    is_judged = (results.rule("censored") == "judged") & can_judge & ~np.isnan(limit_score)
    verdict = np.where(is_judged & contradicted, z_verdicts(limit_score), np.array(None))
    detection = np.full(len(limit), None)
    detection[is_judged & ~contradicted] = CONSISTENT
    detection[(verdict == UNSATISFACTORY) & (side == BELOW_LIMIT)] = FALSE_NEGATIVE
    detection[(verdict == UNSATISFACTORY) & (side == ABOVE_LIMIT)] = FALSE_POSITIVE

    for i in np.flatnonzero(~np.isnan(peers.numbers("absent_below"))).tolist():
        run = results.runs[results.run[i]]
        detection[i] = _of_absent(run, given_values(values[i], run.rules.zeros))
        verdict[i] = {ABSENT: SATISFACTORY, FALSE_POSITIVE: UNSATISFACTORY, None: None}[detection[i]]
        contradicted[i] = detection[i] == FALSE_POSITIVE and side[i] == ABOVE_LIMIT
    return Detections(limit_score, contradicted, verdict, detection)


def least_mean(given: Sequence[str]) -> float:
    """The least that a result can be: "<" and "n.d." count as zero, and ">" as its limit, which "TNTC" lacks."""
    least = []
    for text in given:
        if not is_censored(text):
            least.append(number(text))
        elif is_above(text):
            least.append(limit_of(text, None))
        else:
            least.append(0.0)
    return fmean(least)


def _of_absent(run: Run, given: Sequence[str]) -> str | None:
    """None for a result that says nothing either way, such as ">0.05" beside a reference value of "<0.1"."""
    limit = run.absent_below
    if limit is None or not given or any(isnan(number(text)) and not is_censored(text) for text in given):
        return None
    least = least_mean(given)
    if any(is_above(text) for text in given):
        return None if exceeds(limit, least) else FALSE_POSITIVE
    return FALSE_POSITIVE if exceeds(least, limit) else ABSENT
