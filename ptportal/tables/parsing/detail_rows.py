"""Rows that hold no results, but the uncertainties, units or methods of other rows."""

from dataclasses import replace
from itertools import pairwise

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.amounts import is_result
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import Cells, cell_at
from ptportal.tables.parsing.columns import answer_for
from ptportal.tables.parsing.headers import (
    ANY_UNCERTAINTY,
    NAMING,
    UNCERTAINTIES,
    Header,
    Schema,
    assigned,
    header_key,
    without_brackets,
)
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.parts import Column, Part, cut, groups_of

LABELS = "labels"  # stands for the field of a column that holds nothing else
_OF_COLUMN = ("coverage_factor", "unit", "method")  # one such row may hold for all the others
_SAMPLE_ROWS = 200  # among which a column must have such a label
_SYMBOL_LENGTH = 1  # "U" and "k" may as well be a laboratory, a sample or an element


def label_column(columns: list[Column], rows: list[Cells], schema: Schema, known: Known, log: Log) -> Column | None:
    """The column that says "Result" in one row and "U" in the next."""
    is_wide = any(column.names for column in columns)
    values = [column for column in columns if column.header.field == "value"]
    if len(values) != len(groups_of(columns)):
        return None
    for column in columns:
        field = column.header.field
        may_label = not answer_for(column, log) if field is None else is_wide and field in NAMING
        if may_label and column.index < values[0].index:
            column.cells = cut(rows[:_SAMPLE_ROWS], column.index)
            if _labels(column, schema, known, log) and (field or _share_names(columns, rows[:_SAMPLE_ROWS])):
                return column
    return None


def _share_names(columns: list[Column], rows: list[Cells]) -> bool:
    """Where each row has names of its own, a "U" beside them is an analyst's initial or the like."""
    keys = [column.index for column in columns if column.header.field in NAMING]
    values = [column.index for column in columns if column.header.field == "value"]
    of_data = [row for row in rows if any(is_result(cell_at(row, index)) for index in values)]
    names = [tuple(cell_at(row, index) for index in keys) for row in of_data]
    return len(set(names)) < len(names) or any("" in each for each in names)


def _labels(column: Column, schema: Schema, known: Known, log: Log) -> dict[Cell, Header]:
    """The labels of the rows of details, each with its meaning, which is unknown for a bare "Uncertainty"."""
    field, cells = str(column.header.field), column.cells[:_SAMPLE_ROWS]
    labels = {}
    for cell in dict.fromkeys(cells):
        text = text_of(cell)
        header = assigned(text, schema, log.answers.get(f"rows:{quoted(text)[1:-1]}"))
        is_vague = header_key(without_brackets(text)) in ANY_UNCERTAINTY or text in ("±", "+/-")
        if not (header.field in (*UNCERTAINTIES, *_OF_COLUMN) or is_vague) or known.has(field, text):
            continue
        if len(text) > _SYMBOL_LENGTH or _recurs(cell, column, known):
            labels[cell] = header
    has_uncertainty = any(header.field not in _OF_COLUMN for header in labels.values())
    is_usable = "expanded_uncertainty" in schema.fields and (has_uncertainty or field in NAMING)
    return labels if is_usable else {}


def _recurs(symbol: Cell, column: Column, known: Known) -> bool:
    """Whether it follows a row of values, and then again each of the others."""
    cells = column.cells[:_SAMPLE_ROWS]
    places = [place for place, cell in enumerate(cells) if cell == symbol]
    if column.header.field not in NAMING:
        return places[0] > 0 and not known.has_any(text_of(symbol))
    period = len(cells) // len(places)
    before = {cells[place - 1] for place in places}
    is_even = places[0] > 0 and all(later - earlier == period for earlier, later in pairwise(places))
    if len(places) == 1:
        return is_even and len(cells) == 2 and known.is_closed(str(column.header.field))
    return is_even and period == 2 and len(before) > 1


def fold(part: Part, labelled: Column, schema: Schema, known: Known, log: Log) -> None:
    """Moves the cells of each row of details into columns of their own, beside the values that they belong to."""
    labels = _labels(labelled, schema, known, log)
    values = [column for column in part.columns if column.header.field == "value"]
    keys = [column for column in part.columns if column.header.field in NAMING and column is not labelled]
    kept = [position for position, cell in enumerate(labelled.cells) if cell not in labels]
    for label, header in labels.items():
        text = text_of(label)
        positions = [position for position, cell in enumerate(labelled.cells) if cell == label]
        if header.field is None:
            _ask(text, part.numbers[positions[0]], labelled, log)
            continue
        if len(positions) == 1 and header.field in _OF_COLUMN:
            sources = dict.fromkeys(kept, positions[0])
        else:
            sources = _pairs(part, labelled, keys, kept, positions, log)
        for value in values:
            if any(c.header.field == header.field and c.serves(value.names) for c in part.columns):
                log.error("repeated_column", f"{quoted(text)} is given twice.", part.numbers[positions[0]])
            cells = [value.cells[sources[i]] if i in sources else "" for i in range(len(part.numbers))]
            label_of_column = f"{value.label}, {quoted(text)[1:-1]}"
            part.columns.append(replace(value, label=label_of_column, header=header, cells=cells))
        meaning = str(header.field).replace("_", " ")
        log.note(
            f"Rows with {quoted(text)} were read as the {meaning}: {listed([part.numbers[i] for i in positions])}."
        )
    part.keep(kept)
    part.columns = [column for column in part.columns if column.header.field != LABELS]


def _ask(text: str, row: int, labelled: Column, log: Log) -> None:
    key = f"rows:{quoted(text)[1:-1]}"
    choices = [(field, field.replace("_", " ").capitalize()) for field in reversed(UNCERTAINTIES)]
    log.ask(key, f"What do the rows with {quoted(text)} hold?", [*choices, ("skip", "Neither: skip them")])
    if log.answers.get(key) == "skip":
        log.note(f"Rows with {quoted(text)} were skipped, as you chose.")
    else:
        message = "It is not clear whether this is a standard or an expanded uncertainty. Say which."
        log.error("unknown_column", message, row, labelled.label)


def _pairs(
    part: Part, labelled: Column, keys: list[Column], kept: list[int], positions: list[int], log: Log
) -> dict[int, int]:
    """For each row of values, its row of details: the one with the same names, or else the next one."""
    named: dict[tuple[Cell, ...], int] = {}
    sources: dict[int, int] = {}
    wanted, has_values, last = set(positions), set(kept), None
    for position in range(len(part.numbers)):
        names = tuple(column.cells[position] for column in keys)
        if position in has_values:
            named[names] = last = position
        elif position in wanted:
            is_named = labelled.header.field == LABELS and all(name != "" for name in names)
            owner = named.get(names) if is_named else last
            is_lone = len(positions) == 1 < len(kept) and not (is_named and keys)
            fits = owner is not None and all(key.cells[position] in ("", key.cells[owner]) for key in keys)
            if owner is None or owner in sources or is_lone or not fits:
                message = "It is not clear which row of results this row belongs to. Put it right below that row."
                log.error("no_value", message, part.numbers[position], labelled.label)
            else:
                sources[owner] = position
    return sources
