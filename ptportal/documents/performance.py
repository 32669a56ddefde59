"""The results of levels of a few measurands: each one's score matrices and bias plots."""

from collections.abc import Iterable, Sequence

from ptportal.charts.bias import MOST_LABS_NAMED, bias_by_lab
from ptportal.charts.style import MUTED
from ptportal.documents import comparison, peer_groups
from ptportal.documents.annex import pointer
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.base.tables import MOST_ROWS_IN_ONE_HALF, Cell, Cells, Column, split, words
from ptportal.documents.cautions import NOT_BY_CODE, on_few_results, on_pulled_consensus
from ptportal.documents.content import ReportLab
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.identity import comment
from ptportal.documents.marks import (
    CORRECTED_NOTE,
    LATE_NOTE,
    PA_NOTE,
    basis_symbol,
    class_key,
    en_cell,
    has_en_table,
    run_symbol,
    verdict_cell,
)
from ptportal.documents.panels import panel
from ptportal.documents.run_pages import MOST_IN_CONTENTS, run_pages
from ptportal.documents.typed import assigned_value
from ptportal.documents.verdicts import by_basis, en_outcome, outcome
from ptportal.documents.view import View, grouped, withdrew
from ptportal.documents.wording import count, laboratories, listed
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_title
from scoring.rows import PublicRunRow, ScoreRow

MOST_RUNS_ACROSS = 11  # in a matrix; more would not leave room for their scores
FEWEST_RUNS_ACROSS = 5  # fewer, spread over the page, would stand too far from the labs' names
# How many labs fit into a bias plot.
NAMED_IN_A_THIRD, NAMED_IN_A_HALF, UNNAMED_IN_A_HALF = 15, 27, 120


def performance(doc: Document, view: View) -> None:
    doc.chapter("Results by measurand")
    if view.is_by_run or not view.has_numbers:
        run_pages(doc, view)
        return
    if view.is_large:
        left_out = "score matrices" if view.has_charts else "score matrices, bias plots or peer groups' figures"
        doc.text(f"There are no {left_out}, since the {len(view.counted):,} results are too many.", pointer(view))
    for measurand in view.answers.runs_of:
        doc.section(formula(measurand), listed=len(view.runs_of) <= MOST_IN_CONTENTS)
        comment(doc, view, measurand=measurand)
        panel(doc, view.answers, measurand)
    _levels(doc, view.numbers)


def _levels(doc: Document, view: View) -> None:
    if view.is_comparison:
        comparison.introduction(doc, view)
    for measurand, runs in view.runs_of.items():
        doc.section(formula(measurand), listed=len(view.runs_of) <= MOST_IN_CONTENTS)
        scores = view.counted_of.get(measurand, [])
        doc.text(
            f"{laboratories(len({score['lab'] for score in scores}))} reported {count(len(scores), 'result')}",
            f"{'at' if view.word in ('level', 'point') else 'in'} {count(len(runs), view.word)}.",
            outcome(view, scores),
            en_outcome(view, scores),
            on_few_results(view, scores, name_measurands=False),
            on_pulled_consensus(view, scores),
            leads=bool(scores) and view.has_charts,
        )
        comment(doc, view, measurand=measurand)
        doc.bullets(
            f"Not scored: {view.word}{'s' if len(alike) > 1 else ''} {listed(run['run'] for run in alike)}. {why}"
            for why, alike in grouped(runs, lambda run: run["not_scored_reason"]).items()
            if why
        )
        if not view.has_charts:
            continue
        peer_groups.of_measurand(doc, view, measurand)
        if measurand in view.withheld:
            doc.text(NOT_BY_CODE)
            continue
        if not view.is_large:
            _scores(doc, view, measurand, scores)
        if view.is_comparison:
            for run in runs:
                comparison.point(doc, view, run)
        else:
            _bias(doc, view, measurand)


def _scores(doc: Document, view: View, measurand: str, scores: Sequence[ScoreRow]) -> None:
    labs = [lab for lab in view.labs if view.entered(lab, measurand)]
    if any(score["verdict"] for score in scores):
        _matrices(doc, view, measurand, labs, of_en=False)
    if has_en_table(view, scores):
        with_en = {score["lab"] for score in scores if view.has_en_beside(score)}
        without_en = {score["lab"] for score in scores} - with_en
        _matrices(doc, view, measurand, [lab for lab in labs if lab["label"] not in without_en], of_en=True)


def _matrices(doc: Document, view: View, measurand: str, labs: Sequence[ReportLab], *, of_en: bool) -> None:
    """Of the verdicts, or else of the En scores that stand beside them."""
    parts = split(view.runs_of[measurand], MOST_RUNS_ACROSS)
    for runs in parts:
        scores = view.results(runs)
        bases = {"en"} if of_en else {score["verdict_basis"] for score in scores if score["verdict"]}
        caption = f"{_title(view, bases)} for {view.titled(measurand)}"
        if len(parts) > 1:
            caption += f", {view.word}s {runs[0]['run']} to {runs[-1]['run']}"
        has_groups = any(score["group"] for score in scores)
        columns = _columns(view, runs, of_en=of_en, has_groups=has_groups)
        rows = []
        for lab in labs:
            groups = [_groups(view, lab, runs)] if has_groups else []
            rows.append([_name(lab), *groups, *_cells(view, lab, runs, of_en)])
        # A matrix of few runs keeps its scores near the names: in two halves, or with room to spare on its right.
        few_runs = len(runs) < FEWEST_RUNS_ACROSS and not has_groups
        narrow = few_runs and len(rows) > MOST_ROWS_IN_ONE_HALF
        if few_runs and not narrow:
            columns.append(Column("", FEWEST_RUNS_ACROSS - len(runs)))
            rows = [[*row, ""] for row in rows]
        note = _matrix_note(doc, view, labs, scores, of_en)
        doc.table(caption, columns, rows, key=class_key(bases), note=note, dense=True, narrow=narrow)


def _title(view: View, bases: Iterable[str | None]) -> str:
    names = {view.z if basis in ("z", "z'") else basis_symbol(basis) for basis in bases} - {""}
    return f"{names.pop()} scores" if len(names) == 1 else "Verdicts"


def _columns(view: View, runs: Sequence[PublicRunRow], *, of_en: bool, has_groups: bool) -> list[Column]:
    """With peer groups, a run has no one X to head its column."""
    if has_groups:
        titles = [Column(run_title(view.run_name(run), view.word)) for run in runs]
        return [words("Laboratory", 1.1), words("Held against", 2.8), *titles]
    word = view.word.capitalize()
    columns = [words(f"{word}\nX" if of_en else f"{word}\nX\nScore", max(1.4, len(runs) / 7))]
    for run in runs:
        title = f"{view.run_name(run)}\n{assigned_value(run) or '–'}"
        if not of_en:
            title += f"\n{run_symbol(run) or '–'}"
        columns.append(Column(title))
    return columns


def _name(lab: ReportLab) -> str:
    return f"{lab['label']} †" if lab["status"] == "late" else lab["label"]


def _groups(view: View, lab: ReportLab, runs: Sequence[PublicRunRow]) -> str:
    judged = [score for run in runs if (score := view.result(lab, run)) and score["verdict"]]
    return "; ".join(dict.fromkeys(view.group_name(score["group"]) for score in judged)) or "–"


def _cells(view: View, lab: ReportLab, runs: Sequence[PublicRunRow], of_en: bool) -> Cells:
    scores = [view.result(lab, run) for run in runs]
    absent = "withdrawn" if withdrew(lab, runs[0]["measurand"]) else "no result"
    if not any(scores):
        return [Cell(absent, ink=MUTED, span=len(runs), align="center")]
    cells = []
    for score in scores:
        if score is None:
            cells.append(Cell(absent, ink=MUTED))
            continue
        cell = en_cell(score) if of_en else verdict_cell(score)
        marks = ("*" if score["excluded"] else "") + ("‡" if view.was_corrected(score) else "")
        cells.append(cell._replace(text=cell.text + marks))
    return cells


def _matrix_note(doc: Document, view: View, labs: Sequence[ReportLab], scores: Sequence[ScoreRow], of_en: bool) -> str:
    notes = []
    if not of_en and any(score["verdict_basis"] == "limit" for score in scores):
        notes.append(PA_NOTE)
    if any(lab["status"] == "late" for lab in labs):
        notes.append(LATE_NOTE)
    if any(map(view.was_corrected, scores)):
        notes.append(CORRECTED_NOTE)
    if any(score["excluded"] for score in scores):
        notes.append("* Outside the reference value." if view.is_comparison else "* Excluded from the statistics.")
    if not all(score["verdict"] for score in scores):
        notes.append(doc.refer("labs", "{} says why a result is not judged."))
    if of_en and any(score["verdict"] and not score["en_verdict"] for score in scores):
        notes.append("En needs the uncertainties of both x and X.")
    if of_en and view.en_is_for_information:
        notes.append("En is for information, and decides no verdict.")
    return " ".join(notes)


def _bias(doc: Document, view: View, measurand: str) -> None:
    scores = [score for score in view.results(view.runs_of[measurand]) if score["bias"] is not None]
    if not scores:
        return
    by_run = grouped(scores, lambda score: score["run"])
    present = {score["lab"] for score in scores}
    group_of = {score["lab"]: score["group"] or "" for score in scores}
    # The labs of a peer group stand together, between its limits.
    labels = sorted((lab["label"] for lab in view.labs if lab["label"] in present), key=group_of.__getitem__)
    named = len(labels) <= MOST_LABS_NAMED
    width = WIDTH / min(_plots_across(len(labels)), len(by_run))
    figures, plots = [], []
    for name, own in by_run.items():
        run = view.runs[measurand, name]
        figures.append(bias_by_lab(run, own, labels, by_verdict=view.en_is_for_information))
        title = run_title(view.run_name(run), view.word)
        if not any(score["group"] for score in own):
            title += f": X = {assigned_value(run)}"
        plots.append(draw_plot(figures[-1], title=title, width=width, height=68 if named else 80))

    notes = _bias_notes(view, scores)
    if not named:
        notes.append(f"Results are in ascending order; the {'workbook' if view.is_large else 'matrix'} names them.")
    doc.figure(f"Bias x − X for {view.titled(measurand)}", plots, key=legend(figures), note=" ".join(notes))


def _bias_notes(view: View, scores: Sequence[ScoreRow]) -> list[str]:
    if view.en_is_for_information or not any(score["en_verdict"] for score in scores):
        notes = [f"Marks give the verdict{by_basis(view, scores)}."]
    elif all(score["en_verdict"] for score in scores):
        notes = ["Marks give the verdict by En."]
    else:
        notes = [f"Solid marks give the verdict by En; hollow ones, of results without En, that by {view.z}."]
    if any(score["verdict_basis"] in ("z", "z'") for score in scores):
        notes.append(f"The limits are where {view.z} is 2 and 3 in size.")
    if any(score["group"] for score in scores):
        notes.append("A peer group's results stand together, and have its X and its limits.")
    if any(score["expanded_uncertainty"] for score in scores):
        notes.append("Bars are ± U(x).")
    return notes


def _plots_across(lab_count: int) -> int:
    if lab_count <= NAMED_IN_A_THIRD:
        return 3
    if lab_count <= NAMED_IN_A_HALF or MOST_LABS_NAMED < lab_count <= UNNAMED_IN_A_HALF:
        return 2
    return 1
