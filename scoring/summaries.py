"""Each lab's verdicts, counted and held against the pass mark."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scoring.answers.rates import rates
from scoring.limits import ROUNDING, VERDICTS
from scoring.results import Results
from scoring.rules import Run

NOT_JUDGED = len(VERDICTS)  # the place of that count, after those of the verdicts


class Summary(NamedTuple):
    """One lab's nominated results for a measurand, or for the whole round. Runs for information are left out."""

    lab: str
    measurand: str | None  # None for the whole round
    judged: int
    satisfactory: int
    percent: float | None  # of the judged results, from 0 to 100; None if there are none
    passed: bool | None  # None without a pass mark, or with nothing judged
    sensitivity: float | None  # from 0 to 1. These two come from the runs with two answers, and from no others
    specificity: float | None
    questionable: int
    unsatisfactory: int
    not_judged: int
    pass_mark: float | None
    # The counts behind sensitivity and specificity, and their 95 % Clopper-Pearson intervals.
    true_positives: int | None = None
    false_negatives: int | None = None
    true_negatives: int | None = None
    false_positives: int | None = None
    sensitivity_low: float | None = None
    sensitivity_high: float | None = None
    specificity_low: float | None = None
    specificity_high: float | None = None


def summarise(results: Results, scores: pd.DataFrame, pass_mark: float | None = None) -> tuple[Summary, ...]:
    """For each lab, the whole round and then each measurand that it reported. `pass_mark` is the whole round's."""
    scored_runs = [run for run in results.runs if not run.informational]
    if pass_mark is None:
        pass_mark = _shared_mark(scored_runs)
    marks = _marks_by_measurand(scored_runs)

    measurand_of_run, measurands = pd.factorize(np.array([run.measurand for run in results.runs], dtype=object))
    is_for_information = np.array([run.informational for run in results.runs], dtype=bool)[results.run]
    included = scores["nominated"].to_numpy() & ~is_for_information
    place = pd.Index(VERDICTS).get_indexer(scores["verdict"])
    place[place < 0] = NOT_JUDGED
    counts = np.zeros((len(results.labs), len(measurands), NOT_JUDGED + 1), dtype=int)
    np.add.at(counts, (results.lab[included], measurand_of_run[results.run][included], place[included]), 1)

    summaries = []
    for lab, of_lab in zip(results.labs, counts, strict=True):
        if of_lab.any():
            summaries.append(_summary(lab, None, of_lab.sum(axis=0).tolist(), pass_mark))
        for measurand, of_measurand in zip(measurands.tolist(), of_lab.tolist(), strict=True):
            if any(of_measurand):
                summaries.append(_summary(lab, measurand, of_measurand, marks.get(measurand)))
    if found := rates(results, scores, included):
        for place_of_summary, summary in enumerate(summaries):
            if own := found.get((summary.lab, summary.measurand)):
                summaries[place_of_summary] = summary._replace(**own._asdict())
    return tuple(summaries)


def _shared_mark(runs: Sequence[Run]) -> float | None:
    marks = {run.rules.pass_mark for run in runs}
    return marks.pop() if len(marks) == 1 else None


def _marks_by_measurand(runs: Sequence[Run]) -> dict[str, float]:
    """Where a measurand's runs differ, the highest mark holds."""
    marks = defaultdict(list)
    for run in runs:
        if run.rules.pass_mark is not None:
            marks[run.measurand].append(run.rules.pass_mark)
    return {measurand: max(given) for measurand, given in marks.items()}


def _summary(lab: str, measurand: str | None, counts: Sequence[int], pass_mark: float | None) -> Summary:
    satisfactory, questionable, unsatisfactory, not_judged = counts
    judged = satisfactory + questionable + unsatisfactory
    percent = 100 * satisfactory / judged if judged else None
    passed = None
    if percent is not None and pass_mark is not None:
        passed = bool(percent >= pass_mark * (1 - ROUNDING))
    return Summary(
        lab=lab,
        measurand=measurand,
        judged=judged,
        satisfactory=satisfactory,
        percent=percent,
        passed=passed,
        sensitivity=None,
        specificity=None,
        questionable=questionable,
        unsatisfactory=unsatisfactory,
        not_judged=not_judged,
        pass_mark=pass_mark,
    )
