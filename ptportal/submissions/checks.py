"""What a lab is told of its results before it confirms them. Nothing here knows an assigned value or a limit."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ptportal.pipeline.asked import (
    runs_judged_by_uncertainty,
    runs_with_dates,
    runs_with_peer_groups,
    runs_without_zeros,
)
from ptportal.pipeline.inputs import in_run_units
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.plans.rounds import Plan
from ptportal.problems import listed, quoted
from ptportal.quantities.answers import AnswerLists
from ptportal.quantities.names import did_you_mean
from ptportal.schemes.models import Participation
from scoring import Finding, Rules, Run
from scoring.findings import BLUNDER, NOTE
from scoring.names import method_key
from scoring.results import Results, number
from scoring.screening import screen_entry

# The codes of findings.
ZERO_DROPPED = "zero_is_no_result"
NO_METHOD = "no_method"
NO_DATE = "no_date"
NO_UNCERTAINTY = "no_uncertainty"
MOST_METHODS_NOTED = 10


def announced(programme: Iterable[ProgrammeRow], lists: AnswerLists) -> list[Run]:
    """The runs without the plan or the reference values, so that no finding can give those away."""
    rules = Rules(assigned_value="algorithm_a")
    return [
        Run(
            row["measurand"],
            row["run"],
            row["unit"],
            Rules(answers=found.answers) if (found := lists.of(row["measurand"], row["run"])) else rules,
            nominal=float(row["nominal"]) if row["nominal"] else None,
            replicates=row["replicates"],
            informational=row["informational"],
        )
        for row in programme
    ]


def screened(
    results: pd.DataFrame, runs: Sequence[Run], due: Mapping[str, Collection[str]], plan: Plan
) -> list[Finding]:
    """`due` has each lab's measurands. A finding about a further entry names it."""
    converted = in_run_units(results, runs)
    nominated = converted["nominated"].to_numpy()
    if nominated.all():
        findings = screen_entry(Results.from_table(runs, converted), due)
    else:
        findings = screen_entry(Results.from_table(runs, converted[nominated]), due)
        nothing_due = dict.fromkeys(due, ())
        for name, further in converted[~nominated].groupby("entry", sort=False):
            for finding in screen_entry(Results.from_table(runs, further), nothing_due):
                findings.append(_of_further_entry(finding, str(name)))
    in_numbers = [(run.measurand, run.run) for run in runs if not run.rules.answers]
    scored = [(run.measurand, run.run) for run in runs if not (run.informational or run.rules.answers)]
    return [*findings, *_zeros(results, runs_without_zeros(plan, in_numbers)), *_unjudgeable(results, plan, scored)]


def _unjudgeable(results: pd.DataFrame, plan: Plan, runs: Collection[tuple[str, str]]) -> Iterator[Finding]:
    """The results that lack what the plan needs to judge them."""
    dated, by_uncertainty = runs_with_dates(plan, runs), runs_judged_by_uncertainty(plan, runs)
    if not (dated or by_uncertainty):
        return
    for row in results.to_dict("records"):
        key, lacking = (row["measurand"], row["run"]), {}
        if key in dated and not row.get("date"):
            lacking[NO_DATE] = "No date is given. The artefact drifts, so without the date this result is not scored."
        if key in by_uncertainty and not (row["standard_uncertainty"] or row["expanded_uncertainty"]):
            lacking[NO_UNCERTAINTY] = "No uncertainty is given. Without one, this result cannot be judged."
        for code, message in lacking.items():
            finding = Finding(row["lab"], *key, code, message, BLUNDER if code == NO_DATE else NOTE)
            yield finding if row["nominated"] else _of_further_entry(finding, row["entry"])


def unlisted_methods(results: pd.DataFrame, plan: Plan) -> list[str]:
    """A slip in a method's name would put the result into a peer group of its own."""
    unlisted: dict[tuple[str, str], list[str]] = {}
    for measurand, method in dict.fromkeys(zip(results["measurand"].tolist(), results["method"].tolist(), strict=True)):
        offered = plan.methods(measurand)
        if method and offered and method_key(method) not in map(method_key, offered):
            unlisted.setdefault((method, did_you_mean(method, offered)), []).append(measurand)
    return [
        f"The method {quoted(method)} is not on the organiser's list for {listed(measurands)}, "
        f"and is kept as written.{hint}"
        for (method, hint), measurands in list(unlisted.items())[:MOST_METHODS_NOTED]
    ]


def without_method(results: pd.DataFrame, entrants: Mapping[str, Participation], plan: Plan) -> Iterator[Finding]:
    """Under peer groups, such a result is compared with all methods, or not scored. The registered one stands in."""
    rows = zip(*(results[name].tolist() for name in ("lab", "measurand", "run", "method")), strict=True)
    keys = dict.fromkeys((acronym, measurand, run) for acronym, measurand, run, method in rows if not method)
    grouped = runs_with_peer_groups(plan, {(measurand, run) for _, measurand, run in keys})
    for acronym, measurand, run in keys:
        if (measurand, run) in grouped and not any(entrants[acronym].instruments.get(measurand, {}).values()):
            message = "No method is given. Without one, this result cannot be compared with those of your own method."
            yield Finding(acronym, measurand, run, NO_METHOD, message, NOTE)


def _of_further_entry(finding: Finding, name: str) -> Finding:
    if "entry" in finding.numbers:  # screening has named it
        return finding
    entry = f"Entry {name}" if name else "The unnamed entry"
    return replace(finding, message=f"{entry}: {finding.message}", numbers={**finding.numbers, "entry": name})


def _zeros(results: pd.DataFrame, runs: Collection[tuple[str, str]]) -> Iterator[Finding]:
    if not runs:
        return
    columns = (results[name].tolist() for name in ("lab", "measurand", "run", "values", "entry", "nominated"))
    for lab, measurand, run, values, entry, nominated in zip(*columns, strict=True):
        if (measurand, run) in runs and any(number(text) == 0 for text in values):
            message = 'In this round a 0 is taken as no result. If you found none, give your limit, as in "<0.5".'
            finding = Finding(lab, measurand, run, ZERO_DROPPED, message, NOTE)
            yield finding if nominated else _of_further_entry(finding, entry)
