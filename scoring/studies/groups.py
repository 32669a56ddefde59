"""Divides a measurand's values by site type, technique, sampler and filter type."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median

from scoring.studies.effects import sd
from scoring.studies.rows import Factor, Group
from scoring.studies.values import Value, daily_means, grouped

FACTORS: tuple[Factor, ...] = ("site_type", "technique", "sampler", "filter_type")


def groups_of(values: Sequence[Value], *, samplers_of_labs: bool) -> Iterator[tuple[Group, list[Value]]]:
    """Each group with its values. A value that leaves a factor empty is in none of that factor's groups."""
    for factor in FACTORS:
        by_lab = samplers_of_labs and factor == "sampler"
        for (acronym, name), own in _divided(values, factor, by_lab).items():
            means = list(daily_means(own).values())
            group: Group = {
                "factor": factor,
                "name": name,
                "lab": acronym or None,
                "sites": sorted({each.site for each in own}),
                "labs": sorted({each.lab for each in own}),
                "days": len(means),
                "n": len(own),
                "mean": fmean(means),
                "median": median(means),
                "minimum": min(means),
                "maximum": max(means),
                "sd": sd(means) if len(means) > 1 else None,
            }
            yield group, own


def has_whole_days(own: Sequence[Value], values: Sequence[Value]) -> bool:
    """Whether a group has every one of `values` on each of its days, as a site type has."""
    days = {(each.site, each.day) for each in own}
    return len(own) == sum((each.site, each.day) in days for each in values)


def _divided(values: Sequence[Value], factor: Factor, by_lab: bool) -> dict[tuple[str, str], list[Value]]:
    named = (each for each in values if getattr(each, factor))
    return grouped(named, lambda v: (v.lab if by_lab else "", getattr(v, factor)))
