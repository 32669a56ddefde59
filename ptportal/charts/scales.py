"""How far a chart's scale goes, so that one blunder does not flatten the other results."""

from collections.abc import Iterable, Sequence
from math import inf
from statistics import median
from typing import NamedTuple

MOST_REACH = 7  # standard deviations: well past the action limit at 3, which still keeps a clear distance from X
MADE_FACTOR = 1.483  # makes a standard deviation of the median absolute deviation
WILD = 100  # times the size of the other results: such a one may have inflated a σpt that is not robust
# More results than two, and than a tenth, on one side are no blunders but a group, such as another method's.
MOST_STRAYS, STRAY_SHARE = 2, 0.1
GROUP_MARGIN = 3  # standard deviations beyond such a group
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
    tame = sorted(value for value in values if not size or abs(value - centre) <= WILD * size)
    if len(tame) < len(values):
        scale = min(scale, size)
    scale = scale or size
    if not scale:
        return Window()
    strays = min(max(MOST_STRAYS, int(STRAY_SHARE * len(tame))), (len(tame) - 1) // 2)
    low = min(centre - MOST_REACH * scale, tame[strays] - GROUP_MARGIN * scale)
    high = max(centre + MOST_REACH * scale, tame[-1 - strays] + GROUP_MARGIN * scale)
    return Window(low, high)


def around(values: Iterable[float]) -> Window:
    """A little wider than the values."""
    ordered = sorted(values)
    low, high = ordered[0], ordered[-1]
    padding = PADDING * (high - low or abs(high) or 1)
    return Window(low - padding, high + padding)
