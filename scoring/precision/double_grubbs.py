"""The distribution of the double Grubbs ratio for normal values, by numerical integration.

The usual closed approximation misses the table of ISO 5725-2 in the third decimal, and both end at 40 labs.

Set two of the p values apart. The other m = p − 2 have a sum of squares S², and the largest of them lies T × S above
their mean. The pair adds (q S)² to the sum of squares, so the ratio is R = 1 / (1 + q²), and P(R < r) = r^((m−1)/2).
The pair's direction θ is uniform, and the pair are the two largest when T < q K cos θ, with K² = 1 + 1/m and θ from
arccos(√(1/2 + 1/m) / K) to π/2, on either side. As q, θ and T are independent,

    P(ratio of the two largest < r) = p (p − 1) / 2 × r^((m−1)/2) × P(the pair are the two largest | R < r).
"""

import math
from functools import cache, lru_cache

import numpy as np

from scoring.robust.runs import Floats

MOST_LABS = 2000  # the work grows with p, and a test of two labs says little among more
GRID = np.linspace(0, 1, 1001)
STRIDE = 25  # T's distribution is kept for every 25th m, so that no p starts from the beginning again
NODES = 24

# Values of T, and the probability that T is below each.
Distribution = tuple[Floats, Floats]


@cache
def quantile(p: int, probability: float) -> float:
    """The ratio that the two largest of p values fall below with this small probability."""
    if not 4 <= p <= MOST_LABS:
        return math.nan
    m = p - 2
    largest = _largest_deviation(m)
    depths, depth_weights, shares, share_weights = _quadrature()
    stretch = math.sqrt(1 + 1 / m)  # K
    width = math.asin(math.sqrt(0.5 + 1 / m) / stretch)  # of the range of θ
    reach = stretch * np.sin(width * shares)

    def log_excess(log_tail: float) -> float:
        """The logarithm of the probability over the wanted one, at log_tail = log P(R < r)."""
        q = np.sqrt(np.expm1(2 * (depths - log_tail) / (m - 1)))
        are_largest = depth_weights @ np.interp(np.outer(q, reach), *largest) @ share_weights * width / math.pi
        return log_tail + math.log(math.comb(p, 2) * are_largest / probability)

    # That is nearly a straight line with a slope of one, so the secant method needs about five steps.
    log_tail, slope = math.log(probability / math.comb(p, 2)), 1.0
    excess = log_excess(log_tail)
    while abs(excess) > 1e-9:
        step, before = -excess / slope, excess
        log_tail += step
        excess = log_excess(log_tail)
        slope = (excess - before) / step
    return math.exp(2 * log_tail / (m - 1))


@cache
def _quadrature() -> tuple[Floats, Floats, Floats, Floats]:
    """Gauss's nodes and weights for an exponential variable, and for one that is uniform from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    return *np.polynomial.laguerre.laggauss(NODES), (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=2 * STRIDE)
def _largest_deviation(m: int) -> Distribution:
    """The distribution of T for m values."""
    if m == 2:
        return np.full(2, math.sqrt(0.5)), np.array([0.0, 1.0])
    if m == 3:
        return math.sqrt(2 / 3) * np.sin(math.pi / 6 + math.pi / 3 * GRID), GRID
    return _one_more(_largest_deviation(m - 1), m) if m % STRIDE else _kept(m)


@cache
def _kept(m: int) -> Distribution:
    start = max(m - STRIDE, 3)
    distribution = _largest_deviation(start)
    for count in range(start + 1, m + 1):
        distribution = _one_more(distribution, count)
    return distribution


def _one_more(previous: Distribution, m: int) -> Distribution:
    """From m − 1 values to m.

    Any one of them lies c S sin ψ above the mean, with c² = (m − 1) / m and a density of ψ that goes as cos^(m−3) ψ.
    It is the largest when the T of the others is below tan ψ / c.
    """
    c = math.sqrt((m - 1) / m)
    psi = GRID * min(math.pi / 2, 9 / math.sqrt(m))  # nine standard deviations of ψ
    scale = math.exp(math.lgamma((m - 1) / 2) - math.lgamma((m - 2) / 2)) / math.sqrt(math.pi)
    cosine, sine = np.cos(psi), np.sin(psi)
    density = m * scale * cosine ** (m - 3) * np.interp(sine / (c * cosine), *previous)
    # The trapezium rule from the top down: an error in the lower tail then stays there.
    above = (np.cumsum(density[::-1])[::-1] - (density + density[-1]) / 2) * psi[1]
    return c * sine, np.maximum(1 - above, 0)
