"""The sections of a shared-filter trial."""

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_amount, show_percent
from ptportal.pipeline.studies.results import SharedFilterEntry, SharedFilterResult, rules_from
from ptportal.sections.studies.common import MEASURAND, SITE, concentrations, data_treatment
from ptportal.sections.studies.parts import Column, Section, amount, count, label, p_value, percent, sentences, table
from scoring.display import format_number
from scoring.studies.shared_filter import Rules

_LABS = [percent("within_lab", "Within lab"), percent("between_lab", "Between labs")]
_TOTALS = [percent("combined", "Combined"), percent("expanded", "Expanded")]
_SUMMARY = [count("n", "Values"), count("outliers", "Outliers"), *_LABS, percent("between_sampler", "Between samplers")]
_SPREAD = [count("n", "Values"), percent("mean", "Mean"), percent("sd", "SD"), percent("minimum", "Minimum")]
_SPREAD += [percent("q1", "Q1"), percent("median", "Median"), percent("q3", "Q3"), percent("maximum", "Maximum")]


def overview(result: SharedFilterResult) -> list[Section]:
    rules, entries = rules_from(Rules, result["rules"]), result["measurands"]
    text = sentences(
        "The relative standard uncertainty of a single result, with its parts.",
        f"Values with a modified z beyond ±{format_number(rules.outlier_limit)} on their filter are dropped; the",
        "others are taken relative to the mean of their site and day. The sites with one sampler give the variability",
        "within and between labs, and those with several the variability between samplers.",
        f"An effect counts as zero unless its p is below {format_number(rules.significance)}.",
        "" if rules.include_between_sampler else "The plan leaves the sampler effect out of the combined figure.",
        f"The coverage factor is {format_number(rules.coverage_factor)}.",
    )
    tests = [
        MEASURAND,
        percent("between_lab_estimate", "SD of the labs' means"),
        p_value("lab_p_value", "p, labs"),
        percent("between_sampler_estimate", "SD of the samplers' means"),
        p_value("sampler_p_value", "p, samplers"),
    ]
    tables = table("summary", "Uncertainty of a single result", [MEASURAND, *_SUMMARY, *_TOTALS], entries)
    tables += table("effects", "Effects, whether significant or not", tests, entries)
    return [Section(None, "Uncertainty", text, tables), data_treatment(result)]


def measurand(result: SharedFilterResult, name: str) -> list[Section]:
    (entry,) = (each for each in result["measurands"] if each["measurand"] == name)
    return [_variability(entry), _quartiles(entry), _sites(entry), concentrations([entry]), _detection(entry)]


def _variability(entry: SharedFilterEntry) -> Section:
    text = "The values' deviations from the mean of their site and day. A box holds the middle half of them."
    if entry["combined"] is not None and entry["between_sampler"] is None:
        text += " The combined uncertainty has no term for the sampler, because none could be estimated."
    tables = table("uncertainty", "Uncertainty of a single result", [*_SUMMARY, *_TOTALS], [entry])
    tables += table("labs", "Normalised values by lab", [label("lab", "Lab"), *_SPREAD], entry["labs"])
    tables += table(
        "samplers", "Normalised values by sampler", [label("sampler", "Sampler"), *_SPREAD], entry["samplers"]
    )
    charts = figures.boxes({each["lab"]: each for each in entry["labs"]}, "lab")
    charts += figures.boxes({each["sampler"]: each for each in entry["samplers"]}, "sampler")
    return Section(entry["measurand"], "Labs and samplers", text, tables, charts)


def _quartiles(entry: SharedFilterEntry) -> Section:
    unit = entry["unit"]
    columns = [Column("quartile", "Quartile", "Q{}".format), count("filters", "Filters")]
    columns += [amount(field, field.capitalize(), unit) for field in ("minimum", "median", "maximum")]
    tables = table("quartiles", "Uncertainty by quartile", [*columns, *_LABS, *_TOTALS], entry["quartiles"])
    if entry["alpha"] is None or entry["beta"] is None:
        text = entry["reasons"].get("alpha", "")
    else:
        alpha = sentences(show_amount(entry["alpha"]), unit)
        text = (
            "The filters of all sites, in four bins by concentration. The fitted standard uncertainty is "
            f"σ = √(α² + (βc)²), with α = {alpha} and β = {show_percent(entry['beta'])}."
        )
        tables += table("function", "Uncertainty function", [amount("alpha", "α", unit), percent("beta", "β")], [entry])
    charts = figures.by_quartile(entry, unit)
    return Section(entry["measurand"], "Uncertainty against concentration", text, tables, charts)


def _sites(entry: SharedFilterEntry) -> Section:
    columns = [SITE, count("samplers", "Samplers"), count("n", "Values"), *_LABS]
    columns += [p_value("lab_p_value", "p, labs"), *_TOTALS]
    return Section(
        entry["measurand"],
        "Uncertainty by site",
        "Within and between labs, at each site alone. Any difference between a site's samplers counts as within-lab.",
        table("sites", "Uncertainty by site", columns, entry["sites"]),
        figures.by_site(entry["sites"], "Uncertainty by site"),
    )


def _detection(entry: SharedFilterEntry) -> Section:
    limits, unit = entry["detection_limits"], entry["unit"]
    if not any(each["n"] for each in limits):
        return Section(entry["measurand"], "Detection limits", "There are no usable blanks, so there is no limit.")
    columns = [label("blank", "Blanks"), count("n", "n"), amount("mean", "Mean", unit), amount("sd", "SD", unit)]
    columns += [amount("t", "t"), amount("limit", "Detection limit", unit)]
    sides = "one" if limits[0]["sides"] == 1 else "two"
    text = f"The SD of all labs' blanks, times Student's t for 99 %, {sides}-sided."
    return Section(
        entry["measurand"], "Detection limits", text, table("detection", "Detection limits", columns, limits)
    )
