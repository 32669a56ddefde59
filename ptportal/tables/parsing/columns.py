"""Decides which column holds which field, and asks where that is in doubt."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.numerals import RELATIVE
from ptportal.quantities.units import is_unit
from ptportal.tables.files.sheet import Cells, cell_at, letter
from ptportal.tables.model import MAX_REPLICATES
from ptportal.tables.parsing.headers import MAX_TITLE, UNCERTAINTIES, Header, Schema, assigned, header_key
from scoring.censoring import CENSORED_WORDS

MAX_COLUMNS = 300
_SAMPLE_ROWS = 1000  # from which an unrecognised column is judged
_MOSTLY = 0.5  # the share of a column's different texts that must be units, for it to rival the column "unit"
_ALIKE = 0.65  # difflib's ratio from which a title may be a misspelling of a replicate's, as "vlaue 2" is
# A question offers the replicates that the table has and a few more.
_SPARE_REPLICATES = 2
_USUAL_REPLICATES = 3


@dataclass
class Column:
    index: int
    label: str  # the header as typed, with the column's letter where that is empty or repeated
    header: Header
    cells: Sequence[Cell] = ()


def label_columns(titles: Sequence[str], schema: Schema, log: Log) -> list[Column]:
    counts = Counter(titles)
    columns = []
    for index, title in enumerate(titles):
        label = quoted(title, MAX_TITLE)[1:-1]
        if not title or counts[title] > 1:
            label = f"{label} (column {letter(index)})".strip()
        columns.append(Column(index, label, assigned(title, schema, log.answers.get(f"column:{label}"))))
    return columns


def settle_columns(
    columns: list[Column], rows: Sequence[Cells], top: int, schema: Schema, log: Log, *, typed: bool = False
) -> list[Column]:
    """The columns that will be read. `top` is the header's row number, and `typed` says that the cells are ours."""
    filled = {c.index for c in columns if any(c.index < len(row) and row[c.index] != "" for row in rows)}
    doubts: dict[int, tuple[str, str]] = {}
    by_field = defaultdict(list)
    for column in columns:
        if column.header.field in schema.fields:
            by_field[column.header.field, column.header.replicate].append(column)
    values = [column for column in columns if column.header.field == "value"]

    for (field, replicate), rivals in by_field.items():
        if field == "value" and not replicate:
            rivals = values
            if "replicate" in schema.fields and all(log.answers.get(f"column:{c.label}") == "value" for c in values):
                continue  # the user says that they are replicates
        if len(rivals) < 2:
            continue
        # "run" beside "sample" is the run. For numbers and units, a wrong choice would not show.
        exact = [column for column in rivals if header_key(column.label) == field]
        if len(exact) == 1 and field in ("lab", "measurand", "run", "method", "name", "start"):
            for column in rivals:
                column.header = column.header if column is exact[0] else Header()
            continue
        names = listed([quoted(column.label) for column in rivals])
        for column in rivals:
            if field != "value" or column.header.replicate == replicate:
                doubts[column.index] = ("repeated_column", f"Several columns could be the {_words(field)}: {names}.")

    used = [column for column in columns if column.header.field in schema.fields]
    missing = [field for field in schema.required if all(column.header.field != field for column in used)]
    for field in missing:
        log.error("missing_column", f'The table needs a column "{field}".', top)

    descriptive = _descriptive([c for c in columns if c.header.field is None and c.index in filled], schema, log)
    is_ours = typed or {column.label for column in columns} >= {*(schema.descriptive or {}).values()}
    describing = []
    for column in columns:
        header = column.header
        if header.field in UNCERTAINTIES and header.relative and not _absolute_percent(column, values):
            if column.index in filled:
                doubts[column.index] = ("relative_uncertainty", RELATIVE)
            else:
                used.remove(column)
        elif header.field is None and column.index in filled:
            sample = [cell for row in rows[:_SAMPLE_ROWS] if (cell := cell_at(row, column.index)) != ""]
            reason = _might_matter(column, sample, used, schema)
            meant = descriptive.get(column.index)
            if meant and (not reason or is_ours or meant in schema.trusted or _answer(column, log) == meant):
                describing.append(replace(column, header=Header(meant)))
            elif reason:
                doubts[column.index] = reason
            else:
                log.note(f"Column {quoted(column.label)} was not recognised and was ignored.")
                _ask(column, schema, len(values), log)
        elif header.field == "ignore":
            log.note(f"Column {quoted(column.label)} was ignored, as you chose.")
        if column.index in doubts:
            code, message = doubts[column.index]
            log.error(code, f"{message} Rename the column, or say what it holds.", top, column.label)
            _ask(column, schema, len(values), log)
    log.check()
    for column in used:
        if column.header.field in UNCERTAINTIES and column.label in ("u", "U") and _alone(column, used):
            log.note(f"Column {quoted(column.label)} was read as the {_words(column.header.field)}.")
        if column.header.field not in ("value", "nominal", *UNCERTAINTIES):
            column.header = replace(column.header, unit="")
    return used + describing


def _answer(column: Column, log: Log) -> str | None:
    return log.answers.get(f"column:{column.label}")


def _descriptive(unknown: list[Column], schema: Schema, log: Log) -> dict[int, str]:
    """The descriptive fields by their columns' index. The user's choice wins, then the field's own name."""
    names = schema.descriptive or {}
    fields: dict[int, str] = {}
    for field in dict.fromkeys(names.values()):
        free = [column for column in unknown if column.index not in fields]
        chosen = [column for column in free if _answer(column, log) == field]
        named = [c for c in free if names.get(header_key(c.label)) == field and _answer(c, log) not in names.values()]
        exact = [column for column in named if header_key(column.label) == field]
        if found := chosen or exact or named:
            fields[found[0].index] = field
    return fields


def _words(field: str | None) -> str:
    return (field or "").replace("_", " ")


def _alone(column: Column, used: list[Column]) -> bool:
    return not any(other.header.field in UNCERTAINTIES for other in used if other is not column)


def _absolute_percent(column: Column, values: list[Column]) -> bool:
    """Under "Result (%)", the % of "U (%)" is the same unit."""
    same = bool(values) and all(value.header.unit == column.header.unit == "%" for value in values)
    return same and not re.search(r"rel|rsd|cv", column.label, re.IGNORECASE)


def _might_matter(column: Column, sample: list[Cell], used: list[Column], schema: Schema) -> tuple[str, str] | None:
    """A code and a message, if ignoring an unrecognised column could change what the numbers mean."""
    fields = {other.header.field for other in used}
    texts = {text_of(cell) for cell in sample}
    units = [text for text in texts if is_unit(text) or text.lower() in ("rel", "rel.", "relative")]
    if "unit" in schema.fields and units and ("unit" not in fields or len(units) >= _MOSTLY * len(texts)):
        return "unknown_column", "This column seems to hold units."
    if "value" not in schema.fields:
        return None
    qualifies = header_key(column.label).endswith(("qualifier", "flag", "flags"))
    if qualifies or any(
        re.fullmatch(r"[<>≤≥]=? ?(?:LO[DQ])?", text) or CENSORED_WORDS.fullmatch(text) for text in texts
    ):
        return "unknown_column", 'This column seems to qualify the results. Write a sign with its number: "<0.5".'
    if not any(re.fullmatch(r"[-−<>±]? ?[\d.,]+(?:[eE][-+]?\d+)? ?%?", text) for text in texts):
        return None
    uncertain = re.search(r"uncert|\bunc\b|unsicher|incert|±|\+/-|^mu\b|^u(?:\b|_|c\b|rel)", column.label.lower())
    if uncertain and not fields >= set(UNCERTAINTIES):
        if column.header.relative:
            return "relative_uncertainty", RELATIVE
        return "unknown_column", "It is not clear whether this is a standard or an expanded uncertainty."
    if "replicate" not in schema.fields:
        return None
    values = [other for other in used if other.header.field == "value"]
    if column.label.startswith("(column") and any(other.index == column.index - 1 for other in values):
        return "unknown_column", "This column has numbers but no header. It may be a replicate."
    key, numbers = header_key(column.label), [other.header.replicate for other in values]
    alike = difflib.get_close_matches(key, [header_key(other.label) for other in values], cutoff=_ALIKE)
    fills_gap = max(numbers, default=0) > len(numbers) and re.search(r"\d", key)
    if alike or fills_gap or key.startswith(("duplicate", "replicate", "repeat")):
        return "unknown_column", "This column may be a replicate."
    return None


def _ask(column: Column, schema: Schema, replicates: int, log: Log) -> None:
    choices = [("ignore", "Ignore this column")]
    for field in schema.fields:
        if not (column.header.relative and field in UNCERTAINTIES):
            choices.append((field, "Replicate number" if field == "replicate" else _words(field).capitalize()))
        if field == "value" and "replicate" in schema.fields:
            offered = min(max(replicates + _SPARE_REPLICATES, _USUAL_REPLICATES), MAX_REPLICATES)
            choices += [(f"value_{n}", f"Value, replicate {n}") for n in range(1, offered + 1)]
    choices += [(field, field.capitalize()) for field in dict.fromkeys((schema.descriptive or {}).values())]
    log.ask(f"column:{column.label}", f"What does column {quoted(column.label)} hold?", choices)
