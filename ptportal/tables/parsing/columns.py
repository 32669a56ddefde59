"""Decides which column holds which field, and asks where that is in doubt."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import is_unit
from ptportal.tables.files.sheet import Cells, letter
from ptportal.tables.model import MAX_REPLICATES
from ptportal.tables.parsing.flags import (
    FLAGS,
    UNDETECTED,
    choices_for,
    is_yes_or_no,
    left_out_in,
    may_mark,
    needs_answer,
)
from ptportal.tables.parsing.headers import MAX_TITLE, UNCERTAINTIES, Header, Schema, assigned, header_key
from ptportal.tables.parsing.parts import Column as Column
from ptportal.tables.parsing.parts import cut
from ptportal.tables.parsing.summaries import is_summary, is_summary_code
from ptportal.tables.parsing.words import names_a_spread
from scoring.censoring import CENSORED_WORDS

Doubt = tuple[str, str]  # a code and a message

MAX_COLUMNS = 300
MAX_WIDE_COLUMNS = 2000  # room for 200 measurands in several samples, with uncertainties
UNCERTAIN = re.compile(r"uncert|\bunc\b|unsicher|incert|±|\+/-|^mu\b|^u(?:\b|_|c\b|rel)")
_QUALIFIES = 'This column seems to qualify the results. Write a sign with its number: "<0.5".'
_SAMPLE_ROWS = 1000  # from which an unrecognised column is judged
_MOST_STATES = 20  # different cells, in a column that gives the state of each result
_OF_REMARKS = ("comment", "remark", "note", "bemerkung", "kommentar")
_MOSTLY = 0.5  # the share of a column's different texts that must be units, for it to rival the column "unit"
_ALIKE = 0.65  # difflib's ratio from which a title may be a misspelling of a replicate's, as "vlaue 2" is
# A question offers the replicates that the table has and a few more.
_SPARE_REPLICATES = 2
_USUAL_REPLICATES = 3


def label_columns(titles: Sequence[str], schema: Schema, log: Log) -> list[Column]:
    columns = [Column(index, label, Header()) for index, label in enumerate(labels_of(titles))]
    for column, title in zip(columns, titles, strict=True):
        column.header = assigned(title, schema, answer_for(column, log))
    drop_loose(columns, schema)
    return columns


def labels_of(titles: Sequence[str]) -> list[str]:
    counts = Counter(titles)
    labels = []
    for index, title in enumerate(titles):
        label = quoted(title, MAX_TITLE)[1:-1]
        labels.append(label if title and counts[title] == 1 else f"{label} (column {letter(index)})".strip())
    return labels


def answer_for(column: Column, log: Log) -> str | None:
    """By its position, by its header, or for all the columns of a wide table that have one word."""
    keys = (f"at:{letter(column.index)}", f"column:{column.label}", _question_key(column))
    return next(filter(None, map(log.answers.get, keys)), None)


def _question_key(column: Column) -> str:
    return f"column:{quoted(column.word, MAX_TITLE)[1:-1] or column.label}"


def drop_loose(columns: list[Column], schema: Schema) -> None:
    """Beside "Result", "Final result" is not the value. Nor is an unusual name trusted where a guess could do harm."""
    usual = {column.header.field for column in columns if not column.header.loose}
    counts = Counter(column.header.field for column in columns)
    for column in columns:
        field = column.header.field
        is_needless = field not in schema.required and (counts[field] > 1 or field == "lab")
        if column.header.loose and (field in usual or is_needless or (field == "replicate" and counts["value"] > 1)):
            column.header = replace(column.header, field=None, replicate=0, loose=False)


def settle_columns(
    columns: list[Column], rows: Sequence[Cells], top: int | None, schema: Schema, log: Log, *, typed: bool = False
) -> list[Column]:
    """The columns that will be read. `top` is the header's row number, and `typed` says that the cells are ours."""
    groups = defaultdict(list)
    for column in columns:
        groups[frozenset(column.names.items())].append(column)
    is_ours = typed or {column.label for column in columns} >= {*(schema.descriptive or {}).values()}
    doubts: dict[int, Doubt] = {}
    for group in groups.values():
        doubts |= _rivalries(group, schema, log)
    used = [column for column in columns if column.header.field in (*schema.fields, *FLAGS)]
    for group in groups.values():
        beside = [column for column in used if column.serves(group[0].names) or not group[0].names]
        doubts |= _settle_unknown(group, rows, beside, schema, log, is_ours)
    replicates = max(sum(column.header.field == "value" for column in group) for group in [[], *groups.values()])
    for column in columns:
        if column.header.field == "ignore":
            log.note(f"Column {quoted(column.label)} was ignored, as you chose.")
        if column.index in doubts:
            code, message = doubts[column.index]
            log.error(code, f"{message} Rename the column, or say what it holds.", top, column.label)
            ask_about(column, schema, replicates, log)
    for column in used:
        title = column.word or column.label
        if column.header.field in UNCERTAINTIES and title in ("u", "U") and _alone(column, used):
            log.note(f"Column {quoted(title)} was read as the {_words(column.header.field)}.")
        elif column.header.loose and column.header.field == "value" and not column.header.replicate:
            log.note(f"Column {quoted(title)} was read as the value.")
        if column.header.field not in ("value", "nominal", *UNCERTAINTIES):
            column.header = replace(column.header, unit="")
    described = set((schema.descriptive or {}).values())
    return used + [column for column in columns if column.header.field in described]


def _rivalries(columns: list[Column], schema: Schema, log: Log) -> dict[int, Doubt]:
    doubts = {}
    by_field = defaultdict(list)
    for column in columns:
        if column.header.field in schema.fields:
            by_field[column.header.field, column.header.replicate].append(column)
    values = [column for column in columns if column.header.field == "value"]

    for (field, replicate), rivals in by_field.items():
        if field == "value" and not replicate:
            rivals = values
            if "replicate" in schema.fields and len(values) > 1 and _are_replicates(values, log):
                continue
        if len(rivals) < 2:
            continue
        # "run" beside "sample" is the run. For numbers and units, a wrong choice would not show.
        exact = [c for c in rivals if log.answers.get(f"at:{letter(c.index)}")]
        exact = exact or [column for column in rivals if header_key(column.label) == field]
        if len(exact) == 1 and field in ("lab", "measurand", "run", "method", "name", "start"):
            for column in rivals:
                column.header = column.header if column is exact[0] else Header()
            continue
        names = listed([quoted(column.label) for column in rivals])
        for column in rivals:
            if field != "value" or column.header.replicate == replicate:
                doubts[column.index] = ("repeated_column", f"Several columns could be the {_words(field)}: {names}.")
    return doubts


def _are_replicates(values: list[Column], log: Log) -> bool:
    """Whether the user says so, of several columns of values without numbers."""
    if len(values) > MAX_REPLICATES:
        return False
    if all(answer_for(column, log) == "value" for column in values):
        return True
    if values[0].names and not any(column.header.replicate for column in values):
        log.ask("repeated", "What are the columns that have the same header?", [("replicates", "Replicates")])
        return log.answers.get("repeated") == "replicates"
    return False


def _settle_unknown(
    columns: list[Column], rows: Sequence[Cells], used: list[Column], schema: Schema, log: Log, is_ours: bool
) -> dict[int, Doubt]:
    """Each column that was not recognised describes its rows, is ignored with a note, or is in doubt."""
    samples = {c.index: sample for c in columns if c.header.field is None and (sample := _sample(rows, c.index))}
    unknown = [column for column in columns if column.index in samples]
    descriptive = _descriptive(unknown, schema, log)
    replicates = sum(column.header.field == "value" for column in used)
    doubts = {}
    for column in unknown:
        title, sample = column.word or column.label, samples[column.index]
        meant = descriptive.get(column.index)
        is_flag = "value" in schema.fields and not meant and is_yes_or_no(sample)
        marks = set(cut(rows, column.index)) if is_flag else set()
        is_flag = is_flag and is_yes_or_no(marks)
        has_states = "value" in schema.fields and not meant and _has_states(title, sample)
        if has_states or (is_flag and needs_answer(title, marks)):
            reason: Doubt | None = ("unknown_column", "This column may mark the results that are limits, or left out.")
        elif replicates and (is_summary(title) or is_summary_code(title)) and not is_flag:
            log.note(f"Column {quoted(title)} was ignored: the portal works out its own statistics.")
            ask_about(column, schema, replicates, log)
            continue
        else:
            reason = _might_matter(column, sample, used, schema)
        if meant and (not reason or is_ours or meant in schema.trusted or answer_for(column, log) == meant):
            column.header = Header(meant)
            continue
        if is_flag or has_states or (reason and reason[1] == _QUALIFIES):
            ask_about(column, schema, replicates, log, choices_for(title))
        if reason:
            doubts[column.index] = reason
        elif is_flag and len(marks) > 1:
            log.note(
                f"Column {quoted(title)} holds yes and no, and was ignored. If it marks limits or exclusions, say so."
            )
        else:
            log.note(f"Column {quoted(title)} was not recognised and was ignored.")
            ask_about(column, schema, replicates, log)
    return doubts


def _has_states(title: str, sample: set[Cell]) -> bool:
    """Whether some of its rows say "rejected", or have the qualifier of a result that was not detected."""
    if len(sample) > _MOST_STATES or header_key(title).startswith(_OF_REMARKS):
        return False
    is_of_qualifiers = may_mark(title) or header_key(title) in ("q", "qual", "lq")
    return bool(left_out_in(sample) or (is_of_qualifiers and sample & UNDETECTED))


def _sample(rows: Sequence[Cells], index: int) -> set[Cell]:
    """The different cells of a column's first rows, or if those are empty of its first filled ones."""
    sample = set(cut(rows[:_SAMPLE_ROWS], index)) - {""}
    return sample or set(islice((cell for cell in dict.fromkeys(cut(rows, index)) if cell != ""), _SAMPLE_ROWS))


def _descriptive(unknown: list[Column], schema: Schema, log: Log) -> dict[int, str]:
    """The descriptive fields by their columns' index. The user's choice wins, then the field's own name."""
    names = schema.descriptive or {}
    fields: dict[int, str] = {}
    for field in dict.fromkeys(names.values()):
        free = [column for column in unknown if column.index not in fields]
        chosen = [column for column in free if answer_for(column, log) == field]
        named = [
            c
            for c in free
            if names.get(header_key(c.word or c.label)) == field and answer_for(c, log) not in names.values()
        ]
        exact = [column for column in named if header_key(column.label) == field]
        if found := chosen or exact or named:
            fields[found[0].index] = field
    return fields


def _words(field: str | None) -> str:
    return (field or "").replace("_", " ")


def _alone(column: Column, used: list[Column]) -> bool:
    return not any(other.header.field in UNCERTAINTIES for other in used if other is not column)


def _might_matter(column: Column, sample: set[Cell], used: list[Column], schema: Schema) -> Doubt | None:
    """A code and a message, if ignoring an unrecognised column could change what the numbers mean."""
    fields = {other.header.field for other in used}
    texts = {text_of(cell) for cell in sample}
    units = [text for text in texts if is_unit(text) or text.lower() in ("rel", "rel.", "relative")]
    if "unit" in schema.fields and units and ("unit" not in fields or len(units) >= _MOSTLY * len(texts)):
        return "unknown_column", "This column seems to hold units."
    if "value" not in schema.fields:
        return None
    qualifies = header_key(column.word or column.label).endswith(("qualifier", "flag", "flags"))
    if qualifies or any(
        re.fullmatch(r"[<>≤≥]=? ?(?:LO[DQ])?", text) or CENSORED_WORDS.fullmatch(text) for text in texts
    ):
        return "unknown_column", _QUALIFIES
    if not any(re.fullmatch(r"[-−<>±]? ?[\d.,]+(?:[eE][-+]?\d+)? ?%?", text) for text in texts):
        return None
    if UNCERTAIN.search((column.word or column.label).lower()) and not fields >= set(UNCERTAINTIES):
        if column.header.relative and column.header.unit != "%":
            return "relative_uncertainty", 'This may be in per cent or a fraction. Per cent needs "(%)" in the header.'
        return "unknown_column", "It is not clear whether this is a standard or an expanded uncertainty."
    if "replicate" not in schema.fields or names_a_spread(column.label):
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


def roles_of(schema: Schema, replicates: int) -> list[tuple[str, str]]:
    """What a column can be said to hold, besides limits and exclusions."""
    choices = [("ignore", "Ignore this column")]
    for field in schema.fields:
        choices.append((field, "Replicate number" if field == "replicate" else _words(field).capitalize()))
        if field == "value" and "replicate" in schema.fields:
            offered = min(max(replicates + _SPARE_REPLICATES, _USUAL_REPLICATES), MAX_REPLICATES)
            choices += [(f"value_{n}", f"Value, replicate {n}") for n in range(1, offered + 1)]
    return choices + [(field, field.capitalize()) for field in dict.fromkeys((schema.descriptive or {}).values())]


def ask_about(column: Column, schema: Schema, replicates: int, log: Log, flags: Sequence[tuple[str, str]] = ()) -> None:
    ignore, *fields = roles_of(schema, replicates)
    text = f"What does column {quoted(column.word or column.label)} hold?"
    log.ask(_question_key(column), text, [ignore, *flags, *fields])
