"""A round as measurands × samples: the runs follow from the two lists."""

from collections.abc import Collection, Mapping, Sequence
from statistics import mode

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock, revise
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.plans import measurand_rows
from ptportal.plans.kinds import MAX_NAME, is_name
from ptportal.plans.rounds import Plan
from ptportal.problems import listed, quoted
from ptportal.quantities.names import NameIndex, needs_unit
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.services.rounds import lock_for_change, set_plan
from ptportal.schemes.services.runs import in_unit, save_runs
from ptportal.tables.model import MAX_REPLICATES
from scoring.rows import run_key

MAX_RUNS = 10_000  # that naming samples may make


def units_of(owner: Scheme | Round) -> dict[str, str]:
    """Every measurand that the plan or a run names, with the plan's unit, or else the one that its runs share."""
    planned = owner.plan.units
    in_runs: dict[str, set[str]] = {}
    if isinstance(owner, Round):
        for measurand, unit in owner.runs.values_list("measurand", "unit"):
            in_runs.setdefault(measurand, set()).add(unit)
    shared = {measurand: min(units) if len(units) == 1 else "" for measurand, units in in_runs.items()}
    return {name: planned.get(name) or shared.get(name, "") for name in (*planned, *shared)}


def samples_of(round: Round) -> list[str]:
    return list(dict.fromkeys(round.runs.values_list("run", flat=True)))


@transaction.atomic
def name_samples(
    actor: User | None,
    round: Round,
    samples: Sequence[str],
    measurands: Collection[str] | None = None,
    replicates: int | None = None,
) -> list[str]:
    """Gives a new sample a run for each measurand, and a new measurand one for each sample. Returns notes.

    The runs of samples and measurands that are not named are removed; the others stay as they are, and so do gaps
    among them. Without `measurands`, those that have runs are taken, or at first all the plan's. `replicates` holds
    for every run of numbers; without it, a new run has as many as the others of its measurand.
    """
    lock_for_change(round)
    word, units, present = round.run_word, units_of(round), round.run_rows()
    had_measurands, had_samples = set(round.measurands), samples_of(round)
    samples = _checked_names(samples, had_samples, word)
    if measurands is None:
        measurands = had_measurands or units
    if unknown := [name for name in measurands if name not in units]:
        raise Refused(f"The plan does not have {listed(unknown)}. Add measurands under Plan first.")
    if not measurands:
        raise Refused(f"A {word} needs at least one measurand. Choose one, or add them under Plan first.")
    if len(samples) * len(measurands) > MAX_RUNS:
        raise Refused(f"That would ask each lab for more than {MAX_RUNS:,} results.")
    if replicates is not None and not 1 <= replicates <= MAX_REPLICATES:
        raise Refused(f"The number of replicates must be from 1 to {MAX_REPLICATES}.")

    by_measurand: dict[str, list[ProgrammeRow]] = {name: [] for name in units if name in measurands}
    kept = [row for row in present if row["measurand"] in measurands and row["run"] in samples]
    like = {row["measurand"]: row for row in present}
    lists = round.answer_lists
    for name, new in by_measurand.items():
        if lists.of(name):
            model = _new_run(name, "", "", 1)
        else:
            model = like.get(name) or _new_run(name, "", _unit_for_runs(name, units), _usual_replicates(present))
        for sample in samples:
            if name not in had_measurands or sample not in had_samples:
                new.append(_new_run(name, sample, model["unit"], model["replicates"] or 1))
    rows = _with_new_runs(kept, by_measurand)
    if replicates is not None:
        rows = [row if lists.of(*run_key(row)) else {**row, "replicates": replicates} for row in rows]
    return save_runs(actor, round, rows, replace=True, may_rename=False)


@transaction.atomic
def set_measurands(actor: User | None, owner: Scheme | Round, rows: Sequence[measurand_rows.Row]) -> list[str]:
    """Replaces the measurands by those of a grid. A round's runs follow. Returns what the organiser should know."""
    if isinstance(owner, Round):
        lock_for_change(owner)
    else:
        lock(owner)
    before = units_of(owner)
    edited = measurand_rows.edit(owner.plan, before, rows)
    notes = [f"{old} is now called {new}, and keeps its other rules." for old, new in edited.renamed.items()]
    if removed := [name for name in before if name not in edited.units and name not in edited.renamed]:
        notes.append(f"Removed: {listed(removed)}.")
    if isinstance(owner, Scheme):
        set_plan(actor, owner, edited.plan)
        return notes
    # Plan and runs change together, since a new unit need not convert to the old one. `save_runs` checks the pair.
    runs = _following(owner, before, edited)
    if audit.change(actor, "round.plan", owner, {"plan_text": edited.plan.to_toml()}, round_slug=owner.slug):
        revise(owner)
    return notes + save_runs(actor, owner, runs, replace=True, may_rename=bool(edited.renamed))


@transaction.atomic
def set_plan_with_runs(actor: User | None, owner: Scheme | Round, plan: Plan) -> list[str]:
    """As `set_plan`, and a measurand that the plan adds gets a run in each of a round's samples. Returns notes."""
    before = units_of(owner)
    set_plan(actor, owner, plan)
    added = [name for name in plan.measurands if name not in before]
    if not (added and isinstance(owner, Round) and (samples := samples_of(owner))):
        return []
    notes = name_samples(actor, owner, samples, [*owner.measurands, *added])
    return [f"{listed(added)} is added to every {owner.run_word}.", *notes]


def _following(round: Round, before: Mapping[str, str], edited: measurand_rows.Edited) -> list[ProgrammeRow]:
    """The runs, with their measurands' new names and units, and with runs for the new measurands."""
    present, kept = round.run_rows(), []
    for row in present:
        old = row["measurand"]
        name = edited.renamed.get(old, old)
        if name not in edited.units:
            continue
        if row["unit"] == before[old] != edited.units[name]:
            row = in_unit(row, edited.units[name])
        kept.append(row | {"measurand": name})
    samples, replicates = samples_of(round), _usual_replicates(present)
    new = {
        name: [_new_run(name, sample, unit, replicates) for sample in samples]
        for name, unit in edited.units.items()
        if name not in before and name not in edited.renamed.values()
    }
    return _with_new_runs(kept, new)


def _with_new_runs(kept: Sequence[ProgrammeRow], new: Mapping[str, Sequence[ProgrammeRow]]) -> list[ProgrammeRow]:
    """New runs follow the last of their measurand, and those of new measurands come at the end."""
    last = {row["measurand"]: row for row in kept}
    rows = []
    for row in kept:
        rows.append(row)
        if row is last[row["measurand"]]:
            rows += new.get(row["measurand"], ())
    return rows + [row for name, runs in new.items() if name not in last for row in runs]


def _checked_names(typed: Sequence[str], present: Sequence[str], word: str) -> list[str]:
    """A sample that the round has keeps its spelling, and so its runs."""
    if not typed:
        raise Refused(f"Name at least one {word}.")
    known, names = NameIndex(present), NameIndex()
    for name in typed:
        if not is_name(name):
            raise Refused(f"{quoted(name)} is not a usable name for a {word}. Use 1 to {MAX_NAME} characters.")
        spelt = known.match(name) or name
        if spelt in names.names or (spelt not in known.names and names.candidates(spelt)):
            raise Refused(f"The {word} {quoted(name)} is named twice.")
        names.add(spelt)
    return list(names.names)


def _unit_for_runs(measurand: str, units: Mapping[str, str]) -> str:
    if not units[measurand] and needs_unit(measurand):
        raise Refused(f'{measurand} needs a unit. Give it one under Plan, or "1" for a pure number.')
    return units[measurand]


def _usual_replicates(rows: Sequence[ProgrammeRow]) -> int:
    return mode(row["replicates"] or 1 for row in rows) if rows else 1


def _new_run(measurand: str, run: str, unit: str, replicates: int) -> ProgrammeRow:
    return ProgrammeRow(
        measurand=measurand,
        run=run,
        unit=unit,
        nominal="",
        replicates=replicates,
        start="",
        hours=None,
        informational=False,
        limit="",
    )
