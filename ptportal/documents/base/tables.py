"""The parts of a table."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby, zip_longest
from math import ceil, inf
from string import ascii_lowercase, ascii_uppercase, digits
from typing import NamedTuple, TypedDict, TypeVar

from ptportal.charts.style import INK

T = TypeVar("T")
MOST_ROWS_IN_ONE_HALF = 12  # a narrow table with more is set in two halves, side by side
MOST_ABREAST, WIDEST_FITTED = 5, 16  # parts of a list, and ems; a longer text takes a second line
# In ems, and at most: on both sides of a cell together, and of Source Sans semibold and the fonts that fill in for it.
PADDING, WIDEST_LETTER = 0.8, 1.2
LEEWAY = 0.1  # ems, lest a column that just fits be found too narrow by rounding
LETTER_WIDTHS = {
    **dict.fromkeys(ascii_lowercase, 0.57),
    **dict.fromkeys(ascii_uppercase, 0.68),
    **dict.fromkeys("mwMW%", 0.85),
    **dict.fromkeys(digits + "−–+<>±†‡", 0.52),
    **dict.fromkeys(" \xa0.,;:il", 0.28),
    **dict.fromkeys("[]()-/!′fjrtI", 0.39),
    **dict.fromkeys("µ²³⁺⁻₀₁₂₃₄₅₆₇₈₉", 0.61),
}


class Column(NamedTuple):
    title: str
    width: float = 1  # a weight
    align: str = "right"
    is_ruled_off: bool = False  # from the column before it
    group: str = ""  # a heading over it, which its neighbours may share


class Cell(NamedTuple):
    text: str
    fill: str | None = None
    ink: str = INK
    bold: bool = False
    span: int = 1
    align: str | None = None


class Key(NamedTuple):
    """One entry of a legend."""

    text: str
    mark: str = ""
    fill: str | None = None
    ink: str = INK


Cells = Sequence[str | Cell]
Band = str  # in place of a row, it heads those below


class TableData(TypedDict):
    """What blocks.typ reads. A cell is plain text, a `Cell`'s fields, or a band."""

    columns: list[dict[str, object]]
    cells: list[str | dict[str, object]]
    one_line: list[bool]  # for each row, whether it is sure to need no more


class Footnotes:
    """Numbers the remarks on a table's rows; the same remark keeps its number."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def mark(self, text: str) -> str:
        return f" [{self._numbers.setdefault(text, len(self._numbers) + 1)}]"

    def __str__(self) -> str:
        return " ".join(f"[{number}] {text}" for text, number in self._numbers.items())


def words(title: str, width: float = 1) -> Column:
    return Column(title, width, "left")


def split(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Parts of about the same length, none longer than `most`."""
    size = ceil(len(items) / ceil(len(items) / most)) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


def abreast(
    columns: Sequence[Column], rows: Sequence[Cells], parts: int, gap: float
) -> tuple[list[Column], list[Cells]]:
    """A narrow list in parts, side by side, each read downwards. Without a `gap`, no column stands between them."""
    height, between = ceil(len(rows) / parts), [words("", gap)] if gap else []
    pieces = [rows[first : first + height] for first in range(0, len(rows), height)]
    folded: list[Cells] = []
    for first, *others in zip_longest(*pieces, fillvalue=[""] * len(columns)):
        folded.append([*first, *(cell for row in others for cell in (*[""] * len(between), *row))])
    return [*columns, *[*between, *columns] * (len(pieces) - 1)], folded


def folded_to_fit(columns: Sequence[Column], rows: Sequence[Cells], ems: float) -> tuple[list[Column], list[Cells]]:
    """As many parts as `ems` hold, with each column as wide as its texts. A rule parts them."""
    fitted = []
    for at, column in enumerate(columns):
        texts = [column.title, *(cell if isinstance(cell := row[at], str) else cell.text for row in rows)]
        fitted.append(column._replace(width=min(max(map(greatest_width, texts)), WIDEST_FITTED) + PADDING))
    fitted[0] = fitted[0]._replace(is_ruled_off=True)
    parts = int(ems // sum(column.width for column in fitted))
    return abreast(fitted, rows, min(max(parts, 1), MOST_ABREAST), gap=0)


def rebalanced(columns: Sequence[Column], rows: Sequence[Cells | Band], ems: float) -> list[Column]:
    """Columns whose texts would wrap take room from those that have it to spare. Whichever lacks least comes first."""
    total = sum(column.width for column in columns)
    widths = [ems * column.width / total for column in columns]
    needs = [need or width for need, width in zip(_needs(columns, rows), widths, strict=True)]  # a gap stays
    spare = sum(max(width - need, 0) for need, width in zip(needs, widths, strict=True))
    lacking = sorted((needs[at] - width, at) for at, width in enumerate(widths) if needs[at] > width)
    if not spare or not lacking:
        return list(columns)
    left = spare
    for served, (lack, at) in enumerate(lacking):
        given = min(lack, left / (len(lacking) - served))
        widths[at] += given
        left -= given
    return [
        column._replace(width=width - max(width - need, 0) * (spare - left) / spare)
        for column, need, width in zip(columns, needs, widths, strict=True)
    ]


def _needs(columns: Sequence[Column], rows: Sequence[Cells | Band]) -> list[float]:
    """The ems in which no cell wraps, and no word of a title. Like columns, as of a table's halves, need the same."""
    needs = [max(map(greatest_width, column.title.split()), default=0.0) for column in columns]
    for row in rows:
        at = 0
        for cell in () if isinstance(row, Band) else row:
            text, span = (cell, 1) if isinstance(cell, str) else (cell.text, cell.span)
            need = _widest_line(text) / span
            for _ in range(span):
                if need > needs[at]:
                    needs[at] = need
                at += 1
    of_like: dict[Column, float] = {}
    for column, need in zip(columns, needs, strict=True):
        of_like[column] = max(need, of_like.get(column, 0))
    return [of_like[column] + PADDING + LEEWAY if of_like[column] else 0 for column in columns]


def abbreviated(names: Iterable[str], most: int) -> dict[str, str]:
    """Each in `most` letters, or as few more as tell them apart. It loses its end, or else its middle."""
    full = {name: " ".join(name.split()) for name in names}
    while True:
        for tail in (0, most // 2, most - 2):
            short = {
                name: text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"
                for name, text in full.items()
            }
            if len(set(short.values())) == len(set(full.values())):
                return short
        most += 2


def shorten(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def breakable(text: str, most: int) -> str:
    """Lets a word that is longer than its line break, where it would otherwise run over its neighbour."""
    if len(text) <= most:
        return text
    return re.sub(rf"\S{{{most + 1},}}", lambda word: "\u200b".join(re.findall(".{1,4}", word[0])), text)


def lines(columns: Sequence[Column], rows: Sequence[Cells | Band], letters: float) -> int:
    """About how many lines of text the rows take."""
    total = sum(column.width for column in columns)

    def height(cell: str | Cell, column: Column) -> int:
        text = cell if isinstance(cell, str) else cell.text
        return text.count("\n") + ceil(len(text) * total / (1.25 * letters * column.width))

    return sum(1 if isinstance(row, Band) else max(map(height, row, columns)) for row in rows)


def table_data(columns: Sequence[Column], rows: Sequence[Cells | Band], letters: float, ems: float) -> TableData:
    """`letters` is about how many fit across the table, and `ems` is its width."""
    total = sum(column.width for column in columns)
    room = [max(6, int(letters * column.width / total) - 1) for column in columns]
    cells: list[str | dict[str, object]] = []
    for row in rows:
        if isinstance(row, Band):
            cells.append({"band": breakable(row, 100), "span": len(columns)})
            continue
        at = 0
        for cell in row:
            if isinstance(cell, str) or cell == Cell(cell.text):
                cells.append(breakable(cell if isinstance(cell, str) else cell.text, room[at]))
                at += 1
            else:
                cells.append(cell._asdict() | {"text": breakable(cell.text, sum(room[at : at + cell.span]))})
                at += cell.span
    heads: list[dict[str, object]] = [
        {"title": breakable(column.title, most + 2), "width": column.width / total, "align": column.align}
        for column, most in zip(columns, room, strict=True)
    ]
    for head, column in zip(heads[1:], columns[1:], strict=True):
        if column.is_ruled_off:
            head["ruled"] = True
    at = 0
    for group, own in groupby(columns, key=lambda column: column.group):
        count = len(list(own))
        if any(column.group for column in columns):
            heads[at] |= {"group": breakable(group, sum(room[at : at + count])), "span": count}
        at += count
    widths = [ems * column.width / total for column in columns]
    return {"columns": heads, "cells": cells, "one_line": [_has_one_line(row, widths) for row in rows]}


def _has_one_line(row: Cells | Band, widths: Sequence[float]) -> bool:
    if isinstance(row, Band):
        return False
    at = 0
    for cell in row:
        text, span = (cell, 1) if isinstance(cell, str) else (cell.text, cell.span)
        if greatest_width(text) + PADDING > sum(widths[at : at + span]):
            return False
        at += span
    return True


@lru_cache(maxsize=4096)
def greatest_width(text: str) -> float:
    return sum(LETTER_WIDTHS.get(letter, inf if letter.isspace() else WIDEST_LETTER) for letter in text)


@lru_cache(maxsize=4096)
def _widest_line(text: str) -> float:
    return max(greatest_width(re.sub(r"[^\S\xa0]", " ", line)) for line in text.split("\n"))
