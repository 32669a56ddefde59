"""Reads laboratories' results."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache

from ptportal.problems import MAX_PROBLEMS, Log, quoted
from ptportal.quantities.cells import text_of
from ptportal.quantities.names import did_you_mean, without_stops
from ptportal.quantities.run_words import RUN
from ptportal.tables.bulk import in_bulk
from ptportal.tables.limits import IMPORT, Limits
from ptportal.tables.model import OPEN, Programme, Source, Table
from ptportal.tables.parsing.answer_cells import as_answers, put_answers_aside, without_units
from ptportal.tables.parsing.cells import read_texts, read_yes_or_no
from ptportal.tables.parsing.descriptions import read_days, read_description
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.layout import Body, find_table
from ptportal.tables.parsing.matching import Key, extend_programme, match_runs
from ptportal.tables.parsing.measurements import DETAILS, NO_VALUE, drop_unfilled, finish, read_measurements
from ptportal.tables.parsing.relative import make_absolute
from ptportal.tables.parsing.row_units import read_units, units_of_rows
from ptportal.tables.readers.entries import nominate
from ptportal.tables.readers.replicates import gather, gather_descriptions, group_rows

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
def _schema(*, own_lab: bool, several_entries: bool, has_answers: bool) -> Schema:
    schema = Schema(
        "results",
        ("lab", "measurand", "run", "value"),
        _OPTIONAL,
        ("nominal", "replicates"),
        descriptive=_DESCRIPTIVE,
        takes_exclusions=True,
    )
    if has_answers:
        schema = replace(schema, names={"answer": "value"})
    if own_lab:
        schema = replace(schema, required=("measurand", "run", "value"), optional=("lab", *_OPTIONAL))
    if several_entries:
        return replace(schema, descriptive=_DESCRIPTIVE | _OF_ENTRIES, trusted=("entry", "nominated"))
    return schema


@in_bulk()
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
    """One row for each result, with its numbers as typed, or its answer as the plan spells it. Raises InputError.

    `labs` maps each accepted spelling to its laboratory; None accepts any. With `own_lab`, the table is that
    laboratory's own and needs no lab column. Without `entries`, a laboratory has one result for a run.

    The columns of `UNDESCRIBED` are given only if the table has one of them, and `excluded`, with a reason or None,
    only if it marks results to be left out and is not a laboratory's own.
    """
    schema = _schema(own_lab=bool(own_lab), several_entries=entries is not None, has_answers=bool(programme.answers))
    body = find_table(source, schema, limits, Log(source.name, answers), Known(programme, labs, run_word))
    body.run_word = run_word
    put_answers_aside(body, programme)
    drop_unfilled(body)
    names = match_labs(body, labs, own_lab)
    keys = match_runs(body, programme, names)
    units = without_units(keys, read_units(body, keys, programme), programme)
    programme = extend_programme(body, keys, units, programme)
    values, details = read_measurements(body, units_of_rows(keys, units, programme), censored=True)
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
    firsts: Sequence[int] = range(len(keys))
    if groups := group_rows(body, names, keys, slots):
        gather(body, groups, keys, replicates, details, programme)
        gather_descriptions([list(group.values()) for group in groups], described, marked)
        firsts = [min(group.values()) for group in groups]
        _check_exclusions(body, [list(group.values()) for group in groups])
    make_absolute(body, details, replicates)
    as_answers(body, keys, replicates, programme)
    for position in () if all(replicates) else firsts:
        if not replicates[position]:
            body.error("no_value", NO_VALUE, position, "value")

    columns: dict[str, Sequence[object]] = {
        "row": body.numbers,
        "lab": names,
        "measurand": [measurand for measurand, _ in keys],
        "run": [run for _, run in keys],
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
    if excluded := body.one("excluded"):
        if own_lab:
            body.log.note("Only the organiser can leave a result out. To withdraw one, delete its row or tell them.")
        else:
            columns["excluded"] = [reason or None for reason in excluded.cells]
    if len(firsts) < len(keys):
        columns = {name: [cells[i] for i in firsts] for name, cells in columns.items()}
    return finish(body, "results", columns, programme)


def _check_exclusions(body: Body, groups: list[list[int]]) -> None:
    if column := body.one("excluded"):
        for positions in groups:
            marked = [position for position in positions if column.cells[position]]
            if 0 < len(marked) < len(positions):
                message = "A result is left out whole. Mark all its replicates, or delete this one."
                body.error("replicates_differ", message, marked[0], "excluded")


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
            spellings[without_stops(unicodedata.normalize("NFKC", text).casefold())].append(text)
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
