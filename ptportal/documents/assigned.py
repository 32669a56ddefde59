"""The annex on assigned values."""

from ptportal.charts.style import RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, words
from ptportal.documents.comparison import reference_values
from ptportal.documents.item_checks import item_checks
from ptportal.documents.marks import run_symbol
from ptportal.documents.panels import right_answers
from ptportal.documents.run_tables import by_run
from ptportal.documents.typed import assigned_uncertainty, assigned_value, criterion
from ptportal.documents.view import View
from ptportal.documents.wording import count, listed
from scoring.display import format_in_run
from scoring.rows import PublicRunRow
from scoring.rules import CONSENSUS_METHODS


def assigned_values(doc: Document, view: View) -> None:
    doc.annex("Assigned values and test items" if view.has_numbers else "Right answers")
    if view.has_answers and view.has_numbers:
        doc.section("Right answers")
    if view.has_answers:
        right_answers(doc, view.answers)
    if view.has_numbers:
        _of_numbers(doc, view.numbers)


def _of_numbers(doc: Document, view: View) -> None:
    doc.section("Assigned values")
    notes = Footnotes()

    def value(run: PublicRunRow) -> Cells:
        cells = [str(run["n"]), assigned_value(run) or "–"]
        uncertainties = run["standard_uncertainty"], run["expanded_uncertainty"]
        cells += [assigned_uncertainty(each, run) or "–" for each in uncertainties]
        if view.has_sigma_pt:
            cells.append(criterion(run, "sigma_pt") or "–")
        if view.has_limit:
            cells.append(criterion(run, "delta_e") or "–")
        cells.append(run_symbol(run))
        why = run["not_scored_reason"]
        origin = f"Not scored{notes.mark(why)}" if why else run["assigned_origin"] or ""
        if run.get("groups"):
            origin += notes.mark("These figures are of all results. Each peer group has its own, under its measurand.")
        return [*cells, origin]

    columns = [view.run_column, Column("Results", 0.7), Column("X"), Column("u(X)"), Column("U(X)")]
    caption = "Assigned values and their uncertainties"
    if view.has_sigma_pt:
        columns.append(Column("σpt"))
        caption = "Assigned values, their uncertainties and σpt"
    if view.has_limit:
        columns.append(Column("δE"))
    columns += [Column("Score", 0.9, "center"), words("Origin of X", 3)]
    rows = by_run(view, value)
    doc.table(caption, columns, rows, note=str(notes), dense=True)
    if not view.is_comparison:  # whose results open with this table
        reference_values(doc, view)
    _budget(doc, view)
    _comparison(doc, view)
    item_checks(doc, view)


def _budget(doc: Document, view: View) -> None:
    if not any(len(run["budget"]) > 1 for run in view.runs.values()):
        return
    names = list(dict.fromkeys(name for run in view.runs.values() for name in run["budget"]))
    columns = [*(Column(name.capitalize(), 1.2) for name in names), Column("u(X)")]

    def cells(run: PublicRunRow) -> Cells | None:
        parts = [*(run["budget"].get(name) for name in names), run["standard_uncertainty"]]
        return [assigned_uncertainty(part, run) or "–" for part in parts] if run["budget"] else None

    note = "Standard uncertainties, which add in quadrature."
    doc.table("Contributions to u(X)", [view.run_column, *columns], by_run(view, cells), note=note, dense=True)


def _comparison(doc: Document, view: View) -> None:
    compared = [run["comparison"] for run in view.runs.values() if run["comparison"]]
    if not compared:
        return
    doc.section("Comparison with the participants' consensus")
    methods = listed(dict.fromkeys(CONSENSUS_METHODS.get(each["method"], each["method"]) for each in compared))
    doc.text(
        f"The provider's value was compared with the participants' consensus ({methods}). The two agree when their",
        "difference is within twice its standard uncertainty,",
        f"as it is in {sum(each['agrees'] for each in compared)} of {count(len(compared), view.word)}.",
        leads=True,
    )
    columns = [
        Column("Provider"),
        Column("Consensus", 1.2),
        Column("Difference", 1.2),
        Column("2u", 0.8),
        Column("Agree", 0.8),
    ]

    def cells(run: PublicRunRow) -> Cells | None:
        if not (each := run["comparison"]):
            return None
        figures = [assigned_value({**run, "assigned_value": each["reference"]})]
        figures += [format_in_run(each["consensus"], run), format_in_run(each["difference"], run)]
        agrees = "yes" if each["agrees"] else Cell("no", ink=RED, bold=True)
        return [*figures, format_in_run(2 * each["uncertainty"], run), agrees]

    doc.table(
        "The provider's value against the consensus", [view.run_column, *columns], by_run(view, cells), dense=True
    )
