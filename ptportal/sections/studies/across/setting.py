"""Where a trial was held, and who took part."""

from collections.abc import Iterable

from ptportal.pipeline.studies.results import LabDetails, SiteDetails, StudyResult
from ptportal.sections.studies.across.shared_filter import by_group
from ptportal.sections.studies.common import LAB, SITE, records_of, site_names
from ptportal.sections.studies.parts import Section, count, filled, if_any, label, table


def sites(result: StudyResult) -> list[Section]:
    rows = [{**site, "samplers": _samplers(site)} for site in result.get("sites", ())] or _from_daily_means(result)
    columns = [SITE, *(if_any(label(name, name.capitalize())) for name in ("type", "description", "operator"))]
    columns += [label("first_day", "First day"), label("last_day", "Last day"), count("days", "Days")]
    columns.append(if_any(label("samplers", "Samplers")))
    return filled(Section(None, "Sites", "", table("site-list", "The sites and their sampling periods", columns, rows)))


def _samplers(site: SiteDetails) -> str | None:
    return _joined(sampler["sampler"] for sampler in site["samplers"])


def _from_daily_means(result: StudyResult) -> list[dict[str, object]]:
    """For an evaluation of 0.1.0."""
    days: dict[str, set[str]] = {name: set() for name in site_names(result)}
    for site in records_of(result["measurands"], "sites"):
        days[site["site"]].update(day["day"] for day in site["daily"])
    return [
        {"site": name, "first_day": min(own, default=None), "last_day": max(own, default=None), "days": len(own)}
        for name, own in days.items()
    ]


def labs(result: StudyResult) -> list[Section]:
    """Labs stand under the names that the data give them, and no others."""
    if not result["labs"]:
        return []
    rows = [
        {**lab, "techniques": _techniques(lab), "filter_types": _joined(lab["filter_types"])}
        for lab in result.get("lab_details", ())
    ]
    titles = {"description": "Description", "techniques": "Techniques", "filter_types": "Filter types"}
    if not any(row[name] for row in rows for name in titles):
        return [Section(None, "Laboratories", f"These took part: {', '.join(result['labs'])}.")]
    columns = [LAB, *(if_any(label(name, title)) for name, title in titles.items())]
    tables = table("lab-list", "The laboratories and their techniques", columns, rows)
    if result["design"] == "shared-filter":  # here, since a technique's figures may be those of one lab
        tables += by_group(result["measurands"], "technique")
    return [Section(None, "Laboratories", "", tables)]


def _techniques(lab: LabDetails) -> str | None:
    every = {name for each in lab["techniques"] for name in each["measurands"]}
    said = [
        each["technique"]
        if set(each["measurands"]) in (every, set())
        else f"{each['technique']} for {', '.join(each['measurands'])}"
        for each in lab["techniques"]
    ]
    return "; ".join(said) or None


def _joined(names: Iterable[str]) -> str | None:
    return ", ".join(dict.fromkeys(filter(None, names))) or None
