"""Results given as below or above a limit."""

import numpy as np

from scoring.findings import BLUNDER, NOTE, Finding, flag
from scoring.results import Floats, Results, number


def partly_censored(results: Results) -> list[Finding]:
    mixed = np.isnan(results.mean)
    mixed[mixed] = [any(not np.isnan(number(text)) for text in values) for values in results.table["values"][mixed]]
    message = "Only some replicates are numbers. Unless the plan puts numbers for the rest, the result is not scored."
    return flag(results, mixed, "partly_censored", NOTE, lambda i: message)


def contradicted(results: Results, low: Floats, high: Floats, code: str, what: str) -> list[Finding]:
    """A "<" whose limit is under `low`, or a ">" whose limit is over `high`. "n.d." has no limit to judge."""
    texts = {}
    for i in np.flatnonzero(np.isnan(results.mean)).tolist():
        for text in filter(None, results.table["values"][i]):
            limit = number(text[1:])
            if (text[0] in "<≤" and limit < low[i]) or (text[0] in ">≥" and limit > high[i]):
                texts[i] = text
    found = np.isin(np.arange(len(low)), list(texts))
    return flag(
        results, found, code, BLUNDER, lambda i: f"{texts[i]} cannot be right for {what}. Check the run and the unit."
    )
