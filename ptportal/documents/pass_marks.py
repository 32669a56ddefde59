"""Who reached the pass mark. The round's report only counts; a lab's own documents give its outcome."""

from collections.abc import Sequence

from ptportal.charts.style import RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, words
from ptportal.documents.content import PassChange
from ptportal.documents.verdicts import pass_mark, share_satisfactory
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count, formulas, laboratories
from ptportal.quantities.names import formula
from ptportal.quantities.shares import percent
from scoring.rows import SummaryRow

WHOLE_ROUND = "Whole round"
OUTCOMES = {True: "reached", False: "not reached", None: "no outcome"}


def _marked(view: View) -> list[SummaryRow]:
    """Those that have a pass mark, in the report's order of measurands, and then the whole round's."""
    order = {name: place for place, name in enumerate([*view.runs_of, None])}
    marked = [row for row in view.summaries if row["pass_mark"] is not None and row["measurand"] in order]
    return sorted(marked, key=lambda row: order[row["measurand"]])


def _name(measurand: str | None) -> str:
    return formula(measurand) if measurand else WHOLE_ROUND


def _missed(summaries: Sequence[SummaryRow]) -> list[str]:
    return [row["measurand"] for row in summaries if row["measurand"] and row["passed"] is False]


def change_in_words(change: PassChange) -> str:
    """Such as "Pass mark for LDH: not reached → reached"."""
    subject = formula(change["measurand"]) if change["measurand"] else "the whole round"
    before, after = (OUTCOMES[passed] for passed in (change["before"], change["after"]))
    return f"Pass mark for {subject}: {before} → {after}"


def round_sentence(view: View) -> str:
    marked = _marked(view)
    sentences = []
    if whole := [row for row in marked if row["measurand"] is None and row["passed"] is not None]:
        passed = sum(bool(row["passed"]) for row in whole)
        who = f"{passed} of {laboratories(len(whole))}"
        sentences.append(f"{who} reached the pass mark of {pass_mark(whole[0])} for the whole round.")
    if missed := {row["lab"] for row in marked if row["measurand"] and row["passed"] is False}:
        sentences.append(f"{laboratories(len(missed))} missed the pass mark for at least one measurand.")
    return " ".join(sentences)


def of_round(doc: Document, view: View) -> None:
    if not (marked := _marked(view)):
        return
    doc.section("Pass marks")
    doc.text(round_sentence(view), "Each laboratory finds its outcome in its own report.", leads=True)
    rows = []
    for measurand, own in grouped(marked, lambda row: row["measurand"]).items():
        outcomes = [row["passed"] for row in own]
        rows.append([_name(measurand), pass_mark(own[0]), *(str(outcomes.count(each)) for each in (True, False, None))])
    columns = [words("Measurand", 2), *map(Column, ("Pass mark", "Reached", "Not reached", "Nothing judged"))]
    doc.table("Laboratories that reached the pass mark", columns, rows, dense=True)


def lab_notice(doc: Document, view: View) -> None:
    marked = [row for row in _marked(view) if row["passed"] is not None]
    sentences = []
    for row in marked:
        if row["measurand"] is None:
            verb = "reached" if row["passed"] else "did not reach"
            sentences.append(
                f"Over the whole round you {verb} the pass mark of {pass_mark(row)}, with {share_satisfactory(row)}."
            )
    if missed := _missed(marked):
        sentences.append(f"You did not reach the pass mark for {formulas(missed)}.")
    elif any(row["measurand"] for row in marked):
        sentences.append("You reached the pass mark for each measurand that was judged against one.")
    if sentences:
        doc.notice(" ".join(sentences), warning=not all(row["passed"] for row in marked))


def of_lab(doc: Document, view: View) -> None:
    outcomes = {True: Cell("reached"), False: Cell("not reached", ink=RED, bold=True), None: Cell("nothing judged")}
    rows: list[Cells] = []
    for row in _marked(view):
        share = f"{percent(row['satisfactory'], row['judged'])}\xa0%" if row["judged"] else "–"
        counts = map(str, (row["not_judged"], row["judged"], row["satisfactory"]))
        rows.append([_name(row["measurand"]), *counts, share, pass_mark(row), outcomes[row["passed"]]])
    titles = ("Not judged", "Judged", "Satisfactory", "Share", "Pass mark", "Outcome")
    doc.table("Your results against the pass mark", [words("Measurand", 2), *map(Column, titles)], rows, dense=True)


def certificate_facts(view: View) -> list[tuple[str, str]]:
    """None without a pass mark. What was missed is listed too, or the list of what was reached could mislead."""
    marked = _marked(view)
    facts = []
    for row in marked:
        if row["measurand"] is None and row["passed"] is not None:
            text = f"Pass mark of {pass_mark(row)} {'reached' if row['passed'] else 'not reached'}: "
            text += share_satisfactory(row)
            if row["not_judged"]:
                text += f"; {count(row['not_judged'], 'result')} not judged"
            facts.append((WHOLE_ROUND, text))
    for title, passed in (("Pass mark reached", True), ("Not reached", False), ("Not judged", None)):
        if names := [row["measurand"] for row in marked if row["measurand"] and row["passed"] is passed]:
            facts.append((title, formulas(names)))
    return facts
