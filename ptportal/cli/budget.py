"""`ptportal budget`: evaluates an uncertainty budget, or a report of several, from a file."""

import argparse
import os
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from ptportal.cli.files import as_json, open_file, tell, text_table, write_pdf
from ptportal.plans.budget_keys import ReportDefinition
from ptportal.plans.budgets import Evaluated, evaluate_definition, evaluate_report, monte_carlo, read_toml
from ptportal.problems import InputError, Problem, Refusal
from ptportal.sections.budget_check import comparison, method_in_words, verdict_in_words
from ptportal.sections.budget_details import details
from ptportal.sections.budget_tables import ShownTable
from ptportal.sections.budgets import budget_json, shown_inputs, shown_result
from ptportal.text import model


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal budget", description="Evaluate an uncertainty budget.")
    parser.add_argument("file", metavar="FILE", help="the budget, or a report that lists budgets, in TOML")
    parser.add_argument("--format", choices=["table", "json"], default="table")
    parser.add_argument("--monte-carlo", action="store_true", help="add the check to the JSON; a table always has it")
    parser.add_argument("--pdf", metavar="FILE", help="write the PDF too")
    options = parser.parse_args(arguments)

    given, path = read_toml(open_file(options.file)), os.path.realpath(options.file)
    report = None
    if "budgets" in given:
        report, budgets = evaluate_report(options.file, given, _find, path)
    else:
        budgets = [evaluate_definition(options.file, given, _find, path)]
    tell(options.file, (warning["message"] for budget in budgets for warning in budget.result.warnings))
    if options.pdf:
        _write_pdf(options.pdf, options.file, report, budgets)
    if options.format == "json":
        results = [budget_json(budget, with_check=options.monte_carlo) for budget in budgets]
        return as_json(results if report else results[0]), 0
    return "\n".join("".join(_tables(budget)) for budget in budgets).encode(), 0


def _find(reference: object, within: Hashable) -> tuple[Hashable, object]:
    """A nested file is found from the folder of the file that names it."""
    if not isinstance(reference, str) or not reference.endswith(".toml") or not reference.isprintable():
        raise ValueError('Name a file, such as "flow.toml", or write the nested budget as a table.')
    path = os.path.realpath(Path(str(within)).parent / reference)
    return path, read_toml(open_file(path))


def _write_pdf(target: str, source: str, report: ReportDefinition | None, budgets: Sequence[Evaluated]) -> None:
    from ptportal.documents.budget import Issue, budget_pdf, report_pdf  # slow to load

    if Path(target).suffix.lower() == ".toml":
        raise InputError(target, [Problem("unwritable", "This would overwrite a budget. Name a PDF after --pdf.")])
    issue = Issue("", datetime.now().astimezone(), partial(_fetch_pictures, source))
    pdf = report_pdf(report, budgets, issue) if report else budget_pdf(budgets[0], issue)
    write_pdf(target, pdf)


def _fetch_pictures(source: str, text: model.Text) -> None:
    """picture:3 is the file picture-3.png, or the like, beside the budget's."""
    from ptportal.text.pictures import MEDIA_TYPES, redraw  # slow to load

    for block in model.pictures(text):
        name = f"picture-{block['id']}"
        path = min(Path(source).parent.glob(f"{name}.*"), default=None)
        if path is None:
            raise InputError(source, [Problem("unknown_picture", f"Put {name}.png or {name}.jpg beside this file.")])
        try:
            drawn = redraw(open_file(str(path)).data)
        except Refusal as refusal:
            raise InputError(str(path), [Problem(refusal.code, refusal.message)]) from None
        block["image"] = model.Image(
            name=name, media_type=MEDIA_TYPES[drawn.extension], data=drawn.data, width=drawn.width, height=drawn.height
        )


def _as_text(table: ShownTable) -> str:
    return text_table(table.title, table.header, table.rows, range(table.labels, len(table.header)))


def _tables(budget: Evaluated) -> Iterator[str]:
    result, inputs = budget.result, shown_inputs(budget)
    header = ["Input", "Symbol", "Distribution", "Value", "Stated", "Divisor", "u", "ν", "c", "|c| × u", "Share"]
    numeric = range(header.index("Value"), len(header))
    yield text_table(result.name, header, [row[: len(header)] for row in inputs], numeric)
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
    yield "\n"
    yield from (f"{row.name}: {row.note}\n\n" for row in inputs if row.note)
    for detail in details(budget):
        yield f"{detail.title}. {detail.text}\n\n"
        yield from map(_as_text, detail.tables)
    check = monte_carlo(budget.definition)
    if table := comparison(check, result):
        yield _as_text(table._replace(title=f"Monte Carlo check. {method_in_words(check)}"))
    yield " ".join(verdict_in_words(check, result)) + "\n"
