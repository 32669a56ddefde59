"""How a run's results are spread, and how two runs' go together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ptportal.charts import style
from ptportal.charts.scores import points_trace
from ptportal.charts.style import Figure, axis, figure, level, named_axis, plain
from scoring.density import bandwidth, kernel_density
from scoring.display import format_in_run
from scoring.robust import algorithm_a

Row = Mapping[str, Any]
NAMED_UP_TO = 60  # labs; beyond that their names would overlap


def _title(run: Row, word: str = "Result") -> str:
    return f"{word} ({run['unit']})" if run["unit"] else word


def _limits(run: Row) -> list[tuple[float, str, str]]:
    """X, and the results at which the score reaches 2 and 3 in size: each with its colour and dash."""
    if run["not_scored_reason"]:
        return []
    scale = float(np.hypot(run["sigma_pt"], run["standard_uncertainty"] if run["score_kind"] == "z'" else 0))
    kinds = ((2, style.VERDICT_COLOURS["questionable"], "dash"), (3, style.RED, "solid"))
    limits = [(run["assigned_value"] + sign * z * scale, colour, dash) for z, colour, dash in kinds for sign in (1, -1)]
    return [(run["assigned_value"], style.BLUE, "solid"), *limits]


def _upright(x: float, colour: str, dash: str) -> dict[str, Any]:
    return level(0, colour, dash) | {"xref": "x", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}


def ordered_results(run: Row, scores: Sequence[Row]) -> Figure:
    """`scores` are those with a mean, from the lowest."""
    points = points_trace(
        scores, "mean", "score_verdict", [plain(f"{s['lab']}: {format_in_run(s['mean'], run)}") for s in scores]
    )
    points["error_y"] = {
        "array": [s["expanded_uncertainty"] for s in scores],
        "color": style.MUTED,
        "thickness": 1,
        "width": 2,
    }
    shapes = [level(*limit) for limit in _limits(run)]
    if shapes and (reach := run["expanded_uncertainty"]):
        band = {
            "type": "rect",
            "y0": run["assigned_value"] - reach,
            "y1": run["assigned_value"] + reach,
            "layer": "below",
        }
        shapes.append(level(0) | band | {"fillcolor": "#dbe7f5", "line": {"width": 0}})
    labs = named_axis([s["lab"] for s in scores]) if len(scores) <= NAMED_UP_TO else axis("Rank", showgrid=False)
    return figure([points], 340, xaxis=labs, yaxis=axis(_title(run), showgrid=False), shapes=shapes)


def density(run: Row, means: Sequence[float]) -> Figure | None:
    values = np.array(means, dtype=float)
    scale = (algorithm_a(values).scale or values.std()) if len(values) > 2 else 0.0
    if not scale > 1e-12 * np.abs(values).max(initial=0):
        return None
    grid, height = kernel_density(values, bandwidth(scale, len(values)))
    curve = {"type": "scatter", "x": grid.tolist(), "y": height.tolist(), "fill": "tozeroy", "fillcolor": "#dbe7f5"}
    curve |= {"mode": "lines", "line": {"color": style.BLUE, "width": 1.5}, "hoverinfo": "skip"}
    rug: dict[str, Any] = {
        "type": "scatter",
        "mode": "markers",
        "x": list(means),
        "y": [0] * len(means),
        "hoverinfo": "x",
    }
    rug["marker"] = {"symbol": "line-ns-open", "size": 14, "color": style.INK}
    x = axis(_title(run), showgrid=False, range=[float(grid[0]), float(grid[-1])])
    y = axis("Density", showgrid=False, showticklabels=False)
    return figure([curve, rug], 340, xaxis=x, yaxis=y, shapes=[_upright(*limit) for limit in _limits(run)])


def youden(names: Sequence[str], pairs: Sequence[tuple[Row, Row]]) -> Figure:
    """Each lab's score in one run against that in another (ISO 13528, 10.5)."""
    x, y = ([pair[side]["score"] for pair in pairs] for side in (0, 1))
    labs = [plain(first["lab"]) for first, _ in pairs]
    reach = 1.15 * max(3.2, *map(abs, x + y))
    named = [lab if max(abs(a), abs(b)) > 2 else "" for lab, a, b in zip(labs, x, y, strict=True)]
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "markers+text",
        "x": x,
        "y": y,
        "text": named,
        "textposition": "top center",
    }
    trace |= {"hovertext": labs, "hoverinfo": "text+x+y", "marker": {"size": 9, "color": style.BLUE}}

    def shape(kind: str, size: float, colour: str, dash: str) -> dict[str, Any]:
        return {
            "type": kind,
            "x0": -size,
            "x1": size,
            "y0": -size,
            "y1": size,
            "line": {"color": colour, "width": 1, "dash": dash},
        }

    shapes = [shape("line", reach, style.MUTED, "dot"), shape("rect", 3, style.RED, "solid")]
    shapes.append(shape("rect", 2, style.VERDICT_COLOURS["questionable"], "dash"))
    common = {"range": [-reach, reach], "constrain": "domain", "hoverformat": ".2f"}
    return figure(
        [trace], 480, xaxis=axis(names[0], **common), yaxis=axis(names[1], scaleanchor="x", **common), shapes=shapes
    )
