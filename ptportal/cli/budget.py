"""`ptportal budget`: evaluates an uncertainty budget from a file."""

import argparse
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ptportal.cli.files import as_json, open_file, text_table
from ptportal.plans.budgets import evaluate_definition, read_toml
from ptportal.sections.budgets import shown_input, shown_result
from scoring.display import format_number


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal budget", description="Evaluate an uncertainty budget.")
    parser.add_argument("file", metavar="FILE", help="the budget, in TOML")
    parser.add_argument("--format", choices=["table", "json"], default="table")
    options = parser.parse_args(arguments)

    definition = read_toml(open_file(options.file))
    data = evaluate_definition(options.file, definition, _find, os.path.realpath(options.file))[1].as_dict()
    return as_json(data) if options.format == "json" else "".join(_tables(data)).encode(), 0


def _find(reference: Any, within: str) -> tuple[Hashable, Any]:
    """A nested file is found from the folder of the file that names it."""
    if not isinstance(reference, str) or not reference.endswith(".toml") or not reference.isprintable():
        raise ValueError('Name a file, such as "flow.toml", or write the nested budget as a table.')
    path = os.path.realpath(Path(within).parent / reference)
    return path, read_toml(open_file(path))


def _tables(result: Mapping[str, Any]) -> Iterator[str]:
    header = ["Input", "Symbol", "Distribution", "Value", "u", "ν", "c", "|c| × u", "Share"]
    rows = [list(shown_input(row).values()) for row in result["inputs"]]
    yield text_table(result["name"], header, rows, range(3, 9))
    shown = shown_result(result)
    labels = {
        "value": "Value",
        "u": "Standard uncertainty u",
        "freedom": "Effective degrees of freedom",
        "probability": "Coverage probability",
        "k": "Coverage factor k",
        "U": "Expanded uncertainty U",
        "relative_U": "U relative to the value",
    }
    if result["equation"]:
        yield f"{'Equation':30}{result['equation']}\n"
    yield from (f"{label:30}{shown[key]}\n" for key, label in labels.items() if shown[key])
    for row in result["inputs"]:
        if factors := row["details"].get("factors"):
            rows = [[each["date"], format_number(each["factor"], 5)] for each in factors]
            yield "\n" + text_table(row["name"], ["Date", "Factor"], rows, [1])
