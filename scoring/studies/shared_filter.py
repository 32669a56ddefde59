"""The shared-filter trial, as in the validation of EN 16913: every lab analyses a punch of each filter."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean, median

import numpy as np

from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.fits import uncertainty_function
from scoring.studies.normalised import Normalised as Normalised
from scoring.studies.normalised import combine as combine
from scoring.studies.normalised import (
    deviations,
    effect_of_labs,
    effect_of_samplers,
    group_effects,
    no_lab_effect,
    sampler_count,
)
from scoring.studies.outliers import by_modified_z
from scoring.studies.pooled_blanks import detection_limits
from scoring.studies.reasons import WORDING, explain, reasons_of
from scoring.studies.rows import (
    Explained,
    LabEffect,
    Quartile,
    SharedFilterFigures,
    SharedFilterSite,
    UncertaintyFunction,
)
from scoring.studies.values import Changes, Value, grouped, numbers, site_summary

NO_FILTER = WORDING["no_shared_filter"]()  # a released name
BINS = 4
FEWEST_FILTERS = 2 * BINS  # the variability within a lab needs two filters in each bin


@dataclass(frozen=True)
class Rules:
    """The choices in a shared-filter trial.

    Attributes
    ----------
    significance : float
        A lab or sampler effect counts when its p is below this, and is otherwise zero.
    outlier_limit : float
        A value is dropped when its modified z on its filter is beyond this.
    coverage_factor : float
        k, which expands the combined uncertainty.
    include_between_sampler : bool
        Whether the sampler effect is part of the combined uncertainty. The EN 16913 validation left it out.
    detection_t : str
        "one-sided" or "two-sided", for the detection limits. The EN 16913 validation does not say which.
    exclude_blanks_of : collection of str
        The labs whose blanks are left out of the detection limits.
    exclude_laboratory_blanks_of, exclude_field_blanks_of : collection of str
        The same for one kind of blank.
    required_uncertainty : float or None
        The largest expanded uncertainty of a single result that passes, as a fraction.

    References
    ----------
    EN 16913 validation.

    Examples
    --------
    >>> Rules(include_between_sampler=False).outlier_limit
    3.5
    """

    significance: float = 0.05
    outlier_limit: float = 3.5
    coverage_factor: float = 2.0
    include_between_sampler: bool = True
    detection_t: str = "one-sided"
    exclude_blanks_of: Collection[str] = ()
    exclude_laboratory_blanks_of: Collection[str] = ()
    exclude_field_blanks_of: Collection[str] = ()
    required_uncertainty: float | None = None


def evaluate(values: Sequence[Value], blanks: Sequence[Value], rules: Rules, changes: Changes) -> SharedFilterFigures:
    """The relative uncertainty of a single result, with its parts: overall, by site and by concentration.

    Parameters
    ----------
    values : sequence of Value
        One measurand. A filter is one site, day and sampler, and a zero means that the value is missing.
    blanks : sequence of Value
        Of the kinds "laboratory" and "field", for the detection limits. There may be none.
    rules : Rules
    changes : Changes
        Gets each value that is dropped.

    Returns
    -------
    SharedFilterFigures

    References
    ----------
    EN 16913 validation, equations 2 to 18. The manual's page "Field trials" lists the steps.

    Examples
    --------
    Lab A lies 9 %, 10 % and 11 % above the three filters' means, and lab B as far below. So the SD within a lab is
    1 %, and the SD of the labs' means, ±10 %, is 10 √2 %. In quadrature they make √201 %.

    >>> filters = {"1": (109, 91), "2": (220, 180), "3": (111, 89)}
    >>> values = [Value("A", a, "North", day) for day, (a, b) in filters.items()]
    >>> values += [Value("B", b, "North", day) for day, (a, b) in filters.items()]
    >>> found = evaluate(values, [], Rules(), Changes())
    >>> [round(found[name], 4) for name in ("within_lab", "between_lab", "combined", "expanded")]
    [0.01, 0.1414, 0.1418, 0.2835]
    >>> found["reasons"]["between_sampler"]
    'No site has usable filters from two samplers on one day.'
    """
    present = _without_zeros(values, changes)
    kept, outliers = _screen(present, rules, changes)
    points = _normalise(kept, changes)
    at_site = grouped(points, lambda p: p.source.site)
    several_samplers = {site for site, own in at_site.items() if sampler_count(own) > 1}
    single = [p for p in points if p.source.site not in several_samplers]
    parallel = [p for p in points if p.source.site in several_samplers]

    if parallel and not single:
        lab_effect = no_lab_effect(Statement("no_single_sampler_site"))
    else:
        lab_effect = effect_of_labs(single, rules)
    sampler_effect = effect_of_samplers(parallel, rules)
    between_sampler = sampler_effect["between_sampler"] if rules.include_between_sampler else None
    without_sampler = lab_effect["combined"]
    within_lab, between_lab = lab_effect["within_lab"], lab_effect["between_lab"]
    if within_lab is not None and between_lab is not None and between_sampler is not None:
        total = combine(rules.coverage_factor, within_lab, between_lab, between_sampler)
        lab_effect["combined"], lab_effect["expanded"] = total["combined"], total["expanded"]

    quartiles = _quartiles(points, rules)
    function = _fit(quartiles)
    by_lab = grouped(single or points, lambda p: p.source.lab)
    by_sampler = grouped(parallel, lambda p: p.source.sampler)
    excluded = {
        "laboratory": {*rules.exclude_blanks_of, *rules.exclude_laboratory_blanks_of},
        "field": {*rules.exclude_blanks_of, *rules.exclude_field_blanks_of},
    }
    limits = detection_limits(blanks, excluded, 1 if rules.detection_t == "one-sided" else 2, changes)
    passes, verdict = _verdict(lab_effect, rules)
    return {
        "n": len(points),
        "outliers": outliers,
        **lab_effect,
        **sampler_effect,
        **function,
        **reasons_of(lab_effect, sampler_effect, function, verdict),
        "coverage_factor": rules.coverage_factor,
        "includes_between_sampler": between_sampler is not None,
        "labs": [{"lab": acronym, **deviations(own)} for acronym, own in by_lab.items()],
        "samplers": [{"sampler": name, **deviations(own)} for name, own in by_sampler.items()],
        "sites": [_site(site, at_site.get(site, []), rules) for site in sorted({each.site for each in values})],
        "quartiles": quartiles,
        "detection_limits": limits.without_excluded,
        "detection_limits_of_all_labs": limits.of_all_labs,
        "blanks_by_lab": limits.by_lab,
        "combined_without_sampler": without_sampler,
        "required_uncertainty": rules.required_uncertainty,
        "passes": passes,
        "groups": list(group_effects(points, rules)),
    }


def _verdict(figures: LabEffect, rules: Rules) -> tuple[bool | None, Explained]:
    why: Explained = {"reasons": {}}
    if figures["expanded"] is None:
        explain(why, Statement(**figures["reason_statements"]["expanded"]), "passes", "combined_without_sampler")
    elif rules.required_uncertainty is None:
        explain(why, Statement("no_requirement"), "passes")
    else:
        return not exceeds(figures["expanded"], rules.required_uncertainty), why
    return None, why


def _without_zeros(values: Sequence[Value], changes: Changes) -> list[Value]:
    for each in values:
        if not each.value:
            changes.drop(each, "zero", Statement("zero"))
    return [each for each in values if each.value]


def _filter(value: Value) -> tuple[str, str, str]:
    return value.site, value.day, value.sampler


def _screen(values: Sequence[Value], rules: Rules, changes: Changes) -> tuple[list[Value], int]:
    """The values that are kept, and the number of outliers."""
    kept: list[Value] = []
    outliers = 0
    for punches in grouped(values, _filter).values():
        left = by_modified_z(punches, rules.outlier_limit, changes)
        outliers += len(punches) - len(left)
        if len(left) == 1:
            changes.drop(left[0], "alone", Statement("alone_on_filter"))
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
                changes.drop(each, "not_positive", Statement("day_not_positive"))
    return points


def _site(site: str, points: Sequence[Normalised], rules: Rules) -> SharedFilterSite:
    summary = site_summary(site, [p.source for p in points])
    return {**summary, "samplers": sampler_count(points), **effect_of_labs(points, rules)}


def _quartiles(points: Sequence[Normalised], rules: Rules) -> list[Quartile]:
    """Whole filters are ranked. Ranking single values would sort a lab's high and low errors into different bins."""
    filters = sorted(grouped(points, lambda p: _filter(p.source)).values(), key=lambda own: own[0].level)
    if len(filters) < FEWEST_FILTERS:
        return []
    quartiles: list[Quartile] = []
    for number, positions in enumerate(np.array_split(np.arange(len(filters)), BINS), 1):
        levels = [filters[i][0].level for i in positions]
        own = [p for i in positions for p in filters[i]]
        quartiles.append(
            {
                "quartile": number,
                "filters": len(levels),
                "n": len(own),
                "minimum": levels[0],
                "median": median(levels),
                "maximum": levels[-1],
                **effect_of_labs(own, rules),
            }
        )
    return quartiles


def _fit(quartiles: Sequence[Quartile]) -> UncertaintyFunction:
    function: UncertaintyFunction = {"alpha": None, "beta": None, "reasons": {}}
    if not quartiles:
        explain(function, Statement("few_filters", {"needed": FEWEST_FILTERS}), "quartiles", "alpha", "beta")
        return function
    levels = [each["median"] for each in quartiles if each["combined"] is not None]
    relative = [each["combined"] for each in quartiles if each["combined"] is not None]
    found = uncertainty_function(levels, relative)
    if found is None:
        explain(function, Statement("one_concentration"), "alpha", "beta")
    else:
        function["alpha"], function["beta"] = found
    return function
