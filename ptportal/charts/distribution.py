"""How a run's results are spread, and how two runs' go together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptportal.charts import style
from ptportal.charts.bias import MOST_LABS_NAMED
from ptportal.charts.labels import with_unit
from ptportal.charts.marks import VERDICT_MARKS, Point, Z, limit_lines, link_of, point_traces, score_unit
from ptportal.charts.style import Figure, Shape, axis, band, figure, level, named_axis, plain
from scoring.density import bandwidth, kernel_density
from scoring.display import format_in_run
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
    """X, and the results at which the score reaches its limits."""
    if run["not_scored_reason"] or run["assigned_value"] is None:
        return []
    return [level(run["assigned_value"], style.BLUE), *limit_lines(Z, score_unit(run), run["assigned_value"])]


def _upright(line: Shape) -> Shape:
    return line | {"xref": "x", "x0": line["y0"], "x1": line["y0"], "yref": "paper", "y0": 0, "y1": 1}


def ordered_results(run: PublicRunRow, scores: Sequence[ScoreRow]) -> Figure:
    """`scores` are those with a mean, from the lowest."""
    points = []
    for rank, score in enumerate(scores):
        if (mean := score["mean"]) is not None:
            mark, hover = VERDICT_MARKS[score["score_verdict"]], f"{score['lab']}: {format_in_run(mean, run)}"
            points.append(Point(rank, mean, mark, hover, link_of(score), score["expanded_uncertainty"]))
    shapes = _limits(run)
    assigned, expanded = run["assigned_value"], run["expanded_uncertainty"]
    if shapes and assigned is not None and expanded:
        shapes.append(band(assigned - expanded, assigned + expanded))
    x_axis = axis("Rank", showgrid=False)
    if len(scores) <= MOST_LABS_NAMED:
        x_axis = named_axis([score["lab"] for score in scores])
    y_axis = axis(with_unit("Result", run["unit"]), showgrid=False)
    return figure(point_traces(points), 340, xaxis=x_axis, yaxis=y_axis, shapes=shapes)


def density(run: PublicRunRow, means: Sequence[float]) -> Figure | None:
    """None where the results are too few, or all alike."""
    if len(means) < FEWEST_FOR_DENSITY:
        return None
    values = np.array(means, dtype=float)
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
    rug = {
        "type": "scatter",
        "mode": "markers",
        "x": list(means),
        "y": [0] * len(means),
        "marker": {"symbol": "line-ns-open", "size": 14, "color": style.INK},
        "hoverinfo": "x",
    }
    x_axis = axis(with_unit("Result", run["unit"]), showgrid=False, range=[float(grid[0]), float(grid[-1])])
    y_axis = axis("Density", showgrid=False, showticklabels=False)
    return figure([curve, rug], 340, xaxis=x_axis, yaxis=y_axis, shapes=[_upright(line) for line in _limits(run)])


def youden(x_title: str, y_title: str, pairs: Sequence[ScorePair]) -> Figure:
    """Each lab's score in one run against that in another (ISO 13528, 10.5). Those beyond a limit are named."""
    warning, action = Z_LIMITS
    sizes = [max(abs(pair.first), abs(pair.second)) for pair in pairs]
    reach = YOUDEN_HEADROOM * max(YOUDEN_LEAST_REACH, *sizes)
    trace = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [pair.first for pair in pairs],
        "y": [pair.second for pair in pairs],
        "text": [plain(pair.label) if size > warning else "" for pair, size in zip(pairs, sizes, strict=True)],
        "textposition": "top center",
        "hovertext": [plain(pair.label) for pair in pairs],
        "hoverinfo": "text+x+y",
        "marker": {"size": 9, "color": style.BLUE},
    }

    def centred(kind: str, size: float, colour: str, dash: str) -> Shape:
        line = {"color": colour, "width": 1, "dash": dash}
        return {"type": kind, "x0": -size, "x1": size, "y0": -size, "y1": size, "line": line}

    shapes = [
        centred("line", reach, style.MUTED, "dot"),
        centred("rect", action, style.RED, "solid"),
        centred("rect", warning, style.VERDICT_COLOURS[QUESTIONABLE], "dash"),
    ]
    common = {"range": [-reach, reach], "constrain": "domain", "hoverformat": ".2f"}
    x_axis, y_axis = axis(x_title, **common), axis(y_title, scaleanchor="x", **common)
    return figure([trace], 480, xaxis=x_axis, yaxis=y_axis, shapes=shapes)
