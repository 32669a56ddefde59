"""How many values were dropped or corrected, and whose. The values themselves are left to a download."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ptportal.pipeline.studies.results import StudyResult
from ptportal.sections.studies.common import (
    LAB,
    MEASURAND,
    OF_CHANGE,
    REASON,
    SITE,
    TECHNIQUE,
    UNIT,
    site_names,
    with_source,
)
from ptportal.sections.studies.parts import (
    Column,
    ResultTable,
    Section,
    amount,
    as_detail,
    as_list,
    count,
    cross,
    if_any,
    label,
    table,
)

CAUSES = {
    "outlier": "Dropped as outliers",
    "zero": "Dropped as zeros, which mean missing",
    "censored": "Dropped as limits, such as <0.5",
    "alone": "Dropped for want of a value to compare with",
    "not_positive": "Dropped because the day's mean is not above zero",
    "excluded_blank": "Blanks that the plan excludes",
    "blank": "Corrected for a filter blank",
}
NO_SITE = "Blanks and reference materials"
Count = Mapping[str, Any]


def sections(result: StudyResult) -> list[Section]:
    # An evaluation of 0.1.0 has no counts, but each of its changes is one.
    found: Sequence[Count] = result.get("change_counts") or [{**each, "n": 1} for each in result["changes"]]
    counts = [
        {**each, "cause": CAUSES[each["code"]], "site": each["site"] if each["table"] == "data" else NO_SITE}
        for each in found
    ]
    rank = {name: at for at, name in enumerate([*site_names(result), NO_SITE])}
    counts.sort(key=lambda each: (rank.get(each["site"], 0), each["technique"] or "", each["lab"] or ""))
    dropped = [each for each in counts if each["action"] == "dropped"]
    outliers = [each for each in counts if each["code"] == "outlier"]
    names = [entry["measurand"] for entry in result["measurands"]]
    cause = label("cause", "Treatment")

    tables = _counted("causes", "Values dropped or corrected, by cause", counts, [cause], "measurand", names)
    tables += _counted("dropped-by-lab", "Dropped values, by site and lab", dropped, [SITE], "lab", result["labs"])
    if result["design"] == "shared-filter":
        outliers.sort(key=lambda each: each["lab"])
        tables += _counted("outliers", "Outliers, by lab", outliers, [LAB], "measurand", names)
    else:
        tables += _counted(
            "outliers", "Outliers, by site and lab", outliers, [SITE, LAB, TECHNIQUE], "measurand", names
        )
    listed = sorted(_summed(counts, ["measurand", "code", "cause"]), key=lambda row: (row["measurand"], row["code"]))
    tables += as_detail(table("treatment", "Dropped and corrected", [MEASURAND, cause, count("n", "Values")], listed))
    columns = [MEASURAND, label("action", "Action"), *OF_CHANGE, if_any(amount("corrected", "Corrected")), UNIT, REASON]
    tables += as_list(table("changes", "Each of these values", columns, map(with_source, result["changes"])))
    text = "The evaluation's downloads list each of these values with its reason."
    notes = table("notes", "Notes on the data", [label("note", "Note")], [{"note": note} for note in result["notes"]])
    return [Section(None, "Data treatment", text if counts else "No value was dropped or corrected.", tables + notes)]


def _summed(counts: Iterable[Count], fields: Sequence[str]) -> list[dict[str, Any]]:
    sums: Counter[tuple[object, ...]] = Counter()
    for each in counts:
        sums[tuple(each[name] for name in fields)] += each["n"]
    return [{**dict(zip(fields, place, strict=True)), "n": n} for place, n in sums.items()]


def _counted(
    key: str, title: str, counts: Sequence[Count], down: Sequence[Column], across: str, order: Sequence[str]
) -> list[ResultTable]:
    """With a zero where there is none, and each row's total."""
    fields = [column.field for column in down]
    heads = dict.fromkeys([*order, *(each[across] for each in counts)])
    totals = [{**row, "total": row["n"], "n": 0} for row in _summed(counts, fields)]
    cells = [row | {across: head} for row in totals for head in heads]
    total_of = {tuple(row[name] for name in fields): row["total"] for row in totals}
    cells += [
        row | {"total": total_of[tuple(row[name] for name in fields)]} for row in _summed(counts, [*fields, across])
    ]
    return cross(key, title, cells, down, across, [count("n", "Values")], after=[count("total", "Total")])
