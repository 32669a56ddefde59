"""Each run's assigned value, its uncertainty and σpt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot

import numpy as np

from scoring.consensus import WEIGHTED, Consensus, estimate
from scoring.limits import exceeds
from scoring.provider import ItemChecks, NotScored, Value, check_items, own_value, with_item_uncertainties
from scoring.results import Floats, Results
from scoring.rules import CONSENSUS_METHODS, SCALES, Run
from scoring.sigma import sigma_pt

NEGLIGIBLE = 0.3  # ISO 13528, 9.2.1: u(X) below this share of σpt may be left out of the score
LACKING = {
    "reference": "This run has no reference value",
    "certified": "This run has no certified value among the reference values",
    "analysers": "This run has no readings from the provider's analysers",
}


@dataclass(frozen=True)
class Comparison:
    """The provider's value against the participants' (ISO 13528, 7.8)."""

    method: str
    reference: float
    consensus: float
    difference: float  # reference − consensus
    uncertainty: float
    agrees: bool


@dataclass(frozen=True, kw_only=True)
class Assigned:
    assigned_value: float | None = None
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    sigma_pt: float | None = None
    score_kind: str | None = None
    not_scored_reason: str | None = None
    delta_e: float | None = None
    assigned_origin: str | None = None
    sigma_pt_origin: str | None = None
    budget: Mapping[str, float] = field(default_factory=dict)
    consensus_size: int | None = None  # the fewest results that X or σpt rests on, if either is a consensus
    comparison: Comparison | None = None
    items: ItemChecks = field(default_factory=ItemChecks)


def of_runs(assigned: Sequence[Assigned], name: str) -> Floats:
    return np.array([getattr(run, name) for run in assigned], dtype=float)


def assign(results: Results) -> list[Assigned]:
    rules = [run.rules for run in results.runs]
    methods = [rule.assigned_value if rule.assigned_value in CONSENSUS_METHODS else "algorithm_a" for rule in rules]
    everyone = estimate(results, methods)
    # A weighted mean has no standard deviation of its own, so "robust" is then Algorithm A's.
    scale_methods = [
        rule.sigma_pt if rule.sigma_pt in SCALES else "algorithm_a" if method in WEIGHTED else None
        for rule, method in zip(rules, methods, strict=True)
    ]
    scales = estimate(results, [str(method) if method else None for method in scale_methods])
    return [
        _assign_run(run, consensus, scale or consensus, experts)
        for run, consensus, scale, experts in zip(results.runs, everyone, scales, _of_experts(results), strict=True)
        if consensus
    ]


def _of_experts(results: Results) -> list[Consensus | None]:
    methods = [run.rules.expert_method if run.rules.assigned_value == "experts" else None for run in results.runs]
    if not any(methods):
        return [None] * len(methods)
    is_expert = np.array([np.isin(results.labs, run.rules.experts) for run in results.runs])
    return estimate(replace(results, excluded=results.excluded | ~is_expert[results.run, results.lab]), methods)


def _assign_run(run: Run, everyone: Consensus, scale: Consensus, experts: Consensus | None) -> Assigned:
    """Fills in as much as can be known, up to the first reason not to score."""
    rules, found = run.rules, Assigned(items=check_items(run, None))
    try:
        if run.informational:
            raise NotScored("This run is for information only.")
        own = own_value(run)
        found = replace(found, comparison=_compare(own, everyone))
        value = with_item_uncertainties(run, _value(run, own, everyone, scale, experts), found.items)
        used = [experts or everyone] * (rules.assigned_value not in LACKING) + [scale] * isinstance(rules.sigma_pt, str)
        found = replace(
            found,
            assigned_value=value.value,
            standard_uncertainty=value.uncertainty,
            expanded_uncertainty=value.expanded,
            assigned_origin=value.origin,
            budget=value.budget,
            consensus_size=min((consensus.n for consensus in used), default=None),
        )
        if isinstance(rules.sigma_pt, str) and scale.problem and (scale.n < 2 or not rules.sigma_pt_floor):
            raise NotScored(scale.problem)
        sigma, working = sigma_pt(rules, value.value, scale.scale, f"{scale.name} of {scale.n} results")
        if not exceeds(sigma, 0.0, abs(value.value)):
            raise NotScored(
                f"σpt is not above zero at the assigned value of {value.value:g}. Change its rule in the plan."
            )
        delta_e = rules.delta_e or 3 * sigma
        found = replace(found, sigma_pt=sigma, sigma_pt_origin=working, delta_e=delta_e, items=check_items(run, sigma))
        return replace(found, score_kind=_score_kind(rules.score, sigma, value.uncertainty))
    except NotScored as reason:
        return replace(found, not_scored_reason=str(reason))


def _value(run: Run, own: Value | None, everyone: Consensus, scale: Consensus, experts: Consensus | None) -> Value:
    rules = run.rules
    if rules.assigned_value in LACKING:
        if own is None:
            raise NotScored(
                LACKING[rules.assigned_value] + (" above zero, as a logarithm needs." if run.is_log else ".")
            )
        return own
    consensus = experts or everyone
    if experts and experts.n < 2:
        raise NotScored("Fewer than two of the plan's expert labs have a usable result in this run.")
    if rules.assigned_value == "median" and rules.sigma_pt in SCALES:
        consensus = consensus.with_scale(scale.scale)  # the median goes with any robust scale
    if consensus.n >= 2 and consensus.problem and rules.sigma_pt_floor:
        consensus = consensus.with_scale(rules.sigma_pt_floor)
    if consensus.problem:
        raise NotScored(scale.problem if consensus.scale == scale.scale and scale.problem else consensus.problem)
    origin = f"{consensus.name} of {consensus.n} {'expert labs' if experts else 'results'}"
    return Value(consensus.location, origin, {"consensus": consensus.uncertainty}, 2 * consensus.uncertainty)


def _score_kind(rule: str, sigma: float, u: float | None) -> str:
    if rule == "z_prime" and u is None:
        raise NotScored("The plan asks for z′, which needs the uncertainty of the reference value.")
    negligible = u is None or exceeds(NEGLIGIBLE * sigma, u)
    return "z" if rule == "z" or (rule == "auto" and negligible) else "z'"


def _compare(own: Value | None, consensus: Consensus) -> Comparison | None:
    if own is None or consensus.problem:
        return None
    difference, u = own.value - consensus.location, hypot(own.uncertainty or 0.0, consensus.uncertainty)
    return Comparison(
        consensus.method, own.value, consensus.location, difference, u, not exceeds(abs(difference), 2 * u)
    )
