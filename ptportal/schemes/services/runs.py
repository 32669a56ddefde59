"""A round's runs, their reference values and the provider's own measurements."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from functools import partial

from django.db import transaction
from django.db.models import ProtectedError

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import revise
from ptportal.pipeline.inputs import build_runs
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.problems import InputError, Problem
from ptportal.quantities.names import needs_unit
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.models import PROGRAMME_FIELDS, REFERENCE_FIELDS, ReferenceValue, Round, Run
from ptportal.schemes.services import run_changes
from ptportal.schemes.services.rounds import lock_for_change
from ptportal.tables.model import Programme, Source, Table
from ptportal.tables.readers.provider import read_provider_table
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.runs import read_runs
from scoring.rows import InRun, run_key

Answers = Mapping[str, str] | None
Guard = AbstractContextManager[None]  # entered around the change, which it may refuse, as for a stale form
UNGUARDED: Guard = nullcontext()


@contextmanager
def _reading_then_locking(
    round: Round, guard: Guard, programme: Callable[[], Programme], read: Callable[[Programme], Table]
) -> Iterator[Table]:
    """Reads a table before the round is locked, since on SQLite that lock stops every other change."""
    round.refresh_from_db()
    as_read = programme()
    try:
        table = read(as_read)
    except InputError:
        with guard:  # its refusal comes first: a stale form may name runs that have gone
            raise
    with guard, transaction.atomic():
        lock_for_change(round)
        if (present := programme()) != as_read:
            table = read(present)
        yield table


def import_runs(
    actor: User | None,
    round: Round,
    source: Source,
    *,
    replace: bool = False,
    answers: Answers = None,
    guard: Guard = UNGUARDED,
) -> Sequence[str]:
    """Adds and updates runs; with `replace`, also removes those that `source` lacks. Returns the reader's notes."""

    def known_units() -> Programme:
        units = {} if replace else {run.measurand: run.unit for run in round.runs.all()}
        units |= {name: unit for name, unit in round.plan.units.items() if unit or name not in units}
        return Programme(measurands=units)

    with _reading_then_locking(round, guard, known_units, partial(read_runs, source, answers=answers)) as table:
        return _import_runs(actor, round, source.name, table, replace=replace)


def _import_runs(actor: User | None, round: Round, name: str, table: Table, *, replace: bool) -> Sequence[str]:
    rows = table.frame.to_dict("records")
    stored = {run_key(row): row for row in round.run_rows()}
    for row in rows:
        row["start"] = f"{row['start']:%Y-%m-%d %H:%M}" if row["start"] else ""
        if earlier := stored.get(run_key(row)):
            row |= _kept(earlier, table.absent, row["unit"])
    message = f'This {round.run_word} needs a unit. Write "1" for a pure number.'
    lists = round.answer_lists
    lacking = [row for row in rows if not row["unit"] and needs_unit(row["measurand"]) and not lists.of(*run_key(row))]
    if problems := [Problem("missing_unit", message, row["row"], "unit") for row in lacking]:
        raise InputError(name, problems)
    return [*table.notes, *save_runs(actor, round, rows, replace=replace)]


@transaction.atomic
def copy_runs(actor: User | None, round: Round, earlier: Round) -> None:
    """Adds the earlier round's runs that this one lacks, without their dates or reference values."""
    lock_for_change(round)
    present = round.programme().runs
    rows: list[ProgrammeRow] = [{**row, "start": ""} for row in earlier.run_rows() if run_key(row) not in present]
    save_runs(actor, round, rows, replace=False)


def import_references(
    actor: User | None,
    round: Round,
    source: Source,
    *,
    replace: bool = False,
    answers: Answers = None,
    guard: Guard = UNGUARDED,
) -> Sequence[str]:
    """Adds and updates reference values; with `replace`, also removes those that `source` lacks."""
    with _reading_then_locking(
        round, guard, round.programme, partial(read_references, source, answers=answers)
    ) as table:
        return _import_references(actor, round, table, replace=replace)


def _import_references(actor: User | None, round: Round, table: Table, *, replace: bool) -> Sequence[str]:
    runs = {(run.measurand, run.run): run for run in round.runs.all()}
    before = round.reference_rows()
    rows = {} if replace else {run_key(row): row for row in before}
    rows |= {
        run_key(row): row | {"unit": row["unit"] or runs[run_key(row)].unit} for row in table.frame.to_dict("records")
    }
    ReferenceValue.objects.filter(run__round=round).delete()
    ReferenceValue.objects.bulk_create(
        ReferenceValue(run=runs[key], **{name: row.get(name) for name in REFERENCE_FIELDS}) for key, row in rows.items()
    )
    _record(actor, "round.references", round, before, round.reference_rows())
    return table.notes


def import_provider_table(
    actor: User | None,
    round: Round,
    kind: str,
    source: Source | None,
    *,
    answers: Answers = None,
    guard: Guard = UNGUARDED,
) -> Sequence[str]:
    """Replaces the provider's measurements of one kind; with no `source`, removes them."""
    if not source:
        with guard:
            _save_provider_table(actor, round, kind, None)
        return ()
    read = partial(read_provider_table, kind, source, answers=answers)
    with _reading_then_locking(round, guard, round.programme, read) as table:
        _save_provider_table(actor, round, kind, table)
    return table.notes


@transaction.atomic
def _save_provider_table(actor: User | None, round: Round, kind: str, table: Table | None) -> None:
    lock_for_change(round)
    before = round.measurement_rows().get(kind, [])
    round.provider_tables.filter(kind=kind).delete()
    if table:
        round.provider_tables.create(kind=kind, rows=table.frame.drop(columns="row").to_dict("records"))
    _record(actor, f"round.{kind}", round, before, round.measurement_rows().get(kind, []))


def _kept(earlier: ProgrammeRow, absent: Sequence[str], unit: str) -> dict[str, object]:
    """What a run keeps for the columns that an update lacks. Its levels follow a new unit, or go if they cannot."""
    kept = {name: value for name, value in earlier.items() if name in absent}
    for name, level in (("nominal", earlier["nominal"]), ("limit", earlier["limit"])):
        if kept.get(name) and kept.get("unit", unit) != earlier["unit"]:
            kept[name] = _converted(level, earlier["unit"], unit)
    return kept


def in_unit(row: ProgrammeRow, unit: str) -> ProgrammeRow:
    """The run with another unit. Its levels follow, or go if they cannot."""
    nominal, limit = (_converted(level, row["unit"], unit) for level in (row["nominal"], row["limit"]))
    return {**row, "unit": unit, "nominal": nominal, "limit": limit}


def _converted(level: str, old_unit: str, unit: str) -> str:
    try:
        return f"{float(level) * conversion_factor(old_unit, unit):.12g}" if level else ""
    except UnitError:
        return ""


def save_runs(
    actor: User | None, round: Round, rows: list[ProgrammeRow], *, replace: bool, may_rename: bool = True
) -> list[str]:
    """Within the round's lock. Gives what the organiser should know of the change.

    With `may_rename`, a new measurand that takes the place of one that has gone is taken for its new name.
    """
    before = round.run_rows()
    wanted = {run_key(row): row for row in (rows if replace else before + rows)}
    build_runs(round.plan, wanted.values())  # refuses a unit that the plan does not convert to
    notes = run_changes.follow_measurands(actor, round, list(wanted), may_rename=may_rename)
    stored = {(run.measurand, run.run): run for run in round.runs.all()}
    changes = []
    for position, (key, row) in enumerate(wanted.items()):
        run = stored.pop(key, None) or Run(round=round)
        earlier = copy(run) if run.pk else None
        for name in PROGRAMME_FIELDS:
            setattr(run, name, row.get(name))
        run.position = position
        if earlier is None or (earlier.row(), earlier.position) != (run.row(), position):
            run.save()
        if earlier:
            changes.append(run_changes.RunChange(earlier, run))
    for run in stored.values():
        try:
            run.delete()
        except ProtectedError:
            raise Refused(f"{run} has results or a reference value, so it cannot be removed or renamed.") from None
    run_changes.check_units(round, changes)
    _record(actor, "round.runs", round, before, round.run_rows())
    run_changes.tell_labs(round, changes)
    return [*notes, *run_changes.consequences(round, changes, removed=list(stored))]


def _record(actor: User | None, action: str, round: Round, before: Sequence[InRun], after: Sequence[InRun]) -> None:
    if before != after:
        gone, new = _lacking(before, after), _lacking(after, before)
        audit.record(actor, action, round, round_slug=round.slug, before=gone, after=new)
        revise(round)


def _lacking(rows: Sequence[InRun], others: Sequence[InRun]) -> list[InRun]:
    """The rows that are not among the others."""
    known = {json.dumps(row, sort_keys=True) for row in others}
    return [row for row in rows if json.dumps(row, sort_keys=True) not in known]
