"""How a run's results are spread, and how two runs' go together."""

from collections.abc import Sequence
from math import atan2, degrees
from typing import NamedTuple

import numpy as np

from ptportal.charts import style
from ptportal.charts.bias import MOST_LABS_NAMED
from ptportal.charts.labels import with_unit
from ptportal.charts.marks import VERDICT_MARKS, Point, link_of, point_traces, score_unit, verdict_lines
from ptportal.charts.scales import MOST_REACH, Window, around, usual_window
from ptportal.charts.style import Figure, Shape, Trace, axis, band, figure, level, named_axis, plain
from scoring.density import bandwidth, kernel_density
from scoring.display import format_in_run, format_number, format_score
from scoring.limits import QUESTIONABLE, Z_LIMITS
from scoring.robust import algorithm_a
from scoring.rows import PublicRunRow, ScoreRow

FEWEST_FOR_DENSITY = 3  # two results say nothing of a shape
ONLY_ROUNDING = 1e-12  # a spread below this share of the results' size is no spread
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
        return [level(absent_below, style.RED)]
    if run["not_scored_reason"] or run["assigned_value"] is None:
        return []
    return [level(run["assigned_value"], style.BLUE), *verdict_lines(run, run["assigned_value"])]


def _upright(line: Shape) -> Shape:
    return line | {"xref": "x", "x0": line["y0"], "x1": line["y0"], "yref": "paper", "y0": 0, "y1": 1}


def ordered_results(run: PublicRunRow, scores: Sequence[ScoreRow]) -> Figure:
    """`scores` are those with a mean, from the lowest. A blunder is an arrowhead on the edge, with its value."""
    points = []
    for rank, score in enumerate(scores):
        if (mean := score["mean"]) is not None:
            mark, hover = VERDICT_MARKS[score["verdict"]], f"{score['lab']}: {format_in_run(mean, run)}"
            uncertainty, label = score["expanded_uncertainty"], format_number(mean, 3)
            points.append(Point(rank, mean, mark, hover, link_of(score), uncertainty, label))
    shapes = _limits(run)
    window = _window(points, [line["y0"] for line in shapes], score_unit(run))
    assigned, expanded = run["assigned_value"], run["expanded_uncertainty"]
    if shapes and assigned is not None and expanded:
        shapes.append(band(assigned - expanded, assigned + expanded))
    x_axis = axis("Rank", showgrid=False)
    if len(scores) <= MOST_LABS_NAMED:
        x_axis = named_axis([score["lab"] for score in scores])
    y_axis = axis(with_unit("Result", run["unit"]), showgrid=False, range=list(window))
    return figure(point_traces(points, window), 340, xaxis=x_axis, yaxis=y_axis, shapes=shapes)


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
