"""A workbook for a person to fill in: a titled table with drop-down lists, and a sheet of instructions."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ptportal.tables.export.writing import write_text

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

# Hidden. Column A repeats the titles and instructions, by which the reader knows them; column B has the lists.
OWN_SHEET = "ptportal"

# In characters.
_NARROWEST, _WIDEST, _MARGIN = 12, 40, 3
_INSTRUCTIONS_WIDTH = 100
_BOXED = {"border": 1, "border_color": "#C8CED6", "valign": "vcenter"}
_STYLES = {
    "title": {"bold": True, "font_size": 14},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "header": {**_BOXED, "bold": True, "text_wrap": True, "bg_color": "#DCE6F2"},
    "given": {**_BOXED, "num_format": "@", "bg_color": "#F1F3F5"},
    "text": {**_BOXED, "num_format": "@"},  # so that 007 stays 007
    "number": {**_BOXED, "align": "right"},
}


@dataclass(frozen=True)
class FormCell:
    kind: str  # "given", "text" or "number"
    text: str = ""
    choices: tuple[str, ...] = ()  # offered, but not enforced


@dataclass(frozen=True)
class Form:
    name: str  # of the table's sheet
    titles: Sequence[str]
    header: Sequence[str]
    rows: Sequence[Sequence[FormCell]]
    instructions: Sequence[tuple[str, Sequence[str]]]  # headings, each with its paragraphs


def write_form(form: Form) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        table, instructions, own = (book.add_worksheet(name) for name in (form.name, "Instructions", OWN_SHEET))
        _write_table(table, form, styles, _write_lists(own, form, styles))
        lines = [*form.titles, *_write_instructions(instructions, form, styles)]
        for number, line in enumerate(lines):
            write_text(own, number, 0, line, styles["text"])
        own.hide()
    return out.getvalue()


def _write_lists(own: "Worksheet", form: Form, styles: dict[str, object]) -> dict[tuple[str, ...], str]:
    """Gives each list's range. A list that is written into its rule may hold no comma, and only 255 characters."""
    ranges, top = {}, 0
    for choices in dict.fromkeys(cell.choices for row in form.rows for cell in row if cell.choices):
        for number, choice in enumerate(choices, top):
            write_text(own, number, 1, choice, styles["text"])
        ranges[choices] = f"={OWN_SHEET}!$B${top + 1}:$B${top + len(choices)}"
        top += len(choices)
    return ranges


def _write_table(sheet: "Worksheet", form: Form, styles: dict[str, object], ranges: dict[tuple[str, ...], str]) -> None:
    for number, title in enumerate(form.titles):
        write_text(sheet, number, 0, title, None if number else styles["title"])
    top = len(form.titles) + 1
    for column, title in enumerate(form.header):
        write_text(sheet, top, column, title, styles["header"])
        texts = [*title.split(), *(text for row in form.rows for text in (row[column].text, *row[column].choices))]
        sheet.set_column(column, column, min(max(_NARROWEST, max(map(len, texts)) + _MARGIN), _WIDEST))
    for number, row in enumerate(form.rows, top + 1):
        for column, cell in enumerate(row):
            if cell.text:
                write_text(sheet, number, column, cell.text, styles[cell.kind])
            else:
                sheet.write_blank(number, column, None, styles[cell.kind])
            if cell.choices:
                rule = {"validate": "list", "source": ranges[cell.choices], "show_error": False}
                sheet.data_validation(number, column, number, column, rule)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(top)
    sheet.set_landscape()
    _fit_page(sheet)


def _write_instructions(sheet: "Worksheet", form: Form, styles: dict[str, object]) -> list[str]:
    """Gives the lines that it wrote."""
    lines: list[str] = []
    for heading, paragraphs in form.instructions:
        write_text(sheet, len(lines), 0, heading, styles["title"])
        for number, paragraph in enumerate(paragraphs, len(lines) + 1):
            write_text(sheet, number, 0, paragraph, styles["paragraph"])
        lines += [heading, *paragraphs, ""]
    sheet.set_column(0, 0, _INSTRUCTIONS_WIDTH)
    _fit_page(sheet)
    return list(filter(None, lines))


def _fit_page(sheet: "Worksheet") -> None:
    sheet.hide_gridlines(2)  # on screen and on paper
    sheet.fit_to_pages(1, 0)
