"""Runs the cases, and gives the record as plain data."""

import hashlib
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TypedDict

import scoring
from ptportal import pipeline, plans, quantities, tables
from ptportal.tables.export.scores import ExportTable
from ptportal.validation import answers, closed_form, comparisons, published
from ptportal.validation.figures import Answer, Case, Figure
from ptportal.version import VERSION

# All that stands between a file and its scores.
CHECKED_PACKAGES = (scoring, quantities, tables, plans, pipeline)


class FigureRow(TypedDict):
    name: str
    expected: Answer
    computed: Answer
    tolerance: float | None
    passed: bool


class CaseRow(TypedDict):
    title: str
    source: str
    passed: bool
    figures: list[FigureRow]


class ValidationRecord(TypedDict):
    date: str
    versions: dict[str, str]
    passed: bool
    count: int
    met: int
    cases: list[CaseRow]


def versions() -> dict[str, str]:
    """The checksum tells apart two states of the code that bear one version number."""
    code = hashlib.sha256()
    for package in CHECKED_PACKAGES:
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            code.update(path.read_bytes())
    return {
        "ptportal": VERSION,
        "Checksum of statistics and readers": code.hexdigest()[:16],
        "Python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "pint", "python-calamine")},
        "System": f"{platform.system()} {platform.machine()}",
    }


def validate() -> ValidationRecord:
    cases = [_run(case) for case in (*published.CASES, *closed_form.CASES, *answers.CASES, *comparisons.CASES)]
    passes = [figure["passed"] for case in cases for figure in case["figures"]]
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "passed": all(passes),
        "count": len(passes),
        "met": sum(passes),
        "cases": cases,
    }


def record_table(record: ValidationRecord) -> ExportTable:
    about: list[list[Answer]] = [
        ["Record", name, None, text, None, None]
        for name, text in {"date": record["date"], **record["versions"]}.items()
    ]
    figures: list[list[Answer]] = [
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


def _run(case: Case) -> CaseRow:
    figures = []
    try:
        for figure in case.figures():
            figures.append(figure)
    except Exception as error:  # a broken installation must give a failed record, not none
        figures.append(Figure("the case runs to its end", "no error", f"{type(error).__name__}: {error}"))
    rows = [
        FigureRow(
            name=figure.name,
            expected=figure.expected,
            computed=figure.computed,
            tolerance=figure.tolerance,
            passed=figure.passed,
        )
        for figure in figures
    ]
    return {"title": case.title, "source": case.source, "passed": all(row["passed"] for row in rows), "figures": rows}
