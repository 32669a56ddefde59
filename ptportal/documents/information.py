"""Runs for information only, such as an interference test: readings by instrument, against their limit."""

from collections import defaultdict
from collections.abc import Sequence

from ptportal.charts.labels import with_unit
from ptportal.charts.style import MUTED, PALE_BLUE, RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, split, words
from ptportal.documents.content import InformationTable, Reading
from ptportal.documents.identity import comment
from ptportal.documents.typed import among, replicates
from ptportal.documents.view import View
from ptportal.documents.wording import count, listed
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_title
from scoring.display import format_measured, format_number

RUNS_ACROSS = 4  # each needs room for its replicates and their mean


def information(doc: Document, view: View) -> None:
    """A lab's own report has only its own rows."""
    if not (tables := view.information):
        return
    if all(run["interferents"] for table in tables for run in table["runs"]):
        doc.chapter("Interference test")
    else:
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
        outcome = f"For {name}, {beyond or 'none'} of {count(len(limited), 'mean')} exceeded the limit."
        doc.text(_on_interference(table), outcome if limited else "", leads=True)
        note = "A mean marked ! exceeds the limit in size." if beyond else ""
        for positions in split(range(len(table["runs"])), RUNS_ACROSS):
            _table(doc, view, table, positions, note)
    comment(doc, view, "interference")


def _on_interference(table: InformationTable) -> str:
    others = dict.fromkeys(formula(other["measurand"]) for run in table["runs"] for other in run["interferents"])
    if not others:
        return ""
    return (
        f"To test for interference, {formula(table['measurand'])} was read in the presence of {listed(others)}, "
        "at the levels that head the table."
    )


def _interfering_levels(table: InformationTable, positions: Sequence[int], span: int) -> list[Cells]:
    """A row for each interfering measurand, whose name takes `span` columns."""
    levels: dict[str, dict[int, str]] = defaultdict(dict)
    for position in positions:
        for other in table["runs"][position]["interferents"]:
            levels[with_unit(f"Interfering {formula(other['measurand'])}", other["unit"])][position] = other["level"]
    return [
        [Cell(title, PALE_BLUE, span=span), *(Cell(own.get(at) or "–", PALE_BLUE, span=2) for at in positions)]
        for title, own in levels.items()
    ]


def _table(doc: Document, view: View, table: InformationTable, positions: Sequence[int], note: str) -> None:
    """Of the runs at these positions."""
    named = any(row["lab"] for row in table["rows"])
    columns = [words("Laboratory", 1.1)] if named else []
    columns.append(words("Instrument", 2.1))
    for position in positions:
        run = table["runs"][position]
        title = run_title(run["run"], view.word)
        if run["limit"] is not None:
            typed = (each["limit"] for each in view.content["programme"] if each["measurand"] == table["measurand"])
            title += f"\nlimit {among(run['limit'], typed) or format_number(run['limit'])}"
        columns += [Column(title, 1.7), Column("Mean", 0.85)]
    rows = _interfering_levels(table, positions, span=2 if named else 1)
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
    if len(reading["values"]) == 1:
        mean = among(reading["mean"], reading["values"]) or mean
    return [
        replicates(reading["values"]),
        Cell(f"!\xa0{mean}", RED, "#ffffff") if reading["exceeds"] else Cell(mean, bold=True),
    ]
