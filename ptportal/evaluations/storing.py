"""Stores what `scoring` has made of a round.

From here on labs go by their codes: a reader who forgets to look a name up then shows too little, not too much.
"""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from operator import attrgetter
from typing import Any, cast

import numpy as np
import pandas as pd
from django.urls import reverse

import scoring
from ptportal.core import audit
from ptportal.core.bulk import insert_rows
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.evaluations.models import FINDING_FIELDS, SCORE_FIELDS, Evaluation, Finding, Score
from ptportal.evaluations.rows import TallyRow
from ptportal.pipeline.rows import runs_for_information
from ptportal.submissions.models import pack
from scoring.rows import RepeatRow, RunRow, run_key
from scoring.scores import Repeat

Codes = Mapping[str, str]  # by acronym


def store(job: Job, evaluation: Evaluation, outcome: scoring.Evaluation) -> None:
    """Saves the snapshot `evaluation` with its outcome."""
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    evaluation.runs = [_run_row(run, codes) for run in outcome.runs]
    repeats = [_repeat_row(repeat, codes) for repeat in outcome.repeats]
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
    insert_rows(Finding, ["evaluation_id", "numbers", *FINDING_FIELDS], _finding_rows(evaluation, outcome))
    audit.record(job.created_by, "evaluation.create", evaluation, round_slug=round.slug)


def _run_row(run: scoring.RunSummary, codes: Codes) -> RunRow:
    row = cast(RunRow, asdict(run))
    if precision := row["reproducibility"]:
        precision["excluded"] = sorted(codes[acronym] for acronym in precision["excluded"])
    return row


def _repeat_row(repeat: Repeat, codes: Codes) -> RepeatRow:
    return RepeatRow(
        lab=codes[repeat.lab],
        measurand=repeat.measurand,
        unsatisfactory=repeat.unsatisfactory,
        questionable=repeat.questionable,
    )


def _tallies(evaluation: Evaluation, scores: pd.DataFrame) -> list[TallyRow]:
    aside = runs_for_information(evaluation.programme)
    columns = [_column(scores, name) for name in ("measurand", "run", "score_verdict", "en_verdict")]
    counts: Counter[tuple[str, str | None, str | None]] = Counter()
    for (measurand, run, score_verdict, en_verdict), count in Counter(zip(*columns, strict=True)).items():
        if (measurand, run) not in aside:
            counts[measurand, score_verdict, en_verdict] += count
    return [
        TallyRow(measurand=measurand, score_verdict=score_verdict, en_verdict=en_verdict, count=count)
        for (measurand, score_verdict, en_verdict), count in counts.items()
    ]


def _column(scores: pd.DataFrame, name: str) -> list[Any]:
    """Plain values, with None for what does not apply."""
    column = scores[name].to_numpy()
    absent = pd.isna(column)
    if absent.any():
        column = np.where(absent, np.array(None), column)
    return column.tolist()


def _score_rows(evaluation: Evaluation, scores: pd.DataFrame, codes: Codes) -> Iterator[tuple[object, ...]]:
    places = {run_key(run): place for place, run in enumerate(evaluation.runs)}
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


def _finding_rows(evaluation: Evaluation, outcome: scoring.Evaluation) -> Iterator[tuple[object, ...]]:
    texts_of = attrgetter(*FINDING_FIELDS)
    for finding in outcome.findings:
        yield evaluation.pk, json.dumps(finding.numbers), *texts_of(finding)
