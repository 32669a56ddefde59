from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from ptportal.charts import style
from ptportal.charts.style import Figure, axis, figure, plain
from scoring.display import format_number

Row = Mapping[str, Any]
SYMBOLS = ("square", "diamond", "triangle-up", "triangle-down", "star", "cross", "hexagram", "bowtie")


def left_out(precision: Row) -> list[str]:
    return [*precision["excluded"], *(["the reference value"] if precision["reference_excluded"] else [])]


def reproducibility(runs: Sequence[Row], unit: str) -> Figure:
    """R and its reference limit against concentration. The legend names who was left out of each point."""
    points = sorted(({"run": run["run"], **run["reproducibility"]} for run in runs), key=lambda point: point["mean"])

    def trace(name: str, chosen: Sequence[Row], field: str, **options: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "name": plain(name),
            "x": [point["mean"] for point in chosen],
            "y": [point[field] for point in chosen],
            "hovertext": [plain(f"Run {p['run']}: {name} = {format_number(p[field], 3)} {unit}") for p in chosen],
            "hoverinfo": "text",
        } | options

    limit_line = {"color": style.RED, "dash": "dash", "width": 1.5}
    traces = [
        trace("Reference limit", points, "reference_limit", mode="lines", line=limit_line),
        trace("R", points, "limit", mode="lines+markers", line={"color": style.BLUE, "width": 1.5}),
    ]
    groups = defaultdict(list)
    for point in points:
        if names := left_out(point):
            groups[", ".join(names) if len(names) <= 4 else "five or more (see the table)"].append(point)
    for (who, chosen), symbol in zip(groups.items(), cycle(SYMBOLS)):
        marker = {"symbol": f"{symbol}-open", "size": 12, "color": style.INK}
        traces.append(trace(f"R without {who}", chosen, "limit", mode="markers", marker=marker))
    suffix = f" ({unit})" if unit else ""
    x, y = axis(f"Mean concentration{suffix}"), axis(f"Reproducibility limit R{suffix}", rangemode="tozero")
    return figure(traces, 380, showlegend=True, xaxis=x, yaxis=y)
