"""The annex on assigned values, and on the checks of the test items."""

from collections.abc import Callable
from math import isfinite

from ptportal.charts.style import RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, words
from ptportal.documents.view import Row, View, grouped
from ptportal.documents.wording import count, listed, signed
from ptportal.quantities.names import formula
from scoring.display import format_assigned, format_in_run, format_kind, format_number, format_spread
from scoring.rules import CONSENSUS_METHODS

RUN = words("Run", 0.9)


def assigned_values(doc: Document, view: View) -> None:
    doc.annex("Assigned values and test items")
    doc.section("Assigned values")
    notes = Footnotes()

    def value(run: Row) -> Cells:
        why = run["not_scored_reason"]
        return [
            str(run["n"]),
            format_assigned(run) or "–",
            *(format_spread(run[name]) or "–" for name in ("standard_uncertainty", "expanded_uncertainty")),
            format_spread(run["sigma_pt"], 3) or "–",
            format_kind(run["score_kind"]),
            f"Not scored{notes.mark(why)}" if why else run["assigned_origin"] or "",
        ]

    columns = [Column("Results", 0.7), Column("X"), Column("u(X)"), Column("U(X)"), Column("σpt")]
    columns += [Column("Score", 0.9, "center"), words("Origin of X", 3)]
    rows = _by_run(view, value)
    doc.table("Assigned values, their uncertainties and σpt", [RUN, *columns], rows, note=str(notes), dense=True)
    _budget(doc, view)
    _comparison(doc, view)
    _items(doc, view)


def _by_run(view: View, cells: Callable[[Row], Cells | None]) -> list[Cells]:
    """Under each measurand, a row for each run that has one."""
    rows: list[Cells] = []
    for measurand, runs in view.runs_of.items():
        if found := [[view.run_name(run), *row] for run in runs if (row := cells(run))]:
            rows += [view.titled(measurand), *found]
    return rows


def _outcome(passes: bool | None, widened: bool | None = None) -> Cell | str:
    if passes is None:
        return "not judged"
    return "passes" if passes else "passes the widened limit" if widened else Cell("fails", ink=RED, bold=True)


def _budget(doc: Document, view: View) -> None:
    if not any(len(run["budget"]) > 1 for run in view.runs.values()):
        return
    names = list(dict.fromkeys(name for run in view.runs.values() for name in run["budget"]))
    columns = [*(Column(name.capitalize(), 1.2) for name in names), Column("u(X)")]

    def cells(run: Row) -> Cells | None:
        parts = [*(run["budget"].get(name) for name in names), run["standard_uncertainty"]]
        return [format_spread(part) or "–" for part in parts] if run["budget"] else None

    note = "Standard uncertainties, which add in quadrature."
    doc.table("Contributions to u(X)", [RUN, *columns], _by_run(view, cells), note=note, dense=True)


def _comparison(doc: Document, view: View) -> None:
    compared = [run["comparison"] for run in view.runs.values() if run["comparison"]]
    if not compared:
        return
    doc.section("Comparison with the participants' consensus")
    methods = listed(dict.fromkeys(CONSENSUS_METHODS.get(each["method"], each["method"]) for each in compared))
    doc.text(
        f"The provider's value was compared with the participants' consensus ({methods}). The two agree when their",
        "difference is within twice its standard uncertainty,",
        f"as it is in {sum(each['agrees'] for each in compared)} of {count(len(compared), 'run')}.",
        leads=True,
    )
    columns = [
        Column("Provider"),
        Column("Consensus", 1.2),
        Column("Difference", 1.2),
        Column("2u", 0.8),
        Column("Agree", 0.8),
    ]

    def cells(run: Row) -> Cells | None:
        if not (each := run["comparison"]):
            return None
        figures = [format_assigned({**run, "assigned_value": each["reference"]})]
        figures += [format_in_run(each[name], run) for name in ("consensus", "difference")]
        agrees = "yes" if each["agrees"] else Cell("no", ink=RED, bold=True)
        return [*figures, format_in_run(2 * each["uncertainty"], run), agrees]

    doc.table("The provider's value against the consensus", [RUN, *columns], _by_run(view, cells), dense=True)


def _items(doc: Document, view: View) -> None:
    checks = [run["items"] for run in view.runs.values()]
    made = {kind for items in checks for kind, found in items.items() if found}
    if not made and not view.content["bench"]:
        return
    doc.section("Homogeneity and stability" if "stability" in made else "Homogeneity")
    if "homogeneity" in made:
        doc.text(
            "The items are homogeneous enough when the standard deviation between them, s_s, is at most 0.3 σpt. The",
            "widened limit also allows for the test's own repeatability, s_w, and its number of items.",
            leads=True,
        )
        titles = {"mean": "Mean", "s_w": "s_w", "s_s": "s_s"}
        _check(doc, view, "homogeneity", "Homogeneity of the test items", {"g": "Items"} | titles)
    if "stability" in made:
        doc.text(
            "The items are stable enough when their mean has moved by at most 0.3 σpt since the homogeneity test. The",
            "widened limit adds twice the standard uncertainty of that change.",
            leads=True,
        )
        titles = {"mean_before": "Mean before", "mean_after": "Mean after", "difference": "Change"}
        _check(doc, view, "stability", "Stability of the test items", titles)
    _bench(doc, view)
    doc.bullets(
        f"{formula(run['measurand'])}, run {run['run']}: {problem}"
        for run in view.runs.values()
        for problem in run["items"].get("problems", ())
    )


def _check(doc: Document, view: View, kind: str, caption: str, titles: dict[str, str]) -> None:
    titles |= {"criterion": "0.3 σpt", "widened_criterion": "Widened limit"}
    columns = [*map(Column, titles.values()), Column("Outcome", 2)]

    def cells(run: Row) -> Cells | None:
        if not (check := run["items"][kind]):
            return None
        figures = [format_number(check[name], 5 if name.startswith("mean") else 3) or "–" for name in titles]
        return [*figures, _outcome(check["passes"], check["passes_widened"])]

    doc.table(caption, [RUN, *columns], _by_run(view, cells), dense=True)


def _bench(doc: Document, view: View) -> None:
    checked = [run for run in view.runs.values() if run["items"]["bench"]]
    if not checked and not view.content["bench"]:
        return
    doc.text("The bench check compares each sampling port with a reference analyser.", leads=True)
    outcomes: list[Cells] = []
    # One check usually stands for many runs.
    for alike in grouped(checked, lambda run: str(run["items"]["bench"])).values():
        check = alike[0]["items"]["bench"]
        names = [
            f"{formula(name)}: {', '.join(run['run'] for run in runs)}"
            for name, runs in grouped(alike, lambda run: run["measurand"]).items()
        ]
        figures = format_spread(check["largest_percent"], 3), format_number(check["limit_percent"])
        which = "All" if len(alike) == len(view.runs) else "; ".join(names)
        outcomes.append([which, str(check["ports"]), *figures, str(len(check["failed"])), _outcome(check["passes"])])
    columns = [words("Runs", 2), Column("Ports"), Column("Largest difference (%)", 2), Column("Limit (%)")]
    doc.table("Outcome of the bench check", [*columns, Column("Ports beyond it", 1.5), Column("Outcome")], outcomes)
    rows = [
        [row["item"], signed(row["reading"]), signed(row["difference"]), _share(row)] for row in view.content["bench"]
    ]
    ports = [words("Port", 0.7), Column("Reference reading", 1.4), Column("Difference"), Column("Difference (%)", 1.2)]
    doc.table("Bench check, port by port", ports, rows, dense=True, narrow=True)


def _share(port: Row) -> str:
    try:
        share = 100 * float(port["difference"]) / abs(float(port["reading"]))
    except (ValueError, ZeroDivisionError):
        return "–"
    return signed(f"{round(share, 2) + 0:.2f}") if isfinite(share) else "–"
