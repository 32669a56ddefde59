"""The job that turns a round's submissions into an evaluation."""

import pandas as pd
from django.db import transaction

import scoring
from ptportal.core import jobs
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.rows import CorrectedRow, LabRow
from ptportal.evaluations.storing import store
from ptportal.pipeline.asked import within_entries
from ptportal.pipeline.inputs import build_runs, in_run_units, with_exclusions, with_groups
from ptportal.plans.rounds import Plan, read_plan
from ptportal.quantities.units import UnitError
from ptportal.schemes.models import Participation, Round
from ptportal.schemes.services.run_changes import check_stored_units
from ptportal.submissions.arrivals import corrected_after_deadline
from ptportal.submissions.exclusions import exclusion_rows
from ptportal.submissions.models import Submission
from ptportal.submissions.tables import stored_results
from ptportal.version import VERSION


def evaluate(job: Job) -> None:
    jobs.report(job, 10, "Reading the submissions")
    evaluation = snapshot(Round.objects.get(pk=job.subject_id))
    plan = read_plan("plan", evaluation.plan_text)
    runs, results = inputs_of(evaluation, plan)
    jobs.report(job, 40, f"Scoring {len(results):,} results")
    outcome = scoring.evaluate(runs, results, pass_mark=plan.pass_mark)
    jobs.report(job, 70, "Storing the scores")
    with jobs.finishing(job):
        store(job, evaluation, outcome)


@transaction.atomic
def snapshot(round: Round) -> Evaluation:
    """The round at one instant, as an evaluation that is not yet scored or saved."""
    lock(round)
    current = Submission.objects.filter(participation__round=round).current()
    submissions = {submission.participation_id: submission for submission in current.defer("findings", "counts")}
    entries = round.participations.select_related("lab").order_by("code")
    labs = [_lab_row(entry, submissions.get(entry.pk)) for entry in entries]
    codes = {entry.pk: entry.code for entry in entries}
    corrected = sorted((codes[pk], measurand, run) for pk, measurand, run in corrected_after_deadline(round))
    return Evaluation(
        round=round,
        revision=round.revision,
        software_version=VERSION,
        plan_text=round.plan_text,
        programme=round.run_rows(),
        references=round.reference_rows(),
        measurements=round.measurement_rows(),
        exclusions=exclusion_rows(round),
        labs=labs,
        corrected=[CorrectedRow(code=code, measurand=measurand, run=run) for code, measurand, run in corrected],
    )


def _lab_row(entry: Participation, submission: Submission | None) -> LabRow:
    return LabRow(
        id=entry.lab_id,
        acronym=entry.lab.acronym,
        name=entry.lab.name,
        country=entry.lab.country,
        code=entry.code,
        measurands=entry.measurands,
        instruments=entry.instruments,
        withdrawn=entry.withdrawn,
        submission=submission.pk if submission else None,
        late=submission.is_late if submission else False,
        arrived_at=submission.arrived_at.isoformat() if submission else None,
    )


def inputs_of(evaluation: Evaluation, plan: Plan | None = None) -> tuple[list[scoring.Run], pd.DataFrame]:
    """Under its own plan, unless another is given."""
    plan = plan or read_plan("plan", evaluation.plan_text)
    try:
        runs = runs_of(evaluation, plan)
        results = with_groups(within_entries(results_of(evaluation), plan), plan)
        return runs, with_exclusions(in_run_units(results, runs), evaluation.exclusions)
    except UnitError:  # release 0.1.0 could store numbers that do not convert to their run's unit
        check_stored_units(evaluation.round)  # refuses, and names the run
        raise


def results_of(evaluation: Evaluation) -> pd.DataFrame:
    """As typed, without what is withdrawn. A result with no method of its own gets its lab's method or instrument."""
    labs = evaluation.labs
    frame = stored_results(evaluation.round, {lab["submission"]: lab["acronym"] for lab in labs if lab["submission"]})
    withdrawn = {(lab["acronym"], name) for lab in labs for name in lab["withdrawn"]}
    methods = {
        (lab["acronym"], name): used["method"] or used["instrument"]
        for lab in labs
        for name, used in lab["instruments"].items()
    }
    if not withdrawn and not methods:
        return frame
    keys = list(zip(frame["lab"].tolist(), frame["measurand"].tolist(), strict=True))
    frame["method"] = [own or methods.get(key, "") for own, key in zip(frame["method"].tolist(), keys, strict=True)]
    return frame.loc[[key not in withdrawn for key in keys]]


def runs_of(evaluation: Evaluation, plan: Plan) -> list[scoring.Run]:
    return build_runs(plan, evaluation.programme, evaluation.references, evaluation.measurements)
