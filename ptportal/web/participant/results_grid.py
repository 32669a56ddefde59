"""The rows and columns of the grid in which results are typed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ptportal.pipeline.asked import entries_of, runs_with_dates, runs_with_peer_groups, uses_uncertainties
from ptportal.pipeline.rows import InstrumentRow
from ptportal.plans.rounds import Plan
from ptportal.quantities.run_words import RUN
from ptportal.schemes.models import Run
from ptportal.submissions.tables import MAX_REPLICATES, row_ids, value_columns
from ptportal.web.answer_grids import with_answers
from ptportal.web.grids import UNCERTAINTY_COLUMNS, Cells, Column, Grid

YES_OR_NO = "yes-or-no"  # the id of a list of choices


def results_grid(
    runs: Sequence[Run],
    typed: Cells,
    registered: Mapping[str, InstrumentRow] | None = None,
    *,
    adds_entries: bool = False,
    new_entry_for: str = "",
) -> Grid:
    """A row for each run, and for each further entry in `typed`. A method not yet typed is the one `registered`.

    With `adds_entries` it offers further entries where the plan has room, and adds one to the run `new_entry_for`.
    """
    plan, run_word = (runs[0].round.plan, runs[0].round.run_word) if runs else (Plan(), RUN)
    allowed = entries_of(plan, [(run.measurand, run.run) for run in runs])
    cells: Cells = {}
    replicates, room = {}, set()
    for run in runs:
        most = allowed[run.measurand, run.run]
        rows = _entries(run, typed, most, add=str(run.pk) == new_entry_for)
        used = (registered or {}).get(run.measurand)
        fixed = {"measurand": run.measurand, "run": run.run, "nominal": run.nominal}
        for row_id, row in rows.items():
            cells[row_id] = {"method": used["method"] if used else "", **row, **fixed}
            cells[row_id]["unit"] = row.get("unit") or run.unit
            replicates[row_id] = run.replicates
        if adds_entries and len(rows) < most:
            room.add(str(run.pk))

    folded = {} if uses_uncertainties(plan) else {"uncertainties": "Uncertainties"}
    needs_dates = bool(runs_with_dates(plan, [(run.measurand, run.run) for run in runs]))
    folded["remarks"] = "Comment" if needs_dates else "Date and comment"
    has_entries = len(cells) > len(runs) or any(row.get("entry") for row in cells.values())
    has_groups = bool(runs_with_peer_groups(plan, [(run.measurand, run.run) for run in runs]))
    columns = _columns(
        runs,
        cells,
        run_word,
        folds_uncertainties="uncertainties" in folded,
        has_entries=has_entries,
        has_groups=has_groups,
    )
    if needs_dates:
        columns = _with_date_asked(columns)
    lists, list_ids = _choices(plan, cells, has_entries=has_entries)
    grid = Grid(
        columns,
        cells,
        replicates_asked=replicates,
        run_word=run_word,
        folded=folded,
        lists=lists,
        list_ids=list_ids,
        room_for_entry=room,
    )
    return with_answers(grid, plan.answer_lists)


def _entries(run: Run, typed: Cells, most: int, *, add: bool) -> Cells:
    """The run's rows. One for which the plan has since lost the room stays, so that it can be emptied."""
    first, *further = row_ids(run.pk)
    rows = {first: typed.get(first, {})}
    for row_id in further:
        row = typed.get(row_id, {})
        if any(text for column, text in row.items() if column == "entry" or column.startswith("value")):
            rows[row_id] = row
    if add and len(rows) < most:
        names = {row.get("entry") for row in rows.values()}
        name = next(str(number) for number in range(2, most + 2) if str(number) not in names)
        rows[next(row_id for row_id in further if row_id not in rows)] = {"entry": name}
    return rows


def _columns(
    runs: Sequence[Run], cells: Cells, run_word: str, *, folds_uncertainties: bool, has_entries: bool, has_groups: bool
) -> list[Column]:
    filled = {key for row in cells.values() for key, text in row.items() if text}
    most_typed = max((n for n, key in enumerate(value_columns(MAX_REPLICATES), 1) if key in filled), default=1)
    most_asked = max((run.replicates for run in runs), default=1)
    values = value_columns(max(most_typed, most_asked))
    *uncertainties, unit = UNCERTAINTY_COLUMNS

    columns = [Column("measurand", "Measurand", "fixed"), Column("run", run_word.capitalize(), "fixed")]
    if "nominal" in filled:
        columns.append(Column("nominal", "Nominal", "fixed"))
    columns += [Column(key, f"Value {n}" if len(values) > 1 else "Value") for n, key in enumerate(values, 1)]
    columns += [replace(column, fold="uncertainties") if folds_uncertainties else column for column in uncertainties]
    columns += [unit, Column("method", "Method", "wide", "sets your peer group" if has_groups else "optional")]
    if has_entries:
        columns += [
            Column("entry", "Entry", "text", "analyst or instrument"),
            Column("nominated", "Nominated", "text", "yes, if it counts"),
        ]
    columns += [
        Column("date", "Date", "wide", "like 2026-03-19", fold="remarks"),
        Column("comment", "Comment", "wide", fold="remarks"),
    ]
    return columns


def _with_date_asked(columns: Sequence[Column]) -> list[Column]:
    """It is unfolded, and follows the unit."""
    others = [column for column in columns if column.key != "date"]
    after_unit = [column.key for column in others].index("unit") + 1
    others.insert(after_unit, Column("date", "Date", "wide", "of measuring, like 2026-03-19"))
    return others


def _choices(
    plan: Plan, cells: Cells, *, has_entries: bool
) -> tuple[dict[str, Sequence[str]], dict[tuple[str, str], str]]:
    """The lists by id, and the list of each cell. Measurands that have the same methods share one."""
    ids: dict[tuple[str, ...], str] = {}
    list_ids = {}
    for row_id, row in cells.items():
        if methods := tuple(plan.methods(row["measurand"])):
            list_ids[row_id, "method"] = ids.setdefault(methods, f"methods-{len(ids) + 1}")
        list_ids[row_id, "nominated"] = YES_OR_NO
    lists: dict[str, Sequence[str]] = {list_id: methods for methods, list_id in ids.items()}
    if has_entries:
        lists[YES_OR_NO] = ("yes", "no")
    return lists, list_ids
