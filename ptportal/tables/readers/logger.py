"""Reads a logger file: each gas's readings, by their time on the clock at the site."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from statistics import median_low

from ptportal.problems import InputError, Log, Refusal, listed, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.numerals import Number, read_number, spreadsheet_error
from ptportal.tables.files.formats import UNCALCULATED
from ptportal.tables.limits import Limits
from ptportal.tables.model import File
from ptportal.tables.parsing.logger_columns import choose_columns, status_column, without_name_column
from ptportal.tables.parsing.logger_layout import LoggerColumn, find_logger_table
from ptportal.tables.parsing.stamps import Span, moments, read_offset

_BY_VOLUME = {"ppmv": "ppm", "ppbv": "ppb"}  # in a gas, a share by volume is one by amount
_MARKS = {"point": ".", "comma": ","}
# What loggers write for a missing reading: a row of nines, 8888, the end of a range of integers, or a round negative.
_SENTINEL = re.compile(r"(?:-?(?:9{3,}(?:\.9+)?|8888|7777|7999|6999|3276[78]|65535)|-99(?:\.9+)?|-[1-9]00+)(?:\.?0*)")
_NEAR = Decimal("0.1")  # as a share: such a number is a true reading if others come this near to it
_FEWEST_ROWS = 20  # of a file that is taken for a logger's without being told
_RUN_TITLES = {"run", "sample", "level", "lab", "laboratory", "replicate"}


@dataclass
class Series:
    """One measurand's readings."""

    column: str  # its label
    unit: str
    readings: dict[datetime, list[Decimal]] = field(default_factory=dict)  # in order; several where a stamp repeats
    status_column: str = ""
    flags: dict[datetime, str] = field(default_factory=dict)  # where the status is not the usual one


@dataclass(frozen=True)
class Logger:
    series: dict[str, Series]  # by measurand
    pace: timedelta
    first: datetime
    last: datetime


def is_logger_file(file: File, limits: Limits) -> bool:
    """Whether a file that is not a table of results has many stamped rows, and names no runs."""
    try:
        table = find_logger_table(file, limits, Log(file.name, None))
    except InputError as error:
        return error.problems[0].code in ("ambiguous_sheet", "repeated_header")
    names_runs = any(column.name.lower() in _RUN_TITLES for column in table.columns)
    return not names_runs and len({stamp.clock for stamp in table.stamps}) >= _FEWEST_ROWS


def read_logger(file: File, measurands: Sequence[str], spans: Sequence[Span], limits: Limits, log: Log) -> Logger:
    """`spans` has the runs' times, which may settle what the dates leave open. Raises InputError."""
    try:
        offset = read_offset(log.answers.get("offset", ""))
    except Refusal as refusal:
        log.stop(refusal.code, refusal.message)
    table = find_logger_table(file, limits, log)
    columns = without_name_column(table.columns)
    chosen = choose_columns(columns, measurands, log)
    times = [moment + offset for moment in moments(table.stamps, [(a - offset, b - offset) for a, b in spans], log)]
    log.check()
    if offset:
        direction = "forward" if offset > timedelta() else "back"
        log.note(f"The logger's clock was moved {direction} by {in_words(abs(offset))}.")
    distinct = sorted(set(times))
    if len(distinct) < 2:
        log.stop("no_stamps", "All readings have the same time, so the logger's pace cannot be told.")

    numbers = _read_numbers(list(chosen.values()), table.numbers, log)
    series = {}
    for measurand, column in chosen.items():
        one = series[measurand] = Series(column.label, _BY_VOLUME.get(column.unit, column.unit))
        readings, missing = defaultdict(list), _sentinels(column.label, numbers[column.label], log)
        for moment, cell in zip(times, column.cells, strict=True):
            if (value := numbers[column.label].get(cell)) is not None and value not in missing:
                readings[moment].append(value)
        one.readings = dict(sorted(readings.items()))
        if status := status_column(column, columns, measurands):
            one.status_column, one.flags = status.label, _flags(status, column, times)
    pace = median_low(later - earlier for earlier, later in pairwise(distinct))
    return Logger(series, pace, distinct[0], distinct[-1])


def in_words(length: timedelta) -> str:
    minutes, seconds = divmod(round(length.total_seconds()), 60)
    parts = ((minutes // 60, "h"), (minutes % 60, "min"), (seconds, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def _read_numbers(columns: list[LoggerColumn], rows: list[int], log: Log) -> dict[str, dict[Cell, Decimal]]:
    """By column, the value of each different cell that is a number. Any other is a status, and no reading."""
    found: dict[str, dict[Cell, Number]] = {}
    for column in columns:
        numbers, words = found.setdefault(column.label, {}), Counter[str]()
        for cell, count in Counter(column.cells).items():
            if cell == UNCALCULATED:
                refusal = spreadsheet_error(UNCALCULATED)
                log.error(refusal.code, refusal.message, rows[column.cells.index(cell)], column.label)
            elif number := _number(cell):
                numbers[cell] = number
            elif cell != "":
                words[text_of(cell)] += count
        if words:
            shown = listed([f"{quoted(word, 20)} ({count:,})" for word, count in words.most_common()])
            log.note(f"In column {quoted(column.label)}, these were not counted as readings: {shown}.")
    mark = _decimal_mark({cell: number for numbers in found.values() for cell, number in numbers.items()}, log)
    log.check()
    return {
        label: {cell: Decimal(n.thousands if n.thousands and n.mark != mark else n.text) for cell, n in numbers.items()}
        for label, numbers in found.items()
    }


def _number(cell: Cell) -> Number | None:
    try:
        number = read_number(cell)
    except Refusal:
        return None
    return number if number.text else None


def _decimal_mark(numbers: Mapping[Cell, Number], log: Log) -> str:
    """It matters only for a cell such as 1,234."""
    doubtful = {cell: number for cell, number in numbers.items() if number.thousands}
    shown = {number.mark for number in numbers.values() if number.mark and not number.thousands}
    if answer := _MARKS.get(log.answers.get("decimal", "")):
        return answer
    if len(shown) == 1:
        return shown.pop()
    if not doubtful or (not shown and all(number.mark == "." for number in doubtful.values())):
        return "."  # what programs write
    cell, number = next(iter(doubtful.items()))
    choices = {name: number.text if mark == number.mark else number.thousands for name, mark in _MARKS.items()}
    log.ask("decimal", f"What is {quoted(cell)}?", [(name, f"{n} (decimal {name})") for name, n in choices.items()])
    log.stop("ambiguous_decimal", f"{quoted(cell)} may be {number.text} or {number.thousands}. Say which.")


def _sentinels(label: str, numbers: Mapping[Cell, Decimal], log: Log) -> set[Decimal]:
    values = set(numbers.values())
    suspects = {value for value in values if _SENTINEL.fullmatch(f"{value:f}")}
    others = sorted(values - suspects)
    missing = set()
    for value in suspects:
        nearest = bisect_left(others, value - _NEAR * abs(value))
        if nearest == len(others) or others[nearest] > value + _NEAR * abs(value):
            missing.add(value)
    if stated := log.answers.get("missing"):
        if (number := _number(stated)) is None:
            log.stop("not_a_number", f"The value for a missing reading must be a number, not {quoted(stated)}.")
        missing |= values & {Decimal(number.text)}
    if missing:
        log.note(f"In column {quoted(label)}, {listed(sorted(missing))} was taken to mark a missing reading.")
    return missing


def _flags(status: LoggerColumn, column: LoggerColumn, times: Sequence[datetime]) -> dict[datetime, str]:
    rows = zip(times, status.cells, column.cells, strict=True)
    states = [(moment, text_of(state)) for moment, state, cell in rows if cell != ""]
    counts = Counter(state for _, state in states)
    good = {state for state in counts if state.lower() in ("", "0", "ok", "valid")}
    usual = good or {state for state, _ in counts.most_common(1)}
    return {moment: state for moment, state in states if state not in usual}
