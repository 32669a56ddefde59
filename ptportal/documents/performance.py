"""Each measurand's score matrices and bias plots."""

from collections.abc import Sequence
from math import hypot

from ptportal.charts.style import MUTED
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH, Plot, Style
from ptportal.documents.base.tables import Cell, Cells, Column, Key, split, words
from ptportal.documents.marks import POINT_KEY, class_key, draw_limits, draw_result, score_cell
from ptportal.documents.view import Row, View, run_key, withdrew
from ptportal.documents.wording import count, laboratories, listed, verdicts
from ptportal.quantities.names import formula
from scoring.display import format_assigned, format_kind

RUNS_ACROSS = 11
NAMED_ON_AXIS = 60
FAINT = Style("#c3c8d0", 0.3)
BAND = "#dde7f3"


def performance(doc: Document, view: View) -> None:
    doc.chapter("Results by measurand")
    for measurand, runs in view.runs_of.items():
        doc.section(formula(measurand))
        scores = [row for run in runs for row in view.of_run.get(run_key(run), ())]
        doc.text(
            f"{laboratories(len({row['lab'] for row in scores}))} reported {count(len(scores), 'result')}",
            f"in {count(len(runs), 'run')}.",
            verdicts(scores, "score", view.z),
            verdicts(scores, "en", "En"),
            leads=bool(scores),
        )
        reasons: dict[str, list[str]] = {}
        for run in runs:
            if run["not_scored_reason"]:
                reasons.setdefault(run["not_scored_reason"], []).append(run["run"])
        doc.bullets(
            f"Not scored: {'runs' if len(names) > 1 else 'run'} {listed(names)}. {why}"
            for why, names in reasons.items()
        )
        for field, name in (("score", view.z), ("en", "En")):
            if any(row[f"{field}_verdict"] for row in scores):
                _matrices(doc, view, measurand, field, name)
        _bias(doc, view, measurand)


def _matrices(doc: Document, view: View, measurand: str, field: str, name: str) -> None:
    labs = [lab for lab in view.labs if view.entered(lab, measurand)]
    parts = split(view.runs_of[measurand], RUNS_ACROSS)
    for runs in parts:
        kinds = [f"\n{format_kind(run['score_kind']) or '–'}" * (field == "score") for run in runs]
        columns = [words("Run\nX" + "\nScore" * (field == "score"), max(1.4, len(runs) / 7))]
        columns += [
            Column(f"{view.run_name(run)}\n{format_assigned(run) or '–'}{kind}")
            for run, kind in zip(runs, kinds, strict=True)
        ]
        rows = [[lab["label"] + " †" * (lab["status"] == "late"), *_cells(view, lab, runs, field)] for lab in labs]
        results = [row for run in runs for row in view.of_run.get(run_key(run), ())]
        notes = {
            "† Submitted late.": any(lab["status"] == "late" for lab in labs),
            "* Excluded from the statistics.": any(row["excluded"] for row in results),
            "Annex B says why a result is not scored.": any(row["not_scored_reason"] for row in results),
            "En needs the uncertainties of both x and X.": any(
                row["score_verdict"] and not row[f"{field}_verdict"] for row in results
            ),
        }
        which = f", runs {runs[0]['run']} to {runs[-1]['run']}" * (len(parts) > 1)
        note = " ".join(text for text, applies in notes.items() if applies)
        # A matrix of few runs keeps its scores near the names: in two halves, or with room to spare on its right.
        narrow = len(runs) <= 4 and len(rows) > 12
        if len(runs) < 5 and not narrow:
            columns, rows = [*columns, Column("", 5 - len(runs))], [[*row, ""] for row in rows]
        caption = f"{name} scores for {view.titled(measurand)}{which}"
        doc.table(caption, columns, rows, key=class_key(field), note=note, dense=True, narrow=narrow)


def _cells(view: View, lab: Row, runs: Sequence[Row], field: str) -> Cells:
    results = [view.result.get((lab["label"], *run_key(run))) for run in runs]
    absent = "withdrawn" if withdrew(lab, runs[0]["measurand"]) else "no result"
    if not any(results):
        return [Cell(absent, ink=MUTED, span=len(runs), align="center")]
    cells = []
    for row in results:
        cell = score_cell(row, field) if row else Cell(absent, ink=MUTED)
        cells.append(
            cell._replace(text=cell.text + "*") if row and row["excluded"] and isinstance(cell, Cell) else cell
        )
    return cells


def _bias(doc: Document, view: View, measurand: str) -> None:
    runs = [
        (run, scored)
        for run in view.runs_of[measurand]
        if (scored := [row for row in view.of_run.get(run_key(run), ()) if row["score_verdict"]])
    ]
    present = {row["lab"] for _, scored in runs for row in scored}
    labels = [lab["label"] for lab in view.labs if lab["label"] in present]
    across = 3 if len(labels) <= 15 else 2 if len(labels) <= 27 or NAMED_ON_AXIS < len(labels) <= 120 else 1
    width = WIDTH / max(1, min(across, len(runs)))
    note = [f"Colours and shapes give the verdict by {view.z}; the limits are where it is 2 and 3 in size."]
    note += ["Bars are ± U(x)."] * any(row["expanded_uncertainty"] for _, scored in runs for row in scored)
    note += ["Results are in ascending order; the matrix names them."] * (len(labels) > NAMED_ON_AXIS)
    key = [*POINT_KEY, *[Key("± U(X)", fill=BAND)] * any(run["expanded_uncertainty"] for run, _ in runs)]
    plots = [_bias_plot(view, run, scored, labels, width) for run, scored in runs]
    doc.figure(f"Bias x − X for {view.titled(measurand)}", plots, key=key, note=" ".join(note))


def _bias_plot(view: View, run: Row, scores: list[Row], labels: list[str], width: float) -> Plot:
    named = len(labels) <= NAMED_ON_AXIS
    if not named:
        labels = [row["lab"] for row in sorted(scores, key=lambda row: row["bias"])]
    unit = hypot(run["sigma_pt"], run["standard_uncertainty"] if run["score_kind"] == "z'" else 0)
    # One blunder must not flatten everyone else.
    reach = min(max(3.5 * unit, *(1.1 * abs(row["bias"]) for row in scores)), 7 * unit)
    title = f"Run {view.run_name(run)}: X = {format_assigned(run)}"
    plot = Plot(
        title, labels if named else [""] * len(labels), (-reach, reach), width=width, height=68 if named else 80
    )
    if expanded := run["expanded_uncertainty"]:
        plot.box(plot.x, (-expanded, expanded), BAND)
    draw_limits(plot, 2 * unit, 3 * unit)
    position = {label: i for i, label in enumerate(labels)}
    for row in scores:
        if bar := row["expanded_uncertainty"]:
            x = position[row["lab"]]
            plot.line([(x, row["bias"] - bar), (x, row["bias"] + bar)], Style(MUTED) if named else FAINT)
    for row in scores:
        draw_result(plot, position[row["lab"]], row["bias"], row["score_verdict"], 1.8 if named else 1.1)
    return plot
