"""How well the labs agree with each other in each run."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np
from scipy.special import stdtrit

from scoring.assigned import Assigned, sigma_pt_at
from scoring.limits import exceeds
from scoring.results import Floats, Results, optional
from scoring.rules import Run

LIMIT_FACTOR = 2.8  # ISO 5725-6, 4.1: 1.96 √2, rounded


@dataclass(frozen=True)
class Reproducibility:
    method: str
    p: int
    mean: float
    s_R: float
    limit: float
    reference_limit: float | None
    s_r: float | None = None
    s_L: float | None = None
    repeatability_limit: float | None = None
    excluded: tuple[str, ...] = ()
    reference_excluded: bool = False


def reproducibility(results: Results, assigned: Sequence[Assigned]) -> list[Reproducibility | None]:
    """None for a run with fewer than two results, or one that is for information only."""
    counts = results.counts()
    counted = np.flatnonzero(results.counted)
    members = np.split(counted[np.argsort(results.run[counted], kind="stable")], np.cumsum(counts)[:-1])
    labs = results.table["lab"].to_numpy()
    components = _variance_components(results)
    found: list[Reproducibility | None] = []
    for i, (run, target) in enumerate(zip(results.runs, assigned, strict=True)):
        if counts[i] < 2 or run.informational:
            found.append(None)
        elif run.rules.reproducibility == "boxplot":
            found.append(_boxplot(run, target, labs[members[i]], results.mean[members[i]]))
        else:
            mean, s_r, s_L, s_R = (float(component[i]) for component in components)
            reference_limit = _reference_limit(run, target, mean, LIMIT_FACTOR)
            within = optional(s_r), optional(s_L), optional(LIMIT_FACTOR * s_r)
            found.append(
                Reproducibility("iso5725", int(counts[i]), mean, s_R, LIMIT_FACTOR * s_R, reference_limit, *within)
            )
    return found


def _reference_limit(run: Run, assigned: Assigned, mean: float, factor: float) -> float | None:
    """The limit with σpt, taken at the mean, in place of s_R."""
    sigma_pt = sigma_pt_at(run, mean, assigned.sigma_pt or nan)
    return factor * sigma_pt if sigma_pt > 0 else None


def _boxplot(run: Run, assigned: Assigned, labs: np.ndarray, means: Floats) -> Reproducibility:
    """The JRC's method (EUR 40125, annex C). Its figures need the reference value in the pool."""
    pool = np.append(means, run.reference.value) if run.reference else means
    low, high = np.quantile(pool, [0.25, 0.75])
    reach, size = 1.5 * (high - low), 2 * (abs(low) + abs(high))
    outside = exceeds(pool - high, reach, size) | exceeds(low - pool, reach, size)
    kept = pool[~outside]
    mean, s_R = float(kept.mean()), float((kept - kept[0]).std(ddof=1))
    factor = float(stdtrit(len(kept) - 1, 0.975)) * sqrt(2)
    return Reproducibility(
        "boxplot",
        len(kept),
        mean,
        s_R,
        factor * s_R,
        _reference_limit(run, assigned, mean, factor),
        excluded=tuple(sorted(labs[outside[: len(labs)]])),
        reference_excluded=bool(outside[len(labs) :].any()),
    )


def _variance_components(results: Results) -> tuple[Floats, Floats, Floats, Floats]:
    """Each run's mean, s_r, s_L and s_R by one-way ANOVA with unequal replicates (ISO 5725-2, 7.4)."""
    runs, n = len(results.runs), results.n
    run_of = results.run[results.owner]
    # Centred first, or data far from zero would lose their digits in the squares.
    centre = np.nan_to_num(np.ma.median(np.ma.masked_invalid(results.by_run(results.mean)), axis=1).filled(nan))
    values = results.replicates - centre[run_of]
    lab_mean = np.bincount(results.owner, values, len(n)) / np.maximum(n, 1)
    p, total = results.counts(), np.bincount(run_of, minlength=runs)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.bincount(run_of, values, runs) / total
        within = np.bincount(run_of, (values - lab_mean[results.owner]) ** 2, runs) / (total - p)
        between = np.bincount(results.run, n * (lab_mean - mean[results.run]) ** 2, runs) / (p - 1)
        n_bar = (total - np.bincount(results.run, n**2, runs) / total) / (p - 1)
        labs = np.maximum(0, (between - within) / n_bar)
    # Without replicates the two parts cannot be told apart, but their sum is still the variance of the results.
    return centre + mean, np.sqrt(within), np.sqrt(labs), np.sqrt(np.where(total > p, within + labs, between))
