"""One lab's chart and table, the same in the round's report and in its own."""

from collections.abc import Sequence

from ptportal.charts.marks import EN, Z
from ptportal.charts.scores import score_profile
from ptportal.charts.style import MUTED
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import Plot, Style
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, shorten, split, words
from ptportal.documents.content import ReportLab
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.marks import score_cell
from ptportal.documents.view import View, grouped, withdrew
from ptportal.documents.wording import replicates
from ptportal.quantities.names import formula
from scoring.display import format_assigned, format_in_run, format_kind, format_number, format_spread
from scoring.rows import PublicRunRow, ScoreRow

RUNS_IN_A_CHART = 52  # more would overlap
RESULTS_FOR_A_PAGE = 20  # a table of more results starts on a page of its own, so that it is not split
LETTERS_UNDER_A_CHART = 110  # of the measurands' names, side by side


def chart(doc: Document, view: View, lab: ReportLab, height: float) -> None:
    """z or z′, and under it En, which shares its names."""
    scores = [score for score in view.of_lab.get(lab["label"], ()) if score["score_verdict"]]
    score_types = [Z, EN] if any(score["en_verdict"] for score in scores) else [Z]
    figures, plots = [], []
    for part in split(scores, RUNS_IN_A_CHART):
        sizes = {formula(name): len(own) for name, own in grouped(part, lambda score: score["measurand"]).items()}
        # A measurand's name goes under its runs if it fits there, and otherwise into each run's name.
        roomy = all(len(name) < LETTERS_UNDER_A_CHART * size / len(part) for name, size in sizes.items())
        for score_type in score_types:
            lowest = score_type is score_types[-1]
            names = [_run_name(score, roomy) if lowest else "" for score in part]
            figures.append(score_profile(part, score_type))
            plots.append(draw_plot(figures[-1], height=height, title=view.name_of(score_type), x_title="", names=names))
            _divide(plots[-1], part, named=lowest and roomy)
    doc.figure(f"Scores of {lab['label']}, by measurand and run", plots, key=legend(figures))


def _run_name(score: ScoreRow, roomy: bool) -> str:
    return score["run"] if roomy else f"{shorten(formula(score['measurand']), 12)} {score['run']}"


def _divide(plot: Plot, scores: Sequence[ScoreRow], *, named: bool) -> None:
    """Rules a line between the measurands, which the page shows in charts of their own."""
    first = 0
    for measurand, own in grouped(scores, lambda score: score["measurand"]).items():
        if first:
            plot.line([(first - 0.5, y) for y in plot.y], Style(MUTED, 0.3))
        if named:
            middle, _ = plot.at(first + (len(own) - 1) / 2, 0)
            plot.write(middle, plot.height + 3, formula(measurand), size=7.5, bold=True)
        first += len(own)
    if named:
        plot.height += 8


def table(doc: Document, view: View, lab: ReportLab) -> None:
    scores = view.of_lab.get(lab["label"], [])
    if not scores:
        return
    has_uncertainties = any(score["expanded_uncertainty"] is not None for score in scores)
    columns, footnotes = _columns(has_uncertainties), Footnotes()
    rows: list[Cells] = []
    for measurand, runs in view.runs_of.items():
        if not view.entered(lab, measurand):
            continue
        rows.append(view.titled(measurand))
        absent = "withdrawn" if withdrew(lab, measurand) else "no result"
        if not any(view.result(lab, run) for run in runs):
            rows.append([Cell(absent, ink=MUTED, span=len(columns))])
            continue
        for run in runs:
            if score := view.result(lab, run):
                rows.append([view.run_name(run), *_cells(run, score, footnotes, has_uncertainties)])
            else:
                rows.append([view.run_name(run), Cell(absent, ink=MUTED, span=len(columns) - 1)])
    notes = ["△ ▽ questionable; ▲ ▼ unsatisfactory; the rest satisfactory."]
    if any(score["not_fit_for_purpose"] for score in scores):
        notes.append("A u(x) marked ! exceeds σpt, and so is not fit for purpose.")
    doc.table(f"Results of {lab['label']}", columns, rows, note=" ".join([*notes, str(footnotes)]), dense=True)


def _columns(has_uncertainties: bool) -> list[Column]:
    columns = [words("Run", 0.9), words("Reported", 2.8), Column("x")]
    if has_uncertainties:
        columns += [Column("u(x)", 0.9), Column("U(x)", 0.9)]
    columns += [Column("X"), Column("U(X)", 0.9), Column("σpt", 0.9), Column("x − X")]
    columns += [Column("", 0.4), Column("Score", 1.25)]
    if has_uncertainties:
        columns.append(Column("En", 1.1))
    return columns


def _cells(run: PublicRunRow, score: ScoreRow, footnotes: Footnotes, has_uncertainties: bool) -> Cells:
    reported = replicates(score["values"] or ())
    if score["not_scored_reason"]:
        reported += footnotes.mark(f"Not scored. {score['not_scored_reason']}")
    if score["excluded"]:
        reported += footnotes.mark(f"Excluded from the statistics: {score['excluded'].rstrip('.')}.")
    cells: list[Cell | str] = [reported, format_in_run(score["mean"], run)]
    if has_uncertainties:
        standard = format_number(score["standard_uncertainty"], 3)
        if score["not_fit_for_purpose"]:
            standard = f"!\xa0{standard}"
        cells += [standard, format_number(score["expanded_uncertainty"], 3)]
    cells += [
        format_assigned(run),
        format_spread(run["expanded_uncertainty"]),
        format_spread(run["sigma_pt"], 3),
        format_in_run(score["bias"], run),
        format_kind(score["score_kind"]),
        score_cell(score, Z, quiet=True),
    ]
    if has_uncertainties:
        cells.append(score_cell(score, EN, quiet=True))
    return cells
