from collections import Counter
from collections.abc import Collection, Iterable

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.accounts.notify import notify_lab
from ptportal.core import audit, jobs
from ptportal.core.errors import Refused
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.evaluations.blunders import counted_blunders
from ptportal.evaluations.information import printed_by_instrument
from ptportal.evaluations.models import Evaluation, Release
from ptportal.evaluations.scoreboard import lab_status
from ptportal.problems import listed
from ptportal.quantities.run_words import run_label
from ptportal.schemes.models import Round, State
from ptportal.schemes.services.rounds import move
from ptportal.submissions.exclusions import exclusions_of
from ptportal.submissions.models import Result
from scoring.findings import BLUNDER
from scoring.rows import InRun, is_calibration, run_key

MOST_LISTED = 20  # names in one concern; the rest are counted


@transaction.atomic
def request_evaluation(actor: User | None, round: Round) -> Job:
    lock(round)
    if round.in_preparation:
        raise Refused("Open the round before you evaluate it.")
    job = jobs.enqueue(actor, "evaluate", round.pk, reverse("round", args=[round.slug]))
    audit.record(actor, "evaluation.request", round, round_slug=round.slug, after={"job": job.pk})
    return job


def evaluate_now(actor: User | None, round: Round) -> Evaluation:
    return jobs.run_as_step(actor, "evaluate", round.pk).evaluation


def concerns(evaluation: Evaluation, *, with_blunders: bool = True) -> list[str]:
    """What the organiser should know before the labs see an evaluation. A page may list the blunders by itself."""
    round, found = evaluation.round, []
    offered = round.measurands
    if round.state == State.OPEN and not round.is_past_deadline:
        found.append("The deadline has not passed.")
    named: dict[str, Collection[str]] = {
        "These labs' extensions are still running": round.participations.filter(
            extension__gt=timezone.now()
        ).values_list("lab__acronym", flat=True),
        "Nothing has arrived from": [
            lab["acronym"] for lab in evaluation.labs if lab_status(lab, offered) == "missing"
        ],
        "Queries are still open with": round.participations.filter(cases__kind="query", cases__outcome="").values_list(
            "lab__acronym", flat=True
        ),
        "Exclusions have lapsed, because the values changed": [
            str(each) for each in exclusions_of(round).filter(holds=False)
        ],
        "The plan no longer has room for all further entries, so some are not scored, of": _with_surplus(evaluation),
        "Not scored": [
            run_label(run["measurand"], run["run"], round.run_word)
            for run, asked in zip(evaluation.runs, evaluation.programme, strict=True)
            if run["not_scored_reason"] and not asked["informational"]
        ],
    }
    named |= _of_a_comparison(evaluation)
    if with_blunders:
        named["Suspected blunders still count in the statistics"] = [
            f"{blunder.lab} ({run_label(blunder.measurand, blunder.run, round.run_word)})"
            for blunder in counted_blunders(evaluation)
        ]
    found += [f"{words}: {listed(sorted(set(names)), MOST_LISTED)}." for words, names in named.items() if len(names)]
    if blunders := evaluation.findings.filter(severity=BLUNDER).count():
        found.append(f"Findings that point to a possible mistake: {blunders}.")
    return found


def _of_a_comparison(evaluation: Evaluation) -> dict[str, Collection[str]]:
    def runs(chosen: Iterable[InRun]) -> list[str]:
        return [run_label(run["measurand"], run["run"], evaluation.round.run_word) for run in chosen]

    def labs(reason: str) -> list[str]:
        codes = set(evaluation.scores.filter(not_scored_code=reason, nominated=True).values_list("code", flat=True))
        return [lab["acronym"] for lab in evaluation.labs if lab["code"] in codes]

    compared = [run for run in evaluation.runs if is_calibration(run) or run.get("pilot")]
    if not compared:
        return {}
    beyond = evaluation.findings.filter(code="beyond_pilot_readings").values_list("lab", flat=True)
    return {
        "The results are inconsistent": runs(
            run for run in compared if (test := run.get("consistency")) and not test["consistent"]
        ),
        "The pilot has made only one reading, so no drift is allowed for": runs(
            run for run in compared if (pilot := run.get("pilot")) and len(pilot["readings"]) == 1
        ),
        "The pilot's readings do not span the dates of": [lab for lab in beyond if lab],
        "Results without a date are not scored, of": labs("no_date"),
        "Results without an uncertainty are not judged, of": labs("no_lab_uncertainty"),
    }


def _with_surplus(evaluation: Evaluation) -> list[str]:
    """The labs that gave more entries for a run than the plan, changed since, allows."""
    acronyms = {lab["submission"]: lab["acronym"] for lab in evaluation.labs if lab["submission"]}
    allowed = {run_key(run): run["rules"].get("entries", 1) for run in evaluation.runs}
    further = Result.objects.filter(submission__in=list(acronyms), nominated=False)
    counts = Counter(further.values_list("submission", "run__measurand", "run__run"))
    return [
        acronyms[submission]
        for (submission, measurand, run), count in counts.items()
        if count >= allowed.get((measurand, run), 1)
    ]


def why_not_releasable(evaluation: Evaluation) -> str:
    if evaluation.round.is_locked:
        return "This round is final."
    if evaluation.is_outdated:
        return "Results, reference values, runs, labs or the plan have changed since this evaluation. Evaluate again."
    if evaluation.round.evaluations.filter(number__gt=evaluation.number, release__isnull=False).exists():
        return "A later evaluation has already been released."
    if not evaluation.scores.filter(Q(verdict__isnull=False) | Q(score__isnull=False)).exists():
        return "This evaluation has no scores to release."
    if runs := printed_by_instrument(evaluation):
        return (
            f"An issued report has {listed(runs)} by instrument, so scores by code would tell each code's instrument. "
            "Keep these runs for information, and evaluate again."
        )
    return ""


@transaction.atomic
def release(actor: User | None, evaluation: Evaluation, *, by_report: bool = False) -> None:
    """Shows the scores to the labs, and closes the round to them in the same step."""
    round = evaluation.round
    lock(round)
    if Release.objects.filter(evaluation=evaluation).exists():
        return
    if reason := why_not_releasable(evaluation):
        raise Refused(reason)
    if not by_report and (
        round.state == State.FINAL or Evaluation.objects.filter(round=round, reports__isnull=False).exists()
    ):
        raise Refused("Scores that change a report are released by issuing its next revision, under Reports.")
    if round.state != State.FINAL:
        move(actor, round, State.PROVISIONAL)
    Release.objects.create(evaluation=evaluation, created_by=actor)
    audit.record(actor, "evaluation.release", evaluation, round_slug=round.slug)
    if by_report:  # the report announces itself
        return
    for entry in round.participations.select_related("lab"):
        page = reverse("lab_scores", args=[round.slug, evaluation.number, entry.code])
        notify_lab(entry.lab, f"{round}: your scores are released", "Your provisional scores are ready.", page)
