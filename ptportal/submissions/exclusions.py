"""The organiser's decisions to leave a result out of the statistics."""

from collections.abc import Mapping
from typing import NamedTuple

from django.db import transaction
from django.db.models import Case, Exists, OuterRef, QuerySet, When

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import revise
from ptportal.pipeline.asked import runs_weighing_labs
from ptportal.pipeline.rows import ExclusionRow
from ptportal.schemes.models import Participation, Round, Run
from ptportal.schemes.services.rounds import lock_for_change
from ptportal.submissions.models import Exclusion, Result, Submission
from scoring.wording import OUTSIDE


@transaction.atomic
def exclude(actor: User | None, participation: Participation, run: Run, reason: str) -> None:
    round = participation.round
    lock_for_change(round)
    if not reason.strip():
        raise Refused("Give a reason for the exclusion.")
    current = run.results.filter(submission__in=participation.submissions.current(), nominated=True)
    judged = current.values("replicates", "unit").first()
    if judged is None:
        raise Refused(f"{participation.lab} has no result for {run}.")
    exclusion, _ = participation.exclusions.update_or_create(run=run, defaults={"reason": reason.strip(), **judged})
    audit.record(actor, "result.exclude", exclusion, round_slug=round.slug, reason=exclusion.reason)
    revise(round)


@transaction.atomic
def include(actor: User | None, exclusion: Exclusion) -> None:
    round = exclusion.participation.round
    lock_for_change(round)
    audit.record(actor, "result.include", exclusion, round_slug=round.slug, before={"reason": exclusion.reason})
    exclusion.delete()
    revise(round)


def exclusions_of(round: Round) -> QuerySet:
    """Each with `holds`: whether the values that were excluded still stand."""
    current = Submission.objects.filter(participation__round=round).current()
    results = Result.objects.filter(
        submission__in=current, submission__participation=OuterRef("participation"), nominated=True, run=OuterRef("run")
    )
    unchanged = results.filter(replicates=OuterRef("replicates"), unit=OuterRef("unit"))
    holds = Case(When(replicates="", then=Exists(results)), default=Exists(unchanged))
    return Exclusion.objects.filter(run__round=round).annotate(holds=holds).order_by("id")


def exclusion_rows(round: Round) -> list[ExclusionRow]:
    exclusions = exclusions_of(round).filter(holds=True)
    rows = exclusions.values_list("participation__lab__acronym", "run__measurand", "run__run", "reason")
    return [
        ExclusionRow(lab=acronym, measurand=measurand, run=run, reason=reason)
        for acronym, measurand, run, reason in rows
    ]


class Standing(NamedTuple):
    """Whether a lab's result for a run is inside the reference."""

    participation_id: int
    code: str
    acronym: str
    run_id: int
    measurand: str
    run: str
    inside: bool

    @property
    def key(self) -> str:
        return f"{self.participation_id}-{self.run_id}"


def standings(round: Round) -> list[Standing]:
    """Of each result that could help to set a weighted mean, in the order of the runs."""
    outside = set(exclusions_of(round).filter(holds=True).values_list("participation", "run"))
    current = Submission.objects.filter(participation__round=round).current()
    results = Result.objects.filter(submission__in=current, nominated=True, run__informational=False)
    lab = (f"submission__participation{field}" for field in ("", "__code", "__lab__acronym"))
    rows = results.order_by("run__position", "submission__participation__code").values_list(
        *lab, "run", "run__measurand", "run__run"
    )
    weighing = runs_weighing_labs(round.plan, list(round.runs.values_list("measurand", "run")))
    return [
        Standing(entry, code, acronym, run_id, measurand, run, (entry, run_id) not in outside)
        for entry, code, acronym, run_id, measurand, run in rows
        if (measurand, run) in weighing
    ]


@transaction.atomic
def set_inside(actor: User | None, round: Round, chosen: Mapping[Standing, bool]) -> int:
    """Gives how many results changed sides. One that is outside already keeps its reason."""
    lock_for_change(round)
    changed = [each for each, inside in chosen.items() if inside != each.inside]
    for each in changed:
        if chosen[each]:
            for exclusion in Exclusion.objects.filter(participation=each.participation_id, run=each.run_id):
                include(actor, exclusion)
            continue
        choice = {"reason": OUTSIDE, "replicates": "", "unit": ""}
        exclusion, _ = Exclusion.objects.update_or_create(
            participation_id=each.participation_id, run_id=each.run_id, defaults=choice
        )
        audit.record(actor, "result.exclude", exclusion, round_slug=round.slug, reason=OUTSIDE)
        revise(round)
    return len(changed)
