"""Compares techniques or filter types by their daily means (WG 14, 4.5)."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations
from math import sqrt
from statistics import fmean

from scipy import special

from scoring.limits import exceeds
from scoring.studies.effects import sd, student
from scoring.studies.fits import line
from scoring.studies.values import Record, Value, daily_means, grouped, merged, unknown

_TEST = ("t", "critical", "p_value", "significant")
_LINE = ("slope", "intercept", "r_squared")


def compare(values: Sequence[Value], factor: str, significance: float) -> list[Record]:
    """Each pair of the named levels of `factor`, over all sites and at each."""
    groups = grouped(values, lambda v: getattr(v, factor))
    means = {name: daily_means(own) for name, own in groups.items() if name}
    found = []
    for first, second in combinations(means, 2):
        points: list[Record] = [
            {"site": site, "day": day, "first": x, "second": means[second][site, day]}
            for (site, day), x in means[first].items()
            if (site, day) in means[second]
        ]
        sites = [
            {"site": site} | _of_points(own, significance) for site, own in grouped(points, lambda p: p["site"]).items()
        ]
        names = {"factor": factor, "first": first, "second": second}
        found.append(names | _of_points(points, significance) | {"sites": sites, "points": points})
    return found


def _of_points(points: Sequence[Record], significance: float) -> Record:
    return paired([p["first"] for p in points], [p["second"] for p in points], significance)


def paired(first: Sequence[float], second: Sequence[float], significance: float) -> Record:
    """A two-sided paired t-test of second − first, and the regression of second on first."""
    n = len(first)
    if n < 2:
        return {"n": n} | unknown("A comparison needs two days with both.", "mean_difference", *_TEST, *_LINE)
    differences = [y - x for x, y in zip(first, second, strict=True)]
    mean = fmean(differences)
    if exceeds(max(differences), min(differences), 2 * max(map(abs, (*first, *second)))):
        t, limit = mean * sqrt(n) / sd(differences), student(1 - significance, n - 1, sides=2)
        p_value = float(2 * special.stdtr(n - 1, -abs(t)))
        test: Record = {"t": t, "critical": limit, "p_value": p_value, "significant": abs(t) > limit}
    else:
        test = unknown("The differences do not vary, so they cannot be tested.", *_TEST)
    found = line(first, second)
    if found is None or found.r_squared is None:
        fit = unknown("The daily means do not vary, so no line can be fitted.", *_LINE)
    else:
        fit = asdict(found)
    return merged({"n": n, "mean_difference": mean}, test, fit)
