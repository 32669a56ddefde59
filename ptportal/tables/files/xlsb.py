"""Reads xlsb workbooks. Calamine would lose their merged cells, errors, formats and raised digits.

The records are described in Microsoft's [MS-XLSB], section 2.4.
"""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from struct import iter_unpack, unpack, unpack_from

from ptportal.quantities.cells import Cell
from ptportal.tables.files.formats import (
    BUILT_IN_FORMATS,
    PLAIN,
    UNCALCULATED,
    RichText,
    Style,
    is_date_format,
    serial_as_text,
)
from ptportal.tables.files.package import part_of_kind, related_parts
from ptportal.tables.files.sheet import CellAllowance, Sheet, place, to_cell
from ptportal.tables.limits import Limits


class _Record(IntEnum):
    ROW = 0
    BLANK = 1
    RK = 2  # a number in four bytes
    ERROR = 3
    BOOLEAN = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    FORMULA_TEXT = 8
    FORMULA_NUMBER = 9
    FORMULA_BOOLEAN = 10
    FORMULA_ERROR = 11
    SHARED_ITEM = 19
    FONT = 43
    FORMAT = 44
    XF = 47  # a style
    RICH_TEXT = 62
    PROPERTIES = 153
    SHEET = 156
    CALCULATION = 157
    MERGE = 176
    BEGIN_CELL_XFS = 617


_CELLS = {*range(_Record.BLANK, _Record.FORMULA_ERROR + 1), _Record.RICH_TEXT}
# These are BLANK to SHARED_TEXT without a column, which is the one after the last.
_SHORT_CELLS = dict(zip(range(12, 19), range(_Record.BLANK, _Record.SHARED_TEXT + 1), strict=True))
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}
_SUPERSCRIPT = b"\x01\x00"
_DAYS_1900_TO_1904 = 1462


@dataclass
class _Workbook:
    styles: dict[int, Style] = field(default_factory=dict)
    raised_fonts: set[int] = field(default_factory=set)
    texts: list[RichText] = field(default_factory=list)
    first_day: int = 0  # of its calendar
    awaits_calculation: bool = False


def read_xlsb(archive: zipfile.ZipFile, main: str, limits: Limits) -> list[Sheet]:
    parts, book = related_parts(archive, main), _Workbook()
    if styles := part_of_kind(parts, "styles"):
        _read_styles(archive.read(styles), book)
    if texts := part_of_kind(parts, "sharedStrings"):
        book.texts = [_rich_text(body) for kind, body in _records(archive.read(texts)) if kind == _Record.SHARED_ITEM]
    sheets: dict[str, Sheet] = {}  # by part
    for kind, body in _records(archive.read(main)):
        if kind == _Record.PROPERTIES and body[0] & 1:
            book.first_day = _DAYS_1900_TO_1904
        elif kind == _Record.CALCULATION:
            book.awaits_calculation = bool(int.from_bytes(body[24:25]) & 1)
        elif kind == _Record.SHEET:
            link, end = _text(body, 8)
            if link and parts[link].kind == "worksheet":
                sheets[parts[link].name] = Sheet([], _text(body, end)[0], hidden=body[0] != 0)
    allowance = CellAllowance(limits)
    for name, sheet in sheets.items():
        _read_sheet(archive.read(name), sheet, book, allowance)
    return list(sheets.values())


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(data):
        kind, position = _short_integer(data, position)
        length, position = _short_integer(data, position)
        if position + length > len(data):
            raise ValueError("The part is cut short.")
        yield kind, data[position : position + length]
        position += length


def _short_integer(data: bytes, position: int) -> tuple[int, int]:
    """Seven bits to a byte, whose eighth says that another follows. Gives the number, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, position


def _text(body: bytes, start: int) -> tuple[str, int]:
    """The text, and where it ends. A length of −1 stands for none."""
    (length,) = unpack_from("<i", body, start)
    end = start + 4 + 2 * max(length, 0)
    return body[start + 4 : end].decode("utf-16-le", "replace"), end


def _rich_text(body: bytes) -> RichText:
    text, end = _text(body, 1)
    if not body[0] & 1:
        return RichText(text)
    (count,) = unpack_from("<I", body, end)
    return RichText(text, tuple(iter_unpack("<HH", body[end + 4 : end + 4 + 4 * count])))


def _read_styles(data: bytes, book: _Workbook) -> None:
    codes, fonts, is_for_cells = dict(BUILT_IN_FORMATS), 0, False
    for kind, body in _records(data):
        if kind == _Record.FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind == _Record.FONT:
            if body[6:8] == _SUPERSCRIPT:
                book.raised_fonts.add(fonts)
            fonts += 1
        elif kind == _Record.BEGIN_CELL_XFS:
            is_for_cells = True
        elif kind == _Record.XF and is_for_cells:
            code, font = unpack_from("<HH", body, 2)
            book.styles[len(book.styles)] = Style(codes.get(code, ""), font in book.raised_fonts)


def _read_sheet(data: bytes, sheet: Sheet, book: _Workbook, allowance: CellAllowance) -> None:
    row, column = 0, -1
    for kind, body in _records(data):
        if kind == _Record.ROW:
            row, column = unpack_from("<I", body)[0], -1
        elif kind == _Record.MERGE:
            top, bottom, left, right = unpack_from("<4I", body)
            sheet.merges.append((top, left, bottom, right))
        elif kind in _CELLS:
            (column,) = unpack_from("<I", body)
            place(sheet, row, column, _cell(kind, body[4:], book), allowance)
        elif kind in _SHORT_CELLS:
            column += 1
            place(sheet, row, column, _cell(_SHORT_CELLS[kind], body, book), allowance)


def _cell(kind: int, body: bytes, book: _Workbook) -> Cell:
    style, value = book.styles.get(int.from_bytes(body[:3], "little"), PLAIN), body[4:]
    match kind:
        case _Record.BLANK:
            return ""
        case _Record.ERROR | _Record.FORMULA_ERROR:
            return _ERRORS.get(value[0], "#ERROR!")
        case _Record.BOOLEAN | _Record.FORMULA_BOOLEAN:
            return to_cell(bool(value[0]))
        case _Record.TEXT | _Record.FORMULA_TEXT:
            return RichText(_text(value, 0)[0]).seen(style, book.raised_fonts)
        case _Record.RICH_TEXT:
            return _rich_text(value).seen(style, book.raised_fonts)
        case _Record.SHARED_TEXT:
            return book.texts[unpack_from("<I", value)[0]].seen(style, book.raised_fonts)
    number = _rk(value) if kind == _Record.RK else unpack_from("<d", value)[0]
    if kind == _Record.FORMULA_NUMBER and number == 0 and book.awaits_calculation:
        return UNCALCULATED
    return serial_as_text(number, book.first_day) if is_date_format(style.code) else style.seen(number)


def _rk(value: bytes) -> float:
    """Thirty bits of an integer or of a double. The other two say which, and whether it is in hundredths (2.5.122)."""
    (bits,) = unpack_from("<i", value)
    number = (
        float(bits >> 2) if bits & 2 else unpack("<d", bytes(4) + (bits & ~3).to_bytes(4, "little", signed=True))[0]
    )
    return number / 100 if bits & 1 else number
