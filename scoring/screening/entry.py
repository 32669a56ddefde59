"""Checks on a lab's own numbers and the announced levels. They use nothing confidential, so the lab may see them."""

from collections.abc import Collection, Mapping

import numpy as np

from scoring.findings import NOTE, Finding, about_lab, about_results
from scoring.results import Flags, Floats, Results, complete_uncertainties
from scoring.screening.censored import partly_censored
from scoring.screening.nominal import check_against_nominal
from scoring.screening.replicates import extra_replicates, missing_replicates, stray_replicates
from scoring.screening.uncertainties import check_uncertainties


def screen_entry(
    results: Results,
    entered: Mapping[str, Collection[str]] | None = None,
    *,
    trusted: Flags | None = None,
    tolerance: Floats | None = None,
) -> list[Finding]:
    """Look for mistakes that a lab can be told of as it submits.

    Parameters
    ----------
    results : Results
        The results as they were reported.
    entered : mapping, optional
        Each lab's measurands. Without it, a lab is taken to have entered those that it reports.
    trusted : array of bool, optional
        The results that are not held against their nominal level, because they score well.
    tolerance : array of float, optional
        For each result, the gap between its replicates that is let pass. This and `trusted` come from the assigned
        values, so findings that were made with them are not for a lab.

    Returns
    -------
    list of Finding

    References
    ----------
    The rules are this project's own, and are stated in docs/findings.md.

    Examples
    --------
    >>> import pandas as pd
    >>> from scoring import Run
    >>> from scoring.results import Results
    >>> table = pd.DataFrame({"lab": ["A"], "measurand": "Pb", "run": "1", "values": [["10.1", "102", "10.3"]]})
    >>> for finding in screen_entry(Results.from_table([Run("Pb", "1")], table)):
    ...     print(finding.code, finding.numbers["replicate"])
    stray_replicate 102.0
    """
    in_numbers = results.of_runs(~results.takes_answers) if results.takes_answers.any() else results
    return [
        *(_on_numbers(in_numbers, trusted, tolerance) if in_numbers.runs else ()),
        *about_results(results, results.nominated_by_default, "none_nominated", NOTE),
        *_missing_runs(results, entered),
    ]


def _on_numbers(results: Results, trusted: Flags | None, tolerance: Floats | None) -> list[Finding]:
    _, expanded = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    expanded = np.nan_to_num(expanded)  # a lab that gives no uncertainty gets no allowance for one
    return [
        *check_uncertainties(results),
        *stray_replicates(results, expanded, tolerance),
        *partly_censored(results),
        *check_against_nominal(results, expanded, trusted),
        *missing_replicates(results),
        *extra_replicates(results),
    ]


def _missing_runs(results: Results, entered: Mapping[str, Collection[str]] | None) -> list[Finding]:
    """A lab has no result for a run of a measurand that it has entered."""
    runs_of_measurand: dict[str, list[int]] = {}
    for index, run in enumerate(results.runs):
        runs_of_measurand.setdefault(run.measurand, []).append(index)

    # Both tables are labs × runs.
    is_given = np.zeros((len(results.labs), len(results.runs)), dtype=bool)
    is_given[results.lab, results.run] = True
    is_due = np.zeros_like(is_given)
    for measurand, indices in runs_of_measurand.items():
        if entered is None:
            has_entered = is_given[:, indices].any(axis=1)
        else:
            has_entered = np.array([measurand in entered[lab] for lab in results.labs], dtype=bool)
        is_due[:, indices] = np.reshape(has_entered, (-1, 1))
    return [
        about_lab(results.labs[lab_index], results.runs[run_index], "missing_run", NOTE)
        for lab_index, run_index in np.argwhere(is_due & ~is_given).tolist()
    ]
