"""What parallel samplers give for one site, and for a group of sites or samplers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import hypot, sqrt
from statistics import fmean
from typing import TYPE_CHECKING

from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.contributions import contributions
from scoring.studies.correlation import correlation
from scoring.studies.effects import effect, sd
from scoring.studies.groups import groups_of, has_whole_days
from scoring.studies.reasons import explain
from scoring.studies.rows import (
    Contribution,
    FiguresAtSite,
    OutliersOfLab,
    ParallelSamplersGroup,
    ParallelSamplersSite,
    RepeatabilityOfLab,
    SamplerUncertainty,
    UncertaintyParts,
)
from scoring.studies.values import Value, grouped, numbers, site_summary

if TYPE_CHECKING:
    from scoring.studies.parallel_samplers import Rules

_PARTS = ("random", "non_random", "combined")
_UNCERTAINTY = (*_PARTS, "standard_uncertainty", "expanded")
_PRECISION = ("repeatability", "reproducibility")
_OF_GROUPS = (*_PARTS, "expanded", *_PRECISION, "bias")


def _no_parts() -> UncertaintyParts:
    return {"random": None, "non_random": None, "combined": None, "reasons": {}}


def _no_figures() -> FiguresAtSite:
    return {
        **_no_parts(),
        "standard_uncertainty": None,
        "expanded": None,
        "repeatability": None,
        "reproducibility": None,
        "samplers": [],
        "labs": [],
    }


def site_figures(
    name: str, values: Sequence[Value], outliers: list[OutliersOfLab], rules: Rules
) -> ParallelSamplersSite:
    site: ParallelSamplersSite = {
        **site_summary(name, values),
        **_no_figures(),
        "outliers": sum(each["outliers"] for each in outliers),
        "outliers_by_lab": outliers,
        "correlation": correlation(values),
        "contributions": [],
    }
    level = site["mean"]
    if level is None or site["n"] == site["days"]:
        explain(site, Statement("no_parallel_values"), *_UNCERTAINTY, *_PRECISION)
    elif not exceeds(level, 0.0, max(map(abs, numbers(values)))):
        explain(site, Statement("site_not_positive"), *_UNCERTAINTY, *_PRECISION)
    else:
        _add_uncertainty(site, values, level, rules)
        _add_precision(site, values, level)
    site["contributions"] = mean_contributions([site], rules)
    return site


def mean_contributions(sites: Sequence[ParallelSamplersSite], rules: Rules) -> list[Contribution]:
    biases = [
        mean_of_known(abs(sampler["bias"]) for sampler in site["samplers"] if sampler["combined"] is not None)
        for site in sites
    ]
    scatter = mean_of_known(site["random"] for site in sites)
    return contributions(scatter, mean_of_known(biases), rules.volume_tolerance, rules.crm_uncertainty)


def group_figures(
    values: Sequence[Value], sites: Sequence[ParallelSamplersSite], rules: Rules
) -> Iterator[ParallelSamplersGroup]:
    """At each site a group's values are evaluated against the daily means of all. Each site then counts once."""
    site_named = {site["site"]: site for site in sites}
    for group, own in groups_of(values, samplers_of_labs=True):
        parts = [_part(site_named[name], here, rules) for name, here in grouped(own, lambda v: v.site).items()]
        figures: ParallelSamplersGroup = {
            **group,
            **_no_parts(),
            "random": mean_of_known(part["random"] for part in parts),
            "non_random": mean_of_known(part["non_random"] for part in parts),
            "combined": mean_of_known(part["combined"] for part in parts),
            "expanded": mean_of_known(part["expanded"] for part in parts),
            "repeatability": mean_of_known(part["repeatability"] for part in parts),
            "reproducibility": mean_of_known(part["reproducibility"] for part in parts),
            "bias": mean_of_known(mean_of_known(each["bias"] for each in part["samplers"]) for part in parts),
        }
        explain(figures, Statement("at_no_site"), *(name for name in _OF_GROUPS if figures.get(name) is None))
        if has_whole_days(own, values):
            figures["bias"] = None
            explain(figures, Statement("own_mean"), "bias")
        yield figures


def _part(site: ParallelSamplersSite, values: Sequence[Value], rules: Rules) -> ParallelSamplersSite:
    """The site's figures from some of its values, with its level and its daily means as they are."""
    level = site["mean"]
    if level is None or not site["samplers"] or len(values) == site["n"]:
        return site
    part: ParallelSamplersSite = {
        **site_summary(site["site"], values),
        **_no_figures(),
        "daily": site["daily"],
        "outliers": 0,
        "outliers_by_lab": [],
        "correlation": site["correlation"],
        "contributions": [],
    }
    _add_uncertainty(part, values, level, rules)
    _add_precision(part, values, level)
    return part


def _add_uncertainty(site: ParallelSamplersSite, values: Sequence[Value], level: float, rules: Rules) -> None:
    """A site's figures are the plain means of its samplers'."""
    daily_means = {day["day"]: day["mean"] for day in site["daily"]}
    samplers = site["samplers"]
    for (acronym, name), own in grouped(values, lambda v: (v.lab, v.sampler)).items():
        deviations = [(each.value - daily_means[each.day]) / level for each in own]
        samplers.append(_sampler(acronym, name, deviations, rules))
    combined = mean_of_known(sampler["combined"] for sampler in samplers)
    if combined is None:
        explain(site, Statement("one_day_per_sampler"), *_UNCERTAINTY)
        return
    site["random"] = mean_of_known(sampler["random"] for sampler in samplers)
    site["non_random"] = mean_of_known(sampler["non_random"] for sampler in samplers)
    site["combined"] = combined
    site["standard_uncertainty"] = combined * level
    site["expanded"] = combined * rules.coverage_factor


def _sampler(acronym: str, name: str, deviations: Sequence[float], rules: Rules) -> SamplerUncertainty:
    """u² = s²/N + d̄² + tolerance²/3 + u_CRM², from deviations that are relative to the site's mean."""
    sampler: SamplerUncertainty = {
        "lab": acronym,
        "sampler": name,
        "days": len(deviations),
        "bias": fmean(deviations),
        **_no_parts(),
    }
    if len(deviations) < 2:
        explain(sampler, Statement("one_day"), *_PARTS)
        return sampler
    random = sd(deviations) / sqrt(len(deviations))
    non_random = hypot(sampler["bias"], rules.volume_tolerance / sqrt(3), rules.crm_uncertainty)
    sampler.update({"random": random, "non_random": non_random, "combined": hypot(random, non_random)})
    return sampler


def _add_precision(site: ParallelSamplersSite, values: Sequence[Value], level: float) -> None:
    for acronym, own in grouped(values, lambda v: v.lab).items():
        lab: RepeatabilityOfLab = {"lab": acronym, "repeatability": _within_days(own, level), "reasons": {}}
        if lab["repeatability"] is None:
            explain(lab, Statement("no_pair_in_lab"), "repeatability")
        site["labs"].append(lab)
    site["repeatability"] = mean_of_known(lab["repeatability"] for lab in site["labs"])
    if site["repeatability"] is None:
        explain(site, Statement("no_pair_in_any_lab"), "repeatability")
    if len(site["labs"]) == 1:
        explain(site, Statement("one_lab"), "reproducibility")
    else:
        site["reproducibility"] = _within_days(values, level)


def _within_days(values: Sequence[Value], level: float) -> float | None:
    """√(ΣΣd² / (values − days)): equation 20, and for one lab's pairs the √(Σ(x₁ − x₂)² / 2N) of equation 19."""
    within = effect([numbers(own) for own in grouped(values, lambda v: v.day).values()]).within
    return None if within is None else within / level


def mean_of_known(figures: Iterable[float | None]) -> float | None:
    known = [figure for figure in figures if figure is not None]
    return fmean(known) if known else None
