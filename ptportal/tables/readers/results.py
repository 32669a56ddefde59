"""Reads laboratories' results."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache

from ptportal.problems import MAX_PROBLEMS, Log, Refusal, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.names import did_you_mean
from ptportal.quantities.run_words import RUN
from ptportal.tables.model import IMPORT, MAX_REPLICATES, OPEN, Limits, Programme, Source, Table
from ptportal.tables.parsing.cells import UNREADABLE, read_column, read_texts, read_yes_or_no
from ptportal.tables.parsing.descriptions import read_days, read_description, shortened
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.layout import Body, find_table
from ptportal.tables.parsing.matching import NO_RUN, Key, extend_programme, match_runs, read_units, same_unit
from ptportal.tables.parsing.measurements import DETAILS, NO_VALUE, drop_unfilled, finish, read_measurements
from ptportal.tables.readers.entries import nominate

EntriesAllowed = Callable[[Collection[Key]], Mapping[Key, int]]  # how many a laboratory may give for each of these runs

_OPTIONAL = ("replicate", *DETAILS, "unit", "method")
_DESCRIPTIVE = {
    "entry": "entry",
    **dict.fromkeys(
        ("date", "dateofanalysis", "analysisdate", "dateofmeasurement", "measurementdate", "datum"), "date"
    ),
    **dict.fromkeys(("comment", "comments", "remark", "remarks", "bemerkung", "kommentar", "commentaire"), "comment"),
}
_OF_ENTRIES = {"analyst": "entry", "instrument": "entry", "nominated": "nominated"}
# What holds where a table has none of these columns.
UNDESCRIBED = {"entry": "", "nominated": True, "date": "", "comment": ""}


@cache  # headers are remembered for each schema
def _schema(*, own_lab: bool, several_entries: bool) -> Schema:
    schema = Schema(
        "results", ("lab", "measurand", "run", "value"), _OPTIONAL, ("nominal", "replicates"), descriptive=_DESCRIPTIVE
    )
    if own_lab:
        schema = replace(schema, required=("measurand", "run", "value"), optional=("lab", *_OPTIONAL))
    if several_entries:
        return replace(schema, descriptive=_DESCRIPTIVE | _OF_ENTRIES, trusted=("entry", "nominated"))
    return schema


def read_results(
    source: Source,
    programme: Programme = OPEN,
    *,
    labs: Mapping[str, str] | None = None,
    own_lab: str | None = None,
    answers: Mapping[str, str] | None = None,
    limits: Limits = IMPORT,
    entries: EntriesAllowed | None = None,
    run_word: str = RUN,
) -> Table:
    """One row for each result, with its numbers as typed. Raises InputError.

    `labs` maps each accepted spelling to its laboratory; None accepts any. With `own_lab`, the table is that
    laboratory's own and needs no lab column. Without `entries`, a laboratory has one result for a run.

    The columns of `UNDESCRIBED` are given only if the table has one of them.
    """
    schema = _schema(own_lab=bool(own_lab), several_entries=entries is not None)
    body = find_table(source, schema, limits, Log(source.name, answers))
    body.run_word = run_word
    drop_unfilled(body)
    names = match_labs(body, labs, own_lab)
    keys = match_runs(body, programme, names)
    units = read_units(body, keys, programme)
    programme = extend_programme(body, keys, units, programme)
    values, details = read_measurements(body, censored=True)
    details |= {"unit": units, "method": read_texts(body, "method")}

    allowed = entries(set(keys)) if entries else dict.fromkeys(set(keys), 1)
    described = {
        "entry": read_texts(body, "entry") if entries else read_description(body, "entry"),
        "date": read_days(body, "date"),
        "comment": read_description(body, "comment"),
    }
    marked = read_yes_or_no(body, "nominated")
    # Where a run takes one result, an entry's name is only a label, and tells no two rows apart.
    slots: list[str | None] = [None] * len(keys)
    if any(count > 1 for count in allowed.values()):
        labelled = zip(described["entry"], keys, strict=True)
        slots = [name.casefold() if allowed[key] > 1 else None for name, key in labelled]

    replicates = [cells if cells[-1] else _trimmed(cells) for cells in zip(*values, strict=True)]
    firsts: Sequence[int]
    if body.one("replicate"):
        groups = _gather(body, names, keys, slots, replicates, details, programme)
        firsts = [positions[0] for positions in groups]
        _gather_descriptions(groups, described, marked)
    else:
        firsts = _check_repeats(body, names, keys, slots)
    for position in () if all(replicates) else firsts:
        if not replicates[position]:
            body.error("no_value", NO_VALUE, position, "value")

    columns: dict[str, Sequence[object]] = {
        "row": body.numbers,
        "lab": names,
        "measurand": [key[0] for key in keys],
        "run": [key[1] for key in keys],
        "values": replicates,
        **details,
    }
    if body.all(*UNDESCRIBED):
        columns |= {
            "entry": described["entry"],
            "nominated": nominate(body, firsts, names, keys, described["entry"], marked, allowed),
            "date": described["date"],
            "comment": described["comment"],
        }
    if len(firsts) < len(keys):
        columns = {name: [cells[i] for i in firsts] for name, cells in columns.items()}
    return finish(body, "results", columns, programme)


def _trimmed(values: tuple[str, ...]) -> tuple[str, ...]:
    while values and not values[-1]:
        values = values[:-1]
    return values


def _caseless(name: str) -> str:
    """The same whether an accent is part of its letter or follows it."""
    return unicodedata.normalize("NFKD", name).casefold()


def match_labs(body: Body, labs: Mapping[str, str] | None, own_lab: str | None) -> list[str]:
    typed = read_texts(body, "lab", required=not own_lab)
    if labs is None and not own_lab:
        spellings = defaultdict(list)
        for text in dict.fromkeys(typed):
            spellings[unicodedata.normalize("NFKC", text).casefold().rstrip(".")].append(text)
        for alike in spellings.values():
            if len(alike) > 1:
                body.log.note(f"{quoted(alike[0])} and {quoted(alike[1])} were read as two laboratories.")
        return typed

    known = {text_of(spelling): acronym for spelling, acronym in (labs or {}).items()}
    if own_lab:
        known |= {own_lab: own_lab, "": own_lab}
    folded = defaultdict(set)
    for spelling, acronym in known.items():
        folded[_caseless(spelling)].add(acronym)
    names, messages = {}, dict[str, str]()
    for text in dict.fromkeys(typed):
        found = {known[text]} if text in known else folded.get(_caseless(text), set())
        if len(found) == 1 and (not own_lab or found == {own_lab}):
            (names[text],) = found
        elif own_lab:  # the same words whether or not another laboratory has that name
            messages[text] = f"{quoted(text)} is not your laboratory. Write {quoted(own_lab)}, or leave it empty."
        elif text and found:
            messages[text] = f"{quoted(text)} could be more than one laboratory. Write it exactly."
        elif text:
            hint = did_you_mean(text, known) if len(messages) < MAX_PROBLEMS else ""
            messages[text] = f"{quoted(text)} is not one of the laboratories that take part.{hint}"
    for position, text in enumerate(typed if messages else ()):
        if text in messages:
            body.error("unknown_lab", messages[text], position, "lab")
    return [names.get(text, "") for text in typed]


def _repeated(body: Body, first: int, second: int, acronym: str, key: Key, slot: str | None, what: str) -> None:
    rows = f"Rows {body.numbers[first]} and {body.numbers[second]}"
    message = f"{rows} both give {acronym}'s {what} for {body.run_label(key)}."
    if not body.one("replicate"):
        message += ' Delete one, or number them in a column "replicate".'
    if slot is not None:
        message += ' If they are separate entries, give each a name of its own in the column "entry".'
    body.log.error("repeated_row", message, body.numbers[second])


def _check_repeats(body: Body, acronyms: list[str], keys: list[Key], slots: list[str | None]) -> list[int] | range:
    """Gives the positions of the rows that repeat no other."""
    if len(set(zip(acronyms, keys, strict=True))) == len(keys):
        return range(len(keys))
    seen: dict[tuple[str, str | None], dict[Key, int]] = defaultdict(dict)
    repeats = set()
    for position, (acronym, key, slot) in enumerate(zip(acronyms, keys, slots, strict=True)):
        if acronym and key != NO_RUN and (first := seen[acronym, slot].setdefault(key, position)) != position:
            _repeated(body, first, position, acronym, key, slot, "result")
            repeats.add(position)
    return [position for position in range(len(keys)) if position not in repeats] if repeats else range(len(keys))


def _replicate_number(cell: Cell) -> int:
    text = text_of(cell)
    match = re.fullmatch(r"(?:(?:rep|replicate|step|r|#)[ ._]*)?([0-9]{1,3})(?:[.,]0+)?|([a-z])|", text.lower())
    if not match:
        number = 0
    elif match[1]:
        number = int(match[1])
    elif match[2]:  # a, b, c
        number = ord(match[2]) - ord("a") + 1
    else:  # an empty cell
        number = 1
    if not 1 <= number <= MAX_REPLICATES:
        raise Refusal("replicate", f"{quoted(text)} is not a replicate number from 1 to {MAX_REPLICATES}.")
    return number


def _gather(
    body: Body,
    acronyms: list[str],
    keys: list[Key],
    slots: list[str | None],
    values: list[tuple[str, ...]],
    details: dict[str, list[str]],
    programme: Programme,
) -> list[list[int]]:
    """Gathers replicates that run down the table into the first row of their result. Gives each result's rows."""
    if len(body.all("value")) > 1 or body.all("value")[0].header.replicate > 1:
        body.log.stop("replicate", 'The table has both a column "replicate" and several columns of values. Keep one.')
    groups: dict[tuple[str, Key, str | None], dict[int, int]] = defaultdict(dict)
    for position, number in enumerate(read_column(body, body.one("replicate"), _replicate_number, 0)):
        acronym, key, slot = acronyms[position], keys[position], slots[position]
        if not number or not acronym or key == NO_RUN:  # refused already
            continue
        if (first := groups[acronym, key, slot].setdefault(number, position)) != position:
            _repeated(body, first, position, acronym, key, slot, f"replicate {number}")
    named = {(acronym, key) for acronym, key, slot in groups if slot}
    for (acronym, key, slot), group in groups.items():
        if not slot and 1 not in group and (acronym, key) in named:
            body.error("missing", "Say which entry this replicate belongs to.", min(group.values()), "entry")

    details.update({field: list(cells) for field, cells in details.items()})  # absent columns share one list
    for (_, key, _), group in groups.items():
        first, *others = group.values()
        found = {number: values[position][0] for number, position in group.items() if values[position]}
        values[first] = tuple(found.get(number, "") for number in range(1, max(found, default=0) + 1))
        for field, cells in details.items():
            giver = first
            for position in others:
                one, other = cells[giver], cells[position]
                if field == "unit":  # an empty unit is the run's, so it cannot borrow another row's
                    one, other = (unit or programme.runs.get(key, "") for unit in (one, other))
                if one and other and not _agree(field, one, other):
                    message = (
                        f"The replicates of one result need the same {field.replace('_', ' ')}, but this row has "
                        f"{quoted(other)} and row {body.numbers[giver]} has {quoted(one)}."
                    )
                    body.error("replicates_differ", message, position, field)
                giver = giver if cells[giver] else position
            cells[first] = cells[giver]
    return [list(group.values()) for group in groups.values()]


def _gather_descriptions(groups: list[list[int]], described: dict[str, list[str]], marked: list[bool]) -> None:
    """A result has the first date of its rows and all their other words, and is marked if any of them is."""
    for field, cells in described.items():
        for positions in groups if any(cells) else ():
            given = list(dict.fromkeys(cells[position] for position in positions if cells[position]))
            if field == "comment" or (field == "entry" and len({text.casefold() for text in given}) > 1):
                cells[positions[0]] = shortened("; ".join(given), field)
            elif given:
                cells[positions[0]] = given[0]
    for positions in groups if any(marked) else ():
        marked[positions[0]] = any(marked[position] for position in positions)


def _agree(field: str, one: str, other: str) -> bool:
    if one == other or field == "method":
        return one == other
    if field == "unit":
        return same_unit(one, other)
    return UNREADABLE in (one, other) or float(one) == float(other)
