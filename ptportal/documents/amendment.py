"""What an amendment changed."""

from typing import Final, Literal

from ptportal.charts.marks import PA
from ptportal.documents.annex import pointer
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Column, words
from ptportal.documents.cautions import on_withheld
from ptportal.documents.content import ChangeRow, ComparedScore
from ptportal.documents.marks import PA_NOTE
from ptportal.documents.pass_marks import change_in_words
from ptportal.documents.view import View
from ptportal.documents.wording import count, laboratories
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN
from scoring.display import format_en, format_kind, format_result, format_score

MOST_CHANGES_PRINTED = 200  # in the report of a large round
ANSWER_FIELDS: Final = ("answer", "assigned_answer")
Field = Literal["mean", "pa", "score", "en", "zeta"]
COLUMNS: dict[Field, Column] = {
    "mean": Column("Result", 1.7, "center"),
    "pa": Column("PA", 1.9, "center"),
    "score": Column("Score", 2.1, "center"),
    "en": Column("En", 1.7, "center"),
    "zeta": Column("ζ", 1.7, "center"),
}


def amendment(doc: Document, view: View, *, own: bool = False) -> None:
    """`own` is for a lab's report, whose view has only its own changes."""
    report, changes = view.report, view.changes
    if not report["replaces"]:
        return
    doc.chapter("Changes in this revision", numbered=False)
    doc.text(f"Report {report['number']} replaces report {report['replaces']}, which is no longer to be used.")
    if report["reason"]:
        doc.prose(f"Reason: {report['reason']}")
    if own:
        doc.bullets(f"{change_in_words(change)}." for change in view.pass_changes)
    elif affected := {change["lab"] for change in view.pass_changes}:
        doc.text(f"An outcome against a pass mark changed for {laboratories(len(affected))}.")
    if not changes:
        doc.text("None of your scores or verdicts changed." if own else "No score or verdict changed.")
        return
    whose = "" if own else f" of {laboratories(len({change['lab'] for change in changes}))}"
    flipped = sum(bool(change["verdicts"]) for change in changes)
    what = "An answer or its judgement" if all(map(_is_of_answers, changes)) else "The scores"
    doc.text(f"{what} changed for {count(len(changes), 'result')}{whose}, and a verdict for {flipped or 'none'}.")
    shown = [change for change in changes if change["measurand"] not in view.withheld]
    if len(shown) < len(changes):
        doc.text(on_withheld(view))
    if view.is_large and len(shown) > MOST_CHANGES_PRINTED:
        doc.text("The changes are too many to print.", pointer(view))
    else:
        of_answers = [change for change in shown if _is_of_answers(change)]
        _answers(doc, view, of_answers, names_labs=not own)
        _table(doc, view, [change for change in shown if not _is_of_answers(change)], names_labs=not own)


def _is_of_answers(change: ChangeRow) -> bool:
    return any(side and side.get("answer") for side in (change["before"], change["after"]))


def _answers(doc: Document, view: View, changes: list[ChangeRow], *, names_labs: bool) -> None:
    columns = [words("Laboratory", 1.1)] if names_labs else []
    columns += [words("Measurand", 1.5), view.run_column, words("Answer", 2.4), words("Right answer", 2.4)]
    rows = []
    for change in changes:
        row = [change["lab"]] if names_labs else []
        row += [formula(change["measurand"]), change["run"]]
        for field in ANSWER_FIELDS:
            sides = (side[field] or "none" if side else "no result" for side in (change["before"], change["after"]))
            row.append(" → ".join(dict.fromkeys(sides)))
        rows.append([*row, "\n".join(change["verdicts"]) or "unchanged"])
    caption = "Every change among the answers, from the replaced report to this one"
    doc.table(caption, [*columns, words("Verdicts", 3)], rows, dense=True)


def _table(doc: Document, view: View, changes: list[ChangeRow], *, names_labs: bool) -> None:
    sides = [side for change in changes for side in (change["before"], change["after"]) if side]
    fields = [field for field in COLUMNS if field == "mean" or any(_value(side, field) is not None for side in sides)]
    columns = [words("Laboratory", 1.3)] if names_labs else []
    columns += [
        words("Measurand", 1.3),
        words(view.word.capitalize(), 0.6 if view.word == RUN else 0.9),
        *(COLUMNS[field] for field in fields),
        words("Verdicts", 4),
    ]
    rows = []
    for change in changes:
        row = [change["lab"]] if names_labs else []
        row += [formula(change["measurand"]), change["run"], *(_change(change, field) for field in fields)]
        rows.append([*row, "\n".join(change["verdicts"]) or "unchanged"])
    note = "A single figure is the same before and after, to the digits shown."
    if "pa" in fields:
        note += f" {PA_NOTE}"
    if "zeta" in fields:
        note += " ζ is like En, but with standard uncertainties and the limits of z."
    doc.table("Every change, from the replaced report to this one", columns, rows, note=note, dense=True)


def _change(change: ChangeRow, field: Field) -> str:
    sides = change["before"], change["after"]
    units_differ = len({side["unit"] for side in sides if side}) > 1
    before, after = (_shown(side, field, units_differ) for side in sides)
    return before if before == after else f"{before} → {after}"


def _value(side: ComparedScore, field: Field) -> float | None:
    """PA is printed only where it gives the verdict, and z is not printed beside it."""
    is_by_limit = side["verdict_basis"] == "limit"
    if (field == "pa" and not is_by_limit) or (field == "score" and is_by_limit):
        return None
    return side[field]


def _shown(side: ComparedScore | None, field: Field, with_unit: bool) -> str:
    if side is None:
        return "no result" if field == "mean" else "–"
    value = _value(side, field)
    if value is None:
        return "–"
    if field == "mean":
        unit = side["unit"] if with_unit else None
        return f"{side.get('typed') or format_result(value, 5)} {unit or ''}".strip()
    if field == "pa":
        return PA.format(value)
    if field == "score":
        return f"{format_kind(side['score_kind'])}\xa0{format_score(value)}"
    return format_en(value) if field == "en" else format_score(value)
