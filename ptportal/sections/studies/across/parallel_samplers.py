"""The uncertainty and precision of all measurands in a parallel-sampler trial."""

from collections import defaultdict
from collections.abc import Sequence

from ptportal.charts import studies as figures
from ptportal.charts.study_panels import Chart, chart
from ptportal.pipeline.studies.results import ParallelSamplersEntry, ParallelSamplersResult, rules_from
from ptportal.sections.studies.across.conclusions import MOST_WARNINGS, warnings
from ptportal.sections.studies.common import (
    MEASURAND,
    R_SQUARED,
    REQUIRED,
    SITE,
    TECHNIQUE,
    UNIT,
    VERDICT,
    WITH_UNIT,
    at_sites,
    by_technique,
    per_technique,
    records_of,
    subject,
)
from ptportal.sections.studies.parts import (
    ResultTable,
    Section,
    amount,
    as_detail,
    as_list,
    count,
    cross,
    filled,
    given,
    label,
    percent,
    sentences,
    table,
)
from scoring.display import format_number
from scoring.studies.parallel_samplers import Rules

PARTS = [percent("random", "Random"), percent("non_random", "Non-random"), percent("combined", "Combined")]
REPEATABILITY = percent("repeatability", "Repeatability")
PRECISION = [REPEATABILITY, percent("reproducibility", "Reproducibility")]
AT_LIMIT = [VERDICT, percent("expanded_at_limit", "Expanded uncertainty"), REQUIRED]  # a phone shows the verdict
LINE_RULE = "The sites' standard uncertainties u, regressed on their mean concentrations."
PRECISION_RULE = "Both are standard deviations of a single value, relative to the site's mean. They are not limits."
COUNTED = "Where a lab changed its samplers between sites, #1 is the first by name at each site."
SAMPLER_RULE = sentences(
    "Relative to the site's mean. The random part is the standard error of a sampler's mean deviation; the",
    "non-random part combines that deviation (its bias), the volume and the reference material.",
    "A site's figures are the plain means of its samplers'.",
)


def method(result: ParallelSamplersResult) -> list[Section]:
    rules = rules_from(Rules, result["rules"])
    text = sentences(
        "The labs run their samplers side by side, as in the field tests of CEN/TC 264 WG 14.",
        "Values are corrected for filter blanks, and each day has one Grubbs test at",
        f"{format_number(100 * rules.outlier_significance)} %. A sampler's deviations from the daily means give its",
        f"uncertainty, together with a volume tolerance of ±{format_number(100 * rules.volume_tolerance)} % and the",
        "uncertainty of the reference material. A line through the sites' uncertainties is read at the limit value,",
        f"and multiplied by {format_number(rules.coverage_factor)}.",
    )
    sources = {
        each["source"]: each | {"kind": "random" if each["is_random"] else "non-random"}
        for each in records_of(result["measurands"], "contributions")
    }
    columns = [label("title", "Contribution"), label("kind", "Kind"), label("covers", "It covers")]
    columns.append(label("basis", "Its figure comes from"))
    tables = table("sources", "The contributions to the uncertainty", columns, sources.values())
    return [Section(None, "Method of evaluation", text, tables)]


def uncertainty(result: ParallelSamplersResult) -> list[Section]:
    entries = result["measurands"]
    size = [percent("standard_uncertainty", "Standard uncertainty")]
    title = "The contributions' standard uncertainties, averaged over the sites"
    tables = sampler_tables(result, entries)
    tables += cross("contributions", title, records_of(entries, "contributions"), [MEASURAND, TECHNIQUE], "title", size)
    grouped = _by_group(entries, "site_type", "site type") + _by_group(entries, "filter_type", "filter type")
    return filled(
        Section(None, "Each sampler and site", SAMPLER_RULE, tables),
        _at_limit_value(result),
        Section(None, "Groups", "Each figure is the plain mean over the group's sites.", grouped),
    )


def sampler_tables(result: ParallelSamplersResult, entries: Sequence[ParallelSamplersEntry]) -> list[ResultTable]:
    """For each technique: sites down, and samplers across."""
    headings = _lab_headings(result)
    totals = [percent("of_site", "u"), amount("mean", "Mean"), amount("standard_uncertainty", "u, absolute")]
    totals = [column._replace(group="Site") for column in totals]
    tables = []
    for suffix, own in per_technique(entries):
        sites, names, rows = records_of(own, "sites"), _sampler_names(own), []
        for site in sites:
            for sampler in site["samplers"]:
                name = names[site["site"], sampler["lab"], sampler["sampler"]]
                rows.append(
                    site | sampler | {"of_site": site["combined"], "heading": headings[sampler["lab"]], "name": name}
                )
        title = by_technique("Combined standard uncertainty of each sampler", own[0])
        order = list(headings.values())
        note = COUNTED if any(name != sampler for (_, _, sampler), name in names.items()) else ""
        tables += cross(
            f"by-sampler{suffix}",
            title,
            rows,
            [WITH_UNIT, SITE],
            "name",
            PARTS[2:],
            after=totals,
            over="heading",
            order=order,
            note=note,
        )
    return tables


def _lab_headings(result: ParallelSamplersResult) -> dict[str, str]:
    """With its filter type, for a lab that used only one."""
    types = {
        lab["lab"]: lab["filter_types"][0] for lab in result.get("lab_details", ()) if len(lab["filter_types"]) == 1
    }
    return {lab: f"{lab}, {types[lab]}" if lab in types else lab for lab in result["labs"]}


def _sampler_names(entries: Sequence[ParallelSamplersEntry]) -> dict[tuple[str, str, str], str]:
    """By site, lab and name. Those of a lab that changed its samplers between sites are counted at each, as #1, #2."""
    used: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for each in at_sites(entries, "samplers"):
        used[each["lab"]][each["site"]].add(each["sampler"])
    names: dict[tuple[str, str, str], str] = {}
    for lab, by_site in used.items():
        kept_them = len(set().union(*by_site.values())) == max(map(len, by_site.values()))
        for site, own in by_site.items():
            names |= {(site, lab, name): name if kept_them else f"#{n}" for n, name in enumerate(sorted(own), 1)}
    return names


def _at_limit_value(result: ParallelSamplersResult) -> Section:
    entries = result["measurands"]
    line = [MEASURAND, TECHNIQUE, amount("slope", "Slope"), amount("intercept", "Intercept"), R_SQUARED]
    line += [given("limit_value", "Limit value"), amount("standard_at_limit", "u there"), UNIT, *AT_LIMIT[1:], VERDICT]
    tables = table("lines", "The lines, read at the limit value", line, entries, lead=2)
    summary = [MEASURAND, TECHNIQUE, *AT_LIMIT, given("limit_value", "Limit value"), label("unit", "Unit"), R_SQUARED]
    doubts = [{**entry, "warning": warning} for entry in entries for warning in entry["warnings"]]
    tables += as_detail(table("summary", "Uncertainty at the limit value", summary, entries))
    tables += as_list(
        table("warnings", "Warnings, by measurand", [MEASURAND, TECHNIQUE, label("warning", "Warning")], doubts)
    )
    said = warnings(result)
    points = said if len(said) > MOST_WARNINGS else []  # or the conclusions have them
    return Section(None, "At the limit value", LINE_RULE, tables, limit_chart(entries), points)


def limit_chart(entries: Sequence[ParallelSamplersEntry]) -> list[Chart]:
    panels = [panel for entry in entries for panel in figures.to_limit_value(subject(entry), entry, entry["unit"])]
    return chart("Uncertainty against concentration", panels)


def _by_group(entries: Sequence[ParallelSamplersEntry], factor: str, words: str) -> list[ResultTable]:
    """Nothing where all values are of one kind."""
    groups = [group for group in records_of(entries, "groups") if group["factor"] == factor]
    if len({group["name"] for group in groups}) < 2:
        return []
    shown = [percent("bias", "Bias")] if factor == "filter_type" else []
    shown += [percent("expanded", "Expanded"), *PRECISION]
    key, title = f"by-{words.replace(' ', '-')}", f"Uncertainty and precision by {words}"
    return table(key, title, [MEASURAND, TECHNIQUE, label("name", words.capitalize()), *shown], groups, lead=3)


def precision(result: ParallelSamplersResult) -> list[Section]:
    entries, headings = result["measurands"], _lab_headings(result)
    title = "Precision, averaged over the sites"
    tables = cross("precision-overall", title, entries, [MEASURAND], "technique", PRECISION)
    counted = [MEASURAND, TECHNIQUE, count("n", "Values"), count("outliers", "Outliers"), *PRECISION]
    tables += as_detail(table("mean-precision", f"{title}, with the numbers of values", counted, entries))
    if len(per_technique(entries)) > 1:
        shown, sites = [amount("mean", "Mean"), *PRECISION], records_of(entries, "sites")
        tables += cross("precision-by-site", "Precision at each site", sites, [WITH_UNIT, SITE], "technique", shown)
    totals = [percent("of_site", "Repeatability"), PRECISION[1], amount("mean", "Concentration")]
    totals = [column._replace(group="Site") for column in totals]
    for suffix, own in per_technique(entries):
        rows = [
            site | lab | {"of_site": site["repeatability"], "heading": headings[lab["lab"]], "over": "Repeatability"}
            for site in records_of(own, "sites")
            for lab in site["labs"]
        ]
        title = by_technique("Repeatability of each lab, and reproducibility", own[0])
        tables += cross(
            f"by-lab{suffix}", title, rows, [WITH_UNIT, SITE], "heading", [REPEATABILITY], after=totals, over="over"
        )
    return filled(Section(None, "Repeatability and reproducibility", PRECISION_RULE, tables))
