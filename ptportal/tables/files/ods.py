"""Reads OpenDocument spreadsheets. Calamine would lose their merged cells, errors and percentages."""

import re
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from ptportal.quantities.cells import Cell
from ptportal.tables.files.formats import RAISED, is_telling, percent
from ptportal.tables.files.sheet import CellAllowance, Sheet, trim
from ptportal.tables.model import Limits

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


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
    if kind in ("float", "currency"):
        return shown if is_telling(" ".join(shown.split())) else float(element.attrib[_OFFICE + "value"])
    if kind == "percentage":
        return percent(float(element.attrib[_OFFICE + "value"]))
    if kind == "date":
        return element.attrib[_OFFICE + "date-value"].replace("T", " ")
    if kind == "boolean":
        return element.attrib[_OFFICE + "boolean-value"].upper()
    if kind is None and element.get(_TABLE + "formula") and element.find(_TEXT + "p") is None:
        return "#UNCALCULATED!"
    return shown or trim(element.get(_OFFICE + "string-value", ""))


def _text(element: Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
