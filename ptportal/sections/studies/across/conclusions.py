"""The first page: whether the method meets the required uncertainty, and what casts doubt on that."""

from collections import Counter
from collections.abc import Sequence

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_percent
from ptportal.charts.study_panels import chart
from ptportal.pipeline.studies.results import ParallelSamplersResult, SharedFilterResult, StudyResult, Subject
from ptportal.sections.studies.common import (
    MEASURAND,
    REQUIRED,
    UNIT,
    VERDICT,
    Entry,
    per_technique,
    records_of,
    site_names,
    subject,
)
from ptportal.sections.studies.parts import Column, Section, amount, cross, given, if_any, percent, sentences, table
from scoring.display import format_number

MOST_NAMED = 4  # measurands, where all are meant
MOST_WARNINGS = 6  # that a first page has room for; the chapter on uncertainty has them all
# For warnings that differ only in their numbers, which the tables have.
WITHOUT_NUMBERS = {
    "poor_fit": "The line through the sites fits poorly.",
    "extrapolated": "The line is extrapolated: the limit value lies outside the sites' means.",
    "few_days": "A site has so few days that Student's t is more than the coverage factor.",
}


def sections(result: StudyResult) -> list[Section]:
    if not result["measurands"]:
        return [Section(None, "Conclusions", "There are no measurements.")]
    return [_of_shared_filter(result) if result["design"] == "shared-filter" else _of_parallel_samplers(result)]


def _of_shared_filter(result: SharedFilterResult) -> Section:
    entries, rows = result["measurands"], []
    for entry in entries:
        limit = next((each["limit"] for each in entry["detection_limits"] if each["blank"] == "laboratory"), None)
        rows.append(_with_sites(entry) | {"limit": limit, "unit": entry["unit"] if limit is not None else None})
    columns = [MEASURAND, if_any(VERDICT), percent("expanded", "Expanded uncertainty"), if_any(REQUIRED)]
    columns += _of_sites(result)
    columns += [if_any(amount("limit", "Detection limit")), UNIT]
    bars = [figures.Bar(each["measurand"], each["expanded"], each.get("required_uncertainty")) for each in entries]
    what = "The expanded uncertainty of a single result"
    return Section(
        None,
        "Conclusions",
        _extent(result),
        table("conclusions", what, columns, rows, note=_coverage(entries)),
        chart(what, figures.bars({"All measurands": bars}), across=1),
        _verdicts(what, entries, [entry["expanded"] for entry in entries]),
    )


def _of_parallel_samplers(result: ParallelSamplersResult) -> Section:
    entries, what = result["measurands"], "The expanded uncertainty at the limit value"
    shown = [percent("expanded_at_limit", "Expanded"), if_any(VERDICT)]
    rows = [_with_sites(entry) | {"unit": entry["unit"] if entry["limit_value"] else None} for entry in entries]
    if all(entry["expanded_at_limit"] is None for entry in entries):
        shown = [percent("expanded_at_limit", "At the limit value"), *_of_sites(result)]
    demands = [if_any(given("limit_value", "Limit value")), UNIT, if_any(REQUIRED)]
    bars = {
        own[0]["technique"] or "All measurands": [
            figures.Bar(each["measurand"], each["expanded_at_limit"], each["required_uncertainty"]) for each in own
        ]
        for _, own in per_technique(entries)
    }
    points = _verdicts(what, entries, [entry["expanded_at_limit"] for entry in entries])
    doubts = warnings(result)
    if len(doubts) > MOST_WARNINGS:
        doubts = [f"There are {len(doubts)} warnings about these figures. They stand under “Uncertainty”."]
    tables = cross("conclusions", what, rows, [MEASURAND], "technique", shown, after=demands, note=_coverage(entries))
    charts = chart(what, figures.bars(bars), across=min(len(bars), 2))
    return Section(None, "Conclusions", _extent(result), tables, charts, points + doubts)


def _with_sites(entry: Entry) -> dict[str, object]:
    shares = [site["expanded"] for site in entry["sites"] if site["expanded"] is not None]
    return {**entry, "lowest": min(shares, default=None), "highest": max(shares, default=None)}


def _of_sites(result: StudyResult) -> list[Column]:
    if len(site_names(result)) == 1:
        return [percent("lowest", "At the site")]
    return [percent("lowest", "At the best site"), percent("highest", "At the worst site")]


def warnings(result: ParallelSamplersResult) -> list[str]:
    """Each once, with those whom it concerns."""
    entries = result["measurands"]
    concerned: dict[str, list[Subject]] = {}
    codes = Counter(each["warning_statement"]["code"] for each in result.get("warning_counts", ()))
    for each in result.get("warning_counts", ()):
        code = each["warning_statement"]["code"]
        warning = WITHOUT_NUMBERS[code] if code in WITHOUT_NUMBERS and codes[code] > 1 else each["warning"]
        concerned.setdefault(warning, []).extend(each["subjects"])
    if "warning_counts" not in result:  # an evaluation of 0.1.0
        for entry in entries:
            for warning in entry["warnings"]:
                concerned.setdefault(warning, []).append(entry)
    return [
        warning if len(own) == len(entries) else f"{_named(own, entries)}: {warning}"
        for warning, own in concerned.items()
    ]


def _named(some: Sequence[Subject], entries: Sequence[Subject]) -> str:
    """A measurand stands without its techniques where all of them are meant."""
    others = {subject(each) for each in entries} - {subject(each) for each in some}
    in_part = {each["measurand"] for each in entries if subject(each) in others}
    names = [
        f"{each['measurand']} by {each['technique']}"
        if each["technique"] and each["measurand"] in in_part
        else each["measurand"]
        for each in some
    ]
    *first, last = dict.fromkeys(names)
    if not others and len(first) >= MOST_NAMED:
        return f"all {len(first) + 1} measurands"
    return f"{', '.join(first)} and {last}" if first else last


def _verdicts(what: str, entries: Sequence[Entry], uncertainties: Sequence[float | None]) -> list[str]:
    known = [(share, entry) for share, entry in zip(uncertainties, entries, strict=True) if share is not None]
    if not known:
        return [f"{what} could not be estimated. The table says why."]
    passed = [entry for entry in entries if entry.get("passes")]
    failed = [entry for entry in entries if entry.get("passes") is False]
    unjudged = [entry for entry in entries if entry.get("passes") is None]
    points = []
    if failed:
        points.append(f"The required uncertainty is not met for {_named(failed, entries)}.")
    if passed:
        points.append(f"The required uncertainty is met for {_named(passed, entries)}.")
    if not passed and not failed and not any(entry.get("required_uncertainty") for entry in entries):
        points.append("The plan gives no required uncertainty, so there is no verdict.")
    elif unjudged:
        points.append(f"There is no verdict for {_named(unjudged, entries)}.")
    ends = min(known, key=lambda each: each[0]), max(known, key=lambda each: each[0])
    lowest, highest = (f"{show_percent(share)} ({subject(entry)})" for share, entry in ends)
    return [*points, f"{what} is {lowest}." if lowest == highest else f"{what} ranges from {lowest} to {highest}."]


def _extent(result: StudyResult) -> str:
    entries = result["measurands"]
    days = {(site["site"], day["day"]) for site in records_of(entries, "sites") for day in site["daily"]}
    return sentences(
        f"The results rest on {_some(sum(entry['n'] for entry in entries), 'value')}",
        f"of {_some(len({entry['measurand'] for entry in entries}), 'measurand')}",
        f"from {_some(len(result['labs']), 'lab')},",
        f"taken on {_some(len(days), 'sampling day')} at {_some(len(site_names(result)), 'site')}.",
    )


def _some(n: int, thing: str) -> str:
    return f"{n:,} {thing}" if n == 1 else f"{n:,} {thing}s"


def _coverage(entries: Sequence[Entry]) -> str:
    return f"The coverage factor is {format_number(entries[0]['coverage_factor'])}."
