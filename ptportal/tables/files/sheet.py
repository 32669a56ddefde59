"""A grid of cells, whatever it came from."""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from string import ascii_uppercase
from typing import NamedTuple

from ptportal.problems import Refusal
from ptportal.quantities.cells import Cell
from ptportal.tables.limits import Limits

Cells = Sequence[Cell]

_INVISIBLE = re.compile(
    "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]"
    "|(?<![\u0600-\U0010ffff])[\u200c\u200d]"  # joiners are part of the spelling in some scripts
)
CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]")
NUMBER_LIKE = re.compile(r"[-+−<>≤≥]? ?[.,]?\d[\d.,' ]*(?:[eE][-+−]?\d+)?")
_HUGE = 10**200  # out of any reader's range; Python refuses to write out integers of some thousand digits


class HeaderFit(NamedTuple):
    """How well a row would do as the header. The greater fit is the better one."""

    required: int = 0  # the required columns that it names
    known: int = 0  # its titles that are recognised
    even: int = 0  # where none is: the rows that split into equally many cells


@dataclass
class Sheet:
    rows: list[Cells]  # rows[0] is row 1
    name: str | None = None  # of a worksheet
    hidden: bool = False
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)  # top, left, bottom, right; from 0
    delimiter: str = ""  # of a text file
    code_page_assumed: bool = False
    multiline: list[int] = field(default_factory=list)  # the rows of a text file that span several lines


def trim(text: str) -> str:
    return (text if text.isascii() else _INVISIBLE.sub("", text)).strip()


def to_cell(value: object) -> Cell:
    if isinstance(value, str):
        return trim(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, numbers.Integral):
        return str(value) if abs(int(value)) < _HUGE else math.inf
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return str(value)
    raise TypeError("A cell must be text or a number.")


def cell_at(row: Cells, index: int) -> Cell:
    return row[index] if index < len(row) else ""


def is_blank(row: Cells) -> bool:
    return row.count("") == len(row)


def letter(column: int) -> str:
    """A column's name in a spreadsheet: 0 is A, 26 is AA."""
    laps, place = divmod(column, len(ascii_uppercase))
    before = letter(laps - 1) if laps > 0 else ""
    return before + ascii_uppercase[place]


class CellAllowance:
    """Keeps a workbook within its number of cells."""

    def __init__(self, limits: Limits) -> None:
        self.most = self.left = limits.max_cells

    def check_extent(self, height: int, width: int) -> None:
        if height * width > self.most:
            raise Refusal(
                "too_many_cells",
                f"A sheet reaches to column {letter(width - 1)} and row {height:,}, which makes more than "
                f"{self.most:,} cells. Delete any stray cells far from the table.",
            )

    def spend(self, cells: int) -> None:
        self.left -= cells
        if self.left < 0:
            raise Refusal("too_many_cells", f"The workbook has more than {self.most:,} cells. Keep only the table.")


def place(sheet: Sheet, row: int, column: int, cell: Cell, allowance: CellAllowance) -> None:
    """Puts a cell on a sheet, which grows as far as it must."""
    if cell == "":
        return
    allowance.check_extent(row + 1, column + 1)
    if (more := row + 1 - len(sheet.rows)) > 0:
        allowance.spend(more - 1)
        sheet.rows += [()] * more
    cells = sheet.rows[row]
    if not isinstance(cells, list):
        cells = sheet.rows[row] = list(cells)
    if (more := column + 1 - len(cells)) > 0:
        allowance.spend(more)
        cells += [""] * more
    cells[column] = cell
