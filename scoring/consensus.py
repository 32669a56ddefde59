"""What the participants' results say by themselves, for all runs at once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan, sqrt

import numpy as np

from scoring.limits import exceeds
from scoring.results import Floats, Results, complete_uncertainties
from scoring.robust import algorithm_a, median_made, niqr, q_hampel, qn
from scoring.rules import CONSENSUS_METHODS, SCALES
from scoring.weighted import dersimonian_laird, mandel_paule

WEIGHTED = {"mandel_paule": mandel_paule, "dersimonian_laird": dersimonian_laird}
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
        return (CONSENSUS_METHODS | SCALES)[self.method]

    def with_scale(self, scale: float) -> "Consensus":
        # ISO 13528, 7.7.7. The factor allows for the lower efficiency of a robust estimate, so the mean has none.
        factor = 1.0 if self.method == "mean" else 1.25
        return replace(self, scale=scale, uncertainty=factor * scale / sqrt(max(self.n, 1)))

    @property
    def problem(self) -> str | None:
        """Why it cannot be used."""
        if self.n < 2:
            what = (
                "results with an uncertainty or differing replicates" if self.method in WEIGHTED else "numeric results"
            )
            return (
                f"A consensus needs at least two {what}, and this run has {'only one' if self.n else 'none'}. "
                "Use a reference value and a fixed σpt."
            )
        if self.uncertainty > 0:
            return None
        way_out = "a floor for σpt, or a reference value and a fixed σpt"
        if self.tied < self.n and self.method not in ("q_hampel", "q_method"):
            way_out = f"Q/Hampel, which allows for ties, {way_out}"
        ties = (
            f"{self.tied} of the {self.n} results are tied at {self.location:.12g}"
            if self.tied > 1
            else "Too many results are tied"
        )
        return f"{ties}, so the standard deviation by {self.name} collapses to zero. Use {way_out}."


def estimate(results: Results, methods: Sequence[str | None]) -> list[Consensus | None]:
    """Each run's consensus by its own method, where it has one."""
    batches = defaultdict(list)
    for row, (run, method) in enumerate(zip(results.runs, methods, strict=True)):
        if method:
            batches[method, run.rules.algorithm_a_stop].append(row)
    found: list[Consensus | None] = [None] * len(methods)
    for (method, stop), rows in batches.items():
        means = results.by_run(results.mean)[rows]
        if method in WEIGHTED:
            reported = complete_uncertainties(results.u, results.expanded, results.k)[0]
            u = results.by_run(np.where(np.isnan(reported), results.standard_error, reported))[rows]
            means = np.where(u > 0, means, nan)
            weighted = WEIGHTED[method](means, u)
            location, scale, uncertainty = weighted.location, weighted.tau, weighted.uncertainty
        else:
            location, scale = _unweighted(SAME_ESTIMATOR.get(method, method), stop, means, results, rows)
            uncertainty = np.full(len(rows), nan)
        n = (~np.isnan(means)).sum(axis=1)
        tied = (~exceeds(np.abs(means - location[:, None]), 0.0, 2 * np.abs(means)) & ~np.isnan(means)).sum(axis=1)
        for row, *figures in zip(
            rows, *(each.tolist() for each in (n, location, scale, uncertainty, tied)), strict=True
        ):
            consensus = Consensus(method, *figures)
            found[row] = consensus if method in WEIGHTED else consensus.with_scale(consensus.scale)
    return found


def _unweighted(method: str, stop: str, means: Floats, results: Results, rows: list[int]) -> tuple[Floats, Floats]:
    if method == "mean":
        data = np.ma.masked_invalid(means)
        spread = exceeds(data.max(axis=1), data.min(axis=1)).filled(False)
        return data.mean(axis=1).filled(nan), np.where(spread, data.std(axis=1, ddof=1).filled(nan), 0.0)
    if method == "algorithm_a":
        found = algorithm_a(means, stop="three_figures" if stop == "three_figures" else "converged")
    elif method == "q_hampel":
        found = q_hampel(results.cube[rows])
    else:
        found = median_made(means)
    return found.location, niqr(means) if method == "niqr" else qn(means) if method == "qn" else found.scale
