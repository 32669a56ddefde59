"""One cell of a table, which may hold a quantity."""

import re

# A float is a cell that was a number in its source, so its decimal mark is beyond doubt. "" is an empty cell.
Cell = str | float

SPREADSHEET_ERROR = re.compile(r"#(?:[A-ZÀ-ÝА-Я¡¿/0. _]+[!?]|N/[ABDV]|NV|#+)|Err:\d+")


def text_of(cell: Cell) -> str:
    """The cell on one line. A whole number loses its ".0", so that run 1.0 is run 1."""
    return " ".join(cell.split()) if isinstance(cell, str) else repr(cell).removesuffix(".0")
