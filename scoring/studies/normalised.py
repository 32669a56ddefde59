"""The effects of labs and samplers in a shared-filter trial's normalised values, or in a part of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import hypot
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scoring.statements import Statement
from scoring.studies.effects import Effect, effect, sd
from scoring.studies.groups import groups_of, has_whole_days
from scoring.studies.reasons import explain
from scoring.studies.rows import (
    Combination,
    Deviations,
    LabEffect,
    SamplerEffect,
    SharedFilterGroup,
)
from scoring.studies.values import Value, grouped

if TYPE_CHECKING:
    from scoring.studies.shared_filter import Rules

_BETWEEN_LAB_FIELDS = ("between_lab", "between_lab_estimate", "lab_p_value", "combined", "expanded")
_SAMPLER_FIELDS = ("between_sampler", "between_sampler_estimate", "sampler_p_value")


class Normalised(NamedTuple):
    source: Value
    level: float  # m, the mean of its site and day
    y: float  # (x − m) / m


def combine(coverage_factor: float, *components: float) -> Combination:
    """Adds standard uncertainties in quadrature, and expands the sum.

    Parameters
    ----------
    coverage_factor : float
    *components : float
        Standard uncertainties, all relative or all in one unit.

    Returns
    -------
    Combination

    References
    ----------
    EN 16913 validation, equation 17.

    Examples
    --------
    >>> combine(2, 3, 4)
    {'combined': 5.0, 'expanded': 10.0}
    """
    combined = hypot(*components)
    return {"combined": combined, "expanded": coverage_factor * combined}


def sampler_count(points: Sequence[Normalised]) -> int:
    return len({p.source.sampler for p in points})


def _effect(points: Sequence[Normalised], key: Callable[[Normalised], str]) -> Effect:
    return effect([[p.y for p in own] for own in grouped(points, key).values()])


def effect_of_labs(points: Sequence[Normalised], rules: Rules) -> LabEffect:
    if not points:
        return no_lab_effect(Statement("no_shared_filter"))
    found = _effect(points, lambda p: p.source.lab)
    between = found.if_significant(rules.significance)
    if found.within is None or between is None:
        return no_lab_effect(Statement("one_filter_per_lab"))
    total = combine(rules.coverage_factor, found.within, between)
    return {
        "within_lab": found.within,
        "between_lab": between,
        "between_lab_estimate": found.between,
        "lab_p_value": found.p_value,
        "combined": total["combined"],
        "expanded": total["expanded"],
        "reasons": {},
    }


def no_lab_effect(reason: Statement, within_lab: float | None = None) -> LabEffect:
    figures: LabEffect = {
        "within_lab": within_lab,
        "between_lab": None,
        "between_lab_estimate": None,
        "lab_p_value": None,
        "combined": None,
        "expanded": None,
        "reasons": {},
    }
    explain(figures, reason, *_BETWEEN_LAB_FIELDS)
    if within_lab is None:
        explain(figures, reason, "within_lab")
    return figures


def effect_of_samplers(points: Sequence[Normalised], rules: Rules) -> SamplerEffect:
    # Samplers that took turns at a site were never compared, and would seem to agree perfectly.
    days = grouped(points, lambda p: (p.source.site, p.source.day)).values()
    side_by_side = any(sampler_count(own) > 1 for own in days)
    found = _effect(points, lambda p: p.source.sampler) if side_by_side else Effect()
    figures: SamplerEffect = {
        "between_sampler": found.if_significant(rules.significance),
        "between_sampler_estimate": found.between,
        "sampler_p_value": found.p_value,
        "reasons": {},
    }
    if not side_by_side:
        explain(figures, Statement("no_parallel_filters"), *_SAMPLER_FIELDS)
    return figures


def group_effects(points: Sequence[Normalised], rules: Rules) -> Iterator[SharedFilterGroup]:
    """The values stay normalised by the means of all labs, so a group's bias is its distance from those."""
    point_of = {p.source: p for p in points}
    for group, values in groups_of([p.source for p in points], samplers_of_labs=False):
        own = [point_of[each] for each in values]
        if len(group["labs"]) == 1 and len(own) > 1:
            lab_effect = no_lab_effect(Statement("one_lab_in_group"), within_lab=sd([p.y for p in own]))
        else:
            lab_effect = effect_of_labs(own, rules)
        figures: SharedFilterGroup = {**group, **lab_effect, "bias": None}
        if has_whole_days(values, [p.source for p in points]):
            explain(figures, Statement("own_mean"), "bias")
        else:
            figures["bias"] = fmean(p.y for p in own)
        yield figures


def deviations(points: Sequence[Normalised]) -> Deviations:
    y = [p.y for p in points]
    minimum, q1, middle, q3, maximum = np.quantile(y, (0, 0.25, 0.5, 0.75, 1)).tolist()
    return {
        "n": len(y),
        "mean": fmean(y),
        "sd": sd(y) if len(y) > 1 else None,
        "minimum": minimum,
        "q1": q1,
        "median": middle,
        "q3": q3,
        "maximum": maximum,
    }
