"""Columns of a wide table that hold numbers, but are no measurand's, sample's or laboratory's."""

import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal

from ptportal.problems import Log
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import letter
from ptportal.tables.parsing.columns import answer_for, ask_about
from ptportal.tables.parsing.headers import Schema, header_key, without_brackets
from ptportal.tables.parsing.known import Known, look_like_formulas
from ptportal.tables.parsing.parts import Column
from ptportal.tables.parsing.summaries import number_in, rounds_to

# As keys. A bare "Weight" or "Temperature" may be what the round is about, and is not among them.
_OF_THE_WORK = re.compile(
    r"(?:dil|dilution|verdunnungs?|dilucion|diluizione|diluicao)(?:fa[ck]tor)?|df|dof|degreesoffreedom|factor|faktor|"
    r"(?:sample|aliquot|final|extract|injection|inj|testportion)(?:weight|wt|mass|volume|vol|amount|size)|einwaage|"
    r"prisedessai|(?:bottle|vial|flask|flasche|flacon|frasco|ampoule|batch|lot|lote|charge|rack|position|pos|tray|"
    r"order|sequence|seq|injection|round|runde|ronda|record|obs|line|serial|lfd)(?:no|nr|number|id)?|rownames|"
    r"unnamed\d+|day|week|month|diff(?:erence)?"
)
_IDENTIFIER = re.compile(r"(?:[ _.-][iI][dD]|[a-z]I[dD]|[ _.-][cC]ode)$")
_SHORT_NAME = 3  # characters, as in "A" or "L12"
_FEWEST_COUNTED = 5  # rows that count 1, 2, 3
_FEWEST_AVERAGED = 3  # rows in which a column is the mean of those before it
_SAMPLE_ROWS = 50


def is_about_the_work(title: str) -> bool:
    """Whether it is such as "Dilution", "Bottle" or "batch_id"."""
    bare = without_brackets(title)
    is_code = len(bare) <= _SHORT_NAME and bare.isupper() and bare != "DF"
    return not is_code and bool(_OF_THE_WORK.fullmatch(header_key(bare)) or _IDENTIFIER.search(bare))


def is_of_ones_and_zeros(title: str, sample: Collection[Cell]) -> bool:
    is_word = len(title) > _SHORT_NAME and not any(map(str.isdigit, title)) and not look_like_formulas([title])
    return is_word and set(map(text_of, sample)) == {"0", "1"}


def check_strays(columns: Sequence[Column], top: int | None, schema: Schema, known: Known, log: Log) -> None:
    """No list of titles is complete, so this asks about a column that counts the rows, or is the mean of others."""
    values = [column for column in columns if column.header.field == "value" and column.names]
    numbers = [[number_in(cell) for cell in column.cells[:_SAMPLE_ROWS]] for column in values[:_SAMPLE_ROWS]]
    for place, column in enumerate(values[: len(numbers)]):
        is_pointed = any(f"{field}:{letter(column.index)}" in log.answers for field in column.names)
        is_named = any(known.has(field, name) or look_like_formulas([name]) for field, name in column.names.items())
        if is_pointed or is_named or column.header.replicate or answer_for(column, log):
            continue
        if len(values) > 1 and _counts(numbers[place]):
            message = "This column seems to count the rows."
        elif "lab" not in column.names and _is_mean(numbers[place], numbers[:place]):
            message = "This column seems to be the mean of those before it."
        else:
            continue
        log.error("unknown_column", f"{message} Say what it holds.", top, column.label)
        ask_about(column, schema, 0, log)


def _counts(numbers: list[Decimal | None]) -> bool:
    return len(numbers) >= _FEWEST_COUNTED and numbers == list(range(1, len(numbers) + 1))


def _is_mean(numbers: list[Decimal | None], before: list[list[Decimal | None]]) -> bool:
    verdicts = list(_equal_means(numbers, before))
    return len(verdicts) >= _FEWEST_AVERAGED and all(verdicts)


def _equal_means(numbers: list[Decimal | None], before: list[list[Decimal | None]]) -> Iterator[bool]:
    for row, number in enumerate(numbers):
        others = [float(other) for column in before if (other := column[row]) is not None]
        if number is not None and len(set(others)) > 1:
            yield rounds_to(sum(others) / len(others), number)
