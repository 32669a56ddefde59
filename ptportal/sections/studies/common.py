"""What the sections of both designs share."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar, cast

from ptportal.charts import studies as figures
from ptportal.charts.labels import with_unit
from ptportal.charts.study_panels import Chart, chart
from ptportal.pipeline.studies.results import (
    ChangeEntry,
    ParallelSamplersEntry,
    SharedFilterEntry,
    StudyResult,
    Subject,
)
from ptportal.sections.studies.parts import Column, Section, amount, count, if_any, label, percent, table, verdict
from scoring.studies.rows import DailyMean
from scoring.studies.values import grouped

MEASURAND = label("measurand", "Measurand")
SITE = label("site", "Site")
TECHNIQUE = label("technique", "Technique", optional=True)
LAB, DAY, UNIT = label("lab", "Lab"), label("day", "Day"), label("unit", "Unit", optional=True)
WITH_UNIT = label("with_unit", "Measurand")  # such as "Pb (ng/m³)", for a row of concentrations
REASON = label("reason", "Reason")
OF_CHANGE = [
    label("source", "From"),
    TECHNIQUE,
    *(label(field, field.capitalize(), optional=True) for field in ("site", "day", "sampler", "lab")),
    Column("reported", "Reported", numeric=True),
]
VERDICT = verdict("passes", "Verdict", "pass", "fail")
REQUIRED = percent("required_uncertainty", "Required")
R_SQUARED = Column("r_squared", "R²", "{:.3f}".format, numeric=True)
ALL_LABS = "All labs"
DAILY_MEANS = "Each day's mean is taken over all the values that remain for its site."

Entry = SharedFilterEntry | ParallelSamplersEntry
AnyEntry = TypeVar("AnyEntry", bound=Subject)


def by_technique(title: str, entry: Subject) -> str:
    return f"{title}, {entry['technique']}" if entry["technique"] else title


def subject(entry: Subject) -> str:
    return by_technique(entry["measurand"], entry)


def records_of(entries: Iterable[Subject], part: str) -> list[dict[str, Any]]:
    """The records in one of each entry's lists, which then name their measurand, unit and technique."""
    return [{**_names(entry), **record} for entry in entries for record in cast(dict[str, Any], entry).get(part, ())]


def at_sites(entries: Iterable[Subject], part: str) -> list[dict[str, Any]]:
    """The same of each site's lists."""
    return [
        {**_names(cast(Subject, site)), "site": site["site"], **record}
        for site in records_of(entries, "sites")
        for record in site.get(part, ())
    ]


def _names(entry: Subject) -> dict[str, object]:
    heading = with_unit(entry["measurand"], entry["unit"])
    return {
        "measurand": entry["measurand"],
        "technique": entry["technique"],
        "unit": entry["unit"],
        "with_unit": heading,
    }


def per_technique(entries: Sequence[AnyEntry]) -> list[tuple[str, list[AnyEntry]]]:
    """Each technique's entries, with a suffix that keeps their tables' keys apart."""
    found = grouped(entries, lambda entry: entry["technique"] or "")
    return [(f"-{number}" if number > 1 else "", found[name]) for number, name in enumerate(sorted(found), 1)]


def site_names(result: StudyResult) -> list[str]:
    """In the plan's order."""
    found = [site["site"] for site in result.get("sites", ())]
    return list(dict.fromkeys(found + [site["site"] for site in records_of(result["measurands"], "sites")]))


def in_order(records: Iterable[dict[str, Any]], name: str, order: Sequence[str]) -> list[dict[str, Any]]:
    rank = {each: position for position, each in enumerate(order)}
    return sorted(records, key=lambda record: rank.get(record[name], len(rank)))


def by_technique_first(records: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(records, key=lambda record: record["technique"] or "")


def daily_chart(entries: Sequence[Entry], sites: Sequence[str], title: str) -> list[Chart]:
    units = {entry["unit"] for entry in entries}
    unit = units.pop() if len(units) == 1 else None
    is_of_one = len({entry["measurand"] for entry in entries}) == 1
    series: dict[str, dict[str, Sequence[DailyMean]]] = {site: {} for site in sites}
    for site in records_of(entries, "sites"):
        name = site["measurand"] if unit else site["with_unit"]
        series[site["site"]][site["technique"] or name if is_of_one else name] = site["daily"]
    return chart(title, figures.daily(series, unit))


def concentrations(result: StudyResult, entries: Sequence[Entry]) -> Section:
    name, unit = entries[0]["measurand"], entries[0]["unit"]
    days = at_sites(entries, "daily")
    of_site = [TECHNIQUE, SITE, count("days", "Days"), count("n", "Values")]
    of_site += [amount(field, field.capitalize(), unit) for field in ("mean", "median", "minimum", "maximum")]
    of_site.append(if_any(amount("sd", "SD", unit)))
    of_day = [TECHNIQUE, SITE, DAY, count("n", "Values"), amount("mean", "Mean", unit)]
    tables = table("concentrations", "Daily means, summarised by site", of_site, records_of(entries, "sites"))
    tables += table("daily", "Daily means", of_day, days)
    text = DAILY_MEANS if days else "No values remain."
    charts = daily_chart(entries, site_names(result), "Daily concentrations by site")
    return Section(name, "Concentrations", text, tables, charts)


def changed_values(result: StudyResult, name: str) -> Section:
    changes = [change for change in result["changes"] if change["measurand"] == name]
    dropped = [with_source(change) for change in changes if change["action"] == "dropped"]
    corrected = [with_source(change) for change in changes if change["action"] == "corrected"]
    unit = next((change["unit"] for change in changes if change["unit"]), None)
    tables = table("dropped", "Dropped values", [*OF_CHANGE, REASON], dropped)
    tables += table(
        "corrected", "Corrected values", [*OF_CHANGE, amount("corrected", "Corrected", unit), REASON], corrected
    )
    text = f"Dropped: {len(dropped)}. Corrected: {len(corrected)}." if changes else "No value was dropped or corrected."
    return Section(name, "Dropped and corrected values", text, tables)


def with_source(change: ChangeEntry) -> dict[str, object]:
    source = f"{change['blank']} blank" if change["blank"] else change["table"]
    return {**change, "source": source}
