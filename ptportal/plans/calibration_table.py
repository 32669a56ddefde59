"""A table of calibrations, as it is pasted from a spreadsheet and as a budget keeps it: a list of rows."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, ClassVar, NamedTuple

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.kinds import BudgetNumber, Text, Typed
from ptportal.problems import Refusal, quoted
from ptportal.tables.parsing.dates import date_readings

Row = list[str | float]
MAX_CELLS = 1500  # 500 calibrations, one to a row
_LABEL = Text(60)
_DATE = re.compile(r"\b(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[./]\d\d?[./]\d{2,4}|\d\d? [A-Za-z]{3,9} \d{4})\b", re.ASCII)
_OCCASION = re.compile(rf"{_DATE.pattern}|\b(?:19|20)\d\d\b|\b(?:before|after|post|pre|found|left)\b", re.IGNORECASE)
_ADJUSTED = re.compile(
    r"\b(?:(?:post|after)[ -]?(?:serv|adjust|repair|maint|clean)|as[ -]left|adjusted)", re.IGNORECASE
)
_FIGURE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?%?", re.ASCII)
_GAPS = ("", "-")


class Entry(NamedTuple):
    instrument: str
    occasion: str
    figure: float  # a response, or a deviation in %

    @property
    def date(self) -> date | None:
        if not (found := _DATE.search(self.occasion)):
            return None
        try:
            days = {moment.date() for moment in date_readings(found[0]).values()}
        except Refusal:
            days = set()
        if len(days) != 1:
            raise ValueError(f"{quoted(found[0])} is no date, or may be either of two. Write it like 2025-03-31.")
        return days.pop()

    @property
    def is_after_adjustment(self) -> bool:
        return bool(_ADJUSTED.search(self.occasion))


class CalibrationTable(Typed):
    """Headings, and below them a row for each instrument, for each occasion, or for each calibration."""

    is_long: ClassVar[bool] = True

    def read(self, value: object, units: Units = NO_UNITS) -> list[Row]:
        rows = self.parse(value) if isinstance(value, str) else value
        if not isinstance(rows, list) or len(rows) < 2 or not all(isinstance(row, list) and row for row in rows):
            raise ValueError("give a row of headings, and below it a row for each instrument.")
        width = len(rows[0])
        if width * len(rows) > MAX_CELLS:
            raise ValueError(f"the table may have {MAX_CELLS:,} cells.")
        labels = 2 if _is_long(rows) else 1
        table: list[Row] = [[_label(cell) for cell in rows[0]], *(_row(row, width, labels) for row in rows[1:])]
        for entry in entries(table):
            if not entry.instrument or not entry.occasion:
                raise ValueError(
                    f"the number {entry.figure:g} needs both a heading and a name at the start of its row."
                )
            entry.date  # noqa: B018 - it raises for a doubtful one
        return table

    def parse(self, text: str) -> list[list[str]]:
        separator = next((mark for mark in ("\t", ";", "  +") if re.search(mark, text.strip())), ",")
        lines = [line.strip(" ") for line in text.splitlines() if line.strip()]
        rows = [[cell.strip() for cell in re.split(separator, line)] for line in lines]
        if len(rows) > 1 and len(rows[0]) + 1 == max(map(len, rows)) and not _lacks_last_heading(rows):
            rows[0].insert(0, "")  # an empty corner is lost with the white space around a text
        return rows

    def as_typed(self, value: Any) -> str:
        rows = [[repr(cell).removesuffix(".0") if isinstance(cell, float) else cell for cell in row] for row in value]
        separator = "\t" if any(";" in cell for row in rows for cell in row) else "; "
        return "\n".join(separator.join(row) for row in rows)


def _lacks_last_heading(rows: Sequence[Sequence[str]]) -> bool:
    """Or else it is the corner that is lacking: then all rows are as long, or the first heading is an occasion."""
    return len({len(row) for row in rows[1:]}) > 1 and not _OCCASION.search(rows[0][0])


def _is_long(rows: Sequence[Sequence[object]]) -> bool:
    """Instrument, date and figure."""
    return len(rows[0]) == 3 and all(len(row) > 1 and _DATE.search(str(row[1])) for row in rows[1:])


def _label(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return _LABEL.read(str(cell) if isinstance(cell, int | date) else cell)


def _row(row: list[object], width: int, labels: int) -> Row:
    name = _label(row[0])
    if any(cell != "" for cell in row[width:]):
        raise ValueError(f"the row {quoted(name)} has more cells than there are headings.")
    cells = [*row, *[""] * width][:width]
    try:
        return [*map(_label, cells[:labels]), *map(_figure, cells[labels:])]
    except ValueError as error:
        raise ValueError(f"in the row {quoted(name)}, {error}") from None


def _figure(cell: object) -> str | float:
    if isinstance(cell, str):
        text = re.sub("[−–]", "-", " ".join(cell.split())).replace(",", ".")
        if text in _GAPS:
            return ""
        if found := _FIGURE.fullmatch(text):
            cell = float(found[1])
    return BudgetNumber().read(cell)


def entries(table: Sequence[Row]) -> Iterator[Entry]:
    """Each instrument's are in the table's order."""
    head, *body = table
    is_long = _is_long(table)
    headings_are_occasions = all(_OCCASION.search(str(cell)) for cell in head[1:])
    rows_are_occasions = not headings_are_occasions and all(_OCCASION.search(str(row[0])) for row in body)
    for row in body:
        for heading, cell in zip(head[1:], row[1:], strict=True):
            if isinstance(cell, str):
                continue
            if is_long:
                yield Entry(str(row[0]), str(row[1]), cell)
            elif rows_are_occasions:
                yield Entry(str(heading), str(row[0]), cell)
            else:
                yield Entry(str(row[0]), str(heading), cell)
