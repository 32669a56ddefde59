"""Reads the programme of a round: its runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time

from ptportal.problems import Log, Refusal, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.numerals import read_number
from ptportal.tables.limits import IMPORT
from ptportal.tables.model import MAX_REPLICATES, OPEN, Programme, Source, Table
from ptportal.tables.parsing.cells import read_column, read_numbers, read_yes_or_no
from ptportal.tables.parsing.dates import read_dates, read_time
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.layout import Body, find_table
from ptportal.tables.parsing.matching import check_repeats, check_units, match_runs
from ptportal.tables.parsing.measurements import finish
from ptportal.tables.parsing.row_units import read_units

_SCHEMA = Schema(
    "runs",
    ("measurand", "run"),
    ("nominal", "unit", "replicates", "start", "time", "hours", "informational", "limit", "minutes"),
    names={"limit": "limit", "minutes": "minutes"},
)
_MAX_HOURS = 100_000  # over eleven years, so any more is a slip
_MAX_MINUTES = 7 * 24 * 60


def read_runs(source: Source, programme: Programme = OPEN, *, answers: Mapping[str, str] | None = None) -> Table:
    """One row for each run. New runs and measurands are accepted. Raises InputError."""
    body = find_table(source, _SCHEMA, IMPORT, Log(source.name, answers))
    keys = match_runs(body, replace(programme, closed=False))
    check_repeats(body, keys)
    expected = [programme.measurands.get(measurand, "") for measurand, _ in keys]
    given = read_units(body, keys, Programme(measurands=programme.measurands))
    check_units(body, given, expected)
    units = [unit or default for unit, default in zip(given, expected, strict=True)]
    levels = body.all("nominal", "limit")
    texts = dict(zip((column.header.field for column in levels), read_numbers(body, levels), strict=True))

    runs, measurands = dict(programme.runs), dict(programme.measurands)
    for key, unit in zip(keys, units, strict=True):
        runs[key] = unit or runs.get(key, "")
        measurands[key[0]] = measurands.get(key[0]) or unit
    columns: dict[str, Sequence[object]] = {
        "row": body.numbers,
        "measurand": [key[0] for key in keys],
        "run": [key[1] for key in keys],
        "nominal": texts.get("nominal", [""] * len(keys)),
        "unit": units,
        "replicates": read_column(body, body.one("replicates"), _replicates, 1),
        "start": _starts(body),
        "hours": read_column(body, body.one("hours"), _hours, None),
        "informational": read_yes_or_no(body, "informational"),
        "limit": texts.get("limit", [""] * len(keys)),
        "minutes": read_column(body, body.one("minutes"), _minutes, None),
    }
    table = finish(body, _SCHEMA.subject, columns, replace(programme, runs=runs, measurands=measurands))
    absent = [name for name in _SCHEMA.optional if name in columns and not body.all(name)]
    if "unit" in absent and any(given):  # a header gave it
        absent.remove("unit")
    return replace(table, absent=tuple(absent))


def _replicates(cell: Cell) -> int:
    text = text_of(cell) or "1"
    match = re.fullmatch(r"([0-9]{1,3})(?:[.,]0{1,2})?", text)
    if not match or not 1 <= int(match[1]) <= MAX_REPLICATES:
        raise Refusal("replicate", f"{quoted(text)} is not a number of replicates from 1 to {MAX_REPLICATES}.")
    return int(match[1])


def _hours(cell: Cell) -> float | None:
    if clock := re.fullmatch(r"([0-9]{1,4}):([0-5][0-9])(?::00)?", text_of(cell)):
        hours = int(clock[1]) + int(clock[2]) / 60
    elif not (number := read_number(cell.removesuffix("h") if isinstance(cell, str) else cell)).text:
        return None
    elif number.thousands and number.mark == ",":
        raise Refusal("ambiguous_decimal", f"{quoted(cell)} may be {number.text} or {number.thousands}. Write which.")
    else:
        hours = float(number.text)
    if not 0 < hours <= _MAX_HOURS:
        raise Refusal(
            "out_of_range", f"{quoted(text_of(cell))} is not a duration above 0 and up to {_MAX_HOURS:,} hours."
        )
    return hours


def _minutes(cell: Cell) -> int | None:
    if not (text := text_of(cell)):
        return None
    match = re.fullmatch(r"([0-9]{1,5})(?:[.,]0{1,2})?(?: ?min)?", text)
    if not match or not 1 <= int(match[1]) <= _MAX_MINUTES:
        raise Refusal("out_of_range", f"{quoted(text)} is not a whole number of minutes from 1 to {_MAX_MINUTES:,}.")
    return int(match[1])


def _time(cell: Cell) -> time | None:
    if (clock := read_time(text_of(cell))) is None and cell != "":
        raise Refusal("date", f"{quoted(text_of(cell))} is not a time of day. Write it like 14:00.")
    return clock


def _starts(body: Body) -> list[datetime | None]:
    """The start may be split into a date and a time."""
    starts = read_dates(body, "start")
    for position, clock in enumerate(read_column(body, body.one("time"), _time, None)):
        if clock is None:
            continue
        start = starts[position]
        if start is None or start.time() not in (time(), clock):
            body.error("date", "This time needs a date without a time of its own.", position, "time")
        else:
            starts[position] = datetime.combine(start, clock)
    return starts
