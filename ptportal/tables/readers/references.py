"""Reads a provider's reference values."""

from collections.abc import Mapping, Sequence

from ptportal.problems import Log, quoted
from ptportal.tables.limits import IMPORT
from ptportal.tables.model import OPEN, Programme, Source, Table
from ptportal.tables.parsing.answer_cells import as_answers, put_answers_aside, without_units
from ptportal.tables.parsing.headers import UNCERTAINTIES, Schema
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.layout import Body, find_table
from ptportal.tables.parsing.matching import check_repeats, extend_programme, match_runs
from ptportal.tables.parsing.measurements import DETAILS, NO_VALUE, drop_unfilled, finish, read_measurements
from ptportal.tables.parsing.relative import make_absolute
from ptportal.tables.parsing.row_units import read_units, units_of_rows
from scoring.censoring import is_censored
from scoring.results import number

_SCHEMA = Schema(
    "reference values",
    ("measurand", "run", "value"),
    (*DETAILS, "unit"),
    silent=("nominal", "replicates"),
    names=dict.fromkeys(
        ("reference", "referencevalue", "refvalue", "assignedvalue", "xpt", "xref", "rightanswer"), "value"
    ),
)


def read_references(source: Source, programme: Programme = OPEN, *, answers: Mapping[str, str] | None = None) -> Table:
    """One row for each run that has a value. Raises InputError."""
    body = find_table(source, _SCHEMA, IMPORT, Log(source.name, answers), Known(programme))
    put_answers_aside(body, programme)
    drop_unfilled(body)
    keys = match_runs(body, programme)
    check_repeats(body, keys)
    units = without_units(keys, read_units(body, keys, programme), programme)
    programme = extend_programme(body, keys, units, programme)
    (values,), details = read_measurements(body, units_of_rows(keys, units, programme), censored=True)
    rows: list[tuple[str, ...]] = [(value,) for value in values]
    make_absolute(body, details, rows)
    for position, value in enumerate(values):
        if not value:
            body.error("no_value", NO_VALUE, position, "value")
        elif is_censored(value):
            _check_absent(body, position, value, any(details[field][position] for field in UNCERTAINTIES))
        for field in UNCERTAINTIES:
            if (text := details[field][position]).startswith("-") and float(text) < 0:
                body.error("negative_uncertainty", f"An uncertainty cannot be negative: {text}.", position, field)
    as_answers(body, keys, rows, programme)
    columns: dict[str, Sequence[object]] = {
        "row": body.numbers,
        "measurand": [key[0] for key in keys],
        "run": [key[1] for key in keys],
        "value": ["".join(row) for row in rows],
        **details,
        "unit": units,
    }
    return finish(body, _SCHEMA.subject, columns, programme)


def _check_absent(body: Body, position: int, value: str, has_uncertainty: bool) -> None:
    """The one limit that a reference value may be is "<0.1", for an analyte that is absent."""
    if not (value.startswith("<") and number(value[1:]) > 0):
        message = f'{quoted(value)} is no reference value. Give a number, or for an absent analyte a limit: "<0.1".'
        body.error("censored", message, position, "value")
    elif has_uncertainty:
        body.error("censored", f"The limit {value} of an absent analyte takes no uncertainty.", position, "value")
