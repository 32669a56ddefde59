"""Reads OpenDocument spreadsheets. Calamine would lose their merged cells, errors and percentages."""

import re
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import is_unit
from ptportal.tables.files.formats import RAISED, UNCALCULATED, is_telling, percent
from ptportal.tables.files.sheet import CellAllowance, Sheet, trim
from ptportal.tables.limits import Limits

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_WITH_UNIT = re.compile(r"[-−]?(?P<digits>\d[\d.,' ]{0,30}?(?:[.,](?P<fraction>\d{1,30}))?) ?(?P<unit>[^\d.,' ].*)")


def read_ods(content: IO[bytes], limits: Limits) -> list[Sheet]:
    sheets, sheet, allowance = [], Sheet([]), CellAllowance(limits)
    hidden_styles, raised_styles = set(), set()
    height = 0  # counts the empty rows, of which a sheet usually ends with a million
    for _, element in iterparse(content):
        if element.tag == _STYLE + "style":
            if any(child.get(_TABLE + "display") == "false" for child in element):
                hidden_styles.add(element.get(_STYLE + "name"))
            if any(re.match("super|[1-9]", child.get(_STYLE + "text-position", "")) for child in element):
                raised_styles.add(element.get(_STYLE + "name"))
        elif element.tag == _TEXT + "span" and element.get(_TEXT + "style-name") in raised_styles:
            element.text = (element.text or "").translate(RAISED)
        elif element.tag == _TABLE + "table-cell" and element.get(_TABLE + "style-name") in raised_styles:
            element.attrib.pop(_OFFICE + "value", None)
            for paragraph in element.iterfind(_TEXT + "p"):
                paragraph.text = (paragraph.text or "").translate(RAISED)
        elif element.tag == _TABLE + "table-row":
            row, repeats = _row(element, height, sheet, allowance), _count(element, "rows-repeated")
            if row:
                allowance.check_extent(height + repeats, len(row))
                allowance.spend(height - len(sheet.rows) + repeats * len(row))
                sheet.rows += [[]] * (height - len(sheet.rows)) + [row] * repeats
            height += repeats
            element.clear()
        elif element.tag == _TABLE + "table":
            sheet.name = element.get(_TABLE + "name", "Sheet")
            sheet.hidden = element.get(_TABLE + "style-name") in hidden_styles
            sheets.append(sheet)
            sheet, height = Sheet([]), 0
    return sheets


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _row(element: Element, number: int, sheet: Sheet, allowance: CellAllowance) -> list[Cell]:
    row: list[Cell] = []
    column = 0
    for child in element:
        repeats = _count(child, "columns-repeated")
        if child.tag == _TABLE + "table-cell" and (cell := _cell(child)) != "":
            allowance.check_extent(1, column + repeats)
            row += [""] * (column - len(row)) + [cell] * repeats
            down, across = _count(child, "rows-spanned"), _count(child, "columns-spanned")
            if down * across > 1:
                sheet.merges.append((number, column, number + down - 1, column + across - 1))
        column += repeats
    return row


def _cell(element: Element) -> Cell:
    kind = element.get(_OFFICE + "value-type")
    shown = trim("\n".join(_text(paragraph) for paragraph in element.iterfind(_TEXT + "p")))
    if element.get(_CALC_TYPE) == "error" or shown.startswith(("#", "Err:")):
        return shown or "#ERROR!"
    if element.get(_TABLE + "formula") and not shown and _lacks_result(element):
        return UNCALCULATED
    if kind in ("float", "currency") and (value := element.get(_OFFICE + "value")):
        return _number(float(value), " ".join(shown.split()))
    if kind == "percentage" and (value := element.get(_OFFICE + "value")):
        return percent(float(value))
    if kind == "date":
        return element.attrib[_OFFICE + "date-value"].replace("T", " ")
    if kind == "boolean":
        return element.attrib[_OFFICE + "boolean-value"].upper()
    return shown or trim(element.get(_OFFICE + "string-value", ""))


def _number(value: float, shown: str) -> Cell:
    """A number that is displayed with a unit keeps all its digits, unless its format has also scaled it."""
    if not is_telling(shown):
        return value
    if (parts := _WITH_UNIT.fullmatch(shown)) and is_unit(parts["unit"]):
        decimals = len(parts["fraction"] or "")
        displayed = float(re.sub(r"\D", "", parts["digits"])) / 10**decimals
        if abs(abs(value) - displayed) <= 10**-decimals:
            return f"{text_of(value)} {parts['unit']}"
    return shown


def _lacks_result(element: Element) -> bool:
    """For a formula that displays nothing. A spreadsheet displays a zero that it has calculated."""
    kind, has_paragraph = element.get(_OFFICE + "value-type"), element.find(_TEXT + "p") is not None
    if kind in ("float", "currency", "percentage"):
        value = element.get(_OFFICE + "value")
        return not value or (float(value) == 0 and not has_paragraph)
    return not has_paragraph and not any(name.endswith("-value") for name in element.attrib)


def _text(element: Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
