"""Finds the table on a sheet: its header, its rows, and the titles and footnotes around them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import text_of
from ptportal.quantities.run_words import RUN, run_label
from ptportal.tables.export.writing import SHEET_COLUMNS
from ptportal.tables.files.encoding import check_code_page
from ptportal.tables.files.sheet import NUMBER_LIKE, Sheet, cell_at, is_blank, letter
from ptportal.tables.model import Limits, Rows, Source
from ptportal.tables.parsing.columns import MAX_COLUMNS, Column, label_columns, settle_columns
from ptportal.tables.parsing.headers import UNCERTAINTIES, Schema
from ptportal.tables.parsing.sources import open_sheet
from ptportal.tables.parsing.titles import read_titles

_FOOTNOTE = re.compile(r"[*†‡¹²³]|#\s|\(?[a-z\d]\)\s|(?:notes?|source|remarks?|comments?)\s*:", re.IGNORECASE)
_RULE = re.compile(r"[-=_:`~]{3,}")
_STATISTICS = {
    *("mean", "average", "median", "robust mean", "standard deviation", "std dev", "stdev", "minimum", "maximum"),
    *("assigned value", "reference value", "consensus value", "mittelwert", "standardabweichung", "moyenne"),
}
_ALSO_CODES = {"sd", "s", "rsd", "cv", "min", "max", "n", "total", "sum", "range"}  # summaries only beside one of those
_FOOTNOTES_WITHIN = 20  # rows from the end; higher up, a row that has all its names is data
_MAX_WORDS_OF_NAME = 2  # a first cell with more is taken for prose


@dataclass
class Body:
    """The table's rows, column by column."""

    numbers: list[int]  # of the rows
    columns: list[Column]
    remarks: list[tuple[int, str]]  # the rows that were skipped
    delimiter: str
    typed: bool  # by hand or by a program, into cells of ours
    schema: Schema
    log: Log
    code_page_assumed: bool = False
    run_word: str = RUN  # for messages

    def all(self, *fields: str) -> list[Column]:
        return [column for column in self.columns if column.header.field in fields]

    def one(self, field: str) -> Column | None:
        return next(iter(self.all(field)), None)

    def run_label(self, key: tuple[str, str]) -> str:
        return run_label(*key, self.run_word)

    def error(self, code: str, message: str, position: int, field: str) -> None:
        column = self.one(field)
        self.log.error(code, message, self.numbers[position], column.label if column else None)

    def keep(self, positions: list[int]) -> None:
        if len(positions) < len(self.numbers):
            self.numbers = [self.numbers[i] for i in positions]
            for column in self.columns:
                column.cells = [column.cells[i] for i in positions]


def find_table(source: Source, schema: Schema, limits: Limits, log: Log) -> Body:
    sheet, top = open_sheet(source, schema, limits, log)
    typed = isinstance(source, Rows)
    if typed:
        titles = [text_of(cell) for cell in sheet.rows[0]]
        first = last = 0
    else:
        titles, first, last = read_titles(sheet, top, schema)
    indexes = [i for i in range(last + 1, len(sheet.rows)) if not is_blank(sheet.rows[i])]
    if not sheet.delimiter:
        titles += [""] * (max(map(len, sheet.rows)) - len(titles))
    rows = [sheet.rows[i] for i in indexes]
    if len(titles) > SHEET_COLUMNS:
        log.stop("too_many_cells", f"The table has more than {MAX_COLUMNS} columns.", top + 1)
    columns = label_columns(titles, schema, log)
    if len(columns) > MAX_COLUMNS:
        filled = {index for row in rows for index, cell in enumerate(row) if cell != ""}
        columns = [column for column in columns if titles[column.index] or column.index in filled]
        if len(columns) > MAX_COLUMNS:
            log.stop("too_many_cells", f"The table has more than {MAX_COLUMNS} columns.", top + 1)
    columns = settle_columns(columns, rows, top + 1, schema, log, typed=typed)

    _fill_merged(sheet, last, [column.index for column in columns if column.header.field != "value"])
    remarks: list[int] = []
    if not typed:
        remarks = [i for i in range(first) if not is_blank(sheet.rows[i])]
        _check_above(sheet, remarks, columns, schema, log)
        below = set(_remarks(sheet, indexes, top, columns, schema))
        remarks += sorted(below)
        indexes = [i for i in indexes if i not in below]
    if len(indexes) > limits.max_rows:
        log.stop("too_many_rows", f"The table has more than {limits.max_rows:,} rows. Split it into smaller files.")
    if sheet.delimiter:
        _check_split(sheet, indexes, len(titles), columns, log)

    rows = [sheet.rows[i] for i in indexes]
    for column in columns:
        index = column.index
        column.cells = [row[index] if index < len(row) else "" for row in rows]
    skipped = [(i + 1, " ".join(text_of(cell) for cell in sheet.rows[i] if cell != "")) for i in remarks]
    if skipped:
        shown = listed([f"row {number} ({quoted(text)})" for number, text in skipped], 10)
        log.note(f"Skipped as titles or footnotes: {shown}.")
    body = Body(
        [i + 1 for i in indexes], columns, skipped, sheet.delimiter, typed, schema, log, sheet.code_page_assumed
    )
    if sheet.code_page_assumed:
        essential = [column for column in columns if column.header.field in schema.fields]
        check_code_page(
            ((n, c.label, cell) for c in essential for n, cell in zip(body.numbers, c.cells, strict=True)), log
        )
    return body


def _fill_merged(sheet: Sheet, header: int, indexes: list[int]) -> None:
    """A cell merged downwards holds for each of its rows. Values are left out: one result must not become three."""
    for top, left, bottom, _ in sheet.merges:
        if header < top < len(sheet.rows) and left in indexes:
            for number in range(top + 1, min(bottom + 1, len(sheet.rows))):
                row = sheet.rows[number] = list(sheet.rows[number])
                row += [""] * (left + 1 - len(row))
                row[left] = cell_at(sheet.rows[top], left)


def _check_above(sheet: Sheet, indexes: list[int], columns: list[Column], schema: Schema, log: Log) -> None:
    required = [column for column in columns if column.header.field in schema.required]
    for index in indexes:
        cells = {c.header.field: text_of(cell) for c in required if (cell := cell_at(sheet.rows[index], c.index)) != ""}
        if len(cells) == len(schema.required) and NUMBER_LIKE.fullmatch(cells.get("value", "")):
            log.error("above_header", "This row looks like data but stands above the header. Move it down.", index + 1)


def _summary_labels(schema: Schema) -> set[str]:
    """Rows that sum up would count as a laboratory or a run. Among results, "Total" may be a company or a measurand."""
    if "value" in schema.fields:
        return _STATISTICS
    return {"total"} if "run" in schema.fields else set()


def _remarks(sheet: Sheet, indexes: list[int], top: int, columns: list[Column], schema: Schema) -> Iterator[int]:
    """The rows below the header that are not data. A row with a number in a column of numbers is always data."""
    keys = [c.index for c in columns if c.header.field in schema.required and c.header.field != "value"]
    numeric = [c.index for c in columns if c.header.field in ("value", "nominal", *UNCERTAINTIES)]
    header, last_key = sheet.rows[top], max(keys)
    summaries = _summary_labels(schema)
    labels = {
        cell: text_of(cell).casefold().rstrip(".:") for cell in {cell_at(sheet.rows[i], keys[0]) for i in indexes}
    }
    if "lab" in schema.required and summaries & set(labels.values()):
        summaries = summaries | _ALSO_CODES
    after_gap = False
    for index in indexes:
        row = sheet.rows[index]
        complete = last_key < len(row) and all(row[i] != "" for i in keys)
        if row == header or labels[cell_at(row, keys[0])] in summaries:  # a header may be repeated on each printed page
            yield index
            continue
        if complete and len(keys) > 1 and index < indexes[-1] - _FOOTNOTES_WITHIN:
            continue
        texts = [text_of(cell) for cell in row if cell != ""]
        numbers = [text_of(cell_at(row, i)) for i in numeric if cell_at(row, i) != ""]
        if any(NUMBER_LIKE.fullmatch(text) for text in numbers):
            continue
        after_gap = after_gap or (index > indexes[0] and is_blank(sheet.rows[index - 1]))
        prose = len(texts[0].split()) > _MAX_WORDS_OF_NAME
        if all(_RULE.fullmatch(text) for text in texts):
            remark = True
        elif len(keys) == 1:  # in a list of laboratories, one cell may be a whole row
            remark = bool(_FOOTNOTE.match(texts[0])) or (after_gap and prose and len(texts) == 1 < len(columns))
        elif _FOOTNOTE.match(texts[0]) and " " in texts[0]:
            remark = True
        else:
            alone = len(texts) == 1 and prose
            remark = alone or (not complete and not numbers and (prose or "value" in schema.fields))
        if remark:
            yield index


def _check_split(sheet: Sheet, indexes: list[int], width: int, columns: list[Column], log: Log) -> None:
    """Looks for rows of a text file whose cells may have slipped into the wrong columns."""
    for index in sheet.multiline:
        lines = [line for cell in sheet.rows[index] for line in str(cell).split("\n")[1:]]
        if any(line.count(sheet.delimiter) >= max(width - 1, 1) for line in lines) or (
            lines and indexes and index >= indexes[0] and len(sheet.rows[index]) < width
        ):
            log.error("quotes", "A quotation mark opens here and swallows the rows that follow.", index + 1)
    uneven = [index for index in indexes if len(sheet.rows[index]) != width]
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
