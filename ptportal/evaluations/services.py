from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit, jobs
from ptportal.core.errors import Refused
from ptportal.core.models import Job, JobState
from ptportal.evaluations.models import Evaluation, Release
from ptportal.schemes.models import Round, State
from ptportal.schemes.services.rounds import lock, move


def jobs_of(round: Round) -> list[Job]:
    """The round's evaluations that are under way."""
    return list(Job.objects.unfinished().filter(kind="evaluate", subject_id=round.pk))


@transaction.atomic
def request_evaluation(actor: User | None, round: Round) -> Job:
    lock(round)
    if round.in_preparation:
        raise Refused("Open the round before you evaluate it.")
    for job in jobs_of(round):
        if job.state == JobState.QUEUED:  # it has not read the round yet, so it answers this request too
            return job
    job = jobs.enqueue(actor, "evaluate", round.pk)
    audit.record(actor, "evaluation.request", round, round_slug=round.slug, after={"job": job.pk})
    return job


def why_not_releasable(evaluation: Evaluation) -> str:
    if evaluation.round.state == State.FINAL:
        return "This round is final."
    if evaluation.is_outdated:
        return "Results, reference values, runs, labs or the plan have changed since this evaluation. Evaluate again."
    if evaluation.round.evaluations.filter(number__gt=evaluation.number, release__isnull=False).exists():
        return "A later evaluation has already been released."
    if not evaluation.scores.filter(score__isnull=False).exists():
        return "This evaluation has no scores to release."
    return ""


@transaction.atomic
def release(actor: User | None, evaluation: Evaluation) -> None:
    """Shows the scores to the labs, and closes the round to them in the same step."""
    round = evaluation.round
    lock(round)
    if Release.objects.filter(evaluation=evaluation).exists():
        return
    if reason := why_not_releasable(evaluation):
        raise Refused(reason)
    move(actor, round, State.PROVISIONAL)
    Release.objects.create(evaluation=evaluation, created_by=actor)
    audit.record(actor, "evaluation.release", evaluation, round_slug=round.slug)


@transaction.atomic
def make_final(actor: User | None, round: Round) -> None:
    lock(round)
    released = round.evaluations.filter(release__isnull=False).first()
    if released and released.is_outdated:
        raise Refused("The round has changed since its scores were released. Evaluate and release it again first.")
    move(actor, round, State.FINAL)
