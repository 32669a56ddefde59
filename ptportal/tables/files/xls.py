"""Reads xls workbooks. Calamine gives the cells, and the file's own records say what it leaves out of them.

xlrd gives all of that by itself, but gives up on a whole workbook over a flaw in a comment, the palette or one cell's
style, where calamine reads the table. The records are described in Microsoft's [MS-XLS], section 2.4.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from struct import Struct, iter_unpack

from olefile import OleFileIO
from python_calamine import PasswordError

from ptportal.tables.files.calamine import read_worksheets
from ptportal.tables.files.formats import BUILT_IN_FORMATS, PLAIN, UNCALCULATED, RichText, Style
from ptportal.tables.files.sheet import CellAllowance, Sheet, cell_at, place
from ptportal.tables.files.xls_texts import shared_texts
from ptportal.tables.limits import Limits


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
    FONT = 0x0031
    SST = 0x00FC  # the shared strings
    CONTINUE = 0x003C  # the rest of a long record
    LABEL_SST = 0x00FD
    LABEL = 0x0204
    RICH_LABEL = 0x00D6  # of Excel 95
    RECALC_ID = 0x01C1  # names the program that last calculated the workbook
    UNCALCED = 0x005E  # the sheet was saved before it was calculated


_HEADER = Struct("<HH")  # of a record: its kind and its length
_CELL = Struct("<HHH")  # how a cell's record begins: row, column and style
_CELL_RECORDS = {_Record.NUMBER, _Record.RK, _Record.MUL_RK, _Record.FORMULA, _Record.BOOL_ERR}
_CELL_RECORDS |= {_Record.LABEL_SST, _Record.LABEL, _Record.RICH_LABEL}
_SUPERSCRIPT = b"\x01\x00"
_NO_SUCH_FONT = 4  # the fonts' numbers skip it
_CALCULATE_ON_LOAD = 0x03  # among a formula's flags
_EMPTY_QUOTES = b"\x17\x00"  # "" among a formula's tokens
_EXCEL_95 = 0x0500  # the version before Unicode
_WORKSHEET = b"\x00"


@dataclass
class _Workbook:
    sheet_starts: list[int] = field(default_factory=list)  # where each worksheet's records begin
    styles: dict[int, Style] = field(default_factory=dict)  # those that matter
    raised_fonts: set[int] = field(default_factory=set)
    texts: list[RichText] = field(default_factory=list)  # read only if a font is raised
    version: int = 0
    was_calculated: bool = False


def read_xls(data: bytes, limits: Limits) -> list[Sheet]:
    container = OleFileIO(io.BytesIO(data))
    if container.exists("EncryptedPackage"):  # an xlsx with a password is wrapped as an xls is
        raise PasswordError
    sheets = read_worksheets(data, limits)
    stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    workbook = _workbook(stream)
    allowance = CellAllowance(limits)
    for sheet, start in zip(sheets, workbook.sheet_starts, strict=True):
        formulas, is_stale = [], False
        for kind, body in _records(stream, start):
            if kind in _CELL_RECORDS:
                _complete(sheet, kind, body, workbook, allowance)
            if kind == _Record.FORMULA:
                formulas.append(body)
            elif kind == _Record.UNCALCED:
                is_stale = True
        for row, column in _uncalculated(formulas, workbook, is_stale=is_stale):
            place(sheet, row, column, UNCALCULATED, allowance)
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
    codes = dict(BUILT_IN_FORMATS)
    styles, fonts, shared, continued = [], 0, [], 0
    for kind, body in _records(stream, 0):
        if kind != _Record.CONTINUE:
            continued = kind
        if continued == _Record.SST:
            shared.append(body)
        elif kind == _Record.BOF:
            workbook.version = _integer(body[:2])
        elif kind == _Record.BOUND_SHEET and body[5:6] == _WORKSHEET:
            workbook.sheet_starts.append(_integer(body[:4]))
        elif kind == _Record.FORMAT:
            codes[_integer(body[:2])] = _format_code(body[2:], workbook.version)
        elif kind == _Record.FONT:
            if body[8:10] == _SUPERSCRIPT:
                workbook.raised_fonts.add(fonts if fonts < _NO_SUCH_FONT else fonts + 1)
            fonts += 1
        elif kind == _Record.XF:
            styles.append((_integer(body[:2]), _integer(body[2:4])))
        elif kind == _Record.RECALC_ID:
            workbook.was_calculated = True
    for number, (font, code) in enumerate(styles):
        if (style := Style(codes.get(code, ""), font in workbook.raised_fonts)).matters:
            workbook.styles[number] = style
    if workbook.raised_fonts and shared:
        workbook.texts = shared_texts(shared)
    return workbook


def _format_code(text: bytes, version: int) -> str:
    """Skips the text's length, since it fills the rest of its record."""
    if version == _EXCEL_95:
        return text[1:].decode("cp1252", "replace")
    has_wide_characters = _integer(text[2:3]) & 1
    return text[3:].decode("utf-16-le" if has_wide_characters else "latin-1", "replace")


def _complete(sheet: Sheet, kind: int, body: bytes, workbook: _Workbook, allowance: CellAllowance) -> None:
    """Adds what calamine left out of this record's cells. A number itself always comes from calamine."""
    row, first_column, first_style = _CELL.unpack_from(body)
    value = body[_CELL.size :]
    if _is_error(kind, value):
        place(sheet, row, first_column, "#ERROR!", allowance)
        return
    if row >= len(sheet.rows):
        return
    if rich := _rich_text(kind, value, workbook):
        seen = rich.seen(workbook.styles.get(first_style, PLAIN), workbook.raised_fonts)
        place(sheet, row, first_column, seen, allowance)
        return
    styles = [first_style]
    if kind == _Record.MUL_RK:  # after the row and first column, six bytes for each cell, and then the last column
        styles = [_integer(body[start : start + 2]) for start in range(4, len(body) - 2, 6)]
    for column, style in enumerate(styles, first_column):
        if style in workbook.styles:
            place(sheet, row, column, workbook.styles[style].seen(cell_at(sheet.rows[row], column)), allowance)


def _rich_text(kind: int, value: bytes, workbook: _Workbook) -> RichText | None:
    """A text whose font changes on the way, in a workbook where that can raise a digit."""
    if kind == _Record.LABEL_SST and (index := _integer(value[:4])) < len(workbook.texts):
        return workbook.texts[index] if workbook.texts[index].runs else None
    if kind == _Record.RICH_LABEL and workbook.raised_fonts and workbook.version == _EXCEL_95:
        end = 2 + _integer(value[:2])
        return RichText(value[2:end].decode("cp1252", "replace"), tuple(iter_unpack("BB", value[end + 1 :])))
    return None


def _uncalculated(formulas: list[bytes], workbook: _Workbook, *, is_stale: bool) -> Iterator[tuple[int, int]]:
    """The places of the formulas whose result is only what their writer puts there: empty text, or zero.

    Both can be true results, so they are believed where a spreadsheet program has calculated the workbook.
    """
    if workbook.was_calculated and not is_stale:
        return
    some_have_results = any(body[6:14] != bytes(8) and not _is_empty_text(body[6:14]) for body in formulas)
    for body in formulas:
        row, column, _ = _CELL.unpack_from(body)
        result, flags, tokens = body[6:14], body[14], body[22:]
        if _is_empty_text(result) and not (some_have_results and _EMPTY_QUOTES in tokens):
            yield row, column
        if result == bytes(8) and (is_stale or flags & _CALCULATE_ON_LOAD):
            yield row, column


def _is_empty_text(result: bytes) -> bool:
    return result[6:8] == b"\xff\xff" and result[0] == 3


def _is_error(kind: int, value: bytes) -> bool:
    if kind == _Record.BOOL_ERR:
        return value[1:2] == b"\x01"
    # A formula's result that ends in FF FF is not a number, and then its first byte says what it is.
    return kind == _Record.FORMULA and value[6:8] == b"\xff\xff" and value[0] == 2
