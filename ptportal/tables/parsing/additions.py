"""Takes out of the cells what people add to a number: its unit, and an uncertainty after a ±."""

import re
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple, cast

from ptportal.problems import listed, quoted
from ptportal.quantities.amounts import split_uncertainty, split_unit
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import is_per_cent
from ptportal.tables.parsing.columns import Column
from ptportal.tables.parsing.headers import UNCERTAINTIES, Header
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.searching import as_lines, with_words

AMOUNTS = ("value", "nominal", "limit", "certified", "certified_reading")  # the fields that are in the row's unit
_AFTER_PLUS_MINUS = {
    "expanded_uncertainty": "The expanded uncertainty U",
    "standard_uncertainty": "The standard uncertainty u",
    "ignore": "Something else, such as a standard deviation: leave it out",
}
_POINT_IN_DOUBT = re.compile(r"\D*[1-9]\d{0,2}\.\d{3}")


class CellUnit(NamedTuple):
    column: Column
    position: int
    typed: str  # the whole cell
    number: str
    unit: str


def take_additions(
    body: Body, keys: Sequence[object], unit_of: Callable[[int], str], known: Container[str]
) -> list[CellUnit]:
    """Leaves the bare numbers in the cells, and gives the units that stood there.

    `unit_of` gives the unit that a row has without them, and `known` has the units that the round and the table name.
    """
    worded = [(column, with_words(column.cells)) for column in body.all(*AMOUNTS, *UNCERTAINTIES)]
    if not any(positions for _, positions in worded):
        return []
    for column, _ in worded:
        column.cells = list(column.cells)  # its own, to write into
    if set(UNCERTAINTIES) <= set(body.schema.fields):
        amounts = [(column, positions) for column, positions in worded if column.header.field in AMOUNTS]
        for column, positions in amounts:
            _move_uncertainties(body, column, positions, known)
        worded = amounts + [(column, with_words(column.cells)) for column in body.all(*UNCERTAINTIES)]

    found = []
    for column, positions in worded:
        for position in positions:
            typed = text_of(column.cells[position])
            number, unit = split_unit(typed, known)
            if unit and (unit != "%" or column.header.field in AMOUNTS):  # an uncertainty in % may be relative
                found.append(CellUnit(column, position, typed, number, unit))
    if not found:
        return []
    found = _without_stray_per_cents(found, keys, unit_of)
    for column, position, _, number, _ in found:
        _put(column, position, number)
    _check_points(body, found)
    if examples := {each.unit: quoted(each.typed) for each in reversed(found)}:
        body.log.note(f"Units were taken from the cells, as in {listed(sorted(examples.values()), 3)}.")
    return found


def _put(column: Column, position: int, text: str) -> None:
    cast(list[Cell], column.cells)[position] = text


def _without_stray_per_cents(
    found: list[CellUnit], keys: Sequence[object], unit_of: Callable[[int], str]
) -> list[CellUnit]:
    """A spreadsheet shows 10.1 as "1010%" if the cell has that format by mistake, so this sign must fit its run."""
    with_unit = {each.position for each in found}
    of_bare_numbers = {key for position, key in enumerate(keys) if position not in with_unit}

    def fits(each: CellUnit) -> bool:
        if unit := unit_of(each.position):
            return is_per_cent(unit)
        return keys[each.position] not in of_bare_numbers

    return [each for each in found if not re.search(r"\d%$", each.typed) or fits(each)]


def _check_points(body: Body, found: list[CellUnit]) -> None:
    """In a workbook, "1.234 mg/kg" may be a number whose format adds the unit, and then its point is decimal."""
    if body.delimiter or body.typed or body.log.answers.get("decimal") in ("point", "comma"):
        return
    doubtful = next((each for each in found if _POINT_IN_DOUBT.fullmatch(each.number)), None)
    if doubtful and any("," in as_lines(column.cells) for column in body.all(*AMOUNTS, *UNCERTAINTIES)):
        small, large, shown = doubtful.number, doubtful.number.replace(".", ""), quoted(doubtful.typed)
        choices = [("point", f"{small} (decimal point)"), ("comma", f"{large} (decimal comma)")]
        body.log.ask("decimal", f"What is {shown}?", choices)
        message = f"{shown} may be {small} or {large}, and the table has commas too. Say which mark is decimal."
        body.log.error("ambiguous_decimal", message, body.numbers[doubtful.position], doubtful.column.label)


def _move_uncertainties(body: Body, column: Column, positions: list[int], known: Container[str]) -> None:
    """A ± does not say whether u, U or a standard deviation follows, so the user is asked."""
    log, field = body.log, body.log.answers.get("plus_minus")
    noted = False
    for position in positions:
        typed = text_of(column.cells[position])
        value, uncertainty = split_uncertainty(typed, known)
        if not uncertainty:
            continue
        log.ask("plus_minus", f"What follows the ± in {quoted(typed)}?", _AFTER_PLUS_MINUS.items())
        _put(column, position, value)
        if field not in _AFTER_PLUS_MINUS:
            message = (
                f"{quoted(typed)} does not say which uncertainty follows the ±. Say so, or give it its own column."
            )
            log.error("not_a_number", message, body.numbers[position], column.label)
            continue
        words = "left out" if field == "ignore" else f"read as the {field.replace('_', ' ')}"
        if not noted:
            log.note(f"What follows the ± in {quoted(typed)} and the like was {words}, as you chose.")
            noted = True
        if field == "ignore":
            continue
        target = body.one(field)
        if target is None:
            target = Column(column.index, column.label, Header(field), [""] * len(body.numbers))
            body.columns.append(target)
        if target.cells[position] in ("", uncertainty) and not (target.header.relative or target.header.unit):
            _put(target, position, uncertainty)
        else:
            message = f"{quoted(typed)} has an uncertainty, and so has column {quoted(target.label)}. Give only one."
            log.error("not_a_number", message, body.numbers[position], column.label)
