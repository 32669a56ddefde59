"""Results given as below or above a limit."""

import numpy as np
from numpy.typing import NDArray

from scoring.censoring import ABOVE, BELOW
from scoring.finding_sentences import limit_rules_out
from scoring.findings import BLUNDER, NOTE, Finding, about_results, flag
from scoring.results import Flags, Floats, Results, number


def partly_censored(results: Results) -> list[Finding]:
    """A result has both a censored replicate and one that is a number."""
    is_censored = results.censored
    is_mixed = np.zeros_like(is_censored)
    is_mixed[is_censored] = [
        any(not np.isnan(number(text)) for text in values) for values in results.table["values"][is_censored]
    ]
    return about_results(results, is_mixed, "partly_censored", NOTE)


def limits_outside(results: Results, low: Floats, high: Floats) -> tuple[Flags, NDArray[np.object_]]:
    """Which results have a "<" whose limit is under `low`, or a ">" whose limit is over `high`; and that text.

    "n.d." has no limit to judge.
    """
    is_outside = np.zeros(len(low), dtype=bool)
    texts = np.full(len(low), None, dtype=object)
    for i in np.flatnonzero(np.isnan(results.mean)).tolist():
        for text in filter(None, results.table["values"][i]):
            sign, limit = text[0], number(text[1:])
            if (sign in BELOW and limit < low[i]) or (sign in ABOVE and limit > high[i]):
                is_outside[i], texts[i] = True, text
    return is_outside, texts


def contradicted(results: Results, low: Floats, high: Floats, code: str, what: str) -> list[Finding]:
    """`limits_outside` as blunders, for a caller that has its own code. `what` names the value that they rule out."""
    is_outside, texts = limits_outside(results, low, high)
    return flag(results, is_outside, code, BLUNDER, lambda i: limit_rules_out(texts[i], what))
