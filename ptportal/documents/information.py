"""Runs for information only: readings by instrument, against their limit."""

from ptportal.charts.style import MUTED, RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, split, words
from ptportal.documents.view import Row, View, with_unit
from ptportal.documents.wording import count, replicates
from ptportal.quantities.names import formula
from scoring.display import format_measured, format_number

RUNS_ACROSS = 4


def information(doc: Document, view: View) -> None:
    tables = [table for table in view.content["information"] if table["rows"]]
    if not tables:
        return
    doc.chapter("Runs for information only")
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
        named = any(row["lab"] for row in table["rows"])
        for part in split(range(len(table["runs"])), RUNS_ACROSS):
            columns = [*[words("Laboratory", 1.1)] * named, words("Instrument", 2.1)]
            for run in (table["runs"][i] for i in part):
                limit = f"\nlimit {format_number(run['limit'])}" * (run["limit"] is not None)
                columns += [Column(f"Run {run['run']}{limit}", 1.7), Column("Mean", 0.85)]
            rows = [
                [
                    *[row["lab"] or ""] * named,
                    row["instrument"] or "not stated",
                    *(cell for i in part for cell in _reading(row["readings"][i], table["runs"][i]["limit"])),
                ]
                for row in table["rows"]
            ]
            caption = f"Readings of {with_unit(name, table['unit'])}, by instrument"
            doc.table(
                caption, columns, rows, note="A mean marked ! exceeds the limit in size." * bool(beyond), dense=True
            )


def _reading(reading: Row | None, limit: float | None) -> Cells:
    if reading is None:
        return [Cell("no reading", ink=MUTED), ""]
    mean = format_measured(reading["mean"], limit or reading["mean"], 3)
    if reading["exceeds"] and mean.lstrip("−") == format_measured(limit, limit, 3):
        mean = format_number(reading["mean"], 12)  # so that it cannot be taken for the limit itself
    return [
        replicates(reading["values"]),
        Cell(f"!\xa0{mean}", RED, "#ffffff") if reading["exceeds"] else Cell(mean, bold=True),
    ]
