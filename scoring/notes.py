"""Findings that come out of the evaluation itself."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.display import format_number as show
from scoring.distribution import TESTS, Distribution
from scoring.findings import NOTE, Finding, flag, run_note
from scoring.results import Results
from scoring.rules import CONSENSUS_METHODS, Run

FEW_RESULTS = 12


def notes(
    results: Results, assigned: Sequence[Assigned], distributions: Sequence[Distribution], scores: pd.DataFrame
) -> list[Finding]:
    u = scores["standard_uncertainty"].to_numpy()
    found = flag(
        results,
        np.asarray(scores["not_fit_for_purpose"]),
        "not_fit_for_purpose",
        NOTE,
        lambda i: (
            f"u = {show(u[i], 4)} is above σpt = {show(assigned[results.run[i]].sigma_pt, 4)}: not fit for purpose."
        ),
    )
    members = results.members(results.counted)
    for run, target, distribution, own in zip(results.runs, assigned, distributions, members, strict=True):
        if not run.informational:
            found += [*_on_assigned(run, target), *_on_items(run, target), *_on_distribution(run, distribution)]
        if run.rules.assigned_value == "experts" and (absent := set(run.rules.experts) - set(results.labs_of(own))):
            found.append(
                run_note(run, "expert_missing", f"No result counts from the expert {', '.join(sorted(absent))}.")
            )
    return found


def _on_assigned(run: Run, assigned: Assigned) -> Iterator[Finding]:
    if assigned.not_scored_reason:
        return
    if assigned.consensus_size and assigned.consensus_size < FEW_RESULTS:
        message = f"{assigned.consensus_size} results are few for a consensus: read the scores with care."
        yield run_note(run, "few_results", message)
    if assigned.standard_uncertainty is None:
        message = "The reference value has no uncertainty, so the score is z, and there is no ζ or En."
        yield run_note(run, "no_reference_uncertainty", message)
    if (both := assigned.comparison) and not both.agrees:
        message = (
            f"The reference value {show(both.reference, 5)} and the consensus {show(both.consensus, 5)} "
            f"({CONSENSUS_METHODS[both.method]}) differ by more than twice their uncertainty."
        )
        yield run_note(run, "reference_differs", message)


def _on_items(run: Run, assigned: Assigned) -> Iterator[Finding]:
    checks = assigned.items
    for problem in checks.problems:
        yield run_note(run, "item_check_impossible", problem)
    if (test := checks.homogeneity) and test.passes is False:
        widened = "passes" if test.passes_widened else "fails"
        message = f"s_s = {show(test.s_s, 3)} is above 0.3 σpt = {show(test.criterion, 3)}. The widened test {widened}."
        yield run_note(run, "inhomogeneous", message)
    if (change := checks.stability) and change.passes is False:
        message = f"The change, {show(change.difference, 3)}, is beyond 0.3 σpt = {show(change.criterion, 3)}."
        yield run_note(run, "unstable", message)
    if (bench := checks.bench) and not bench.passes:
        message = f"A port is {show(bench.largest_percent, 3)} % off; the limit is {bench.limit_percent:g} %."
        yield run_note(run, "bench_check_failed", message)


def _on_distribution(run: Run, distribution: Distribution) -> Iterator[Finding]:
    if distribution.peaks:
        low, high = distribution.peaks
        message = f"The results have two peaks, near {show(low, 4)} and {show(high, 4)}. A consensus may mislead."
        yield run_note(run, "two_peaks", message)
    for test in distribution.tests if run.rules.reproducibility == "iso5725" else ():
        if test.grade:
            level = "1" if test.grade == "outlier" else "5"
            message = (
                f"{TESTS[test.test]}: {show(test.statistic, 3)} is significant at {level} %. The result still counts."
            )
            yield from (Finding(lab, run.measurand, run.run, test.grade, message, NOTE) for lab in test.labs)
