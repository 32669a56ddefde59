"""Reads the shares of verdicts in past rounds."""

from collections.abc import Mapping, Sequence

from ptportal.problems import Log, quoted
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import OPEN, Source, Table
from ptportal.tables.parsing.cells import read_numbers, read_texts
from ptportal.tables.parsing.dates import read_dates
from ptportal.tables.parsing.headers import Schema
from ptportal.tables.parsing.layout import find_table
from ptportal.tables.parsing.measurements import finish
from scoring.limits import VERDICTS

_NAMES = {"round": "round", "pt": "round", "date": "ended", "ended": "ended", "enddate": "ended"} | {
    f"{verdict}{end}": verdict for verdict in VERDICTS for end in ("", "percent")
}
_SCHEMA = Schema("rounds", ("round", *VERDICTS), ("ended",), names=_NAMES)
_ROUNDING = 1.5  # per cent by which three shares may miss 100, if each is rounded to a whole number
_MAX_LABEL = 60


def read_history(source: Source, *, answers: Mapping[str, str] | None = None) -> Table:
    """One row a round, oldest first, with each verdict's share in per cent, and if known the day it ended."""
    body = find_table(source, _SCHEMA, LAB_UPLOAD, Log(source.name, answers))
    labels = read_texts(body, "round", required=True)
    texts = read_numbers(body, [body.all(verdict)[0] for verdict in VERDICTS])
    days = [moment and moment.date() for moment in read_dates(body, "ended")]
    body.log.check()
    shares = [[float(text or 0) for text in column] for column in texts]
    for position, (label, *row) in enumerate(zip(labels, *shares, strict=True)):
        if min(row) < 0 or abs(sum(row) - 100) > _ROUNDING:
            body.error(
                "out_of_range", f"The three shares must add up to 100 %, not {sum(row):g}.", position, VERDICTS[0]
            )
        if len(label) > _MAX_LABEL:
            message = f"{quoted(label)} is too long: the limit is {_MAX_LABEL} characters."
            body.error("too_long", message, position, "round")
    columns: dict[str, Sequence[object]] = {"label": labels, "ended": days, **dict(zip(VERDICTS, shares, strict=True))}
    table = finish(body, _SCHEMA.subject, columns, OPEN)
    return Table(table.frame.astype(dict.fromkeys(VERDICTS, float)), OPEN, table.notes)
