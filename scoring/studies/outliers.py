"""The two designs' outlier rules. Each takes the values that should agree, and is applied once."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from math import sqrt
from statistics import fmean, median

from scoring.limits import exceeds
from scoring.precision import critical
from scoring.statements import Statement
from scoring.studies.effects import sd
from scoring.studies.values import Changes, Value, numbers

MAD_TO_SD = 1.483  # for a normal distribution
COARSEST_STEP = 1e30  # so that its square is finite, even for a zero that was typed as "0e300"
# A slipped decimal point must not hide behind coarse rounding, as in 20, 20 and 2. Both thresholds are ours.
GROSS_FACTOR = 2
GROSS_STEPS = 10
FEWEST_FOR_GRUBBS = 3  # two values are always equally far from their mean


def by_modified_z(values: Sequence[Value], limit: float, changes: Changes) -> list[Value]:
    """Drops the values whose modified z, (x − median) / (1.483 MAD), is beyond ±limit.

    Parameters
    ----------
    values : sequence of Value
        The punches of one filter; at least one.
    limit : float
        The EN 16913 validation takes 3.5. A value on the limit is kept.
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

    Where the other values tie, the statistic is at its maximum however close the last one is. So their variance is
    taken to be at least that of their rounding, step²/12, unless the last value is off by a factor of two and by ten
    steps. A value without a `step` counts as rounded to its last decimal, and to at least one.

    Parameters
    ----------
    values : sequence of Value
        The values of one site and day. Fewer than three are not tested.
    significance : float
        The level of the test. WG 14 takes 0.01.
    changes : Changes
        Gets the dropped value.

    Returns
    -------
    list of Value
        Those that are kept.

    References
    ----------
    WG 14, equation 3. The critical values are those of ISO 5725-2, Table 5. The allowance for rounding is ours.

    Examples
    --------
    The mean is 11 and the SD is 2, so 14 has a statistic of 1.5. The table gives 1.496 for four values at 1 %.

    >>> changes = Changes()
    >>> kept = by_grubbs([Value("A", x) for x in (10, 10, 10, 14)], 0.01, changes)
    >>> [each.value for each in kept]
    [10, 10, 10]
    >>> changes.entries[0]["reason"]
    "Grubbs' statistic is 1.500, above 1.496 for 4 values at 1 %."
    >>> [len(by_grubbs([Value("A", x) for x in (20.1, 20.1, third)], 0.01, changes)) for third in (20.2, 30.2)]
    [3, 2]
    """
    found = numbers(values)
    if len(found) < FEWEST_FOR_GRUBBS or not exceeds(max(found), min(found)):
        return list(values)
    mean = fmean(found)
    worst = max(values, key=lambda each: abs(each.value - mean))
    statistic = abs(worst.value - mean) / sd(found)
    limit = _grubbs_limit(len(found), significance)
    others = [each for each in values if each is not worst]
    if statistic <= limit:
        return list(values)
    if _with_rounding(worst, others) <= limit and not _is_gross(worst, others):
        return list(values)
    test = {"statistic": statistic, "critical": limit, "n": len(found), "significance": significance}
    changes.drop(worst, "outlier", Statement("grubbs", test))
    return others


def _with_rounding(worst: Value, others: Sequence[Value]) -> float:
    """Grubbs' statistic, if the other values scatter at least as much as their rounding hides (GUM, F.2.2.1)."""
    n = len(others) + 1
    variance = max(sd(numbers(others)) ** 2, fmean(_step(each) ** 2 for each in others) / 12)
    distance = abs(worst.value - fmean(numbers(others)))
    squares = (n - 2) * variance + distance**2 * (n - 1) / n
    return distance * (n - 1) / n / sqrt(squares / (n - 1))


def _is_gross(worst: Value, others: Sequence[Value]) -> bool:
    """Whether it differs from the others' mean by `GROSS_FACTOR` and by `GROSS_STEPS`, or more."""
    centre = fmean(numbers(others))
    larger = max(abs(worst.value), abs(centre))
    needed = max(larger - larger / GROSS_FACTOR, GROSS_STEPS * max(map(_step, others)))
    return not exceeds(needed, abs(worst.value - centre), larger)


def _step(value: Value) -> float:
    if value.step is not None:
        return value.step
    return min(0.1, last_digit(f"{value.value:.12g}"))  # twelve digits leave out the noise of binary arithmetic


def last_digit(number: str) -> float:
    """What the last digit of a typed number is worth: 0.01 for "20.10"."""
    return min(float(f"1e{Decimal(number).as_tuple().exponent}"), COARSEST_STEP)
