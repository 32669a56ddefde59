"""The checks of the test items: homogeneity, stability and the bench."""

from math import isfinite

from ptportal.charts.style import RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, words
from ptportal.documents.content import BenchPort
from ptportal.documents.identity import comment
from ptportal.documents.run_tables import by_run
from ptportal.documents.typed import signed
from ptportal.documents.view import View, grouped
from ptportal.quantities.names import formula
from scoring.display import format_number, format_spread
from scoring.rows import HomogeneityRow, PublicRunRow, StabilityRow

JUDGEMENT_COLUMNS = (Column("0.3 σpt"), Column("Widened limit"), Column("Outcome", 2))


def item_checks(doc: Document, view: View) -> None:
    checks = [run["items"] for run in view.runs.values()]
    if not view.content["bench"] and not any(any(items.values()) for items in checks):
        return
    has_stability = any(items["stability"] for items in checks)
    doc.section("Homogeneity and stability" if has_stability else "Homogeneity")
    if any(items["homogeneity"] for items in checks):
        doc.text(
            "The items are homogeneous enough when the standard deviation between them, s_s, is at most 0.3 σpt. The",
            "widened limit also allows for the test's own repeatability, s_w, and its number of items.",
            leads=True,
        )
        columns = [view.run_column, Column("Items"), Column("Mean"), Column("s_w"), Column("s_s"), *JUDGEMENT_COLUMNS]
        doc.table("Homogeneity of the test items", columns, by_run(view, _homogeneity), dense=True)
    if has_stability:
        doc.text(
            "The items are stable enough when their mean has moved by at most 0.3 σpt since the homogeneity test. The",
            "widened limit adds twice the standard uncertainty of that change.",
            leads=True,
        )
        columns = [view.run_column, Column("Mean before"), Column("Mean after"), Column("Change"), *JUDGEMENT_COLUMNS]
        doc.table("Stability of the test items", columns, by_run(view, _stability), dense=True)
    _bench(doc, view)
    comment(doc, view, "homogeneity")
    doc.bullets(
        f"{formula(run['measurand'])}, {view.word} {run['run']}: {problem}"
        for run in view.runs.values()
        for problem in run["items"].get("problems", ())
    )


def _homogeneity(run: PublicRunRow) -> Cells | None:
    if not (check := run["items"]["homogeneity"]):
        return None
    return [str(check["g"]), _mean(check["mean"]), _spread(check["s_w"]), _spread(check["s_s"]), *_judgement(check)]


def _stability(run: PublicRunRow) -> Cells | None:
    if not (check := run["items"]["stability"]):
        return None
    return [_mean(check["mean_before"]), _mean(check["mean_after"]), _spread(check["difference"]), *_judgement(check)]


def _mean(value: float) -> str:
    return format_number(value, 5) or "–"


def _spread(value: float | None) -> str:
    return format_number(value, 3) or "–"


def _judgement(check: HomogeneityRow | StabilityRow) -> Cells:
    outcome = _outcome(check["passes"], check["passes_widened"])
    return [_spread(check["criterion"]), _spread(check["widened_criterion"]), outcome]


def _outcome(passes: bool | None, passes_widened: bool | None = None) -> Cell | str:
    if passes is None:
        return "not judged"
    if passes:
        return "passes"
    if passes_widened:
        return "passes the widened limit"
    return Cell("fails", ink=RED, bold=True)


def _bench(doc: Document, view: View) -> None:
    checked = [(run, check) for run in view.runs.values() if (check := run["items"]["bench"])]
    if not checked and not view.content["bench"]:
        return
    doc.text("The bench check compares each sampling port with a reference analyser.", leads=True)
    outcomes: list[Cells] = []
    # One check usually stands for many runs.
    for alike in grouped(checked, lambda pair: str(pair[1])).values():
        runs, check = [run for run, _ in alike], alike[0][1]
        names = [
            f"{formula(measurand)}: {', '.join(run['run'] for run in own)}"
            for measurand, own in grouped(runs, lambda run: run["measurand"]).items()
        ]
        figures = format_spread(check["largest_percent"], 3), format_number(check["limit_percent"])
        which = "All" if len(runs) == len(view.runs) else "; ".join(names)
        outcomes.append([which, str(check["ports"]), *figures, str(len(check["failed"])), _outcome(check["passes"])])
    columns = [
        words(f"{view.word.capitalize()}s", 2),
        Column("Ports"),
        Column("Largest difference (%)", 2),
        Column("Limit (%)"),
    ]
    doc.table("Outcome of the bench check", [*columns, Column("Ports beyond it", 1.5), Column("Outcome")], outcomes)
    rows = [
        [port["item"], signed(port["reading"]), signed(port["difference"]), _share(port)]
        for port in view.content["bench"]
    ]
    ports = [words("Port", 0.7), Column("Reference reading", 1.4), Column("Difference"), Column("Difference (%)", 1.2)]
    doc.table("Bench check, port by port", ports, rows, dense=True, narrow=True)


def _share(port: BenchPort) -> str:
    try:
        share = 100 * float(port["difference"]) / abs(float(port["reading"]))
    except (ValueError, ZeroDivisionError):
        return "–"
    return signed(f"{share:z.2f}") if isfinite(share) else "–"
