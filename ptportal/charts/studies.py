"""The panels of a study's charts. Sections choose what goes into them, and give them their captions."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from math import ceil, hypot
from statistics import median
from typing import Any, NamedTuple

from ptportal.charts.labels import show_amount, show_percent, with_unit
from ptportal.charts.scales import Window
from ptportal.charts.study_panels import (
    DOT,
    LOG_HEADROOM,
    Look,
    Spot,
    arrowheads,
    line,
    log_axis,
    looks,
    marks,
    panel,
    scale_for,
    scaled_axis,
    straight,
)
from ptportal.charts.style import BLUE, INK, MUTED, RED, Figure, axis, level, named_axis, plain
from scoring.studies.rows import DailyMean, Deviations, Fit, ParallelSamplersFigures, SharedFilterFigures

LOG_SCALE_RATIO = 10  # between the measurands' levels; beyond it, the highest would press the others flat
LOG_REACH = 100  # times the highest level, and a part of the lowest
SITES_RATIO = 25  # an industrial site may well lie that far above the others and the limit value
SHARES_RATIO = 3
MOST_DATES = 4  # on a time axis
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
# The fitted function is drawn a little beyond the quartiles, from and to these multiples of their medians.
CURVE_FROM, CURVE_TO = 0.7, 1.15
CURVE_STEPS = 60
EXPANDED = "Expanded uncertainty (%)"


class Bar(NamedTuple):
    name: str
    expanded: float | None
    required: float | None = None


def daily(sites: Mapping[str, Mapping[str, Sequence[DailyMean]]], unit: str | None) -> list[Figure]:
    """A panel for each site, with its own time axis, and a line for each of its series."""
    look_of = looks(name for series in sites.values() for name in series)
    panels = []
    for site, series in sites.items():
        series = {name: days for name, days in series.items() if days}
        if not series:
            continue
        scale, y = _concentration_axis([[day["mean"] for day in days] for days in series.values()], unit)
        traces = []
        for name, days in series.items():
            spots = [Spot(day["day"], day["mean"], f"{name}, {day['day']}: {show_amount(day['mean'])}") for day in days]
            inside, *beyond = marks(name if len(look_of) > 1 else "", spots, look_of[name], 5, scale)
            traces += [inside | {"mode": "lines+markers", "line": {"color": look_of[name].colour, "width": 1}}, *beyond]
        panels.append(panel(site, traces, _time_axis([day["day"] for days in series.values() for day in days]), y))
    return panels


def _concentration_axis(series: Sequence[Sequence[float]], unit: str | None) -> tuple[Window, dict[str, Any]]:
    title, means = with_unit("Daily mean", unit), [mean for each in series for mean in each]
    levels = [middle for each in series if (middle := median(each)) > 0]
    if not levels or max(levels) <= LOG_SCALE_RATIO * min(levels):
        scale = scale_for(means)
        return scale, scaled_axis(title, scale)
    shown = [*levels, *(mean for mean in means if min(levels) / LOG_REACH <= mean <= max(levels) * LOG_REACH)]
    scale = Window(min(shown) / LOG_HEADROOM, max(shown) * LOG_HEADROOM)
    return scale, log_axis(title, scale)


def _time_axis(days: Sequence[str]) -> dict[str, Any]:
    first, last = date.fromisoformat(min(days)), date.fromisoformat(max(days))
    length = (last - first).days
    ticks = [first + timedelta(n) for n in range(0, length + 1, ceil((length + 1) / MOST_DATES))]
    labels = [f"{tick.day} {MONTHS[tick.month - 1]}" for tick in ticks]
    years = str(first.year) if first.year == last.year else f"{first.year} to {last.year}"
    if last.year > first.year + 1:
        labels = [f"{MONTHS[tick.month - 1]} {tick.year}" for tick in ticks]
    return axis(years, type="date", tickvals=[tick.isoformat() for tick in ticks], ticktext=labels)


def bars(groups: Mapping[str, Sequence[Bar]]) -> list[Figure]:
    """Expanded uncertainties: a panel for each group, and one scale for all."""
    every = [bar for own in groups.values() for bar in own]
    demands = [100 * bar.required for bar in every if bar.required]
    if len(every) < 2 and not demands:  # there is nothing to compare
        return []
    scale = scale_for((100 * bar.expanded for bar in every if bar.expanded is not None), also=demands)
    panels = []
    for title, own in groups.items():
        spots = [
            Spot(at, 100 * bar.expanded, f"{bar.name}: {show_percent(bar.expanded)}")
            for at, bar in enumerate(own)
            if bar.expanded is not None
        ]
        if not spots:
            continue
        trace = {
            "type": "bar",
            "x": [spot.x for spot in spots],
            "y": [scale.clip(spot.y) for spot in spots],
            "width": 0.5,
            "marker": {"color": BLUE},
            "hovertext": [plain(spot.hover) for spot in spots],
            "hoverinfo": "text",
        }
        traces = [trace, *arrowheads(spots, scale)]
        for at, bar in enumerate(own):
            if bar.required:
                traces.append(line("Required", [at - 0.4, at + 0.4], [100 * bar.required] * 2, RED))
        panels.append(panel(title, traces, named_axis([bar.name for bar in own]), scaled_axis(EXPANDED, scale)))
    return panels


def boxes(title: str, groups: Mapping[str, Deviations]) -> list[Figure]:
    """A box for each lab or sampler. Whiskers reach the extremes, because the outliers are gone already."""
    if not groups:
        return []
    ends = [
        Spot(at, 100 * end, f"{name}: {show_percent(end)}")
        for at, (name, group) in enumerate(groups.items())
        for end in (group["minimum"], group["maximum"])
    ]
    hinges = [100 * hinge for group in groups.values() for hinge in (group["q1"], group["q3"])]
    scale = scale_for([*(end.y for end in ends), *hinges])
    trace = {
        "lowerfence": [scale.clip(100 * group["minimum"]) for group in groups.values()],
        "q1": [scale.clip(100 * group["q1"]) for group in groups.values()],
        "median": [scale.clip(100 * group["median"]) for group in groups.values()],
        "q3": [scale.clip(100 * group["q3"]) for group in groups.values()],
        "upperfence": [scale.clip(100 * group["maximum"]) for group in groups.values()],
        "type": "box",
        "x": list(range(len(groups))),
        "line": {"color": BLUE, "width": 1.5},
        "hoverinfo": "y",
    }
    y = scaled_axis("Deviation from the day's mean (%)", scale, hoverformat=".1f")
    return [panel(title, [trace, *arrowheads(ends, scale)], named_axis(list(groups)), y, shapes=[level(0, MUTED)])]


def quartile_scale(measurands: Sequence[SharedFilterFigures]) -> Window:
    shares = [each["expanded"] for found in measurands for each in found["quartiles"]]
    return scale_for(100 * share for share in shares if share is not None)


def by_quartile(title: str, found: SharedFilterFigures, unit: str | None, scale: Window) -> list[Figure]:
    spots = [
        Spot(
            each["median"], 100 * share, f"Q{each['quartile']}: {show_percent(share)} at {show_amount(each['median'])}"
        )
        for each in found["quartiles"]
        if (share := each["expanded"]) is not None
    ]
    if not spots:
        return []
    low, high = CURVE_FROM * min(spot.x for spot in spots), CURVE_TO * max(spot.x for spot in spots)
    traces = []
    alpha, beta = found["alpha"], found["beta"]
    if alpha is not None and beta is not None:
        levels = [low * (high / low) ** (step / CURVE_STEPS) for step in range(CURVE_STEPS + 1)]
        curve = {c: 100 * found["coverage_factor"] * hypot(alpha / c, beta) for c in levels}
        curve = {c: percent for c, percent in curve.items() if scale.holds(percent)}
        traces.append(line("Fitted function", list(curve), list(curve.values())))
    traces += marks("Quartile, at its median", spots, DOT, 9, scale)
    x = scaled_axis(with_unit("Concentration", unit), Window(0, high))
    return [panel(title, traces, x, scaled_axis(EXPANDED, scale))]


def to_limit_value(title: str, found: ParallelSamplersFigures, unit: str | None) -> list[Figure]:
    spots = [
        Spot(mean, u, f"{site['site']}: {show_amount(u)} at {show_amount(mean)}")
        for site in found["sites"]
        if (mean := site["mean"]) is not None and (u := site["standard_uncertainty"]) is not None
    ]
    if len(spots) < 2:
        return []
    limit, at_limit = found["limit_value"] or 0.0, found["standard_at_limit"]
    allowed = limit * (found["required_uncertainty"] or 0.0) / found["coverage_factor"]
    x = scale_for((spot.x for spot in spots), also=[limit], ratio=SITES_RATIO)
    # A high site belongs on the scale, unless it is its relative uncertainty that stands out.
    shares = {spot: spot.y / spot.x for spot in spots if spot.x > 0 and x.holds(spot.x)}
    usual = [spot.y for spot, share in shares.items() if share <= SHARES_RATIO * median(shares.values())]
    y = scale_for([*(spot.y for spot in spots), at_limit or 0.0], also=[allowed, *usual], ratio=SHARES_RATIO)
    traces = []
    if found["slope"] is not None and found["intercept"] is not None:
        traces += straight("Regression", found["slope"], found["intercept"], x, y)
    if limit:
        traces.append(line("Limit value", [limit, limit], list(y), RED, "dash"))
    for name, u, look in (
        ("At the limit value", at_limit, Look(INK, "diamond")),
        ("Allowed", allowed, Look(RED, "square")),
    ):
        if u:
            traces += marks(name, [Spot(limit, u, f"{name}: {show_amount(u)}")], look, 9, y)
    traces += marks("Sites", spots, DOT, 8, y, x)
    axes = (
        scaled_axis(with_unit("Mean concentration", unit), x),
        scaled_axis(with_unit("Standard uncertainty", unit), y),
    )
    return [panel(title, traces, *axes, remark=equation(found))]


def correlation(
    title: str, fit: Fit, series: Mapping[str, Sequence[Spot]], x_title: str, y_title: str, look_of: Mapping[str, Look]
) -> list[Figure]:
    """Both axes have one scale, so that agreement is the diagonal."""
    if not any(series.values()):
        return []
    scale = scale_for(max(spot.x, spot.y, key=abs) for spots in series.values() for spot in spots)
    traces = straight("1:1", 1, 0, scale, scale, colour=INK, dash="dash")
    if fit["slope"] is not None and fit["intercept"] is not None:
        traces += straight("Regression", fit["slope"], fit["intercept"], scale, scale, colour=RED)
    for name, spots in series.items():
        traces += marks(name, spots, look_of.get(name, DOT), 6, scale, scale)
    return [panel(title, traces, scaled_axis(x_title, scale), scaled_axis(y_title, scale), remark=equation(fit))]


def equation(fit: Fit | ParallelSamplersFigures) -> str:
    """From the slope and intercept, which evaluations of every release have."""
    slope, intercept, r_squared = fit["slope"], fit["intercept"], fit["r_squared"]
    if slope is None or intercept is None:
        return "No line can be fitted"
    written = f"y = {show_amount(slope)}x {'−' if intercept < 0 else '+'} {show_amount(abs(intercept))}"
    return written if r_squared is None else f"{written}, R² = {r_squared:.3f}"
