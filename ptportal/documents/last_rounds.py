"""A lab's verdicts in its last rounds of the scheme, beside this one's."""

from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, words
from ptportal.documents.content import LabRound
from ptportal.documents.verdicts import tally
from ptportal.documents.view import View
from ptportal.documents.wording import count, formulas
from ptportal.quantities.shares import percent
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY

MOST_NAMED = 10  # measurands in one cell


def last_rounds(doc: Document, view: View) -> None:
    if not (earlier := view.content.get("last_rounds")):
        return
    poor = [score["measurand"] for score in view.scores if score["verdict"] in (QUESTIONABLE, UNSATISFACTORY)]
    now = LabRound("This round", tally(score["verdict"] for score in view.scores), list(dict.fromkeys(poor)))
    rows: list[Cells] = [_row(each) for each in earlier]
    if now.verdicts:
        rows.append([Cell(text, bold=True) for text in _row(now)])
    counts = [Column("Judged", 0.6), Column("Satisfactory", 1.1), Column("Questionable"), Column("Unsatisfactory", 1.1)]
    again = [name for name in now.poor if name in earlier[-1].poor]
    note = f"Not satisfactory both in your last round and in this one: {_named(again)}." if again else ""
    columns = [words("Round", 2.4), *counts, words("Not satisfactory for", 2.4)]
    doc.table("Your last rounds", columns, rows, note=note, dense=True)


def _row(round: LabRound) -> list[str]:
    counts, judged = round.verdicts, round.verdicts.total()
    satisfactory = f"{counts[SATISFACTORY]} ({percent(counts[SATISFACTORY], judged)}\xa0%)"
    poor = str(counts[QUESTIONABLE]), str(counts[UNSATISFACTORY])
    return [round.name, str(judged), satisfactory, *poor, _named(round.poor) or "–"]


def _named(measurands: list[str]) -> str:
    return formulas(measurands) if len(measurands) <= MOST_NAMED else count(len(measurands), "measurand")
