"""Draws the figures of `ptportal.charts` for print, so that the page and the PDF show the same charts.

A figure says what is shown: the data, marks, limits and range. Only what paper needs is decided here: sizes, upright
bars, and one legend for several plots. What paper cannot use, such as hover texts, links and the values beside marks,
is passed over.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from html import unescape
from math import ceil, floor, log10

from ptportal.charts.style import PRINT_TEXT, Figure, Shape, Trace
from ptportal.documents.base.plots import WIDTH, Plot, Point, Range, Style, padded
from ptportal.documents.base.symbols import letter, stamp
from ptportal.documents.base.tables import Key, shorten

# From the screen's pixels to points.
LINE_SCALE = 0.5
RADIUS_SCALE = 0.22  # a marker's size is its diameter
WIDEST_BAR = 32  # points; a few bars would otherwise fill the page
DEFAULT_BAR_WIDTH = 0.8  # Plotly's, as is the rank
DEFAULT_RANK = 1000
CROWDED = 5  # points between neighbours; any closer, and dark error bars would hide the marks
FAINT = Style("#c3c8d0", 0.3)
MOST_UNTHINNED, FINEST = 100, 2  # marks in a trace, and the points between two that stay apart
MOST_IN_A_CURVE = 70  # corners
LONGEST_KEY = 70  # letters
DASHES = {"solid": None, "dash": "dashed", "dot": "dotted"}
BOX_PARTS = ("lowerfence", "q1", "median", "q3", "upperfence")


def draw_plot(
    figure: Figure,
    *,
    height: float,
    width: float = WIDTH,
    title: str | None = None,
    x_title: str | None = None,
    names: Sequence[str] | None = None,
    y_range: Range | None = None,
    remarks: Sequence[str] = (),
) -> Plot:
    """The titles, names and range are the figure's unless given. The title above the plot is that of its y axis."""
    figure = _with_logarithms(_with_day_numbers(_upright(figure)))
    traces, layout = figure["data"], figure["layout"]
    x_axis, y_axis = layout["xaxis"], layout["yaxis"]
    if title is None:
        title = unescape(y_axis["title"]["text"])
    if x_title is None:
        x_title = unescape(x_axis["title"]["text"])
    if names is None:
        names = [unescape(name) for name in x_axis.get("ticktext", ())]
    x = list(names) or tuple(x_axis.get("range", ())) or padded(value for trace in traces for value in trace["x"])
    x_labels = None
    if (ticks := x_axis.get("tickvals")) and ticks != list(range(len(ticks))):  # as dates are, on an axis of days
        x, x_labels = tuple(x_axis["range"]), dict(zip(ticks, names, strict=True))
    y = y_range or common_range([figure])
    y_ticks = _multiples(y_axis["dtick"], y) if "dtick" in y_axis else None
    if y_axis.get("showticklabels") is False:
        y_ticks = []
    plot = Plot(
        title,
        x,
        y,
        width=width,
        height=height,
        x_title=x_title,
        y_ticks=y_axis.get("labels", y_ticks),
        x_labels=x_labels,
        remarks=remarks,
    )
    for shape in sorted(layout.get("shapes", ()), key=lambda shape: shape.get("layer") != "below"):
        _shape(plot, shape)
    tops: dict[float, float] = defaultdict(float)
    for trace in traces:
        if trace["type"] == "scatter":
            _scatter(plot, trace)
        elif trace["type"] == "bar":
            _bars(plot, trace, tops)
        elif trace["type"] == "box":
            _boxes(plot, trace)
        else:
            raise ValueError(f"A trace of the type {trace['type']} cannot be printed.")
    return plot


def common_range(figures: Iterable[Figure]) -> Range:
    """A scale of y that holds them all. A figure that sets its own range keeps it."""
    heights: list[float] = []
    for figure in map(_upright, figures):
        if "range" in figure["layout"]["yaxis"]:
            low, high = figure["layout"]["yaxis"]["range"]
            return low, high
        tops: dict[float, float] = defaultdict(float)
        for trace in figure["data"]:
            if trace["type"] == "bar":
                for x, height in zip(trace["x"], trace["y"], strict=True):
                    tops[x] += height
            else:
                heights += [y for part in ("y", *BOX_PARTS) for y in trace.get(part, ()) if y is not None]
        heights += tops.values()
    return padded(heights)


def legend(figures: Iterable[Figure]) -> list[Key]:
    """Each named trace and shape of the figures, once."""
    ranks: dict[Key, int] = {}
    for figure in figures:
        for part in [*figure["data"], *figure["layout"].get("shapes", ())]:
            if part.get("name"):
                ranks.setdefault(_key(part), part.get("legendrank", DEFAULT_RANK))
    return sorted(ranks, key=lambda key: ranks[key])


def _key(part: Trace | Shape) -> Key:
    name = shorten(unescape(part["name"]), LONGEST_KEY)
    if part["type"] == "rect":
        return Key(name, fill=part["fillcolor"])
    if part["type"] == "bar":
        return Key(name, fill=part["marker"]["color"])
    if marker := part.get("marker"):
        return Key(name, letter(marker["symbol"]), ink=marker["color"])
    dashed = DASHES[part["line"].get("dash", "solid")]
    return Key(name, "- - -" if dashed else "—", ink=part["line"]["color"])


def _upright(figure: Figure) -> Figure:
    """Bars that lie on a screen stand on paper, where a long list of them would take a page."""
    traces, layout = figure["data"], figure["layout"]
    if not any(trace.get("orientation") == "h" for trace in traces):
        return figure
    return {
        "data": [trace | {"orientation": "v", "x": trace["y"], "y": trace["x"]} for trace in traces],
        "layout": layout | {"xaxis": layout["yaxis"], "yaxis": layout["xaxis"]},
    }


def _with_day_numbers(figure: Figure) -> Figure:
    """In place of dates."""
    x_axis = figure["layout"]["xaxis"]
    if x_axis.get("type") != "date":
        return figure
    traces = [trace | {"x": [date.fromisoformat(day).toordinal() for day in trace["x"]]} for trace in figure["data"]]
    days = [day for trace in traces for day in trace["x"]]
    ticks = [date.fromisoformat(day).toordinal() for day in x_axis["tickvals"]]
    x_axis = x_axis | {"range": (min(days) - 1, max(days) + 1), "tickvals": ticks}
    return {"data": traces, "layout": figure["layout"] | {"xaxis": x_axis}}


def _with_logarithms(figure: Figure) -> Figure:
    """On a log scale of y, whose range Plotly has in logarithms already."""
    y_axis = figure["layout"]["yaxis"]
    if y_axis.get("type") != "log":
        return figure
    traces = [trace | {"y": [log10(y) for y in trace["y"]]} for trace in figure["data"]]
    labels = dict(zip(map(log10, y_axis["tickvals"]), y_axis["ticktext"], strict=True))
    return {"data": traces, "layout": figure["layout"] | {"yaxis": y_axis | {"labels": labels}}}


def _multiples(step: float, within: Range) -> list[float]:
    low, high = within
    return [n * step for n in range(ceil(low / step), floor(high / step) + 1)]


def _line_style(part: Trace | Shape) -> Style:
    line = part["line"]
    return Style(line["color"], line["width"] * LINE_SCALE, DASHES[line.get("dash", "solid")])


def _shape(plot: Plot, shape: Shape) -> None:
    x = plot.x if shape.get("xref") == "paper" else (shape["x0"], shape["x1"])
    y = plot.y if shape.get("yref") == "paper" else (shape["y0"], shape["y1"])
    if max(x) < plot.x[0] or min(x) > plot.x[1] or max(y) < plot.y[0] or min(y) > plot.y[1]:
        return
    if shape["type"] == "rect":
        plot.box(x, y, shape["fillcolor"])
    else:
        plot.line(zip(x, y, strict=True), _line_style(shape))


def _thinned(plot: Plot, points: Sequence[Point]) -> list[Point]:
    """Without those that paper could not tell from another. Each one costs the typesetter memory."""
    if len(points) <= MOST_UNTHINNED:
        return list(points)
    spots = (tuple(round(length / FINEST) for length in plot.at(*point)) for point in points)
    return list(dict(zip(spots, points, strict=True)).values())


def _scatter(plot: Plot, trace: Trace) -> None:
    points = [(x, y) for x, y in zip(trace["x"], trace["y"], strict=True) if y is not None]
    if bars := trace.get("error_y"):
        style = FAINT if plot.step < CROWDED else Style(bars["color"])
        drawn = set(_thinned(plot, points))
        for x, y, up, down in zip(trace["x"], trace["y"], bars["array"], bars["arrayminus"], strict=True):
            if up is not None and (x, y) in drawn:
                plot.line([(x, y - down), (x, y + up)], style)
    if "lines" in trace["mode"]:
        if trace.get("fill") == "tozeroy":
            points = points[:: ceil(len(points) / MOST_IN_A_CURVE)]
            plot.line([(points[0][0], 0), *points, (points[-1][0], 0)], Style(fill=trace["fillcolor"], layer=-1))
        plot.line(points, _line_style(trace))
    if "markers" in trace["mode"]:
        marker = trace["marker"]
        for point in _thinned(plot, points):
            stamp(plot, point, marker["symbol"], marker["color"], marker["size"] * RADIUS_SCALE)
    if trace.get("meta") == PRINT_TEXT:
        for point, text in zip(points, trace["text"], strict=True):
            x, y = plot.at(*point)
            is_on_the_right = x > (plot.left + plot.right) / 2
            plot.write(x + (-4 if is_on_the_right else 4), y + 3, text, "right" if is_on_the_right else "left")


def _bars(plot: Plot, trace: Trace, tops: dict[float, float]) -> None:
    """Stacks them on `tops`, the heights that earlier traces have reached."""
    half = min(trace.get("width", DEFAULT_BAR_WIDTH), WIDEST_BAR / plot.step) / 2
    for x, height in zip(trace["x"], trace["y"], strict=True):
        if height:
            plot.box((x - half, x + half), (tops[x], tops[x] + height), trace["marker"]["color"])
            tops[x] += height


def _boxes(plot: Plot, trace: Trace) -> None:
    half, outline = min(0.5, WIDEST_BAR / plot.step) / 2, _line_style(trace)
    for x, low, q1, median, q3, high in zip(trace["x"], *(trace[part] for part in BOX_PARTS), strict=True):
        left, right = x - half, x + half
        plot.line([(left, q1), (right, q1), (right, q3), (left, q3), (left, q1)], outline)
        plot.line([(x, low), (x, q1)], outline)
        plot.line([(x, q3), (x, high)], outline)
        plot.line([(left, median), (right, median)], outline._replace(width=2 * outline.width))
