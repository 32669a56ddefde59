"""The estimators word for word from their definitions: slow, exact where possible, sharing nothing with `scoring`."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, product
from statistics import mean, median, quantiles

import numpy as np
from scipy.stats import norm


def decimals(values) -> list[Fraction]:
    """The values that are present, as the decimals that they print as."""
    return [Fraction(str(value)) for value in values if not math.isnan(value)]


def median_made(values: list[Fraction]) -> tuple[float, float]:
    middle = median(values)
    return float(middle), 1.483 * float(median(abs(value - middle) for value in values))


def niqr(values: list[Fraction]) -> float:
    first, _, third = quantiles(values, n=4, method="inclusive")
    return 0.7413 * float(third - first)


def algorithm_a(values: list[Fraction]) -> tuple[float, float]:
    middle = median(values)
    centred = np.array([float(value - middle) for value in values])
    if not centred.any():
        return float(middle), 0.0
    x, s = 0.0, median_made(values)[1] or centred.std(ddof=1)
    nearest = np.abs(centred[centred != 0]).min()
    while s > 1e-9 * nearest:
        clipped = centred.clip(x - 1.5 * s, x + 1.5 * s)
        old_x, old_s = x, s
        x, s = clipped.mean(), 1.134 * clipped.std(ddof=1)
        if abs(x - old_x) + abs(s - old_s) < 1e-14 * s:
            return float(middle) + x, s
    return float(middle), 0.0


def qn(values: list[Fraction]) -> float:
    p = len(values)
    h = p // 2 + 1
    difference = sorted(abs(a - b) for a, b in combinations(values, 2))[h * (h - 1) // 2 - 1]
    if p <= 12:
        b = [0.399356, 0.99365, 0.51321, 0.84401, 0.6122, 0.85877, 0.66993, 0.87344, 0.72014, 0.88906, 0.75743][p - 2]
    elif p % 2:
        b = p / (p + 1.60188 - 2.1284 / p - 5.172 / p**2)
    else:
        b = p / (p + 3.67561 + 1.9654 / p + 6.987 / p**2 - 77 / p**3)
    return 2.21914 * b * float(difference)


def q_method(labs: list[list[Fraction]]) -> float:
    p = len(labs)
    jumps = Counter()
    for one, other in combinations(labs, 2):
        for a, b in product(one, other):
            jumps[abs(a - b)] += Fraction(2, p * (p - 1) * len(one) * len(other))
    h = h0 = jumps.pop(0, Fraction(0))
    g = [(Fraction(0), Fraction(0))]
    for difference in sorted(jumps):
        g.append((difference, h + jumps[difference] / 2))
        h += jumps[difference]
    target = (1 + 3 * h0) / 4
    for (d1, g1), (d2, g2) in pairwise(g):
        if g1 <= target <= g2:
            quartile = d1 + (d2 - d1) * (target - g1) / (g2 - g1)
            return float(quartile) / (math.sqrt(2) * norm.ppf(0.625 + 0.375 * float(h0)))
    return 0.0


def psi(q: Fraction) -> Fraction:
    size = max(Fraction(0), min(abs(q), Fraction(3, 2), Fraction(9, 2) - abs(q)))
    return size if q > 0 else -size


def q_hampel(labs: list[list[Fraction]]) -> tuple[float, float]:
    means = [mean(lab) for lab in labs]
    middle, s = median(means), Fraction(q_method(labs))
    if s == 0:
        return float(middle), 0.0
    nodes = sorted({middle} | {y + Fraction(k, 2) * s for y in means for k in (-9, -6, -3, 3, 6, 9)})
    points = [(x, sum(psi((y - x) / s) for y in means)) for x in nodes]
    roots = {x for x, total in points if total == 0}
    roots |= {x1 - f1 * (x2 - x1) / (f2 - f1) for (x1, f1), (x2, f2) in pairwise(points) if f1 * f2 < 0}
    distance = min(abs(root - middle) for root in roots)
    nearest = [root for root in roots if abs(root - middle) == distance]
    return float(nearest[0] if len(nearest) == 1 else middle), float(s)
