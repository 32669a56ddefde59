"""A lab's results laid against its runs, for the preview and the receipt."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ptportal.schemes.models import Participation
from ptportal.tables.inputs import build_runs, in_run_units
from ptportal.tables.plan import Plan
from scoring.results import Results, optional

UNREMARKABLE = ("coverage_factor_assumed", "missing_run")  # shown in their rows, but not listed one by one


def understood(entry: Participation, results: pd.DataFrame, findings: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    runs = build_runs(Plan(), entry.round.run_rows())
    means = Results.from_table(runs, in_run_units(results, runs)).mean
    given = {
        (row["measurand"], row["run"]): row | {"mean": optional(mean)}
        for row, mean in zip(results.to_dict("records"), means, strict=True)
    }
    remarks = defaultdict(list)
    for finding in findings:
        remarks[finding["measurand"], finding["run"]].append(finding)
    rows = [
        {"run": run, "result": given.get(key), "findings": remarks[key]}
        for run in runs
        if (key := (run.measurand, run.run)) in given or entry.takes(run.measurand)
    ]
    return {
        "rows": rows,
        "count": len(given),
        "has_methods": any(row["method"] for row in given.values()),
        "to_check": [finding for each in remarks.values() for finding in each if finding["code"] not in UNREMARKABLE],
        "missing": len(rows) - len(given),
    }
