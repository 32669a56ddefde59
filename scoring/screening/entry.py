"""Checks on a lab's own numbers. They use nothing confidential, so the lab may see them as it submits."""

import numpy as np

from scoring.findings import BLUNDER, NOTE, Finding, flag
from scoring.results import Results


def screen_entry(results: Results) -> list[Finding]:
    u, expanded, k = results.u, results.expanded, results.k
    return [
        *flag(
            results,
            (u < 0) | (expanded < 0),
            "negative_uncertainty",
            BLUNDER,
            lambda i: "An uncertainty is negative. It counts by its size.",
        ),
        *flag(
            results,
            (np.isnan(u) != np.isnan(expanded)) & np.isnan(k),
            "coverage_factor_assumed",
            NOTE,
            lambda i: f"No coverage factor is given, so {'u = U / 2' if np.isnan(u[i]) else 'U = 2 u'} is assumed.",
        ),
    ]
