"""The sections of a parallel-sampler trial."""

from collections.abc import Sequence

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_percent, with_unit
from ptportal.pipeline.studies.results import (
    ComparisonEntry,
    ParallelSamplersEntry,
    ParallelSamplersResult,
    RecoveryEntry,
    rules_from,
)
from ptportal.sections.studies.common import (
    MEASURAND,
    SITE,
    TECHNIQUE,
    by_technique,
    concentrations,
    data_treatment,
    under,
)
from ptportal.sections.studies.parts import (
    Column,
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
from scoring.display import format_number
from scoring.studies.parallel_samplers import Rules

_LAB = label("lab", "Lab")
_PARTS = [percent("random", "Random"), percent("non_random", "Non-random"), percent("combined", "Combined")]
_REPEATABILITY = percent("repeatability", "Repeatability")
_PRECISION = [_REPEATABILITY, percent("reproducibility", "Reproducibility")]
_VERDICT = [verdict("passes", "Verdict", "pass", "fail")]  # before its figures, where a phone shows it
_VERDICT += [percent("expanded_at_limit", "Expanded uncertainty"), percent("required_uncertainty", "Required")]
_R_SQUARED = Column("r_squared", "R²", "{:.3f}".format, numeric=True)
ALL_LABS = "All labs"


def overview(result: ParallelSamplersResult) -> list[Section]:
    rules, entries = rules_from(Rules, result["rules"]), result["measurands"]
    text = sentences(
        "Values are corrected for filter blanks, and each day has one Grubbs test at",
        f"{format_number(100 * rules.outlier_significance)} %. A sampler's deviations from the daily means give its",
        f"uncertainty, together with a volume tolerance of ±{format_number(100 * rules.volume_tolerance)} % and the",
        "uncertainty of the reference material. A line through the sites' uncertainties is read at the limit value,",
        f"and multiplied by {format_number(rules.coverage_factor)}.",
    )
    columns = [MEASURAND, TECHNIQUE, *_VERDICT, given("limit_value", "Limit value"), label("unit", "Unit"), _R_SQUARED]
    warnings = [{**entry, "warning": warning} for entry in entries for warning in entry["warnings"]]
    precision = [MEASURAND, TECHNIQUE, count("n", "Values"), count("outliers", "Outliers"), *_PRECISION]
    tables = table("summary", "Uncertainty at the limit value", columns, entries)
    tables += table("warnings", "Warnings", [MEASURAND, TECHNIQUE, label("warning", "Warning")], warnings)
    tables += table("mean-precision", "Precision, averaged over the sites", precision, entries)
    return [Section(None, "Uncertainty", text, tables), data_treatment(result)]


def measurand(result: ParallelSamplersResult, name: str) -> list[Section]:
    entries = [each for each in result["measurands"] if each["measurand"] == name]
    comparisons = [each for each in result["comparisons"] if each["measurand"] == name]
    materials = [each for each in result["recovery"] if each["measurand"] == name]
    if not entries:
        return [_recovery(name, materials)]
    return [
        _limit_value(entries),
        _samplers(entries),
        _precision(entries),
        concentrations(entries),
        _blanks(entries),
        _recovery(name, materials),
        _comparisons(name, comparisons),
    ]


def _limit_value(entries: Sequence[ParallelSamplersEntry]) -> Section:
    unit = entries[0]["unit"]
    line = [TECHNIQUE, *_VERDICT, given("limit_value", with_unit("Limit value", unit))]
    line += [amount("slope", "Slope"), amount("intercept", "Intercept", unit), _R_SQUARED]
    points = [TECHNIQUE, SITE, amount("mean", "Mean", unit), amount("standard_uncertainty", "u", unit)]
    points += [*_PARTS, percent("expanded", "Expanded")]
    sites, warnings, charts = [], [], []
    for entry in entries:
        sites += under(entry, entry["sites"])
        prefix = f"{entry['technique']}: " if entry["technique"] else ""
        warnings += [prefix + warning for warning in entry["warnings"]]
        charts += figures.to_limit_value(entry, unit, by_technique("Uncertainty against concentration", entry))
    text = sentences("The sites' standard uncertainties u, regressed on their mean concentrations.", *warnings)
    tables = table("limit-value", "The line at the limit value", line, entries)
    tables += table("sites", "Uncertainty by site", points, sites)
    return Section(entries[0]["measurand"], "Uncertainty at the limit value", text, tables, charts)


def _samplers(entries: Sequence[ParallelSamplersEntry]) -> Section:
    samplers = []
    for entry in entries:
        for site in entry["sites"]:
            samplers += under(entry, site["samplers"], site=site["site"])
    columns = [TECHNIQUE, SITE, _LAB, label("sampler", "Sampler"), count("days", "Days"), percent("bias", "Bias")]
    text = sentences(
        "Relative to the site's mean. The random part is the standard error of a sampler's mean deviation; the",
        "non-random part combines that deviation (its bias), the volume and the reference material.",
        "A site's figures are the plain means of its samplers'.",
    )
    tables = table("samplers", "Uncertainty by sampler", [*columns, *_PARTS], samplers)
    return Section(entries[0]["measurand"], "Samplers", text, tables)


def _precision(entries: Sequence[ParallelSamplersEntry]) -> Section:
    sites, labs = [], []
    for entry in entries:
        sites += under(entry, entry["sites"])
        for site in entry["sites"]:
            labs += under(entry, site["labs"], site=site["site"])
    columns = [TECHNIQUE, SITE, count("n", "Values"), count("outliers", "Outliers"), *_PRECISION]
    text = "Both are standard deviations of a single value, relative to the site's mean. They are not limits."
    tables = table("precision", "Precision by site", columns, sites)
    tables += table("repeatability", "Repeatability by lab", [TECHNIQUE, SITE, _LAB, _REPEATABILITY], labs)
    return Section(entries[0]["measurand"], "Repeatability and reproducibility", text, tables)


def _blanks(entries: Sequence[ParallelSamplersEntry]) -> Section:
    name, unit = entries[0]["measurand"], entries[0]["unit"]
    title = "Blanks and detection limits"
    if not any(entry["reagent_limits"] for entry in entries):
        return Section(name, title, "There are no usable blanks, so nothing was subtracted and there is no limit.")
    spread = [TECHNIQUE, _LAB, count("n", "n"), amount("mean", "Mean", unit), amount("sd", "SD", unit)]
    reagent = [*spread, amount("limit", "3 SD", unit)]
    method = [*spread, amount("limit_95", "Limit, 95 %", unit), amount("limit_99", "Limit, 99 %", unit)]
    decisions = [TECHNIQUE, _LAB, SITE, amount("limit", "Lab's limit", unit)]
    decisions += [amount(f"{kind}_blank", f"{kind.title()} blank", unit) for kind in ("filter", "field")]
    decisions += [verdict("subtracted", "Subtracted"), label("reason", "Reason")]
    text = sentences(
        "A lab's filter blank is subtracted only where it is above three times the SD of its reagent blanks.",
        "Field blanks are for information. The method's detection limit is the two-sided Student's t times the SD of",
        "the filter blanks.",
    )
    method_limits, reagent_limits, corrections = [], [], []
    for entry in entries:
        method_limits += under(entry, [{**each, "lab": each["lab"] or ALL_LABS} for each in entry["detection_limits"]])
        reagent_limits += under(entry, entry["reagent_limits"])
        corrections += under(entry, entry["blank_corrections"])
    tables = table("detection", "The method's detection limit, from filter blanks", method, method_limits)
    tables += table("reagent-blanks", "The labs' limits, from reagent blanks", reagent, reagent_limits)
    tables += table("blank-corrections", "Blank corrections", decisions, corrections)
    return Section(name, title, text, tables)


def _recovery(name: str, materials: Sequence[RecoveryEntry]) -> Section:
    if not materials:
        return Section(name, "Recovery", "There are no results for a reference material.")
    rows = []
    for material in materials:
        certified_range = None
        if material["low"] is not None and material["high"] is not None:
            certified_range = f"{show_percent(material['low'])} to {show_percent(material['high'])}"
        rows += [{**material, **lab, "range": certified_range} for lab in material["labs"]]
        rows.append({**material, "lab": ALL_LABS, "range": certified_range})
    columns = [label("material", "Material"), TECHNIQUE, _LAB, count("n", "n"), amount("found", "Found")]
    columns += [given("certified", "Certified"), label("unit", "Unit"), percent("recovery", "Recovery")]
    columns += [percent("rsd", "RSD"), label("range", "Certificate's range"), verdict("within_range", "Within")]
    text = "Found as a share of certified. In the row for all labs each lab's mean counts once, and n is their number."
    return Section(name, "Recovery", text, table("recovery", "Recovery by lab", columns, rows))


def _comparisons(name: str, comparisons: Sequence[ComparisonEntry]) -> Section:
    title = "Techniques and filter types"
    if not comparisons:
        return Section(name, title, "The data name neither two techniques nor two filter types to compare.")
    unit = comparisons[0]["unit"]
    rows, points, charts = [], [], []
    for each in comparisons:
        pair = by_technique(f"{each['second']} against {each['first']}", each)
        rows.append({"pair": pair, "site": "All sites", **each})
        if len(each["sites"]) > 1:
            rows += [{"pair": pair, **site} for site in each["sites"]]
        points += [{"pair": pair, **point} for point in each["points"]]
        charts += figures.comparison(each, each["unit"], pair)
    place = [label("pair", "y against x"), SITE]
    columns = [*place, count("n", "Days"), amount("mean_difference", "y − x", unit), amount("t", "t")]
    columns += [p_value("p_value", "p"), verdict("significant", "Differ"), amount("slope", "Slope")]
    columns += [amount("intercept", "Intercept", unit), _R_SQUARED]
    daily = [*place, label("day", "Day"), amount("first", "x", unit), amount("second", "y", unit)]
    text = sentences(
        "A paired t-test and a regression of the daily means. Where the means agree closely, the test finds even a",
        "small difference, so judge it with the chart.",
    )
    tables = table("comparisons", "Comparisons", columns, rows)
    return Section(name, title, text, tables + table("pairs", "Paired daily means", daily, points), charts)
