"""The JRC's round against its report, and small inputs that programs tend to get wrong."""

import csv
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ptportal.problems import InputError
from ptportal.validation.figures import Case, Figure, figure_of, scored
from scoring.display import format_score
from scoring.rows import EvaluationRows

JRC = Path(__file__).parents[1] / "demo" / "jrc-2024"
INPUTS = Path(__file__).parent / "inputs"
TOO_COARSE = (("O3", "2"), ("SO2", "4"))  # the report rounds these runs' results too far for their R to be recomputed
R_TOLERANCE = 0.05  # a share of R: the report's results are rounded, and it worked from unrounded ones
ROUNDING = 1e-12  # between two floating-point ways to one score


def _printed(name: str) -> Iterator[dict[str, str]]:
    return csv.DictReader((JRC / "published" / name).read_text(encoding="utf-8").splitlines())


def _gas_round(results: Path) -> EvaluationRows:
    return scored(
        results=results.read_bytes(),
        reference=(JRC / "reference.csv").read_bytes(),
        plan=(JRC / "plan.toml").read_bytes(),
    )


def jrc_round() -> Iterator[Figure]:
    data = _gas_round(JRC / "results.csv")
    runs = {(run["measurand"], run["run"]): run for run in data["runs"]}
    scores = {(score["lab"], score["measurand"], score["run"]): score for score in data["scores"]}
    verdicts = Counter(score["score_verdict"] for score in scores.values())
    for verdict, count in (("satisfactory", 345), ("questionable", 19), ("unsatisfactory", 18)):
        yield Figure(f"{verdict} z or z′, from the rounded inputs", count, verdicts[verdict])
    yield Figure(
        "satisfactory En, from the rounded inputs", 298, sum(s["en_verdict"] == "satisfactory" for s in scores.values())
    )
    for row in _printed("runs.csv"):
        key = row["measurand"], row["run"]
        yield Figure("{} run {}: z or z′".format(*key), row["score_kind"], runs[key]["score_kind"])
    for row in _printed("reproducibility.csv"):
        if (key := (row["measurand"], row["run"])) not in TOO_COARSE:
            limit = float(row["limit"])
            computed = figure_of(runs[key]["reproducibility"], "limit")
            yield Figure("{} run {}: R".format(*key), limit, computed, R_TOLERANCE * limit)
    for row in _printed("scores.csv"):
        result = row["lab"], row["measurand"], row["run"]
        for field, label in (("score", "z or z′"), ("en", "En")):
            name = "{}, {} run {}: ".format(*result) + label
            yield Figure(name, float(row[field]), figure_of(scores[result], field), float(row[f"{field}_tolerance"]))


def _input(name: str, plan: str = "") -> EvaluationRows:
    return scored(results=(INPUTS / f"{name}.csv").read_bytes(), plan=plan)


def consensus_inputs() -> Iterator[Figure]:
    for name, method, *expected in (
        ("slow-convergence", "algorithm_a", "48.3176", "25.0470"),
        ("small-round", "algorithm_a", "20.7038", "1.47683"),
        ("mostly-equal", "q_hampel", "25.0254", "0.785206"),
        ("equal-differences", "q_hampel", "7.44391", "0.330145"),
    ):
        [run] = _input(name, f'assigned_value = "{method}"')["runs"]
        for field, text in zip(("assigned_value", "sigma_pt"), expected, strict=True):
            half_last_digit = 0.5 * 10 ** -len(text.partition(".")[2])
            yield Figure(f"{name}, {method}: {field}", float(text), figure_of(run, field), half_last_digit)
    small = _input("small-round")
    yield Figure("small-round: L5", "unsatisfactory", small["scores"][4]["score_verdict"])
    yield Figure(
        "small-round: noted as few", True, any(finding["code"] == "few_results" for finding in small["findings"])
    )
    yield Figure("mostly-equal, algorithm_a: σpt", None, _input("mostly-equal")["runs"][0]["sigma_pt"])


def limits() -> Iterator[Figure]:
    names = {"results": "limits.csv", "reference": "limits.reference.csv", "plan": "limits.plan.toml"}
    a, b, c, d, e = scored(**{role: (INPUTS / name).read_bytes() for role, name in names.items()})["scores"]
    yield Figure("z of exactly 2", "satisfactory", a["score_verdict"])
    yield Figure("z of exactly 3", "unsatisfactory", b["score_verdict"])
    yield Figure("z just above 2", "questionable", c["score_verdict"])
    yield Figure("z just above 2, as shown", "2.004", format_score(c["score"]))
    yield Figure("En of exactly 1", "unsatisfactory", d["en_verdict"])
    yield Figure("En without an uncertainty", None, e["en"])


def reading() -> Iterator[Figure]:
    below = _input("below-limit")
    yield Figure("below-limit: results that count", 7, below["runs"][0]["n"])
    yield Figure(
        "below-limit: not scored", "L3 L5 L7", " ".join(s["lab"] for s in below["scores"] if s["score"] is None)
    )
    names = _input("names")["scores"]
    for field, expected, found in (
        ("lab", "007 7 NA", {score["lab"] for score in names}),
        ("measurand", "CO Co Na", {score["measurand"] for score in names}),
        ("run", "01", {score["run"] for score in names}),
    ):
        yield Figure(f"names: each {field}", expected, " ".join(sorted(found)))
    try:
        _input("repeated-row")
        refusal = None
    except InputError as error:
        refusal = error.problems[0].code
    yield Figure("repeated-row: refused", "repeated_row", refusal)
    clean = {
        (s["measurand"], s["run"]): s["score"] for s in _gas_round(JRC / "results.csv")["scores"] if s["lab"] == "GIOS"
    }
    german = {(s["measurand"], s["run"]): s["score"] for s in _gas_round(INPUTS / "german-excel.csv")["scores"]}
    for key in (("CO", "2"), ("CO", "3"), ("NO2", "1"), ("O3", "0")):
        yield Figure(
            "german-excel: {} run {}, as from the clean file".format(*key), clean[key], german.get(key), ROUNDING
        )


CASES = (
    Case("The JRC gas round of March 2024", "EUR 40125; a tolerance is the most that its rounding allows.", jrc_round),
    Case("Consensus values that are hard to get right", "Made-up inputs, computed independently.", consensus_inputs),
    Case("Scores on a limit", "Made-up inputs, exact in decimal.", limits),
    Case("Reading files", "Made-up inputs.", reading),
)
