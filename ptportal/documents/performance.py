"""Each measurand's score matrices and bias plots."""

from collections.abc import Sequence

from ptportal.charts.bias import MOST_LABS_NAMED, bias_by_lab
from ptportal.charts.marks import EN, ScoreType, Z
from ptportal.charts.style import MUTED
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.base.tables import MOST_ROWS_IN_ONE_HALF, Cell, Cells, Column, split, words
from ptportal.documents.content import ReportLab
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.marks import class_key, score_cell
from ptportal.documents.view import View, grouped, withdrew
from ptportal.documents.wording import count, laboratories, listed, verdicts
from ptportal.quantities.names import formula
from scoring.display import format_assigned, format_kind
from scoring.rows import PublicRunRow

MOST_RUNS_ACROSS = 11  # in a matrix; more would not leave room for their scores
FEWEST_RUNS_ACROSS = 5  # fewer, spread over the page, would stand too far from the labs' names
# How many labs fit into a bias plot.
NAMED_IN_A_THIRD, NAMED_IN_A_HALF, UNNAMED_IN_A_HALF = 15, 27, 120


def performance(doc: Document, view: View) -> None:
    doc.chapter("Results by measurand")
    for measurand, runs in view.runs_of.items():
        doc.section(formula(measurand))
        scores = view.results(runs)
        doc.text(
            f"{laboratories(len({score['lab'] for score in scores}))} reported {count(len(scores), 'result')}",
            f"in {count(len(runs), 'run')}.",
            verdicts(scores, Z, view.z),
            verdicts(scores, EN, EN.name),
            leads=bool(scores),
        )
        doc.bullets(
            f"Not scored: {'runs' if len(alike) > 1 else 'run'} {listed(run['run'] for run in alike)}. {why}"
            for why, alike in grouped(runs, lambda run: run["not_scored_reason"]).items()
            if why
        )
        for score_type in (Z, EN):
            if any(score_type.verdict(score) for score in scores):
                _matrices(doc, view, measurand, score_type)
        _bias(doc, view, measurand)


def _matrices(doc: Document, view: View, measurand: str, score_type: ScoreType) -> None:
    labs = [lab for lab in view.labs if view.entered(lab, measurand)]
    parts = split(view.runs_of[measurand], MOST_RUNS_ACROSS)
    for runs in parts:
        caption = f"{view.name_of(score_type)} scores for {view.titled(measurand)}"
        if len(parts) > 1:
            caption += f", runs {runs[0]['run']} to {runs[-1]['run']}"
        columns = _columns(view, runs, score_type)
        rows = [[_name(lab), *_cells(view, lab, runs, score_type)] for lab in labs]
        # A matrix of few runs keeps its scores near the names: in two halves, or with room to spare on its right.
        few_runs = len(runs) < FEWEST_RUNS_ACROSS
        narrow = few_runs and len(rows) > MOST_ROWS_IN_ONE_HALF
        if few_runs and not narrow:
            columns.append(Column("", FEWEST_RUNS_ACROSS - len(runs)))
            rows = [[*row, ""] for row in rows]
        note = _matrix_note(view, labs, runs, score_type)
        doc.table(caption, columns, rows, key=class_key(score_type), note=note, dense=True, narrow=narrow)


def _columns(view: View, runs: Sequence[PublicRunRow], score_type: ScoreType) -> list[Column]:
    columns = [words("Run\nX\nScore" if score_type is Z else "Run\nX", max(1.4, len(runs) / 7))]
    for run in runs:
        title = f"{view.run_name(run)}\n{format_assigned(run) or '–'}"
        if score_type is Z:
            title += f"\n{format_kind(run['score_kind']) or '–'}"
        columns.append(Column(title))
    return columns


def _name(lab: ReportLab) -> str:
    return f"{lab['label']} †" if lab["status"] == "late" else lab["label"]


def _cells(view: View, lab: ReportLab, runs: Sequence[PublicRunRow], score_type: ScoreType) -> Cells:
    scores = [view.result(lab, run) for run in runs]
    absent = "withdrawn" if withdrew(lab, runs[0]["measurand"]) else "no result"
    if not any(scores):
        return [Cell(absent, ink=MUTED, span=len(runs), align="center")]
    cells = []
    for score in scores:
        cell = score_cell(score, score_type) if score else Cell(absent, ink=MUTED)
        if score and score["excluded"] and isinstance(cell, Cell):
            cell = cell._replace(text=cell.text + "*")
        cells.append(cell)
    return cells


def _matrix_note(view: View, labs: Sequence[ReportLab], runs: Sequence[PublicRunRow], score_type: ScoreType) -> str:
    scores, notes = view.results(runs), []
    if any(lab["status"] == "late" for lab in labs):
        notes.append("† Submitted late.")
    if any(score["excluded"] for score in scores):
        notes.append("* Excluded from the statistics.")
    if any(score["not_scored_reason"] for score in scores):
        notes.append("Annex B says why a result is not scored.")
    if any(score["score_verdict"] and not score_type.verdict(score) for score in scores):
        notes.append("En needs the uncertainties of both x and X.")
    return " ".join(notes)


def _bias(doc: Document, view: View, measurand: str) -> None:
    scores = [score for score in view.results(view.runs_of[measurand]) if score["bias"] is not None]
    if not scores:
        return
    by_run = grouped(scores, lambda score: score["run"])
    present = {score["lab"] for score in scores}
    labels = [lab["label"] for lab in view.labs if lab["label"] in present]
    named = len(labels) <= MOST_LABS_NAMED
    width = WIDTH / min(_plots_across(len(labels)), len(by_run))
    figures, plots = [], []
    for name, own in by_run.items():
        run = view.runs[measurand, name]
        figures.append(bias_by_lab(run, own, labels))
        title = f"Run {view.run_name(run)}: X = {format_assigned(run)}"
        plots.append(draw_plot(figures[-1], title=title, width=width, height=68 if named else 80))

    notes = []
    if all(score["en_verdict"] for score in scores):
        notes.append("Marks give the verdict by En.")
    elif any(score["en_verdict"] for score in scores):
        notes.append(f"Solid marks give the verdict by En; hollow ones, of results without En, that by {view.z}.")
    else:
        notes.append(f"Marks give the verdict by {view.z}.")
    notes.append(f"The limits are where {view.z} is 2 and 3 in size.")
    if any(score["expanded_uncertainty"] for score in scores):
        notes.append("Bars are ± U(x).")
    if not named:
        notes.append("Results are in ascending order; the matrix names them.")
    doc.figure(f"Bias x − X for {view.titled(measurand)}", plots, key=legend(figures), note=" ".join(notes))


def _plots_across(lab_count: int) -> int:
    if lab_count <= NAMED_IN_A_THIRD:
        return 3
    if lab_count <= NAMED_IN_A_HALF or MOST_LABS_NAMED < lab_count <= UNNAMED_IN_A_HALF:
        return 2
    return 1
