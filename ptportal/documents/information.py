"""Runs for information only: readings by instrument, against their limit."""

from collections.abc import Sequence

from ptportal.charts.labels import with_unit
from ptportal.charts.style import MUTED, RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, split, words
from ptportal.documents.content import InformationTable, Reading
from ptportal.documents.view import View
from ptportal.documents.wording import count, replicates
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_title
from scoring.display import format_measured, format_number

RUNS_ACROSS = 4  # each needs room for its replicates and their mean


def information(doc: Document, view: View) -> None:
    tables = [table for table in view.content["information"] if table["rows"]]
    if not tables:
        return
    doc.chapter(f"{view.word.capitalize()}s for information only")
    doc.text("These readings are not scored, and count in no statistic of this report.", leads=True)
    for table in tables:
        name = formula(table["measurand"])
        limited = [
            reading
            for row in table["rows"]
            for run, reading in zip(table["runs"], row["readings"], strict=True)
            if reading and reading["mean"] is not None and run["limit"] is not None
        ]
        beyond = sum(bool(reading["exceeds"]) for reading in limited)
        if limited:
            doc.text(f"For {name}, {beyond or 'none'} of {count(len(limited), 'mean')} exceeded the limit.", leads=True)
        note = "A mean marked ! exceeds the limit in size." if beyond else ""
        for positions in split(range(len(table["runs"])), RUNS_ACROSS):
            _table(doc, view, table, positions, note)


def _table(doc: Document, view: View, table: InformationTable, positions: Sequence[int], note: str) -> None:
    """Of the runs at these positions."""
    named = any(row["lab"] for row in table["rows"])
    columns = [words("Laboratory", 1.1)] if named else []
    columns.append(words("Instrument", 2.1))
    for position in positions:
        run = table["runs"][position]
        title = run_title(run["run"], view.word)
        if run["limit"] is not None:
            title += f"\nlimit {format_number(run['limit'])}"
        columns += [Column(title, 1.7), Column("Mean", 0.85)]
    rows = []
    for row in table["rows"]:
        cells: list[Cell | str] = [row["lab"] or ""] if named else []
        cells.append(row["instrument"] or "not stated")
        for position in positions:
            cells += _reading(row["readings"][position], table["runs"][position]["limit"])
        rows.append(cells)
    caption = f"Readings of {with_unit(formula(table['measurand']), table['unit'])}, by instrument"
    doc.table(caption, columns, rows, note=note, dense=True)


def _reading(reading: Reading | None, limit: float | None) -> Cells:
    if reading is None:
        return [Cell("no reading", ink=MUTED), ""]
    mean = format_measured(reading["mean"], limit or reading["mean"], 3)
    if reading["exceeds"] and mean.lstrip("−") == format_measured(limit, limit, 3):
        mean = format_number(reading["mean"], 12)  # so that it cannot be taken for the limit itself
    return [
        replicates(reading["values"]),
        Cell(f"!\xa0{mean}", RED, "#ffffff") if reading["exceeds"] else Cell(mean, bold=True),
    ]
