"""How far a chart's scale goes, so that one blunder does not flatten the other results."""

from collections.abc import Iterable, Sequence
from math import inf
from statistics import median
from typing import NamedTuple

MOST_REACH = 7  # standard deviations: well past the action limit at 3, which still keeps a clear distance from X
MADE_FACTOR = 1.483  # makes a standard deviation of the median absolute deviation
WILD = 100  # times the size of the other results: such a one may have inflated a σpt that is not robust
PADDING = 0.08  # of a scale's length, at each end


class Window(NamedTuple):
    """The stretch of a scale. A value outside it is drawn as an arrowhead on its edge."""

    low: float = -inf
    high: float = inf

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)


def robust_spread(values: Sequence[float]) -> float:
    centre = median(values)
    return MADE_FACTOR * median(abs(value - centre) for value in values)


def usual_window(values: Sequence[float], unit: float) -> Window:
    """Where results lie that are no blunders. `unit` is the distance at which a score is 1, or else zero."""
    centre, spread = median(values), robust_spread(values)
    size, scale = max(abs(centre), spread), max(spread, unit)
    if size and any(abs(value - centre) > WILD * size for value in values):
        scale = min(scale, size)
    scale = scale or size
    if not scale:
        return Window()
    return Window(centre - MOST_REACH * scale, centre + MOST_REACH * scale)


def around(values: Iterable[float]) -> Window:
    """A little wider than the values."""
    ordered = sorted(values)
    low, high = ordered[0], ordered[-1]
    padding = PADDING * (high - low or abs(high) or 1)
    return Window(low - padding, high + padding)
