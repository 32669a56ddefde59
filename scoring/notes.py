"""Findings that come out of the evaluation itself. They are all notes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.distribution import Distribution
from scoring.findings import NOTE, Finding, about_lab, about_results, about_run
from scoring.peers import PeerGroup, Peers
from scoring.results import Results
from scoring.rules import Run
from scoring.scores import verdicts_in_small_groups
from scoring.screening.groups import FEWEST_IN_A_GROUP

# With fewer results, u(X) = 1.25 s* / √p is more than 0.36 s*, and s* itself is poorly known.
FEW_RESULTS = 12


def notes(
    results: Results,
    assigned: Sequence[Assigned],
    distributions: Sequence[Distribution],
    scores: pd.DataFrame,
    peers: Peers | None = None,
) -> list[Finding]:
    peers = peers or Peers.of_whole_runs(results, assigned)
    findings = about_results(
        results,
        np.asarray(scores["not_fit_for_purpose"]),
        "not_fit_for_purpose",
        NOTE,
        standard_uncertainty=scores["standard_uncertainty"].to_numpy(),
        sigma_pt=peers.numbers("sigma_pt"),
    )
    counted_by_run = results.members(results.counted)
    for run, target, distribution, counted, groups in zip(
        results.runs, assigned, distributions, counted_by_run, peers.groups, strict=True
    ):
        if not run.informational and run.absent_below is None:
            findings += _on_assigned(run, target)
            findings += _on_groups(run, groups)
            findings += _on_items(run, target)
            if not groups:  # where methods differ, two peaks and outliers among all results are to be expected
                findings += _on_distribution(run, distribution)
        if run.rules.assigned_value == "experts":
            absent = set(run.rules.experts) - set(results.labs_of(counted))
            if absent:
                findings.append(about_run(run, "expert_missing", NOTE, experts=", ".join(sorted(absent))))
    return findings + _on_single_replicates(results) + _on_falling_back(results, assigned, peers, scores)


def _on_single_replicates(results: Results) -> list[Finding]:
    """One replicate where others have more, in a run whose precision is worked out by ISO 5725-2."""
    has_replicates = np.bincount(results.run[results.counted & (results.n > 1)], minlength=len(results.runs)) > 0
    has_precision = np.array(
        [
            run.rules.reproducibility == "iso5725"
            and not (run.informational or run.rules.is_calibration)
            and run.absent_below is None
            for run in results.runs
        ],
        dtype=bool,
    )
    is_single = results.counted & (results.n == 1) & (has_replicates & has_precision)[results.run]
    return about_results(
        results, is_single, "single_replicate", NOTE, counted=results.rule("single_replicates") == "counted"
    )


def _on_falling_back(
    results: Results, assigned: Sequence[Assigned], peers: Peers, scores: pd.DataFrame
) -> list[Finding]:
    """A result is scored against all results, and would get another verdict in its own small group."""
    own = verdicts_in_small_groups(results, assigned, peers, FEWEST_IN_A_GROUP)
    if own.empty:
        return []
    verdict, in_group = scores["verdict"].to_numpy(), own["verdict"].reindex(scores.index).to_numpy()
    is_changed = pd.notna(verdict) & pd.notna(in_group) & (verdict != in_group)
    sizes = pd.Series(results.counted).groupby([results.run, peers.belongs_to], dropna=False).transform("sum")
    numbers = {"group": peers.belongs_to, "n": sizes.to_numpy(), "verdict": verdict, "in_group": in_group}
    return about_results(results, is_changed, "fallback_changed_verdict", NOTE, **numbers)


def _on_groups(run: Run, groups: Sequence[PeerGroup]) -> Iterator[Finding]:
    for group in groups:
        if not group.not_scored_reason and group.consensus_size and group.consensus_size < FEW_RESULTS:
            yield about_run(run, "few_in_group", NOTE, group=group.name, n=group.consensus_size)


def _on_assigned(run: Run, assigned: Assigned) -> Iterator[Finding]:
    if assigned.not_scored_reason:
        return
    rests_on_scatter = not run.rules.is_comparison or run.rules.sigma_pt_is_from_results
    if rests_on_scatter and assigned.consensus_size and assigned.consensus_size < FEW_RESULTS:
        yield about_run(run, "few_results", NOTE, n=assigned.consensus_size)
    if assigned.standard_uncertainty is None:
        yield about_run(run, "no_reference_uncertainty", NOTE)
    comparison = assigned.comparison
    if comparison and not comparison.agrees:
        yield about_run(
            run,
            "reference_differs",
            NOTE,
            reference=comparison.reference,
            consensus=comparison.consensus,
            method=comparison.method,
        )


def _on_items(run: Run, assigned: Assigned) -> Iterator[Finding]:
    for problem in assigned.items.problem_statements:
        yield about_run(run, "item_check_impossible", NOTE, cause=problem.code, **problem.numbers)

    # Without a σpt there is no criterion, and `passes` is None.
    homogeneity = assigned.items.homogeneity
    if homogeneity and homogeneity.passes is False:
        yield about_run(
            run,
            "inhomogeneous",
            NOTE,
            s_s=homogeneity.s_s,
            criterion=homogeneity.criterion,
            passes_widened=homogeneity.passes_widened,
        )
    stability = assigned.items.stability
    if stability and stability.passes is False:
        yield about_run(run, "unstable", NOTE, difference=stability.difference, criterion=stability.criterion)
    bench = assigned.items.bench
    if bench and not bench.passes:
        yield about_run(
            run, "bench_check_failed", NOTE, largest_percent=bench.largest_percent, limit_percent=bench.limit_percent
        )


def _on_distribution(run: Run, distribution: Distribution) -> Iterator[Finding]:
    if distribution.peaks:
        lower, upper = distribution.peaks
        yield about_run(run, "two_peaks", NOTE, lower=lower, upper=upper)
    if run.rules.reproducibility != "iso5725":
        return
    for test in distribution.tests:
        if test.grade:  # "straggler" or "outlier", which is also the finding's code
            for lab in test.labs:
                yield about_lab(lab, run, test.grade, NOTE, test=test.test, statistic=test.statistic)
