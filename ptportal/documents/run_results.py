"""All labs' results and scores in one run, in as many columns side by side as the page takes."""

from collections.abc import Sequence

from ptportal.charts.marks import DECIDING
from ptportal.documents import typed
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, abbreviated, words
from ptportal.documents.marks import CORRECTED_NOTE, LATE_NOTE, basis_symbol, en_cell, has_en_table, verdict_cell
from ptportal.documents.view import View, withdrew
from ptportal.documents.wording import laboratories
from scoring.rows import PublicRunRow, ScoreRow

MOST_NAMED = 12  # of the labs that have no result; more are counted
MOST_IN_FULL, SHORT_NAME = 60, 9  # labs; more fit on a page only with names of so many letters


def table(doc: Document, view: View, run: PublicRunRow, scores: Sequence[ScoreRow]) -> None:
    bases = [basis for score in scores if score["verdict"] and (basis := score["verdict_basis"] or "") in DECIDING]
    symbols = list(dict.fromkeys(map(basis_symbol, bases)))
    has_groups, has_en = any(score["group"] for score in scores), has_en_table(view, scores)
    is_log = run["rules"]["transform"] == "log10" and run.get("absent_below") is None
    columns = [words("Lab")]
    if has_groups:
        columns.append(words("Group"))
    if is_log:
        columns.append(Column("Reported"))
    columns += [Column("x"), Column(" or ".join(sorted(symbols)) or "Verdict")]
    if has_en:
        columns.append(Column("En"))

    late = {lab["label"] for lab in view.labs if lab["status"] == "late"}
    names = {lab["label"]: lab["label"] for lab in view.labs}
    if len(scores) > MOST_IN_FULL:
        names = abbreviated(names, SHORT_NAME)
    tags, footnotes = view.group_tags(run["measurand"]), Footnotes()
    rows: list[Cells] = []
    for score in scores:
        row: list[str | Cell] = [f"{names[score['lab']]}\xa0†" if score["lab"] in late else names[score["lab"]]]
        if has_groups:
            row.append(tags.get(score["group"] or "", "–"))
        if is_log:
            row.append(typed.reported(score, once=True))
        verdict = verdict_cell(score, quiet=True)
        if len(symbols) > 1 and score["verdict"] and score["verdict_basis"] in DECIDING:
            verdict = verdict._replace(text=f"{basis_symbol(score['verdict_basis'])}\xa0{verdict.text}")
        row += [_result(view, score, footnotes, is_log=is_log), verdict]
        if has_en:
            row.append(en_cell(score, quiet=True))
        rows.append(row)

    notes = [str(footnotes), *_without_a_result(view, run)]
    if any(name != label for label, name in names.items()):
        notes += ["Long names are shortened.", doc.refer("participants", "{} has them in full.")]
    if any(score["lab"] in late for score in scores):
        notes.append(LATE_NOTE)
    if any(map(view.was_corrected, scores)):
        notes.append(CORRECTED_NOTE)
    if has_en and view.en_is_for_information:
        notes.append("En is for information.")
    doc.roster(columns, rows, note=" ".join(filter(None, notes)))


def _result(view: View, score: ScoreRow, footnotes: Footnotes, *, is_log: bool) -> str:
    text = typed.result(score, view.judged_against(score))
    if not text:
        text = "–" if is_log else typed.reported(score, once=True)
    if score["mean"] is not None and score["expanded_uncertainty"]:
        text += f"\xa0±\xa0{typed.uncertainty(score['expanded_uncertainty'], score)}"
    if view.was_corrected(score):
        text += "\xa0‡"
    reason = score["not_scored_reason"]
    if not score["verdict"] and reason and reason != view.run_of(score)["not_scored_reason"]:
        text += footnotes.mark(reason)
    if score["excluded"]:
        text += footnotes.mark(f"Excluded from the statistics: {score['excluded'].rstrip('.')}.")
    return text


def _without_a_result(view: View, run: PublicRunRow) -> list[str]:
    measurand = run["measurand"]
    labs = [lab for lab in view.labs if view.entered(lab, measurand) and not view.result(lab, run)]
    sentences = []
    for lead, has_withdrawn in (("No result", False), ("Withdrawn", True)):
        if labels := [lab["label"] for lab in labs if withdrew(lab, measurand) == has_withdrawn]:
            who = ", ".join(labels) if len(labels) <= MOST_NAMED else laboratories(len(labels))
            sentences.append(f"{lead}: {who}.")
    return sentences
