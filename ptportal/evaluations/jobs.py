"""The job that turns a round's submissions into an evaluation."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from django.db import transaction
from django.urls import reverse

import scoring
from ptportal.core import audit, jobs
from ptportal.core.bulk import insert_rows
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.evaluations.models import FINDING_FIELDS, SCORE_FIELDS, Evaluation, Finding, Score
from ptportal.pipeline.inputs import build_runs, in_run_units, with_exclusions
from ptportal.plans.rounds import Plan, read_plan
from ptportal.quantities.units import UnitError
from ptportal.schemes.models import Round
from ptportal.schemes.services.run_changes import check_stored_units
from ptportal.submissions.exclusions import exclusion_rows
from ptportal.submissions.models import Submission, pack
from ptportal.submissions.tables import stored_results
from ptportal.version import VERSION


def evaluate(job: Job) -> None:
    jobs.report(job, 10, "Reading the submissions")
    evaluation = snapshot(Round.objects.get(pk=job.subject_id))
    runs, results = inputs_of(evaluation)
    jobs.report(job, 40, f"Scoring {len(results):,} results")
    outcome = scoring.evaluate(runs, results)
    jobs.report(job, 70, "Storing the scores")
    with jobs.finishing(job):
        _store(job, evaluation, outcome)


@transaction.atomic
def snapshot(round: Round) -> Evaluation:
    """The round at one instant, as an evaluation that is not yet scored or saved."""
    lock(round)
    current = Submission.objects.filter(participation__round=round).current()
    submissions = {entry: (pk, late) for entry, pk, late in current.values_list("participation", "pk", "late")}
    labs = [
        {
            "id": entry.lab_id,
            "acronym": entry.lab.acronym,
            "name": entry.lab.name,
            "country": entry.lab.country,
            "code": entry.code,
            "measurands": entry.measurands,
            "instruments": entry.instruments,
            "withdrawn": entry.withdrawn,
            **dict(zip(("submission", "late"), submissions.get(entry.pk, (None, False)), strict=True)),
        }
        for entry in round.participations.select_related("lab").order_by("code")
    ]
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
    )


def inputs_of(evaluation: Evaluation) -> tuple[list[scoring.Run], pd.DataFrame]:
    try:
        runs = runs_of(evaluation, read_plan("plan", evaluation.plan_text))
        return runs, with_exclusions(in_run_units(results_of(evaluation), runs), evaluation.exclusions)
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


def _store(job: Job, evaluation: Evaluation, outcome: scoring.Evaluation) -> None:
    # From here on labs go by their codes: a reader who forgets to look a name up then shows too little, not too much.
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    evaluation.runs = [asdict(run) for run in outcome.runs]
    for run in evaluation.runs:
        if precision := run["reproducibility"]:
            precision["excluded"] = sorted(codes[lab] for lab in precision["excluded"])
    repeats = (asdict(repeat) | {"lab": codes[repeat.lab]} for repeat in outcome.repeats)
    evaluation.repeats = sorted(repeats, key=lambda repeat: repeat["lab"])
    evaluation.tallies = _tallies(evaluation, outcome.scores)

    round = evaluation.round
    evaluation.job = job
    lock(round)
    evaluation.number = round.evaluations.count() + 1
    evaluation.save()
    Job.objects.filter(pk=job.pk).update(url=reverse("evaluation", args=[round.slug, evaluation.number]))
    columns = ["evaluation_id", "position", "code", "replicates", *SCORE_FIELDS]
    insert_rows(Score, columns, _score_rows(evaluation, outcome.scores, codes), binary=True)
    findings = map(attrgetter(*FINDING_FIELDS), outcome.findings)
    insert_rows(Finding, ["evaluation_id", *FINDING_FIELDS], ((evaluation.pk, *row) for row in findings))
    audit.record(job.created_by, "evaluation.create", evaluation, round_slug=round.slug)


def _tallies(evaluation: Evaluation, scores: pd.DataFrame) -> list[dict[str, Any]]:
    aside = {(run["measurand"], run["run"]) for run in evaluation.programme if run["informational"]}
    names = ("measurand", "run", "score_verdict", "en_verdict")
    by_run = Counter(zip(*(_column(scores, name) for name in names), strict=True))
    counts: Counter[tuple[Any, ...]] = Counter()
    for (measurand, run, *verdicts), count in by_run.items():
        if (measurand, run) not in aside:
            counts[measurand, *verdicts] += count
    return [dict(zip((names[0], *names[2:]), key, strict=True), count=count) for key, count in counts.items()]


def _column(scores: pd.DataFrame, name: str) -> list[Any]:
    return np.where(scores[name].isna(), np.array(None), scores[name]).tolist()


def _score_rows(evaluation: Evaluation, scores: pd.DataFrame, codes: Mapping[str, str]) -> Iterator[tuple[Any, ...]]:
    places = {(run["measurand"], run["run"]): place for place, run in enumerate(evaluation.runs)}
    keys = zip(scores["measurand"].tolist(), scores["run"].tolist(), strict=True)
    scores = scores.assign(code=scores["lab"].map(codes), place=[places[key] for key in keys])
    # A lab reads positions in the API's cursor. Each result that could be there has its own, so that no gap tells
    # which codes gave readings for information.
    submitted = sorted(lab["code"] for lab in evaluation.labs if lab["submission"])
    first = {code: rank * len(places) for rank, code in enumerate(submitted)}
    scores = scores.assign(position=scores["code"].map(first) + scores["place"]).sort_values("position")
    return zip(
        [evaluation.pk] * len(scores),
        scores["position"].tolist(),
        scores["code"].tolist(),
        map(pack, scores["values"].tolist()),
        *(_column(scores, name) for name in SCORE_FIELDS),
        strict=True,
    )
