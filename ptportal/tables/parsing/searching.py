"""Searches a whole column at once, so that only the cells that are found need a closer look."""

import re
from collections.abc import Iterator, Sequence
from typing import cast

from ptportal.quantities.cells import Cell

_NOT_A_LINE = "?"  # stands for a cell that is a float, or has several lines
_OF_NUMBERS = "-0123456789.,<>\n"


def as_lines(cells: Sequence[Cell]) -> str:
    """The cells as one text, with a line break before each and after the last."""
    try:
        lines = "\n".join(cast(Sequence[str], cells))
    except TypeError:
        lines = None
    if lines is None or lines.count("\n") != len(cells) - 1:
        lines = "\n".join(cell if isinstance(cell, str) and "\n" not in cell else _NOT_A_LINE for cell in cells)
    return f"\n{lines}\n" if cells else ""


def found_in(lines: str, pattern: str) -> Iterator[int]:
    """The position of each cell in which a match starts. The line break before a cell belongs to it."""
    position, counted = -1, 0
    for match in re.finditer(pattern, lines):
        end = match.start() + 1
        if end < len(lines) and (breaks := lines.count("\n", counted, end)):
            position, counted = position + breaks, end
            yield position


def with_words(cells: Sequence[Cell]) -> list[int]:
    """The positions of the cells that hold anything but digits, decimal marks and signs."""
    lines = as_lines(cells)
    if not lines.encode(errors="backslashreplace").translate(None, _OF_NUMBERS.encode()):  # quicker than a search
        return []
    return [position for position in found_in(lines, f"[^{_OF_NUMBERS}].*") if isinstance(cells[position], str)]
