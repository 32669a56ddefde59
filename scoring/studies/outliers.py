"""The two designs' outlier rules. Each takes the values that should agree, and is applied once."""

from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean, median

from scoring.limits import exceeds
from scoring.precision import critical
from scoring.statements import Statement
from scoring.studies.effects import sd
from scoring.studies.values import Changes, Value, numbers

MAD_TO_SD = 1.483  # for a normal distribution
FEWEST_FOR_GRUBBS = 3  # two values are always equally far from their mean


def by_modified_z(values: Sequence[Value], limit: float, changes: Changes) -> list[Value]:
    """Drops the values whose modified z, (x − median) / (1.483 MAD), is beyond ±limit.

    Parameters
    ----------
    values : sequence of Value
        The punches of one filter; at least one.
    limit : float
        The source takes 3.5. A value on the limit is kept.
    changes : Changes
        Gets each dropped value.

    Returns
    -------
    list of Value
        Those that are kept. With a MAD of zero, all are.

    References
    ----------
    EN 16913 validation, equation 2.

    Examples
    --------
    The median is 10 and the MAD is 1, so 20 has a modified z of 10 / 1.483.

    >>> changes = Changes()
    >>> kept = by_modified_z([Value("A", x) for x in (9, 9, 10, 11, 20)], 3.5, changes)
    >>> [each.value for each in kept]
    [9, 9, 10, 11]
    >>> changes.entries[0]["reason"]
    'Its modified z is 6.74, beyond ±3.5.'
    """
    centre = median(numbers(values))
    scale = MAD_TO_SD * median(abs(each.value - centre) for each in values)
    if not exceeds(scale, 0.0, abs(centre)):
        return list(values)
    kept = []
    for each in values:
        if exceeds(abs(each.value - centre), limit * scale, (1 + limit) * abs(centre)):
            score = (each.value - centre) / scale
            changes.drop(each, "outlier", Statement("modified_z", {"score": score, "limit": limit}))
        else:
            kept.append(each)
    return kept


@lru_cache(maxsize=256)
def _grubbs_limit(n: int, significance: float) -> float:
    return float(critical.grubbs(n, significance))


def by_grubbs(values: Sequence[Value], significance: float, changes: Changes) -> list[Value]:
    """Drops the value farthest from the mean, if Grubbs' two-sided test finds it. There is never a second test.

    Parameters
    ----------
    values : sequence of Value
        The values of one site and day. Fewer than three are not tested.
    significance : float
        The level of the test. The source takes 0.01.
    changes : Changes
        Gets the dropped value.

    Returns
    -------
    list of Value
        Those that are kept.

    References
    ----------
    WG 14, equation 3. The critical values are those of ISO 5725-2, Table 5.

    Examples
    --------
    The mean is 11 and the SD is 2, so 14 has a statistic of 1.5. The table gives 1.496 for four values at 1 %.

    >>> changes = Changes()
    >>> kept = by_grubbs([Value("A", x) for x in (10, 10, 10, 14)], 0.01, changes)
    >>> [each.value for each in kept]
    [10, 10, 10]
    >>> changes.entries[0]["reason"]
    "Grubbs' statistic is 1.500, above 1.496 for 4 values at 1 %."
    """
    found = numbers(values)
    if len(found) < FEWEST_FOR_GRUBBS or not exceeds(max(found), min(found)):
        return list(values)
    mean = fmean(found)
    worst = max(values, key=lambda each: abs(each.value - mean))
    statistic = abs(worst.value - mean) / sd(found)
    limit = _grubbs_limit(len(found), significance)
    if statistic <= limit:
        return list(values)
    test = {"statistic": statistic, "critical": limit, "n": len(found), "significance": significance}
    changes.drop(worst, "outlier", Statement("grubbs", test))
    return [each for each in values if each is not worst]
