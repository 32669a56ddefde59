"""Each run's assigned value, its uncertainty and σpt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot

import numpy as np
import pandas as pd

from scoring.comparisons.pilot import LINEAR, Pilot
from scoring.comparisons.shares import inside_reference
from scoring.consensus import FEWEST_RESULTS, Consensus, estimate
from scoring.limits import exceeds
from scoring.methods import EXPERTS
from scoring.methods.consensus import ALGORITHM_A, ESTIMATORS, Unweighted, Weighted
from scoring.methods.provider import pilot_of
from scoring.provider import ItemChecks, check_items, own_value, with_item_uncertainties
from scoring.results import DEFAULT_COVERAGE_FACTOR, Floats, Results, optional
from scoring.rules import BY_UNCERTAINTY, CONSENSUS_METHODS, SCALES, Percent, Rules, Run
from scoring.sigma import PERMITTED_SIGMAS as PERMITTED_SIGMAS
from scoring.sigma import stated_sigma_pt
from scoring.sigma_wording import percent_working, working
from scoring.statements import Statement
from scoring.values import NotScored, Value
from scoring.wording import LACKING as LACKING
from scoring.wording import ORIGINS

NEGLIGIBLE = 0.3  # ISO 13528, 9.2.1: u(X) below this share of σpt may be left out of the score
AGREEMENT = 2  # ISO 13528, 7.8.2: a difference beyond this many of its standard uncertainties needs looking into


@dataclass(frozen=True)
class Comparison:
    """The provider's value against the participants' (ISO 13528, 7.8)."""

    method: str
    reference: float
    consensus: float
    difference: float  # reference − consensus
    uncertainty: float
    agrees: bool


@dataclass(frozen=True)
class AnswerCount:
    answer: str
    n: int
    verdict: str | None = None  # of those who gave it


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
    # What `assigned_origin`, `sigma_pt_origin` and `not_scored_reason` say, each as a code with its numbers.
    assigned_statement: Statement | None = None
    sigma_pt_statement: Statement | None = None
    not_scored_statement: Statement | None = None
    delta_e_origin: str | None = None  # where the plan gives δE as a per cent
    absent_below: float | None = None  # the L of an absent analyte's reference value "<L"; never a logarithm
    # Of the results that count.
    median: float | None = None
    robust_sd: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    pilot: Pilot | None = None  # where X is the pilot lab's
    tau: float | None = None  # the spread between labs that a Mandel-Paule or DerSimonian-Laird mean has found
    # Of a run that takes answers in words, which has none of the numbers above.
    assigned_answer: str | None = None
    agreement: float | None = None  # the per cent who gave it; or, where no consensus holds, who gave the leading one
    answer_counts: tuple[AnswerCount, ...] = ()


def of_runs(assigned: Sequence[Assigned], name: str) -> Floats:
    return np.array([getattr(run, name) for run in assigned], dtype=float)


def assign(results: Results) -> list[Assigned]:
    rules = [run.rules for run in results.runs]
    methods = [_method_for_everyone(rule) for rule in rules]
    everyone = estimate(results, methods)
    # Only a scale that the consensus has not already given is worked out.
    other_scales = [
        None if rule.scale_method == method else rule.scale_method for rule, method in zip(rules, methods, strict=True)
    ]
    scales = estimate(results, other_scales)
    parts = zip(results.runs, everyone, scales, _of_experts(results), _described(results, everyone), strict=True)
    return [
        _assign_run(run, described, consensus, scale or consensus, experts)
        for run, consensus, scale, experts, described in parts
        if consensus
    ]


def _described(results: Results, everyone: Sequence[Consensus | None]) -> list[Assigned]:
    """Each run's median, range and s*. That is the scale of its consensus if this is robust, and else Algorithm A's."""
    others = [None if consensus and _has_robust_scale(consensus) else ALGORITHM_A.key for consensus in everyone]
    robust = [other or own for own, other in zip(everyone, estimate(results, others), strict=True)]
    means = pd.DataFrame(results.by_run(results.mean))
    figures = zip(robust, means.median(axis=1), means.min(axis=1), means.max(axis=1), strict=True)
    return [
        Assigned(
            median=optional(median),
            robust_sd=optional(consensus.scale) if consensus and consensus.n >= FEWEST_RESULTS else None,
            minimum=optional(minimum),
            maximum=optional(maximum),
        )
        for consensus, median, minimum, maximum in figures
    ]


def _has_robust_scale(consensus: Consensus) -> bool:
    method = ESTIMATORS[consensus.method]
    return isinstance(method, Unweighted) and method.is_robust


def _method_for_everyone(rules: Rules) -> str:
    """Every run has a consensus of all its results, if only to compare the provider's value with."""
    return rules.assigned_value if rules.assigned_value in CONSENSUS_METHODS else ALGORITHM_A.key


def _of_experts(results: Results) -> list[Consensus | None]:
    methods = [run.rules.expert_method if run.rules.assigned_method is EXPERTS else None for run in results.runs]
    if not any(methods):
        return [None] * len(methods)
    return estimate(inside_reference(results), methods)


def _assign_run(
    run: Run, described: Assigned, everyone: Consensus, scale: Consensus, experts: Consensus | None
) -> Assigned:
    """Fills in as much as can be known, up to the first reason not to score."""
    rules = run.rules
    found = replace(described, items=check_items(run, None))
    if rules.is_calibration:
        found = replace(found, robust_sd=None)
    if (
        rules.has_pilot and rules.drift == LINEAR
    ):  # the results are of different days, and an extreme would tell its own
        found = replace(found, median=None, minimum=None, maximum=None)
    try:
        if run.informational:
            raise NotScored.because(Statement("informational"))
        if run.absent_below is not None:
            return _absent(found, run.absent_below)
        own = own_value(run)
        compared = None if rules.is_calibration else _compare(own, everyone)
        found = replace(found, comparison=compared, pilot=pilot_of(run) if rules.has_pilot else None)

        if rules.assigned_method.is_providers:
            value = _providers_value(run, own)
        else:
            value = _consensus_value(rules, everyone, scale, experts)
        value = with_item_uncertainties(run, value, found.items)
        found = replace(
            found,
            assigned_value=value.value,
            standard_uncertainty=value.uncertainty,
            expanded_uncertainty=value.expanded,
            assigned_origin=value.origin,
            assigned_statement=value.statement,
            budget=value.budget,
            consensus_size=_consensus_size(rules, experts or everyone, scale),
            tau=_tau(rules, experts or everyone),
        )

        found = _with_sigma_pt(found, run, value, scale)
        if found.sigma_pt or not _needs_sigma_pt(rules):
            found = _with_delta_e(found, rules, value.value)
        _check_basis(rules, found)
        return found
    except NotScored as reason:
        return _not_scored(found, reason)


def _absent(found: Assigned, limit: float) -> Assigned:
    origin = Statement("absent", {"limit": limit})
    return replace(found, absent_below=limit, assigned_origin=origin.sentence(ORIGINS), assigned_statement=origin)


def _with_delta_e(found: Assigned, rules: Rules, level: float) -> Assigned:
    """With the δE that the plan gives, or else with the one that follows from σpt."""
    rule = rules.delta_e
    if isinstance(rule, Percent):
        delta_e = rule.of(level)
        return replace(
            found, delta_e=delta_e, delta_e_origin=percent_working(rule.percent, rule.at_least, level, delta_e)
        )
    if not rule and found.sigma_pt:
        return replace(found, delta_e=PERMITTED_SIGMAS * found.sigma_pt)
    return replace(found, delta_e=rule or None)


def _with_sigma_pt(found: Assigned, run: Run, value: Value, scale: Consensus) -> Assigned:
    """With σpt and the kind of z, as far as they can be had. That they cannot stops only a run that needs them."""
    rules = run.rules
    if rules.sigma_pt is None:
        return found
    try:
        sigma, statement = _sigma_pt(rules, value.value, scale)
        found = replace(
            found,
            sigma_pt=sigma,
            sigma_pt_origin=working(statement),
            sigma_pt_statement=statement,
            items=check_items(run, sigma),
        )
        return replace(found, score_kind=_score_kind(rules.score, sigma, value.uncertainty))
    except NotScored as reason:
        return _not_scored(found, reason) if _needs_sigma_pt(rules) else found


def _not_scored(found: Assigned, reason: NotScored) -> Assigned:
    return replace(found, not_scored_reason=str(reason), not_scored_statement=reason.statement)


def _needs_sigma_pt(rules: Rules) -> bool:
    return rules.judge_by == "z" or (rules.judge_by == "limit" and not rules.delta_e)


def _check_basis(rules: Rules, found: Assigned) -> None:
    """Raises NotScored if the run lacks what it is judged by."""
    if found.not_scored_reason:
        return
    if rules.judge_by == "limit" and not found.delta_e:
        raise NotScored.because(Statement("delta_e_not_positive", {"assigned_value": found.assigned_value}))
    if rules.judge_by in BY_UNCERTAINTY and found.standard_uncertainty is None and found.score_kind is None:
        raise NotScored.because(Statement("no_uncertainty_to_judge_by"))


def _providers_value(run: Run, own: Value | None) -> Value:
    if own is None:
        code = "no_positive_provider_value" if run.is_log else "no_provider_value"
        raise NotScored.because(Statement(code, {"method": run.rules.assigned_value}))
    return own


def _consensus_value(rules: Rules, everyone: Consensus, scale: Consensus, experts: Consensus | None) -> Value:
    if experts and experts.n < FEWEST_RESULTS:
        raise NotScored.because(Statement("too_few_experts"))
    consensus, method = experts or everyone, rules.assigned_method
    if isinstance(method, Unweighted) and method.takes_any_scale and rules.sigma_pt in SCALES:
        consensus = consensus.with_scale(scale.scale)
    if rules.sigma_pt_floor and _has_collapsed(consensus):
        consensus = consensus.with_scale(rules.sigma_pt_floor)
    origin = Statement("experts" if experts else "consensus", {"method": consensus.method, "n": consensus.n})
    if _has_collapsed(consensus) and rules.judge_by == "limit" and rules.delta_e:
        return Value.stated(consensus.location, origin, {}, None)  # a limit needs no scale, and u(X) is unknown
    if obstacle := consensus.obstacle:
        if scale.obstacle and consensus.scale == scale.scale and not rules.is_comparison:
            obstacle = scale.obstacle  # which names the scale that failed
        raise NotScored.because(obstacle)
    u = consensus.uncertainty
    return Value.stated(consensus.location, origin, {"consensus": u}, DEFAULT_COVERAGE_FACTOR * u)


def _tau(rules: Rules, consensus: Consensus) -> float | None:
    if isinstance(rules.estimating_method, Weighted) and not rules.is_comparison:
        return optional(consensus.scale)
    return None


def _has_collapsed(consensus: Consensus) -> bool:
    """There are enough results, but ties leave them no scale. A floor for σpt can stand in for it."""
    return consensus.obstacle is not None and consensus.obstacle.code == "tied_results"


def _consensus_size(rules: Rules, consensus: Consensus, scale: Consensus) -> int | None:
    sizes = []
    if not rules.assigned_method.is_providers:
        sizes.append(consensus.n)
    if rules.sigma_pt_is_from_results:
        sizes.append(scale.n)
    return min(sizes, default=None)


def _sigma_pt(rules: Rules, assigned_value: float, scale: Consensus) -> tuple[float, Statement]:
    if rules.sigma_pt_is_from_results and scale.obstacle:
        floor_stands_in = rules.sigma_pt_floor and _has_collapsed(scale)
        if not floor_stands_in:
            raise NotScored.because(scale.obstacle)
    sigma, statement = stated_sigma_pt(rules, assigned_value, scale.scale, scale.n)
    if not exceeds(sigma, 0.0, abs(assigned_value)):
        raise NotScored.because(Statement("sigma_pt_not_positive", {"assigned_value": assigned_value}))
    return sigma, statement


def _score_kind(rule: str, sigma: float, u: float | None) -> str:
    if rule == "z":
        return "z"
    if rule == "z_prime":
        if u is None:
            raise NotScored.because(Statement("no_uncertainty_for_z_prime"))
        return "z'"
    is_negligible = u is None or exceeds(NEGLIGIBLE * sigma, u)
    return "z" if is_negligible else "z'"


def _compare(own: Value | None, consensus: Consensus) -> Comparison | None:
    if own is None or consensus.obstacle:
        return None
    difference = own.value - consensus.location
    u = hypot(own.uncertainty or 0.0, consensus.uncertainty)
    agrees = not exceeds(abs(difference), AGREEMENT * u)
    return Comparison(consensus.method, own.value, consensus.location, difference, u, agrees)
