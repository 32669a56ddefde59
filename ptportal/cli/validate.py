"""`ptportal validate`: prints a dated record, and exits with 1 if any figure is missed."""

import argparse
from collections.abc import Sequence

from ptportal.cli.files import as_json, text_table
from ptportal.tables.export.writing import write_csv
from ptportal.validation.record import record_table, validate

NUMBER_COLUMNS = (2, 3, 4)


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal validate", description="Recompute the cases with known answers.")
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")
    options = parser.parse_args(arguments)
    record = validate()
    status = 0 if record["passed"] else 1
    if options.format == "json":
        return as_json(record), status
    header, rows = record_table(record)
    if options.format == "csv":
        return write_csv(header, rows), status
    cells = [[_text(cell) for cell in row] for row in rows]
    verdict = f"{'Passed' if record['passed'] else 'FAILED'}: {record['met']} of {record['count']} figures are met.\n"
    return (text_table("Software validation", header, cells, NUMBER_COLUMNS) + verdict).encode(), status


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        return f"{cell:.10g}"
    return str(cell)
