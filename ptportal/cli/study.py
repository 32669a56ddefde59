"""`ptportal study`: evaluates a field trial from files."""

import argparse
import textwrap
from collections.abc import Iterator, Sequence

from ptportal.cli.files import add_answers, as_json, open_file, tell, text_table
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.pipeline.studies.results import StudyResult
from ptportal.plans.studies import read_study_plan
from ptportal.problems import InputError, Problem
from ptportal.sections.studies import sections
from ptportal.tables.parsing.answers import answers_for
from ptportal.tables.readers.designs import DESIGNS, TABLES, StudyRow
from ptportal.tables.readers.studies import read_study_table, study_rows


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal study", description="Evaluate a field trial from files.")
    parser.add_argument("data", metavar="DATA", help="the measurements: CSV, text or a workbook")
    parser.add_argument("--plan", metavar="FILE", required=True, help="the design and its rules, in TOML")
    parser.add_argument("--blanks", metavar="FILE", help="blanks, for detection limits and the blank correction")
    parser.add_argument("--recovery", metavar="FILE", help="results for reference materials (parallel samplers)")
    parser.add_argument("--volumes", metavar="FILE", help="the sampled volumes, by site, day and sampler")
    parser.add_argument("--format", choices=["table", "json"], default="table")
    add_answers(parser)
    options = parser.parse_args(arguments)

    plan = read_study_plan(options.plan, open_file(options.plan).data)
    tables: dict[str, list[StudyRow]] = {}
    for kind in ("data", "blanks", "recovery", "volumes"):
        if (path := getattr(options, kind)) is None:
            continue
        if kind not in TABLES[plan.design]:
            message = f"A {DESIGNS[plan.design].lower()} has no such table. Leave out --{kind}."
            raise InputError(path, [Problem("design", message)])
        answers = answers_for(kind, dict(options.answer), main="data")
        table = read_study_table(plan.design, kind, open_file(path), answers=answers)
        tell(path, table.notes)
        tables[kind] = [{**row, "file": path} for row in study_rows(table)]
    result = evaluate_study(plan, tables)
    tell(options.data, result["notes"])
    if options.format == "json":
        return as_json(result), 0
    return "".join(_text(result)).replace("\xa0", " ").encode(), 0


def _text(result: StudyResult) -> Iterator[str]:
    for section in sections(result):
        heading = f"{section.measurand or result['title']}: {section.title}"
        yield f"{heading}\n{'=' * len(heading)}\n{textwrap.fill(section.text, 100)}\n\n"
        for table in section.tables:
            yield text_table(table.title, table.header, table.shown, table.numeric)
