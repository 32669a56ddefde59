from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from ptportal.charts import style
from ptportal.charts.style import Figure, axis, figure, level, named_axis, plain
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


def mandel(labs: Sequence[str], runs: Sequence[Row], scores: Sequence[Row], field: str) -> Figure:
    """Mandel's h or k, grouped by lab with one bar a run (ISO 5725-2, 7.3.1)."""
    place, slot = {lab: i for i, lab in enumerate(labs)}, {run["run"]: i for i, run in enumerate(runs)}
    critical = {run["run"]: run["distribution"][f"{field}_critical"] for run in runs}
    shown = [score for score in scores if score[field] is not None]
    grades = [sum(limit is not None and abs(s[field]) > limit for limit in critical[s["run"]]) for s in shown]
    width = 0.8 / len(runs)
    bars = {
        "type": "bar",
        "x": [place[score["lab"]] - 0.4 + (slot[score["run"]] + 0.5) * width for score in shown],
        "y": [score[field] for score in shown],
        "width": 0.85 * width,
        "marker": {"color": [("#7d9cc0", style.VERDICT_COLOURS["questionable"], style.RED)[grade] for grade in grades]},
        "hovertext": [plain(f"{s['lab']}, run {s['run']}: {field} = {s[field]:.2f}") for s in shown],
        "hoverinfo": "text",
    }
    usual = Counter(tuple(critical[score["run"]]) for score in shown).most_common(1)[0][0]
    lines = [
        level(sign * limit, style.INK, dash)
        for limit, dash in zip(usual, ("dot", "dash"), strict=True)
        for sign in ((1, -1) if field == "h" else (1,))
        if limit is not None
    ]
    return figure(
        [bars], 280, xaxis=named_axis(list(labs)), yaxis=axis(field), shapes=lines, meta={"minWidth": 55 * len(labs)}
    )
