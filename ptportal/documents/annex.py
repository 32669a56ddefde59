"""A large round's complete results, as a workbook. It holds what the report of a small round prints, and no more."""

from collections import Counter
from collections.abc import Iterator

from ptportal.documents.answer_sheets import Row, Sheets, answer_sheets
from ptportal.documents.cautions import few_results, on_withheld
from ptportal.documents.content import ComparedScore, ReportContent
from ptportal.documents.marks import DETECTIONS, basis_symbol
from ptportal.documents.view import View, with_group
from ptportal.documents.wording import STATUS, day, instant
from ptportal.tables.export.scores import reported
from ptportal.tables.export.writing import write_xlsx
from scoring.display import format_kind
from scoring.limits import VERDICTS
from scoring.rows import PublicRunRow, ScoreRow

RESULT_COLUMNS = (
    *("Unit", "Reported", "x", "u(x)", "U(x)", "Peer group", "X", "x − X"),
    *("z or z′", "Which", "En", "ζ", "PA (%)", "Verdict", "Rests on", "Verdict by En", "Remarks"),
)
RUN_COLUMNS = (
    *("Unit", "Peer group", "Results", "X", "u(X)", "U(X)", "σpt", "δE", "z or z′"),
    *("Median", "Robust SD", "Absent below", "Origin of X", "Origin of σpt", "Not scored because"),
)
LAB_COLUMNS = (
    *("Laboratory", "Name", "Country", "Participation", "Arrived", "Withdrawn"),
    *(verdict.capitalize() for verdict in VERDICTS),
)
SIDE_COLUMNS = ("x", "Unit", "z or z′", "Which", "En", "ζ", "PA (%)")


def annex_name(number: str) -> str:
    return f"{number}-results.xlsx"


def pointer(view: View) -> str:
    """For a report that leaves something out because the round is large."""
    return f"They are all in the workbook {annex_name(view.report['number'])}, which is part of this report."


def annex_facts(view: View) -> list[tuple[str, str]]:
    """The checksum ties the workbook to the report, whose own checksum the portal shows."""
    if checksum := view.content.get("annex_sha256"):
        return [("Complete results", annex_name(view.report["number"])), ("Its SHA-256", checksum)]
    return []


def results_annex(content: ReportContent) -> bytes | None:
    """None unless the round is large."""
    view = View(content)
    if not view.is_large:
        return None
    word = view.word.capitalize()
    changed = [f"{title} {side}" for side in ("before", "after") for title in _side_columns(view)]
    sheets: Sheets = {
        "About": (("Complete results of report", view.report["number"]), _about(view)),
    }
    if view.has_numbers:
        sheets["Results"] = (("Laboratory", "Measurand", word, *RESULT_COLUMNS), _results(view.numbers))
        sheets[f"{word}s"] = (("Measurand", word, *RUN_COLUMNS), _runs(view.numbers))
    if view.has_answers:
        sheets |= answer_sheets(view.answers, _remarks)
    sheets["Laboratories"] = (LAB_COLUMNS, _labs(view))
    if view.round["named"]:
        sheets["Instruments"] = (("Laboratory", "Measurand", "Instrument and method"), _instruments(view))
    if content["methods"]:
        sheets["Methods"] = (("Measurand", word, "Method", "Results", "Median", "Robust SD"), _methods(view))
    if view.repeats:
        sheets["Repeats"] = (("Laboratory", "Measurand", "Unsatisfactory", "Questionable"), _repeats(view))
    if view.changes:
        sheets["Changes"] = (("Laboratory", "Measurand", word, *changed, "Verdicts that changed"), _changes(view))
    return write_xlsx(sheets, in_memory=False)


def _about(view: View) -> Iterator[Row]:
    report = view.report
    facts = {
        "Provider": view.provider["name"],
        "Scheme": view.round["scheme"],
        "Round": view.round["name"],
        "Status": f"{report['status'].capitalize()}, revision {report['revision']}",
        "Date": day(report["issued_at"]),
        "Replaces": report["replaces"],
        "Results": "One row for each nominated result. Numbers are not rounded.",
        "Symbols": "x is a laboratory's result and X the assigned value." if view.has_numbers else "",
        "Uncertainties": "u is a standard uncertainty and U an expanded one." if view.has_numbers else "",
        "Rules": "The report says how the scores were calculated.",
        "Left out": on_withheld(view),
    }
    return ((name, text) for name, text in facts.items() if text)


def _results(view: View) -> Iterator[Row]:
    for score in view.scores:
        run = view.run_of(score)
        yield (
            *(score["lab"], score["measurand"], score["run"], run["unit"], reported(score), score["mean"]),
            *(score["standard_uncertainty"], score["expanded_uncertainty"]),
            view.group_name(score["group"]) if score["group"] else None,
            *(score["assigned_value"], score["bias"], score["score"], format_kind(score["score_kind"])),
            *(score["en"], score["zeta"], score["pa"] if score["verdict_basis"] == "limit" else None),
            score["verdict"] or "not judged",
            DETECTIONS.get(score["detection"] or "") or basis_symbol(score["verdict_basis"]),
            score["en_verdict"],
            " ".join(_remarks(view, score)),
        )


def _remarks(view: View, score: ScoreRow) -> Iterator[str]:
    if not score["verdict"] and score["not_scored_reason"]:
        yield score["not_scored_reason"]
    if score["excluded"]:
        yield f"Excluded from the statistics: {score['excluded'].rstrip('.')}."
    if view.was_corrected(score):
        yield "Corrected after the deadline."
    if score["not_fit_for_purpose"]:
        yield "u(x) exceeds σpt, and so is not fit for purpose."
    if size := few_results(view.judged_against(score), score):
        yield f"The verdict rests on a consensus of only {size} results."


def _runs(view: View) -> Iterator[Row]:
    for run in view.runs.values():
        yield _run(run, None)
        for group in view.public_groups(run):
            yield _run(with_group(run, group), view.group_name(group["name"]))


def _run(run: PublicRunRow, group: str | None) -> Row:
    return (
        *(run["measurand"], run["run"], run["unit"], group, run["n"]),
        *(run["assigned_value"], run["standard_uncertainty"], run["expanded_uncertainty"]),
        *(run["sigma_pt"], run["delta_e"], format_kind(run["score_kind"])),
        *(run.get("median"), run.get("robust_sd"), run.get("absent_below")),
        # A group's own sentences may name it, which `group_name` has withheld.
        *((None, None) if group else (run["assigned_origin"], run["sigma_pt_origin"])),
        None if group else run["not_scored_reason"],
    )


def _methods(view: View) -> Iterator[Row]:
    """As in print, a run with peer groups is summarised by those instead."""
    for key, methods in view.content["methods"].items():
        if not view.runs[key].get("groups"):
            yield from ((*key, each["name"], each["n"], each["median"], each["robust_sd"]) for each in methods)


def _labs(view: View) -> Iterator[Row]:
    for lab in view.labs:
        arrived = instant(lab["arrived_at"]) if lab["arrived_at"] else None
        about = lab["label"], lab["name"], lab["country"], STATUS[lab["status"]], arrived, "; ".join(lab["withdrawn"])
        counts = Counter(score["verdict"] for score in view.of_lab.get(lab["label"], ()))
        yield *about, *(counts[verdict] for verdict in VERDICTS)


def _instruments(view: View) -> Iterator[Row]:
    for lab in view.labs:
        yield from ((lab["label"], measurand, text) for measurand, text in lab["instruments"].items() if text)


def _repeats(view: View) -> Iterator[Row]:
    for repeat in view.repeats:
        if repeat["measurand"] not in view.withheld:
            yield repeat["lab"], repeat["measurand"], repeat["unsatisfactory"], repeat["questionable"]


def _changes(view: View) -> Iterator[Row]:
    for change in view.changes:
        if change["measurand"] not in view.withheld:
            sides = *_side(view, change["before"]), *_side(view, change["after"])
            yield change["lab"], change["measurand"], change["run"], *sides, "; ".join(change["verdicts"])


def _side_columns(view: View) -> list[str]:
    columns = [*SIDE_COLUMNS] if view.has_numbers else []
    if view.has_answers:
        columns += ["Answer", "Right answer"]
    return [*columns, "Verdict"]


def _side(view: View, side: ComparedScore | None) -> Row:
    if side is None:
        return [None] * len(_side_columns(view))
    cells = [*_scores(side)] if view.has_numbers else []
    if view.has_answers:
        cells += [side["answer"], side["assigned_answer"]]
    return [*cells, side["verdict"]]


def _scores(side: ComparedScore) -> Row:
    return (
        *(side["mean"], side["unit"], side["score"], format_kind(side["score_kind"]), side["en"], side["zeta"]),
        side["pa"] if side["verdict_basis"] == "limit" else None,
    )
