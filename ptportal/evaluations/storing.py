"""Stores what `scoring` has made of a round.

From here on labs go by their codes: a reader who forgets to look a name up then shows too little, not too much.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from operator import attrgetter, itemgetter
from typing import Any, cast

import numpy as np
import pandas as pd
from django.urls import reverse

import scoring
from ptportal.core import audit
from ptportal.core.bulk import insert_rows
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.evaluations.models import (
    FINDING_FIELDS,
    SCORE_FIELDS,
    SUMMARY_FIELDS,
    Evaluation,
    Finding,
    Score,
    Summary,
)
from ptportal.evaluations.rows import LabTallyRow, RunTallyRow, TallyRow
from ptportal.evaluations.veil import Member, veil_for
from ptportal.pipeline.rows import runs_for_information
from ptportal.submissions.models import pack
from scoring.findings import BLUNDER
from scoring.rows import RepeatRow, RunRow, run_key
from scoring.scores import Repeat

Codes = Mapping[str, str]  # by acronym


def store(job: Job, evaluation: Evaluation, outcome: scoring.Evaluation) -> None:
    """Saves the snapshot `evaluation` with its outcome."""
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    evaluation.runs = [_run_row(run, codes) for run in outcome.runs]
    repeats = [_repeat_row(repeat, codes) for repeat in outcome.repeats]
    evaluation.repeats = sorted(repeats, key=lambda repeat: repeat["lab"])
    nominated = outcome.scores.loc[outcome.scores["nominated"]]
    evaluation.veils = _veils(evaluation.runs, nominated)
    evaluation.methods = sorted(filter(None, set(_column(nominated, "method"))), key=str.casefold)
    _count(evaluation, nominated, codes)

    round = evaluation.round
    evaluation.job = job
    lock(round)
    evaluation.number = round.evaluations.count() + 1
    evaluation.save()
    Job.objects.filter(pk=job.pk).update(url=reverse("evaluation", args=[round.slug, evaluation.number]))
    columns = ["evaluation_id", "position", "code", "replicates", *SCORE_FIELDS]
    insert_rows(Score, columns, _score_rows(evaluation, outcome.scores, codes), binary=True)
    columns = ["evaluation_id", "code", *SUMMARY_FIELDS]
    insert_rows(Summary, columns, _summary_rows(evaluation, outcome, codes), binary=True)
    columns = ["evaluation_id", "numbers", "still_counts", *FINDING_FIELDS]
    insert_rows(Finding, columns, _finding_rows(evaluation, outcome.findings, nominated))
    audit.record(job.created_by, "evaluation.create", evaluation, round_slug=round.slug)


def _run_row(run: scoring.RunSummary, codes: Codes) -> RunRow:
    row = cast(RunRow, asdict(run))
    if precision := row["reproducibility"]:
        precision["excluded"] = sorted(codes[acronym] for acronym in precision["excluded"])
    if consistency := row["consistency"]:
        consistency["left_out"] = sorted(codes[acronym] for acronym in consistency["left_out"])
    return row


def _repeat_row(repeat: Repeat, codes: Codes) -> RepeatRow:
    return RepeatRow(
        lab=codes[repeat.lab],
        measurand=repeat.measurand,
        unsatisfactory=repeat.unsatisfactory,
        questionable=repeat.questionable,
    )


def _veils(runs: Sequence[RunRow], nominated: pd.DataFrame) -> dict[str, str]:
    sizes = defaultdict(list)
    for run in runs:
        for group in run["groups"]:
            sizes[run["measurand"]].append(group["n"])
    if not sizes:
        return {}
    with_groups = {run_key(run) for run in runs if run["groups"]}
    members = defaultdict(list)
    for measurand, *fields in _rows(nominated, "measurand", *Member._fields):
        member = Member(*fields)
        if (measurand, member.run) in with_groups:
            members[measurand].append(member)
    veils = {measurand: veil_for(members[measurand], sizes[measurand]) for measurand in sizes}
    return {measurand: veil for measurand, veil in veils.items() if veil}


def _count(evaluation: Evaluation, nominated: pd.DataFrame, codes: Codes) -> None:
    """Fills the evaluation's tallies."""
    counted = nominated
    if aside := runs_for_information(evaluation.programme):
        counted = nominated.loc[[key not in aside for key in _rows(nominated, "measurand", "run")]]
    by_measurand = Counter(_rows(counted, "measurand", "score_verdict", "en_verdict"))
    evaluation.tallies = [
        TallyRow(measurand=measurand, score_verdict=score_verdict, en_verdict=en_verdict, count=count)
        for (measurand, score_verdict, en_verdict), count in by_measurand.items()
    ]
    by_run = Counter(_rows(counted, "measurand", "run", "verdict"))
    evaluation.run_tallies = [
        RunTallyRow(measurand=measurand, run=run, verdict=verdict, count=count)
        for (measurand, run, verdict), count in by_run.items()
    ]
    counted = counted.assign(veiled=counted["measurand"].isin(list(evaluation.veils)))
    by_lab = [
        LabTallyRow(code=codes[lab], veiled=veiled, verdict=verdict, count=count)
        for (lab, veiled, verdict), count in Counter(_rows(counted, "lab", "veiled", "verdict")).items()
    ]
    evaluation.lab_tallies = sorted(by_lab, key=itemgetter("code"))


def _rows(scores: pd.DataFrame, *names: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(_column(scores, name) for name in names), strict=True)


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
    # which codes gave readings for information, or further entries.
    submitted = sorted(lab["code"] for lab in evaluation.labs if lab["submission"])
    first = {code: rank * len(places) for rank, code in enumerate(submitted)}
    position = scores["code"].map(first) + scores["place"]
    entries = max((run["rules"]["entries"] for run in evaluation.runs), default=1)
    if entries > 1:
        is_further = ~scores["nominated"]
        rank = is_further.groupby(position).cumsum().where(is_further, 0)  # the nominated entry comes first
        position = position * entries + rank
    scores = scores.assign(position=position).sort_values("position")
    return zip(
        [evaluation.pk] * len(scores),
        scores["position"].tolist(),
        scores["code"].tolist(),
        map(pack, scores["values"].tolist()),
        *(_column(scores, name) for name in SCORE_FIELDS),
        strict=True,
    )


def _summary_rows(evaluation: Evaluation, outcome: scoring.Evaluation, codes: Codes) -> Iterator[tuple[object, ...]]:
    figures_of = attrgetter(*SUMMARY_FIELDS)
    for summary in sorted(outcome.summaries, key=lambda summary: codes[summary.lab]):
        yield evaluation.pk, codes[summary.lab], *figures_of(summary)


def _finding_rows(
    evaluation: Evaluation, findings: Sequence[scoring.Finding], nominated: pd.DataFrame
) -> Iterator[tuple[object, ...]]:
    suspects = {finding.lab for finding in findings if finding.severity == BLUNDER}
    counting = nominated["lab"].isin(suspects) & nominated["mean"].notna() & nominated["excluded"].isna()
    counted = set(_rows(nominated.loc[counting, ["lab", "measurand", "run"]], "lab", "measurand", "run"))
    texts_of = attrgetter(*FINDING_FIELDS)
    for finding in findings:
        still_counts = finding.severity == BLUNDER and (finding.lab, finding.measurand, finding.run) in counted
        yield evaluation.pk, json.dumps(finding.numbers), still_counts, *texts_of(finding)
