"""The two designs' outlier rules. Each takes the values that should agree, and is applied once."""

from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean, median

from scoring.display import format_number, format_score
from scoring.limits import exceeds
from scoring.precision import critical
from scoring.studies.effects import sd
from scoring.studies.values import Changes, Value, numbers

MAD_TO_SD = 1.483


def by_modified_z(values: Sequence[Value], limit: float, changes: Changes) -> list[Value]:
    """Equation 2 of the EN 16913 validation. With a MAD of zero nothing is dropped."""
    centre = median(numbers(values))
    scale = MAD_TO_SD * median(abs(each.value - centre) for each in values)
    if not exceeds(scale, 0.0, abs(centre)):
        return list(values)
    kept = []
    for each in values:
        if exceeds(abs(each.value - centre), limit * scale, (1 + limit) * abs(centre)):
            score = format_score((each.value - centre) / scale, (limit,))
            changes.drop(each, "outlier", f"Its modified z is {score}, beyond ±{format_number(limit)}.")
        else:
            kept.append(each)
    return kept


@lru_cache(maxsize=256)
def _grubbs_limit(n: int, significance: float) -> float:
    return float(critical.grubbs(n, significance))


def by_grubbs(values: Sequence[Value], significance: float, changes: Changes) -> list[Value]:
    """WG 14, equation 3: two-sided, and never a second time."""
    found = numbers(values)
    if len(found) < 3 or not exceeds(max(found), min(found)):
        return list(values)
    mean = fmean(found)
    worst = max(values, key=lambda each: abs(each.value - mean))
    statistic, limit = abs(worst.value - mean) / sd(found), _grubbs_limit(len(found), significance)
    if statistic <= limit:
        return list(values)
    level = f"{len(found)} values at {format_number(100 * significance)} %"
    changes.drop(worst, "outlier", f"Grubbs' statistic is {statistic:.3f}, above {limit:.3f} for {level}.")
    return [each for each in values if each is not worst]
