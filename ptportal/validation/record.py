"""Runs the cases, and gives the record as plain data."""

import hashlib
import platform
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import scoring
from ptportal import tables
from ptportal.tables.export.scores import ExportTable
from ptportal.validation import closed_form, published
from ptportal.validation.figures import Case, Figure
from ptportal.version import VERSION


def versions() -> dict[str, str]:
    """The checksum tells apart two states of the code that bear one version number."""
    code = hashlib.sha256()
    for package in (scoring, tables):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            code.update(path.read_bytes())
    return {
        "ptportal": VERSION,
        "Checksum of statistics and readers": code.hexdigest()[:16],
        "Python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "pint", "python-calamine")},
        "System": f"{platform.system()} {platform.machine()}",
    }


def validate() -> dict[str, Any]:
    cases = [_run(case) for case in (*published.CASES, *closed_form.CASES)]
    passes = [figure["passed"] for case in cases for figure in case["figures"]]
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "passed": all(passes),
        "count": len(passes),
        "met": sum(passes),
        "cases": cases,
    }


def record_table(record: dict[str, Any]) -> ExportTable:
    about = [
        ["Record", name, None, text, None, None]
        for name, text in {"date": record["date"], **record["versions"]}.items()
    ]
    figures = [
        [
            case["title"],
            each["name"],
            each["expected"],
            each["computed"],
            each["tolerance"],
            "pass" if each["passed"] else "FAIL",
        ]
        for case in record["cases"]
        for each in case["figures"]
    ]
    return ["case", "figure", "expected", "computed", "tolerance", "outcome"], about + figures


def _run(case: Case) -> dict[str, Any]:
    figures = []
    try:
        for figure in case.figures():
            figures.append(figure)
    except Exception as error:  # a broken installation must give a failed record, not none
        figures.append(Figure("the case runs to its end", "no error", f"{type(error).__name__}: {error}"))
    rows = [asdict(figure) | {"passed": figure.passed} for figure in figures]
    return {"title": case.title, "source": case.source, "passed": all(row["passed"] for row in rows), "figures": rows}
