"""A lab's own words for the round's measurands and runs, and for a missing result."""

from collections.abc import Iterator

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.parts import Column, Part
from ptportal.tables.parsing.words import split_prefix, split_unit

MAX_CHOICES = 200
_MAX_NAMES_ASKED = 50
_SKIP = "skip"
_WORD_MEANINGS = {"no_result": "Not determined: there is no result", "below_limit": "Below the limit: <LOQ"}


def in_round(text: str, field: str, schema: Schema, known: Known, log: Log) -> str:
    """The name as the round has it, of "Sample A", or as the user says; "" if the round has none."""
    return next((name for name in _spellings(text, field, schema, known, log) if known.has(field, name)), "")


def _spellings(text: str, field: str, schema: Schema, known: Known, log: Log) -> Iterator[str]:
    yield text
    if field != "lab":
        yield log.answers.get(_key(field, text), "")
    if (prefixed := split_prefix(text, schema)) and prefixed[0] == field:
        yield prefixed[1]


def _key(field: str, text: str) -> str:
    return f"which_{field}:{quoted(text)[1:-1]}"


def ask_which(field: str, text: str, known: Known, log: Log) -> None:
    if field != "lab" and len(names := known.names(field)) <= MAX_CHOICES:
        choices = [*((name, name) for name in names), (_SKIP, "None of them: leave it out")]
        log.ask(_key(field, text), f"Which of this round's is {quoted(text)}?", choices)


def is_left_out(field: str, text: str, log: Log) -> bool:
    return log.answers.get(_key(field, text)) == _SKIP


def respell(part: Part, schema: Schema, known: Known, log: Log) -> None:
    """Gives the rows the round's names. One that it lacks is asked about here, and refused by the table's reader."""
    for field in ("measurand", "run"):
        column = part.one(field)
        if column is None or not (known.is_closed(field) or part.is_wide):
            continue
        strange = [cell for cell in dict.fromkeys(column.cells) if cell != "" and not known.has(field, text_of(cell))]
        if field == "measurand" and "unit" in schema.fields:
            strange = _take_units(part, column, strange, known)
        if not known.is_closed(field):
            continue
        names: dict[Cell, Cell] = {}
        for count, cell in enumerate(strange):
            text = text_of(cell)
            if name := in_round(text, field, schema, known, log):
                names[cell] = name
                log.note(f"{quoted(text)} was read as {quoted(name)}.")
            if count < _MAX_NAMES_ASKED and (not name or _key(field, text) in log.answers):
                ask_which(field, text, known, log)
        if names:
            column.cells = [names.get(cell, cell) for cell in column.cells]
        if skipped := [cell for cell in strange if is_left_out(field, text_of(cell), log)]:
            log.note(f"These were left out, as you chose: {listed([quoted(text_of(cell)) for cell in skipped], 10)}.")
            unwanted = set(skipped)
            part.keep([position for position, cell in enumerate(column.cells) if cell not in unwanted])


def _take_units(part: Part, column: Column, strange: list[Cell], known: Known) -> list[Cell]:
    """Moves the unit of "Pb (mg/kg)" into a column. Gives the names that the round still lacks."""
    pairs = {cell: pair for cell in strange if (pair := split_unit(text_of(cell), known))[1]}
    is_stated = part.one("unit") or any(other.header.unit for other in part.columns if other.header.field == "value")
    if not pairs or is_stated or len({name for name, _ in pairs.values()}) < len(pairs):
        return strange
    part.add("unit", [pairs[cell][1] if cell in pairs else "" for cell in column.cells], column.label)
    column.cells = [pairs[cell][0] if cell in pairs else cell for cell in column.cells]
    bare = (pairs[cell][0] if cell in pairs else cell for cell in strange)
    return [cell for cell in dict.fromkeys(bare) if not known.has("measurand", text_of(cell))]


def ask_about_word(text: str, log: Log) -> None:
    log.ask(f"word:{text.lower()}", f"What does {quoted(text)} mean?", _WORD_MEANINGS.items())


def reword(part: Part, log: Log) -> None:
    """Puts in what the user says that a word among the values means."""
    if not any(key.startswith("word:") for key in log.answers):
        return
    for column in [column for column in part.columns if column.header.field == "value"]:
        meanings: dict[Cell, Cell] = {}
        for cell in dict.fromkeys(column.cells):
            text = text_of(cell)
            if text and (answer := log.answers.get(f"word:{text.lower()}")) in _WORD_MEANINGS:
                meanings[cell] = "<LOQ" if answer == "below_limit" else ""
                ask_about_word(text, log)
                log.note(f"Cells with {quoted(text)} were read as {meanings[cell] or 'no result'}, as you chose.")
        column.cells = [meanings.get(cell, cell) for cell in column.cells]
