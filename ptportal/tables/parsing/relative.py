"""Uncertainties in per cent of the result."""

import re
from collections.abc import Callable, Sequence
from decimal import Context, Decimal

from ptportal.problems import Refusal, listed, quoted
from ptportal.quantities.amounts import split_per_cent
from ptportal.quantities.cells import text_of
from ptportal.quantities.numerals import read_number
from ptportal.quantities.units import is_per_cent
from ptportal.tables.parsing.cells import UNREADABLE, is_empty
from ptportal.tables.parsing.columns import Column
from ptportal.tables.parsing.headers import UNCERTAINTIES
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.searching import with_words
from scoring.censoring import is_censored

PER_CENT = "%"  # follows an uncertainty's text until the result is known
_MEANINGS = {"relative": "Relative: per cent of the result", "absolute": "Absolute: in the unit of the result"}
_SAYS_RELATIVE = re.compile(r"rel|rsd|cv", re.IGNORECASE)
_SAYS_PER_CENT = re.compile(r"%|percent|pct|rsd|cv", re.IGNORECASE)
_DIGITS = Context(prec=8)  # a mean of three may have no last digit, and no score would show a ninth
_LONGEST_PLAIN = 12  # zeros before or after the digits; with more, the number gets an exponent


def is_headed_relative(column: Column) -> bool:
    header = column.header
    return header.field in UNCERTAINTIES and header.relative and header.unit in ("", "%")


def take_per_cents(body: Body, column: Column, unit_of: Callable[[int], str]) -> list[int]:
    """Takes the % signs out of a column of uncertainties, and gives the positions of those that are relative."""
    headed = is_headed_relative(column)
    positions = range(len(column.cells)) if headed else with_words(column.cells)
    if not positions:
        return []
    cells = column.cells = list(column.cells)
    relative = []
    for position in positions:
        typed = text_of(cells[position])
        signed = split_per_cent(typed)
        if signed:
            cells[position] = signed[0]
        elif not headed or is_empty(cells[position]):
            continue
        elif not _SAYS_PER_CENT.search(column.label):
            message = f'{quoted(typed)} may be in per cent or a fraction. Give per cent, with "(%)" in the header.'
            body.log.error("relative_uncertainty", message, body.numbers[position], column.label)
            continue
        is_stated = (signed and signed[1]) or (headed and _SAYS_RELATIVE.search(column.label))
        if is_stated or _is_relative(body, column, position, typed, unit_of(position)):
            relative.append(position)
    return relative


def _is_relative(body: Body, column: Column, position: int, typed: str, unit: str) -> bool:
    """Asks where the % could be the result's own unit."""
    log, values = body.log, body.all("value")
    # In "10.2 ± 0.3 %", the sign may be the only unit that the value has.
    may_be_unit = is_per_cent(unit) if unit else any(column.label == value.label for value in values)
    if not may_be_unit:
        return True
    log.ask("percent", f"Is the uncertainty {quoted(typed)} relative, or absolute?", _MEANINGS.items())
    answer = log.answers.get("percent")
    if answer in _MEANINGS:
        return answer == "relative"
    if column.header.unit == "%" and all(value.header.unit == "%" for value in values):
        log.note(f"The % of {quoted(column.label)} was read as the unit of the results, and not as relative.")
    else:
        message = f"{quoted(typed)} may be per cent of the result, or in the result's unit, which is % too. Say which."
        log.error("relative_uncertainty", message, body.numbers[position], column.label)
    return False


def make_absolute(body: Body, details: dict[str, list[str]], replicates: Sequence[Sequence[str]]) -> None:
    """Turns each "5%" among the details into that share of the size of its result's mean."""
    for column in body.all(*UNCERTAINTIES):
        field = str(column.header.field)
        texts, example, without_number = details[field], "", []
        for position in with_words(texts):
            if not texts[position].endswith(PER_CENT):
                continue
            share = texts[position].removesuffix(PER_CENT)
            values = list(filter(None, replicates[position]))
            texts[position] = ""
            if not values or UNREADABLE in (share, *values):  # refused elsewhere
                continue
            if any(map(is_censored, values)):
                without_number.append(body.numbers[position])
                continue
            mean = sum(map(Decimal, values), Decimal()) / len(values)
            texts[position] = _written(abs(mean) * Decimal(share) / 100)
            try:
                read_number(texts[position])
            except Refusal as refusal:  # a vast per cent of a vast value
                body.log.error(refusal.code, refusal.message, body.numbers[position], column.label)
            example = example or f"{share} % of {_written(mean)} is {texts[position]}"
        name = field.replace("_", " ")
        if example:
            body.log.note(f"The {name} was converted from per cent of the result: {example}.")
        if without_number:
            rows = listed(without_number)
            body.log.note(f"A limit has no {name} in per cent, so that was left out in these rows: {rows}.")


def _written(number: Decimal) -> str:
    rounded = number.normalize(_DIGITS)
    return f"{rounded:f}" if abs(rounded.adjusted()) < _LONGEST_PLAIN else str(rounded)
