"""A lab's results laid against its runs, for the preview and the receipt."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isnan
from typing import cast

import pandas as pd

from ptportal.pipeline.inputs import build_runs, in_run_units
from ptportal.pipeline.rows import ResultRow
from ptportal.plans.rounds import Plan
from ptportal.quantities.units import UnitError
from ptportal.schemes.models import Participation
from ptportal.submissions.models import Submission
from ptportal.submissions.tables import stored_results
from scoring import Run
from scoring.results import Results, number, optional
from scoring.rows import FindingRow, InRun, run_key

UNREMARKABLE = ("coverage_factor_assumed", "missing_run")  # shown in their rows, but not listed one by one


@dataclass(frozen=True)
class UnderstoodRow:
    run: InRun
    unit: str  # the run's
    result: ResultRow | None
    mean: float | None  # in the run's unit
    findings: list[FindingRow]
    before: ResultRow | None  # in the previous version, if that differs
    is_new: bool


@dataclass(frozen=True)
class Understood:
    rows: list[UnderstoodRow]
    count: int  # of results
    has_methods: bool
    to_check: list[FindingRow]
    missing: int  # runs that are due and have no result
    previous: Submission | None  # the version that these results replace
    changed: int
    added: int
    dropped: list[InRun]

    @property
    def needs_checking(self) -> bool:
        return bool(self.to_check or self.missing)

    @property
    def differs(self) -> bool:
        return bool(self.changed or self.added or self.dropped)


def understood(
    entry: Participation, results: pd.DataFrame, findings: Iterable[FindingRow], previous: Submission | None
) -> Understood:
    runs = build_runs(Plan(), entry.round.run_rows())
    given = _by_run(results)
    means = dict(zip(given, _means(results, runs), strict=True))
    remarks = defaultdict(list)
    for finding in findings:
        remarks[run_key(finding)].append(finding)

    earlier = _by_run(stored_results(entry.round, {previous.pk: ""})) if previous else {}
    before = {key: row for key, row in earlier.items() if key not in given or _meaning(row) != _meaning(given[key])}
    added = given.keys() - earlier.keys() if previous else set()

    rows = []
    for run in runs:
        key = run.measurand, run.run
        if key in given or key in before or entry.takes(run.measurand):
            rows.append(
                UnderstoodRow(
                    run=InRun(measurand=run.measurand, run=run.run),
                    unit=run.unit or "",
                    result=given.get(key),
                    mean=means.get(key),
                    findings=remarks[key],
                    before=before.get(key),
                    is_new=key in added,
                )
            )
    return Understood(
        rows,
        count=len(given),
        has_methods=any(row["method"] for row in (*given.values(), *before.values())),
        to_check=[finding for each in remarks.values() for finding in each if finding["code"] not in UNREMARKABLE],
        missing=sum(not row.result and _is_due(entry, row.run["measurand"]) for row in rows),
        previous=previous,
        changed=len(before.keys() & given.keys()),
        added=len(added),
        dropped=[row.run for row in rows if row.before and not row.result],
    )


def _by_run(results: pd.DataFrame) -> dict[tuple[str, str], ResultRow]:
    rows = cast(list[ResultRow], results.to_dict("records"))  # a data frame has no types
    return {run_key(row): row for row in rows}


def _is_due(entry: Participation, measurand: str) -> bool:
    return entry.takes(measurand) and measurand not in entry.withdrawn


def _means(results: pd.DataFrame, runs: Sequence[Run]) -> list[float | None]:
    try:
        return [optional(mean) for mean in Results.from_table(runs, in_run_units(results, runs)).mean]
    except UnitError:  # release 0.1.0 could give a run a unit that its results do not convert to
        return [None] * len(results)


def _meaning(row: ResultRow) -> list[str | float]:
    """5 equals 5.0, and empty replicates at the end show only how wide the table was."""
    values = list(row["values"])
    while values and not values[-1]:
        values.pop()
    numbers = (*values, row["standard_uncertainty"], row["expanded_uncertainty"], row["coverage_factor"])
    return [*map(_number_or_text, numbers), row["unit"], row["method"]]


def _number_or_text(text: str) -> str | float:
    value = number(text)
    return text if isnan(value) else value
