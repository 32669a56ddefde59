"""How well the labs agree with each other in each run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan, sqrt

import numpy as np
import scipy  # which loads scipy.special when it is first used

from scoring.assigned import Assigned
from scoring.limits import exceeds
from scoring.precision import anova
from scoring.results import Flags, Ints, Results, optional
from scoring.rules import Run
from scoring.sigma import sigma_pt

LIMIT_FACTOR = 2.8  # ISO 5725-6, 4.1: 1.96 √2, rounded
FEWEST_RESULTS = 2  # one result has no standard deviation
WHISKER = 1.5  # interquartile ranges beyond a quartile, from where the box plot drops a value (Tukey)
TWO_SIDED_95 = 0.975  # the quantile of Student's t for a limit that 95 % of differences keep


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
    excluded: tuple[str, ...] = ()  # by the organiser, or by the box plot
    reference_excluded: bool = False
    # How many labs gave one value where others gave more. They add to s_L and s_R, but not to s_r.
    singles_counted: int = 0
    singles_left_out: int = 0


def reproducibility(results: Results, assigned: Sequence[Assigned]) -> list[Reproducibility | None]:
    """None for a run with fewer than two results, one for information only, an absent analyte, or the rule "none"."""
    is_single = _singles(results)
    left_out = is_single & (results.rule("single_replicates") == "left_out")
    cube = results.cube
    if left_out.any():
        cube = cube.copy()
        cube[results.run[left_out], results.column[left_out]] = nan
    table = anova(cube)
    singles_left_out = np.bincount(results.run[left_out], minlength=len(assigned)).tolist()
    singles_counted = np.bincount(results.run[is_single & ~left_out], minlength=len(assigned)).tolist()

    found: list[Reproducibility | None] = []
    counted = results.members(results.counted & ~left_out)
    by_organiser = results.members(results.excluded & results.nominated)
    for i, (run, target, members, excluded) in enumerate(
        zip(results.runs, assigned, counted, by_organiser, strict=True)
    ):
        is_wanted = run.rules.reproducibility != "none" and not run.informational and run.absent_below is None
        if len(members) < FEWEST_RESULTS or not is_wanted:
            found.append(None)
            continue
        if run.rules.reproducibility == "boxplot":
            precision = _boxplot(run, target, results, members)
        else:
            mean, s_r, s_R = float(table.mean[i]), float(table.s_r[i]), float(table.s_R[i])
            precision = Reproducibility(
                method="iso5725",
                p=len(members),
                mean=mean,
                s_R=s_R,
                limit=LIMIT_FACTOR * s_R,
                reference_limit=_reference_limit(run, target, mean, LIMIT_FACTOR),
                s_r=optional(s_r),
                s_L=optional(table.s_L[i]),
                repeatability_limit=optional(LIMIT_FACTOR * s_r),
                singles_counted=singles_counted[i],
                singles_left_out=singles_left_out[i],
            )
        found.append(replace(precision, excluded=tuple(sorted(precision.excluded + results.labs_of(excluded)))))
    return found


def students_t(p: int) -> float:
    """The t of the box plot's R = t √2 s_R: two-sided, at 95 %, for p values."""
    return float(scipy.special.stdtrit(p - 1, TWO_SIDED_95))


def _singles(results: Results) -> Flags:
    """The results with one value, in the runs of ISO 5725-2 where others have more."""
    has_replicates = np.bincount(results.run[results.counted & (results.n > 1)], minlength=len(results.runs)) > 0
    is_by_anova = results.rule("reproducibility") == "iso5725"
    return results.counted & (results.n == 1) & has_replicates[results.run] & is_by_anova


def _reference_limit(run: Run, assigned: Assigned, mean: float, factor: float) -> float | None:
    """The limit with σpt, taken at the mean, in place of s_R."""
    if run.rules.sigma_pt is None:
        return None
    sigma = sigma_pt(run.rules, mean, assigned.sigma_pt or nan)[0]
    return factor * sigma if sigma > 0 else None


def _boxplot(run: Run, assigned: Assigned, results: Results, members: Ints) -> Reproducibility:
    """The JRC's method (EUR 40125, annex C). Its figures need the reference value in the pool."""
    reference = assigned.comparison.reference if assigned.comparison else None
    if run.rules.assigned_method.is_providers:
        reference = assigned.assigned_value
    pool = np.append(results.mean[members], [] if reference is None else [reference])
    low, high = np.quantile(pool, [0.25, 0.75])
    reach = WHISKER * (high - low)
    size = 2 * (abs(low) + abs(high))  # bounds the rounding error of these differences
    outside = exceeds(pool - high, reach, size) | exceeds(low - pool, reach, size)
    kept = pool[~outside]
    mean, s_R = float(kept.mean()), float((kept - kept[0]).std(ddof=1))
    factor = students_t(len(kept)) * sqrt(2)
    return Reproducibility(
        method="boxplot",
        p=len(kept),
        mean=mean,
        s_R=s_R,
        limit=factor * s_R,
        reference_limit=_reference_limit(run, assigned, mean, factor),
        excluded=results.labs_of(members[outside[: len(members)]]),
        reference_excluded=bool(outside[len(members) :].any()),
    )
