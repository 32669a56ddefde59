"""Reads the table on one sheet: its header, its rows, and what the lines around it say."""

import re
from dataclasses import dataclass, field, replace

from ptportal.problems import ColumnGuess, Guess, Log, listed, quoted
from ptportal.quantities.cells import text_of
from ptportal.quantities.units import tidy_unit
from ptportal.tables.export.writing import SHEET_COLUMNS
from ptportal.tables.files.sheet import Sheet, letter
from ptportal.tables.limits import Limits
from ptportal.tables.parsing import given
from ptportal.tables.parsing.across import Context, is_counting, layout_of, layouts_for, name_columns, read_words
from ptportal.tables.parsing.blocks import Block
from ptportal.tables.parsing.columns import MAX_COLUMNS, MAX_WIDE_COLUMNS, label_columns, roles_of, settle_columns
from ptportal.tables.parsing.detail_rows import LABELS, fold, label_column
from ptportal.tables.parsing.flags import FLAGS
from ptportal.tables.parsing.header_rows import answered_header, best_header, header_above_numbers, is_number
from ptportal.tables.parsing.headers import Header, Schema, read_header
from ptportal.tables.parsing.headings import read_headings
from ptportal.tables.parsing.known import ACROSS, Known
from ptportal.tables.parsing.parts import Column, Part, check_size, cut, split
from ptportal.tables.parsing.rows import check_above, check_split, fill_merged, filled_rows, remarks, summary_rows
from ptportal.tables.parsing.strays import check_strays
from ptportal.tables.parsing.summaries import is_summary
from ptportal.tables.parsing.titles import read_titles
from ptportal.tables.parsing.words import split_unit

ROWS_SHOWN = 30  # below the header, in a guess
_ROWS_OF_FORM = 100  # above the header, that are searched for names
_CELLS_OF_LINE = 2  # a label and a name
# A name that holds for the whole table is a line above its first row.
_ANSWER, _TAB, _ROUND = -1, -2, -3
_SOURCES = {_ANSWER: "your answer", _TAB: "the sheet's name", _ROUND: "the round, which has no other"}


@dataclass
class SheetTable:
    parts: list[Part]
    remarks: list[tuple[int, str]]  # the rows that were skipped
    has_summaries: bool


@dataclass
class _Layout:
    header: range  # the indexes of its rows
    width: int
    columns: list[Column]
    lines: list[given.Line] = field(default_factory=list)
    is_settled: bool = True  # False while the user has to say what the columns are
    may_ask_names: bool = True

    @property
    def top(self) -> int | None:
        return self.header.start + 1 if self.header else None

    def lacks(self, schema: Schema) -> list[str]:
        found = {name for column in self.columns for name in (column.header.field, *column.names)}
        return [name for name in schema.required if name not in found | {line.field for line in self.lines}]


def read_sheet(
    block: Block, schema: Schema, limits: Limits, known: Known, log: Log, *, typed: bool = False
) -> SheetTable:
    """`typed` says that the cells are ours, so that the first row is the header and every other is data."""
    sheet = block.sheet
    layout = _find_layout(block, schema, known, log, typed)
    indexes = filled_rows(sheet.rows, layout.header.stop)
    rows = list(map(sheet.rows.__getitem__, indexes))
    # Until the layout is known, questions about single columns would be beside the point.
    aside = log if layout.is_settled else Log(log.name, log.answers)
    labelled = None if typed else label_column(layout.columns, rows, schema, known, log)
    if labelled and not labelled.header.field:
        labelled.header = Header(LABELS)
    columns = settle_columns(layout.columns, rows, layout.top, schema, aside, typed=typed)
    if labelled and labelled not in columns:
        columns.append(labelled)
    check_size(min(len(rows), limits.max_rows), len(columns), limits, log)
    if sheet.merges:
        fill_merged(sheet, layout.header.stop - 1, [c.index for c in columns if c.header.field != "value"])
        rows = list(map(sheet.rows.__getitem__, indexes))
    for column in columns:
        column.cells = cut(rows, column.index)

    above = filled_rows(sheet.rows[: layout.header.start], 0)
    summaries, others = (set[int](), set[int]()) if typed else _skipped(sheet, indexes, layout, columns, schema, known)
    chosen = _chosen_rows(log)
    summaries = {index for index in summaries if index not in chosen}
    others = {index for index in others - summaries if index not in chosen}
    others |= {index for index in chosen if chosen[index] == "skip"}.intersection(indexes if chosen else ())
    whole = Part([index + 1 for index in indexes], columns)
    if below := summaries | others:
        whole.keep([position for position, index in enumerate(indexes) if index not in below])
        indexes = [index for index in indexes if index not in below]
    if layout.is_settled:
        if labelled:
            fold(whole, labelled, schema, known, log)
        check_strays(whole.columns, layout.top, schema, known, log)
    by_round = _settle_names(layout, whole, schema, known, log)
    log.guess = _guess(sheet, layout, [*above, *below], schema, log)
    log.check()

    if not typed:
        check_above(sheet, [index for index in above if index not in chosen], columns, schema, log)
    check_size(len(indexes), 1, limits, log)
    if sheet.delimiter:
        check_split(sheet, indexes, layout.width, columns, log)
    kinds = "titles, footnotes or summaries" if summaries else "titles or footnotes"
    skipped = _note_skipped(sheet, [*above, *sorted(below)], kinds, log)
    if not typed:
        given.fill_down(whole, schema, log)
    parts = split(whole, limits, log)
    for part in parts:
        given.add_lines(part, layout.lines)
        if by_round:
            given.add_only_runs(part, known)
    has_labs_across = any("lab" in column.names for column in layout.columns)
    has_summaries = bool(summaries) or (has_labs_across and any(map(_is_summary_column, layout.columns)))
    return SheetTable(parts, skipped, has_summaries)


def _is_summary_column(column: Column) -> bool:
    return column.header.field is None and is_summary(column.word or column.label)


def _find_layout(block: Block, schema: Schema, known: Known, log: Log, typed: bool) -> _Layout:
    sheet = block.sheet
    answered = range(1) if typed else answered_header(len(sheet.rows), log)
    layout = _plain_layout(sheet, answered, schema, log, typed)
    is_pointed = any(key.partition(":")[0] in ACROSS and ":" in key for key in log.answers)
    if typed or not schema.naming or not (layout.lacks(schema) or is_pointed):
        _limit_columns(sheet, layout, MAX_COLUMNS, log)
        if schema.naming:
            _add_statements(sheet, layout, ["unit"], schema, known, log)
        return layout

    header = answered if answered is not None else header_above_numbers(sheet.rows, schema, known)
    header = layout.header if header is None else header
    width = _width(sheet, header)
    if width > MAX_WIDE_COLUMNS:
        log.stop("too_many_cells", f"The table has more than {MAX_WIDE_COLUMNS:,} columns.", header.start + 1)
    headings, tiers = read_headings(sheet, header, width, schema, known, log)
    read_words(headings, schema, log)
    layout = _Layout(header, width, [heading.column for heading in headings])
    given.place_known(headings, schema, known, log)
    fields = [name for name in layout.lacks(schema) if name in schema.naming and name != "item"]
    _add_statements(sheet, layout, [*fields, "unit", "method"], schema, known, log)
    lead = given.lead_column(headings, schema, log)
    # A sheet's name must be counted before the header's, except for the field that those are said to be.
    if sheet.name and (known.has_any(sheet.name) or (not lead and all(map(is_counting, tiers)))):
        others = [name for name in fields if f"{name}s_across" != log.answers.get("layout")]
        _add_sheet_name(sheet, layout, others, schema, known, log)

    unknown = [h for h in headings if h.is_side and h.column.header.field is None and not h.has_results and h.words]
    if len(unknown) > 1 and not any(c.header.field for c in layout.columns) and "layout" not in log.answers:
        layout.may_ask_names = False  # a language that we do not know, so each column is asked about
        return layout
    context = Context(schema, known, log, layout.top, {line.field for line in layout.lines}, lead is not None)
    layout.is_settled = name_columns(headings, tiers, context)
    across = {name for column in layout.columns for name in column.names}
    layout.lines = [line for line in layout.lines if line.field not in across]
    if lead and (free := [name for name in layout.lacks(schema) if name in schema.naming]):
        given.place_lead(lead, free, known, log)
    if block.title:
        layout.lines += given.title_lines(*block.title, layout.lacks(schema), known)
    _add_sheet_name(sheet, layout, fields, schema, known, log)
    if not across:
        _limit_columns(sheet, layout, MAX_COLUMNS, log)
    return layout


def _width(sheet: Sheet, header: range) -> int:
    """In a text file, that of the header, so that a row that is split wrongly shows."""
    rows = [sheet.rows[index] for index in header] if sheet.delimiter and header else sheet.rows
    return max(map(len, rows))


def _plain_layout(sheet: Sheet, answered: range | None, schema: Schema, log: Log, typed: bool) -> _Layout:
    """The table as it is if each column is one field."""
    tops = [best_header(sheet.rows, schema, log)[1]] if answered is None else answered
    header, titles = answered or range(0), [""] * _width(sheet, answered or range(0)) if answered is not None else []
    for top in tops:
        joined, first, last = ([], -1, -1) if typed else read_titles(sheet, top, schema)
        if answered is None or range(first, last + 1) == answered:
            header, titles = range(first, last + 1), joined
            break
        if len(answered) == 1:
            titles = [text_of(cell) for cell in sheet.rows[top]]
    if not sheet.delimiter:
        titles += [""] * (_width(sheet, header) - len(titles))
    if len(titles) > SHEET_COLUMNS:
        log.stop("too_many_cells", f"The table has more than {MAX_COLUMNS} columns.", header.start + 1)
    columns = label_columns(titles, schema, log)
    is_numbered = any(is_number(titles[column.index]) for column in columns if column.header.field == "value")
    if answered is None and is_numbered and not any(read_header(title, schema).field for title in titles):
        # The user has said which column holds the values, and this row has one there.
        if any(is_number(title) and not title.isdecimal() for title in titles):
            return _plain_layout(sheet, range(0), schema, log, typed)
        log.ask("header", "Is this row the header?", [(str(header.start + 1), "Yes"), ("none", "No, there is none")])
        log.error("header", "This row may be the header, or the first result. Say which.", header.start + 1)
    for column in columns if log.answers else ():
        if unit := log.answers.get(f"unit:{letter(column.index)}"):
            column.header = replace(column.header, unit=tidy_unit(unit), relative=column.header.relative or unit == "%")
    return _Layout(header, len(titles), columns)


def _limit_columns(sheet: Sheet, layout: _Layout, most: int, log: Log) -> None:
    if len(layout.columns) > most:
        rows = sheet.rows[layout.header.start :]
        filled = {index for row in rows for index, cell in enumerate(row) if cell != ""}
        layout.columns = [column for column in layout.columns if column.index in filled]
        if len(layout.columns) > most:
            log.stop("too_many_cells", f"The table has more than {most} columns.", layout.top)


def _add_statements(sheet: Sheet, layout: _Layout, fields: list[str], schema: Schema, known: Known, log: Log) -> None:
    """What the user, or else the lines of a form, say of the fields that no column has."""
    present = {column.header.field for column in layout.columns}
    fields = [name for name in fields if name in schema.fields and name not in present]
    answers = {name: log.answers.get(name, "").strip() for name in fields if name != "method"}
    layout.lines += [given.Line(_ANSWER, name, text) for name, text in answers.items() if text]
    above = range(max(layout.header.start - _ROWS_OF_FORM, 0), layout.header.start)
    if not layout.header:  # a list of results may begin with such lines too
        above = range(min(len(sheet.rows), _ROWS_OF_FORM))
    layout.lines += given.read_lines(sheet, above, [name for name in fields if not answers.get(name)], schema, known)


def _add_sheet_name(sheet: Sheet, layout: _Layout, fields: list[str], schema: Schema, known: Known, log: Log) -> None:
    if not sheet.name or any(line.index == _TAB for line in layout.lines):
        return
    free = [name for name in layout.lacks(schema) if name in fields]
    if name := given.field_of_sheet(sheet.name, free, known, log):
        text, unit = split_unit(sheet.name, known) if name == "measurand" else (sheet.name, "")
        layout.lines[:0] = [given.Line(_TAB, name, text), *([given.Line(_TAB, "unit", unit)] if unit else [])]


def _skipped(
    sheet: Sheet, indexes: list[int], layout: _Layout, columns: list[Column], schema: Schema, known: Known
) -> tuple[set[int], set[int]]:
    """The summary rows, and the other rows below the header that are no data. Some of those may be lines of a form."""
    if not any(column.header.field in schema.required for column in columns):
        return set(), set()
    others = set(remarks(sheet, indexes, layout.header, columns, schema))
    fields = {line.field for line in layout.lines if line.index >= 0}
    if fields:  # tables may stand below one another, each under its own line
        short = [i for i in indexes if len(sheet.rows[i]) - sheet.rows[i].count("") <= _CELLS_OF_LINE or i in others]
        fields |= {"unit"} if "measurand" in fields else set()
        lines = given.read_lines(sheet, short, fields, schema, known)
        layout.lines += lines
        others |= {line.index for line in lines}
    return summary_rows(indexes, columns, schema, known), others


def _chosen_rows(log: Log) -> dict[int, str]:
    """The rows that the user says to skip or to keep, by their index."""
    found = (re.fullmatch(r"row:([0-9]{1,7})", key) for key in log.answers)
    return {int(key[1]) - 1: log.answers[key[0]] for key in found if key and log.answers[key[0]] in ("skip", "keep")}


def _settle_names(layout: _Layout, whole: Part, schema: Schema, known: Known, log: Log) -> bool:
    """Takes what the round settles, and asks for the rest. Gives whether each row's run is its measurand's only one."""
    if schema.naming and "measurand" in layout.lacks(schema) and given.settled_by_round("measurand", (), known):
        layout.lines.append(given.Line(_ROUND, "measurand", known.names("measurand")[0]))
    lacking, by_round = layout.lacks(schema), False
    if "run" in lacking and schema.naming:
        measurands = {line.text for line in layout.lines if line.field == "measurand"}
        measurands |= {column.names["measurand"] for column in whole.columns if "measurand" in column.names}
        measurands |= {text_of(cell) for column in [whole.one("measurand")] if column for cell in set(column.cells)}
        if by_round := given.settled_by_round("run", measurands, known):
            lacking.remove("run")
            log.note(f"The table names no {known.run_word}, so each measurand's only one was taken.")
    if not layout.is_settled:
        message = f'The table has no column "{schema.value_column}". If its columns hold values, say whose.'
        log.error("missing_column", message, layout.top)
    for name in lacking:
        can_ask = name in schema.naming and name != "item" and layout.may_ask_names
        if can_ask:
            given.ask_for(name, known, log)
        if layout.is_settled:
            hint = f" If all its rows have the same {known.word(name)}, say which." if can_ask else ""
            title = schema.value_column if name == "value" else name
            log.error("missing_column", f'The table needs a column "{title}".{hint}', layout.top)
    for line in layout.lines:
        where = _SOURCES.get(line.index) or f"row {line.index + 1}"
        log.note(f"The {known.word(line.field)} {quoted(line.text)} was taken from {where}.")
    return by_round


def _note_skipped(sheet: Sheet, indexes: list[int], kind: str, log: Log) -> list[tuple[int, str]]:
    skipped = [(i + 1, " ".join(text_of(cell) for cell in sheet.rows[i] if cell != "")) for i in indexes]
    if skipped:
        shown = listed([f"row {number} ({quoted(text)})" for number, text in skipped], 10)
        log.note(f"Skipped as {kind}: {shown}.")
    return skipped


def _guess(sheet: Sheet, layout: _Layout, skipped: list[int], schema: Schema, log: Log) -> Guess:
    replicates = max((column.header.replicate for column in layout.columns), default=0)
    roles = (*roles_of(schema, replicates), *(FLAGS.items() if "value" in schema.fields else ()))
    offered = dict(roles)
    columns = []
    for column in layout.columns:
        header = column.header
        role = f"value_{header.replicate}" if header.replicate else header.field
        role = role if role in offered else "ignore" if role else ""
        columns.append(ColumnGuess(letter(column.index), column.label, str(role), column.names, header.unit))
    across = tuple(name for name in ACROSS if name in schema.naming)
    shown = layout.header.stop + ROWS_SHOWN
    return Guess(
        sheet=log.sheet,
        rows=sheet.rows[:shown],
        height=len(sheet.rows),
        header=range(layout.header.start + 1, layout.header.stop + 1),
        layout=layout_of(layout.columns),
        columns=tuple(columns),
        skipped=frozenset(index + 1 for index in skipped),
        given={line.field: line.text for line in reversed(layout.lines)},
        roles=roles,
        layouts=layouts_for(across),
        across=across,
    )
