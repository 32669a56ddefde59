"""The shared-filter trial, as in the validation of EN 16913: every lab analyses a punch of each filter."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from math import hypot
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from scoring.limits import exceeds
from scoring.studies.blanks import of_kind, pooled_limit
from scoring.studies.effects import Effect, effect, sd
from scoring.studies.fits import uncertainty_function
from scoring.studies.outliers import by_modified_z
from scoring.studies.values import Changes, Record, Value, grouped, merged, numbers, site_summary, unknown

BINS = 4
_LAB_FIELDS = ("within_lab", "between_lab", "between_lab_estimate", "lab_p_value", "combined", "expanded")
_SAMPLER_FIELDS = ("between_sampler", "between_sampler_estimate", "sampler_p_value")
NO_FILTER = "No filter has usable values from two labs."


@dataclass(frozen=True)
class Rules:
    significance: float = 0.05
    outlier_limit: float = 3.5
    coverage_factor: float = 2.0
    include_between_sampler: bool = True
    detection_t: str = "one-sided"
    exclude_blanks_of: Collection[str] = ()


class Normalised(NamedTuple):
    source: Value
    level: float  # m, the mean of its site and day
    y: float  # (x − m) / m


def evaluate(values: Sequence[Value], blanks: Sequence[Value], rules: Rules, changes: Changes) -> Record:
    """One measurand."""
    present = _without_zeros(values, changes)
    kept, outliers = _screen(present, rules, changes)
    points = _normalise(kept, changes)
    at_site = grouped(points, lambda p: p.source.site)
    several = {site for site, own in at_site.items() if len({p.source.sampler for p in own}) > 1}
    single, parallel = ([p for p in points if (p.source.site in several) == wanted] for wanted in (False, True))

    no_single = "No site has a single sampler; see the figures by site." if points else NO_FILTER
    found = merged(_lab_effect(single, rules, no_single), _sampler_effect(parallel, rules))
    counted = rules.include_between_sampler and found["between_sampler"] is not None
    if found["combined"] is not None and counted:
        found |= combine(rules.coverage_factor, found["within_lab"], found["between_lab"], found["between_sampler"])
    quartiles = _quartiles(points, rules)
    usable = _usable_blanks(blanks, rules, changes)
    sides = 1 if rules.detection_t == "one-sided" else 2
    details = {
        "coverage_factor": rules.coverage_factor,
        "includes_between_sampler": counted,
        "labs": _distributions(single or points, "lab", lambda p: p.source.lab),
        "samplers": _distributions(parallel, "sampler", lambda p: p.source.sampler),
        "sites": [_site(site, at_site.get(site, []), rules) for site in sorted({each.site for each in values})],
        "quartiles": quartiles,
        "detection_limits": [pooled_limit(of_kind(usable, kind), kind, sides) for kind in ("laboratory", "field")],
    }
    return merged({"n": len(points), "outliers": outliers}, found, _fit(quartiles), details)


def combine(coverage_factor: float, *components: float) -> Record:
    """Equation 17."""
    combined = hypot(*components)
    return {"combined": combined, "expanded": coverage_factor * combined}


def _without_zeros(values: Sequence[Value], changes: Changes) -> list[Value]:
    for each in values:
        if not each.value:
            changes.drop(each, "zero", "In this design a zero means that the value is missing.")
    return [each for each in values if each.value]


def _usable_blanks(blanks: Sequence[Value], rules: Rules, changes: Changes) -> list[Value]:
    for each in blanks:
        if each.lab in rules.exclude_blanks_of:
            changes.drop(each, "excluded_blank", "The plan excludes this lab's blanks.")
    return _without_zeros([each for each in blanks if each.lab not in rules.exclude_blanks_of], changes)


def _filter(value: Value) -> tuple[str, str, str]:
    return value.site, value.day, value.sampler


def _screen(values: Sequence[Value], rules: Rules, changes: Changes) -> tuple[list[Value], int]:
    kept, outliers = list[Value](), 0
    for punches in grouped(values, _filter).values():
        left = by_modified_z(punches, rules.outlier_limit, changes)
        outliers += len(punches) - len(left)
        if len(left) == 1:
            changes.drop(left[0], "alone", "It is the only usable value of its filter.")
        else:
            kept += left
    return kept, outliers


def _normalise(values: Sequence[Value], changes: Changes) -> list[Normalised]:
    """Equations 4 and 5. The mean is taken across the samplers, which leaves their difference in y."""
    points = []
    for own in grouped(values, lambda v: (v.site, v.day)).values():
        level = fmean(numbers(own))
        if exceeds(level, 0.0, max(map(abs, numbers(own)))):
            points += [Normalised(each, level, (each.value - level) / level) for each in own]
        else:
            for each in own:
                changes.drop(each, "not_positive", "The mean of its day is not above zero, so it cannot be normalised.")
    return points


def _effect(points: Sequence[Normalised], key: Callable[[Normalised], str]) -> Effect:
    return effect([[p.y for p in own] for own in grouped(points, key).values()])


def _lab_effect(points: Sequence[Normalised], rules: Rules, if_empty: str = NO_FILTER) -> Record:
    found = _effect(points, lambda p: p.source.lab)
    between = found.if_significant(rules.significance)
    if found.within is None or between is None:
        return unknown("No lab has values for two filters." if points else if_empty, *_LAB_FIELDS)
    parts = dict(zip(_LAB_FIELDS, (found.within, between, found.between, found.p_value), strict=False))
    return parts | combine(rules.coverage_factor, found.within, between) | {"reasons": {}}


def _sampler_effect(points: Sequence[Normalised], rules: Rules) -> Record:
    # Samplers that took turns at a site were never compared, and would seem to agree perfectly.
    days = grouped(points, lambda p: (p.source.site, p.source.day)).values()
    if not any(len({p.source.sampler for p in own}) > 1 for own in days):
        return unknown("No site has usable filters from two samplers on one day.", *_SAMPLER_FIELDS)
    found = _effect(points, lambda p: p.source.sampler)
    figures = (found.if_significant(rules.significance), found.between, found.p_value)
    return dict(zip(_SAMPLER_FIELDS, figures, strict=True))


def _site(site: str, points: Sequence[Normalised], rules: Rules) -> Record:
    summary = site_summary(site, [p.source for p in points])
    return merged(summary, {"samplers": len({p.source.sampler for p in points})}, _lab_effect(points, rules))


def _distributions(points: Sequence[Normalised], name: str, key: Callable[[Normalised], str]) -> list[Record]:
    found = []
    for label, own in grouped(points, key).items():
        y = [p.y for p in own]
        box = zip(("minimum", "q1", "median", "q3", "maximum"), np.quantile(y, (0, 0.25, 0.5, 0.75, 1)), strict=True)
        spread = {"n": len(y), "mean": fmean(y), "sd": sd(y) if len(y) > 1 else None}
        found.append({name: label} | spread | {field: float(figure) for field, figure in box})
    return found


def _quartiles(points: Sequence[Normalised], rules: Rules) -> list[Record]:
    """Whole filters are ranked. Ranking single values would sort a lab's high and low errors into different bins."""
    filters = sorted(grouped(points, lambda p: _filter(p.source)).values(), key=lambda own: own[0].level)
    if len(filters) < 2 * BINS:
        return []
    found = []
    for number, positions in enumerate(np.array_split(np.arange(len(filters)), BINS), 1):
        levels = [filters[i][0].level for i in positions]
        own = [p for i in positions for p in filters[i]]
        extent = {"minimum": levels[0], "median": median(levels), "maximum": levels[-1]}
        found.append({"quartile": number, "filters": len(levels), "n": len(own)} | extent | _lab_effect(own, rules))
    return found


def _fit(quartiles: Sequence[Record]) -> Record:
    if not quartiles:
        reason = f"Quartiles need at least {2 * BINS} usable filters."
        return {"alpha": None, "beta": None, "reasons": dict.fromkeys(("quartiles", "alpha", "beta"), reason)}
    known = [each for each in quartiles if each["combined"] is not None]
    found = uncertainty_function([each["median"] for each in known], [each["combined"] for each in known])
    if found is None:
        return unknown("The fit needs uncertainties at two different concentrations.", "alpha", "beta")
    return {"alpha": found[0], "beta": found[1]}
