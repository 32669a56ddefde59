"""A lab's answers in words, in its own report and on its certificate."""

from collections.abc import Sequence

from ptportal.charts.style import MUTED
from ptportal.documents.answer_words import RATES_NOTE, agreement, has_rates, sensitivity, specificity, what_happened
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, words
from ptportal.documents.content import ReportLab
from ptportal.documents.lab_results import as_reported, heading
from ptportal.documents.marks import CORRECTED_NOTE, answer_key, verdict_cell
from ptportal.documents.view import View, withdrew
from ptportal.quantities.names import formula
from ptportal.quantities.shares import percent
from scoring.rows import ScoreRow, SummaryRow

MOST_CERTIFIED = 4  # measurands whose rates a certificate's one page has room for


def concerns(view: View, poor: Sequence[ScoreRow]) -> list[str]:
    return [f"{view.label(score)}: {what_happened(view.judged_against(score), score)}" for score in poor]


def table(doc: Document, view: View, lab: ReportLab) -> None:
    """`view` has only runs with answers, as in all of this module."""
    if not view.scores:
        return
    rows: list[Cells] = []
    footnotes = Footnotes()
    for measurand, runs in view.runs_of.items():
        if not view.entered(lab, measurand):
            continue
        scores = [view.result(lab, run) for run in runs]
        rows.append(heading(view, lab, measurand, [score for score in scores if score]))
        absent = Cell("withdrawn" if withdrew(lab, measurand) else "no result", ink=MUTED)
        for run, score in zip(runs, scores, strict=True):
            if score is None:
                rows.append([run["run"], absent, run["assigned_answer"] or "–", agreement(run)])
                continue
            for entry in (score, *view.further_entries(score)):
                cell = verdict_cell(entry, quiet=True)
                own = cell._replace(text=as_reported(view, entry, footnotes, cell.text))
                rows.append([run["run"], own, entry["assigned_answer"] or "–", agreement(view.judged_against(entry))])
    columns = [view.run_column, words("Your answer", 3), words("Right answer", 3), Column("Agreement")]
    notes = [
        "An answer without a mark is right. The agreement is the share of the laboratories that gave the right one."
    ]
    if any(map(view.was_corrected, view.scores)):
        notes.append(CORRECTED_NOTE)
    note = " ".join([*notes, str(footnotes)])
    doc.table(f"Answers of {lab['label']}", columns, rows, key=answer_key(view.scores), note=note, dense=True)


def _summaries(view: View) -> list[SummaryRow]:
    return [row for row in view.summaries if row["measurand"] in view.runs_of and row["judged"]]


def rates(doc: Document, view: View) -> None:
    summaries = _summaries(view)
    columns = [words("Measurand", 1.4), Column("Right")]
    rows = [[formula(row["measurand"] or ""), _right(row)] for row in summaries]
    if not has_rates(summaries):
        doc.table("Your share of right answers", columns, rows, dense=True)
        return
    columns += [Column("Sensitivity", 1.6), Column("Specificity", 1.6)]
    rows = [[*cells, sensitivity(row), specificity(row)] for cells, row in zip(rows, summaries, strict=True)]
    doc.table("Your share of right answers, sensitivity and specificity", columns, rows, note=RATES_NOTE, dense=True)


def _right(row: SummaryRow) -> str:
    return f"{row['satisfactory']} of {row['judged']} ({percent(row['satisfactory'], row['judged'])}\xa0%)"


def certificate_facts(view: View) -> list[tuple[str, str]]:
    """For a certificate that states performance or a pass mark."""
    summaries = _summaries(view)
    if not summaries or len(summaries) > MOST_CERTIFIED:
        return []
    return [("Right answers", "; ".join(f"{formula(row['measurand'] or '')}: {_right(row)}" for row in summaries))]
