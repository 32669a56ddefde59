"""The organiser's decisions to leave a result out of the statistics."""

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import revise
from ptportal.pipeline.rows import ExclusionRow
from ptportal.schemes.models import Participation, Round, Run
from ptportal.schemes.services.rounds import lock_for_change
from ptportal.submissions.models import Exclusion, Result, Submission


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
    same = {name: OuterRef(name) for name in ("run", "replicates", "unit")}
    current = Submission.objects.filter(participation__round=round).current()
    standing = Result.objects.filter(
        submission__in=current, submission__participation=OuterRef("participation"), nominated=True, **same
    )
    return Exclusion.objects.filter(run__round=round).annotate(holds=Exists(standing)).order_by("id")


def exclusion_rows(round: Round) -> list[ExclusionRow]:
    exclusions = exclusions_of(round).filter(holds=True)
    rows = exclusions.values_list("participation__lab__acronym", "run__measurand", "run__run", "reason")
    return [
        ExclusionRow(lab=acronym, measurand=measurand, run=run, reason=reason)
        for acronym, measurand, run, reason in rows
    ]
