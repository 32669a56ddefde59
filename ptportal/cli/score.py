"""`ptportal score`: evaluates a round from files."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ptportal.cli.files import add_answers, as_json, open_file, tell, text_table
from ptportal.pipeline.bundles import read_bundle
from ptportal.pipeline.rounds import evaluate_files
from ptportal.tables.export.scores import scores_table
from ptportal.tables.export.writing import write_csv
from ptportal.tables.readers.provider import KINDS
from scoring.display import format_assigned, format_en, format_in_run, format_kind, format_score, format_spread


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
    data = evaluate_files(files, dict(options.answer), tell).as_dict()
    if options.format == "json":
        return as_json(data), 0
    if options.format == "csv":
        return write_csv(*scores_table(data["runs"], data["scores"])), 0
    return "".join(_tables(data)).encode(), 0


def _tables(data: Mapping[str, list[dict[str, Any]]]) -> Iterator[str]:
    runs = {(run["measurand"], run["run"]): run for run in data["runs"]}
    header = ["Measurand", "Run", "Unit", "n", "X", "u(X)", "U(X)", "σpt", "Score", "R", "R ref", "Remark"]
    yield text_table("Runs", header, [_run_row(run) for run in runs.values()], [3, 4, 5, 6, 7, 9, 10])
    header = ["Lab", "Measurand", "Run", "Result", "", "Score", "Verdict", "ζ", "En", "En verdict", "Remark"]
    rows = [_score_row(score, runs[score["measurand"], score["run"]]) for score in data["scores"]]
    yield text_table("Scores", header, rows, [3, 5, 7, 8])
    rows = [[str(value) for value in repeat.values()] for repeat in data["repeats"]]
    yield text_table("Must repeat", ["Lab", "Measurand", "Unsatisfactory", "Questionable"], rows, [2, 3])
    columns = ["lab", "measurand", "run", "severity", "message"]
    rows = [[finding[name] or "" for name in columns] for finding in data["findings"]]
    yield text_table("Findings", [name.capitalize() for name in columns], rows)


def _run_row(run: Mapping[str, Any]) -> list[str]:
    precision = run["reproducibility"] or {}
    excluded = ", ".join(precision.get("excluded", ()))
    return [
        run["measurand"],
        run["run"],
        run["unit"] or "",
        str(run["n"]),
        format_assigned(run),
        *(format_spread(run[name]) for name in ("standard_uncertainty", "expanded_uncertainty")),
        format_spread(run["sigma_pt"], 3),
        format_kind(run["score_kind"]),
        *(format_spread(precision.get(name), 3) for name in ("limit", "reference_limit")),
        run["not_scored_reason"] or (f"R leaves out {excluded}" if excluded else ""),
    ]


def _score_row(score: Mapping[str, Any], run: Mapping[str, Any]) -> list[str]:
    remark = "not scored" if score["not_scored_reason"] else "not fit for purpose" * score["not_fit_for_purpose"]
    return [
        score["lab"],
        score["measurand"],
        score["run"],
        format_in_run(score["mean"], run) or "; ".join(filter(None, score["values"])),
        format_kind(score["score_kind"]),
        format_score(score["score"]),
        score["score_verdict"] or "",
        format_score(score["zeta"]),
        format_en(score["en"]),
        score["en_verdict"] or "",
        remark,
    ]
