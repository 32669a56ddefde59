"""Finds the table in a logger file by its time stamps, since its header may say anything."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.amounts import split_unit
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import is_unit, tidy_unit
from ptportal.tables.files.formats import UNCALCULATED
from ptportal.tables.files.sheet import NUMBER_LIKE, Cells, HeaderFit, Sheet, cell_at, is_blank, letter
from ptportal.tables.files.text import read_text
from ptportal.tables.files.workbook import is_workbook, read_workbook
from ptportal.tables.limits import MEGABYTE, Limits
from ptportal.tables.model import File
from ptportal.tables.parsing.stamp_columns import (
    HEADER_WITHIN,
    StampColumns,
    find_stamp_columns,
    sample_of,
    with_dates_filled_down,
    with_parts_joined,
)
from ptportal.tables.parsing.stamps import Stamp, read_stamp, read_zone

_MAX_COLUMNS = 300
_MAX_TITLE = 120  # characters
_TIME_WORD = re.compile(r"date|datum|time|zeit|fecha|heure|hora|\b(?:data|ora|day|tag|start|end)\b", re.IGNORECASE)
_ZONE_IN_TITLE = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[+-][\d:]+)?(?![a-z])", re.IGNORECASE)
_UNIT_IN_TITLE = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_MEANT_AS_UNIT = re.compile(r"pp[mbt]|g/|mol/|g ?m-?[3³]", re.IGNORECASE)
_BEGINS_AS_UNIT = re.compile(r"[^ _/]{0,2}(?:g|mol|m|L)/", re.IGNORECASE)
_ENDS_IN_UNIT = re.compile(r"\d ?[^\W\d_]|\d ?%")
_BY_VOLUME = ("ppmv", "ppbv")
_NO_STAMPS = "No column has dates and times. A logger file has a row for each reading, such as 2026-03-19 14:00;49.8."


@dataclass(frozen=True)
class LoggerColumn:
    label: str  # the header as typed, with the column's letter where that is empty or repeated
    name: str  # the header without its unit
    unit: str
    cells: Sequence[Cell]


@dataclass(frozen=True)
class LoggerTable:
    numbers: list[int]  # of the rows
    stamps: list[Stamp]
    columns: list[LoggerColumn]  # all but those of the stamps


def is_number(cell: Cell) -> bool:
    """With or without a unit."""
    if isinstance(cell, float):
        return True
    return not _is_spelled_stamp(cell) if NUMBER_LIKE.fullmatch(cell) else bool(_split(cell)[1])


def _split(cell: Cell) -> tuple[Cell, str]:
    if isinstance(cell, str) and _ENDS_IN_UNIT.search(cell):
        return split_unit(cell, _BY_VOLUME)
    return cell, ""


def _without_units(cells: list[Cell], headed: str) -> tuple[str, list[Cell]]:
    """Of "49.8 ppb". Units that differ are given as one that converts to nothing, to be refused where it matters."""
    pairs = {cell: pair for cell in set(cells) if (pair := _split(cell))[1]}
    if not pairs:
        return headed, cells
    units = {headed, *(unit for _, unit in pairs.values())} - {""}
    return " and ".join(sorted(units)), [pairs[cell][0] if cell in pairs else cell for cell in cells]


def _is_spelled_stamp(cell: Cell) -> bool:
    stamp = read_stamp(cell)
    return stamp is not None and not stamp.is_number


def find_logger_table(file: File, limits: Limits, log: Log) -> LoggerTable:
    sheet = _open(file, limits, log)
    filled = [(number, row) for number, row in enumerate(with_parts_joined(sheet.rows), 1) if not is_blank(row)]
    sample = sample_of([row for _, row in filled])
    if (place := find_stamp_columns(sample)) is None:
        log.stop("no_stamps", _NO_STAMPS)
    stamped = [row for row in sample if place.of(row)]
    width = min(max((len(row) for row in stamped), default=0), _MAX_COLUMNS)
    others = [index for index in range(width) if index not in place.indexes]
    numeric = [index for index in others if any(is_number(cell_at(row, index)) for row in stamped)]
    top = _header_position([row for _, row in filled[:HEADER_WITHIN]], place, numeric)
    header = filled[top][1] if top >= 0 else ()
    first = next((i for i in range(top + 1, len(filled)) if place.of(filled[i][1])), len(filled))

    numbers, stamps, rows = _stamped_rows(filled[first:], place, header, sheet.delimiter, log)
    if len(rows) > limits.max_rows:
        log.stop("too_many_rows", f"The file has more than {limits.max_rows:,} rows. Keep only the days of the round.")
    if not rows:
        log.stop("no_stamps", _NO_STAMPS)
    if not place.is_dated and place.main:
        stamps = with_dates_filled_down(stamps, rows, place.main - 1)
    beneath = [row for _, row in filled[top + 1 : first]] if header else []
    about_stamps = " ".join(text_of(cell_at(row, index)) for row in (header, *beneath) for index in place.indexes)
    if named := _ZONE_IN_TITLE.search(about_stamps):
        zone = read_zone(named[0])
        stamps = [stamp._replace(zone=zone) if stamp.zone is None else stamp for stamp in stamps]

    above = filled[top - 1][1] if top > 0 else ()
    indexes = [index for index in range(min(max(width, len(header)), _MAX_COLUMNS)) if index not in place.indexes]
    titles = [_title(index, header, above) for index in indexes]
    columns = []
    for index, title in zip(indexes, titles, strict=True):
        label = title if title and titles.count(title) == 1 else f"{title} (column {letter(index)})".strip()
        name, unit = _name_and_unit(title)
        unit = unit or next(filter(None, (_unit(text_of(cell_at(row, index))) for row in (header, *beneath))), "")
        columns.append(LoggerColumn(label, name, *_without_units([cell_at(row, index) for row in rows], unit)))
    return LoggerTable(numbers, stamps, columns)


def _open(file: File, limits: Limits, log: Log) -> Sheet:
    if len(file.data) > limits.max_bytes:
        log.stop("too_large", f"The file is larger than {limits.max_bytes / MEGABYTE:.3g} MB.")
    if not is_workbook(file.data):
        return read_text(file.data, limits, _fit, log)
    sheets = [sheet for sheet in read_workbook(file.data, limits, log) if _has_stamps(sheet)]
    by_name = {quoted(sheet.name, _MAX_TITLE)[1:-1]: sheet for sheet in sheets}
    if not by_name:
        log.stop("no_stamps", _NO_STAMPS)
    visible = [name for name, sheet in by_name.items() if not sheet.hidden] or list(by_name)
    chosen = [name for name in by_name if name == log.answers.get("sheet")] or visible
    if len(by_name) > 1:
        log.ask("sheet", "Which sheet holds the readings?", [(name, name) for name in by_name])
    if len(chosen) > 1:
        log.stop("ambiguous_sheet", f"Several sheets hold readings: {listed([*map(quoted, chosen)])}. Choose one.")
    log.sheet = chosen[0]
    return by_name[chosen[0]]


def _has_stamps(sheet: Sheet) -> bool:
    return find_stamp_columns(sample_of(with_parts_joined(sheet.rows))) is not None


def _fit(rows: list[Cells]) -> HeaderFit:
    """The right delimiter leaves most cells as a stamp or a number."""
    rows = [row[:_MAX_COLUMNS] for row in sample_of(with_parts_joined(rows)) if len(row) > 1]
    if not find_stamp_columns(rows):
        return HeaderFit()
    understood = [is_number(cell) or bool(read_stamp(cell)) for row in rows for cell in row if cell != ""]
    return HeaderFit(2, known=100 * sum(understood) // len(understood))


def _header_position(rows: list[Cells], place: StampColumns, numeric: list[int]) -> int:
    """Of the rows above the readings, the one that looks most like their header; −1 if there is none."""
    best, best_position = (False, False, 0), -1
    for position, row in enumerate(rows):
        if place.of(row):
            if any(is_number(cell_at(row, index)) for index in numeric):
                break
            continue
        cells = [cell_at(row, index) for index in numeric]
        titles = [text_of(cell) for cell in cells if cell != "" and not is_number(cell) and not read_stamp(cell)]
        names = [title for title in titles if not _unit(title)]
        rank = (2 * len(titles) >= len(numeric), _heads_stamps(row, place), len(names))
        if titles and (rank > best or (rank == best and not best[1])):
            best, best_position = rank, position
    return best_position


def _heads_stamps(row: Cells, place: StampColumns) -> bool:
    return all(_TIME_WORD.search(text_of(cell_at(row, index))) for index in (place.main, place.clock or place.main))


def _stamped_rows(
    filled: list[tuple[int, Cells]], place: StampColumns, header: Cells, delimiter: str, log: Log
) -> tuple[list[int], list[Stamp], list[Cells]]:
    numbers, stamps, rows, skipped = [], [], [], []
    for number, row in filled:
        if stamp := place.of(row):
            numbers.append(number)
            stamps.append(stamp)
            rows.append(row)
            has_surplus = delimiter == "," and not is_blank(row[len(header) :])
            if header and (has_surplus or (delimiter == " " and len(row) != len(header))):
                counts = f"This row has {len(row)} cells and the header has {len(header)}."
                log.error("uneven_row", f"{counts} Separate the columns with tabs or semicolons.", number)
            continue
        written = " ".join(text_of(cell_at(row, index)) for index in place.indexes).strip()
        rest = [cell for index, cell in enumerate(row) if index not in place.indexes and cell != ""]
        if UNCALCULATED in written:
            log.error(
                "spreadsheet_error", "This time has no saved result. Open the workbook and save it again.", number
            )
        elif written[:1].isdigit() and any(map(is_number, rest)):
            log.error("date", f"{quoted(written)} is not a date and time. Write it like 2026-03-19 14:00.", number)
        elif (
            row != header and len(rest) > 1 and all(cell_at(row, i) == cell_at(header, i) != "" for i in place.indexes)
        ):
            log.error("repeated_header", "Another header begins here, with other columns. Split the file.", number)
        elif row != header:
            skipped.append(number)
    if skipped:
        log.note(f"Rows without a date and time were skipped: {listed(skipped)}.")
    log.check()
    return numbers, stamps, rows


def _title(index: int, header: Cells, above: Cells) -> str:
    """Where the header's row has only the unit, the name stands above it."""
    title = text_of(cell_at(header, index))
    if not title or _unit(title):
        title = text_of(cell_at(above, index)) or title
    return quoted(title, _MAX_TITLE)[1:-1]


def _unit(text: str) -> str:
    text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text).strip()
    unit = tidy_unit(text[:_MAX_TITLE])
    if "/" in unit:  # "NO2 µg/m³" would pass for one, as "mg N/L" does
        return unit if _BEGINS_AS_UNIT.match(unit) else ""
    return unit if is_unit(unit) or re.fullmatch("pp[mbt]v?", unit) else ""


def _name_and_unit(title: str) -> tuple[str, str]:
    """Splits "O3 [ppb]", "O3 in ppb" and "O3_ppb". A unit that is garbled is kept, to be refused where it matters."""
    for found in _UNIT_IN_TITLE.finditer(title):
        remark = (found[1] or found[2] or "").strip()
        if is_unit(remark) or _MEANT_AS_UNIT.search(remark):
            return f"{title[: found.start()]} {title[found.end() :]}".strip(), tidy_unit(remark)
    for gap in islice(re.finditer(r"(?: in |[ ,_/.-])+", title), 10):
        unit = _unit(re.sub(r"(?<=g)_?(?=m3$)", "/", title[gap.end() :]))
        if gap.start() and unit:
            return title[: gap.start()], unit
    inner = next((word for word in re.split(r"[ ,_]", title)[1:] if _MEANT_AS_UNIT.search(word) and _unit(word)), "")
    return (title.replace(inner, " "), _unit(inner)) if inner else (title, "")
