"""The sections of a parallel-sampler trial."""

from collections.abc import Sequence

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_percent, with_unit
from ptportal.sections.studies.common import TECHNIQUE, by_technique, concentrations, data_treatment, nested
from ptportal.sections.studies.parts import (
    Column,
    Row,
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

_MEASURAND, _SITE, _LAB = label("measurand", "Measurand"), label("site", "Site"), label("lab", "Lab")
_BUDGET = [percent("random", "Random"), percent("non_random", "Non-random"), percent("combined", "Combined")]
_PRECISION = [percent("repeatability", "Repeatability"), percent("reproducibility", "Reproducibility")]
_VERDICT = [verdict("passes", "Verdict", "pass", "fail")]  # before its figures, where a phone shows it
_VERDICT += [percent("expanded_at_limit", "Expanded uncertainty"), percent("required_uncertainty", "Required")]
_R_SQUARED = Column("r_squared", "R²", "{:.3f}".format, True)


def overview(result: Row) -> list[Section]:
    rules, entries = result["rules"], result["measurands"]
    text = sentences(
        "Values are corrected for filter blanks, and each day has one Grubbs test at",
        f"{format_number(100 * rules['outlier_significance'])} %. A sampler's deviations from the daily means give its",
        f"uncertainty, together with a volume tolerance of ±{format_number(100 * rules['volume_tolerance'])} % and the",
        "uncertainty of the reference material. A line through the sites' uncertainties is read at the limit value,",
        f"and multiplied by {format_number(rules['coverage_factor'])}.",
    )
    columns = [_MEASURAND, TECHNIQUE, *_VERDICT, given("limit_value", "Limit value"), label("unit", "Unit"), _R_SQUARED]
    warnings = [{**entry, "warning": warning} for entry in entries for warning in entry["warnings"]]
    precision = [_MEASURAND, TECHNIQUE, count("n", "Values"), count("outliers", "Outliers"), *_PRECISION]
    tables = table("summary", "Uncertainty at the limit value", columns, entries)
    tables += table("warnings", "Warnings", [_MEASURAND, TECHNIQUE, label("warning", "Warning")], warnings)
    tables += table("mean-precision", "Precision, averaged over the sites", precision, entries)
    return [Section(None, "Uncertainty", text, tables), data_treatment(result)]


def measurand(result: Row, name: str) -> list[Section]:
    entries, comparisons, materials = (
        [each for each in result[field] if each["measurand"] == name]
        for field in ("measurands", "comparisons", "recovery")
    )
    if not entries:
        return [_recovery(name, materials)]
    found = [part(entries) for part in (_limit_value, _sites, _precision, concentrations, _blanks)]
    return [*found, _recovery(name, materials), _comparisons(name, comparisons)]


def _limit_value(entries: Sequence[Row]) -> Section:
    unit = entries[0]["unit"]
    line = [TECHNIQUE, *_VERDICT, given("limit_value", with_unit("Limit value", unit))]
    line += [amount("slope", "Slope"), amount("intercept", "Intercept", unit), _R_SQUARED]
    points = [TECHNIQUE, _SITE, amount("mean", "Mean", unit), amount("standard_uncertainty", "u", unit)]
    points += [*_BUDGET, percent("expanded", "Expanded")]
    title = "Uncertainty against concentration"
    warnings = [f"{e['technique']}: {text}" if e["technique"] else text for e in entries for text in e["warnings"]]
    return Section(
        entries[0]["measurand"],
        "Uncertainty at the limit value",
        sentences("The sites' standard uncertainties u, regressed on their mean concentrations.", *warnings),
        table("limit-value", "The line at the limit value", line, entries)
        + table("sites", "Uncertainty by site", points, nested(entries, "sites")),
        [chart for entry in entries for chart in figures.to_limit_value(entry, by_technique(title, entry))],
    )


def _at_sites(entries: Sequence[Row], field: str) -> list[Row]:
    return [{"site": site["site"], **each} for site in nested(entries, "sites") for each in nested([site], field)]


def _sites(entries: Sequence[Row]) -> Section:
    columns = [TECHNIQUE, _SITE, _LAB, label("sampler", "Sampler"), count("days", "Days"), percent("bias", "Bias")]
    text = sentences(
        "Relative to the site's mean. The random part is the standard error of a sampler's mean deviation; the",
        "non-random part combines that deviation (its bias), the volume and the reference material.",
        "A site's figures are the plain means of its samplers'.",
    )
    tables = table("samplers", "Uncertainty by sampler", [*columns, *_BUDGET], _at_sites(entries, "samplers"))
    return Section(entries[0]["measurand"], "Samplers", text, tables)


def _precision(entries: Sequence[Row]) -> Section:
    columns = [TECHNIQUE, _SITE, count("n", "Values"), count("outliers", "Outliers"), *_PRECISION]
    labs = _at_sites(entries, "labs")
    return Section(
        entries[0]["measurand"],
        "Repeatability and reproducibility",
        "Both are standard deviations of a single value, relative to the site's mean. They are not limits.",
        table("precision", "Precision by site", columns, nested(entries, "sites"))
        + table("repeatability", "Repeatability by lab", [TECHNIQUE, _SITE, _LAB, _PRECISION[0]], labs),
    )


def _or_all(records: Sequence[Row], field: str) -> list[Row]:
    return [{**record, field: record.get(field) or f"All {field}s"} for record in records]


def _blanks(entries: Sequence[Row]) -> Section:
    name, unit, title = entries[0]["measurand"], entries[0]["unit"], "Blanks and detection limits"
    if not any(entry["reagent_limits"] for entry in entries):
        return Section(name, title, "There are no usable blanks, so nothing was subtracted and there is no limit.")
    spread = [TECHNIQUE, _LAB, count("n", "n"), amount("mean", "Mean", unit), amount("sd", "SD", unit)]
    reagent = [*spread, amount("limit", "3 SD", unit)]
    method = [*spread, amount("limit_95", "Limit, 95 %", unit), amount("limit_99", "Limit, 99 %", unit)]
    decisions = [TECHNIQUE, _LAB, _SITE, amount("limit", "Lab's limit", unit)]
    decisions += [amount(f"{kind}_blank", f"{kind.title()} blank", unit) for kind in ("filter", "field")]
    decisions += [verdict("subtracted", "Subtracted"), label("reason", "Reason")]
    text = sentences(
        "A lab's filter blank is subtracted only where it is above three times the SD of its reagent blanks.",
        "Field blanks are for information. The method's detection limit is the two-sided Student's t times the SD of",
        "the filter blanks.",
    )
    limits = _or_all(nested(entries, "detection_limits"), "lab")
    tables = table("detection", "The method's detection limit, from filter blanks", method, limits)
    tables += table(
        "reagent-blanks", "The labs' limits, from reagent blanks", reagent, nested(entries, "reagent_limits")
    )
    tables += table("blank-corrections", "Blank corrections", decisions, nested(entries, "blank_corrections"))
    return Section(name, title, text, tables)


def _recovery(name: str, materials: Sequence[Row]) -> Section:
    if not materials:
        return Section(name, "Recovery", "There are no results for a reference material.")
    rows = []
    for each in materials:
        extent = None if each["low"] is None else f"{show_percent(each['low'])} to {show_percent(each['high'])}"
        rows += [{**each, **lab, "range": extent} for lab in (*each["labs"], each)]
    columns = [label("material", "Material"), TECHNIQUE, _LAB, count("n", "n"), amount("found", "Found")]
    columns += [given("certified", "Certified"), label("unit", "Unit"), percent("recovery", "Recovery")]
    columns += [percent("rsd", "RSD"), label("range", "Certificate's range"), verdict("within_range", "Within")]
    text = "Found as a share of certified. In the row for all labs each lab's mean counts once, and n is their number."
    return Section(name, "Recovery", text, table("recovery", "Recovery by lab", columns, _or_all(rows, "lab")))


def _comparisons(name: str, comparisons: Sequence[Row]) -> Section:
    title = "Techniques and filter types"
    if not comparisons:
        return Section(name, title, "The data name neither two techniques nor two filter types to compare.")
    unit = comparisons[0]["unit"]
    rows, points, charts = list[Row](), list[Row](), []
    for each in comparisons:
        pair = by_technique(f"{each['second']} against {each['first']}", each)
        rows += [{"pair": pair, **part} for part in (each, *(each["sites"] if len(each["sites"]) > 1 else ()))]
        points += [{"pair": pair, **point} for point in each["points"]]
        charts += figures.comparison(each, pair)
    place = [label("pair", "y against x"), _SITE]
    columns = [*place, count("n", "Days"), amount("mean_difference", "y − x", unit), amount("t", "t")]
    columns += [p_value("p_value", "p"), verdict("significant", "Differ"), amount("slope", "Slope")]
    columns += [amount("intercept", "Intercept", unit), _R_SQUARED]
    daily = [*place, label("day", "Day"), amount("first", "x", unit), amount("second", "y", unit)]
    text = sentences(
        "A paired t-test and a regression of the daily means. Where the means agree closely, the test finds even a",
        "small difference, so judge it with the chart.",
    )
    tables = table("comparisons", "Comparisons", columns, _or_all(rows, "site"))
    return Section(name, title, text, tables + table("pairs", "Paired daily means", daily, points), charts)
