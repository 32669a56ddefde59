"""Names that no column gives: they stand above the table or on its tab, or the round or the user settles them."""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from ptportal.problems import Log, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import Cells, Sheet
from ptportal.tables.parsing.columns import answer_for
from ptportal.tables.parsing.headers import MAX_TITLE, Header, Schema, header_key, read_header
from ptportal.tables.parsing.headings import Heading
from ptportal.tables.parsing.known import Known, look_like_formulas
from ptportal.tables.parsing.parts import Part
from ptportal.tables.parsing.spellings import MAX_CHOICES
from ptportal.tables.parsing.summaries import is_summary, is_summary_code
from ptportal.tables.parsing.words import is_identifier, is_word, split_prefix, split_unit, unit_alone

_MAX_FORM_CELLS = 12  # filled ones, in a line of a form
_SAMPLE = re.compile(r"sample|probe|chantillon|muestra|campione|amostra|specimen", re.IGNORECASE)
_REPLICATE = re.compile(r"(?i)(?:rep|replicate|step)[ ._]*\d+")


@dataclass(frozen=True)
class Line:
    """What a line of a form says of the rows below it."""

    index: int
    field: str
    text: str


def read_lines(
    sheet: Sheet, indexes: Iterable[int], fields: Collection[str], schema: Schema, known: Known
) -> list[Line]:
    lines = []
    for index in indexes if fields else ():
        said = {field: text for field, text in _statements(sheet.rows[index], schema, known) if field and text}
        if "measurand" in said and "measurand" not in fields:
            said.pop("unit", None)  # it is that measurand's alone
        lines += [Line(index, field, text) for field, text in said.items() if field in fields]
    return lines


def _statements(row: Cells, schema: Schema, known: Known) -> Iterator[tuple[str | None, str]]:
    """Reads "Laboratory: L1" in one cell or two, and "Sample A" or a known measurand on a line of its own."""
    texts = [text_of(cell) for cell in row if cell != ""]
    if len(texts) > _MAX_FORM_CELLS or any(len(text) > MAX_TITLE for text in texts):
        return
    if len(texts) == 1 and ":" not in texts[0]:
        name, unit = split_unit(texts[0], known)
        if known.has("measurand", name):
            yield from (("measurand", name), ("unit", unit))
        elif prefixed := split_prefix(texts[0], schema):
            kind, bare = prefixed
            yield kind, bare if known.has(kind, bare) and not known.has(kind, texts[0]) else texts[0]
    for text, following in pairwise([*texts, ""]):
        label, colon, rest = (piece.strip() for piece in text.partition(":"))
        field = read_header(label, schema).field
        if not rest and (colon or len(texts) % 2 == 0) and ":" not in following:
            rest = "" if read_header(following, schema).field and len(following) > 2 else following
        if field == "unit":
            rest = unit_alone(rest, known)
        elif field == "measurand" and rest:
            rest, unit = split_unit(rest, known)
            yield "unit", unit
        yield field, rest


def title_lines(index: int, title: str, lacking: list[str], known: Known) -> list[Line]:
    """Where each of several tables has a title of its own, that is the name which they lack."""
    free = [field for field in ("measurand", "run", "lab", "site") if field in lacking]
    if not free:
        return []
    field = known.field_of([title], free) or free[0]
    name, unit = split_unit(title, known) if field == "measurand" else (title, "")
    return [Line(index, field, name), *([Line(index, "unit", unit)] if unit else [])]


def lead_column(headings: list[Heading], schema: Schema, log: Log) -> Heading | None:
    """The column of the rows' names, if its title does not say what they are."""
    sides = [heading for heading in headings if heading.is_side and heading.sample]
    unknown = [h for h in sides if h.column.header.field is None and not answer_for(h.column, log)]
    worded = [heading for heading in unknown if not heading.has_results]
    if any(heading.column.header.field in schema.naming for heading in sides):
        unknown = [heading for heading in worded if not heading.words]  # not "Country", nor the rows' numbers
    elif worded:
        unknown = worded
    unknown = [heading for heading in unknown if not _holds_labels(heading, schema)]
    is_described = any(header_key(word) in (schema.descriptive or {}) for h in unknown for word in h.words)
    return unknown[0] if len(unknown) == 1 and not is_described else None


def _holds_labels(heading: Heading, schema: Schema) -> bool:
    """Whether it says "Result" in one row and "U" in another."""
    texts = set(map(text_of, heading.sample))
    return any(len(text) > 1 for text in texts) and all(is_word(text, schema) for text in texts)


def place_known(headings: list[Heading], schema: Schema, known: Known, log: Log) -> None:
    """Gives a column without a known title to the missing field whose names it holds."""
    columns = [heading.column for heading in headings]
    for heading in headings:
        wanted = dict.fromkeys([*schema.naming, *(["lab"] if "lab" in schema.fields else [])])  # a lab may name itself
        missing = [field for field in wanted if all(column.header.field != field for column in columns)]
        column, texts = heading.column, _names(heading.sample)
        if answer_for(column, log):
            continue
        if not heading.texts and "unit" in schema.fields and _holds_units(heading, known):
            _take(heading, "unit", known, log)
        if not heading.is_side:
            continue
        if column.header.field == "run" and "item" in missing and not known.field_of(texts, ["run"]):
            has_rival = sum(other.header.field == "run" for other in columns) > 1
            if not has_rival or _SAMPLE.search(column.label):  # bottles are often headed so, but never "Level"
                _take(heading, "item", known, log)
        elif column.header.field is None and texts and all(map(_REPLICATE.fullmatch, texts)):
            _take(heading, "replicate" if "replicate" in schema.fields else None, known, log)
        elif column.header.field is None and not heading.has_results:
            required = [field for field in missing if field in schema.naming]
            _take(heading, known.field_of(texts, required) or known.field_of(texts, missing), known, log)


def _holds_units(heading: Heading, known: Known) -> bool:
    return bool(heading.sample) and all(unit_alone(text_of(cell), known) for cell in heading.sample)


def place_lead(heading: Heading, free: list[str], known: Known, log: Log) -> None:
    texts = _names(heading.sample)
    if "measurand" in free and look_like_formulas(texts):
        _take(heading, "measurand", known, log)
    elif len(free) == 1 or "site" not in free:
        usual = [field for field in ("item", "lab", "measurand", "run") if field in free]
        is_untitled = all(map(is_identifier, heading.words))
        possible = [field for field in usual or free if is_untitled or not known.is_closed(field)]
        _take(heading, known.field_of(texts, free) or next(iter(possible), None), known, log)


def _names(cells: set[Cell]) -> set[str]:
    return {text for text in map(text_of, cells) if not is_summary(text) and not is_summary_code(text)}


def _take(heading: Heading, field: str | None, known: Known, log: Log) -> None:
    if field:
        heading.column.header = Header(field)
        log.note(f"Column {quoted(heading.column.label)} was read as the {known.word(field)}.")


def field_of_sheet(name: str, free: list[str], known: Known, log: Log) -> str | None:
    """The missing field that a sheet's name stands in for."""
    if field := known.field_of([name], free):
        return field
    usual = [field for field in ("measurand", "lab", "run", "site") if field in free]
    return usual[0] if usual and log.answers.get("sheet") == "*" else None


def settled_by_round(field: str, measurands: Collection[str], known: Known) -> bool:
    """Whether the round has only one measurand, or only one run of each measurand in the table."""
    if field == "measurand":
        return len(known.names(field)) == 1 and bool(known.programme.runs)
    counts = [len(known.runs_of(measurand)) for measurand in measurands]
    return field == "run" and max(counts, default=0) == 1 and (known.programme.closed or min(counts) == 1)


def ask_for(field: str, known: Known, log: Log) -> None:
    names = known.names(field) if known.is_closed(field) else []
    choices = [(name, name) for name in names] if len(names) <= MAX_CHOICES else []
    log.ask(field, f"Which {known.word(field)} is the table about?", choices)


def add_lines(part: Part, lines: list[Line]) -> None:
    """Each row takes what the last line above it says."""
    for field in dict.fromkeys(line.field for line in lines):
        own = [line for line in lines if line.field == field]
        if part.one(field) or (
            field == "unit" and any(c.header.unit for c in part.columns if c.header.field == "value")
        ):
            continue
        measurands = {line.index for line in lines if line.field == "measurand"}
        if field == "unit" and measurands & {line.index for line in own}:  # "Cd" has not the unit of "Pb (mg/kg)"
            own += [Line(index, field, "") for index in measurands - {line.index for line in own}]
        own.sort(key=lambda line: line.index)
        starts, texts = [line.index + 1 for line in own], ["", *(line.text for line in own)]
        part.add(field, [texts[bisect_right(starts, number)] for number in part.numbers])


def add_only_runs(part: Part, known: Known) -> None:
    if (column := part.one("measurand")) and not part.one("run"):
        # A measurand that the round lacks is refused by its name, whatever its run.
        runs = {cell: (known.runs_of(text_of(cell)) or known.names("run"))[0] for cell in set(column.cells)}
        part.add("run", [runs[cell] for cell in column.cells])


def fill_down(part: Part, schema: Schema, log: Log) -> None:
    """A name may be written only in the first of its rows, but an empty cell may as well be a slip."""
    values = [column.cells for column in part.columns if column.header.field == "value"]
    for column in part.columns:
        if column.header.field not in schema.naming or "" not in column.cells or column.cells[0] == "":
            continue
        if not any(cell == "" and any(cells[i] != "" for cells in values) for i, cell in enumerate(column.cells)):
            continue
        log.ask("empty_names", "What does a row without a name belong to?", [("above", "To the name above it")])
        if log.answers.get("empty_names") == "above":
            column.cells = cells = list(column.cells)
            for position in range(1, len(cells)):
                if cells[position] == "":
                    cells[position] = cells[position - 1]
            log.note(f"Empty cells in column {quoted(column.label)} were read as the name above them.")
