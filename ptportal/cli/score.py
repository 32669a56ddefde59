"""`ptportal score`: evaluates a round from files."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import scoring
from ptportal.cli.files import add_answers, as_json, open_file, tell, text_table
from ptportal.tables.export import write_csv
from ptportal.tables.inputs import build_runs, in_run_units
from ptportal.tables.model import Programme
from ptportal.tables.plan import Plan, read_plan
from ptportal.tables.references import read_references
from ptportal.tables.results import read_results
from ptportal.tables.scores import scores_table
from scoring.display import format_assigned, format_en, format_in_run, format_kind, format_score, format_spread


def run(arguments: Sequence[str]) -> bytes:
    parser = argparse.ArgumentParser(prog="ptportal score", description="Evaluate a round from files.")
    parser.add_argument("results", metavar="RESULTS", help="the labs' results: CSV, text or a workbook")
    parser.add_argument("--reference", metavar="FILE", help="reference values")
    parser.add_argument("--plan", metavar="FILE", help="evaluation rules, in TOML")
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")
    add_answers(parser)
    options = parser.parse_args(arguments)

    data = evaluate_files(options.results, options.reference, options.plan, dict(options.answer)).as_dict()
    if options.format == "json":
        return as_json(data)
    if options.format == "csv":
        return write_csv(*scores_table(data["runs"], data["scores"]))
    return "".join(_tables(data)).encode()


def evaluate_files(
    results_path: str, reference_path: str | None, plan_path: str | None, answers: Mapping[str, str]
) -> scoring.Evaluation:
    plan = read_plan(plan_path, open_file(plan_path).data) if plan_path else Plan()
    programme, references = Programme(measurands=plan.units), []
    if reference_path:
        table = read_references(open_file(reference_path), programme, answers=answers)
        tell(reference_path, table.notes)
        programme, references = table.programme, table.frame.to_dict("records")
    results = read_results(open_file(results_path), programme, answers=answers)
    tell(results_path, results.notes)

    units = results.programme.runs
    rows = [{"measurand": name, "run": run, "unit": plan.unit(name) or unit} for (name, run), unit in units.items()]
    runs = build_runs(plan, rows, references)
    tell(plan_path or "", plan.unused(units))
    return scoring.evaluate(runs, in_run_units(results.frame, runs))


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
