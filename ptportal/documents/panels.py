"""A measurand with answers in words, in the round's report: how the answers were spread, and labs × samples."""

from collections.abc import Sequence

from ptportal.charts.answers import Spread, spread_bars, spreads_of
from ptportal.charts.style import MUTED
from ptportal.documents.annex import pointer
from ptportal.documents.answer_words import agreement, expected
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, split, words
from ptportal.documents.content import ReportLab
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.marks import CORRECTED_NOTE, LATE_NOTE, answer_cell, answer_key, verdict_cell
from ptportal.documents.run_tables import by_run
from ptportal.documents.view import View, withdrew
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_title
from scoring.limits import SATISFACTORY
from scoring.rows import PublicRunRow, ScoreRow

LETTERS_ACROSS = 112  # for the answers in one row of a matrix, about
SHORTEST_COLUMN, LONGEST_COLUMN = 8, 22  # letters; a column holds the longest word, and an answer may take more lines
MOST_METHODS = 5  # side by side; the answers of further methods count among the others
MOST_PLOTS_ACROSS, MOST_PLOTTED_BY_METHOD, BARS_IN_A_PLOT = 5, 20, 20
PLOT_HEIGHT = 56  # points


def panel(doc: Document, view: View, measurand: str) -> None:
    """`view` has only runs with answers."""
    runs = view.runs_of[measurand]
    spreads = {run["run"]: spreads_of(run, MOST_METHODS) for run in runs}
    methods = list(dict.fromkeys(spread.name for own in spreads.values() for spread in own[1:]))
    _spread_table(doc, view, runs, spreads, methods)
    if view.has_charts:
        _plots(doc, view, measurand, spreads, methods)
    if view.is_large:
        doc.text("The single answers are too many to print.", pointer(view))
    elif measurand not in view.withheld and view.results(runs):
        _matrices(doc, view, measurand)


def _tags(methods: Sequence[str]) -> dict[str, str]:
    return {method: f"M{number}" for number, method in enumerate(methods, 1)}


def _spread_table(
    doc: Document, view: View, runs: Sequence[PublicRunRow], spreads: dict[str, list[Spread]], methods: Sequence[str]
) -> None:
    columns = [words("", 0.2), words("Answer", 2.2 if methods else 3.2), Column("All results")]
    columns += [Column(f"{tag}\n{method}") for method, tag in _tags(methods).items()]
    spare = [] if methods else [""]  # keeps the counts near their answers
    columns += [words(title, 2) for title in spare]
    rows: list[Cells] = []
    for run in runs:
        everyone, *by_method = spreads[run["run"]]
        found = {spread.name: spread for spread in by_method}
        rows.append(f"{run_title(run['run'], view.word)}: {_right_answer(view, run)}")
        for each in everyone.counts:
            shares = [found[name].share(each["answer"]) if name in found else "–" for name in methods]
            mark = answer_cell(each["verdict"], "")._replace(align="center")
            rows.append([mark, each["answer"], everyone.share(each["answer"]), *shares, *spare])
        if not everyone.counts:
            rows.append([Cell("no answers", ink=MUTED, span=len(columns))])
    note = "✓ right; ≈ near; ✖ wrong. Each cell counts answers, and gives their share of that column's."
    if methods and not view.round["named"]:
        note += " A method is not named if that could tell who uses a rare one."
    doc.table(f"Spread of the answers for {formula(runs[0]['measurand'])}", columns, rows, note=note, dense=True)


def _right_answer(view: View, run: PublicRunRow) -> str:
    if run["not_scored_reason"]:
        said = f"not scored{' as a whole' if run.get('groups') else ''}. {run['not_scored_reason']}"
    else:
        said = f"{run['assigned_answer']}. {run['assigned_origin']}; agreement {agreement(run)}."
    for group in view.public_groups(run):
        said += f" In the peer group {view.group_name(group['name'])}: {group['assigned_answer'] or 'not scored'}."
    return said


def _plots(doc: Document, view: View, measurand: str, spreads: dict[str, list[Spread]], methods: Sequence[str]) -> None:
    answered = {name: own for name, own in spreads.items() if own[0].n}
    if not answered:
        return
    if methods and len(answered) <= MOST_PLOTTED_BY_METHOD:
        tags, width = _tags(methods), WIDTH / min(len(answered), MOST_PLOTS_ACROSS)
        figures = [spread_bars(own) for own in answered.values()]
        plots = []
        for figure, (name, own) in zip(figures, answered.items(), strict=True):
            names, title = [tags.get(spread.name, "All") for spread in own], run_title(name, view.word)
            plots.append(draw_plot(figure, height=PLOT_HEIGHT, width=width, title=title, names=names))
    else:
        everyone = [own[0]._replace(name=name) for name, own in answered.items()]
        figures = [spread_bars(part) for part in split(everyone, BARS_IN_A_PLOT)]
        plots = [draw_plot(figure, height=PLOT_HEIGHT, x_title=view.word.capitalize()) for figure in figures]
    caption = f"Shares of the answers for {formula(measurand)}, in per cent"
    note = "From the bottom of each bar: right, near, wrong. Each shade is another answer, which the table names."
    doc.figure(caption, plots, key=legend(figures), note=note)


def _matrices(doc: Document, view: View, measurand: str) -> None:
    """As many samples side by side as their answers leave room for."""
    every = view.runs_of[measurand]
    labs = [lab for lab in view.labs if view.entered(lab, measurand)]
    answers = {*map(expected, every), *(score["answer"] or "" for score in view.results(every))}
    longest = max(len(word) for answer in answers for word in answer.split()) + len("✖ ")
    parts = split(every, LETTERS_ACROSS // min(max(longest, SHORTEST_COLUMN), LONGEST_COLUMN))
    for runs in parts:
        footnotes, is_last = Footnotes(), runs is parts[-1]
        columns = [words("Lab", 0.11)]
        for run in runs:
            columns.append(Column(f"{run_title(run['run'], view.word)}\n{expected(run)}", 1 / len(runs), "center"))
        rows: list[Cells] = [[_name(lab), *_cells(view, lab, runs, footnotes)] for lab in labs]
        if is_last:
            columns.append(Column("Right", 0.07))
            rows = [[*row, _right_of(view, lab, every)] for row, lab in zip(rows, labs, strict=True)]
        caption = f"Answers for {formula(measurand)}"
        if len(parts) > 1:
            caption += f", {view.word}s {runs[0]['run']} to {runs[-1]['run']}"
        scores = view.results(runs)
        doc.table(caption, columns, rows, key=answer_key(scores), note=_note(view, labs, scores, footnotes), dense=True)


def _name(lab: ReportLab) -> str:
    return f"{lab['label']}\xa0†" if lab["status"] == "late" else lab["label"]


def _cells(view: View, lab: ReportLab, runs: Sequence[PublicRunRow], footnotes: Footnotes) -> Cells:
    absent = Cell("withdrawn" if withdrew(lab, runs[0]["measurand"]) else "no result", ink=MUTED)
    cells = []
    for run in runs:
        if (score := view.result(lab, run)) is None:
            cells.append(absent)
            continue
        cell, marks = verdict_cell(score), "\xa0‡" if view.was_corrected(score) else ""
        if score["verdict"] and score["answer"] == run["assigned_answer"] == score["assigned_answer"]:
            cell = Cell("✓")
        if score["not_scored_reason"] and score["not_scored_reason"] != run["not_scored_reason"]:
            marks += footnotes.mark(score["not_scored_reason"])
        if score["excluded"]:
            marks += footnotes.mark(f"Excluded from the statistics: {score['excluded'].rstrip('.')}.")
        cells.append(cell._replace(text=cell.text + marks))
    return cells


def _right_of(view: View, lab: ReportLab, runs: Sequence[PublicRunRow]) -> str:
    verdicts = [score["verdict"] for run in runs if (score := view.result(lab, run)) and score["verdict"]]
    return f"{verdicts.count(SATISFACTORY)}/{len(verdicts)}" if verdicts else "–"


def _note(view: View, labs: Sequence[ReportLab], scores: Sequence[ScoreRow], footnotes: Footnotes) -> str:
    notes = ["The right answer heads each column, and ✓ alone stands for it.", str(footnotes)]
    if any(lab["status"] == "late" for lab in labs):
        notes.append(LATE_NOTE)
    if any(map(view.was_corrected, scores)):
        notes.append(CORRECTED_NOTE)
    return " ".join(filter(None, notes))


def right_answers(doc: Document, view: View) -> None:
    """For the annex on assigned values."""

    def cells(run: PublicRunRow) -> Cells:
        origin = run["not_scored_reason"] or run["assigned_origin"] or ""
        if run.get("groups"):
            origin = f"{origin.rstrip('.')}. Each peer group has its own, under its measurand."
        return [run["assigned_answer"] or "not scored", str(run["n"]), agreement(run), "", origin]

    columns = [view.run_column, words("Right answer", 2.2), Column("Answers", 0.7), Column("Agreement", 0.9)]
    columns += [words("", 0.1), words("Origin", 3.4)]
    doc.table("The right answers and their origin", columns, by_run(view, cells), dense=True)
