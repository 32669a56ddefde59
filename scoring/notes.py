"""Findings that come out of the evaluation itself. They are all notes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from scoring.assigned import Assigned, of_runs
from scoring.distribution import Distribution
from scoring.findings import NOTE, Finding, about_lab, about_results, about_run
from scoring.results import Results
from scoring.rules import Run

# With fewer results, u(X) = 1.25 s* / √p is more than 0.36 s*, and s* itself is poorly known.
FEW_RESULTS = 12


def notes(
    results: Results, assigned: Sequence[Assigned], distributions: Sequence[Distribution], scores: pd.DataFrame
) -> list[Finding]:
    findings = about_results(
        results,
        np.asarray(scores["not_fit_for_purpose"]),
        "not_fit_for_purpose",
        NOTE,
        standard_uncertainty=scores["standard_uncertainty"].to_numpy(),
        sigma_pt=of_runs(assigned, "sigma_pt")[results.run],
    )
    counted_by_run = results.members(results.counted)
    for run, target, distribution, counted in zip(results.runs, assigned, distributions, counted_by_run, strict=True):
        if not run.informational:
            findings += _on_assigned(run, target)
            findings += _on_items(run, target)
            findings += _on_distribution(run, distribution)
        if run.rules.assigned_value == "experts":
            absent = set(run.rules.experts) - set(results.labs_of(counted))
            if absent:
                findings.append(about_run(run, "expert_missing", NOTE, experts=", ".join(sorted(absent))))
    return findings


def _on_assigned(run: Run, assigned: Assigned) -> Iterator[Finding]:
    if assigned.not_scored_reason:
        return
    if assigned.consensus_size and assigned.consensus_size < FEW_RESULTS:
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
