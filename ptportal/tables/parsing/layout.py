"""Finds the table in a file, whatever its layout, and gives it as one long table."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ptportal.problems import InputError, Log, Origin, Piece, listed, quoted
from ptportal.quantities.run_words import RUN, run_label
from ptportal.tables.files.encoding import check_code_page
from ptportal.tables.files.sheet import Sheet
from ptportal.tables.limits import Limits
from ptportal.tables.model import Rows, Source
from ptportal.tables.parsing.blocks import Block, blocks_on
from ptportal.tables.parsing.flags import apply_flags
from ptportal.tables.parsing.headers import NAMING, Schema
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.parts import Column, Part, check_size, stack
from ptportal.tables.parsing.sheets import ROWS_SHOWN, SheetTable, read_sheet
from ptportal.tables.parsing.sources import AmbiguousSheets, open_sheets, sheet_name
from ptportal.tables.parsing.spellings import respell, reword
from ptportal.tables.parsing.summaries import check_closing_rows

_NOTHING_KNOWN = Known()
ONE_LETTER_UNITS = ("V", "K", "A", "F", "N", "W", "g", "m", "s")  # in a header, only where the round uses them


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


def find_table(source: Source, schema: Schema, limits: Limits, log: Log, known: Known = _NOTHING_KNOWN) -> Body:
    """`known` has the round's own names, which spare the user questions."""
    typed = isinstance(source, Rows)
    if short := set(known.programme.runs.values()).intersection(ONE_LETTER_UNITS):
        schema = replace(schema, units=(*schema.units, *sorted(short)))
    try:
        sheets = open_sheets(source, schema, limits, known, log)
    except AmbiguousSheets as doubt:
        _guess_only(doubt.sheets[0], schema, limits, known, log)
        names = listed([quoted(sheet.name) for sheet in doubt.sheets])
        log.stop("ambiguous_sheet", f"Several sheets could hold the {schema.subject}: {names}. Choose one, or all.")
    if len(sheets) == 1:
        log.sheet = sheet_name(sheets[0])
        if typed:
            table = read_sheet(Block(sheets[0]), schema, limits, known, log, typed=True)
        else:
            table = _read_blocks(sheets[0], schema, limits, known, log)
    else:
        table = _read_several(sheets, schema, limits, known, log)
    for part in table.parts:
        reword(part, log)
        if not typed:
            respell(part, schema, known, log)
        apply_flags(part, log)
    whole = stack(table.parts, limits, log)
    if "value" in schema.fields and not typed:
        check_closing_rows(whole, known, log, beside_summaries=table.has_summaries)
    _drop_needless_numbering(whole, log)
    if not schema.takes_exclusions:
        _leave_out(whole)
    sheet = sheets[0]
    body = Body(
        whole.numbers, whole.columns, table.remarks, sheet.delimiter, typed, schema, log, sheet.code_page_assumed
    )
    if sheet.code_page_assumed:
        essential = [column for column in body.columns if column.header.field in schema.fields]
        check_code_page(
            ((n, c.label, cell) for c in essential for n, cell in zip(body.numbers, c.cells, strict=True)), log
        )
    return body


def _guess_only(sheet: Sheet, schema: Schema, limits: Limits, known: Known, log: Log) -> None:
    aside = Log(log.name, log.answers)
    aside.sheet = sheet_name(sheet)
    with suppress(InputError):
        read_sheet(Block(sheet), schema, limits, known, aside)
    log.guess = aside.guess


def _read_blocks(sheet: Sheet, schema: Schema, limits: Limits, known: Known, log: Log) -> SheetTable:
    """All the tables on one sheet. The guess is that of the first, or of the one that cannot be read."""
    blocks = blocks_on(sheet, schema, limits, log)
    if len(blocks) == 1:
        return read_sheet(blocks[0], schema, limits, known, log)
    wanted = [block for block in blocks if log.answers.get(f"table:{block.corner}") != "skip"] or blocks
    whole, guess = SheetTable([], [], has_summaries=False), None
    for block in blocks:
        log.ask(f"table:{block.corner}", f"Does the table at {block.corner} belong here?", [("skip", "No, skip it")])
        if block not in wanted:
            log.note(f"The table at {block.corner} was skipped, as you chose.")
    for block in wanted:
        table = read_sheet(block, schema, limits, known, log)
        guess = guess or log.guess
        whole.parts += table.parts
        whole.remarks += table.remarks
        whole.has_summaries |= table.has_summaries
        check_size(sum(len(part.numbers) for part in whole.parts), 1, limits, log)
    log.note(f"The sheet has several tables. Those at {listed([block.corner for block in wanted], 10)} were read.")
    if guess:
        log.guess = replace(guess, rows=sheet.rows[: max(len(guess.rows), ROWS_SHOWN)], height=len(sheet.rows))
    return whole


def _read_several(sheets: list[Sheet], schema: Schema, limits: Limits, known: Known, log: Log) -> SheetTable:
    whole, guess = SheetTable([], [], has_summaries=False), None
    for sheet in sheets:
        log.sheet = name = sheet_name(sheet)
        try:
            table = _read_blocks(sheet, schema, limits, known, log)
        except InputError:
            log.ask(f"sheet:{name}", f"Does sheet {quoted(name)} belong to the table?", [("skip", "No, skip it")])
            log.check()
            raise
        guess = guess or log.guess
        for part in table.parts:
            part.sheet = name
        whole.parts += table.parts
        whole.remarks += [(Origin(number, Piece(name, None, {})), text) for number, text in table.remarks]
        whole.has_summaries |= table.has_summaries
        check_size(sum(len(part.numbers) for part in whole.parts), 1, limits, log)
    log.sheet, log.guess = None, guess
    return whole


def _drop_needless_numbering(part: Part, log: Log) -> None:
    """A column such as "Aliquot" numbers replicates only if some rows repeat one another."""
    column = part.one("replicate")
    if column and column.header.loose:
        keys = [other.cells for other in part.columns if other.header.field in NAMING]
        if len(set(zip(*keys, strict=True))) == len(part.numbers):
            part.columns.remove(column)
            log.note(f"Column {quoted(column.label)} was ignored, since no result has several rows.")


def _leave_out(part: Part) -> None:
    """Only a round's results can be excluded and still be shown. In other tables, such a row is not read."""
    if column := part.one("excluded"):
        part.columns.remove(column)
        part.keep([position for position, reason in enumerate(column.cells) if not reason])
