"""`ptportal score`: evaluates a round from files."""

import argparse
from collections.abc import Sequence

from ptportal.cli.files import add_answers, as_json, open_file, tell
from ptportal.cli.score_tables import tables
from ptportal.pipeline.bundles import read_bundle
from ptportal.pipeline.rounds import evaluate_files, read_round
from ptportal.tables.bulk import in_bulk
from ptportal.tables.export.scores import score_columns
from ptportal.tables.export.writing import write_csv_columns
from ptportal.tables.readers.provider import KINDS
from scoring.evaluation import scores_alone


@in_bulk()
def run(arguments: Sequence[str]) -> tuple[bytes, int]:
    parser = argparse.ArgumentParser(prog="ptportal score", description="Evaluate a round from files.")
    parser.add_argument(
        "results", metavar="RESULTS", help="the labs' results: CSV, text or a workbook; or a bundle (.zip)"
    )
    parser.add_argument(
        "--runs", metavar="FILE", help="the programme: nominal levels, replicates, runs for information"
    )
    parser.add_argument("--reference", metavar="FILE", help="reference values")
    parser.add_argument("--plan", metavar="FILE", help="evaluation rules, in TOML")
    parser.add_argument("--exclusions", metavar="FILE", help="results to leave out of the statistics, with reasons")
    for kind, details in KINDS.items():
        parser.add_argument(f"--{kind}", metavar="FILE", help=f"measurements: {details.title.lower()}")
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")
    add_answers(parser)
    options = parser.parse_args(arguments)

    paths = {name: getattr(options, name) for name in ("results", "runs", "reference", "plan", "exclusions", *KINDS)}
    files = {name: open_file(path) for name, path in paths.items() if path is not None}
    if options.results.lower().endswith(".zip"):
        files = read_bundle(files.pop("results")) | files
    if options.format == "csv":
        runs, results, _ = read_round(files, dict(options.answer), tell)
        return write_csv_columns(score_columns(runs, scores_alone(runs, results))), 0
    data = evaluate_files(files, dict(options.answer), tell).as_dict()
    if options.format == "json":
        return as_json(data), 0
    return "".join(tables(data)).encode(), 0
