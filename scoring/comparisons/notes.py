"""What the organiser of a comparison should know of its reference values."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.comparisons.pilot import day_of
from scoring.comparisons.shares import Consistency
from scoring.findings import NOTE, Finding, about_lab, about_results, about_run
from scoring.results import Flags, Results
from scoring.rules import Run

DOMINANT_WEIGHT = 0.5  # beyond it, one lab outweighs all the others together
FEWEST_FOR_DOMINANCE = 3  # of two labs, one nearly always outweighs the other
DOMINANT_OF_TWO = 0.9  # its u is then a third of the other's


def comparison_notes(
    results: Results, assigned: Sequence[Assigned], consistencies: Sequence[Consistency | None], scores: pd.DataFrame
) -> list[Finding]:
    findings: list[Finding] = []
    for run, consistency in zip(results.runs, consistencies, strict=True):
        if consistency and (run.rules.is_comparison or run.rules.has_pilot or run.rules.is_calibration):
            findings += _on_consistency(run, consistency)
    if not any(run.rules.is_comparison or run.rules.has_pilot for run in results.runs):
        return findings
    is_comparison = results.rule("is_comparison").astype(bool)
    weight = scores["weight"].to_numpy()
    inside = np.bincount(results.run, weight > 0, len(results.runs))[results.run]
    most = np.array([dominant_weight(count) for count in inside])
    findings += about_results(results, is_comparison & (weight > most), "dominant_lab", NOTE, weight=weight)
    lacks_uncertainty = ~(scores["standard_uncertainty"].to_numpy() > 0)
    is_left_out = is_comparison & results.counted & lacks_uncertainty & (weight == 0)
    findings += about_results(results, is_left_out, "no_weight_without_uncertainty", NOTE)
    return findings + about_results(results, _beyond_readings(results, assigned), "beyond_pilot_readings", NOTE)


def dominant_weight(labs_inside: int) -> float:
    """The weight beyond which one lab dominates."""
    return DOMINANT_WEIGHT if labs_inside >= FEWEST_FOR_DOMINANCE else DOMINANT_OF_TWO


def _on_consistency(run: Run, consistency: Consistency) -> Iterator[Finding]:
    if not consistency.consistent:
        numbers = {name: getattr(consistency, name) for name in ("chi_squared", "p_value", "birge_ratio")}
        yield about_run(run, "inconsistent_results", NOTE, **numbers)
    for lab in consistency.left_out:
        yield about_lab(lab, run, "outside_subset", NOTE)


def _beyond_readings(results: Results, assigned: Sequence[Assigned]) -> Flags:
    """The results that are dated before the pilot's first reading, or after its last."""
    first, last = (
        np.array([day_of(run.pilot.readings[end].date) if run.pilot else np.nan for run in assigned])[results.run]
        for end in (0, -1)
    )
    days = np.array([day_of(text) for text in results.texts("date")], dtype=float)
    return (days < first) | (days > last)
