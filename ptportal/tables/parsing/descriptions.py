"""Reads the columns that only describe a result. What is wrong in them is noted, and refuses no file."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from ptportal.problems import InputError, Log, listed
from ptportal.quantities.cells import text_of
from ptportal.tables.files.encoding import check_code_page
from ptportal.tables.files.sheet import CONTROL
from ptportal.tables.parsing.cells import MAX_LENGTHS
from ptportal.tables.parsing.dates import read_dates
from ptportal.tables.parsing.layout import Body


def read_description(body: Body, field: str) -> list[str]:
    """A column of free text, each on one line and cut to its limit."""
    column = body.one(field)
    if column is None:
        return [""] * len(body.numbers)
    cleaned = {cell: _printable(text_of(cell)) for cell in set(column.cells)}
    texts = [cleaned[cell] for cell in column.cells]
    limit = MAX_LENGTHS[field]
    if long := [number for number, text in zip(body.numbers, texts, strict=True) if len(text) > limit]:
        body.log.note(f"The {field} was cut to {limit} characters in these rows: {listed(long)}.")
    if body.code_page_assumed:
        aside = _aside(body.log)
        with suppress(InputError):
            check_code_page(
                ((n, column.label, cell) for n, cell in zip(body.numbers, column.cells, strict=True)), aside
            )
        _pass_on(aside, body.log, [f"The {field} in row {problem.row} looks garbled." for problem in aside.problems])
    return [shortened(text, field) for text in texts]


def read_days(body: Body, field: str) -> list[str]:
    """A column of dates as YYYY-MM-DD; "" where one cannot be read."""
    if body.one(field) is None:
        return [""] * len(body.numbers)
    aside = _aside(body.log)
    moments = read_dates(replace(body, log=aside), field)
    notes = []
    if aside.problems:
        rows = listed([problem.row for problem in aside.problems])
        notes.append(f"The {field} was left out in these rows: {rows}. {aside.problems[0].message}")
    _pass_on(aside, body.log, notes)
    return [moment.date().isoformat() if moment else "" for moment in moments]


def shortened(text: str, field: str) -> str:
    limit = MAX_LENGTHS[field]
    return text if len(text) <= limit else f"{text[: limit - 1]}…"


def _printable(text: str) -> str:
    return " ".join(CONTROL.sub(" ", text).split())


def _aside(log: Log) -> Log:
    """A log whose errors refuse nothing."""
    return Log(log.name, log.answers)


def _pass_on(aside: Log, log: Log, more_notes: Iterable[str]) -> None:
    for note in (*aside.notes, *more_notes):
        log.note(note)
    for question in aside.questions.values():
        log.ask(question.key, question.text, question.choices)
