"""Reads XML Spreadsheet 2003, which many laboratory systems write and call xls."""

import io
from xml.etree.ElementTree import Element, ParseError, iterparse

from ptportal.problems import Refusal
from ptportal.quantities.cells import Cell
from ptportal.tables.files.formats import PLAIN, RAISED, UNCALCULATED, Style
from ptportal.tables.files.sheet import CellAllowance, Sheet, place, to_cell, trim
from ptportal.tables.limits import Limits

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS = {"Percent": "0.00%"}
_NO_DAY = "1899-12-31T"  # stands before a time of day


def read_xml_2003(text: str, limits: Limits) -> list[Sheet]:
    if "<!DOCTYPE" in text:  # the only place for entities, which can multiply without end or name other files
        raise Refusal("format", "The XML has a DOCTYPE, which no spreadsheet has. Save the table as xlsx or CSV.")
    try:
        return _sheets(text, CellAllowance(limits))
    except ParseError as error:
        message = f"The XML is damaged in line {error.position[0]:,}. Export it again, or save the table as CSV."
        raise Refusal("workbook", message) from error


def _sheets(text: str, allowance: CellAllowance) -> list[Sheet]:
    sheets: list[Sheet] = []
    styles: dict[str, Style] = {}
    sheet, row, column = Sheet([]), 0, 0
    column_styles: dict[int, Style] = {}
    for _, element in iterparse(io.StringIO(text)):
        match element.tag.rpartition("}")[2]:
            case "Style":
                styles[_get(element, "ID")] = _style(element, styles.get(_get(element, "Parent"), PLAIN))
            case "Column":
                first = _index(element, column)
                column = first + 1 + _count(element, "Span")
                allowance.spend(column - first)
                column_styles |= dict.fromkeys(range(first, column), styles.get(_get(element, "StyleID"), PLAIN))
            case "Row":
                row = _index(element, row)
                _read_row(element, row, sheet, styles, column_styles, allowance)
                row += 1 + _count(element, "Span")
                element.clear()
            case "Visible":
                sheet.hidden = "Hidden" in (element.text or "")
            case "Worksheet":
                sheet.name = _get(element, "Name") or f"Sheet{len(sheets) + 1}"
                sheets.append(sheet)
                sheet, row, column, column_styles = Sheet([]), 0, 0, {}
    return sheets


def _get(element: Element, name: str) -> str:
    return element.get(_SS + name) or element.get(name, "")


def _count(element: Element, name: str) -> int:
    return max(0, int(_get(element, name) or 0))


def _index(element: Element, following: int) -> int:
    """From 0. An index may only skip ahead, since going back would overwrite cells."""
    index = _count(element, "Index") - 1
    if 0 <= index < following:
        raise Refusal("workbook", "The XML puts two cells in one place. Export it again, or save the table as CSV.")
    return max(index, following)


def _style(element: Element, parent: Style) -> Style:
    code, is_raised = parent
    if (number_format := element.find("{*}NumberFormat")) is not None:
        code = _NAMED_FORMATS.get(name := _get(number_format, "Format"), name)
    if (font := element.find("{*}Font")) is not None:
        is_raised = _get(font, "VerticalAlign") == "Superscript"
    return Style(code, is_raised)


def _read_row(
    element: Element,
    row: int,
    sheet: Sheet,
    styles: dict[str, Style],
    column_styles: dict[int, Style],
    allowance: CellAllowance,
) -> None:
    column = 0
    for child in element.iterfind("{*}Cell"):
        column = _index(child, column)
        style = styles.get(_get(child, "StyleID") or _get(element, "StyleID")) or column_styles.get(column, PLAIN)
        place(sheet, row, column, _cell(child, style), allowance)
        down, across = _count(child, "MergeDown"), _count(child, "MergeAcross")
        if down or across:
            sheet.merges.append((row, column, row + down, column + across))
        column += 1 + across


def _cell(element: Element, style: Style) -> Cell:
    data, is_formula = element.find("{*}Data"), bool(_get(element, "Formula"))
    if data is None:
        return UNCALCULATED if is_formula else ""
    kind, text = _get(data, "Type"), trim(_text(data))
    if not text:  # a formula can give empty text, but no empty number
        return UNCALCULATED if is_formula and kind != "String" else ""
    if kind == "Number":
        try:
            return style.seen(float(text))
        except ValueError:
            return text
    if kind == "Boolean":
        return to_cell(text.lower() in ("1", "true"))
    if kind == "DateTime":
        return text.removeprefix(_NO_DAY).removesuffix(".000").removesuffix("T00:00:00").replace("T", " ")
    return style.seen(text)


def _text(element: Element) -> str:
    text = (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
    return text.translate(RAISED) if element.tag.rpartition("}")[2].lower() == "sup" else text
