"""Lets the rows of a grid that take answers in words pick them from their lists."""

from dataclasses import replace

from ptportal.quantities.answers import AnswerLists
from ptportal.web.grids import Grid
from scoring.answers.lists import AnswerList


def with_answers(grid: Grid, lists: AnswerLists) -> Grid:
    """For a grid with a row for each run. If none takes numbers, their columns go."""
    by_id: dict[str, AnswerList] = {}
    rows = {}
    for row_id, row in grid.cells.items() if lists else ():
        if found := lists.of(row["measurand"], row["run"]):
            rows[row_id] = next((key for key, each in by_id.items() if each == found), f"answers-{len(by_id) + 1}")
            by_id[rows[row_id]] = found
    if not rows:
        return grid
    has_numbers = len(rows) < len(grid.cells)
    columns = []
    for column in grid.columns:
        if column.takes_answer:
            columns.append(
                replace(column, label=f"{column.label} or answer" if has_numbers else "Answer", style="words")
            )
        elif has_numbers or not column.is_for_numbers or _holds_a_value(grid, column.key):
            columns.append(column)
    folded = {key: label for key, label in grid.folded.items() if any(column.fold == key for column in columns)}
    cells = {row_id: {**row, "unit": ""} if row_id in rows else row for row_id, row in grid.cells.items()}
    return replace(grid, columns=columns, cells=cells, folded=folded, answer_lists=by_id, answer_rows=rows)


def _holds_a_value(grid: Grid, key: str) -> bool:
    """As a draft may, from before its run took answers. It must stay in sight, to be emptied."""
    return key.startswith("value") and any(row.get(key) for row in grid.cells.values())
