"""Reads the tables of a web page, which many laboratory systems write and call xls. Each table is a sheet."""

import re
from collections import Counter
from dataclasses import dataclass, field
from html.parser import HTMLParser

from ptportal.problems import Refusal
from ptportal.quantities.cells import Cell
from ptportal.tables.files.formats import RAISED, UNCALCULATED, is_telling, percent
from ptportal.tables.files.sheet import NUMBER_LIKE, CellAllowance, Sheet, place, trim
from ptportal.tables.limits import Limits

Attributes = dict[str, str | None]

_HEADINGS = {"caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_BREAKS = {"br", "p", "div", "li", *_HEADINGS}
_UNSEEN = {"script", "style", "title", "xml"}
_INLINE = {"sup", "span", "font"}
_SECTIONS = {"thead", "tbody", "tfoot"}
_MAX_ACROSS, _MAX_DOWN = 1000, 65534  # the HTML standard's limits on a span
_MAX_SHEET_NAME = 100  # characters
_BARE_LESS_THAN = re.compile(r"""<(?=[A-Za-z][^<>="']*+<)""")  # "<LOQ</td>", which would pass for a tag
_IS_RAISED = re.compile(r"vertical-align\s*:\s*super", re.IGNORECASE)
_CLASS_RULE = re.compile(r"\.([\w-]{1,60})\s{0,20}\{([^{}]*)\}")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d|\d{4}\.\d\d?\.\d")


@dataclass
class _OpenCell:
    attributes: Attributes
    pieces: list[str] = field(default_factory=list)


@dataclass
class _Table:
    sheet: Sheet
    row: int  # the present one, or between rows the next
    column: int = 0
    in_row: bool = False
    cell: _OpenCell | None = None
    covered_to: dict[int, int] = field(default_factory=dict)  # by column, the last row that a span reaches
    ended_merges: int = 0  # how many of the sheet's merges belong to earlier sections


def read_html(text: str, limits: Limits) -> list[Sheet]:
    page = _Page(CellAllowance(limits))
    # The last tag ends any text. `close` would too, but takes quadratic time over a tag that is left open.
    page.feed(_BARE_LESS_THAN.sub("&lt;", text) + "<p>")
    if re.search("<t[dh]", page.rawdata, re.IGNORECASE):  # what the parser could not get to
        message = f"In line {page.getpos()[0]:,}, a tag or comment opens and never closes. Export the file again."
        raise Refusal("workbook", message)
    return page.finished_sheets()


class _Page(HTMLParser):
    """As in a browser, a cell, a row or a table that is not closed ends where the next begins."""

    def __init__(self, allowance: CellAllowance) -> None:
        super().__init__()
        self.allowance = allowance
        self.sheets: list[Sheet] = []
        self.tables: list[_Table] = []  # those that are open, the innermost last
        self.unseen = ""  # the open tag whose content is not displayed
        self.raised_classes: set[str] = set()
        self.raised: list[bool] = []  # for each open inline tag
        self.line: list[str] = []  # text outside any cell
        self.lines: list[str] = []  # since the last table. They become rows, since they may name a unit or a lab
        self.heading = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self.unseen = tag
        elif tag in _INLINE:
            self.raised.append(tag == "sup" or self._is_raising(dict(attrs)) or any(self.raised[-1:]))
        elif tag in _BREAKS:
            self._break()
        elif tag == "table":
            self._begin_table()
        elif self.tables and tag in ("td", "th", "tr", *_SECTIONS):
            table = self.tables[-1]
            self._end(table, tag)
            if tag not in _SECTIONS:
                table.in_row = True
            if tag in ("td", "th"):
                table.cell = _OpenCell(dict(attrs))
                self.raised = [self._is_raising(table.cell.attributes)]

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unseen:
            self.unseen = ""
        elif tag in _INLINE:
            del self.raised[-1:]
        elif tag in _BREAKS:
            self._break(is_heading=tag in _HEADINGS)
            if tag == "caption" and self.tables:
                self.tables[-1].sheet.name, self.heading = self.heading, ""
        elif self.tables and tag == "table":
            self._end(self.tables.pop(), tag)
        elif self.tables and tag in ("td", "th", "tr", *_SECTIONS):
            self._end(self.tables[-1], tag)

    def handle_data(self, data: str) -> None:
        if self.unseen == "style":
            self.raised_classes |= {name for name, rule in _CLASS_RULE.findall(data) if _IS_RAISED.search(rule)}
        elif not self.unseen:
            cell = self.tables[-1].cell if self.tables else None
            (cell.pieces if cell else self.line).append(data.translate(RAISED) if any(self.raised[-1:]) else data)

    def finished_sheets(self) -> list[Sheet]:
        while self.tables:
            self._end(self.tables.pop(), "table")
        self._break()
        if self.sheets:
            self._place_lines(self.sheets[-1], len(self.sheets[-1].rows) + 1)
        names = Counter(sheet.name for sheet in self.sheets)
        for number, sheet in enumerate(self.sheets, 1):
            if not sheet.name or names[sheet.name] > 1:
                sheet.name = f"Table {number}"
        return self.sheets

    def _is_raising(self, attributes: Attributes) -> bool:
        classes = (attributes.get("class") or "").split()
        return bool(_IS_RAISED.search(attributes.get("style") or "") or self.raised_classes.intersection(classes))

    def _break(self, *, is_heading: bool = False) -> None:
        if self.tables and (cell := self.tables[-1].cell):
            cell.pieces.append("\0")
        elif line := trim(" ".join("".join(self.line).split())):
            self.lines.append(line)
            if is_heading:
                self.heading = line[:_MAX_SHEET_NAME]
        self.line = []

    def _place_lines(self, sheet: Sheet, first: int) -> int:
        """Gives the row after them."""
        lines, self.lines = self.lines, []
        for row, line in enumerate(lines, first):
            place(sheet, row, 0, line, self.allowance)
        return first + len(lines)

    def _begin_table(self) -> None:
        if self.tables and not self.tables[-1].cell:
            self._end(self.tables.pop(), "table")
        self._break()
        sheet, self.heading = Sheet([], self.heading), ""
        self.allowance.spend(1)
        self.sheets.append(sheet)
        self.tables.append(_Table(sheet, row=0))

    def _end(self, table: _Table, tag: str) -> None:
        """Ends whatever this tag ends: the open cell, and perhaps its row and its section."""
        if table.cell:
            self._end_cell(table, table.cell)
        elif not table.row and not table.column:
            self._break()
            table.row = self._place_lines(table.sheet, 0)
        if tag in ("td", "th"):
            return
        if table.in_row:
            table.row, table.column, table.in_row = table.row + 1, 0, False
        if tag != "tr":  # no span reaches beyond its section
            merges, first = table.sheet.merges, table.ended_merges
            merges[first:] = [(top, left, min(low, table.row - 1), right) for top, left, low, right in merges[first:]]
            table.covered_to, table.ended_merges = {}, len(merges)

    def _end_cell(self, table: _Table, cell: _OpenCell) -> None:
        left = table.column
        while table.covered_to.get(left, -1) >= table.row:
            left += 1
        right = left + min(_span(cell.attributes.get("colspan")) or 1, _MAX_ACROSS) - 1
        bottom = table.row + min(_span(cell.attributes.get("rowspan")) or _MAX_DOWN, _MAX_DOWN) - 1
        self.allowance.spend(right - table.column)
        place(table.sheet, table.row, left, _content(cell), self.allowance)
        if (bottom, right) != (table.row, left):
            table.sheet.merges.append((table.row, left, bottom, right))
            table.covered_to |= dict.fromkeys(range(left, right + 1), bottom)
        table.column, table.cell, self.raised = right + 1, None, []


def _span(attribute: str | None) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", attribute or "")
    return int(digits[1]) if digits else 1


def _content(cell: _OpenCell) -> Cell:
    """Excel keeps a number's full digits in x:num, and LibreOffice in sdval."""
    lines = (" ".join(line.split()) for line in "".join(cell.pieces).split("\0"))
    shown = trim("\n".join(filter(None, lines)))
    if protected := re.fullmatch(r'="([^"]*)"', shown):  # how exporters protect 007
        return protected[1].strip()
    try:
        number = float(cell.attributes.get("x:num") or cell.attributes.get("sdval") or "")
    except ValueError:
        if not shown and "x:fmla" in cell.attributes and "x:str" not in cell.attributes:
            return UNCALCULATED
        return shown
    if shown.endswith("%"):
        return percent(number)
    is_plain = NUMBER_LIKE.fullmatch(shown) and not is_telling(shown) and not _DOTTED_DATE.match(shown)
    return number if is_plain or not shown.strip("#") else shown
