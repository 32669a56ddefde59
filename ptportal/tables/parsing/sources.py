"""Opens a source and picks the sheets that hold the table."""

from ptportal.problems import Log, listed, quoted
from ptportal.tables.files.sheet import Cells, Sheet, is_blank, letter, to_cell
from ptportal.tables.files.text import read_text
from ptportal.tables.files.workbook import is_workbook, read_workbook
from ptportal.tables.limits import MEGABYTE, Limits
from ptportal.tables.model import File, Rows, Source
from ptportal.tables.parsing.guidance import without_guidance
from ptportal.tables.parsing.header_rows import best_header, header_above_numbers
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.known import Known

ALL_SHEETS = "*"
_MAX_SHEET_NAME = 100  # characters that are shown


class AmbiguousSheets(Exception):
    def __init__(self, sheets: list[Sheet]) -> None:
        super().__init__()
        self.sheets = sheets


def open_sheets(source: Source, schema: Schema, limits: Limits, known: Known, log: Log) -> list[Sheet]:
    if isinstance(source, Rows):
        return [_from_rows(source, limits, log)]
    if len(source.data) > limits.max_bytes:
        log.stop("too_large", f"The file is larger than {limits.max_bytes / MEGABYTE:.3g} MB.")
    if is_workbook(source.data):
        sheets = _from_workbook(source, schema, limits, known, log)
    else:
        sheets = [read_text(source.data, limits, lambda rows: best_header(rows, schema, log)[0], log)]
    if not any(str(cell).strip(",;|") for sheet in sheets for row in sheet.rows for cell in row):
        log.stop("empty", "The file is empty.")
    return sheets


def sheet_name(sheet: Sheet) -> str | None:
    return None if sheet.name is None else quoted(sheet.name, _MAX_SHEET_NAME)[1:-1]


def _from_workbook(source: File, schema: Schema, limits: Limits, known: Known, log: Log) -> list[Sheet]:
    sheets = without_guidance(read_workbook(source.data, limits, log))
    sheets = [sheet for sheet in sheets if not all(map(is_blank, sheet.rows))]
    if not sheets:
        log.stop("empty", "The workbook is empty.")
    if len(sheets) == 1:
        return sheets
    names = [str(sheet_name(sheet)) for sheet in sheets]
    choices = [(name, f"{name} (hidden)" if sheet.hidden else name) for name, sheet in zip(names, sheets, strict=True)]
    if schema.naming:
        choices.append((ALL_SHEETS, "Every sheet that holds such a table"))
    log.ask("sheet", f"Which sheet holds the {schema.subject}?", choices)
    answer = log.answers.get("sheet")
    chosen = [sheet for sheet in sheets if sheet_name(sheet) == answer][:1]
    if not chosen:
        wanted = [sheet for sheet in sheets if log.answers.get(f"sheet:{sheet_name(sheet)}") != "skip"] or sheets
        takes_all = answer == ALL_SHEETS and bool(schema.naming)
        chosen = _choose([sheet for sheet in wanted if not sheet.hidden] or wanted, takes_all, schema, known, log)
    read = listed([quoted(sheet.name) for sheet in chosen], 10)
    others = listed([quoted(sheet.name) for sheet in sheets if not any(sheet is one for one in chosen)], 10)
    if len(chosen) == 1:
        log.note(f"Only sheet {read} was read, not {others}.")
    else:
        log.note(f"These sheets were read: {read}." + (f" These were not: {others}." if others else ""))
    return chosen


def _choose(sheets: list[Sheet], takes_all: bool, schema: Schema, known: Known, log: Log) -> list[Sheet]:
    """A sheet with all the required columns comes first, and then one with numbers under a header."""
    fits = [best_header(sheet.rows, schema, log)[0].required for sheet in sheets]
    complete = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == len(schema.required)]
    candidates = complete
    if schema.naming and (takes_all or not complete):
        tables = [
            (sheet, fit)
            for sheet, fit in zip(sheets, fits, strict=True)
            if fit == len(schema.required) or header_above_numbers(sheet.rows, schema, known)
        ]
        least = min(max((fit for _, fit in tables), default=0), 1)
        candidates = [sheet for sheet, fit in tables if fit >= least]
        if candidates and takes_all:
            return candidates
    for field in schema.naming:  # the round's own names show that each sheet is a piece of one table
        if len(candidates) > 1 and all(known.has(field, str(sheet.name)) for sheet in candidates):
            return candidates
    candidates = candidates or [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    if len(candidates) > 1:
        raise AmbiguousSheets(candidates)
    return candidates


def _from_rows(source: Rows, limits: Limits, log: Log) -> Sheet:
    if not source.rows:
        log.stop("empty", "The table is empty.")
    if len(source.rows) - 1 > limits.max_rows:
        log.stop("too_many_rows", f"The table has more than {limits.max_rows:,} rows.")
    rows: list[Cells] = []
    for number, values in enumerate(source.rows, start=1):
        cells = []
        for index, value in enumerate(values):
            try:
                cells.append(to_cell(value))
            except TypeError as error:
                title = rows[0][index] if rows and index < len(rows[0]) else letter(index)
                log.error("bad_cell", str(error), number, quoted(title)[1:-1])
                cells.append("")
        rows.append(cells)
    log.check()
    return Sheet(rows)
