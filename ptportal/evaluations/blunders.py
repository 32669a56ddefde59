"""Suspected mistakes that nobody has excluded or corrected, and that therefore shape an evaluation's statistics."""

from typing import NamedTuple

from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from scoring.findings import BLUNDER
from scoring.methods.consensus import CONSENSUS_METHODS, Weighted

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
    findings = list(evaluation.findings.filter(severity=BLUNDER, lab__isnull=False))
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    board = Scoreboard(evaluation, None)
    counting = board.select(
        code__in={codes[finding.lab or ""] for finding in findings},
        measurand__in={finding.measurand for finding in findings},
        mean__isnull=False,
        excluded__isnull=True,
    )
    counted = set(counting.order_by().values_list("code", "measurand", "run"))
    found: dict[tuple[str, str, str], CountedBlunder] = {}
    for finding in findings:
        acronym = finding.lab or ""
        key = codes[acronym], finding.measurand, finding.run
        if key not in counted:
            continue
        method = board.run_by_key[finding.measurand, finding.run]["rules"]["assigned_value"]
        if finding.code not in OF_UNCERTAINTIES or isinstance(CONSENSUS_METHODS.get(method), Weighted):
            found.setdefault(key, CountedBlunder(acronym, *key, finding.message))
    return sorted(found.values(), key=lambda blunder: blunder.lab.casefold())
