"""The parallel-sampler trial of CEN/TC 264 WG 14: each lab runs its own samplers beside the others'."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from statistics import fmean

from scoring.limits import exceeds
from scoring.studies.blanks import correct, method_limit, of_kind, reagent_limit
from scoring.studies.effects import effect, sd, student
from scoring.studies.limit_value import at_limit_value
from scoring.studies.outliers import by_grubbs
from scoring.studies.values import Changes, Record, Value, grouped, merged, numbers, site_summary, unknown

_BUDGET = ("random", "non_random", "combined")
_SITE_FIELDS = (*_BUDGET, "standard_uncertainty", "expanded", "repeatability", "reproducibility")


@dataclass(frozen=True)
class Rules:
    coverage_factor: float = 2.1
    volume_tolerance: float = 0.05  # half-width of a rectangular distribution
    outlier_significance: float = 0.01
    comparison_significance: float = 0.01
    crm_uncertainty: float = 0.0
    limit_value: float | None = None
    required_uncertainty: float | None = None


def evaluate(
    values: Sequence[Value], blanks: Sequence[Value], rules: Rules, changes: Changes
) -> tuple[Record, list[Value]]:
    """One measurand by one technique; and the values that remain, corrected."""
    corrected, decisions = correct(values, blanks, changes)
    sites, remaining = [], []
    for site, own in grouped(corrected, lambda v: v.site).items():
        days = grouped(own, lambda v: v.day).values()
        screened = [by_grubbs(day, rules.outlier_significance, changes) for day in days]
        outliers = len(own) - sum(map(len, screened))
        kept = _in_company(screened, changes)
        sites.append(_site(site, kept, rules) | {"outliers": outliers})
        remaining += kept

    known = [site for site in sites if site["combined"] is not None]
    found = at_limit_value(
        [site["mean"] for site in known],
        [site["standard_uncertainty"] for site in known],
        rules.limit_value,
        rules.coverage_factor,
        rules.required_uncertainty,
    )
    found["warnings"] += _warnings(known, rules)
    by_lab = grouped(blanks, lambda v: v.lab)
    details = {
        "sites": sites,
        "blank_corrections": decisions if blanks else [],
        "reagent_limits": [{"lab": lab} | reagent_limit(of_kind(own, "reagent")) for lab, own in by_lab.items()],
        "detection_limits": [
            {"lab": lab} | method_limit(of_kind(own, "filter")) for lab, own in (*by_lab.items(), (None, blanks))
        ],
    }
    counts = {"n": len(remaining), "outliers": sum(site["outliers"] for site in sites)}
    precision = (_mean_of(sites, field, "No site has one.") for field in ("repeatability", "reproducibility"))
    return merged(counts, found, *precision, details), remaining


def _in_company(days: Sequence[list[Value]], changes: Changes) -> list[Value]:
    """A value that is alone on its day equals the day's mean, and would pass for perfect agreement."""
    if all(len(day) == 1 for day in days):  # they still give the site's level
        return [day[0] for day in days]
    for day in days:
        if len(day) == 1:
            changes.drop(day[0], "alone", "It is the only usable value of its day.")
    return [each for day in days if len(day) > 1 for each in day]


def _site(site: str, values: Sequence[Value], rules: Rules) -> Record:
    summary = site_summary(site, values)
    level = summary["mean"]
    nothing: Record = {"samplers": [], "labs": []}
    if summary["n"] == summary["days"]:
        return merged(summary, nothing, unknown("No day has values from two samplers.", *_SITE_FIELDS))
    if not exceeds(level, 0.0, max(map(abs, numbers(values)))):
        return merged(summary, nothing, unknown("The site's mean is not above zero.", *_SITE_FIELDS))

    means = {day["day"]: day["mean"] for day in summary["daily"]}
    samplers = [
        {"lab": lab, "sampler": sampler} | _sampler([(each.value - means[each.day]) / level for each in own], rules)
        for (lab, sampler), own in grouped(values, lambda v: (v.lab, v.sampler)).items()
    ]
    no_days = "No sampler has values for two days."
    budget = merged(*(_mean_of(samplers, field, no_days) for field in _BUDGET))
    if (combined := budget["combined"]) is None:
        scaled = unknown(no_days, "standard_uncertainty", "expanded")
    else:
        scaled = {"standard_uncertainty": combined * level, "expanded": combined * rules.coverage_factor}
    labs = [
        {"lab": lab} | _within_days(own, level, "repeatability")
        for lab, own in grouped(values, lambda v: v.lab).items()
    ]
    repeatability = _mean_of(labs, "repeatability", "No lab has values from two samplers on one day.")
    reproducibility = _within_days(values, level, "reproducibility")
    if len(labs) == 1:
        reproducibility = unknown("Reproducibility needs two labs.", "reproducibility")
    return merged(summary, budget, scaled, repeatability, reproducibility, {"samplers": samplers, "labs": labs})


def _sampler(deviations: Sequence[float], rules: Rules) -> Record:
    """u² = s²/N + d̄² + tolerance²/3 + u_CRM², from deviations that are relative to the site's mean."""
    bias = fmean(deviations)
    found = {"days": len(deviations), "bias": bias}
    if len(deviations) < 2:
        return found | unknown("The sampler has a value for only one day.", *_BUDGET)
    random = sd(deviations) / sqrt(len(deviations))
    non_random = hypot(bias, rules.volume_tolerance / sqrt(3), rules.crm_uncertainty)
    return found | {"random": random, "non_random": non_random, "combined": hypot(random, non_random), "reasons": {}}


def _within_days(values: Sequence[Value], level: float, field: str) -> Record:
    """√(ΣΣd² / (values − days)): equation 20, and for one lab's pairs the √(Σ(x₁ − x₂)² / 2N) of equation 19."""
    within = effect([numbers(own) for own in grouped(values, lambda v: v.day).values()]).within
    if within is None:
        return unknown("No day has values from two of the lab's samplers.", field)
    return {field: within / level, "reasons": {}}


def _mean_of(records: Sequence[Record], field: str, if_none: str) -> Record:
    known = [record[field] for record in records if record[field] is not None]
    return {field: fmean(known)} if known else unknown(if_none, field)


def _warnings(sites: Sequence[Record], rules: Rules) -> list[str]:
    found = []
    if sites and not rules.crm_uncertainty:
        found.append("The plan gives no uncertainty for the reference material, so none is included.")
    for site in sites:
        if len(site["labs"]) == 1:
            found.append(f"Site {site['site']} has only one lab, so its uncertainty leaves out that lab's bias.")
    days = min((site["days"] for site in sites), default=0)
    if days and round(t := student(0.95, days - 1, sides=2), 1) > round(rules.coverage_factor, 1):
        found.append(f"A site has only {days} days, for which Student's t is {t:.1f}, more than the coverage factor.")
    return found
