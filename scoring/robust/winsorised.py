"""Algorithm A (ISO 13528, C.3.1): clip to x* ± 1.5 s*; x* is the mean and s* 1.134 times the SD of the result."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scoring.robust.estimate import Estimate
from scoring.robust.quantiles import median_and_made
from scoring.robust.runs import Floats, Indices, Runs, prepare

CLIP = 1.5
SD_FACTOR = 1.134


def algorithm_a(values: ArrayLike, *, stop: Literal["converged", "three_figures"] = "converged") -> Estimate:
    """The robust mean and standard deviation of Algorithm A, for one run or for runs × labs.

    By default this is the exact limit of the iteration. `stop="three_figures"` follows the standard's printed examples
    and stops once three significant figures of x* and s* repeat, so its result depends a little on unit and offset.

    When so many values are tied that s* shrinks without end, the scale is 0.0 and the location is the tied value,
    under either rule.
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
    tied &= (2 * np.count_nonzero(tied, axis=-1) > runs.count)[:, None]
    runs.values[tied] = 0.0


def _limit(runs: Runs) -> tuple[Floats, Floats]:
    """Solve for the fixed point, which is Huber's Proposal 2 (Huber and Ronchetti, Robust Statistics, chapter 6).

    Of p values let L be clipped from below and U from above, and let the other m have the mean a and the sum of squared
    deviations Q. With t = (U − L) / m, the two steps of Algorithm A change nothing when

        x* = a + 1.5 t s*    and    s*² = Q / ((p − 1) / 1.134² − 1.5² (L + U + m t²)).

    So it remains to find L and U. As s* falls from infinity, the window x* ± 1.5 s* closes from both sides and loses
    the values one by one. We follow it until the s* above is reached before the next value is lost. That takes fewer
    than 0.35 p steps, because the denominator stays positive. If only ties remain then Q = 0: s* has collapsed.
    """
    location, scale = np.zeros(len(runs.count)), np.zeros(len(runs.count))
    values = runs.values.ravel()
    sum_below, squares_below, sum_above, squares_above = _outward_sums(runs.values)

    rows = np.flatnonzero(runs.count > 1)
    count = runs.count[rows]
    low = rows * runs.values.shape[1]  # the ends of each run's window, as positions in `values`
    high = low + count - 1
    excess = np.zeros_like(low)  # U − L
    while rows.size:
        inside = high - low + 1
        tilt = excess / inside
        total = sum_below[low] + sum_above[high]
        mean = total / inside
        squares = squares_below[low] + squares_above[high] - total * mean
        s = np.sqrt(squares / ((count - 1) / SD_FACTOR**2 - CLIP**2 * (count - inside + excess * tilt)))
        location[rows], scale[rows] = mean + CLIP * tilt * s, s

        # The half-widths at which the window would lose its lowest and its highest value.
        loses_low = (mean - values[low]) / (1 - tilt)
        loses_high = (values[high] - mean) / (1 + tilt)
        from_above = loses_high > loses_low
        low += ~from_above
        high -= from_above
        excess += 2 * from_above - 1
        going = np.maximum(loses_low, loses_high) > CLIP * s
        if not going.all():
            rows, count, low, high, excess = rows[going], count[going], low[going], high[going], excess[going]
    return location, scale


def _outward_sums(values: Floats) -> list[Floats]:
    """Running sums of the values and of their squares from the median down, then from the median up, flattened.

    Sums that began at one end would carry an outlier's rounding error into every window.
    """
    below, above = np.fmin(values, 0.0), np.fmax(values, 0.0)
    sums = [below, below * below, above, above * above]
    for terms in (sums[0][:, ::-1], sums[1][:, ::-1], sums[2], sums[3]):
        np.cumsum(terms, axis=-1, out=terms)
    return [terms.ravel() for terms in sums]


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
