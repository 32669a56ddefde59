"""The charts of a study. A section may have several that look alike, so each carries its title."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from math import hypot
from typing import Any, NamedTuple

from ptportal.charts.labels import show_amount, show_percent, with_unit
from ptportal.charts.style import BLUE, INK, MUTED, RED, Figure, axis, figure, level, named_axis, plain
from scoring.studies.rows import (
    Comparison,
    Deviations,
    ParallelSamplersFigures,
    SharedFilterFigures,
    SharedFilterSite,
    SiteSummary,
)
from scoring.studies.values import grouped

HEIGHT = 340
# Colour and shape change together. Four shapes and five colours give twenty pairs.
COLOURS = (BLUE, "#c96a00", "#2e7d4f", "#8a4f9e", INK)
SYMBOLS = ("circle", "square", "diamond", "triangle-up")
LOG_SCALE_RATIO = 10  # between the sites' means; beyond it, an industrial site would press the others flat
# The fitted function is drawn a little beyond the quartiles, from and to these multiples of their medians.
CURVE_FROM, CURVE_TO = 0.7, 1.15
CURVE_STEPS = 60
HEADROOM = 1.1  # the limit value's line reaches this far above the highest point


class _Look(NamedTuple):
    colour: str
    symbol: str


def _figure(
    title: str, traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> list[Figure]:
    legend = any(trace.get("name") for trace in traces)
    heading = {"text": plain(title), "x": 0, "xref": "paper", "font": {"size": 13}}
    return [figure(traces, HEIGHT, xaxis=x, yaxis=y, showlegend=legend, title=heading, **layout)]


def _markers(
    name: str, x: list[float] | list[str], y: list[float], hover: list[str], look: _Look, size: int
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": plain(name),
        "x": x,
        "y": y,
        "marker": {"color": look.colour, "symbol": look.symbol, "size": size},
        "hovertext": [plain(text) for text in hover],
        "hoverinfo": "text",
    }


def _line(name: str, x: list[float], y: list[float], colour: str, dash: str = "solid") -> dict[str, Any]:
    line = {"color": colour, "width": 1.5, "dash": dash}
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": line, "hoverinfo": "skip"}


def _looks() -> Iterator[_Look]:
    return map(_Look, cycle(COLOURS), cycle(SYMBOLS))


def daily(sites: Sequence[SiteSummary], unit: str | None, title: str) -> list[Figure]:
    sampled = [site for site in sites if site["daily"]]
    if not sampled:
        return []
    traces = []
    for site, look in zip(sampled, _looks(), strict=False):
        days = [day["day"] for day in site["daily"]]
        means = [day["mean"] for day in site["daily"]]
        hover = [f"{site['site']}, {day['day']}: {show_amount(day['mean'])}" for day in site["daily"]]
        joined = {"mode": "lines+markers", "line": {"color": look.colour, "width": 0.7}}
        traces.append(_markers(site["site"], days, means, hover, look, 6) | joined)
    levels = [site["mean"] for site in sampled if site["mean"] is not None]
    all_positive = all(day["mean"] > 0 for site in sampled for day in site["daily"])
    if all_positive and max(levels) > LOG_SCALE_RATIO * min(levels):
        y = axis(with_unit("Daily mean", unit) + ", log scale", type="log", minorloglabels="complete")
    else:
        y = axis(with_unit("Daily mean", unit), rangemode="tozero")
    return _figure(title, traces, axis("Day", type="date"), y)


def boxes(groups: Mapping[str, Deviations], factor: str) -> list[Figure]:
    """A box for each lab or sampler. Whiskers reach the extremes, because the outliers are gone already."""
    if not groups:
        return []
    trace = {
        "lowerfence": [100 * group["minimum"] for group in groups.values()],
        "q1": [100 * group["q1"] for group in groups.values()],
        "median": [100 * group["median"] for group in groups.values()],
        "q3": [100 * group["q3"] for group in groups.values()],
        "upperfence": [100 * group["maximum"] for group in groups.values()],
        "type": "box",
        "x": list(range(len(groups))),
        "line": {"color": BLUE, "width": 1.5},
        "hoverinfo": "y",
    }
    x = named_axis(list(groups), factor.capitalize())
    y = axis("Deviation from the day's mean (%)", hoverformat=".1f")
    return _figure(f"Normalised values by {factor}", [trace], x, y, shapes=[level(0, MUTED)])


def by_site(sites: Sequence[SharedFilterSite], title: str) -> list[Figure]:
    expanded = {site["site"]: site["expanded"] for site in sites if site["expanded"] is not None}
    if not expanded:
        return []
    trace = {
        "type": "bar",
        "x": list(range(len(expanded))),
        "y": [100 * share for share in expanded.values()],
        "width": 0.5,
        "marker": {"color": BLUE},
        "hovertext": [plain(f"{name}: {show_percent(share)}") for name, share in expanded.items()],
        "hoverinfo": "text",
    }
    y = axis("Expanded uncertainty (%)", rangemode="tozero")
    return _figure(title, [trace], named_axis(list(expanded), "Site"), y)


def by_quartile(found: SharedFilterFigures, unit: str | None) -> list[Figure]:
    levels, percentages, hover = [], [], []
    for each in found["quartiles"]:
        if each["expanded"] is not None:
            levels.append(each["median"])
            percentages.append(100 * each["expanded"])
            hover.append(f"Q{each['quartile']}: {show_percent(each['expanded'])} at {show_amount(each['median'])}")
    if not levels:
        return []
    traces = []
    alpha, beta = found["alpha"], found["beta"]
    if alpha is not None and beta is not None:
        low, high = CURVE_FROM * min(levels), CURVE_TO * max(levels)
        x = [low * (high / low) ** (step / CURVE_STEPS) for step in range(CURVE_STEPS + 1)]
        y = [100 * found["coverage_factor"] * hypot(alpha / c, beta) for c in x]
        traces.append(_line("Fitted function", x, y, MUTED))
    traces.append(_markers("Quartile, at its median", levels, percentages, hover, _Look(BLUE, "circle"), 10))
    x_axis = axis(with_unit("Concentration", unit), rangemode="tozero")
    y_axis = axis("Expanded uncertainty (%)", rangemode="tozero")
    return _figure("Uncertainty against concentration", traces, x_axis, y_axis)


def to_limit_value(found: ParallelSamplersFigures, unit: str | None, title: str) -> list[Figure]:
    means, uncertainties, hover = [], [], []
    for site in found["sites"]:
        mean, uncertainty = site["mean"], site["standard_uncertainty"]
        if mean is not None and uncertainty is not None:
            means.append(mean)
            uncertainties.append(uncertainty)
            hover.append(f"{site['site']}: {show_amount(uncertainty)} at {show_amount(mean)}")
    if not means:
        return []
    traces = []
    limit, slope, intercept = found["limit_value"], found["slope"], found["intercept"]
    if slope is not None and intercept is not None:
        traces.append(_regression(slope, intercept, [*means, limit] if limit else means))
    if limit:
        required = found["required_uncertainty"]
        allowed = limit * required / found["coverage_factor"] if required else 0.0
        at_limit = found["standard_at_limit"] or 0.0
        top = HEADROOM * max(*uncertainties, allowed, at_limit)
        traces.append(_line("Limit value", [limit, limit], [0, top], RED, "dash"))
        if at_limit:
            traces.append(_mark("At the limit value", limit, at_limit, _Look(INK, "diamond")))
        if allowed:
            traces.append(_mark("Largest allowed", limit, allowed, _Look(RED, "square")))
    traces.append(_markers("Sites", means, uncertainties, hover, _Look(BLUE, "circle"), 9))
    x = axis(with_unit("Mean concentration", unit), rangemode="tozero")
    y = axis(with_unit("Standard uncertainty", unit), rangemode="tozero")
    return _figure(title, traces, x, y)


def _regression(slope: float, intercept: float, covered: Sequence[float]) -> dict[str, Any]:
    ends = [min(covered), max(covered)]
    return _line("Regression", ends, [intercept + slope * x for x in ends], MUTED)


def _mark(name: str, x: float, y: float, look: _Look) -> dict[str, Any]:
    return _markers(name, [x], [y], [f"{name}: {show_amount(y)}"], look, 9)


def comparison(found: Comparison, unit: str | None, title: str) -> list[Figure]:
    points = found["points"]
    if not points:
        return []
    firsts, seconds = [p["first"] for p in points], [p["second"] for p in points]
    ends = [min(0.0, *firsts, *seconds), max(0.0, *firsts, *seconds)]
    traces = [_line("1:1", ends, ends, INK, "dash")]
    if found["slope"] is not None and found["intercept"] is not None:
        traces.append(_regression(found["slope"], found["intercept"], firsts))
    for (site, own), look in zip(grouped(points, lambda point: point["site"]).items(), _looks(), strict=False):
        hover = [f"{site}, {p['day']}: {show_amount(p['first'])} and {show_amount(p['second'])}" for p in own]
        traces.append(_markers(site, [p["first"] for p in own], [p["second"] for p in own], hover, look, 6))
    x = axis(with_unit(found["first"], unit), rangemode="tozero")
    y = axis(with_unit(found["second"], unit), rangemode="tozero")
    return _figure(title, traces, x, y)
