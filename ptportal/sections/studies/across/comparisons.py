"""How techniques, filter types and samplers agree, with a correlation diagram for each site."""

from collections.abc import Sequence

from ptportal.charts import studies as figures
from ptportal.charts.labels import show_amount, with_unit
from ptportal.charts.study_panels import Chart, Spot, chart, looks
from ptportal.charts.style import Figure
from ptportal.pipeline.studies.results import ComparisonEntry, ParallelSamplersEntry, ParallelSamplersResult
from ptportal.sections.studies.common import (
    DAY,
    LAB,
    R_SQUARED,
    SITE,
    TECHNIQUE,
    WITH_UNIT,
    by_technique,
    per_technique,
    records_of,
)
from ptportal.sections.studies.parts import (
    Section,
    amount,
    as_list,
    count,
    cross,
    filled,
    label,
    p_value,
    sentences,
    table,
    verdict,
)
from scoring.studies.rows import PairedMeans, SamplerPoint
from scoring.studies.values import grouped

PAIR = label("pair", "y against x")
PAIRED_TEST = sentences(
    "A paired t-test and a regression of the daily means. Where the means agree closely, the test finds even a",
    "small difference, so judge it with the diagram.",
)
MOST_DIAGRAMS = 120  # which fill ten pages; beyond, a measurand's tab in the portal has those of its sites
LEFT_OUT = "The diagrams of single sites are too many to show together. Each measurand's tab in the portal has its own."
_LINE = [amount("slope", "Slope"), amount("intercept", "Intercept"), R_SQUARED]
_POINT = [amount("first", "x"), amount("second", "y")]


def pair_of(comparison: ComparisonEntry) -> str:
    return by_technique(f"{comparison['second']} against {comparison['first']}", comparison)


def tests(result: ParallelSamplersResult) -> list[Section]:
    found = result["comparisons"]
    rows = [
        {**each, "pair": pair, "with_unit": with_unit(each["measurand"], each["unit"])}
        for pair, own in grouped(found, pair_of).items()
        for each in own
    ]
    columns = [PAIR, WITH_UNIT, count("n", "Days"), amount("mean_difference", "y − x"), amount("t", "t")]
    columns += [p_value("p_value", "p"), verdict("significant", "Differ"), *_LINE]
    tables = table("comparisons", "Comparisons over all sites", columns, rows, lead=2)
    pairs = [point | {"pair": pair_of(each)} for each in found for point in records_of([each], "points")]
    tables += as_list(table("pairs", "Paired daily means", [PAIR, WITH_UNIT, SITE, DAY, *_POINT], pairs))
    charts = []
    for pair, own in grouped(found, pair_of).items():
        charts += chart(f"{pair}: all sites", [panel for each in own for panel in _of_all_sites(each)], across=3)
    return filled(Section(None, "Techniques and filter types", PAIRED_TEST, tables, charts))


def correlations(result: ParallelSamplersResult) -> list[Section]:
    """Of techniques and filter types. A trial that has none to compare gets those of its samplers."""
    found = [each for each in result["comparisons"] if len(each["sites"]) > 1]
    if not result["comparisons"]:
        return agreement(result["measurands"], None)
    rows = [site | {"pair": pair_of(each)} for each in found for site in records_of([each], "sites")]
    tables = cross("site-lines", "The line of each site", rows, [WITH_UNIT, SITE], "pair", _LINE)
    text = "Each point is one day's two means."
    if len(rows) > MOST_DIAGRAMS:
        return filled(Section(None, "Correlation diagrams", LEFT_OUT, tables))
    charts = []
    for pair, own in grouped(found, pair_of).items():
        charts += chart(
            f"{pair}: each site",
            [panel for each in own for panel in _of_each_site(each)],
            across=_across(own[0]["sites"]),
        )
    return filled(Section(None, "Correlation diagrams", text, tables, charts))


def diagrams(comparisons: Sequence[ComparisonEntry]) -> list[Chart]:
    """Of one measurand."""
    charts = []
    for each in comparisons:
        charts += chart(pair_of(each), _of_all_sites(each) + (_of_each_site(each) if len(each["sites"]) > 1 else []))
    return charts


def _across(sites: Sequence[object]) -> int:
    """Four sites fill a row of their own, so that each measurand has one."""
    return 4 if len(sites) % 4 == 0 else 3


def _of_all_sites(found: ComparisonEntry) -> list[Figure]:
    series = {site: _days(own) for site, own in grouped(found["points"], lambda point: point["site"]).items()}
    return figures.correlation(found["measurand"], found, series, *_axes(found), looks(sorted(series)))


def _of_each_site(found: ComparisonEntry) -> list[Figure]:
    points, panels = grouped(found["points"], lambda point: point["site"]), []
    for site in found["sites"]:
        series = {"": _days(points.get(site["site"], []))}
        panels += figures.correlation(f"{found['measurand']}, {site['site']}", site, series, *_axes(found), {})
    return panels


def _axes(found: ComparisonEntry) -> tuple[str, str]:
    return with_unit(found["first"], found["unit"]), with_unit(found["second"], found["unit"])


def _days(points: Sequence[PairedMeans]) -> list[Spot]:
    return [_spot(point, point["site"]) for point in points]


def _spot(point: PairedMeans | SamplerPoint, whose: str) -> Spot:
    x, y = point["first"], point["second"]
    return Spot(x, y, f"{whose}, {point['day']}: {show_amount(x)} and {show_amount(y)}")


def agreement(entries: Sequence[ParallelSamplersEntry], measurand: str | None) -> list[Section]:
    """Of each site's samplers."""
    sites = [site for site in records_of(entries, "sites") if site.get("correlation", {}).get("points")]
    fits = [site | site["correlation"] for site in sites]
    points = [site | point for site in sites for point in site["correlation"]["points"]]
    place = [WITH_UNIT, SITE, TECHNIQUE]
    tables = table("agreement", "The line of each site", [*place, count("n", "Points"), *_LINE], fits, lead=3)
    of_point = [*place, DAY, LAB, label("sampler", "Sampler"), *_POINT]
    tables += as_list(table("agreement-points", "The points of the diagrams", of_point, points))
    text = "Each sampler's value against the mean of the others on that day. Of just two, the second against the first."
    if measurand is None and len(fits) > MOST_DIAGRAMS:
        return filled(Section(None, "Agreement of the samplers", sentences(text, LEFT_OUT), tables))
    look_of, charts = looks(sorted(point["lab"] for point in points)), []
    for _, own in per_technique(entries):
        panels = []
        for site in (site for site in sites if site["technique"] == own[0]["technique"]):
            fit = site["correlation"]
            series = {
                lab: [_spot(point, f"{lab}, {point['sampler']}") for point in of_lab]
                for lab, of_lab in grouped(fit["points"], lambda point: point["lab"]).items()
            }
            axes = with_unit(fit["first"], site["unit"]), with_unit(fit["second"], site["unit"])
            panels += figures.correlation(
                f"{site['measurand']}, {site['site']}", fit, series, axes[0], axes[1], look_of
            )
        charts += chart(by_technique("Agreement of the samplers at each site", own[0]), panels, across=3)
    return filled(Section(measurand, "Agreement of the samplers", text, tables, charts))
