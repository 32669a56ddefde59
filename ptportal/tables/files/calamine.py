"""The cells, merges and hidden sheets of an xlsx or xls workbook, as calamine gives them.

Calamine gives an empty cell for #VALUE! and for a formula that was never calculated, 0.05 for 5%, and 104 for 10⁴.
These would be misread in silence, so `xlsx` and `xls` turn what they can of them into the text that the user sees.
"""

import io

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ptportal.quantities.cells import Cell
from ptportal.tables.files.sheet import CellAllowance, Sheet, to_cell
from ptportal.tables.limits import Limits


def read_worksheets(data: bytes, limits: Limits) -> list[Sheet]:
    """In the workbook's order, without charts and macros."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    allowance = CellAllowance(limits)
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        bottom, right = sheet.end or (-1, -1)
        allowance.check_extent(bottom + 1, right + 1)
        allowance.spend((bottom + 1) * (right + 1))
        sheets.append(
            Sheet(
                [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)],
                about.name,
                hidden=about.visible != SheetVisibleEnum.Visible,
                merges=[(*start, *end) for start, end in sheet.merged_cell_ranges or ()],
            )
        )
    return sheets


def _cell(value: object) -> Cell:
    """A workbook has one kind of number, although calamine gives some as integers."""
    return float(value) if type(value) is float or type(value) is int else to_cell(value)
