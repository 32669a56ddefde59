"""One lab's chart and table, the same in the round's report and in its own."""

from collections.abc import Sequence
from itertools import groupby

from ptportal.charts.style import MUTED
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import Plot, Style
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, shorten, split, words
from ptportal.documents.marks import POINT_KEY, draw_limits, draw_result, score_cell
from ptportal.documents.view import Row, View, run_key, withdrew
from ptportal.documents.wording import replicates
from ptportal.quantities.names import formula
from scoring.display import format_assigned, format_in_run, format_kind, format_number, format_spread

RUNS_IN_A_CHART = 52


def chart(doc: Document, view: View, lab: Row, height: float) -> None:
    scores = [row for row in view.of_lab.get(lab["label"], ()) if row["score_verdict"]]
    fields = ["score", "en"] if any(row["en_verdict"] for row in scores) else ["score"]
    plots = [
        _strip(view, part, field, height, named=field == fields[-1])
        for part in split(scores, RUNS_IN_A_CHART)
        for field in fields
    ]
    doc.figure(f"Scores of {lab['label']}, by measurand and run", plots, key=POINT_KEY)


def _strip(view: View, scores: Sequence[Row], field: str, height: float, *, named: bool) -> Plot:
    title, reach, marks = (view.z, 5, (-4, -2, 0, 2, 4)) if field == "score" else ("En", 3, (-2, 0, 2))
    groups = [(formula(name), len(list(rows))) for name, rows in groupby(scores, lambda row: row["measurand"])]
    # A measurand's name goes under its runs if it fits there, and otherwise into each run's label.
    roomy = all(len(name) * 4 < 440 * n / len(scores) for name, n in groups)
    names = [row["run"] if roomy else f"{shorten(formula(row['measurand']), 12)} {row['run']}" for row in scores]
    plot = Plot(title, names if named else [""] * len(names), (-reach, reach), height=height, y_ticks=marks)
    draw_limits(plot, *((2, 3) if field == "score" else (None, 1)))
    first = 0
    for name, n in groups:
        if first:
            plot.line([(first - 0.5, -reach), (first - 0.5, reach)], Style(MUTED, 0.3))
        if named and roomy:
            plot.write(plot.at(first + (n - 1) / 2, 0)[0], plot.height + 3, name, size=7.5, bold=True)
        first += n
    plot.height += 8 * (named and roomy)
    for i, row in enumerate(scores):
        if verdict := row[f"{field}_verdict"]:
            draw_result(plot, i, row[field], verdict)
    return plot


def table(doc: Document, view: View, lab: Row) -> None:
    scores = view.of_lab.get(lab["label"], [])
    if not scores:
        return
    uncertain = any(row["expanded_uncertainty"] is not None for row in scores)
    columns = [words("Run", 0.9), words("Reported", 2.8), Column("x")]
    columns += [Column("u(x)", 0.9), Column("U(x)", 0.9)] * uncertain
    columns += [
        Column("X"),
        Column("U(X)", 0.9),
        Column("σpt", 0.9),
        Column("x − X"),
        Column("", 0.4),
        Column("Score", 1.25),
    ]
    columns += [Column("En", 1.1)] * uncertain
    notes = Footnotes()
    rows: list[Cells] = []
    for measurand, runs in view.runs_of.items():
        if not view.entered(lab, measurand):
            continue
        results = [view.result.get((lab["label"], *run_key(run))) for run in runs]
        absent = "withdrawn" if withdrew(lab, measurand) else "no result"
        rows.append(view.titled(measurand))
        if not any(results):
            rows.append([Cell(absent, ink=MUTED, span=len(columns))])
        for run, row in zip(runs, results, strict=True):
            if row:
                remarks = [row["not_scored_reason"] and f"Not scored. {row['not_scored_reason']}"]
                remarks.append(row["excluded"] and f"Excluded from the statistics: {row['excluded'].rstrip('.')}.")
                marks = "".join(map(notes.mark, remarks))
                rows.append([view.run_name(run), *_figures(run, row, marks, uncertain)])
            elif any(results):
                rows.append([view.run_name(run), Cell(absent, ink=MUTED, span=len(columns) - 1)])
    note = ["△ ▽ questionable; ▲ ▼ unsatisfactory; the rest satisfactory."]
    note += ["A u(x) marked ! exceeds σpt, and so is not fit for purpose."] * any(
        row["not_fit_for_purpose"] for row in scores
    )
    doc.table(f"Results of {lab['label']}", columns, rows, note=" ".join([*note, str(notes)]), dense=True)


def _figures(run: Row, row: Row, marks: str, uncertain: bool) -> Cells:
    u, expanded = (format_number(row[name], 3) for name in ("standard_uncertainty", "expanded_uncertainty"))
    return [
        replicates(row["values"]) + marks,
        format_in_run(row["mean"], run),
        *(["!\xa0" * bool(row["not_fit_for_purpose"]) + u, expanded] if uncertain else []),
        format_assigned(run),
        format_spread(run["expanded_uncertainty"]),
        format_spread(run["sigma_pt"], 3),
        format_in_run(row["bias"], run),
        format_kind(row["score_kind"]),
        score_cell(row, "score", quiet=True),
        *([score_cell(row, "en", quiet=True)] if uncertain else []),
    ]
