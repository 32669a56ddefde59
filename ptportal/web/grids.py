"""An editable table. Its cells go through the same reader as a file's."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import QueryDict

from ptportal.problems import InputError
from ptportal.tables.model import Rows

Cells = dict[str, dict[str, str]]  # by row id, then by column
CELL = re.compile(r"cell-(\d{1,12})-([a-z_0-9]{1,30})")


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    style: str = "number"  # "number", "text" or "wide"; "fixed" for one that is only shown
    hint: str = ""


UNCERTAINTY_COLUMNS = (
    Column("standard_uncertainty", "u", hint="standard"),
    Column("expanded_uncertainty", "U", hint="expanded"),
    Column("coverage_factor", "k", hint="coverage"),
    Column("unit", "Unit", "text"),
)


def posted_cells(data: QueryDict) -> Cells:
    cells: Cells = defaultdict(dict)
    for name in data:
        if match := CELL.fullmatch(name):
            cells[match[1]][match[2]] = str(data[name]).replace("\0", "")[:300]
    return dict(cells)


@dataclass
class Grid:
    columns: Sequence[Column]
    cells: Mapping[str, Mapping[str, Any]]  # a row's "replicates_asked" dims the value cells beyond that number
    grows: bool = False
    error: InputError | None = None

    def measurands(self) -> list[str]:
        return list(dict.fromkeys(row["measurand"] for row in self.cells.values()))

    def source(self, name: str) -> Rows:
        keys = [column.key for column in self.columns if column.style != "fixed" or column.key in ("measurand", "run")]
        return Rows(name, [keys, *([row.get(key) or "" for key in keys] for row in self.cells.values())])

    def problems(self) -> Iterator[dict[str, Any]]:
        """The reader's problems, placed in the grid's own words."""
        rows, labels = list(self.cells.items()), {column.key: column.label for column in self.columns}
        for problem in self.error.problems if self.error else ():
            if not problem.row or not 2 <= problem.row <= len(rows) + 1:
                yield {"message": problem.message}
                continue
            row_id, row = rows[problem.row - 2]
            column = problem.column or ""
            place = [self._row_name(problem.row - 1, row), *([f"column {labels[column]}"] if column in labels else [])]
            yield {"place": ", ".join(place), "message": problem.message, "cell": f"cell-{row_id}-{column}"}

    def rows(self) -> Iterator[dict[str, Any]]:
        faults = {problem.get("cell"): problem["message"] for problem in self.problems()}
        for number, (row_id, row) in enumerate(self.cells.items(), 1):
            cells = []
            for column in self.columns:
                name, value = f"cell-{row_id}-{column.key}", row.get(column.key)
                spare = column.key.startswith("value_") and int(column.key[6:]) > row["replicates_asked"]
                cells.append(
                    {"column": column, "name": name, "value": value or "", "fault": faults.get(name), "spare": spare}
                )
            yield {"number": number, "name": self._row_name(number, row), "cells": cells}

    def _row_name(self, number: int, row: Mapping[str, Any]) -> str:
        return f"Row {number}" if self.grows else f"{row['measurand']} run {row['run']}"


def overlaid(cells: Mapping[str, Mapping[str, Any]], changed: Cells) -> dict[str, dict[str, Any]]:
    return {key: {**cells.get(key, {}), **changed.get(key, {})} for key in {**cells, **changed}}
