"""The charts of a study. A section may have several that look alike, so each carries its title."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from math import hypot
from typing import Any

from ptportal.charts.labels import show_amount, show_percent, with_unit
from ptportal.charts.style import BLUE, INK, MUTED, RED, Figure, axis, figure, level, named_axis, plain
from scoring.studies.values import grouped

Row = Mapping[str, Any]
Trace = dict[str, Any]
HEIGHT = 340
# Colour and shape change together. Four shapes and five colours give twenty pairs.
COLOURS = (BLUE, "#c96a00", "#2e7d4f", "#8a4f9e", INK)
SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def _figure(title: str, traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> list[Figure]:
    legend = any(trace.get("name") for trace in traces)
    heading = {"text": plain(title), "x": 0, "xref": "paper", "font": {"size": 13}}
    return [figure(traces, HEIGHT, xaxis=x, yaxis=y, showlegend=legend, title=heading, **layout)]


def _markers(name: str, x: list[Any], y: list[float], hover: list[str], look: tuple[str, str], size: int = 7) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": plain(name),
        "x": x,
        "y": y,
        "marker": {"color": look[0], "symbol": look[1], "size": size},
        "hovertext": [plain(text) for text in hover],
        "hoverinfo": "text",
    }


def _line(name: str, x: list[float], y: list[float], colour: str, dash: str = "solid") -> Trace:
    line = {"color": colour, "width": 1.5, "dash": dash}
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": line, "hoverinfo": "skip"}


def _looks() -> "zip[tuple[str, str]]":
    return zip(cycle(COLOURS), cycle(SYMBOLS))


def daily(sites: Sequence[Row], unit: str | None, title: str) -> list[Figure]:
    traces: list[Trace] = []
    for site, look in zip((site for site in sites if site["daily"]), _looks(), strict=False):
        days, means = [day["day"] for day in site["daily"]], [day["mean"] for day in site["daily"]]
        hover = [f"{site['site']}, {day}: {show_amount(mean)}" for day, mean in zip(days, means, strict=True)]
        joined = {"mode": "lines+markers", "line": {"color": look[0], "width": 0.7}}
        traces.append(_markers(site["site"], days, means, hover, look, 6) | joined)
    y = axis(with_unit("Daily mean", unit), rangemode="tozero")
    levels = [site["mean"] for site in sites if site["daily"]]
    # An industrial site would press the others flat.
    if levels and max(levels) > 10 * min(levels) and all(mean > 0 for trace in traces for mean in trace["y"]):
        y = axis(with_unit("Daily mean", unit) + ", log scale", type="log", minorloglabels="complete")
    return _figure(title, traces, axis("Day", type="date"), y) if traces else []


def boxes(groups: Sequence[Row], field: str) -> list[Figure]:
    """Whiskers reach the extremes, because the outliers are gone already."""
    parts = {"lowerfence": "minimum", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "maximum"}
    trace: Trace = {part: [100 * group[name] for group in groups] for part, name in parts.items()}
    trace |= {"type": "box", "x": list(range(len(groups))), "line": {"color": BLUE, "width": 1.5}, "hoverinfo": "y"}
    x = named_axis([group[field] for group in groups], field.capitalize())
    y = axis("Deviation from the day's mean (%)", hoverformat=".1f")
    return _figure(f"Normalised values by {field}", [trace], x, y, shapes=[level(0, MUTED)]) if groups else []


def by_site(sites: Sequence[Row], title: str) -> list[Figure]:
    known = [site for site in sites if site["expanded"] is not None]
    trace = {
        "type": "bar",
        "x": list(range(len(known))),
        "y": [100 * site["expanded"] for site in known],
        "width": 0.5,
        "marker": {"color": BLUE},
        "hovertext": [plain(f"{site['site']}: {show_percent(site['expanded'])}") for site in known],
        "hoverinfo": "text",
    }
    x, y = named_axis([site["site"] for site in known], "Site"), axis("Expanded uncertainty (%)", rangemode="tozero")
    return _figure(title, [trace], x, y) if known else []


def by_quartile(entry: Row) -> list[Figure]:
    known = [each for each in entry["quartiles"] if each["expanded"] is not None]
    if not known:
        return []
    levels, shares = [each["median"] for each in known], [100 * each["expanded"] for each in known]
    hover = [
        f"Q{each['quartile']}: {show_percent(each['expanded'])} at {show_amount(each['median'])}" for each in known
    ]
    traces = [_markers("Quartile, at its median", levels, shares, hover, (BLUE, "circle"), 10)]
    if entry["alpha"] is not None:
        low, high = 0.7 * min(levels), 1.15 * max(levels)
        x = [low * (high / low) ** (step / 60) for step in range(61)]
        y = [100 * entry["coverage_factor"] * hypot(entry["alpha"] / c, entry["beta"]) for c in x]
        traces.insert(0, _line("Fitted function", x, y, MUTED))
    x_axis = axis(with_unit("Concentration", entry["unit"]), rangemode="tozero")
    y_axis = axis("Expanded uncertainty (%)", rangemode="tozero")
    return _figure("Uncertainty against concentration", traces, x_axis, y_axis)


def to_limit_value(entry: Row, title: str) -> list[Figure]:
    known = [site for site in entry["sites"] if site["combined"] is not None]
    if not known:
        return []
    means, sizes = [site["mean"] for site in known], [site["standard_uncertainty"] for site in known]
    hover = [f"{s['site']}: {show_amount(s['standard_uncertainty'])} at {show_amount(s['mean'])}" for s in known]
    limit, traces = entry["limit_value"], []
    if entry["slope"] is not None:
        ends = [min(*means, limit or means[0]), max(*means, limit or means[0])]
        traces.append(_line("Regression", ends, [entry["intercept"] + entry["slope"] * c for c in ends], MUTED))
    if limit:
        required = entry["required_uncertainty"]
        allowed = limit * required / entry["coverage_factor"] if required else 0.0
        top = 1.1 * max(*sizes, allowed, entry["standard_at_limit"] or 0)
        traces.append(_line("Limit value", [limit, limit], [0, top], RED, "dash"))
        marks = (("At the limit value", entry["standard_at_limit"], (INK, "diamond")),)
        for name, size, look in (*marks, ("Largest allowed", allowed, (RED, "square"))):
            if size:
                traces.append(_markers(name, [limit], [size], [f"{name}: {show_amount(size)}"], look, 9))
    traces.append(_markers("Sites", means, sizes, hover, (BLUE, "circle"), 9))
    x = axis(with_unit("Mean concentration", entry["unit"]), rangemode="tozero")
    return _figure(title, traces, x, axis(with_unit("Standard uncertainty", entry["unit"]), rangemode="tozero"))


def comparison(found: Mapping[str, Any], title: str) -> list[Figure]:
    points = found["points"]
    if not points:
        return []
    every = [0.0, *(point[side] for point in points for side in ("first", "second"))]
    ends = [min(every), max(every)]
    traces = [_line("1:1", ends, ends, INK, "dash")]
    if found["slope"] is not None:
        span = [extreme(point["first"] for point in points) for extreme in (min, max)]
        traces.append(_line("Regression", span, [found["intercept"] + found["slope"] * x for x in span], MUTED))
    for (site, own), look in zip(grouped(points, lambda point: point["site"]).items(), _looks(), strict=False):
        hover = [f"{site}, {p['day']}: {show_amount(p['first'])} and {show_amount(p['second'])}" for p in own]
        traces.append(_markers(site, [p["first"] for p in own], [p["second"] for p in own], hover, look, 6))
    x, y = (axis(with_unit(found[side], found["unit"]), rangemode="tozero") for side in ("first", "second"))
    return _figure(title, traces, x, y)
