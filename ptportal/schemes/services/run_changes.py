"""What a change of a round's runs does to the things that rest on them: stored numbers, the plan and labs' entries."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from django.urls import reverse

from ptportal.accounts.models import User
from ptportal.accounts.notify import notify_lab
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.plans.rounds import Plan
from ptportal.problems import InputError, listed
from ptportal.quantities.run_words import run_label
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.models import ReferenceValue, Round, Run

RunKey = tuple[str, str]  # measurand and run
T = TypeVar("T")


@dataclass(frozen=True)
class RunChange:
    before: Run
    after: Run

    @property
    def has_new_unit(self) -> bool:
        return self.before.unit != self.after.unit


def follow_measurands(actor: User | None, round: Round, wanted: Sequence[RunKey], *, may_rename: bool) -> list[str]:
    """Carries a renamed measurand's runs and labs over to its new name, and takes a removed one off the labs' lists."""
    present = list(round.runs.values_list("measurand", "run"))
    gone = {measurand for measurand, _ in present} - {measurand for measurand, _ in wanted}
    if not gone:
        return []
    renamed = _renamed(round, present, wanted) if may_rename else {}
    for old, new in renamed.items():
        round.runs.filter(measurand=old).update(measurand=new)  # the runs keep their ids, by which drafts know them
    for table in round.provider_tables.all():
        for row in table.rows:
            row["measurand"] = renamed.get(row["measurand"], row["measurand"])
        table.save()
    _follow_in_entries(actor, round, renamed, removed=gone - renamed.keys())

    notes = []
    for old, new in renamed.items():
        notes.append(f"{old} was renamed {new}, and keeps its labs and their drafts.")
        if old in round.plan.measurands and new not in round.plan.measurands:
            notes.append(f"The plan's rules for {old} do not apply to {new}. Set its own under Plan.")
    return notes


def _renamed(round: Round, present: Sequence[RunKey], wanted: Sequence[RunKey]) -> dict[str, str]:
    """A measurand is renamed if a new one with the same runs takes its place, and the plan does not know both."""
    before, after = _runs_by_measurand(present), _runs_by_measurand(wanted)
    gone = [measurand for measurand in before if measurand not in after]
    added = [measurand for measurand in after if measurand not in before]
    if len(gone) != len(added):
        return {}
    in_use = round.runs.exclude(results=None, reference=None)  # these cannot be renamed
    fixed, planned = set(in_use.values_list("measurand", flat=True)), round.plan.measurands
    return {
        old: new
        for old, new in zip(gone, added, strict=True)
        if before[old] == after[new] and old not in fixed and not (old in planned and new in planned)
    }


def _runs_by_measurand(keys: Sequence[RunKey]) -> dict[str, set[str]]:
    runs = defaultdict(set)
    for measurand, run in keys:
        runs[measurand].add(run)
    return runs


def _follow_in_entries(actor: User | None, round: Round, renamed: Mapping[str, str], removed: Collection[str]) -> None:
    def names(measurands: Sequence[str]) -> list[str]:
        return [renamed.get(name, name) for name in measurands if name not in removed]

    def by_name(details: Mapping[str, T]) -> dict[str, T]:
        return {renamed.get(name, name): each for name, each in details.items() if name not in removed}

    for entry in round.participations.select_related("lab"):
        if entry.measurands and not names(entry.measurands):
            raise Refused(
                f"{entry.lab} is entered only for {', '.join(entry.measurands)}, and would have nothing left to "
                "measure. Under Labs, first change its measurands or take it out of the round."
            )
        fields = {
            "measurands": names(entry.measurands),
            "withdrawn": names(entry.withdrawn),
            "instruments": by_name(entry.instruments),
        }
        audit.change(actor, "participation.change", entry, fields, round_slug=round.slug)
    for registration in round.registrations.filter(decision=""):
        choices = {"choices": by_name(registration.choices)}
        audit.change(actor, "registration.change", registration, choices, round_slug=round.slug)


def check_units(round: Round, changes: Sequence[RunChange]) -> None:
    """Refuses a unit that would leave stored numbers without a meaning. Call it once the runs are saved."""
    kept = {(change.after.measurand, change.after.run) for change in changes if not change.has_new_unit}
    check_stored_units(round, but=kept)
    if round.in_preparation:
        return
    for change in changes:
        # Without results to go by, the labs may be measuring in the unit that they were told.
        if change.has_new_unit and not change.after.results.exists():
            try:
                conversion_factor(change.before.unit, change.after.unit)
            except UnitError as error:
                raise Refused(f"{change.after} is already in use with the unit {change.before.unit}. {error}") from None


def check_stored_units(round: Round, but: Collection[RunKey] = ()) -> None:
    """Each stored number must convert directly: mg/kg and µmol/mol both convert to ppm, but not to each other."""
    units = {key: unit for key, unit in round.programme().runs.items() if key not in but}
    if not units:  # as for most edits, which spares reading all of the round's results
        return
    for what, measurand, run, unit in _stored_units(round):
        try:
            conversion_factor(unit, units.get((measurand, run), ""))
        except UnitError as error:
            label = run_label(measurand, run, round.run_word)
            raise Refused(f"{label} has {what} in {unit}. {error} Give the {round.run_word} another unit.") from None


def _stored_units(round: Round) -> Iterator[tuple[str, str, str, str]]:
    """Of every version of the results, since each has a receipt."""
    results = round.runs.filter(results__isnull=False).order_by().values_list("measurand", "run", "results__unit")
    for measurand, run, unit in results.distinct():
        yield "results", measurand, run, unit
    references = ReferenceValue.objects.filter(run__round=round).values_list("run__measurand", "run__run", "unit")
    for measurand, run, unit in references:
        yield "a reference value", measurand, run, unit
    for kind, rows in round.measurement_rows().items():
        for row in rows:
            yield f"{kind} measurements", row["measurand"], row["run"], row["unit"]


def tell_labs(round: Round, changes: Sequence[RunChange]) -> None:
    """A lab may have its numbers ready in the old unit, and send them without one."""
    new_units = [change for change in changes if change.has_new_unit]
    if not new_units or round.in_preparation or round.is_released:
        return
    for entry in round.participations.select_related("lab"):
        lines = [
            f"- {change.after}: {change.after.unit}, in place of {change.before.unit}"
            for change in new_units
            if entry.takes(change.after.measurand)
        ]
        if lines:
            advice = "What you have sent or typed keeps its unit. New numbers without a unit are read in the new one."
            body = "\n".join([f"These {round.run_word}s have a new unit:", *lines, "", advice])
            notify_lab(entry.lab, f"{round}: a unit has changed", body, reverse("round", args=[round.slug]))


def consequences(round: Round, changes: Sequence[RunChange], removed: Collection[RunKey]) -> list[str]:
    """What the organiser may not have foreseen."""
    notes, plan = [], round.plan
    reread = [change.after for change in changes if change.has_new_unit and _rereads_amounts(plan, change)]
    for measurand, unit in dict.fromkeys((run.measurand, run.unit) for run in reread):
        notes.append(f"The plan gives no unit for {measurand}, so its amounts, such as σpt, are now in {unit}.")
    for change in changes:
        if change.before.replicates != change.after.replicates:
            notes += _on_replicates(change.after)
    measured = {(row["measurand"], row["run"]) for rows in round.measurement_rows().values() for row in rows}
    for measurand, run in removed:
        if (measurand, run) in measured:
            label = run_label(measurand, run, round.run_word)
            notes.append(f"{label} had measurements under Test items. They are kept, but not used.")
    return notes


def _rereads_amounts(plan: Plan, change: RunChange) -> bool:
    """Whether the run's rules differ from what they would be if the plan's bare numbers kept the old unit."""
    run = change.after
    if plan.unit(run.measurand):
        return False
    pinned = plan.overriding({"unit": change.before.unit}, run.measurand)
    try:
        kept = pinned.rules(run.measurand, run.run, run.unit, has_references=False)
    except InputError:  # there are amounts, and they do not convert
        return True
    return kept != plan.rules(run.measurand, run.run, run.unit, has_references=False)


def _on_replicates(run: Run) -> list[str]:
    newest = {}
    results = run.results.order_by("id").values_list("submission__participation__lab__acronym", "replicates")
    for acronym, replicates in results:
        newest[acronym] = sum(1 for value in replicates.split("\t") if value)
    asked = "1 replicate" if run.replicates == 1 else f"{run.replicates} replicates"
    notes = []
    for word, acronyms in (
        ("more", [acronym for acronym, count in newest.items() if count > run.replicates]),
        ("fewer", [acronym for acronym, count in newest.items() if count < run.replicates]),
    ):
        if acronyms:
            notes.append(f"{run} now asks for {asked}, but {listed(acronyms)} sent {word}. All that they sent count.")
    return notes
