"""What the participants' results say by themselves, for all runs at once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan, sqrt

import numpy as np

from scoring.choices import check_choice
from scoring.comparisons.shares import weighting_uncertainties
from scoring.limits import exceeds
from scoring.methods.consensus import ESTIMATORS, LARGEST_SUBSET, Batch, Unweighted, Weighted
from scoring.results import Floats, Results, optional
from scoring.robust.estimate import PerRun
from scoring.statements import Statement
from scoring.wording import REASONS

FEWEST_RESULTS = 2  # one result has no standard deviation
ROBUST_FACTOR = 1.25  # ISO 13528, 7.7.7: a robust mean scatters this much more than the arithmetic mean

# Public views of the registry: the weighted means, and the scales that a consensus method gives as well.
WEIGHTED = {key: method.estimator for key, method in ESTIMATORS.items() if isinstance(method, Weighted)}
SAME_ESTIMATOR = {"made": "median", "q_method": "q_hampel"}


@dataclass(frozen=True)
class Consensus:
    method: str
    n: int
    location: float
    scale: float  # for a weighted mean, the standard deviation between labs beyond their uncertainties
    uncertainty: float
    tied: int  # results at the location

    @property
    def name(self) -> str:
        return ESTIMATORS[self.method].label

    def with_scale(self, scale: float) -> "Consensus":
        """With the uncertainty that follows from this scale: 1.25 s*/√p, or s/√p for the arithmetic mean."""
        method = ESTIMATORS[self.method]
        is_plain_mean = isinstance(method, Unweighted) and not method.is_robust
        factor = 1.0 if is_plain_mean else ROBUST_FACTOR
        return replace(self, scale=scale, uncertainty=factor * scale / sqrt(max(self.n, 1)))

    @property
    def obstacle(self) -> Statement | None:
        """Why it cannot be used."""
        if self.n < FEWEST_RESULTS:
            return Statement("too_few_results", {"method": self.method, "n": self.n})
        if self.uncertainty > 0:
            return None
        if self.method == LARGEST_SUBSET.key:
            return Statement("no_consistent_subset", {"n": self.n})
        location = optional(self.location)
        return Statement("tied_results", {"method": self.method, "n": self.n, "tied": self.tied, "location": location})

    @property
    def problem(self) -> str | None:
        """The obstacle as a sentence."""
        obstacle = self.obstacle
        return obstacle.sentence(REASONS) if obstacle else None


def estimate(results: Results, methods: Sequence[str | None]) -> list[Consensus | None]:
    """Each run's consensus by its own method, where it has one."""
    batches = defaultdict(list)
    for row, (run, key) in enumerate(zip(results.runs, methods, strict=True)):
        if key:
            check_choice("method", key, ESTIMATORS)
            batches[key, run.rules.algorithm_a_stop].append(row)
    found: dict[int, Consensus] = {}
    for (key, stop), rows in batches.items():
        method = ESTIMATORS[key]
        if isinstance(method, Weighted):
            of_batch = _weighted(method, results, rows)
        else:
            of_batch = _unweighted(method, results, rows, stop)
        found.update(zip(rows, of_batch, strict=True))
    return [found.get(row) for row in range(len(methods))]


def _unweighted(method: Unweighted, results: Results, rows: list[int], stop: str) -> list[Consensus]:
    means = results.by_run(results.mean)[rows]
    found = method.estimator(Batch(means, results.cube[rows], stop))
    unknown = np.full(len(rows), nan)
    consensuses = _of_each_run(method.key, means, found.location, found.scale, unknown)
    return [consensus.with_scale(consensus.scale) for consensus in consensuses]


def _weighted(method: Weighted, results: Results, rows: list[int]) -> list[Consensus]:
    u = results.by_run(weighting_uncertainties(results, method))[rows]
    means = np.where(u > 0, results.by_run(results.mean)[rows], nan)
    found = method.estimator(means, u)
    return _of_each_run(method.key, means, found.location, found.tau, found.uncertainty)


def _of_each_run(key: str, means: Floats, location: PerRun, scale: PerRun, uncertainty: PerRun) -> list[Consensus]:
    location, scale, uncertainty = np.atleast_1d(location, scale, uncertainty)
    present = ~np.isnan(means)
    apart = exceeds(np.abs(means - location[:, None]), 0.0, 2 * np.abs(means))
    n, tied = present.sum(axis=1), (present & ~apart).sum(axis=1)
    columns = (column.tolist() for column in (n, location, scale, uncertainty, tied))
    return [Consensus(key, *figures) for figures in zip(*columns, strict=True)]
