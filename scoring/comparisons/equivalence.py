"""Degrees of equivalence: what each result is held against on its date, and the uncertainty of the difference."""

from dataclasses import dataclass
from math import hypot, nan

import numpy as np

from scoring.comparisons.pilot import day_of
from scoring.peers import Peers
from scoring.results import DEFAULT_COVERAGE_FACTOR, Flags, Floats, Results, complete_uncertainties
from scoring.rows import ScoreRow

# Below this share of a lab's own variance, what is left of u²(d) is only rounding: the lab is the reference.
LEAST_VARIANCE_LEFT = 1e-12


@dataclass(frozen=True)
class Equivalence:
    """One element a result, with NaN for what is not known."""

    assigned_value: Floats  # on the result's date, where the artefact drifts along a line
    assigned_uncertainty: Floats
    standard: Floats  # u(d), which ζ divides by
    expanded: Floats  # U(d), which En divides by
    lacks_date: Flags
    is_the_reference: Flags


def equivalence(results: Results, peers: Peers) -> Equivalence:
    value, u_assigned = peers.numbers("assigned_value"), peers.numbers("standard_uncertainty")
    expanded_assigned = peers.numbers("expanded_uncertainty")
    change, u_change = _drift(results, peers)
    if np.any(u_change != 0) or np.any(change != 0):
        value, u_assigned = value + change, np.hypot(u_assigned, u_change)
        expanded_assigned = np.hypot(expanded_assigned, DEFAULT_COVERAGE_FACTOR * u_change)
    u, expanded = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    standard, widened = np.hypot(u, u_assigned), np.hypot(expanded, expanded_assigned)

    is_correlated = results.rule("en_correlation").astype(bool)
    is_the_reference = np.zeros(len(u), dtype=bool)
    if is_correlated.any():
        # Cox (2002), appendix C: X shares the weight w of the lab's error. τ is added as in NIST's Consensus Builder.
        with np.errstate(all="ignore"):  # what overflows has no score
            own = u**2 + np.nan_to_num(peers.numbers("tau")) ** 2
            variance = (1 - 2 * np.nan_to_num(peers.weight)) * own + u_assigned**2
        is_the_reference = is_correlated & (own > 0) & (variance < LEAST_VARIANCE_LEFT * own)
        standard = np.where(is_correlated, np.sqrt(np.where(is_the_reference, nan, variance)), standard)
        widened = np.where(is_correlated, DEFAULT_COVERAGE_FACTOR * standard, widened)
    return Equivalence(value, u_assigned, standard, widened, np.isnan(change), is_the_reference)


def _drift(results: Results, peers: Peers) -> tuple[Floats, Floats]:
    """How far the pilot's line has moved from its mean on each result's date, and the uncertainty of that."""
    change, uncertainty = np.zeros(len(results.run)), np.zeros(len(results.run))
    for place, assigned in enumerate(peers.assigned):
        pilot = assigned.pilot
        if pilot and pilot.slope is not None and pilot.slope_uncertainty is not None:
            own = peers.place == place
            days = np.array([day_of(text) for text in results.texts("date")[own]]) - pilot.mean_day
            change[own], uncertainty[own] = pilot.slope * days, pilot.slope_uncertainty * np.abs(days)
    return change, uncertainty


@dataclass(frozen=True)
class Pair:
    """The degree of equivalence between two labs."""

    difference: float
    expanded_uncertainty: float  # 2 u(d)


def between(one: ScoreRow, other: ScoreRow) -> Pair | None:
    """d = xᵢ − xⱼ and u²(d) = uᵢ² + uⱼ² (Cox, 2002). None unless both have a deviation and an uncertainty.

    It is worked out from their deviations from X, so that a drifting artefact's change between their dates drops out.
    """
    u_one, u_other = one["standard_uncertainty"], other["standard_uncertainty"]
    first, second = one["bias"], other["bias"]
    if one["not_scored_code"] == "no_consistent_subset":  # there is no X, but the pairs show who is nearest to whom
        first, second = one["mean"], other["mean"]
    if first is None or second is None or u_one is None or u_other is None:
        return None
    return Pair(first - second, DEFAULT_COVERAGE_FACTOR * hypot(u_one, u_other))
