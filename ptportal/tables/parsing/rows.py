"""Tells a table's rows of data from the titles, footnotes and summaries among them."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from operator import ne, not_

from ptportal.problems import Log, listed
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import NUMBER_LIKE, Cells, Sheet, cell_at, is_blank, letter
from ptportal.tables.parsing.headers import UNCERTAINTIES, Schema, header_key
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.parts import Column
from ptportal.tables.parsing.summaries import SURELY, TOTALS, is_summary, is_summary_code, summary_key

_FOOTNOTE = re.compile(r"[*†‡¹²³]|#\s|\(?[a-z\d]\)\s|(?:notes?|source|remarks?|comments?)\s*:", re.IGNORECASE)
_RULE = re.compile(r"[-=_:`~]{3,}")
_FOOTNOTES_WITHIN = 20  # rows from the end; higher up, a row that has all its names is data
_MAX_WORDS_OF_NAME = 2  # a first cell with more is taken for prose
_DIGIT_LAST = re.compile(r"\d$")


def filled_rows(rows: Sequence[Cells], start: int) -> list[int]:
    """The indexes of the rows that are not empty."""
    indexes = range(start, len(rows))
    blank = {i for i in compress(indexes, map(not_, map(any, rows[start:]))) if is_blank(rows[i])}  # 0.0 is not blank
    return [index for index in indexes if index not in blank] if blank else list(indexes)


def _having(indexes: list[int], cells: Sequence[Cell], wanted: set[Cell]) -> Iterator[int]:
    return compress(indexes, map(wanted.__contains__, cells))


def summary_rows(indexes: list[int], columns: list[Column], schema: Schema, known: Known) -> set[int]:
    """Rows that sum up would count as a laboratory or a run. Among results, "Total" may be a company or a measurand."""
    keys = [column for column in columns if column.header.field in (*schema.required, "replicate")]
    keys = [column for column in keys if column.header.field != "value"]
    if "value" not in schema.fields:
        totals = {cell for c in keys[:1] for cell in set(c.cells) if header_key(text_of(cell)) == "total"}
        return set(_having(indexes, keys[0].cells, totals)) if totals and "run" in schema.fields else set()
    found = _bare_totals(indexes, keys)
    for column in keys:
        field = str(column.header.field)
        is_free = field in ("lab", "item", "replicate", "day") or known.is_closed(field)
        if not is_free and column is not keys[0]:
            continue
        texts = {cell for cell in set(column.cells) if isinstance(cell, str) and not _DIGIT_LAST.search(cell)}
        worded: set[Cell] = {
            text
            for text in texts
            if ((is_free and is_summary(text)) or summary_key(text) in SURELY) and not known.has(field, text)
        }
        if not worded:
            continue
        plain = set(_having(indexes, column.cells, worded))
        found |= plain
        if field == "measurand" and not is_free:  # "S" and "N" are elements
            continue
        codes: set[Cell] = {text for text in texts if is_summary_code(text) and not known.has(field, text)}
        coded = set(_having(indexes, column.cells, codes))
        if field != "lab" or known.is_closed(field):
            found |= coded
        else:
            found |= _after_summaries(indexes, plain, coded)
    return found


def _bare_totals(indexes: list[int], keys: list[Column]) -> set[int]:
    """The last rows that have a word such as "Total" for one name, and lack all the others."""
    found = set()
    for position in range(len(indexes))[-_FOOTNOTES_WITHIN:] if len(keys) > 1 else ():
        names = [text_of(column.cells[position]) for column in keys if column.cells[position] != ""]
        if len(names) == 1 and (is_summary(names[0]) or summary_key(names[0]) in TOTALS):
            found.add(indexes[position])
    return found


def _after_summaries(indexes: list[int], plain: set[int], coded: set[int]) -> set[int]:
    """Where any laboratory is accepted, "SD" is a summary after "Mean", and not among the laboratories."""
    found, follows = set(), False
    for index in indexes if coded else ():
        if follows and index in coded:
            found.add(index)
        else:
            follows = index in plain
    return found


def remarks(sheet: Sheet, indexes: list[int], header: range, columns: list[Column], schema: Schema) -> Iterator[int]:
    """The rows below the header that are not data. A row with a number in a column of numbers is always data."""
    keys = [c for c in columns if c.header.field in schema.required and c.header.field != "value"]
    numeric = [c.index for c in columns if c.header.field in ("value", "nominal", *UNCERTAINTIES)]
    headers = [sheet.rows[index] for index in header]
    is_list = len(keys) == 1 and "value" not in schema.fields  # of laboratories, where one cell may be a whole row
    after_gap = False
    for index in _suspects(indexes, keys, headers):
        row = sheet.rows[index]
        if row in headers:  # a header may be repeated on each printed page
            yield index
            continue
        complete = all(cell_at(row, column.index) != "" for column in keys)
        if complete and len(keys) > 1 and index < indexes[-1] - _FOOTNOTES_WITHIN:
            continue
        numbers = [text_of(cell_at(row, i)) for i in numeric if cell_at(row, i) != ""]
        has_number = any(NUMBER_LIKE.fullmatch(text) for text in numbers)
        follows_gap = index > indexes[0] and is_blank(sheet.rows[index - 1])
        is_label = str(next(cell for cell in row if cell != "")).endswith(":")
        if is_label and len(keys) < 2 and not is_list and (after_gap or follows_gap or not has_number):
            after_gap = after_gap or follows_gap
            yield index  # "Signed:", at the foot of a form
            continue
        if has_number:
            continue
        texts = [text_of(cell) for cell in row if cell != ""]
        after_gap = after_gap or follows_gap
        prose = len(texts[0].split()) > _MAX_WORDS_OF_NAME
        if all(_RULE.fullmatch(text) for text in texts):
            remark = True
        elif is_list:
            remark = bool(_FOOTNOTE.match(texts[0])) or (after_gap and prose and len(texts) == 1 < len(columns))
        elif _FOOTNOTE.match(texts[0]) and " " in texts[0]:
            remark = True
        else:
            alone = len(texts) == 1 and prose
            remark = alone or (not complete and not numbers and (prose or "value" in schema.fields))
        if remark:
            yield index


def _suspects(indexes: list[int], keys: list[Column], headers: list[Cells]) -> list[int]:
    """Only these need a look: the last rows, those that lack a name, and those that begin as the header does."""
    if len(keys) < 2:
        return indexes
    suspects = set(indexes[-_FOOTNOTES_WITHIN - 1 :])
    for column in keys:
        wanted: set[Cell] = {"", *(cell_at(row, column.index) for row in headers)}
        if not wanted.isdisjoint(column.cells):
            suspects.update(_having(indexes, column.cells, wanted))
    return sorted(suspects)


def fill_merged(sheet: Sheet, header: int, indexes: list[int]) -> None:
    """A cell merged downwards holds for each of its rows. Values are left out: one result must not become three."""
    for top, left, bottom, _ in sheet.merges:
        if header < top < len(sheet.rows) and left in indexes:
            for number in range(top + 1, min(bottom + 1, len(sheet.rows))):
                row = sheet.rows[number] = list(sheet.rows[number])
                row += [""] * (left + 1 - len(row))
                row[left] = cell_at(sheet.rows[top], left)


def check_above(sheet: Sheet, indexes: list[int], columns: list[Column], schema: Schema, log: Log) -> None:
    required = [column for column in columns if column.header.field in schema.required]
    if {column.header.field for column in required} != set(schema.required):
        return  # "Round, 17" above two columns is no result
    for index in indexes:
        cells = {c.header.field: text_of(cell) for c in required if (cell := cell_at(sheet.rows[index], c.index)) != ""}
        if len(cells) == len(schema.required) and NUMBER_LIKE.fullmatch(cells.get("value", "")):
            log.error("above_header", "This row looks like data but stands above the header. Move it down.", index + 1)


def check_split(sheet: Sheet, indexes: list[int], width: int, columns: list[Column], log: Log) -> None:
    """Looks for rows of a text file whose cells may have slipped into the wrong columns."""
    for index in sheet.multiline:
        lines = [line for cell in sheet.rows[index] for line in str(cell).split("\n")[1:]]
        if any(line.count(sheet.delimiter) >= max(width - 1, 1) for line in lines) or (
            lines and indexes and index >= indexes[0] and len(sheet.rows[index]) < width
        ):
            log.error("quotes", "A quotation mark opens here and swallows the rows that follow.", index + 1)
    uneven = list(compress(indexes, map(ne, map(len, map(sheet.rows.__getitem__, indexes)), repeat(width))))
    numeric = [column.index for column in columns if column.header.field in ("value", "nominal", *UNCERTAINTIES)]
    # Some programs end every row with a delimiter. Decimal points show that no number was split.
    harmless = len(uneven) == len(indexes) and any(
        "." in str(cell_at(sheet.rows[i], c)) for i in uneven for c in numeric
    )
    short = []
    for index in uneven:
        row = sheet.rows[index]
        counts = f"This row has {len(row)} cells and the header has {width}."
        pairs = (f"{cell_at(row, i)},{cell_at(row, i + 1)}" for i in numeric)
        split = sheet.delimiter == "," and not harmless and any(re.fullmatch(r"[-−<>]? ?\d+,\d+", p) for p in pairs)
        if sheet.delimiter == " ":
            log.error("uneven_row", f"{counts} Separate the columns with tabs or semicolons.", index + 1)
        elif len(row) < width:
            short.append(index + 1)
        elif split:
            log.error("uneven_row", f"{counts} If it has decimal commas, use semicolons between columns.", index + 1)
        elif not is_blank(row[width:]):
            log.error("uneven_row", f"{counts} Give column {letter(len(row) - 1)} a header, or empty it.", index + 1)
    if short:
        log.note(f"Rows with fewer cells than the header were taken to end in empty cells: {listed(short)}.")
    log.check()
