"""The uncertainty of all measurands in a shared-filter trial."""

from collections import Counter
from collections.abc import Sequence

from ptportal.charts import studies as figures
from ptportal.charts.study_panels import Chart, chart
from ptportal.pipeline.studies.results import SharedFilterEntry, SharedFilterResult, rules_from
from ptportal.sections.studies.common import LAB, MEASURAND, SITE, UNIT, WITH_UNIT, in_order, records_of, site_names
from ptportal.sections.studies.parts import (
    Column,
    ResultTable,
    Section,
    amount,
    as_list,
    count,
    cross,
    filled,
    if_any,
    label,
    p_value,
    percent,
    sentences,
    table,
)
from scoring.display import format_number
from scoring.studies.shared_filter import Rules

LABS = [percent("within_lab", "Within lab"), percent("between_lab", "Between labs")]
TOTALS = [percent("combined", "Combined"), percent("expanded", "Expanded")]
SUMMARY = [count("n", "Values"), count("outliers", "Outliers"), *LABS, percent("between_sampler", "Between samplers")]
QUARTILE = Column("quartile", "Quartile", "Q{}".format)
DEVIATIONS = "The values' deviations from the mean of their site and day. A box holds the middle half of them."
SITES_ALONE = (
    "Within and between labs, at each site alone. Any difference between a site's samplers counts as within-lab."
)
FEW_BARS = 8  # or boxes, for which a third of a page is wide enough
FACTORS = {"site_type": "Site type", "technique": "Technique", "filter_type": "Filter type"}


def method(result: SharedFilterResult) -> list[Section]:
    rules = rules_from(Rules, result["rules"])
    text = sentences(
        "Each lab analyses a punch of every filter, as in the validation of EN 16913.",
        f"Values with a modified z beyond ±{format_number(rules.outlier_limit)} on their filter are dropped; the",
        "others are taken relative to the mean of their site and day. The sites with one sampler give the variability",
        "within and between labs, and those with several the variability between samplers, each by an analysis of",
        f"variance. An effect counts as zero unless its p is below {format_number(rules.significance)}.",
        "The parts are combined in quadrature.",
        "" if rules.include_between_sampler else "The plan leaves the sampler effect out of the combined figure.",
        f"The coverage factor is {format_number(rules.coverage_factor)}.",
    )
    return [Section(None, "Method of evaluation", text)]


def uncertainty(result: SharedFilterResult) -> list[Section]:
    entries = result["measurands"]
    return filled(_overall(entries), _quartiles(entries), _sites(result))


def _overall(entries: Sequence[SharedFilterEntry]) -> Section:
    tests = [
        MEASURAND,
        percent("between_lab_estimate", "SD of the labs' means"),
        p_value("lab_p_value", "p, labs"),
        percent("between_sampler_estimate", "SD of the samplers' means"),
        p_value("sampler_p_value", "p, samplers"),
    ]
    columns = [MEASURAND, *SUMMARY, *TOTALS]
    if any(entry["between_sampler"] and entry["includes_between_sampler"] for entry in entries):
        tests.append(if_any(percent("combined_without_sampler", "Combined, without samplers")))
    tables = table("summary", "Uncertainty of a single result", columns, entries)
    tables += table("effects", "Effects, whether significant or not", tests, entries)
    return Section(None, "A single result", "The relative standard uncertainty, with its parts.", tables)


def _quartiles(entries: Sequence[SharedFilterEntry]) -> Section:
    columns = [WITH_UNIT, QUARTILE, count("filters", "Filters")]
    columns += [
        amount(name, name.capitalize())._replace(group="Concentration") for name in ("minimum", "median", "maximum")
    ]
    tables = table(
        "quartiles", "Uncertainty by quartile", [*columns, *LABS, *TOTALS], records_of(entries, "quartiles"), lead=2
    )
    if tables:
        tables += table(
            "functions", "Uncertainty functions", [MEASURAND, amount("alpha", "α"), UNIT, percent("beta", "β")], entries
        )
    text = sentences(
        "The filters of all sites, in four bins by concentration c.",
        "The fitted standard uncertainty is σ = √(α² + (βc)²).",
    )
    return Section(None, "Against concentration", text, tables, quartile_chart(entries))


def quartile_chart(entries: Sequence[SharedFilterEntry]) -> list[Chart]:
    scale = figures.quartile_scale(entries)
    panels = [
        each for entry in entries for each in figures.by_quartile(entry["measurand"], entry, entry["unit"], scale)
    ]
    return chart("Uncertainty against concentration", panels, across=3)


def _sites(result: SharedFilterResult) -> Section:
    entries = result["measurands"]
    types = {site["site"]: site["type"] for site in result.get("sites", ())}
    sites = [site | {"type": types.get(site["site"])} for site in records_of(entries, "sites")]
    sites, names = in_order(sites, "site", site_names(result)), [entry["measurand"] for entry in entries]
    expanded, kind = [percent("expanded", "Expanded")], [if_any(label("type", "Type"))]
    tables = cross(
        "by-site", "Expanded uncertainty at each site", sites, [SITE], "measurand", expanded, before=kind, order=names
    )
    tables += by_group(entries, "site_type") + by_group(entries, "filter_type")
    shares = {(site["site"], site["measurand"]): site["expanded"] for site in sites}
    bars = {
        f"{site} ({types[site]})" if types.get(site) else site: [
            figures.Bar(entry["measurand"], shares.get((site, entry["measurand"])), entry.get("required_uncertainty"))
            for entry in entries
        ]
        for site in site_names(result)
    }
    charts = chart("Uncertainty by site", figures.bars(bars), across=3 if len(entries) <= FEW_BARS else 2)
    return Section(None, "At each site", SITES_ALONE, tables, charts)


def by_group(entries: Sequence[SharedFilterEntry], factor: str) -> list[ResultTable]:
    """Nothing where all values are of one kind."""
    groups = [group for group in records_of(entries, "groups") if group["factor"] == factor]
    if len({group["name"] for group in groups}) < 2:
        return []
    key, title = f"by-{factor.replace('_', '-')}", FACTORS[factor]
    if factor == "site_type":
        down, order = [label("name", title)], [entry["measurand"] for entry in entries]
        return cross(key, "Expanded uncertainty by site type", groups, down, "measurand", TOTALS[1:], order=order)
    kinds = Counter(group["measurand"] for group in groups)
    rows = [group | {"labs": len(group["labs"])} for group in groups if kinds[group["measurand"]] > 1]
    columns = [MEASURAND, label("name", title), count("labs", "Labs"), count("n", "Values")]
    columns += [percent("bias", "Mean deviation"), LABS[0]]
    return table(key, f"Deviations from the day's mean, by {title.lower()}", columns, rows, lead=2)


def deviations(result: SharedFilterResult) -> list[Section]:
    entries, tables = result["measurands"], []
    order = [entry["measurand"] for entry in entries]
    for name, column in (("lab", LAB), ("sampler", label("sampler", "Sampler"))):
        rows = records_of(entries, f"{name}s")
        tables += cross(
            f"{name}-means",
            f"Mean deviation of each {name}",
            rows,
            [column],
            "measurand",
            [percent("mean", "Mean")],
            order=order,
        )
        spread = [percent(field, field.capitalize()) for field in ("minimum", "q1", "median", "q3", "maximum")]
        tables += as_list(
            table(f"{name}-boxes", f"The boxes of the {name}s", [MEASURAND, column, *spread], rows, lead=2)
        )
    return filled(Section(None, "Deviations of labs and samplers", DEVIATIONS, tables, box_charts(entries)))


def box_charts(entries: Sequence[SharedFilterEntry]) -> list[Chart]:
    labs, samplers = [], []
    for entry in entries:
        labs += figures.boxes(entry["measurand"], {each["lab"]: each for each in entry["labs"]})
        samplers += figures.boxes(entry["measurand"], {each["sampler"]: each for each in entry["samplers"]})
    across = 3 if all(len(entry["labs"]) <= FEW_BARS for entry in entries) else 2
    return chart("Normalised values by lab", labs, across) + chart("Normalised values by sampler", samplers, across=3)
