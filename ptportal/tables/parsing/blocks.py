"""Finds the tables on a sheet that has several, one below the other or side by side."""

from dataclasses import dataclass, replace
from itertools import pairwise

from ptportal.problems import Log
from ptportal.quantities.cells import text_of
from ptportal.tables.files.sheet import Cells, Sheet, cell_at, is_blank, letter
from ptportal.tables.limits import Limits
from ptportal.tables.parsing.columns import UNCERTAIN
from ptportal.tables.parsing.header_rows import MAX_HEADER_ROWS, best_header, is_number
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.words import is_word, naming_field

_MOST_BLOCKS = 200
_MAX_WORDS_OF_TITLE = 4  # a longer one is a sentence, and nobody's name


@dataclass(frozen=True, eq=False)
class Block:
    """One table, on a copy of its sheet in which the others are rubbed out, so that each cell keeps its place."""

    sheet: Sheet
    corner: str = ""  # the first cell of its header, as "A7"; none if it is the sheet's only table
    title: tuple[int, str] | None = None  # the index and text of the line that tells it from the others


def blocks_on(sheet: Sheet, schema: Schema, limits: Limits, log: Log) -> list[Block]:
    """A further table begins where the first title of the header, such as "Lab", stands again."""
    fit, top = best_header(sheet.rows, schema, log)
    whole = [Block(sheet)]
    if not schema.naming or not fit.required or fit.required == len(schema.required) or "header" in log.answers:
        return whole
    header = sheet.rows[top]
    left, first = next((index, cell) for index, cell in enumerate(header) if cell != "")
    if not naming_field(text_of(first), schema):
        return whole
    lefts = [index for index, cell in enumerate(header) if cell == first]
    tops = [index for index, row in enumerate(sheet.rows) if cell_at(row, left) == first]
    count = max(len(lefts), len(tops))
    if not 1 < count <= _MOST_BLOCKS or count * len(sheet.rows) * len(header) > limits.max_cells:
        return whole
    blocks = _side_by_side(sheet, top, lefts) if len(lefts) > 1 else _stacked(sheet, tops, left)
    titles = {block.title[1] for block in blocks if block.title and _is_name(block.title[1], schema)}
    if len(titles) < len(blocks):
        blocks = [replace(block, title=None) for block in blocks]
        if len(lefts) == 1 and all(_filled(sheet.rows[index]) == _filled(header) for index in tops):
            return whole  # one table, whose header is repeated on each printed page
    return blocks if len(blocks) > 1 else whole


def _stacked(sheet: Sheet, tops: list[int], left: int) -> list[Block]:
    rows = sheet.rows
    starts = [_start(rows, top, after) for after, top in pairwise(tops)]
    starts.insert(0, max(tops[0] - (tops[1] - starts[0]), 0))  # what stands higher up holds for all the tables
    blocks = []
    for top, (start, stop) in zip(tops, pairwise([*starts, len(rows)]), strict=True):
        if _has_numbers(rows[top + 1 : stop]):
            own = [*rows[: starts[0]], *[()] * (start - starts[0]), *rows[start:stop]]
            blocks.append(Block(_with_rows(sheet, own), f"{letter(left)}{top + 1}", _title(own, start, top, left)))
    return blocks


def _start(rows: list[Cells], top: int, after: int) -> int:
    """Of the title and the upper rows of the header that stand right above this row."""
    start = top
    if top - 2 > after and is_blank(rows[top - 1]) and len(_filled(rows[top - 2])) == 1:
        start -= 1
    while start > max(after + 1, top - MAX_HEADER_ROWS):
        if is_blank(rows[start - 1]) or _has_numbers([rows[start - 1]]):
            break
        start -= 1
    return start


def _side_by_side(sheet: Sheet, top: int, lefts: list[int]) -> list[Block]:
    start = top - 1 if top and any(cell_at(sheet.rows[top - 1], left) != "" for left in lefts[2:] or lefts[1:]) else top
    blocks = []
    for left, right in pairwise([*lefts, max(map(len, sheet.rows))]):
        own = sheet.rows[:start]
        own += [[cell if left <= i < right else "" for i, cell in enumerate(row)] for row in sheet.rows[start:]]
        if _has_numbers([row[left + 1 :] for row in own[top + 1 :]]):
            blocks.append(Block(_with_rows(sheet, own), f"{letter(left)}{top + 1}", _title(own, start, top, left)))
    return blocks


def _with_rows(sheet: Sheet, rows: list[Cells]) -> Sheet:
    return replace(sheet, rows=rows, multiline=[index for index in sheet.multiline if index < len(rows)])


def _title(rows: list[Cells], start: int, top: int, left: int) -> tuple[int, str] | None:
    alone = [index for index in range(start, top) if [place for place, _ in _filled(rows[index])] == [left]]
    return (alone[-1], text_of(rows[alone[-1]][left])) if alone else None


def _is_name(title: str, schema: Schema) -> bool:
    is_of_kind = is_word(title, schema) or UNCERTAIN.search(title.lower()) or title.lower().startswith("page")
    return len(title.split()) <= _MAX_WORDS_OF_TITLE and not is_of_kind


def _filled(row: Cells) -> list[tuple[int, object]]:
    return [(index, cell) for index, cell in enumerate(row) if cell != ""]


def _has_numbers(rows: list[Cells]) -> bool:
    return any(is_number(cell) for row in rows for cell in row)
