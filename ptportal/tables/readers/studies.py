"""Reads one table of a study."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Literal

from ptportal.problems import Log, Refusal, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.names import NOT_THE_ELEMENT
from ptportal.quantities.units import is_unit, tidy_unit
from ptportal.tables.limits import IMPORT, Limits
from ptportal.tables.model import OPEN, Programme, Source, Table
from ptportal.tables.parsing.cells import UNREADABLE, read_column, read_numbers, read_texts
from ptportal.tables.parsing.dates import read_dates
from ptportal.tables.parsing.headers import bracketed, header_key
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.layout import Body, find_table
from ptportal.tables.parsing.matching import note_stray_stops
from ptportal.tables.parsing.measurements import drop_unfilled, finish
from ptportal.tables.parsing.row_units import read_units
from ptportal.tables.readers.designs import (
    BLANK_KINDS,
    LITRES,
    PARALLEL_SAMPLERS,
    SCHEMAS,
    SHARES,
    TABLES,
    VOLUMES,
    StudyRow,
)
from ptportal.tables.readers.results import match_labs
from ptportal.tables.readers.volumes import check_volumes, in_cubic_metres
from scoring.names import name_key

IdentityColumn = Literal["site", "day", "sampler", "lab", "measurand", "technique"]

_NAMES = ("site", "sampler", "measurand", "technique", "filter_type", "material")
_MAX_NAME = 60
_MAX_TITLE = 1000  # characters of a title that are searched for a unit
_RANGES = {
    "volume": (*VOLUMES, "A volume is in m³ and above zero"),
    "punch_share": (*SHARES, "A punch's share of the filter is a fraction above 0 and up to 1"),
    "certified": (1e-30, 1e30, "A certified value must be above zero"),
    "certified_uncertainty": (0, 1e30, "An uncertainty cannot be negative"),
}
# A header with a unit is otherwise recognised only over values.
_VOLUME_UNITS = ("m3", "m³", "L", "l", "dm3", "dm³", "mL", "ml")
_VOLUME_HEADERS = {
    f"column:{name} {brackets.format(unit)}": "volume"
    for name, unit, brackets in product(
        ("volume", "Volume", "sampled volume", "Sampled volume"), _VOLUME_UNITS, ("({})", "[{}]")
    )
}


def read_study_table(
    design: str,
    kind: str,
    source: Source,
    *,
    labs: Mapping[str, str] | None = None,
    own_lab: str | None = None,
    answers: Mapping[str, str] | None = None,
    limits: Limits = IMPORT,
) -> Table:
    """`row`, and every column of the template as text, with numbers as typed. Raises InputError.

    `labs` and `own_lab` are as in `read_results`.
    """
    schema, header = SCHEMAS[design, kind, bool(own_lab)], TABLES[design][kind].columns
    if kind == "volumes":
        return _read_volumes(find_table(source, schema, limits, Log(source.name, answers)), header)
    body = find_table(
        source, schema, limits, Log(source.name, {**_VOLUME_HEADERS, **(answers or {})}), Known(labs=labs)
    )
    drop_unfilled(body)
    found = {"lab": match_labs(body, labs, own_lab)}
    found |= {field: _read_names(body, field) for field in _NAMES if field in header}
    found["unit"] = _read_units(body, found["measurand"])
    found |= _read_numbers(body)
    if kind == "data":
        found["day"] = _read_days(body)
        _check_repeats(body, found, design)
    elif kind == "blanks":
        found["blank"] = _read_blank_kinds(body, design)
    columns = {name: found.get(name, [""] * len(body.numbers)) for name in header}
    return finish(body, schema.subject, {"row": body.numbers, **columns}, OPEN)


def _read_volumes(body: Body, header: Sequence[str]) -> Table:
    drop_unfilled(body)
    found = {field: _read_names(body, field) for field in ("site", "sampler", "lab") if field in header}
    found["unit"] = read_units(body, [("volume", "")] * len(body.numbers), Programme())
    (found["volume"],) = read_numbers(body, body.all("value")[:1], censored=False)
    if not any(found["unit"]):
        _check_titles(body, lambda word: word.lower() in (*LITRES, "ml", "dm3", "dm³"), "the volumes have no unit")
    check_volumes(body, found["volume"], found["unit"])
    found["day"] = _read_days(body)
    first: dict[tuple[str, ...], int] = {}
    for position, number in enumerate(body.numbers):
        site, day = found["site"][position], found["day"][position]
        names = (name_key(found[field][position]).casefold() for field in ("site", "sampler", "lab") if field in found)
        if site and day and (earlier := first.setdefault((day, *names), number)) != number:
            message = f"Rows {earlier} and {number} both give the volume at {site} on {day}"
            body.log.error("repeated_row", f"{message}, for the same sampler. Delete one.", number)
    return finish(body, body.schema.subject, {"row": body.numbers, **{name: found[name] for name in header}}, OPEN)


def study_rows(table: Table) -> list[StudyRow]:
    """The rows of a table that `read_study_table` gave."""
    return table.frame.to_dict("records")


def identity(design: str) -> tuple[IdentityColumn, ...]:
    """What no two measurements may share."""
    if design == PARALLEL_SAMPLERS:  # each lab has its own filters, and may analyse one in two ways
        return ("site", "day", "sampler", "lab", "measurand", "technique")
    return ("site", "day", "sampler", "lab", "measurand")


def _read_names(body: Body, field: str) -> list[str]:
    names = read_texts(body, field, required=field in body.schema.required)
    note_stray_stops(body, names, "names")
    for position, name in enumerate(names):
        if len(name) > _MAX_NAME:
            body.error("too_long", f"{quoted(name)} is too long: the limit is {_MAX_NAME} characters.", position, field)
    return names


def _heading(body: Body) -> str:
    """A title right above the header may have been joined to each column's name, in brackets."""
    return body.all("measurand" if "measurand" in body.schema.fields else "day")[0].label


def _read_numbers(body: Body) -> dict[str, list[str]]:
    columns = body.all("value", *_RANGES)
    found = {str(c.header.field): t for c, t in zip(columns, read_numbers(body, columns, censored=True), strict=True)}
    for column in body.all(*_RANGES):
        field = str(column.header.field)
        low, high, rule = _RANGES[field]
        remarks = set(bracketed(column.label)) - set(bracketed(_heading(body)))
        if field == "volume" and len(units := remarks.intersection(_VOLUME_UNITS)) == 1:
            remarks -= units
            (unit,) = units
            found[field] = [text if text in ("", UNREADABLE) else in_cubic_metres(text, unit) for text in found[field]]
        if any(header_key(remark) not in ("m3", "optional", "fraction") for remark in remarks):
            message = "The brackets may change what these numbers mean. Check them against the template's header."
            body.log.error("unknown_column", message, column=column.label)
        for position, text in enumerate(found[field]):
            if not text and field in body.schema.required:
                body.error("missing", f"The {field} value is missing.", position, field)
            elif text not in ("", UNREADABLE) and not low <= float(text) <= high:
                body.error("out_of_range", f"{rule}, not {text}.", position, field)
    return found


def _read_units(body: Body, measurands: list[str]) -> list[str]:
    units = read_units(body, [(name, "") for name in measurands], Programme())
    if not all(units):
        _check_titles(body, lambda word: "/" in word and is_unit(word), "some rows have no unit")
    return units


def _check_titles(body: Body, names_unit: Callable[[str], bool], lack: str) -> None:
    """Rows without a unit take the usual one, so a title that gives another must not be skipped."""
    for number, text in [*body.remarks, (None, _heading(body))]:
        words = (word.strip(".,;:()[]") for word in text[:_MAX_TITLE].split())
        if named := [word for word in words if names_unit(word)]:
            message = f'A title mentions {tidy_unit(named[0])}, but {lack}. Add a column "unit".'
            body.log.error("unit_conflict", message, number)


def _read_days(body: Body) -> list[str]:
    for position, cell in enumerate(body.all("day")[0].cells):
        if not text_of(cell):
            body.error("missing", "The day is missing.", position, "day")
    return [moment.date().isoformat() if moment else "" for moment in read_dates(body, "day")]


def _read_blank_kinds(body: Body, design: str) -> list[str]:
    kinds = BLANK_KINDS[design]

    def read(cell: Cell) -> str:
        if kind := kinds.get(header_key(text_of(cell)).removesuffix("s").removesuffix("blank")):
            return kind
        if cell == "":
            fault = "The kind is missing"
        else:
            fault = f"{quoted(text_of(cell))} is not a kind of blank in this design"
        raise Refusal("blank_kind", f"{fault}. Write one of: {', '.join(dict.fromkeys(kinds.values()))}.")

    return read_column(body, body.one("blank"), read, "")


def _check_repeats(body: Body, found: Mapping[str, list[str]], design: str) -> None:
    fold = cache(lambda text: text if text in NOT_THE_ELEMENT else name_key(text).casefold())
    cells = (found[name] if name in ("lab", "day") else map(fold, found[name]) for name in identity(design))
    first: dict[tuple[str, ...], int] = {}
    for position, (number, key) in enumerate(zip(body.numbers, zip(*cells, strict=True), strict=True)):
        site, day, acronym, measurand = (found[name][position] for name in ("site", "day", "lab", "measurand"))
        if site and day and acronym and measurand and first.setdefault(key, number) != number:
            message = f"Rows {first[key]} and {number} both give {acronym}'s {measurand} at {site} on {day}"
            body.log.error("repeated_row", f"{message}, from the same sampler. Delete one.", number)
