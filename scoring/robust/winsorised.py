"""Algorithm A (ISO 13528, C.3.1): clip to x* ± 1.5 s*; x* is the mean and s* 1.134 times the SD of the result."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.estimate import Estimate
from scoring.robust.quantiles import median_and_made
from scoring.robust.runs import Floats, Indices, Runs, count_true, prepare

CLIP = 1.5
SD_FACTOR = 1.134


def algorithm_a(values: ArrayLike, *, stop: Literal["converged", "three_figures"] = "converged") -> Estimate:
    """The robust mean and standard deviation of Algorithm A.

    Values are clipped to x* ± 1.5 s*. Then x* is their mean and s* is 1.134 times their SD, until nothing changes.

    Parameters
    ----------
    values : array_like
        One run's results, or an array of runs × labs. NaN is a missing result.
    stop : {"converged", "three_figures"}
        By default the result is the exact limit of the iteration. "three_figures" follows the standard's printed
        examples and stops once three significant figures of x* and s* repeat, so it depends a little on the unit and
        the offset.

    Returns
    -------
    Estimate
        When so many values are tied that s* shrinks without end, the scale is 0.0 and the location is the tied value,
        under either rule.

    References
    ----------
    ISO 13528:2022, C.3.1 (the clause number is from memory).

    Examples
    --------
    The 100 is clipped to 10.87 + 1.5 × 2.90 = 15.22. The six values then have a mean of 10.87 and an SD of 2.558,
    and 1.134 × 2.558 is 2.90 again.

    >>> found = algorithm_a([8, 9, 10, 11, 12, 100])
    >>> round(found.location, 2), round(found.scale, 2)
    (10.87, 2.9)
    """
    if stop not in ("converged", "three_figures"):
        raise ValueError(f'stop must be "converged" or "three_figures", not {stop!r}')
    runs = prepare(values)
    _tie_majority(runs)
    location, scale = _limit(runs)
    if stop == "three_figures":
        rows = np.flatnonzero(scale > 0)
        location[rows], scale[rows], _ = iterate_to_three_figures(runs, rows)
    return runs.estimate(location, scale)


def _tie_majority(runs: Runs) -> None:
    """Where most values equal the median but for rounding, make them equal, or s* would measure the rounding."""
    noise = runs.noise[:, None]
    tied = (runs.values >= -noise) & (runs.values <= noise)
    tied &= (2 * count_true(tied) > runs.count)[:, None]
    runs.values[tied] = 0.0


def _limit(runs: Runs) -> tuple[Floats, Floats]:
    """Solve for the fixed point, which is Huber's Proposal 2 (Huber and Ronchetti, Robust Statistics, chapter 6).

    Of p values let L be clipped from below and U from above, and let the other m have the mean a and the sum of squared
    deviations Q. With t = (U − L) / m, the two steps of Algorithm A change nothing when

        x* = a + 1.5 t s*    and    s*² = Q / ((p − 1) / 1.134² − 1.5² (L + U + m t²)).

    So it remains to find L and U. Begin with none, solve, clip whatever lies outside x* ± 1.5 s*, and solve again.
    Differentiating the two equations shows that each such step moves both ends of the window inwards and keeps the
    denominator positive. No value ever returns, so the search ends by itself, usually within ten steps. If only ties
    remain then Q = 0: s* has collapsed.
    """
    location, scale = np.zeros(len(runs.count)), np.zeros(len(runs.count))
    rows = np.flatnonzero(runs.count > 1)
    count = runs.count[rows]
    below, above = np.zeros_like(rows), np.zeros_like(rows)  # L and U

    # Missing and clipped values are set to zero. That is the median, which adds nothing to a sum and is inside every
    # window. The sums are taken afresh each time, so a wild outlier leaves no rounding error behind.
    values = runs.values[rows]
    values[np.isnan(values)] = 0.0
    while rows.size:
        inside = count - below - above
        tilt = (above - below) / inside
        total = np.einsum("ij->i", values)
        squares = np.einsum("ij,ij->i", values, values) - total**2 / inside
        s = np.sqrt(squares / ((count - 1) / SD_FACTOR**2 - CLIP**2 * (below + above + inside * tilt**2)))
        x = total / inside + CLIP * tilt * s
        location[rows], scale[rows] = x, s

        too_low, too_high = values < (x - CLIP * s)[:, None], values > (x + CLIP * s)[:, None]
        values[too_low | too_high] = 0.0
        below += count_true(too_low)
        above += count_true(too_high)

        # A finished run only repeats its answer, which costs less than copying the others until half are finished.
        going = count - below - above < inside
        if 2 * np.count_nonzero(going) <= len(rows):
            rows, count, below, above, values = rows[going], count[going], below[going], above[going], values[going]
    return location, scale


def iterate_to_three_figures(runs: Runs, rows: Indices) -> tuple[Floats, Floats, Indices]:
    """x*, s* and the number of steps under the standard's own rule, for the given runs, whose s* must not collapse."""
    values, centre, unit = runs.values[rows], runs.centre[rows], runs.unit[rows]
    x, s = (start[rows] for start in median_and_made(runs))
    s = np.where(s > 0, s, np.nanstd(values, axis=-1, ddof=1))
    steps = np.zeros_like(rows)
    shown = np.full((2, len(rows)), np.nan)  # the starting values are no step, so the first step repeats nothing
    going = np.arange(len(rows))
    while going.size:
        old_x, old_s = x[going], s[going]
        clipped = np.clip(values[going], (old_x - CLIP * old_s)[:, None], (old_x + CLIP * old_s)[:, None])
        x[going] = new_x = np.nanmean(clipped, axis=-1)
        s[going] = new_s = SD_FACTOR * np.nanstd(clipped, axis=-1, ddof=1)
        steps[going] += 1

        figures = _three_figures(np.array([new_x + centre[going], new_s]), unit[going])
        repeated = (figures == shown[:, going]).all(axis=0)
        shown[:, going] = figures
        # An x* of zero has no significant figures, and its rounding errors need never repeat.
        settled = np.abs(new_x - old_x) + np.abs(new_s - old_s) <= 1e-13 * new_s
        going = going[~(repeated | settled)]
    return x, s, steps


def _three_figures(figures: Floats, unit: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.array([[float(f"{figure:.2e}") for figure in row] for row in (figures * unit).tolist()])
