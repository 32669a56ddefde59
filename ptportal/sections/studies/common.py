"""The sections that both designs have."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ptportal.charts import studies as figures
from ptportal.pipeline.studies.results import (
    ChangeEntry,
    ParallelSamplersEntry,
    SharedFilterEntry,
    StudyResult,
    Subject,
)
from ptportal.sections.studies.parts import Column, Section, amount, count, label, table

MEASURAND = label("measurand", "Measurand")
SITE = label("site", "Site")
TECHNIQUE = label("technique", "Technique", optional=True)
CAUSES = {
    "outlier": "Dropped as outliers",
    "zero": "Dropped as zeros, which mean missing",
    "censored": "Dropped as limits, such as <0.5",
    "alone": "Dropped for want of a value to compare with",
    "not_positive": "Dropped because the day's mean is not above zero",
    "excluded_blank": "Blanks that the plan excludes",
    "blank": "Corrected for a filter blank",
}


def under(entry: Subject, records: Iterable[Mapping[str, object]], **labels: str) -> list[dict[str, object]]:
    """An entry's records as lines of a table, which name its technique and whatever else `labels` gives."""
    return [{"technique": entry["technique"], **labels, **record} for record in records]


def by_technique(title: str, entry: Subject) -> str:
    return f"{title}, {entry['technique']}" if entry["technique"] else title


def concentrations(entries: Sequence[SharedFilterEntry | ParallelSamplersEntry]) -> Section:
    name, unit = entries[0]["measurand"], entries[0]["unit"]
    sites, days, charts = [], [], []
    for entry in entries:
        sites += under(entry, entry["sites"])
        for site in entry["sites"]:
            days += under(entry, site["daily"], site=site["site"])
        charts += figures.daily(entry["sites"], unit, by_technique("Daily concentrations by site", entry))
    of_site = [TECHNIQUE, SITE, count("days", "Days"), count("n", "Values")]
    of_site += [amount(field, field.capitalize(), unit) for field in ("mean", "median", "minimum", "maximum")]
    of_day = [TECHNIQUE, SITE, label("day", "Day"), count("n", "Values"), amount("mean", "Mean", unit)]
    tables = table("concentrations", "Daily means, summarised by site", of_site, sites)
    tables += table("daily", "Daily means", of_day, days)
    text = "Each day's mean is taken over all the values that remain for its site." if days else "No values remain."
    return Section(name, "Concentrations", text, tables, charts)


def data_treatment(result: StudyResult) -> Section:
    counts = Counter((change["measurand"], change["code"]) for change in result["changes"])
    rows = [{"measurand": name, "cause": CAUSES[code], "n": n} for (name, code), n in sorted(counts.items())]
    columns = [MEASURAND, label("cause", "Treatment"), count("n", "Values")]
    text = "Each of these values is listed under its measurand." if rows else "No value was dropped or corrected."
    notes = table("notes", "Notes on the data", [label("note", "Note")], [{"note": note} for note in result["notes"]])
    return Section(None, "Data treatment", text, table("treatment", "Dropped and corrected", columns, rows) + notes)


def changed_values(result: StudyResult, name: str) -> Section:
    changes = [change for change in result["changes"] if change["measurand"] == name]
    dropped = [_with_source(change) for change in changes if change["action"] == "dropped"]
    corrected = [_with_source(change) for change in changes if change["action"] == "corrected"]
    unit = next((change["unit"] for change in changes if change["unit"]), None)
    columns = [label("source", "From"), TECHNIQUE]
    columns += [label(field, field.capitalize(), optional=True) for field in ("site", "day", "sampler", "lab")]
    columns.append(Column("reported", "Reported", numeric=True))
    reason = label("reason", "Reason")
    tables = table("dropped", "Dropped values", [*columns, reason], dropped)
    tables += table(
        "corrected", "Corrected values", [*columns, amount("corrected", "Corrected", unit), reason], corrected
    )
    text = f"Dropped: {len(dropped)}. Corrected: {len(corrected)}." if changes else "No value was dropped or corrected."
    return Section(name, "Dropped and corrected values", text, tables)


def _with_source(change: ChangeEntry) -> dict[str, object]:
    source = f"{change['blank']} blank" if change["blank"] else change["table"]
    return {**change, "source": source}
