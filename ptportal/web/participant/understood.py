"""A lab's results laid against its runs, for the preview and the receipt."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import isnan
from typing import Any

import pandas as pd

from ptportal.pipeline.inputs import build_runs, in_run_units
from ptportal.plans.rounds import Plan
from ptportal.quantities.units import UnitError
from ptportal.schemes.models import Participation
from ptportal.submissions.models import Submission
from ptportal.submissions.tables import stored_results
from ptportal.tables.parsing.measurements import DETAILS
from scoring import Run
from scoring.results import Results, number, optional

UNREMARKABLE = ("coverage_factor_assumed", "missing_run")  # shown in their rows, but not listed one by one


def understood(
    entry: Participation, results: pd.DataFrame, findings: Iterable[Mapping[str, Any]], previous: Submission | None
) -> dict[str, Any]:
    """`previous` is the version that these results replace. A row that differs from it has its `before`."""
    runs = build_runs(Plan(), entry.round.run_rows())
    given = {
        (row["measurand"], row["run"]): row | {"mean": mean}
        for row, mean in zip(results.to_dict("records"), _means(results, runs), strict=True)
    }
    remarks = defaultdict(list)
    for finding in findings:
        remarks[finding["measurand"], finding["run"]].append(finding)
    stored = stored_results(entry.round, {previous.pk: ""}).to_dict("records") if previous else []
    earlier = {(row["measurand"], row["run"]): row for row in stored}
    before = {key: row for key, row in earlier.items() if key not in given or _meaning(row) != _meaning(given[key])}
    added = given.keys() - earlier.keys() if previous else set()
    rows: list[dict[str, Any]] = [
        {"run": run, "result": given.get(key), "findings": remarks[key], "before": before.get(key), "new": key in added}
        for run in runs
        if (key := (run.measurand, run.run)) in given or key in before or entry.takes(run.measurand)
    ]
    return {
        "rows": rows,
        "count": len(given),
        "has_methods": any(row["method"] for row in (*given.values(), *before.values())),
        "to_check": [finding for each in remarks.values() for finding in each if finding["code"] not in UNREMARKABLE],
        "missing": sum(not row["result"] and _is_due(entry, row["run"].measurand) for row in rows),
        "previous": previous,
        "changed": len(before.keys() & given.keys()),
        "added": len(added),
        "dropped": [row["run"] for row in rows if row["before"] and not row["result"]],
    }


def _is_due(entry: Participation, measurand: str) -> bool:
    return entry.takes(measurand) and measurand not in entry.withdrawn


def _means(results: pd.DataFrame, runs: Sequence[Run]) -> list[float | None]:
    try:
        return [optional(mean) for mean in Results.from_table(runs, in_run_units(results, runs)).mean]
    except UnitError:  # release 0.1.0 could give a run a unit that its results do not convert to
        return [None] * len(results)


def _meaning(row: Mapping[str, Any]) -> list[str | float]:
    """5 equals 5.0, and empty replicates at the end show only how wide the table was."""
    values = "\t".join(row["values"]).rstrip().split("\t")
    numbers = (*values, *(row[name] for name in DETAILS))
    return [*(text if isnan(x := number(text)) else x for text in numbers), row["unit"], row["method"]]
