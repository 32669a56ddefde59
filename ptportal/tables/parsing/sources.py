"""Opens a source and picks the sheet that holds the table."""

from itertools import islice

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import text_of
from ptportal.tables.files.sheet import Cells, HeaderFit, Sheet, is_blank, letter, to_cell
from ptportal.tables.files.text import read_text
from ptportal.tables.files.workbook import is_workbook, read_workbook
from ptportal.tables.model import MEGABYTE, File, Limits, Rows, Source
from ptportal.tables.parsing.columns import MAX_COLUMNS
from ptportal.tables.parsing.guidance import without_guidance
from ptportal.tables.parsing.headers import Schema, assigned

_HEADER_WITHIN = 100  # rows that are not empty
_MAX_SHEET_NAME = 100  # characters that are shown


def open_sheet(source: Source, schema: Schema, limits: Limits, log: Log) -> tuple[Sheet, int]:
    """The sheet, and the index of its header row."""
    if isinstance(source, Rows):
        return _from_rows(source, limits, log), 0
    sheet = _from_file(source, schema, limits, log)
    if not any(str(cell).strip(",;|") for row in sheet.rows for cell in row):
        log.stop("empty", "The file is empty.")
    return sheet, _find_header(sheet.rows, schema, log)[1]


def _find_header(rows: list[Cells], schema: Schema, log: Log) -> tuple[HeaderFit, int]:
    """The first row that names most of the required columns: how well it fits, and its index."""
    best, best_index = HeaderFit(), None
    widest, widest_index = 0, 0
    for index, row in islice(((i, row) for i, row in enumerate(rows) if not is_blank(row)), _HEADER_WITHIN):
        titles = [text_of(cell) for cell in islice((cell for cell in row if cell != ""), MAX_COLUMNS)]
        fields = [assigned(title, schema, log.answers.get(f"column:{title}")).field for title in titles]
        fit = HeaderFit(len(set(fields) & set(schema.required)), known=sum(field is not None for field in fields))
        if fit > best:
            best, best_index = fit, index
        if fit.required == len(schema.required) and fit.known > 1:
            break  # a later header starts a second table, which must not hide this one
        if len(titles) > widest:
            widest, widest_index = len(titles), index
    if best_index is not None:
        return best, best_index
    # With nothing recognised, the first full row is offered for the user to assign. A delimiter that splits it wins.
    return HeaderFit(known=1 if widest > 1 else 0), widest_index


def _from_file(source: File, schema: Schema, limits: Limits, log: Log) -> Sheet:
    if len(source.data) > limits.max_bytes:
        log.stop("too_large", f"The file is larger than {limits.max_bytes / MEGABYTE:.3g} MB.")
    if not is_workbook(source.data):
        return read_text(source.data, limits, lambda rows: _find_header(rows, schema, log)[0], log)

    sheets = [
        sheet
        for sheet in without_guidance(read_workbook(source.data, limits, log))
        if not all(map(is_blank, sheet.rows))
    ]
    if not sheets:
        log.stop("empty", "The workbook is empty.")
    candidates = [sheet for sheet in sheets if _name(sheet) == log.answers.get("sheet")]
    if not candidates:
        visible = [sheet for sheet in sheets if not sheet.hidden] or sheets
        fits = [_find_header(sheet.rows, schema, log)[0].required for sheet in visible]
        candidates = [sheet for sheet, fit in zip(visible, fits, strict=True) if fit == max(fits)]
    if len(sheets) > 1:
        choices = [(_name(sheet), f"{_name(sheet)} (hidden)" if sheet.hidden else _name(sheet)) for sheet in sheets]
        log.ask("sheet", f"Which sheet holds the {schema.subject}?", choices)
        if len(candidates) > 1:
            names = listed([quoted(sheet.name) for sheet in candidates])
            log.stop("ambiguous_sheet", f"Several sheets could hold the {schema.subject}: {names}. Choose one.")
        others = listed([quoted(sheet.name) for sheet in sheets if sheet is not candidates[0]])
        log.note(f"Only sheet {quoted(candidates[0].name)} was read, not {others}.")
    log.sheet = _name(candidates[0])
    return candidates[0]


def _name(sheet: Sheet) -> str:
    return quoted(sheet.name, _MAX_SHEET_NAME)[1:-1]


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
