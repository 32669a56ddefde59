"""The sections that both designs have."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_amount
from ptportal.sections.studies.parts import Column, Row, Section, amount, count, label, table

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


def nested(entries: Iterable[Row], field: str) -> list[Row]:
    """The records under `field` of each entry, with the entry's technique."""
    return [{"technique": entry["technique"], **record} for entry in entries for record in entry[field]]


def by_technique(title: str, entry: Row) -> str:
    return f"{title}, {entry['technique']}" if entry["technique"] else title


def concentrations(entries: Sequence[Row]) -> Section:
    name, unit = entries[0]["measurand"], entries[0]["unit"]
    sites = nested(entries, "sites")
    columns = [TECHNIQUE, label("site", "Site"), count("days", "Days"), count("n", "Values")]
    columns += [amount(field, field.capitalize(), unit) for field in ("mean", "median", "minimum", "maximum")]
    days = [{"site": site["site"], **day} for site in sites for day in nested([site], "daily")]
    daily = [TECHNIQUE, label("site", "Site"), label("day", "Day"), count("n", "Values"), amount("mean", "Mean", unit)]
    return Section(
        name,
        "Concentrations",
        "Each day's mean is taken over all the values that remain for its site." if days else "No values remain.",
        table("concentrations", "Daily means, summarised by site", columns, sites)
        + table("daily", "Daily means", daily, days),
        [
            chart
            for entry in entries
            for chart in figures.daily(entry["sites"], unit, by_technique("Daily concentrations by site", entry))
        ],
    )


def data_treatment(result: Row) -> Section:
    counts = Counter((change["measurand"], change["code"]) for change in result["changes"])
    rows = [{"measurand": name, "cause": CAUSES[code], "n": n} for (name, code), n in sorted(counts.items())]
    columns = [label("measurand", "Measurand"), label("cause", "Treatment"), count("n", "Values")]
    text = "Each of these values is listed under its measurand." if rows else "No value was dropped or corrected."
    notes = table("notes", "Notes on the data", [label("note", "Note")], [{"note": note} for note in result["notes"]])
    return Section(None, "Data treatment", text, table("treatment", "Dropped and corrected", columns, rows) + notes)


def change_sections(result: Row, name: str) -> list[Section]:
    changes = [
        {**change, "source": f"{change['blank']} blank" if change["blank"] else change["table"]}
        for change in result["changes"]
        if change["measurand"] == name
    ]
    unit = next((change["unit"] for change in changes if change["unit"]), None)
    columns = [label("source", "From"), TECHNIQUE]
    columns += [label(field, field.capitalize(), optional=True) for field in ("site", "day", "sampler", "lab")]
    columns.append(Column("reported", "Reported", numeric=True))
    corrected = Column("corrected", amount("", "Corrected", unit).title, show_amount, True)
    reason = label("reason", "Reason")
    dropped, others = ([each for each in changes if each["action"] == action] for action in ("dropped", "corrected"))
    tables = table("dropped", "Dropped values", [*columns, reason], dropped)
    tables += table("corrected", "Corrected values", [*columns, corrected, reason], others)
    text = f"Dropped: {len(dropped)}. Corrected: {len(others)}." if changes else "No value was dropped or corrected."
    return [Section(name, "Dropped and corrected values", text, tables)]
