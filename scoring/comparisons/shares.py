"""Which results are inside each run's reference value, with what weight, and whether they agree."""

from dataclasses import asdict, dataclass, replace
from math import nan

import numpy as np

from scoring.comparisons.consistency import FEWEST_LABS, ChiSquaredTest, chi_squared_test
from scoring.comparisons.pilot import Pilot, day_of
from scoring.methods import EXPERTS
from scoring.methods.consensus import ARITHMETIC_MEAN, OfComparison, Weighted
from scoring.results import Floats, Ints, Results, complete_uncertainties
from scoring.rules import BY_UNCERTAINTY, Run


@dataclass(frozen=True)
class Consistency(ChiSquaredTest):
    """The χ² test of the results that are inside the reference."""

    left_out: tuple[str, ...] = ()  # the labs that the search for the largest consistent subset has dropped
    of_all: ChiSquaredTest | None = None  # the test with those too


def inside_reference(results: Results) -> Results:
    """With all but the experts excluded, in the runs whose value is theirs."""
    if not any(run.rules.assigned_method is EXPERTS for run in results.runs):
        return results
    may_count = np.array(
        [np.isin(results.labs, run.rules.experts) | (run.rules.assigned_method is not EXPERTS) for run in results.runs]
    )
    return replace(results, excluded=results.excluded | ~may_count[results.run, results.lab])


def weighting_uncertainties(results: Results, method: Weighted) -> Floats:
    """The u that each result is weighted by; NaN for one that has none above zero, and so is left out.

    Outside comparisons, a lab that gave no uncertainty is weighted by the scatter of its replicates.
    """
    u, _ = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    if not isinstance(method, OfComparison):
        u = np.where(np.isnan(u), results.standard_error, u)
    return np.where((u > 0) & np.isfinite(u), u, nan)


def weights_of(results: Results) -> Floats:
    """Each result's share in its run's X: 0 outside the reference, and NaN where X is no weighted mean."""
    weight = np.full(len(results.run), nan)
    if not any(_has_shares(run) for run in results.runs):
        return weight
    results = inside_reference(results)
    uncertainties: dict[str, Floats] = {}
    for run, own in zip(results.runs, results.members(np.ones(len(weight), dtype=bool)), strict=True):
        if not _has_shares(run):
            continue
        method, inside = run.rules.estimating_method, own[results.counted[own]]
        weight[own] = 0.0
        if not isinstance(method, Weighted):
            weight[inside] = 1 / max(len(inside), 1)
            continue
        if method.key not in uncertainties:
            uncertainties[method.key] = weighting_uncertainties(results, method)
        u = uncertainties[method.key]
        inside = inside[~np.isnan(u[inside])]
        if len(inside) >= FEWEST_LABS:
            weight[inside] = method.weights(results.mean[inside], u[inside])
    return weight


def _has_shares(run: Run) -> bool:
    if run.informational or run.absent_below is not None:
        return False
    method = run.rules.estimating_method
    return isinstance(method, Weighted) or (method is ARITHMETIC_MEAN and bool(run.rules.en_correlation))


def consistencies(results: Results, weight: Floats, pilots: list[Pilot | None]) -> list[Consistency | None]:
    """For each run whose value or verdicts rest on the labs' uncertainties. The weights are those in the whole runs."""
    if not any(_is_tested(run) for run in results.runs):
        return [None] * len(results.runs)
    results = inside_reference(results)
    u, _ = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    found: list[Consistency | None] = []
    for run, pilot, inside in zip(results.runs, pilots, results.members(results.counted & (u > 0)), strict=True):
        x = _without_drift(results, inside, pilot)
        inside, x = inside[np.isfinite(x)], x[np.isfinite(x)]
        test = _test(x, u[inside]) if _is_tested(run) else None
        if test is None:
            found.append(None)
            continue
        kept = weight[inside] != 0
        if not kept.all() and (of_kept := _test(x[kept], u[inside][kept])):
            found.append(Consistency(**asdict(of_kept), left_out=results.labs_of(inside[~kept]), of_all=test))
        else:
            found.append(Consistency(**asdict(test)))
    return found


def _is_tested(run: Run) -> bool:
    if run.informational or run.absent_below is not None:
        return False
    rules = run.rules
    return isinstance(rules.estimating_method, Weighted) or rules.judge_by in BY_UNCERTAINTY or rules.has_pilot


def _test(x: Floats, u: Floats) -> ChiSquaredTest | None:
    if len(x) < FEWEST_LABS:
        return None
    with np.errstate(all="ignore"):
        test = chi_squared_test(x, u)
    return test if np.isfinite(test.chi_squared) else None


def _without_drift(results: Results, chosen: Ints, pilot: Pilot | None) -> Floats:
    """The results as if all were measured on one day. NaN for one without the date that this needs."""
    if pilot is None or pilot.slope is None:
        return results.mean[chosen]
    days = np.array([day_of(text) for text in results.texts("date")[chosen]])
    return results.mean[chosen] - pilot.slope * (days - pilot.mean_day)
