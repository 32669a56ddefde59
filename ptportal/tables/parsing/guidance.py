"""Takes our own words out of a template that comes back, so that they give no note. What the user added stays."""

from dataclasses import replace

from ptportal.tables.export.form import OWN_SHEET
from ptportal.tables.files.sheet import Cells, Sheet, is_blank


def without_guidance(sheets: list[Sheet]) -> list[Sheet]:
    own = next((sheet for sheet in sheets if sheet.name == OWN_SHEET and sheet.hidden), None)
    if own is None:
        return sheets
    lines = {row[0] for row in own.rows if row}

    def is_guidance(row: Cells) -> bool:
        return bool(row) and row[0] in lines and is_blank(row[1:])

    return [
        replace(sheet, rows=[[""] * len(row) if is_guidance(row) else row for row in sheet.rows])
        for sheet in sheets
        if sheet is not own
    ]
