"""Writes tables as CSV and xlsx. Text never becomes a formula, and the readers get back what was written."""

import codecs
import io
import math
import numbers
import operator
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice, repeat
from types import NoneType
from typing import TYPE_CHECKING, cast

import msgspec

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

# Excel's limits.
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
CELL_CHARACTERS = 32_767
_NAME_CHARACTERS = 31  # of a sheet

_ROOM_FOR_COUNT = 5  # characters at the end of a sheet's name, for the number that sets it apart from its namesakes
# The width of a column, in characters.
_NARROWEST = 11
_WIDEST = 60
_MARGIN = 2

# Text that a spreadsheet might run, or that looks as if it had been escaped already.
FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?")
# A spreadsheet that splits at semicolons or tabs would start a new cell inside our text.
_INNER_FORMULA = re.compile(r"([;\t])(?=['\" ]*[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')  # RFC 4180
_MAY_NEED_CARE = re.compile(r'[=+\-@＝＋－＠,"\r\n]')  # text without any of these is written as it is
_BLOCK = 2000  # rows that are written together


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, one short of what some need to read back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper()


def _plain(cell: object) -> str | int | float | None:
    if cell is None or isinstance(cell, str):
        return cell
    if type(cell) is float and math.isfinite(cell):  # most cells, which the checks below would slow down
        return cell
    if isinstance(cell, bool) or type(cell).__name__ == "bool":  # numpy has its own
        return "yes" if cell else "no"
    if isinstance(cell, numbers.Integral):
        return int(cell)
    if isinstance(cell, numbers.Real | Decimal):
        number = float(cell)
        if math.isnan(number):
            return None
        return number if math.isfinite(number) else str(number)
    if type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    return str(cell)


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles µ."""
    out = io.BytesIO()
    out.write(codecs.BOM_UTF8 + _lines([[_field(title) for title in header]]))
    remaining = iter(rows)
    while block := list(islice(remaining, _BLOCK)):
        if block[0] and len(set(map(len, block))) == 1:
            out.write(_lines_of_columns(zip(*block, strict=True)))
        else:
            out.write(_lines([_guarded_field(cell) for cell in row] for row in block))
    return out.getvalue()


def write_csv_columns(columns: Mapping[str, Sequence[object]]) -> bytes:
    """The same for a table that is at hand by its columns."""
    parts = [write_csv(list(columns), ())]
    for start in range(0, max(map(len, columns.values())), _BLOCK):
        parts.append(_lines_of_columns(cells[start : start + _BLOCK] for cells in columns.values()))
    return b"".join(parts)


def _lines_of_columns(columns: Iterable[Sequence[object]]) -> bytes:
    return _lines(zip(*map(_column_fields, columns), strict=True))


def _lines(rows: Iterable[Sequence[str]]) -> bytes:
    """A row's only field is quoted if it is empty, or the row would be taken for a blank line."""
    lines = [",".join(fields) or ('""' if fields else "") for fields in rows]
    return "\r\n".join([*lines, ""]).encode(errors="replace")


def _field(cell: object) -> str:
    cell = _plain(cell)
    if not isinstance(cell, str):
        return "" if cell is None else repr(cell)
    if FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        cell = "'" + cell
    if _NEEDS_QUOTES.search(cell):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _guarded_field(cell: object) -> str:
    if type(cell) is str and not _MAY_NEED_CARE.search(cell):
        return cell
    return _field(_INNER_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell)


def _column_fields(cells: Sequence[object]) -> Iterable[str]:
    """What `_guarded_field` makes of each cell, but quicker where they are all of one kind."""
    first = cells[0]
    if first is cells[-1] and all(map(operator.is_, cells, repeat(first))):
        return [_guarded_field(first)] * len(cells)
    kinds = set(map(type, cells)) - {NoneType}
    if kinds == {float}:
        return _number_fields(cast(Sequence[float | None], cells))
    if kinds == {str} and None not in cells and not _MAY_NEED_CARE.search("".join(cast(Sequence[str], cells))):
        return cast(Sequence[str], cells)
    if kinds <= {str, bool} or kinds == {int}:
        fields = {cell: _guarded_field(cell) for cell in set(cells)}
        return map(fields.__getitem__, cells)
    return map(_guarded_field, cells)


def _number_fields(cells: Sequence[float | None]) -> list[str]:
    """msgspec finds the same shortest digits as `repr`, ten times as fast.

    It differs where `repr` has an exponent, and gives an infinity as null, like None and NaN.
    """
    text = msgspec.json.encode(cells).decode()[1:-1]
    fields = text.replace("null", "").split(",")
    has_infinity = "null" in text and (math.inf in cells or -math.inf in cells)
    if has_infinity or "e" in text or "0.0000" in text:
        for position, field in enumerate(fields):
            if (has_infinity and not field) or "e" in field or "0.0000" in field:
                fields[position] = _field(cells[position])
    return fields


def unescape(text: str) -> str:
    """Takes off the apostrophes that `write_csv` puts on."""
    if text.startswith("'") and FORMULA.match(text, 1):
        text = text[1:]
    return re.sub(r"([;\t])'(?=['\" ]*[=+\-@])", r"\1", text)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    name = base = re.sub(r"[\[\]:*?/\\]", " ", wanted)[:_NAME_CHARACTERS].strip("' ") or "Sheet"
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{base[: _NAME_CHARACTERS - _ROOM_FOR_COUNT]} {count}"
    taken.add(name.lower())
    return name


def write_xlsx(
    sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[object]]]], *, in_memory: bool = True
) -> bytes:
    """Unless `in_memory`, the rows go through temporary files, and the memory does not grow with them."""
    import xlsxwriter

    out = io.BytesIO()
    taken: set[str] = set()
    with xlsxwriter.Workbook(out, {"in_memory": in_memory, "constant_memory": not in_memory}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        as_text = book.add_format({"num_format": "@"})  # so that 007 stays 007 when someone edits the cell
        for name, (header, rows) in sheets.items():
            for titles, part in _parts(header, list(rows)) if in_memory else _streamed_parts(header, rows):
                _write_sheet(book.add_worksheet(_sheet_name(name, taken)), titles, part, bold, as_text)
    return out.getvalue()


def _parts(
    header: Sequence[str], rows: Sequence[Sequence[object]]
) -> Iterator[tuple[Sequence[str], Iterable[Sequence[object]]]]:
    """The table in pieces that each fit a worksheet, under their own headers."""
    height = SHEET_ROWS - 1
    width = max([len(header), *map(len, rows)])
    for top in range(0, max(len(rows), 1), height):
        for left in range(0, max(width, 1), SHEET_COLUMNS):
            columns = slice(left, left + SHEET_COLUMNS)
            yield header[columns], [row[columns] for row in rows[top : top + height]]


def _streamed_parts(
    header: Sequence[str], rows: Iterable[Sequence[object]]
) -> Iterator[tuple[Sequence[str], Iterable[Sequence[object]]]]:
    """As `_parts`, for a table that is narrow enough. Each part is to be read before the next is asked for."""
    rest, height = iter(rows), SHEET_ROWS - 1
    yield header, islice(rest, height)
    for first in rest:
        yield header, chain([first], islice(rest, height - 1))


def _write_sheet(
    sheet: "Worksheet",
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    header_style: object,
    text_style: object,
) -> None:
    sheet.freeze_panes(1, 0)
    widths = {column: len(title) for column, title in enumerate(header)}
    for column, title in enumerate(header):
        write_text(sheet, 0, column, title, header_style)
    for number, row in enumerate(rows, start=1):
        for column, cell in enumerate(map(_plain, row)):
            if isinstance(cell, str) and cell:
                write_text(sheet, number, column, cell, text_style)
                widths[column] = max(widths.get(column, 0), len(cell))
            elif isinstance(cell, int | float):
                sheet.write_number(number, column, _Exact(cell) if isinstance(cell, float) else cell)
    for column, width in widths.items():
        sheet.set_column(column, column, min(max(width + _MARGIN, _NARROWEST), _WIDEST))


def _fitted(text: str) -> str:
    """The text, or as much as a cell holds with a remark that says so. Excel counts in pairs of UTF-16 bytes."""
    if 2 * len(text) <= CELL_CHARACTERS:
        return text
    encoded = text.encode("utf-16-le", errors="replace")
    if len(encoded) <= 2 * CELL_CHARACTERS:
        return text
    remark = f"… [Cut to fit a cell. The CSV download has all {len(text):,} characters.]"
    return encoded[: 2 * (CELL_CHARACTERS - len(remark))].decode("utf-16-le", errors="ignore") + remark


def write_text(sheet: "Worksheet", row: int, column: int, text: str, style: object) -> None:
    text = _fitted(text)
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
