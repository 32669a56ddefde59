"""Every figure of one measurand in a shared-filter trial."""

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_amount, show_percent
from ptportal.charts.study_panels import chart
from ptportal.pipeline.studies.results import SharedFilterEntry, SharedFilterResult
from ptportal.sections.studies.across.shared_filter import (
    DEVIATIONS,
    LABS,
    QUARTILE,
    SITES_ALONE,
    SUMMARY,
    TOTALS,
    box_charts,
    quartile_chart,
)
from ptportal.sections.studies.common import LAB, SITE, concentrations
from ptportal.sections.studies.parts import Section, amount, count, if_any, label, p_value, percent, sentences, table

_SPREAD = [count("n", "Values"), percent("mean", "Mean"), percent("sd", "SD"), percent("minimum", "Minimum")]
_SPREAD += [percent("q1", "Q1"), percent("median", "Median"), percent("q3", "Q3"), percent("maximum", "Maximum")]


def measurand(result: SharedFilterResult, name: str) -> list[Section]:
    (entry,) = (each for each in result["measurands"] if each["measurand"] == name)
    return [_variability(entry), _quartiles(entry), _sites(entry), concentrations(result, [entry]), _detection(entry)]


def _variability(entry: SharedFilterEntry) -> Section:
    text = DEVIATIONS
    if entry["combined"] is not None and entry["between_sampler"] is None:
        text += " The combined uncertainty has no term for the sampler, because none could be estimated."
    tables = table("uncertainty", "Uncertainty of a single result", [*SUMMARY, *TOTALS], [entry])
    tables += table("labs", "Normalised values by lab", [LAB, *_SPREAD], entry["labs"])
    tables += table(
        "samplers", "Normalised values by sampler", [label("sampler", "Sampler"), *_SPREAD], entry["samplers"]
    )
    return Section(entry["measurand"], "Labs and samplers", text, tables, box_charts([entry]))


def _quartiles(entry: SharedFilterEntry) -> Section:
    unit = entry["unit"]
    columns = [QUARTILE, count("filters", "Filters")]
    columns += [amount(field, field.capitalize(), unit) for field in ("minimum", "median", "maximum")]
    tables = table("quartiles", "Uncertainty by quartile", [*columns, *LABS, *TOTALS], entry["quartiles"])
    if entry["alpha"] is None or entry["beta"] is None:
        text = entry["reasons"].get("alpha", "")
    else:
        alpha = sentences(show_amount(entry["alpha"]), unit)
        text = (
            "The filters of all sites, in four bins by concentration. The fitted standard uncertainty is "
            f"σ = √(α² + (βc)²), with α = {alpha} and β = {show_percent(entry['beta'])}."
        )
        tables += table("function", "Uncertainty function", [amount("alpha", "α", unit), percent("beta", "β")], [entry])
    charts = quartile_chart([entry])
    return Section(entry["measurand"], "Uncertainty against concentration", text, tables, charts)


def _sites(entry: SharedFilterEntry) -> Section:
    columns = [SITE, count("samplers", "Samplers"), count("n", "Values"), *LABS]
    columns += [p_value("lab_p_value", "p, labs"), *TOTALS]
    bars = [figures.Bar(site["site"], site["expanded"], entry.get("required_uncertainty")) for site in entry["sites"]]
    return Section(
        entry["measurand"],
        "Uncertainty by site",
        SITES_ALONE,
        table("sites", "Uncertainty by site", columns, entry["sites"]),
        chart("Uncertainty by site", figures.bars({entry["measurand"]: bars})),
    )


def _detection(entry: SharedFilterEntry) -> Section:
    limits, unit = entry["detection_limits"], entry["unit"]
    if not any(each["n"] for each in limits):
        return Section(entry["measurand"], "Detection limits", "There are no usable blanks, so there is no limit.")
    columns = [label("blank", "Blanks"), count("n", "n"), amount("mean", "Mean", unit), amount("sd", "SD", unit)]
    columns += [amount("t", "t"), amount("limit", "Detection limit", unit)]
    columns.append(if_any(amount("limit_per_punch", "Per punch", entry.get("punch_unit"))))
    sides = "one" if limits[0]["sides"] == 1 else "two"
    text = f"The SD of the labs' blanks, times Student's t for 99 %, {sides}-sided."
    return Section(
        entry["measurand"], "Detection limits", text, table("detection", "Detection limits", columns, limits)
    )
