"""How a run's results are spread, and how two runs' go together."""

from collections.abc import Sequence
from math import atan2, degrees
from typing import NamedTuple

import numpy as np

from ptportal.charts import style
from ptportal.charts.bias import MOST_LABS_NAMED
from ptportal.charts.labels import with_unit
from ptportal.charts.marks import VERDICT_MARKS, Point, link_of, point_traces, score_unit, verdict_lines
from ptportal.charts.scales import MOST_REACH, MOST_STRAYS, Window, around, usual_window
from ptportal.charts.style import Figure, Shape, Trace, axis, band, figure, level, named_axis, plain
from scoring.density import bandwidth, kernel_density
from scoring.display import format_in_run, format_number, format_score
from scoring.limits import QUESTIONABLE, Z_LIMITS
from scoring.robust import algorithm_a
from scoring.rows import PublicRunRow, ScoreRow

FEWEST_FOR_DENSITY = 3  # two results say nothing of a shape
ONLY_ROUNDING = 1e-12  # a spread below this share of the results' size is no spread
GROUP_EDGE = 0.4  # of a place, so that the limits of two groups do not touch
SPREAD_WIDTH, MIDDLE_HALF = 0.5, "#b3cbe8"
NEAR = 2  # times the length of a scale
YOUDEN_LEAST_REACH = 3.2  # shows the action limit even where no score is near it
YOUDEN_HEADROOM = 1.15  # leaves room for the name above the outermost point


class ScorePair(NamedTuple):
    """One lab's z or z′ in two runs."""

    label: str
    first: float
    second: float


def _limits(run: PublicRunRow) -> list[Shape]:
    """X, and the results at which the verdict changes."""
    if (absent_below := run.get("absent_below")) is not None:
        return [level(absent_below, style.RED) | {"name": "Absent below this"}]
    if run["not_scored_reason"] or run["assigned_value"] is None:
        return []
    return [level(run["assigned_value"], style.BLUE) | {"name": "X"}, *verdict_lines(run, run["assigned_value"])]


def _upright(line: Shape) -> Shape:
    return line | {"xref": "x", "x0": line["y0"], "x1": line["y0"], "yref": "paper", "y0": 0, "y1": 1}


def without_limits(run: PublicRunRow) -> PublicRunRow:
    """For a chart of results that are not held against the X of all results."""
    return {**run, "assigned_value": None}


def ordered_results(run: PublicRunRow, scores: Sequence[ScoreRow]) -> Figure:
    """`scores` are those with a mean, from the lowest. A blunder is an arrowhead on the edge, with its value."""
    return ordered_in_parts([(run, scores)])


def ordered_in_parts(parts: Sequence[tuple[PublicRunRow, Sequence[ScoreRow]]]) -> Figure:
    """The same for several peer groups, side by side on one scale, each between its own limits."""
    points: list[Point] = []
    shapes, windows = [], []
    for run, scores in parts:
        own, lines = _ranked(run, scores, first=len(points)), _limits(run)
        windows.append(_window(own, [line["y0"] for line in lines], score_unit(run)))
        assigned, expanded = run["assigned_value"], run["expanded_uncertainty"]
        if lines and assigned is not None and expanded:
            lines.append(band(assigned - expanded, assigned + expanded) | {"name": "± U(X)"})
        if len(parts) > 1:
            lines = [line | {"xref": "x", "x0": own[0].x - GROUP_EDGE, "x1": own[-1].x + GROUP_EDGE} for line in lines]
        points += own
        shapes += lines
    window = _shared(windows, [len(scores) for _, scores in parts])
    x_axis, size = axis("Rank", showgrid=False), 5
    if len(points) <= MOST_LABS_NAMED:
        x_axis, size = named_axis([score["lab"] for _, scores in parts for score in scores]), 9
    y_axis = axis(with_unit("Result", parts[0][0]["unit"]), showgrid=False, range=list(window))
    return figure(point_traces(points, window, size), 340, xaxis=x_axis, yaxis=y_axis, shapes=shapes)


def _ranked(run: PublicRunRow, scores: Sequence[ScoreRow], first: int) -> list[Point]:
    points = []
    for rank, score in enumerate(scores, first):
        if (mean := score["mean"]) is not None:
            mark, hover = VERDICT_MARKS[score["verdict"]], f"{score['lab']}: {format_in_run(mean, run)}"
            uncertainty, label = score["expanded_uncertainty"], format_number(mean, 3)
            points.append(Point(rank, mean, mark, hover, link_of(score), uncertainty, label))
    return points


def _shared(windows: Sequence[Window], sizes: Sequence[int]) -> Window:
    """Holds them all, but not that of one or two results far from the rest: those cannot tell their own blunder."""
    held = [window for window, size in zip(windows, sizes, strict=True) if size > MOST_STRAYS or size == max(sizes)]
    low, high = min(window.low for window in held), max(window.high for window in held)
    reach = NEAR * (high - low)
    held += [window for window in windows if low - reach <= window.low and window.high <= high + reach]
    return Window(min(window.low for window in held), max(window.high for window in held))


def _window(points: Sequence[Point], lines: Sequence[float], unit: float) -> Window:
    """Holds the usual results with their error bars, and the lines unless a blunder has carried them far off."""
    usual = usual_window([point.y for point in points], unit)
    inside = [point for point in points if usual.holds(point.y)]
    heights = [usual.clip(point.y + sign * (point.uncertainty or 0)) for point in inside for sign in (-1, 1)]
    if len(inside) < len(points):
        length = usual.high - usual.low
        lines = [line for line in lines if usual.low - length <= line <= usual.high + length]
    return around([*heights, *lines])


def density(run: PublicRunRow, means: Sequence[float]) -> Figure | None:
    """None where the results are too few, or all alike."""
    if len(means) < FEWEST_FOR_DENSITY:
        return None
    usual = usual_window(means, score_unit(run))
    values = np.array([mean for mean in means if usual.holds(mean)], dtype=float)
    scale = float(algorithm_a(values).scale or values.std())
    if not scale > ONLY_ROUNDING * np.abs(values).max():
        return None
    grid, height = kernel_density(values, bandwidth(scale, len(values)))
    curve = {
        "type": "scatter",
        "mode": "lines",
        "x": grid.tolist(),
        "y": height.tolist(),
        "fill": "tozeroy",
        "fillcolor": style.PALE_BLUE,
        "line": {"color": style.BLUE, "width": 1.5},
        "hoverinfo": "skip",
    }
    window = Window(float(grid[0]), float(grid[-1]))
    inside = [mean for mean in means if window.holds(mean)]
    rug = {
        "type": "scatter",
        "mode": "markers",
        "x": inside,
        "y": [0] * len(inside),
        "marker": {"symbol": "line-ns-open", "size": 14, "color": style.INK},
        "hoverinfo": "x",
    }
    x_axis = axis(with_unit("Result", run["unit"]), showgrid=False, range=list(window))
    y_axis = axis("Density", showgrid=False, showticklabels=False)
    traces = [curve, rug]
    if below := [mean for mean in means if mean < window.low]:
        traces.append(_off_the_density(below, window.low, "left", "top right"))
    if above := [mean for mean in means if mean > window.high]:
        traces.append(_off_the_density(above, window.high, "right", "top left"))
    return figure(traces, 340, xaxis=x_axis, yaxis=y_axis, shapes=[_upright(line) for line in _limits(run)])


def _off_the_density(means: Sequence[float], edge: float, side: str, inwards: str) -> Trace:
    """One arrowhead for all the results beyond an edge."""
    return {
        "type": "scatter",
        "mode": "markers+text",
        "name": "Off the scale",
        "x": [edge],
        "y": [0],
        "text": [format_number(means[0], 3) if len(means) == 1 else f"{len(means)} results"],
        "textposition": inwards,
        "marker": {"symbol": f"triangle-{side}", "size": 11, "color": style.INK},
        "cliponaxis": False,
        "hovertext": ["; ".join(format_number(mean, 3) for mean in means)],
        "hoverinfo": "text",
    }


def among_peers(profile: Figure, spreads: Sequence[Sequence[float]]) -> Figure:
    """Puts all labs' scores behind one lab's. For each place, `spreads` has them at 10, 25, 75 and 90 %, or nothing."""
    outer, inner = [], []
    for place, spread in enumerate(spreads):
        if spread:
            lowest, low, high, highest = spread
            at = {"xref": "x", "x0": place - SPREAD_WIDTH / 2, "x1": place + SPREAD_WIDTH / 2}
            outer.append(band(lowest, highest) | at | {"name": "Middle 80 % of the labs"})
            inner.append(band(low, high) | at | {"name": "Middle half", "fillcolor": MIDDLE_HALF})
    layout = profile["layout"]
    return profile | {"layout": layout | {"shapes": [*outer, *inner, *layout["shapes"]]}}


def youden(x_title: str, y_title: str, pairs: Sequence[ScorePair]) -> Figure:
    """Each lab's score in one run against that in another (ISO 13528, 10.5). Those beyond a limit are named.

    A point off the scale is an arrowhead on the edge, in its true direction.
    """
    warning, action = Z_LIMITS
    sizes = [max(abs(pair.first), abs(pair.second)) for pair in pairs]
    furthest = max(YOUDEN_LEAST_REACH, min(max(sizes), MOST_REACH))
    reach = YOUDEN_HEADROOM * furthest
    shrink = [furthest / max(size, furthest) for size in sizes]
    hover = [f"{pair.label}: {format_score(pair.first)}, {format_score(pair.second)}" for pair in pairs]
    trace = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [pair.first * factor for pair, factor in zip(pairs, shrink, strict=True)],
        "y": [pair.second * factor for pair, factor in zip(pairs, shrink, strict=True)],
        "text": [plain(pair.label) if size > warning else "" for pair, size in zip(pairs, sizes, strict=True)],
        "textposition": "top center",
        "cliponaxis": False,
        "hovertext": [plain(text) for text in hover],
        "hoverinfo": "text",
        "marker": {
            "size": [13 if size > furthest else 9 for size in sizes],
            "color": [style.RED if size > furthest else style.BLUE for size in sizes],
            "symbol": ["arrow" if size > furthest else "circle" for size in sizes],
            "angle": [degrees(atan2(pair.first, pair.second)) for pair in pairs],  # clockwise from upwards
            "opacity": 1,
        },
    }

    def centred(kind: str, size: float, colour: str, dash: str) -> Shape:
        line = {"color": colour, "width": 1, "dash": dash}
        return {"type": kind, "x0": -size, "x1": size, "y0": -size, "y1": size, "line": line}

    shapes = [
        centred("line", reach, style.MUTED, "dot"),
        centred("rect", action, style.RED, "solid"),
        centred("rect", warning, style.VERDICT_COLOURS[QUESTIONABLE], "dash"),
    ]
    common = {"range": [-reach, reach], "constrain": "domain"}
    x_axis, y_axis = axis(x_title, **common), axis(y_title, scaleanchor="x", **common)
    return figure([trace], 480, xaxis=x_axis, yaxis=y_axis, shapes=shapes)
