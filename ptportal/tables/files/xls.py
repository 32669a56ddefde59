"""Reads xls workbooks. Calamine gives the cells, and the file's own records say which are errors or have a format.

xlrd gives all of that by itself, but gives up on a whole workbook over a flaw in a comment, the palette or one cell's
style, where calamine reads the table. The records are described in Microsoft's [MS-XLS], section 2.4.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from struct import Struct

from olefile import OleFileIO
from python_calamine import PasswordError

from ptportal.quantities.cells import Cell
from ptportal.tables.files.calamine import read_worksheets
from ptportal.tables.files.formats import PERCENT_FORMATS, adds_something, as_seen
from ptportal.tables.files.sheet import Sheet, cell_at
from ptportal.tables.model import Limits


class _Record(IntEnum):
    BOF = 0x0809  # begins the workbook's own records, a sheet's, or those of a chart within a sheet
    EOF = 0x000A
    BOUND_SHEET = 0x0085
    FORMAT = 0x041E
    XF = 0x00E0  # a style
    NUMBER = 0x0203
    RK = 0x027E  # a number in four bytes
    MUL_RK = 0x00BD  # several of those, side by side
    FORMULA = 0x0006
    BOOL_ERR = 0x0205


_HEADER = Struct("<HH")  # of a record: its kind and its length
_CELL = Struct("<HHH")  # how a cell's record begins: row, column and style
_CELL_RECORDS = {_Record.NUMBER, _Record.RK, _Record.MUL_RK, _Record.FORMULA, _Record.BOOL_ERR}
_EXCEL_95 = 0x0500  # the version before Unicode
_WORKSHEET = b"\x00"


@dataclass
class _Workbook:
    sheet_starts: list[int] = field(default_factory=list)  # where each worksheet's records begin
    formats: dict[int, str] = field(default_factory=dict)  # by style, those that add something to a number


def read_xls(data: bytes, limits: Limits) -> list[Sheet]:
    container = OleFileIO(io.BytesIO(data))
    if container.exists("EncryptedPackage"):  # an xlsx with a password is wrapped as an xls is
        raise PasswordError
    sheets = read_worksheets(data, limits)
    stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    workbook = _workbook(stream)
    for sheet, start in zip(sheets, workbook.sheet_starts, strict=True):
        for kind, body in _records(stream, start):
            if kind in _CELL_RECORDS:
                _complete(sheet, kind, body, workbook.formats)
    return sheets


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record from the BOF here to its EOF, without those of a chart in between."""
    depth = 0
    while position + _HEADER.size <= len(stream):
        kind, length = _HEADER.unpack_from(stream, position)
        position += _HEADER.size + length
        if kind == _Record.BOF:
            depth += 1
        if depth <= 1:
            yield kind, stream[position - length : position]
        if kind == _Record.EOF:
            depth -= 1
            if depth <= 0:
                return


def _integer(field: bytes) -> int:
    return int.from_bytes(field, "little")


def _workbook(stream: bytes) -> _Workbook:
    workbook = _Workbook()
    version = 0
    codes = dict(PERCENT_FORMATS)
    format_of_each_style = []
    for kind, body in _records(stream, 0):
        if kind == _Record.BOF:
            version = _integer(body[:2])
        elif kind == _Record.BOUND_SHEET and body[5:6] == _WORKSHEET:
            workbook.sheet_starts.append(_integer(body[:4]))
        elif kind == _Record.FORMAT:
            codes[_integer(body[:2])] = _format_code(body[2:], version)
        elif kind == _Record.XF:
            format_of_each_style.append(_integer(body[2:4]))
    for style, number in enumerate(format_of_each_style):
        if adds_something(codes.get(number, "")):
            workbook.formats[style] = codes[number]
    return workbook


def _format_code(text: bytes, version: int) -> str:
    """Skips the text's length, since it fills the rest of its record."""
    if version == _EXCEL_95:
        return text[1:].decode("cp1252", "replace")
    has_wide_characters = _integer(text[2:3]) & 1
    return text[3:].decode("utf-16-le" if has_wide_characters else "latin-1", "replace")


def _complete(sheet: Sheet, kind: int, body: bytes, formats: dict[int, str]) -> None:
    """Adds what calamine left out of this record's cells. A number itself always comes from calamine."""
    row, first_column, first_style = _CELL.unpack_from(body)
    if row >= len(sheet.rows):
        return
    if _is_error(kind, body[_CELL.size :]):
        _replace(sheet, row, first_column, "#ERROR!")
        return
    styles = [first_style]
    if kind == _Record.MUL_RK:  # after the row and first column, six bytes for each cell, and then the last column
        styles = [_integer(body[start : start + 2]) for start in range(4, len(body) - 2, 6)]
    for column, style in enumerate(styles, first_column):
        if style in formats and isinstance(number := cell_at(sheet.rows[row], column), float):
            _replace(sheet, row, column, as_seen(number, formats[style]))


def _is_error(kind: int, value: bytes) -> bool:
    if kind == _Record.BOOL_ERR:
        return value[1:2] == b"\x01"
    # A formula's result that ends in FF FF is not a number, and then its first byte says what it is.
    return kind == _Record.FORMULA and value[6:8] == b"\xff\xff" and value[0] == 2


def _replace(sheet: Sheet, row: int, column: int, cell: Cell) -> None:
    cells = sheet.rows[row]
    sheet.rows[row] = [*cells[:column], cell, *cells[column + 1 :]]
