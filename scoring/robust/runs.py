"""Check the estimators' input, and bring it to a form in which neither its offset nor its unit costs accuracy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scoring.robust.estimate import Estimate, PerRun

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Values that agree to this share of their size are tied. It covers the rounding in a mean and a unit conversion, and
# still tells apart any two decimals of 14 significant figures.
ROUNDING = 8 * float(np.finfo(np.float64).eps)

# A value further out than this many working units counts as lying here, so that sums of squares cannot overflow.
FARTHEST = 1e140


@dataclass(frozen=True)
class Runs:
    """Runs in working units: a value as given is (working value + centre) × unit."""

    values: Floats  # runs × labs, each run ascending with NaN last; or runs × labs × replicates, each lab likewise
    count: Indices  # labs with a value
    centre: Floats  # a middle value, not the mean of two, so that ties with it become exact zeros
    unit: Floats  # a power of two, which divides without rounding
    noise: Floats  # the rounding error that a value of the run's usual size may carry
    single: bool  # given as one run

    def scales(self, scale: Floats) -> PerRun:
        """Turn a scale for each run into the caller's unit and shape."""
        return self._as_given(np.where(self.count > 1, scale, np.nan))

    def estimate(self, location: Floats, scale: Floats) -> Estimate:
        return Estimate(self._as_given(location + self.centre), self.scales(scale))

    def _as_given(self, figures: Floats) -> PerRun:
        with np.errstate(over="ignore", under="ignore"):
            figures = figures * self.unit
        return float(figures[0]) if self.single else figures


def prepare(values: ArrayLike, *, replicates: bool = False) -> Runs:
    given = _checked(values, replicates)
    ordered = np.sort(np.atleast_2d(given), axis=-1)
    if 0 in ordered.shape[1:]:
        ordered = np.full((len(ordered), 1), np.nan)

    # Each lab has one say in the centre and the unit, however many replicates it has.
    labs = ordered if ordered.ndim == 2 else np.sort(_middle(ordered, _count(ordered)), axis=-1)
    count = _count(labs)
    size = _usual_size(labs, count)
    unit = np.ldexp(0.5, np.frexp(size)[1])
    centre = _middle(labs, count) / unit

    by_run = (-1,) + (1,) * (ordered.ndim - 1)
    with np.errstate(over="ignore", under="ignore"):
        ordered /= unit.reshape(by_run)
    ordered -= centre.reshape(by_run)
    np.clip(ordered, -FARTHEST, FARTHEST, out=ordered)
    return Runs(ordered, count, centre, unit, ROUNDING * (size / unit), single=given.ndim == 1)


def pick(rows: Floats, index: Indices) -> Floats:
    """One entry of each row. A row without values is NaN throughout, so its index of −1 picks NaN."""
    return np.take_along_axis(rows, index[..., None], axis=-1)[..., 0]


def count_true(flags: NDArray[np.bool_]) -> Indices:
    """How many are set in each row. Adding in 32 bits is about twice as fast as np.count_nonzero along an axis."""
    return flags.view(np.uint8).sum(axis=-1, dtype=np.uint32).astype(np.intp)


def _checked(values: ArrayLike, replicates: bool) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    array = np.asarray(values, dtype=np.float64, order="C")
    if not 1 <= array.ndim <= (3 if replicates else 2):
        shapes = "one run, runs × labs or runs × labs × replicates" if replicates else "one run or runs × labs"
        raise ValueError(f"values must be {shapes}, not an array of shape {array.shape}")
    if np.isinf(array).any():
        raise ValueError("values must not be infinite; use NaN for what is missing")
    return array


def _count(rows: Floats) -> Indices:
    return rows.shape[-1] - count_true(np.isnan(rows))


def _middle(ordered: Floats, count: Indices) -> Floats:
    """The middle value; of two, the one nearer zero, because subtracting a wild one would wipe out the others."""
    lower, upper = pick(ordered, (count - 1) // 2), pick(ordered, count // 2)
    return np.where(np.abs(upper) < np.abs(lower), upper, lower)


def _usual_size(labs: Floats, count: Indices) -> Floats:
    """The lower median of the sizes other than zero, which a wild outlier cannot move; 1 if there are none."""
    size = _middle(labs, count)
    rows = np.flatnonzero(labs[:, 0] <= 0)  # the others are in order of size already
    sizes = labs[rows]
    np.abs(sizes, out=sizes)
    sizes.sort(axis=-1)
    size[rows] = pick(sizes, (count_true(sizes == 0) + count[rows] - 1) // 2)
    return np.where(size > 0, size, 1.0)
