"""An editable table. Its cells go through the same reader as a file's."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape

from django.http import QueryDict

from ptportal.problems import InputError
from ptportal.quantities.run_words import RUN, run_label, run_title
from ptportal.tables.model import Rows
from scoring.answers.lists import AnswerList

Cells = dict[str, dict[str, str]]  # by row id, then by column
MAX_CELL = 300  # characters; more than the readers take in any column, so they still refuse what is too long
FIRST_ROW = 2  # as the readers count, after the header
CELL = re.compile(r"cell-(\d{1,12}(?:_\d{1,2})?)-([a-z_0-9]{1,30})")


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    style: str = "number"  # "number", "text", "wide" or "words"; "fixed" for one that is only shown
    hint: str = ""
    fold: str = ""  # the key of the `Fold` that keeps it out of the way

    @cached_property
    def classes(self) -> str:
        return f"col-{self.style} fold-{self.fold}" if self.fold else f"col-{self.style}"

    @cached_property
    def safe_label(self) -> str:
        return escape(self.label)

    @cached_property
    def replicate(self) -> int:
        """The number of the value that it holds; 0 for any other column."""
        return int(self.key.removeprefix("value_")) if self.key.startswith("value_") else 0

    @cached_property
    def takes_answer(self) -> bool:
        return self.key in ("value", "value_1")

    @cached_property
    def is_for_numbers(self) -> bool:
        return self.replicate > 1 or any(self.key == column.key for column in UNCERTAINTY_COLUMNS)


@dataclass(frozen=True)
class Fold:
    """Columns that are shown once they are asked for, or hold something."""

    key: str
    label: str
    is_open: bool


UNCERTAINTY_COLUMNS = (
    Column("standard_uncertainty", "u", hint="standard"),
    Column("expanded_uncertainty", "U", hint="expanded"),
    Column("coverage_factor", "k", hint="coverage"),
    Column("unit", "Unit", "text"),
)


def unbroken(unit: str) -> str:
    """So that "mg/L P" stays on one line."""
    return unit.replace(" ", "\N{NO-BREAK SPACE}")


def posted_cells(data: QueryDict) -> Cells:
    cells: Cells = defaultdict(dict)
    for name in data:
        if match := CELL.fullmatch(name):
            cells[match[1]][match[2]] = str(data[name]).replace("\0", "")[:MAX_CELL]
    return dict(cells)


def whole_cells(data: QueryDict) -> Cells:
    """In full: a list of methods or synonyms may be longer than `posted_cells` lets a cell be."""
    return {
        number: {column: str(data[f"cell-{number}-{column}"]) for column in row}
        for number, row in posted_cells(data).items()
    }


@dataclass(frozen=True)
class GridProblem:
    message: str
    place: str = ""  # in the grid's own words
    cell: str = ""  # the name of its input


@dataclass
class Grid:
    columns: Sequence[Column]
    cells: Cells
    grows: bool = False
    error: InputError | None = None
    replicates_asked: Mapping[str, int] = field(default_factory=dict)  # by row id
    run_word: str = RUN
    folded: Mapping[str, str] = field(default_factory=dict)  # the label of each fold, by its key
    lists: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of choices, by id
    list_ids: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by row id and column
    room_for_entry: Collection[str] = ()  # the ids of the rows after which a further entry may be added
    answer_lists: Mapping[str, AnswerList] = field(default_factory=dict)  # by id
    answer_rows: Mapping[str, str] = field(default_factory=dict)  # the id of its list, for each row that takes answers

    def has_numbers(self) -> bool:
        return len(self.answer_rows) < len(self.cells)

    def folds(self) -> Iterator[Fold]:
        for key, label in self.folded.items():
            columns = [column.key for column in self.columns if column.fold == key]
            yield Fold(key, label, any(row.get(column) for row in self.cells.values() for column in columns))

    def measurands(self) -> list[str]:
        return list(dict.fromkeys(row["measurand"] for row in self.cells.values()))

    def source(self, name: str) -> Rows:
        keys = [column.key for column in self.columns if column.style != "fixed" or column.key in ("measurand", "run")]
        return Rows(name, [keys, *([row.get(key) or "" for key in keys] for row in self.cells.values())])

    def problems(self) -> Iterator[GridProblem]:
        """The reader's problems, placed in the grid."""
        if self.error is None:
            return
        row_ids = dict(enumerate(self.cells, FIRST_ROW))
        labels = {column.key: column.label for column in self.columns}
        for problem in self.error.problems:
            if problem.row is None or problem.row not in row_ids:
                yield GridProblem(problem.message)
                continue
            row_id, column = row_ids[problem.row], problem.column or ""
            place = self.row_name(problem.row - FIRST_ROW + 1, self.cells[row_id])
            if column in labels:
                place += f", column {labels[column]}"
            yield GridProblem(problem.message, place, f"cell-{row_id}-{column}")

    def whereabouts(self, row: Mapping[str, str]) -> str:
        title = run_title(row["run"], self.run_word)
        return f"{title}, entry {row['entry']}" if row.get("entry") else title

    def row_name(self, number: int, row: Mapping[str, str]) -> str:
        if self.grows:
            return f"Row {number}"
        name = run_label(row["measurand"], row["run"], self.run_word)
        return f"{name}, entry {row['entry']}" if row.get("entry") else name


def overlaid(cells: Mapping[str, Mapping[str, str]], changed: Cells) -> Cells:
    return {key: {**cells.get(key, {}), **changed.get(key, {})} for key in {**cells, **changed}}
