"""Each run's assigned value, its uncertainty and σpt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan, sqrt

import numpy as np

from scoring.limits import exceeds
from scoring.results import Floats, Results, complete_uncertainties, optional
from scoring.robust import Estimate, algorithm_a, median_made, q_hampel
from scoring.rules import ASSIGNED_VALUES, Linear, Reference, Run

NEGLIGIBLE = 0.3  # ISO 13528, 9.2.1: u(X) below this share of σpt may be left out of the score


@dataclass(frozen=True)
class Assigned:
    value: float | None = None
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    sigma_pt: float | None = None
    score_kind: str | None = None
    not_scored_reason: str | None = None


def of_runs(assigned: Sequence[Assigned], name: str) -> Floats:
    return np.array([getattr(run, name) for run in assigned], dtype=float)


def assign(results: Results) -> list[Assigned]:
    means = results.by_run(results.mean)
    methods = [consensus_method(run) for run in results.runs]
    location, scale = np.full((2, len(methods)), nan)
    for method in {method for method in methods if method}:
        rows = np.flatnonzero([other == method for other in methods])
        values = results.replicates_by_run()[rows] if method == "q_hampel" else means[rows]
        estimate = ESTIMATORS[method](values)
        location[rows], scale[rows] = estimate.location, estimate.scale
    return [
        _assign_run(run, row[~np.isnan(row)], float(x), float(s))
        for run, row, x, s in zip(results.runs, means, location, scale, strict=True)
    ]


def consensus_method(run: Run) -> str | None:
    """The estimator that the run needs from its participants, if any."""
    if run.informational:
        return None
    if run.rules.assigned_value != "reference":
        return run.rules.assigned_value
    return "algorithm_a" if run.rules.sigma_pt == "robust" else None


def sigma_pt_at(run: Run, level: float, scale: float) -> float:
    rule = run.rules.sigma_pt
    if isinstance(rule, Linear):
        return rule.at(level) if exceeds(rule.slope * level, -rule.intercept) else 0.0
    return scale if isinstance(rule, str) else rule


def _mean_and_sd(values: Floats) -> Estimate:
    data = np.ma.masked_invalid(values)
    spread = exceeds(data.max(axis=1), data.min(axis=1)).filled(False)
    sd = np.where(spread, data.std(axis=1, ddof=1).filled(nan), 0.0)
    return Estimate(data.mean(axis=1).filled(nan), sd)


ESTIMATORS = {"algorithm_a": algorithm_a, "q_hampel": q_hampel, "median": median_made, "mean": _mean_and_sd}


def _assign_run(run: Run, means: Floats, location: float, scale: float) -> Assigned:
    if run.informational:
        return Assigned(not_scored_reason="This run is for information only.")
    method = consensus_method(run)
    problem = _consensus_problem(method, means, location, scale) if method else None
    if run.rules.assigned_value == "reference":
        if run.reference is None:
            return Assigned(not_scored_reason="This run has no reference value.")
        assigned = _from_reference(run.reference)
    elif problem:
        assigned = Assigned()
    else:
        # ISO 13528, 7.7.7. The factor allows for the lower efficiency of a robust estimate, so the mean has none.
        u = (1.0 if method == "mean" else 1.25) * scale / sqrt(len(means))
        assigned = Assigned(location, u, 2 * u)
    if problem or assigned.value is None:
        return replace(assigned, not_scored_reason=problem)

    sigma_pt, u_assigned = sigma_pt_at(run, assigned.value, scale), assigned.standard_uncertainty
    if not sigma_pt > 0:
        reason = f"σpt is not above zero at the assigned value of {assigned.value:g}. Change its rule in the plan."
        return replace(assigned, not_scored_reason=reason)
    if run.rules.score == "z_prime" and u_assigned is None:
        reason = "The plan asks for z′, which needs the uncertainty of the reference value."
        return replace(assigned, sigma_pt=sigma_pt, not_scored_reason=reason)
    negligible = u_assigned is None or exceeds(NEGLIGIBLE * sigma_pt, u_assigned)
    plain = run.rules.score == "z" or (run.rules.score == "auto" and negligible)
    return replace(assigned, sigma_pt=sigma_pt, score_kind="z" if plain else "z'")


def _from_reference(reference: Reference) -> Assigned:
    given = (reference.standard_uncertainty, reference.expanded_uncertainty, reference.coverage_factor)
    u, expanded = complete_uncertainties(*np.array(given, dtype=float)[:, None])
    return Assigned(reference.value + 0.0, optional(u[0]), optional(expanded[0]))  # + 0.0 turns −0 into 0


def _consensus_problem(method: str, means: Floats, location: float, scale: float) -> str | None:
    if len(means) < 2:
        found = "only one" if len(means) else "none"
        return (
            f"A consensus needs at least two numeric results, and this run has {found}. "
            "Use a reference value and a fixed σpt."
        )
    if scale > 0:
        return None
    tied = int(np.sum(~exceeds(np.abs(means - location), 0.0, 2 * abs(location))))
    way_out = "a reference value and a fixed σpt"
    if tied < len(means) and method != "q_hampel":
        way_out = f"Q/Hampel, which allows for ties, or {way_out}"
    return (
        f"{tied} of the {len(means)} results are tied at {location:.12g}, so the standard deviation by "
        f"{ASSIGNED_VALUES[method]} collapses to zero. Use {way_out}."
    )
