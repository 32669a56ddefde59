"""The absolute differences between labs' values in one run, counted and searched without ever being listed.

Among ascending values, those that exceed one value by at most d follow it in an unbroken stretch. So one binary search
for each value describes all differences up to d, in O(n log n) time and O(n) memory.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scoring.robust.runs import ROUNDING, Floats, Indices, Runs

# Differences are also equal when they agree to this share of their own size. That catches rounding errors that the
# values inherited from larger numbers, as in kelvin turned into degrees Celsius.
SAME_DIFFERENCE = 1e-10

# The share of its size to which a difference is narrowed down before it is looked up.
BRACKET = 1e-13


class Jump(NamedTuple):
    """A difference that occurs, and the distance within which others are equal to it."""

    size: float
    noise: float


class Differences:
    """The differences between ascending values, one from each lab. Every pair of labs has a weight of 1."""

    def __init__(self, values: Floats, noise: Floats, labs: int) -> None:
        self.values = values
        self.noise = noise  # the rounding error that each value may carry
        self.total = labs * (labs - 1) // 2
        self._tie_ends = self._ends(noise)
        self.tied = self._weight(self._tie_ends)  # the weight of the differences that are zero
        self.all_tied = self._first_beyond(self._tie_ends) is None

    def reaching(self, weight: float) -> Jump:
        """The smallest difference up to which there is this much weight, which must be more than that of the ties."""
        # Bisect the logarithm, so that a wild outlier costs a step or two and not hundreds.
        low, high = float(self.noise.min()), 2 * float(self.values[-1] - self.values[0])
        while high - low > BRACKET * high:
            middle = math.sqrt(low * high)
            if self._weight(self._ends(middle)) < weight:
                low = middle
            else:
                high = middle
        jump = self._first_beyond(self._ends_beyond_ties(low))
        assert jump is not None
        return jump

    def weight_at_middle(self, jump: Jump) -> float:
        """The mean of the weight up to a jump and the weight just before it."""
        return (self._weight(self._ends_before(jump)) + self._weight(self._ends_after(jump))) / 2

    def after(self, jump: Jump) -> Jump | None:
        """The next larger difference, if there is one."""
        return self._first_beyond(self._ends_after(jump))

    def before(self, jump: Jump) -> Jump | None:
        """The next smaller difference, if there is one above zero."""
        upper = self._partners(self._ends_before(jump) - 1, step=-1)
        lower = np.flatnonzero(upper >= self._tie_ends)
        return self._jump(lower, upper[lower], largest=True)

    def _ends(self, reach: float | Floats) -> Indices:
        """For each value, the position of the first that exceeds it by more than `reach`."""
        return self.values.searchsorted(self.values + reach, side="right")

    def _ends_beyond_ties(self, reach: float | Floats) -> Indices:
        return np.maximum(self._ends(reach), self._tie_ends)

    def _ends_before(self, jump: Jump) -> Indices:
        return self._ends_beyond_ties(jump.size - np.maximum(self.noise, jump.noise))

    def _ends_after(self, jump: Jump) -> Indices:
        return self._ends(jump.size + np.maximum(self.noise, jump.noise))

    def _first_beyond(self, ends: Indices) -> Jump | None:
        upper = self._partners(ends, step=1)
        lower = np.flatnonzero(upper < len(self.values))
        return self._jump(lower, upper[lower], largest=False)

    def _jump(self, lower: Indices, upper: Indices, *, largest: bool) -> Jump | None:
        if not lower.size:
            return None
        sizes = self.values[upper] - self.values[lower]
        best = sizes.argmax() if largest else sizes.argmin()
        size = float(sizes[best])
        return Jump(size, max(float(self.noise[lower[best]]), SAME_DIFFERENCE * size))

    def _weight(self, ends: Indices) -> float:
        """The weight of the pairs that each value forms with those after it and before its end."""
        return int(ends.sum()) - self.total - len(ends)

    def _partners(self, positions: Indices, step: int) -> Indices:
        """For each value, the first position from the given one, in the direction of `step`, that is another lab's."""
        return positions


class ReplicateDifferences(Differences):
    """The same for several values from a lab. They form no pairs among themselves, and share the lab's weight."""

    def __init__(self, values: Floats, noise: Floats, lab: Indices) -> None:
        n = len(values)
        replicates = np.bincount(lab)
        self._lab = lab
        self._share = 1 / replicates[lab]
        self._share_before = np.concatenate([[0.0], np.cumsum(self._share)])
        # Ordered by lab and then by position, so that one search counts a lab's own values before any position.
        self._lab_start = lab * n
        self._by_lab = np.sort(self._lab_start + np.arange(n))
        self._own_so_far = self._by_lab.searchsorted(self._lab_start + np.arange(n), side="right")
        # Where each unbroken stretch of one lab's values begins, and where the last one ends.
        self._stretches = np.flatnonzero(np.diff(lab, prepend=-1, append=-1))
        super().__init__(values, noise, labs=int(np.count_nonzero(replicates)))

    def _weight(self, ends: Indices) -> float:
        everyone = self._share_before[ends] - self._share_before[1:]
        own = (self._by_lab.searchsorted(self._lab_start + ends) - self._own_so_far) * self._share
        return float((self._share * (everyone - own)).sum())

    def _partners(self, positions: Indices, step: int) -> Indices:
        within = np.minimum(positions, len(self._lab) - 1)
        stretch = self._stretches.searchsorted(within, side="right")
        past_stretch = self._stretches[stretch] if step > 0 else self._stretches[stretch - 1] - 1
        return np.where(self._lab[within] == self._lab, past_stretch, positions)


def differences_by_run(runs: Runs) -> Iterator[tuple[int, Differences]]:
    """The row and the differences of each run that has two labs or more."""
    for row in np.flatnonzero(runs.count > 1).tolist():
        run = runs.values[row]
        present = ~np.isnan(run)
        values = run[present]
        noise = np.maximum(ROUNDING * np.abs(values + runs.centre[row]), runs.noise[row])
        if run.ndim == 1:
            yield row, Differences(values, noise, labs=len(values))
        else:
            order = values.argsort()
            yield row, ReplicateDifferences(values[order], noise[order], lab=np.nonzero(present)[0][order])
