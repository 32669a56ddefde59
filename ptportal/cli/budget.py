"""`ptportal budget`: evaluates an uncertainty budget from a file."""

import argparse
import os
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from ptportal.cli.files import as_json, open_file, text_table
from ptportal.plans.budgets import evaluate_definition, read_toml
from ptportal.sections.budgets import shown_input, shown_result
from scoring.budgets import Result
from scoring.display import format_number


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal budget", description="Evaluate an uncertainty budget.")
    parser.add_argument("file", metavar="FILE", help="the budget, in TOML")
    parser.add_argument("--format", choices=["table", "json"], default="table")
    options = parser.parse_args(arguments)

    definition = read_toml(open_file(options.file))
    _, result = evaluate_definition(options.file, definition, _find, os.path.realpath(options.file))
    if options.format == "json":
        return as_json(result.as_dict()), 0
    return "".join(_tables(result)).encode(), 0


def _find(reference: object, within: Hashable) -> tuple[Hashable, object]:
    """A nested file is found from the folder of the file that names it."""
    if not isinstance(reference, str) or not reference.endswith(".toml") or not reference.isprintable():
        raise ValueError('Name a file, such as "flow.toml", or write the nested budget as a table.')
    path = os.path.realpath(Path(str(within)).parent / reference)
    return path, read_toml(open_file(path))


def _tables(result: Result) -> Iterator[str]:
    header = ["Input", "Symbol", "Distribution", "Value", "u", "ν", "c", "|c| × u", "Share"]
    numeric = range(header.index("Value"), len(header))
    yield text_table(result.name, header, [list(shown_input(row)) for row in result.inputs], numeric)
    shown = shown_result(result)
    lines = {
        "Equation": result.equation,
        "Value": shown.value,
        "Standard uncertainty u": shown.standard_uncertainty,
        "Effective degrees of freedom": shown.degrees_of_freedom,
        "Coverage probability": shown.coverage_probability,
        "Coverage factor k": shown.coverage_factor,
        "Expanded uncertainty U": shown.expanded_uncertainty,
        "U relative to the value": shown.relative_expanded_uncertainty,
    }
    yield from (f"{label:30}{text}\n" for label, text in lines.items() if text)
    for row in result.inputs:
        if factors := row.details.get("factors"):
            rows = [[each["date"], format_number(each["factor"], 5)] for each in factors]
            yield "\n" + text_table(row.name, ["Date", "Factor"], rows, [1])
