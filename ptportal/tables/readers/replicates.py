"""Replicates that run down a table of results, and rows that repeat one another."""

import re
from collections import Counter, defaultdict

import numpy as np

from ptportal.problems import Refusal, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.model import MAX_REPLICATES, Programme
from ptportal.tables.parsing.cells import UNREADABLE, read_column
from ptportal.tables.parsing.descriptions import shortened
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.matching import (
    NO_RUN,
    Key,
    repeats_are_replicates,
    same_unit,
)
from ptportal.tables.parsing.relative import PER_CENT


def group_rows(body: Body, acronyms: list[str], keys: list[Key], slots: list[str | None]) -> list[dict[int, int]]:
    """For each result, the positions of its rows by their replicate numbers; nothing if each row is a result."""
    if body.one("replicate"):
        return _group(body, acronyms, keys, slots, _numbered_replicates(body))
    repeats = _repeats(acronyms, keys, slots)
    if not repeats:
        return []
    first_column, *other_columns = body.all("value")
    if not other_columns and first_column.header.replicate <= 1 and repeats_are_replicates(body):
        return _group(body, acronyms, keys, slots, _counted_replicates(body, acronyms, keys, slots))
    for position, first in repeats.items():
        _repeated(body, first, position, acronyms[position], keys[position], slots[position], "result")
    return [{1: position} for position in range(len(keys)) if position not in repeats]


def _repeated(body: Body, first: int, second: int, acronym: str, key: Key, slot: str | None, what: str) -> None:
    rows = f"Rows {body.numbers[first]} and {body.numbers[second]}"
    message = f"{rows} both give {acronym}'s {what} for {body.run_label(key)}."
    if not body.one("replicate"):
        message += ' Delete one, or number them in a column "replicate".'
    if slot is not None:
        message += ' If they are separate entries, give each a name of its own in the column "entry".'
    body.log.error("repeated_row", message, body.numbers[second])


def _repeats(acronyms: list[str], keys: list[Key], slots: list[str | None]) -> dict[int, int]:
    """For each row that repeats an earlier one, the position of that one."""
    hashes = np.fromiter(map(hash, zip(acronyms, keys, strict=True)), dtype=np.int64)
    if np.diff(np.sort(hashes)).all():  # all differ, so no two rows can be equal
        return {}
    seen: dict[tuple[str, str | None], dict[Key, int]] = defaultdict(dict)
    repeats = {}
    for position, (acronym, key, slot) in enumerate(zip(acronyms, keys, slots, strict=True)):
        if acronym and key != NO_RUN and (first := seen[acronym, slot].setdefault(key, position)) != position:
            repeats[position] = first
    return repeats


def _counted_replicates(body: Body, acronyms: list[str], keys: list[Key], slots: list[str | None]) -> list[int]:
    """Numbers each result's rows in their order."""
    seen = Counter[tuple[str, Key, str | None]]()
    numbers = []
    for position, result in enumerate(zip(acronyms, keys, slots, strict=True)):
        seen[result] += 1
        numbers.append(seen[result] if seen[result] <= MAX_REPLICATES else 0)
        if seen[result] == MAX_REPLICATES + 1:
            body.error("replicate", f"A result can have at most {MAX_REPLICATES} replicates.", position, "value")
    return numbers


def _numbered_replicates(body: Body) -> list[int]:
    if len(body.all("value")) > 1 or body.all("value")[0].header.replicate > 1:
        body.log.stop("replicate", 'The table has both a column "replicate" and several columns of values. Keep one.')
    return read_column(body, body.one("replicate"), _replicate_number, 0)


def _replicate_number(cell: Cell) -> int:
    text = text_of(cell)
    match = re.fullmatch(r"(?:(?:rep|replicate|step|r|#)[ ._]*)?([0-9]{1,3})(?:[.,]0+)?|([a-z])|", text.lower())
    if not match:
        number = 0
    elif match[1]:
        number = int(match[1])
    elif match[2]:  # a, b, c
        number = ord(match[2]) - ord("a") + 1
    else:  # an empty cell
        number = 1
    if not 1 <= number <= MAX_REPLICATES:
        raise Refusal("replicate", f"{quoted(text)} is not a replicate number from 1 to {MAX_REPLICATES}.")
    return number


def _group(
    body: Body, acronyms: list[str], keys: list[Key], slots: list[str | None], numbers: list[int]
) -> list[dict[int, int]]:
    """For each result, the positions of its rows by their replicate numbers."""
    groups: dict[tuple[str, Key, str | None], dict[int, int]] = defaultdict(dict)
    for position, number in enumerate(numbers):
        acronym, key, slot = acronyms[position], keys[position], slots[position]
        if not number or not acronym or key == NO_RUN:  # refused already
            continue
        if (first := groups[acronym, key, slot].setdefault(number, position)) != position:
            _repeated(body, first, position, acronym, key, slot, f"replicate {number}")
    named = {(acronym, key) for acronym, key, slot in groups if slot}
    for (acronym, key, slot), group in groups.items():
        if not slot and 1 not in group and (acronym, key) in named:
            body.error("missing", "Say which entry this replicate belongs to.", min(group.values()), "entry")
    return list(groups.values())


def gather(
    body: Body,
    groups: list[dict[int, int]],
    keys: list[Key],
    values: list[tuple[str, ...]],
    details: dict[str, list[str]],
    programme: Programme,
) -> None:
    """Gathers replicates that run down the table into the first row of their result."""
    details.update({field: list(cells) for field, cells in details.items()})  # absent columns share one list
    for group in groups:
        first, *others = group.values()
        if not others and 1 in group:
            continue
        found = {number: values[position][0] for number, position in group.items() if values[position]}
        values[first] = tuple(found.get(number, "") for number in range(1, max(found, default=0) + 1))
        for field, cells in details.items():
            giver = first
            for position in others:
                one, other = cells[giver], cells[position]
                if field == "unit":  # an empty unit is the run's, so it cannot borrow another row's
                    one, other = (unit or programme.runs.get(keys[first], "") for unit in (one, other))
                if one and other and not _agree(field, one, other):
                    message = (
                        f"The replicates of one result need the same {field.replace('_', ' ')}, but this row has "
                        f"{quoted(other)} and row {body.numbers[giver]} has {quoted(one)}."
                    )
                    body.error("replicates_differ", message, position, field)
                giver = giver if cells[giver] else position
            cells[first] = cells[giver]


def gather_descriptions(groups: list[list[int]], described: dict[str, list[str]], marked: list[bool]) -> None:
    """A result has the first date of its rows and all their other words, and is marked if any of them is."""
    for field, cells in described.items():
        for positions in groups if any(cells) else ():
            given = list(dict.fromkeys(cells[position] for position in positions if cells[position]))
            if field == "comment" or (field == "entry" and len({text.casefold() for text in given}) > 1):
                cells[positions[0]] = shortened("; ".join(given), field)
            elif given:
                cells[positions[0]] = given[0]
    for positions in groups if any(marked) else ():
        marked[positions[0]] = any(marked[position] for position in positions)


def _agree(field: str, one: str, other: str) -> bool:
    if one == other or field == "method":
        return one == other
    if field == "unit":
        return same_unit(one, other)
    if one.endswith(PER_CENT) != other.endswith(PER_CENT):
        return False
    one, other = one.removesuffix(PER_CENT), other.removesuffix(PER_CENT)
    return UNREADABLE in (one, other) or float(one) == float(other)
