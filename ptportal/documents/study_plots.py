"""Draws a study's Plotly figures for print, so that the page and the PDF show the same charts."""

from collections.abc import Mapping, Sequence
from datetime import date
from html import unescape
from typing import Any

from ptportal.charts.style import BLUE, MUTED, Figure
from ptportal.documents.base.plots import WIDTH, Plot, Style, padded
from ptportal.documents.base.tables import Key, shorten

Trace = Mapping[str, Any]
_SHAPES = {"circle": "●", "square": "■", "diamond": "◆", "triangle-up": "▲"}
_BOX = ("lowerfence", "q1", "median", "q3", "upperfence")


def draw(figure: Figure) -> tuple[str, list[Plot], list[Key]]:
    """The title, the plots and their legend."""
    layout, traces = figure["layout"], figure["data"]
    parts = (layout, layout["xaxis"], layout["yaxis"])
    title, x_title, y_title = (unescape(part["title"]["text"]) for part in parts)
    if layout["xaxis"].get("type") == "date":
        return title, [_days(trace, y_title.removesuffix(", log scale")) for trace in traces], []
    names = [unescape(name) for name in layout["xaxis"].get("ticktext", ())]
    x = names or padded(value for trace in traces for value in trace["x"])
    y = padded(value for trace in traces for part in ("y", *_BOX) for value in trace.get(part, ()))
    plot = Plot(y_title, x, y, height=105, x_title=x_title)
    key = []
    for trace in traces:
        if trace["type"] == "box":
            _boxes(plot, trace)
        elif trace["type"] == "bar":
            for at, height in zip(trace["x"], trace["y"], strict=True):
                plot.box((at - 0.2, at + 0.2), (0, height), BLUE)
        else:
            key.append(_scatter(plot, trace))
    return title, [plot], key


def _days(trace: Trace, y_title: str) -> Plot:
    """Paper cannot be zoomed, so each site has its own scales."""
    first = date.fromisoformat(trace["x"][0])
    days = [(date.fromisoformat(day) - first).days + 1 for day in trace["x"]]
    title, x_title = f"{shorten(unescape(trace['name']), 30)} · {y_title}", f"Day (1 is {first})"
    plot = Plot(title, padded(days), padded(trace["y"]), width=WIDTH / 2, height=60, x_title=x_title)
    _scatter(plot, {**trace, "x": days})
    return plot


def _boxes(plot: Plot, trace: Trace) -> None:
    plot.level(0, Style(MUTED, 0.5))
    half, outline = min(0.25, 16 / plot.step), Style(BLUE, 0.7)
    for at, low, q1, median, q3, high in zip(trace["x"], *(trace[part] for part in _BOX), strict=True):
        left, right = at - half, at + half
        plot.line([(left, q1), (right, q1), (right, q3), (left, q3), (left, q1)], outline)
        plot.line([(at, low), (at, q1)], outline)
        plot.line([(at, q3), (at, high)], outline)
        plot.line([(left, median), (right, median)], Style(BLUE, 1.4))


def _scatter(plot: Plot, trace: Trace) -> Key:
    points: Sequence[tuple[float, float]] = list(zip(trace["x"], trace["y"], strict=True))
    mark = colour = ""
    if line := trace.get("line"):
        dashed = line.get("dash") == "dash"
        mark, colour = "╍" if dashed else "━", line["color"]
        plot.line(points, Style(colour, line["width"] / 2, "dashed" if dashed else None))
    if marker := trace.get("marker"):
        mark, colour = _SHAPES[marker["symbol"]], marker["color"]
        for point in points:
            plot.point(*point, colour, mark, marker["size"] / 4)
    return Key(shorten(unescape(trace["name"]), 40), mark, ink=colour)
