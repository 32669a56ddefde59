"""The concentrations of all measurands at each site."""

from collections.abc import Sequence

from ptportal.pipeline.studies.results import StudyResult
from ptportal.sections.studies.common import (
    DAILY_MEANS,
    DAY,
    SITE,
    TECHNIQUE,
    WITH_UNIT,
    Entry,
    at_sites,
    by_technique,
    by_technique_first,
    daily_chart,
    in_order,
    per_technique,
    records_of,
    site_names,
)
from ptportal.sections.studies.parts import (
    Section,
    amount,
    as_list,
    count,
    cross,
    filled,
    if_any,
    label,
    percent,
    table,
)


def by_day(result: StudyResult) -> list[Section]:
    entries: Sequence[Entry] = result["measurands"]
    names, mean = site_names(result), [amount("mean", "Mean")]
    types = {site["site"]: site["type"] for site in result.get("sites", ())}
    sites = [site | {"type": types.get(site["site"])} for site in in_order(records_of(entries, "sites"), "site", names)]
    days = in_order(sorted(at_sites(entries, "daily"), key=lambda day: day["day"]), "site", names)
    order, kind = [site["with_unit"] for site in records_of(entries, "sites")], [if_any(label("type", "Type"))]
    title = "Mean concentrations"
    tables = cross(
        "means", title, by_technique_first(sites), [TECHNIQUE, SITE], "with_unit", mean, before=kind, order=order
    )
    by_type = [group for group in records_of(entries, "groups") if group["factor"] == "site_type"]
    down = [TECHNIQUE, label("name", "Site type")]
    tables += cross(
        "means-by-type",
        f"{title} by site type",
        by_technique_first(sorted(by_type, key=lambda each: each["name"])),
        down,
        "with_unit",
        mean,
        order=order,
    )
    tables += as_list(cross("days", "Daily means", days, [SITE, DAY, TECHNIQUE], "with_unit", mean, order=order))
    charts = []
    for _, own in per_technique(entries):
        charts += daily_chart(own, names, by_technique("Daily concentrations at each site", own[0]))
    return filled(Section(None, "Concentrations", DAILY_MEANS, tables, charts))


def by_site(result: StudyResult) -> list[Section]:
    entries: Sequence[Entry] = result["measurands"]
    columns = [SITE, WITH_UNIT, count("days", "Days")]
    of_days = [amount(name, name.capitalize()) for name in ("mean", "minimum", "maximum")] + [
        if_any(amount("sd", "SD"))
    ]
    of_values = [if_any(amount("lowest_value", "Lowest")), if_any(amount("highest_value", "Highest"))]
    columns += [column._replace(group="Daily means") for column in of_days]
    columns += [column._replace(group="Single values") for column in of_values]
    columns += [percent("expanded", "Expanded uncertainty"), if_any(percent("reproducibility", "Reproducibility"))]
    tables = []
    for suffix, own in per_technique(entries):
        rows = in_order(records_of(own, "sites"), "site", site_names(result))
        title = by_technique("Concentrations and uncertainty at each site", own[0])
        tables += table(f"site-summaries{suffix}", title, columns, rows, lead=2)
    return filled(Section(None, "Summary of each site", "", tables))
