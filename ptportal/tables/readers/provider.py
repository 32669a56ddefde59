"""Reads the provider's own measurements, and the command line's list of exclusions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ptportal.problems import Log, quoted
from ptportal.tables.export.scores import ExportTable
from ptportal.tables.limits import IMPORT, LAB_UPLOAD
from ptportal.tables.model import MeasurementRow, Programme, Source, Table
from ptportal.tables.parsing.cells import UNREADABLE, read_numbers, read_texts
from ptportal.tables.parsing.dates import read_dates
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.layout import Body, find_table
from ptportal.tables.parsing.matching import NO_RUN, extend_programme, match_runs, repeats_are_replicates
from ptportal.tables.parsing.measurements import drop_unfilled, finish
from ptportal.tables.parsing.row_units import read_units
from scoring.provider import ANALYSER_BUDGET

_ITEM = dict.fromkeys(("item", "testitem", "bottle", "participant", "analyser", "analyzer", "position", "port"), "item")


class Kind(NamedTuple):
    title: str
    item: str  # the word for it, which is also its column's
    details: tuple[str, ...]
    schema: Schema


def _kind(title: str, item: str, required: tuple[str, ...] = (), optional: tuple[str, ...] = ()) -> Kind:
    details = required + optional
    names = _ITEM | {name.replace("_", ""): name for name in details}
    schema = Schema(
        "measurements", ("measurand", "run", "item", "value", *required), (*optional, "replicate", "unit"), names=names
    )
    return Kind(title, item, details, schema)


_BENCH = Schema(
    "ports",
    ("item", "value", "difference"),
    (),
    names=_ITEM | {"referencereading": "value", "difference": "difference"},
)
_PILOT = Schema(
    "readings",
    ("measurand", "run", "item", "value", "standard_uncertainty"),
    ("replicate", "unit"),
    names=dict.fromkeys(("date", "datum", "fecha", "data", "dateofmeasurement", "measurementdate"), "item"),
)
KINDS = {
    "homogeneity": _kind("Homogeneity", "item"),
    "stability": _kind("Stability", "item"),
    "bench": Kind("Bench check", "position", ("difference",), _BENCH),
    "analysers": _kind("The provider's analysers", "analyser", optional=ANALYSER_BUDGET),
    "certified": _kind("Comparison with a certified material", "item", required=("certified_reading",)),
    "pilot": Kind("The pilot lab's readings", "date", ("standard_uncertainty",), _PILOT),
}

STANDING_ALONE = ("bench", "pilot")  # rows for the same port or day are separate readings, and not replicates


def read_provider_table(
    kind: str, source: Source, programme: Programme, *, answers: Mapping[str, str] | None = None
) -> Table:
    """One row for each of the file's, with measurand, run, item, values, unit and the kind's details, all as text."""
    details, schema = KINDS[kind].details, KINDS[kind].schema
    body = find_table(source, schema, LAB_UPLOAD, Log(source.name, answers), Known(programme))
    drop_unfilled(body)
    size = len(body.numbers)
    keys = [("", "")] * size
    units = [""] * size
    items = read_texts(body, "item", required=True)
    if kind == "pilot":
        items = [moment.date().isoformat() if moment else "" for moment in read_dates(body, "item")]
    if kind != "bench":  # which holds for the whole round, and may test a port twice
        keys = match_runs(body, programme)
        _refuse_answers(body, keys, programme)
        units = read_units(body, keys, programme)
        programme = extend_programme(body, keys, units, programme)
    if kind not in STANDING_ALONE:
        _check_repeats(body, list(zip(keys, items, read_texts(body, "replicate"), strict=True)))
    value_columns, detail_columns = body.all("value"), body.all(*details)
    texts = read_numbers(body, value_columns + detail_columns)
    found = {name: [""] * size for name in details}
    found |= {
        str(column.header.field): text for column, text in zip(detail_columns, texts[len(value_columns) :], strict=True)
    }
    for name, cells in found.items():
        for position, text in enumerate(cells):
            if not text and name in schema.required:
                body.error("missing", f"The {name.replace('_', ' ')} is missing.", position, name)
            elif (
                text not in ("", UNREADABLE) and name in (*ANALYSER_BUDGET, "standard_uncertainty") and float(text) < 0
            ):
                body.error("negative_uncertainty", f"An uncertainty cannot be negative: {text}.", position, name)
    columns: dict[str, Sequence[object]] = {
        "row": body.numbers,
        "measurand": [key[0] for key in keys],
        "run": [key[1] for key in keys],
        "item": items,
        "values": [tuple(filter(None, row)) for row in zip(*texts[: len(value_columns)], strict=True)],
        "unit": [unit or programme.runs.get(key, "") for key, unit in zip(keys, units, strict=True)],
    }
    return finish(body, schema.subject, columns | found, programme)


def _refuse_answers(body: Body, keys: Sequence[tuple[str, str]], programme: Programme) -> None:
    for position, key in enumerate(keys if programme.answers else ()):
        if key != NO_RUN and programme.answers.of(*key):
            message = f"{key[0]} takes answers in words, and these checks need numbers. Describe yours in the report."
            body.log.stop("takes_answers", message, body.numbers[position])


def provider_table(kind: str, rows: Sequence[MeasurementRow]) -> ExportTable:
    """The table that reads back as `rows`; without any, its template."""
    item, details = KINDS[kind].item, KINDS[kind].details
    if kind == "bench":
        return [item, "reference_reading", *details], [[row["item"], *row["values"], row["difference"]] for row in rows]
    width = max((len(row["values"]) for row in rows), default=2)
    header = ["measurand", "run", item, "replicate", *(f"value_{n + 1}" for n in range(width)), *details, "unit"]
    seen = Counter[tuple[str, ...]]()
    lines: list[list[object]] = []
    for row in rows:
        seen[key := (row["measurand"], row["run"], row["item"])] += 1
        padding = [""] * (width - len(row["values"]))
        lines.append([*key, seen[key], *row["values"], *padding, *(row.get(name) for name in details), row["unit"]])
    return header, lines


def _check_repeats(body: Body, keys: list[tuple[tuple[str, str], str, str]]) -> None:
    if len(set(keys)) < len(keys) and not body.one("replicate") and repeats_are_replicates(body):
        return
    first: dict[object, int] = {}
    for number, key in zip(body.numbers, keys, strict=True):
        if first.setdefault(key, number) != number:
            message = (
                f'Rows {first[key]} and {number} both give {quoted(key[1])}. Number replicates in a column "replicate".'
            )
            body.log.error("repeated_row", message, number)


_EXCLUSIONS = Schema("exclusions", ("lab", "measurand", "run", "reason"), (), names={"reason": "reason"})


def read_exclusions(source: Source, results: Table, *, answers: Mapping[str, str] | None = None) -> Table:
    """Each row names one of `results`, and gives a reason."""
    body = find_table(source, _EXCLUSIONS, IMPORT, Log(source.name, answers))
    keys = match_runs(body, Programme(results.programme.runs, closed=True))
    acronyms, reasons = (read_texts(body, field, required=True) for field in ("lab", "reason"))
    body.log.check()
    known = set(results.frame[["lab", "measurand", "run"]].itertuples(index=False, name=None))
    for position, (acronym, key) in enumerate(zip(acronyms, keys, strict=True)):
        if (acronym, *key) not in known:
            message = f"{quoted(acronym)} has no result for {key[0]} run {key[1]}."
            body.error("unknown_lab", message, position, "lab")
    columns = {
        "lab": acronyms,
        "measurand": [key[0] for key in keys],
        "run": [key[1] for key in keys],
        "reason": reasons,
    }
    return finish(body, _EXCLUSIONS.subject, columns, results.programme)
