"""`ptportal means`: a table of results from a logger file."""

import argparse
from collections.abc import Sequence

from ptportal.cli.files import add_answers, open_file, tell
from ptportal.pipeline.means import logger_means
from ptportal.problems import InputError, Problem
from ptportal.tables.export.writing import write_csv
from ptportal.tables.readers.runs import read_runs


def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    about = "Average a logger's readings over each run's last intervals, and print a table of results as CSV."
    parser = argparse.ArgumentParser(prog="ptportal means", description=about)
    parser.add_argument("log", metavar="LOG", help="the readings, each with its date and time: text or a workbook")
    parser.add_argument("--runs", metavar="FILE", required=True, help="the programme, with start and hours")
    parser.add_argument("--offset", metavar="MINUTES", help="added to the logger's clock, such as -60")
    parser.add_argument("--lab", metavar="NAME", help="adds a column with this name, which `ptportal score` needs")
    add_answers(parser)
    options = parser.parse_args(arguments)

    answers = dict(options.answer)
    if options.offset is not None:
        answers["offset"] = options.offset
    runs = read_runs(open_file(options.runs), answers=answers)
    tell(options.runs, runs.notes)
    programme = [row | {"start": str(row["start"] or "")} for row in runs.frame.to_dict("records")]
    means = logger_means(open_file(options.log), programme, answers)
    tell(options.log, [*means.notes, *means.gaps])
    if means.why_none:
        raise InputError(options.log, [Problem("no_means", means.why_none)])

    width = max(len(result.values) for result in means.results)
    header = ["measurand", "run", *(f"value_{number}" for number in range(1, width + 1)), "unit"]
    rows = [[run.measurand, run.run, *run.values, *[""] * (width - len(run.values)), run.unit] for run in means.results]
    if options.lab:
        header, rows = ["lab", *header], [[options.lab, *row] for row in rows]
    return write_csv(header, rows), 0
