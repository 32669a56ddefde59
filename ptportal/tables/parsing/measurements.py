"""What tables of results and of reference values share: values with their uncertainties."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from ptportal.problems import listed, quoted
from ptportal.tables.model import Programme, Table
from ptportal.tables.parsing.cells import UNREADABLE, is_empty, meaning, read_numbers
from ptportal.tables.parsing.headers import UNCERTAINTIES
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.relative import PER_CENT, take_per_cents
from ptportal.tables.parsing.searching import as_lines, found_in

DETAILS = (*UNCERTAINTIES, "coverage_factor")
NO_VALUE = "This row has an uncertainty but no value."
_DTYPES = {  # every other column is text
    "row": int,
    "replicates": int,
    "informational": bool,
    "nominated": bool,
    "values": object,
    "excluded": object,
    "start": object,
    "hours": object,
    "minutes": object,
    "ended": object,
}


def drop_unfilled(body: Body) -> None:
    """Leaves out the rows of a template that were not filled in."""
    first, *others = body.all("value") + body.all(*UNCERTAINTIES)
    unfilled = list(found_in(as_lines(first.cells), r"\n(?![0-9<])"))
    for column in (first, *others):
        cells = column.cells
        if column.header.field == "value":
            unfilled = [position for position in unfilled if is_empty(meaning(body, cells[position]))]
        else:
            unfilled = [position for position in unfilled if is_empty(cells[position])]
    if not unfilled:
        return
    if words := [cell for cell in dict.fromkeys(first.cells[i] for i in unfilled) if cell != "" and is_empty(cell)]:
        body.log.note(f"These were read as no result: {listed([quoted(cell) for cell in words], 10)}.")
    if not body.typed:
        body.log.note(f"Rows without a value were skipped: {listed([body.numbers[i] for i in unfilled])}.")
    body.keep(sorted(set(range(len(body.numbers))).difference(unfilled)))


def read_measurements(
    body: Body, unit_of: Callable[[int], str], *, censored: bool
) -> tuple[list[list[str]], dict[str, list[str]]]:
    """The value columns in the order of their replicates, and the uncertainties and coverage factor by field.

    `unit_of` gives a row's unit. A relative uncertainty comes as "5%", for `make_absolute`.
    """
    value_columns, detail_columns = body.all("value"), body.all(*DETAILS)
    relative = {str(c.header.field): take_per_cents(body, c, unit_of) for c in body.all(*UNCERTAINTIES)}
    texts = read_numbers(body, value_columns + detail_columns, censored=censored)
    blank = [""] * len(body.numbers)
    numbered = {column.header.replicate or i + 1: texts[i] for i, column in enumerate(value_columns)}
    values = [numbered.get(replicate, blank) for replicate in range(1, max(numbered) + 1)]
    details = dict.fromkeys(DETAILS, blank)
    details |= {str(c.header.field): text for c, text in zip(detail_columns, texts[len(value_columns) :], strict=True)}
    for field, positions in relative.items():
        for position in positions:
            details[field][position] += PER_CENT

    if (expanded := body.one("expanded_uncertainty")) and (stated := expanded.header.coverage_factor):
        body.log.note(f"The coverage factor {stated} was taken from the header.")
        pairs = zip(details["coverage_factor"], details["expanded_uncertainty"], strict=True)
        details["coverage_factor"] = [factor or (stated if uncertainty else "") for factor, uncertainty in pairs]
    for position, factor in enumerate(details["coverage_factor"] if any(details["coverage_factor"]) else ()):
        if factor in ("", UNREADABLE):
            continue
        if float(factor) <= 0:
            body.error(
                "coverage_factor", f"A coverage factor must be positive, not {factor}.", position, "coverage_factor"
            )
        elif expanded and expanded.header.coverage_factor and float(factor) != float(expanded.header.coverage_factor):
            message = f"The coverage factor is {factor} here but {expanded.header.coverage_factor} in the header."
            body.error("coverage_factor", message, position, "coverage_factor")
    return values, details


def finish(body: Body, subject: str, columns: Mapping[str, Sequence[object]], programme: Programme) -> Table:
    """Refuses the input if anything was wrong or it has no rows; otherwise gives the table."""
    log = body.log
    log.check()
    if not body.numbers:
        log.stop("empty", f"The table has no {subject}.")
    for column in body.columns:
        column.cells = ()  # makes room for the frame
    frame = pd.DataFrame(
        {name: pd.Series(cells, dtype=_DTYPES.get(name, "str")) for name, cells in columns.items()}, copy=False
    )
    return Table(frame, programme, tuple(log.notes), tuple(log.questions.values()), guess=log.guess)
