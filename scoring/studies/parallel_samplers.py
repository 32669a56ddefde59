"""The parallel-sampler trial of CEN/TC 264 WG 14: each lab runs its own samplers beside the others'."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scoring.statements import Statement
from scoring.studies.blanks import correct, method_limit, of_kind, reagent_limit
from scoring.studies.effects import student
from scoring.studies.limit_value import at_limit_value
from scoring.studies.outliers import by_grubbs
from scoring.studies.reasons import explain, warn
from scoring.studies.rows import (
    AtLimitValue,
    MethodLimitOfLab,
    OutliersOfLab,
    ParallelSamplersFigures,
    ParallelSamplersSite,
)
from scoring.studies.sampler_figures import group_figures, mean_contributions, mean_of_known, site_figures
from scoring.studies.values import Changes, Value, grouped

COVERAGE_PROBABILITY = 0.95  # that the coverage factor is meant to give
SITES_NAMED = 5  # in a warning that holds for many


@dataclass(frozen=True)
class Rules:
    """The choices in a parallel-sampler trial.

    Attributes
    ----------
    coverage_factor : float
        k. The default is Student's t for 20 days.
    volume_tolerance : float
        Of the sampled volume, as a fraction: the half-width of a rectangular distribution.
    outlier_significance : float
        The level of each day's Grubbs test.
    comparison_significance : float
        The level to give `comparisons.compare`.
    crm_uncertainty : float
        The standard uncertainty of the reference material's certified value, as a fraction.
    limit_value : float or None
        In the unit of the values.
    required_uncertainty : float or None
        The largest expanded uncertainty that passes at the limit value, as a fraction.

    References
    ----------
    WG 14, 3.2.

    Examples
    --------
    >>> Rules(limit_value=500, required_uncertainty=0.25).coverage_factor
    2.1
    """

    coverage_factor: float = 2.1
    volume_tolerance: float = 0.05
    outlier_significance: float = 0.01
    comparison_significance: float = 0.01
    crm_uncertainty: float = 0.0
    limit_value: float | None = None
    required_uncertainty: float | None = None


def evaluate(
    values: Sequence[Value], blanks: Sequence[Value], rules: Rules, changes: Changes
) -> tuple[ParallelSamplersFigures, list[Value]]:
    """The uncertainty of each site's mean, and from those the uncertainty at the limit value.

    Parameters
    ----------
    values : sequence of Value
        One measurand by one technique, with site, day and sampler. A sampler is known by its lab and its name.
    blanks : sequence of Value
        Of the kinds "reagent", "filter" and "field". There may be none.
    rules : Rules
    changes : Changes
        Gets each value that is corrected or dropped.

    Returns
    -------
    figures : ParallelSamplersFigures
    remaining : list of Value
        Corrected for blanks, and without the dropped values. `comparisons.compare` takes these.

    References
    ----------
    WG 14, 3.2 and 4.3. The manual's page "Field trials" lists the steps.

    Examples
    --------
    The daily means are 50 and 150, so the site's mean is 100. Sampler A lies above them by 1 and by 7, and B as far
    below. So each has a bias of 4 %, with a standard error of 3 %, and together these make 5 %.

    >>> given = [("A", "1", 51), ("B", "1", 49), ("A", "2", 157), ("B", "2", 143)]
    >>> values = [Value(acronym, x, "North", day, "P1") for acronym, day, x in given]
    >>> figures, remaining = evaluate(values, [], Rules(volume_tolerance=0), Changes())
    >>> (site,) = figures["sites"]
    >>> [round(site[name], 6) for name in ("mean", "non_random", "random", "combined", "expanded")]
    [100.0, 0.04, 0.03, 0.05, 0.105]
    >>> figures["reasons"]["expanded_at_limit"]
    'The line needs uncertainties from two sites with different means.'
    """
    corrected, decisions = correct(values, blanks, changes)
    sites, remaining, not_outliers = [], [], []
    for name, own in grouped(corrected, lambda v: v.site).items():
        days = grouped(own, lambda v: v.day).values()
        screened = [by_grubbs(day, rules.outlier_significance, changes) for day in days]
        left = [each for day in screened for each in day]
        kept = _in_company(screened, changes)
        sites.append(site_figures(name, kept, _outliers_by_lab(own, left), rules))
        not_outliers += left
        remaining += kept

    by_lab = grouped(blanks, lambda v: v.lab)
    detection_limits: list[MethodLimitOfLab] = [
        {"lab": acronym, **method_limit(of_kind(own, "filter"))} for acronym, own in by_lab.items()
    ]
    detection_limits.append({"lab": None, **method_limit(of_kind(blanks, "filter"))})
    figures: ParallelSamplersFigures = {
        "n": len(remaining),
        "outliers": sum(site["outliers"] for site in sites),
        **_at_limit_value(sites, rules),
        "repeatability": mean_of_known(site["repeatability"] for site in sites),
        "reproducibility": mean_of_known(site["reproducibility"] for site in sites),
        "sites": sites,
        "blank_corrections": decisions if blanks else [],
        "reagent_limits": [
            {"lab": acronym, **reagent_limit(of_kind(own, "reagent"))} for acronym, own in by_lab.items()
        ],
        "detection_limits": detection_limits,
        "outliers_by_lab": _outliers_by_lab(corrected, not_outliers),
        "contributions": mean_contributions(sites, rules),
        "groups": list(group_figures(remaining, sites, rules)),
    }
    if figures["repeatability"] is None:
        explain(figures, Statement("at_no_site"), "repeatability")
    if figures["reproducibility"] is None:
        explain(figures, Statement("at_no_site"), "reproducibility")
    return figures, remaining


def _in_company(days: Sequence[list[Value]], changes: Changes) -> list[Value]:
    """A value that is alone on its day equals the day's mean, and would pass for perfect agreement."""
    if all(len(day) == 1 for day in days):  # they still give the site's level
        return [day[0] for day in days]
    for day in days:
        if len(day) == 1:
            changes.drop(day[0], "alone", Statement("alone_on_day"))
    return [each for day in days if len(day) > 1 for each in day]


def _outliers_by_lab(before: Sequence[Value], after: Sequence[Value]) -> list[OutliersOfLab]:
    given, kept = Counter(each.lab for each in before), Counter(each.lab for each in after)
    return [{"lab": acronym, "n": n, "outliers": n - kept[acronym]} for acronym, n in sorted(given.items())]


def _at_limit_value(sites: Sequence[ParallelSamplersSite], rules: Rules) -> AtLimitValue:
    known, means, uncertainties = [], [], []
    for site in sites:
        if site["mean"] is not None and site["standard_uncertainty"] is not None:
            known.append(site)
            means.append(site["mean"])
            uncertainties.append(site["standard_uncertainty"])
    found = at_limit_value(means, uncertainties, rules.limit_value, rules.coverage_factor, rules.required_uncertainty)
    for warning in _warnings(known, rules):
        warn(found, warning)
    return found


def _warnings(sites: Sequence[ParallelSamplersSite], rules: Rules) -> Iterator[Statement]:
    """About the sites that the line goes through."""
    if not sites:
        return
    if not rules.crm_uncertainty:
        yield Statement("no_crm_uncertainty")
    with_one_lab = [site["site"] for site in sites if len(site["labs"]) == 1]
    if len(with_one_lab) == 1:
        yield Statement("site_with_one_lab", {"site": with_one_lab[0]})
    elif with_one_lab:
        names = ", ".join(with_one_lab[:SITES_NAMED])
        if len(with_one_lab) > SITES_NAMED:
            names += f" and {len(with_one_lab) - SITES_NAMED} more"
        yield Statement("sites_with_one_lab", {"n": len(with_one_lab), "sites": names})
    days = min(site["days"] for site in sites)
    t = student(COVERAGE_PROBABILITY, days - 1, sides=2)
    # To one decimal, as WG 14 gives its 2.1.
    if round(t, 1) > round(rules.coverage_factor, 1):
        yield Statement("few_days", {"days": days, "t": t})
