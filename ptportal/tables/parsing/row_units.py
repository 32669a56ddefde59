"""Finds each row's unit, and checks that nothing in the table says another."""

import re
from collections import Counter
from collections.abc import Callable

from ptportal.problems import listed, quoted
from ptportal.quantities.units import UnitError, caseless_unit, difference_factor, in_sensible_case, is_unit, tidy_unit
from ptportal.tables.files.sheet import letter
from ptportal.tables.model import Programme
from ptportal.tables.parsing.additions import AMOUNTS, CellUnit, take_additions
from ptportal.tables.parsing.cells import MAX_LENGTHS, is_empty, read_texts
from ptportal.tables.parsing.columns import Column
from ptportal.tables.parsing.headers import UNCERTAINTIES, bracketed, read_header, speaks_of_relative_uncertainty
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.matching import NO_RUN, Key, expected_unit, same_unit
from ptportal.tables.parsing.relative import is_headed_relative

_REMARK_LENGTH = 1000  # characters of a title or footnote that are searched


def read_units(body: Body, keys: list[Key], programme: Programme) -> list[str]:
    """Each row's unit: from its own cell, the header, or beside its numbers. It is taken out of those."""
    typed = read_texts(body, "unit")
    tidied = {text: tidy_unit(text) if text != "-" else "" for text in set(typed)}
    known = {
        tidy_unit(unit) for unit in (*programme.runs.values(), *programme.measurands.values(), *body.schema.units)
    } - {""}
    headed = _units_of_headers(body, known)
    # A header's unit is the row's only if it stands over the values. Elsewhere it has to agree with the row's.
    default = next((unit for column, unit in headed if column.header.field not in UNCERTAINTIES), "")
    if default:
        body.log.note(f"The unit {default} was taken from the header.")
    units = [tidied[text] or default for text in typed]
    unit_of = units_of_rows(keys, units, programme)

    in_cells = take_additions(body, keys, unit_of, set(map(caseless_unit, {*known, *tidied.values(), default})) - {""})
    from_cells = []
    for each in in_cells:
        if each.column.header.field in AMOUNTS and not units[each.position]:
            units[each.position] = each.unit
            from_cells.append(each.position)
    _mend_case(body, keys, units, programme, known)

    _check_lengths(body, units)
    for column, stated in headed:
        if set(units) != {stated}:
            for position, cell in enumerate(column.cells):
                if cell != "" and keys[position] != NO_RUN:
                    _reconcile(body, "header", stated, unit_of(position), position, column, bool(units[position]))
    for each in in_cells:
        if keys[each.position] != NO_RUN:
            is_stated = bool(units[each.position])
            _reconcile(body, "cell", each.unit, unit_of(each.position), each.position, each.column, is_stated)
    _check_bare_values(body, in_cells, {i: (units[i], expected_unit(programme, keys[i])) for i in from_cells})
    if body.remarks:
        _check_remarks(body, keys, units, programme)
    return units


def _units_of_headers(body: Body, known: set[str]) -> list[tuple[Column, str]]:
    headed = []
    for column in body.all("value", "nominal", *UNCERTAINTIES):
        if is_headed_relative(column):
            continue
        if unit := column.header.unit or next((u for u in map(tidy_unit, bracketed(column.label)) if u in known), ""):
            headed.append((column, unit))
        elif not read_header(column.label, body.schema).field and _has_remark(column):
            body.log.note(f"The brackets in the header {quoted(column.label)} were not taken as a unit.")
    return headed


def _has_remark(column: Column) -> bool:
    return any(remark and remark != f"column {letter(column.index)}" for remark in bracketed(column.label))


def _check_lengths(body: Body, units: list[str]) -> None:
    limit = MAX_LENGTHS["unit"]
    if too_long := {unit for unit in set(units) if len(unit) > limit}:  # tidying can lengthen it
        for position, unit in enumerate(units):
            if unit in too_long:
                message = f"{quoted(unit)} is too long: the limit is {limit} characters."
                body.error("too_long", message, position, "unit")


def _reconcile(body: Body, source: str, stated: str, unit: str, position: int, column: Column, is_stated: bool) -> None:
    """An uncertainty may have a unit of its own, if the row states the value's. Else that might be the value's too."""
    stated = in_sensible_case(stated, unit)
    if unit and same_unit(stated, unit):
        return
    other = f"the row is in {unit}" if unit else "the value has no unit"
    advice = "Give all the numbers of a row in one unit."
    if unit and column.header.field in UNCERTAINTIES and (factor := _factor(stated, unit)):
        advice = "State the value's unit too."
        if is_stated and column.factors.setdefault(position, factor) == factor:
            body.log.note(f"Uncertainties in {stated} were converted to {unit}, the unit of their values.")
            return
    message = f"The {source} says {stated}, but {other}. {advice}"
    body.log.error("unit_conflict", message, body.numbers[position], column.label)


def _factor(stated: str, unit: str) -> float | None:
    """None for a per cent, which may be relative, and for what does not convert."""
    try:
        return None if stated.startswith(("%", "‰", "pp")) else difference_factor(stated, unit)
    except UnitError:
        return None


def _check_bare_values(body: Body, in_cells: list[CellUnit], rows: dict[int, tuple[str, str]]) -> None:
    """`rows` has those whose unit stood beside a value, with that unit and their run's."""
    with_unit = {(id(each.column), each.position) for each in in_cells}
    for column in body.all(*AMOUNTS):
        for position, (unit, expected) in rows.items():
            is_bare = (id(column), position) not in with_unit and not is_empty(column.cells[position])
            if is_bare and expected and not same_unit(unit, expected):
                message = f"This value may be in {expected}, or in {unit} like the one beside it. Add its unit."
                body.log.error("unit_conflict", message, body.numbers[position], column.label)


def units_of_rows(keys: list[Key], units: list[str], programme: Programme) -> Callable[[int], str]:
    """Gives the unit of the row at a position: its own, or else its run's."""
    return lambda position: units[position] or expected_unit(programme, keys[position])


def _mend_case(body: Body, keys: list[Key], units: list[str], programme: Programme, known: set[str]) -> None:
    """Each unit is held against its run's; or, where the run has none, against the commonest among its rows."""
    spellings = known.union(units)
    differ_in_case = len(set(map(caseless_unit, spellings))) < len(spellings)
    if not differ_in_case and all(in_sensible_case(unit) == unit for unit in spellings):
        return
    targets: dict[Key, str] = {}
    mended = {}
    for (key, unit), _ in Counter(zip(keys, units, strict=True)).most_common():
        targets[key] = targets.get(key) or tidy_unit(expected_unit(programme, key)) or in_sensible_case(unit)
        mended[key, unit] = in_sensible_case(unit, targets[key])
        if mended[key, unit] != unit:
            body.log.note(f"The unit {quoted(unit)} was read as {mended[key, unit]}.")
    units[:] = [mended[pair] for pair in zip(keys, units, strict=True)]


def _check_remarks(body: Body, keys: list[Key], units: list[str], programme: Programme) -> None:
    """A title such as "All results in ppb" must not be skipped while the results are taken to be in ppm."""
    assumed = {expected_unit(programme, key) for key, unit in zip(keys, units, strict=True) if not unit} - {""}
    absolute = [column for column in body.all(*UNCERTAINTIES) if not is_headed_relative(column)]
    uncertain = any(cell != "" and "%" not in str(cell) for column in absolute for cell in column.cells)
    for number, text in body.remarks:
        if uncertain and speaks_of_relative_uncertainty(text[:_REMARK_LENGTH]):
            message = 'This row suggests relative uncertainties. If they are, add "(%)" to their header; or delete it.'
            body.log.error("relative_uncertainty", message, number)
        words = (word.strip(".") for word in re.split(r"[\s,;:()\[\]=]+", text[:_REMARK_LENGTH]))
        named = [word for word in words if ("/" in word or word.lower().startswith("pp")) and is_unit(word)]
        if assumed and (stray := [word for word in named if not any(same_unit(word, unit) for unit in assumed)]):
            message = f"This row mentions {stray[0]}, but rows without a unit are read as {listed(sorted(assumed))}."
            body.log.error("unit_conflict", f'{message} Add a column "unit".', number)
