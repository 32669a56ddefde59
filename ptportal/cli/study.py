"""`ptportal study`: evaluates a field trial from files."""

import argparse
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime

from ptportal.cli.files import add_answers, as_json, open_file, tell, text_table, write_pdf
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.pipeline.studies.results import StudyResult
from ptportal.plans.studies import read_study_plan
from ptportal.problems import InputError, Problem
from ptportal.sections.studies import sections
from ptportal.tables.parsing.answers import answers_for
from ptportal.tables.readers.designs import DESIGNS, TABLES, StudyRow
from ptportal.tables.readers.studies import read_study_table, study_rows
from ptportal.version import VERSION

LINE = 100  # letters


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal study", description="Evaluate a field trial from files.")
    parser.add_argument("data", metavar="DATA", help="the measurements: CSV, text or a workbook")
    parser.add_argument("--plan", metavar="FILE", required=True, help="the design and its rules, in TOML")
    parser.add_argument("--blanks", metavar="FILE", help="blanks, for detection limits and the blank correction")
    parser.add_argument("--recovery", metavar="FILE", help="results for reference materials (parallel samplers)")
    parser.add_argument("--volumes", metavar="FILE", help="the sampled volumes, by site, day and sampler")
    parser.add_argument("--format", choices=["table", "json"], default="table")
    parser.add_argument("--pdf", metavar="FILE", help="write the report too")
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
    if options.pdf:
        _write_report(options.pdf, result)
    if options.format == "json":
        return as_json(result), 0
    return "".join(_text(result)).replace("\xa0", " ").encode(), 0


def _write_report(target: str, result: StudyResult) -> None:
    from ptportal.documents.study import AboutStudy, study_report  # slow to load

    write_pdf(target, study_report(AboutStudy(result["title"], datetime.now().astimezone(), VERSION), result))


def _text(result: StudyResult) -> Iterator[str]:
    for section in sections(result):
        heading = f"{section.measurand or result['title']}: {section.title}"
        lines = [textwrap.fill(section.text, LINE)]
        lines += [textwrap.fill(f"- {point}", LINE, subsequent_indent="  ") for point in section.points]
        yield "\n".join(filter(None, [heading, "=" * len(heading), *lines])) + "\n\n"
        for table in section.tables:
            if table.use != "list":
                yield text_table(table.title, table.header, table.shown, table.numeric)
                if table.note:
                    yield textwrap.fill(table.note, LINE) + "\n\n"
