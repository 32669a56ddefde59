"""`ptportal score`: evaluates a round from files."""

import argparse
from collections.abc import Iterator, Sequence

from ptportal.cli.files import add_answers, as_json, open_file, tell, text_table
from ptportal.pipeline.bundles import read_bundle
from ptportal.pipeline.rounds import evaluate_files
from ptportal.tables.export.scores import reported, scores_table
from ptportal.tables.export.writing import write_csv
from ptportal.tables.readers.provider import KINDS
from scoring.display import format_assigned, format_en, format_in_run, format_kind, format_score, format_spread
from scoring.rows import EvaluationRows, RunRow, ScoreRow, run_key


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


def _tables(data: EvaluationRows) -> Iterator[str]:
    runs = {run_key(run): run for run in data["runs"]}
    header = ["Measurand", "Run", "Unit", "n", "X", "u(X)", "U(X)", "σpt", "Score", "R", "R ref", "Remark"]
    yield text_table("Runs", header, [_run_row(run) for run in runs.values()], [3, 4, 5, 6, 7, 9, 10])
    header = ["Lab", "Measurand", "Run", "Result", "", "Score", "Verdict", "ζ", "En", "En verdict", "Remark"]
    rows = [_score_row(score, runs[run_key(score)]) for score in data["scores"]]
    yield text_table("Scores", header, rows, [3, 5, 7, 8])
    rows = [
        [repeat["lab"], repeat["measurand"], str(repeat["unsatisfactory"]), str(repeat["questionable"])]
        for repeat in data["repeats"]
    ]
    yield text_table("Must repeat", ["Lab", "Measurand", "Unsatisfactory", "Questionable"], rows, [2, 3])
    rows = [
        [finding["lab"] or "", finding["measurand"], finding["run"], finding["severity"], finding["message"]]
        for finding in data["findings"]
    ]
    yield text_table("Findings", ["Lab", "Measurand", "Run", "Severity", "Message"], rows)


def _run_row(run: RunRow) -> list[str]:
    limit = reference_limit = None
    remark = ""
    if precision := run["reproducibility"]:
        limit, reference_limit = precision["limit"], precision["reference_limit"]
        if precision["excluded"]:
            remark = f"R leaves out {', '.join(precision['excluded'])}"
    return [
        run["measurand"],
        run["run"],
        run["unit"] or "",
        str(run["n"]),
        format_assigned(run),
        format_spread(run["standard_uncertainty"]),
        format_spread(run["expanded_uncertainty"]),
        format_spread(run["sigma_pt"], 3),
        format_kind(run["score_kind"]),
        format_spread(limit, 3),
        format_spread(reference_limit, 3),
        run["not_scored_reason"] or remark,
    ]


def _score_row(score: ScoreRow, run: RunRow) -> list[str]:
    remark = ""
    if score["not_scored_reason"]:
        remark = "not scored"
    elif score["not_fit_for_purpose"]:
        remark = "not fit for purpose"
    return [
        score["lab"],
        score["measurand"],
        score["run"],
        format_in_run(score["mean"], run) or reported(score),
        format_kind(score["score_kind"]),
        format_score(score["score"]),
        score["score_verdict"] or "",
        format_score(score["zeta"]),
        format_en(score["en"]),
        score["en_verdict"] or "",
        remark,
    ]
