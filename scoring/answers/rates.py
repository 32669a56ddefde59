"""Sensitivity and specificity, from the runs that have two answers."""

from collections import Counter, defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # which loads scipy.special when it is first used

from scoring.results import Flags, Results

TAIL = 0.025  # on either side of a 95 % interval


class Rates(NamedTuple):
    """The fields of a `Summary` that come from its runs of two answers."""

    true_positives: int
    false_negatives: int
    true_negatives: int
    false_positives: int
    sensitivity: float | None
    sensitivity_low: float | None
    sensitivity_high: float | None
    specificity: float | None
    specificity_low: float | None
    specificity_high: float | None


@lru_cache(maxsize=4096)
def clopper_pearson(right: int, n: int) -> tuple[float, float]:
    """The exact 95 % interval of a proportion, from quantiles of the beta distribution (Clopper and Pearson 1934).

    >>> [round(limit, 4) for limit in clopper_pearson(5, 5)]
    [0.4782, 1.0]
    """
    low = scipy.special.betaincinv(right, n - right + 1, TAIL) if right > 0 else 0.0
    high = scipy.special.betaincinv(right + 1, n - right, 1 - TAIL) if right < n else 1.0
    return float(low), float(high)


def rates(results: Results, scores: pd.DataFrame, included: Flags) -> dict[tuple[str, str | None], Rates]:
    """By lab and measurand, where None stands for all of the round's measurands together."""
    has_two = np.array([run.rules.positive_answer is not None for run in results.runs], dtype=bool)[results.run]
    if not has_two.any():
        return {}
    answers, right = scores["answer"].to_numpy(), scores["assigned_answer"].to_numpy()
    counts: dict[tuple[str, str | None], Counter[tuple[bool, bool]]] = defaultdict(Counter)
    for i in np.flatnonzero(included & has_two & scores["verdict"].notna().to_numpy()).tolist():
        run = results.runs[results.run[i]]
        is_positive, is_right = right[i] == run.rules.positive_answer, answers[i] == right[i]
        for measurand in (run.measurand, None):
            counts[results.labs[results.lab[i]], measurand][is_positive, is_right] += 1
    return {key: _rates(n[True, True], n[True, False], n[False, True], n[False, False]) for key, n in counts.items()}


def _rates(true_positives: int, false_negatives: int, true_negatives: int, false_positives: int) -> Rates:
    sensitivity = _proportion(true_positives, true_positives + false_negatives)
    specificity = _proportion(true_negatives, true_negatives + false_positives)
    return Rates(true_positives, false_negatives, true_negatives, false_positives, *sensitivity, *specificity)


def _proportion(right: int, n: int) -> tuple[float | None, float | None, float | None]:
    return (right / n, *clopper_pearson(right, n)) if n else (None, None, None)
