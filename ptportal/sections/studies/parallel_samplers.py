"""Every figure of one measurand in a parallel-sampler trial."""

from collections.abc import Sequence

from ptportal.charts.labels import show_percent, with_unit
from ptportal.pipeline.studies.results import (
    ComparisonEntry,
    ParallelSamplersEntry,
    ParallelSamplersResult,
    RecoveryEntry,
)
from ptportal.sections.studies.across.analysis import BLANK_RULE, LIMIT_RULE, RECOVERY_RULE
from ptportal.sections.studies.across.comparisons import PAIR, PAIRED_TEST, agreement, diagrams, pair_of
from ptportal.sections.studies.across.parallel_samplers import (
    AT_LIMIT,
    LINE_RULE,
    PARTS,
    PRECISION,
    PRECISION_RULE,
    REPEATABILITY,
    SAMPLER_RULE,
    limit_chart,
    sampler_tables,
)
from ptportal.sections.studies.common import (
    ALL_LABS,
    DAY,
    LAB,
    R_SQUARED,
    SITE,
    TECHNIQUE,
    at_sites,
    concentrations,
    records_of,
)
from ptportal.sections.studies.parts import (
    Section,
    amount,
    count,
    given,
    label,
    p_value,
    percent,
    sentences,
    table,
    verdict,
)


def measurand(result: ParallelSamplersResult, name: str) -> list[Section]:
    entries = [each for each in result["measurands"] if each["measurand"] == name]
    comparisons = [each for each in result["comparisons"] if each["measurand"] == name]
    materials = [each for each in result["recovery"] if each["measurand"] == name]
    if not entries:
        return [_recovery(name, materials)]
    return [
        _limit_value(entries),
        _samplers(result, entries),
        *agreement(entries, name),
        _precision(entries),
        concentrations(result, entries),
        _blanks(entries),
        _recovery(name, materials),
        _comparisons(name, comparisons),
    ]


def _limit_value(entries: Sequence[ParallelSamplersEntry]) -> Section:
    unit = entries[0]["unit"]
    line = [TECHNIQUE, *AT_LIMIT, given("limit_value", with_unit("Limit value", unit))]
    line += [amount("slope", "Slope"), amount("intercept", "Intercept", unit), R_SQUARED]
    points = [TECHNIQUE, SITE, amount("mean", "Mean", unit), amount("standard_uncertainty", "u", unit)]
    points += [*PARTS, percent("expanded", "Expanded")]
    sites, charts = records_of(entries, "sites"), limit_chart(entries)
    warnings = dict.fromkeys(warning for entry in entries for warning in entry["warnings"])
    text = sentences(LINE_RULE, *(_said_of(entries, warning) for warning in warnings))
    tables = table("limit-value", "The line at the limit value", line, entries)
    tables += table("sites", "Uncertainty by site", points, sites)
    return Section(entries[0]["measurand"], "Uncertainty at the limit value", text, tables, charts)


def _said_of(entries: Sequence[ParallelSamplersEntry], warning: str) -> str:
    techniques = [entry["technique"] or "No technique" for entry in entries if warning in entry["warnings"]]
    return warning if len(techniques) == len(entries) else f"{', '.join(techniques)}: {warning}"


def _samplers(result: ParallelSamplersResult, entries: Sequence[ParallelSamplersEntry]) -> Section:
    columns = [TECHNIQUE, SITE, LAB, label("sampler", "Sampler"), count("days", "Days"), percent("bias", "Bias")]
    tables = sampler_tables(result, entries)
    tables += table("samplers", "Uncertainty by sampler", [*columns, *PARTS], at_sites(entries, "samplers"))
    return Section(entries[0]["measurand"], "Samplers", SAMPLER_RULE, tables)


def _precision(entries: Sequence[ParallelSamplersEntry]) -> Section:
    columns = [TECHNIQUE, SITE, count("n", "Values"), count("outliers", "Outliers"), *PRECISION]
    tables = table("precision", "Precision by site", columns, records_of(entries, "sites"))
    of_lab = [TECHNIQUE, SITE, LAB, REPEATABILITY]
    tables += table("repeatability", "Repeatability by lab", of_lab, at_sites(entries, "labs"))
    return Section(entries[0]["measurand"], "Repeatability and reproducibility", PRECISION_RULE, tables)


def _blanks(entries: Sequence[ParallelSamplersEntry]) -> Section:
    name, unit = entries[0]["measurand"], entries[0]["unit"]
    title = "Blanks and detection limits"
    if not any(entry["reagent_limits"] for entry in entries):
        return Section(name, title, "There are no usable blanks, so nothing was subtracted and there is no limit.")
    spread = [TECHNIQUE, LAB, count("n", "n"), amount("mean", "Mean", unit), amount("sd", "SD", unit)]
    reagent = [*spread, amount("limit", "3 SD", unit)]
    method = [*spread, amount("limit_95", "Limit, 95 %", unit), amount("limit_99", "Limit, 99 %", unit)]
    decisions = [TECHNIQUE, LAB, SITE, amount("limit", "Lab's limit", unit)]
    decisions += [amount(f"{kind}_blank", f"{kind.title()} blank", unit) for kind in ("filter", "field")]
    decisions += [verdict("subtracted", "Subtracted"), label("reason", "Reason")]
    text = sentences(BLANK_RULE, LIMIT_RULE)
    method_limits = [each | {"lab": each["lab"] or ALL_LABS} for each in records_of(entries, "detection_limits")]
    reagent_limits, corrections = records_of(entries, "reagent_limits"), records_of(entries, "blank_corrections")
    tables = table("detection", "The method's detection limit, from filter blanks", method, method_limits)
    tables += table("reagent-blanks", "The labs' limits, from reagent blanks", reagent, reagent_limits)
    tables += table("blank-corrections", "Blank corrections", decisions, corrections)
    return Section(name, title, text, tables)


def _recovery(name: str, materials: Sequence[RecoveryEntry]) -> Section:
    if not materials:
        return Section(name, "Recovery", "There are no results for a reference material.")
    rows = []
    for material in materials:
        rows += [{**material, **lab, "range": _certified_range(material)} for lab in material["labs"]]
        rows.append({**material, "lab": ALL_LABS, "range": _certified_range(material)})
    columns = [label("material", "Material"), TECHNIQUE, LAB, count("n", "n"), amount("found", "Found")]
    columns += [given("certified", "Certified"), label("unit", "Unit"), percent("recovery", "Recovery")]
    columns += [percent("rsd", "RSD"), label("range", "Certificate's range"), verdict("within_range", "Within")]
    return Section(name, "Recovery", RECOVERY_RULE, table("recovery", "Recovery by lab", columns, rows))


def _certified_range(material: RecoveryEntry) -> str | None:
    if material["low"] is None or material["high"] is None:
        return None
    return f"{show_percent(material['low'])} to {show_percent(material['high'])}"


def _comparisons(name: str, comparisons: Sequence[ComparisonEntry]) -> Section:
    title = "Techniques and filter types"
    if not comparisons:
        return Section(name, title, "The data name neither two techniques nor two filter types to compare.")
    unit = comparisons[0]["unit"]
    rows, points = [], []
    for each in comparisons:
        pair = pair_of(each)
        rows.append({"pair": pair, "site": "All sites", **each})
        if len(each["sites"]) > 1:
            rows += [{"pair": pair, **site} for site in each["sites"]]
        points += [{"pair": pair, **point} for point in each["points"]]
    place = [PAIR, SITE]
    columns = [*place, count("n", "Days"), amount("mean_difference", "y − x", unit), amount("t", "t")]
    columns += [p_value("p_value", "p"), verdict("significant", "Differ"), amount("slope", "Slope")]
    columns += [amount("intercept", "Intercept", unit), R_SQUARED]
    daily = [*place, DAY, amount("first", "x", unit), amount("second", "y", unit)]
    tables = table("comparisons", "Comparisons", columns, rows)
    return Section(
        name, title, PAIRED_TEST, tables + table("pairs", "Paired daily means", daily, points), diagrams(comparisons)
    )
