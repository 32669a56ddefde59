"""Reads a list of laboratories."""

import re
from collections.abc import Mapping

from ptportal.problems import Log, quoted
from ptportal.tables.limits import IMPORT
from ptportal.tables.model import OPEN, Source, Table
from ptportal.tables.parsing.cells import read_texts
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.layout import find_table
from ptportal.tables.parsing.measurements import finish

_SCHEMA = Schema("laboratories", ("lab",), ("name", "country", "email"), names={"code": "lab"})
_EMAIL = re.compile(r"[^\s@,;<>]+@[^\s@,;<>.]+(?:\.[^\s@,;<>.]+)+")


def read_labs(source: Source, *, answers: Mapping[str, str] | None = None) -> Table:
    """One row for each laboratory. Raises InputError."""
    body = find_table(source, _SCHEMA, IMPORT, Log(source.name, answers))
    columns = {field: read_texts(body, field, required=field == "lab") for field in _SCHEMA.fields}
    first: dict[str, int] = {}
    rows = zip(body.numbers, columns["lab"], columns["email"], strict=True)
    for position, (number, acronym, email) in enumerate(rows):
        if acronym and (earlier := first.setdefault(acronym.casefold(), number)) != number:
            body.error("repeated_row", f"Rows {earlier} and {number} both give {quoted(acronym)}.", position, "lab")
        if email and not _EMAIL.fullmatch(email):
            body.error("email", f"{quoted(email)} is not one email address.", position, "email")
    return finish(body, _SCHEMA.subject, {"row": body.numbers, **columns}, OPEN)
