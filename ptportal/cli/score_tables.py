"""An evaluation as the text tables of `ptportal score`. What a round does not use is left out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from ptportal.charts.equivalence import scale_of
from ptportal.charts.reproducibility import is_inflated
from ptportal.cli.files import text_table
from ptportal.problems import listed
from ptportal.sections.comparisons import TEST_COLUMNS, degree, reference_line
from ptportal.tables.export.scores import reported
from scoring.display import (
    format_assigned,
    format_en,
    format_in_run,
    format_kind,
    format_number,
    format_percent,
    format_score,
    format_spread,
)
from scoring.explain import PA_LIMITS
from scoring.folding import Line, fold
from scoring.rows import (
    FALSE_NEGATIVE,
    FALSE_POSITIVE,
    EvaluationRows,
    PeerGroupRow,
    PublicRunRow,
    RunRow,
    ScoreRow,
    SummaryRow,
    as_judged,
    in_group,
    is_calibration,
    run_key,
    takes_answers,
)
from scoring.wording import singles_sentence

Row = dict[str, str]  # by column

NUMERIC = {
    *("n", "X", "u(X)", "U(X)", "σpt", "δE", "R", "R ref", "Result", "Score", "PA %", "ζ", "En"),
    *("Judged", "Satisfactory", "Questionable", "Unsatisfactory", "Not judged", "%", "Pass mark", "Agreement %"),
}
# These are shown only if a row has something in them.
OPTIONAL = {"δE", "Entry", "Group", "PA %", "By", "Pass mark", "Passed", "Failed in", "Sensitivity", "Specificity"}
OF_COMPARISONS = {*TEST_COLUMNS, "d", "U(d)", "Weight"}
NUMERIC |= OF_COMPARISONS
OPTIONAL |= OF_COMPARISONS
NOT_IN_A_COMPARISON = ("σpt", "Score", "R", "R ref", "", "By", "ζ", "En verdict")
BASES = {"en": "En", "zeta": "ζ", "z'": "z′"}


def tables(data: EvaluationRows) -> Iterator[str]:
    runs = {run_key(run): run for run in data["runs"]}
    in_numbers = [run for run in runs.values() if not takes_answers(run)]
    in_words = [run for run in runs.values() if takes_answers(run)]
    without = NOT_IN_A_COMPARISON if all(map(is_calibration, in_numbers)) else ()
    yield _table("Runs", [_run_row(run) for run in in_numbers], NUMERIC - {"Score"}, without)
    yield _table("Peer groups", [_group_row(run, group) for run in in_numbers for group in run["groups"]])
    yield _table("Runs with answers", [row for run in in_words for row in _right_answer_rows(run)])
    scores = [score for score in data["scores"] if not takes_answers(runs[run_key(score)])]
    all_by_z = all(score["verdict"] == score["score_verdict"] for score in scores)
    all_by_z = all_by_z and all(run["rules"]["judge_by"] == "z" for run in in_numbers)
    yield _table("Scores", [_score_row(score, runs[run_key(score)], all_by_z) for score in scores], without=without)
    yield _table("Answers", [_answer_row(score) for score in data["scores"] if takes_answers(runs[run_key(score)])])
    yield _table("Summary", _summary_rows(data["summaries"]))
    rows = [
        [repeat["lab"], repeat["measurand"], str(repeat["unsatisfactory"]), str(repeat["questionable"])]
        for repeat in data["repeats"]
    ]
    yield text_table("Must repeat", ["Lab", "Measurand", "Unsatisfactory", "Questionable"], rows, [2, 3])
    yield _table("Findings", [_finding_row(line) for line in fold(data["findings"])])


def _table(title: str, rows: Sequence[Row], numeric: Collection[str] = NUMERIC, without: Collection[str] = ()) -> str:
    if not rows:
        return ""
    header = [name for name in rows[0] if name not in OPTIONAL or any(row[name] for row in rows)]
    header = [name for name in header if name not in without]
    cells = [[row[name] for name in header] for row in rows]
    return text_table(title, header, cells, [i for i, name in enumerate(header) if name in numeric])


def _figures(run: PublicRunRow) -> Row:
    return {
        "n": str(run["n"]),
        "X": format_assigned(run),
        "u(X)": format_spread(run["standard_uncertainty"]),
        "U(X)": format_spread(run["expanded_uncertainty"]),
        "σpt": format_spread(run["sigma_pt"], 3),
        "δE": format_spread(run["delta_e"], 3) if run["rules"]["judge_by"] == "limit" else "",
        "Score": format_kind(run["score_kind"]),
    }


def _run_row(run: RunRow) -> Row:
    limit = reference_limit = None
    remarks = []
    if precision := run["reproducibility"]:
        limit, reference_limit = precision["limit"], precision["reference_limit"]
        remarks.append(singles_sentence(precision["singles_counted"], precision["singles_left_out"]))
        if is_inflated(run):
            remarks.append("R is inflated by a far result that still counts.")
        if precision["excluded"]:
            remarks.append(f"R leaves out {', '.join(precision['excluded'])}")
    line = reference_line(run)
    remarks.insert(0, line.agreement and f"{line.agreement}.")
    return {
        "Measurand": run["measurand"],
        "Run": run["run"],
        "Unit": run["unit"] or "",
        **_figures(run),
        **dict(zip(TEST_COLUMNS, line.test, strict=True)),
        "R": format_spread(limit, 3),
        "R ref": format_spread(reference_limit, 3),
        "Remark": run["not_scored_reason"] or " ".join(filter(None, remarks)),
    }


def _group_row(run: RunRow, group: PeerGroupRow) -> Row:
    names = {"Measurand": run["measurand"], "Run": run["run"], "Group": group["name"]}
    return {**names, **_figures(in_group(run, group)), "Remark": group["not_scored_reason"] or ""}


def _right_answer_rows(run: RunRow) -> Iterator[Row]:
    """The run, and then each of its peer groups."""
    for name, figures in (("", run), *((group["name"], in_group(run, group)) for group in run["groups"])):
        commonest_first = sorted(figures["answer_counts"], key=lambda count: -count["n"])
        yield {
            "Measurand": run["measurand"],
            "Run": run["run"],
            "Group": name,
            "n": str(figures["n"]),
            "Right answer": figures["assigned_answer"] or "",
            "Agreement %": format_percent(figures["agreement"], run["rules"]["agreement"]),
            "Given": listed([f"{count['answer']} ({count['n']})" for count in commonest_first]),
            "Remark": figures["not_scored_reason"] or figures["assigned_origin"] or "",
        }


def _answer_row(score: ScoreRow) -> Row:
    return {
        "Lab": score["lab"],
        "Measurand": score["measurand"],
        "Run": score["run"],
        "Entry": score["entry"] or "",
        "Group": score["group"] or "",
        "Answer": score["answer"] or "",
        "Right answer": score["assigned_answer"] or "",
        "Verdict": score["verdict"] or "",
        "Remark": ", ".join(_remarks(score)),
    }


def _rate(right: int | None, wrong: int | None, low: float | None, high: float | None) -> str:
    """With its 95 % interval."""
    if right is None or wrong is None or low is None or high is None:
        return ""
    return f"{right}/{right + wrong} = {100 * right / (right + wrong):.0f} % ({100 * low:.0f} to {100 * high:.0f})"


def _score_row(score: ScoreRow, run: RunRow, all_by_z: bool) -> Row:
    basis = "" if all_by_z else score["verdict_basis"] or ""
    return {
        "Lab": score["lab"],
        "Measurand": score["measurand"],
        "Run": score["run"],
        "Entry": score["entry"] or "",
        "Group": score["group"] or "",
        "Result": format_in_run(score["mean"], as_judged(run, score)) or reported(score),
        **_degree(score, run),
        "": format_kind(score["score_kind"]),
        "Score": format_score(score["score"]),
        "PA %": format_score(score["pa"], PA_LIMITS) if run["rules"]["judge_by"] == "limit" else "",
        "Verdict": score["verdict"] or "",
        "By": BASES.get(basis, basis),
        "ζ": format_score(score["zeta"]),
        "En": format_en(score["en"]),
        "En verdict": score["en_verdict"] or "",
        "Remark": ", ".join(_remarks(score)),
    }


def _degree(score: ScoreRow, run: RunRow) -> Row:
    if not is_calibration(run):
        return {"d": "", "U(d)": "", "Weight": ""}
    own, scale = degree(run, score), scale_of(run)
    amounts = {"d": own.deviation, "U(d)": own.deviation_uncertainty}
    cells = {name: text and scale.with_unit(text) for name, text in amounts.items()} | {"Weight": own.share}
    return {name: text.replace("\xa0", " ") for name, text in cells.items()} | {"Result": own.result}


def _remarks(score: ScoreRow) -> Iterator[str]:
    if score["not_scored_reason"]:
        yield "not scored"
    elif score["not_fit_for_purpose"]:
        yield "not fit for purpose"
    if score["detection"] == FALSE_NEGATIVE:
        yield "false negative"
    elif score["detection"] == FALSE_POSITIVE:
        yield "false positive"
    elif score["limit_contradicted"]:
        yield "X contradicts the limit"
    if not score["nominated"]:
        yield "not nominated"


def _finding_row(line: Line) -> Row:
    return {
        "Lab": line.lab or "",
        "Measurand": line.measurand or "",
        "Run": line.run or "",
        "Severity": line.severity,
        "Message": f"{line.message} ({line.extent})" if line.extent else line.message,
    }


def _summary_rows(summaries: Sequence[SummaryRow]) -> list[Row]:
    """One for each lab, which names the measurands in which it misses the pass mark."""
    failed = defaultdict(list)
    for summary in summaries:
        if summary["measurand"] is not None and summary["passed"] is False:
            failed[summary["lab"]].append(summary["measurand"])
    return [
        {
            "Lab": summary["lab"],
            "Judged": str(summary["judged"]),
            "Satisfactory": str(summary["satisfactory"]),
            "Questionable": str(summary["questionable"]),
            "Unsatisfactory": str(summary["unsatisfactory"]),
            "Not judged": str(summary["not_judged"]),
            "%": format_percent(summary["percent"], summary["pass_mark"]),
            "Pass mark": format_number(summary["pass_mark"]),
            "Passed": {True: "yes", False: "no", None: ""}[summary["passed"]],
            "Sensitivity": _rate(
                summary["true_positives"],
                summary["false_negatives"],
                summary["sensitivity_low"],
                summary["sensitivity_high"],
            ),
            "Specificity": _rate(
                summary["true_negatives"],
                summary["false_positives"],
                summary["specificity_low"],
                summary["specificity_high"],
            ),
            "Failed in": ", ".join(failed[summary["lab"]]),
        }
        for summary in summaries
        if summary["measurand"] is None
    ]
