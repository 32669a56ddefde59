"""The layout for comparisons: each point's reference value, degrees of equivalence, drift and pairs."""

from collections.abc import Sequence

from ptportal.charts.equivalence import against_time, degrees_by_lab, degrees_by_run, scale_of
from ptportal.charts.labels import with_unit
from ptportal.charts.style import RED, Figure
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, split, words
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.marks import CORRECTED_NOTE, verdict_cell
from ptportal.documents.run_tables import by_run
from ptportal.documents.verdicts import counts_in_short
from ptportal.documents.view import View, grouped
from ptportal.quantities.names import formula
from ptportal.sections import comparisons as texts
from scoring.comparisons.undated import UNDATED_SENTENCE
from scoring.rows import PublicRunRow, ScoreRow, follows_a_line, run_key

PLOT_HEIGHT = 95  # points
PAIRS_ACROSS = 8
MOST_DRIFTS_FOR_A_LAB = 6  # plots; the round's report has them all
DEGREES_NOTE = "d = x − X is the degree of equivalence, and En = d / U(d). ▲ ▼ unsatisfactory."


def reference_values(doc: Document, view: View) -> None:
    """With their tests. Nothing is printed for a round that has none."""
    if not any(run.get("consistency") for run in view.runs.values()):
        return

    def cells(run: PublicRunRow) -> Cells:
        line = texts.reference_line(run)
        agreement = Cell(line.agreement, ink=RED, bold=True) if line.is_doubtful else line.agreement
        return [line.value or "–", line.expanded_uncertainty or "–", line.tested, *line.test, agreement]

    columns = [view.run_column, Column("X", 1.3), Column("U(X)"), Column("Tested", 0.7)]
    columns += [Column("χ²", 0.7), Column("p", 0.7), Column("Birge ratio"), words("The results are", 2.6)]
    note = texts.TEST_NOTE
    if any(map(follows_a_line, view.runs.values())):
        note += " Where the artefact drifts along a line, X is that of the pilot's mean date."
    doc.table("Reference values, and whether the results agree", columns, by_run(view, cells), note=note, dense=True)


def introduction(doc: Document, view: View) -> None:
    doc.text(
        f"Each {view.word} has its reference value X, and each laboratory's degree of equivalence d = x − X with its",
        "expanded uncertainty U(d). A result is satisfactory where its bar crosses zero.",
        UNDATED_SENTENCE.replace("Other labs'", "Where it follows a line, the laboratories'") if view.undated else "",
        leads=True,
    )
    reference_values(doc, view)


def point(doc: Document, view: View, run: PublicRunRow) -> None:
    scores, line = view.of_run.get(run_key(run), []), texts.reference_line(run)
    doc.lead_in(view.label(run), counts_in_short(scores))
    found = f"Not scored. {run['not_scored_reason']}"
    if not run["not_scored_reason"]:
        value = f"{line.value}\xa0{run['unit'] or ''}".strip()
        found = f"X = {value}, with U(X) = {line.expanded_uncertainty}. {run['assigned_origin']}."
    doc.text(found, texts.inconsistency(run), *texts.remarks(run, scores), leads=bool(scores))
    if not scores:
        return
    dated = scores if view.round["named"] else []
    _plots(doc, [degrees_by_lab(run, scores), against_time(run, dated)])
    if view.is_large:
        return
    _degrees(doc, view, run, scores, [score["lab"] for score in scores], "Laboratory")
    _readings(doc, run)
    if view.round["named"]:
        _pairs(doc, run, scores)


def _plots(doc: Document, figures: Sequence[Figure | None]) -> None:
    if drawn := [figure for figure in figures if figure]:
        plots = [draw_plot(figure, height=PLOT_HEIGHT, width=WIDTH / len(drawn)) for figure in drawn]
        doc.plots(plots, key=legend(drawn), leads=True)


def _degrees(
    doc: Document, view: View, run: PublicRunRow, scores: Sequence[ScoreRow], names: Sequence[str], heading: str
) -> None:
    """`run` gives the units, which all the scores share. A column that is empty throughout is left out."""
    unit, small, footnotes = run["unit"], scale_of(run).unit, Footnotes()
    has_dates = view.is_own or view.round["named"]
    rows: list[dict[Column, str | Cell]] = []
    for name, score in zip(names, scores, strict=True):
        own_run = view.run_of(score)
        own = texts.degree(own_run, score)
        shows_x = view.is_own or follows_a_line(own_run)
        rows.append(
            {
                words(heading, 1.3): name + _marks(view, own_run, score, footnotes),
                words("Date", 1.1): (score["date"] or "") if has_dates else "",
                Column(with_unit("x", unit), 1.3): own.result,
                Column(with_unit("U(x)", small)): own.uncertainty,
                Column(with_unit("X", unit), 1.3): own.assigned if shows_x else "",
                Column(with_unit("U(X)", small)): own.assigned_uncertainty if shows_x else "",
                Column("Weight in X", 1.1): own.share,
                Column(with_unit("d", small)): own.deviation,
                Column(with_unit("U(d)", small)): own.deviation_uncertainty,
                Column("En", 1.1): verdict_cell(score, quiet=True),
            }
        )
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    notes = [str(footnotes), CORRECTED_NOTE if any(map(view.was_corrected, scores)) else ""]
    doc.panel(columns, [[row[column] for column in columns] for row in rows], note=" ".join(notes).strip())


def _marks(view: View, run: PublicRunRow, score: ScoreRow, footnotes: Footnotes) -> str:
    said = []
    if score["not_scored_reason"] and (view.is_own or not run["not_scored_reason"]):
        said.append(score["not_scored_reason"])
    if view.is_own:
        said += texts.own_remarks(run, score)
        if not view.is_nominated(score):
            said.append("This entry is scored for your information, and counts in no total.")
        if score["comment"]:
            said.append(f"Your comment: “{score['comment']}”")
    elif score["excluded"]:
        said.append(texts.why_outside(score["excluded"]))
    return ("\xa0‡" if view.was_corrected(score) else "") + "".join(map(footnotes.mark, said))


def _readings(doc: Document, run: PublicRunRow) -> None:
    columns = [words("The pilot's date"), Column(with_unit("Reading", run["unit"]))]
    if rows := texts.reading_rows(run):
        doc.roster([*columns, Column(with_unit("u", scale_of(run).unit))], rows)


def _pairs(doc: Document, run: PublicRunRow, scores: Sequence[ScoreRow]) -> None:
    table = texts.pair_table(run, scores)
    if not table:
        return
    first = words(with_unit(f"Pairs, {run['run']}", scale_of(run).unit), 1.6)
    for places in split(list(range(len(table))), PAIRS_ACROSS):
        columns = [first, *(Column(table[place][0], 1.2) for place in places)]
        rows = [[lab, *(_pair(cells[place]) for place in places)] for lab, cells in table]
        doc.panel(columns, rows, note=texts.PAIRS_NOTE if places[-1] == len(table) - 1 else "")


def _pair(cell: texts.PairCell) -> Cell | str:
    return Cell(cell.text, ink=RED, bold=True) if cell.disagrees else cell.text


def of_lab(doc: Document, view: View) -> None:
    """For a lab's own report."""
    if not view.scores:
        return
    doc.text(DEGREES_NOTE, "The bars are ± U(d), and a result is satisfactory where its bar crosses zero.")
    series = grouped(view.scores, lambda score: (score["measurand"], view.run_of(score)["unit"]))
    for (measurand, _), own in series.items():
        doc.lead_in(formula(measurand), counts_in_short(own))
        _plots(doc, [degrees_by_run([(view.run_of(score), score) for score in own], view.word)])
        for alike in grouped(own, lambda score: scale_of(view.run_of(score))).values():
            entries = [entry for score in alike for entry in (score, *view.further_entries(score))]
            names = [", ".join(filter(None, (entry["run"], entry["entry"]))) for entry in entries]
            _degrees(doc, view, view.run_of(alike[0]), entries, names, view.word.capitalize())
    reference_values(doc, view)
    drifts = [(score, figure) for score in view.scores if (figure := against_time(view.run_of(score), [score]))]
    if len(drifts) <= MOST_DRIFTS_FOR_A_LAB:
        plots = [
            draw_plot(figure, height=PLOT_HEIGHT, width=WIDTH / min(2, len(drifts)), x_title=view.label(score))
            for score, figure in drifts
        ]
        key = legend(figure for _, figure in drifts)
        doc.figure("The pilot's readings, and your result at its date", plots, key=key, note="Bars are ± U.")
