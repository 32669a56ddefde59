"""Suspected mistakes that nobody has excluded or corrected, and that therefore shape an evaluation's statistics."""

from typing import NamedTuple

from ptportal.evaluations.models import Evaluation
from ptportal.pipeline.rows import runs_for_information
from scoring.methods.consensus import CONSENSUS_METHODS, Weighted
from scoring.rows import run_key

# These leave the value itself in no doubt, so they matter only to a mean that is weighted by uncertainties.
OF_UNCERTAINTIES = (
    "negative_uncertainty",
    "zero_uncertainty",
    "expanded_below_standard",
    "implausible_coverage_factor",
    "coverage_mismatch",
    "uncertainty_too_large",
)


class CountedBlunder(NamedTuple):
    lab: str  # its acronym
    code: str  # the lab's
    measurand: str
    run: str
    message: str


def counted_blunders(evaluation: Evaluation) -> list[CountedBlunder]:
    """One for each such result, for the organiser."""
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    methods = {run_key(run): run["rules"]["assigned_value"] for run in evaluation.runs}
    aside = runs_for_information(evaluation.programme)
    found: dict[tuple[str, str, str], CountedBlunder] = {}
    for finding in evaluation.findings.filter(still_counts=True).defer("numbers"):
        if (finding.measurand, finding.run) in aside:
            continue
        acronym = finding.lab or ""
        key = codes[acronym], finding.measurand, finding.run
        method = methods[finding.measurand, finding.run]
        if finding.code not in OF_UNCERTAINTIES or isinstance(CONSENSUS_METHODS.get(method), Weighted):
            found.setdefault(key, CountedBlunder(acronym, *key, finding.message))
    return sorted(found.values(), key=lambda blunder: blunder.lab.casefold())
