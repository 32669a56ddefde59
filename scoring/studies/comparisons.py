"""Compares techniques or filter types by their daily means."""

from collections.abc import Sequence
from itertools import combinations
from math import sqrt
from statistics import fmean

from scipy import special

from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.effects import sd, student
from scoring.studies.fits import fitted
from scoring.studies.reasons import explain
from scoring.studies.rows import Comparison, PairedMeans, PairedTest, PairedTestAtSite
from scoring.studies.values import Value, daily_means, grouped

_TEST = ("t", "critical", "p_value", "significant")


def compare(values: Sequence[Value], factor: str, significance: float) -> list[Comparison]:
    """Compares each pair of techniques, or of filter types, on the days that have both.

    Parameters
    ----------
    values : sequence of Value
        Of one measurand. Those that leave `factor` empty take no part.
    factor : str
        "technique" or "filter_type".
    significance : float
        The level of the t-test, such as 0.01.

    Returns
    -------
    list of Comparison
        For each pair, the test of `paired` over all sites and at each. `first` is the name that sorts first.

    References
    ----------
    WG 14, 4.5.

    Examples
    --------
    ICP-MS is higher by 1 on the first day and by 3 on the second. The third day has no pair.

    >>> given = [("1", "AAS", 10), ("1", "ICP-MS", 11), ("2", "AAS", 20), ("2", "ICP-MS", 23), ("3", "AAS", 30)]
    >>> values = [Value("A", x, "North", day, technique=technique) for day, technique, x in given]
    >>> (found,) = compare(values, "technique", 0.01)
    >>> found["first"], found["second"], found["n"], found["mean_difference"]
    ('AAS', 'ICP-MS', 2, 2.0)
    """
    groups: dict[str, list[Value]] = grouped(values, lambda v: getattr(v, factor))
    means = {name: daily_means(own) for name, own in groups.items() if name}
    found: list[Comparison] = []
    for first, second in combinations(means, 2):
        points: list[PairedMeans] = [
            {"site": site, "day": day, "first": mean, "second": means[second][site, day]}
            for (site, day), mean in means[first].items()
            if (site, day) in means[second]
        ]
        by_site = grouped(points, lambda point: point["site"])
        sites: list[PairedTestAtSite] = [{"site": site, **_test(own, significance)} for site, own in by_site.items()]
        overall = _test(points, significance)
        found.append({"factor": factor, "first": first, "second": second, **overall, "sites": sites, "points": points})
    return found


def _test(points: Sequence[PairedMeans], significance: float) -> PairedTest:
    return paired([point["first"] for point in points], [point["second"] for point in points], significance)


def paired(first: Sequence[float], second: Sequence[float], significance: float) -> PairedTest:
    """A two-sided paired t-test of second − first, and the regression of second on first.

    Parameters
    ----------
    first, second : sequence of float
        Equally long, and in the same order.
    significance : float
        The level of the test, such as 0.01.

    Returns
    -------
    PairedTest

    References
    ----------
    WG 14, 4.5.

    Examples
    --------
    The differences 1, 2 and 3 have a mean of 2 and an SD of 1, so t is 2√3. A table gives 4.303 as its limit at 5 %.

    >>> found = paired([10, 20, 30], [11, 22, 33], 0.05)
    >>> round(found["t"], 3), round(found["critical"], 3), found["significant"], round(found["slope"], 3)
    (3.464, 4.303, False, 1.1)
    """
    n = len(first)
    found: PairedTest = {
        **fitted(first, second),
        "mean_difference": None,
        "t": None,
        "critical": None,
        "p_value": None,
        "significant": None,
    }
    if n < 2:
        explain(found, Statement("few_pairs"), "mean_difference", *_TEST)
        return found

    differences = [y - x for x, y in zip(first, second, strict=True)]
    mean_difference = fmean(differences)
    found["mean_difference"] = mean_difference
    largest = max(map(abs, (*first, *second)))
    if exceeds(max(differences), min(differences), 2 * largest):
        t = mean_difference * sqrt(n) / sd(differences)
        critical = student(1 - significance, n - 1, sides=2)
        p_value = float(2 * special.stdtr(n - 1, -abs(t)))
        found.update({"t": t, "critical": critical, "p_value": p_value, "significant": abs(t) > critical})
    else:
        explain(found, Statement("equal_differences"), *_TEST)
    return found
