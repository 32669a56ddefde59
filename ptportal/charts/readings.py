"""A logger's readings over time, with the intervals that are averaged."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from ptportal.charts.style import BLUE, MUTED, PALE_BLUE, RED, Figure, Shape, Trace, axis, figure, plain

Reading = tuple[datetime, float]

AROUND_RUNS = timedelta(hours=3)  # enough to see a clock that is an hour or two out
MOST_POINTS = 4000
GAP_PACES = 3  # a longer silence breaks the line
FAR_OUT = 0.005  # the share of the readings, at either end, that the scale may leave out
MARGIN = 0.08
LEAST_WIDTH, WIDTH_A_RUN = 560, 70  # pixels; a narrower screen scrolls
PALE_RED = "#fbe3e0"


class MarkedInterval(NamedTuple):
    start: datetime
    end: datetime
    mean: float | None
    hover: str


class MarkedRun(NamedTuple):
    name: str
    start: datetime
    intervals: Sequence[MarkedInterval]


def logger_readings(
    readings: Sequence[Reading], pace: timedelta, runs: Sequence[MarkedRun], title: str, run_word: str
) -> Figure:
    """`readings` are in order of time. Times are given to Plotly without a zone, so that it shifts none."""
    intervals = [interval for run in runs for interval in run.intervals]
    first, last = min(run.start for run in runs), max(interval.end for interval in intervals)
    shown = [each for each in readings if first - AROUND_RUNS <= each[0] <= last + AROUND_RUNS] or list(readings)
    begins, ends = (shown[0][0], shown[-1][0]) if shown else (first, last)
    averaged = [interval for interval in intervals if interval.mean is not None]
    short = [interval for interval in intervals if interval.mean is None]
    low, high = _scale([value for _, value in shown], [interval.mean or 0 for interval in averaged])
    traces = [_line(shown, pace), _means(averaged), _without_mean(short, high - MARGIN * (high - low) / 2)]
    shapes = [_strip(interval) for interval in intervals] + [_start_line(run.start) for run in runs]
    above = {"yref": "paper", "y": 1, "yanchor": "bottom", "xanchor": "left", "showarrow": False}
    heading = above | {"xref": "paper", "x": 0, "xanchor": "right", "text": plain(run_word.capitalize())}
    return figure(
        [trace for trace in traces if trace["x"]],
        340,
        xaxis=axis(
            "Time at the site",
            type="date",
            showgrid=False,
            tickformat="%H:%M<br>%-d %b",
            range=[str(begins), str(ends)],
        ),
        yaxis=axis(title, range=[low, high]),
        shapes=shapes,
        annotations=[heading, *({"x": str(run.start), "text": plain(run.name), **above} for run in runs)],
        showlegend=True,
        meta={"minWidth": max(LEAST_WIDTH, WIDTH_A_RUN * len(runs))},
    )


def _scale(values: list[float], means: list[float]) -> tuple[float, float]:
    """A few wild readings must not flatten the others."""
    ordered = sorted(values) or [0.0]
    cut = int(FAR_OUT * len(ordered))
    low, high = min([ordered[cut], *means]), max([ordered[-1 - cut], *means])
    margin = MARGIN * (high - low) or 1
    return low - margin, high + margin


def _line(readings: list[Reading], pace: timedelta) -> Trace:
    """Of very many readings, each stretch keeps its lowest and its highest, so that no spike is lost."""
    step = 1
    if len(readings) > MOST_POINTS:
        step = 2 * len(readings) // MOST_POINTS + 1
        stretches = (sorted(readings[i : i + step], key=lambda each: each[1]) for i in range(0, len(readings), step))
        readings = [each for stretch in stretches for each in sorted({stretch[0], stretch[-1]})]
    points: list[tuple[datetime, float | None]] = [*readings[:1]]
    for earlier, later in pairwise(readings):
        if later[0] - earlier[0] > GAP_PACES * step * pace:
            points.append((earlier[0], None))
        points.append(later)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "Readings",
        "x": [str(moment) for moment, _ in points],
        "y": [value for _, value in points],
        "line": {"color": MUTED, "width": 1},
        "hovertemplate": "%{x|%d %b %H:%M:%S}: %{y}<extra></extra>",
    }


def _marks(intervals: list[MarkedInterval], name: str) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [str(interval.start + (interval.end - interval.start) / 2) for interval in intervals],
        "hovertext": [plain(interval.hover) for interval in intervals],
        "hoverinfo": "text",
    }


def _means(intervals: list[MarkedInterval]) -> Trace:
    marker = {"color": BLUE, "size": 7, "line": {"color": "white", "width": 1}}
    return _marks(intervals, "Mean of an interval") | {"y": [interval.mean for interval in intervals], "marker": marker}


def _without_mean(intervals: list[MarkedInterval], height: float) -> Trace:
    marker = {"color": RED, "size": 7, "symbol": "x"}
    return _marks(intervals, "No mean") | {"y": [height] * len(intervals), "marker": marker}


def _strip(interval: MarkedInterval) -> Shape:
    place = {"x0": str(interval.start), "x1": str(interval.end), "yref": "paper", "y0": 0, "y1": 1}
    colour = PALE_RED if interval.mean is None else PALE_BLUE
    return {"type": "rect", **place, "layer": "below", "fillcolor": colour, "line": {"color": "white", "width": 1}}


def _start_line(start: datetime) -> Shape:
    place = {"x0": str(start), "x1": str(start), "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", **place, "layer": "below", "line": {"color": MUTED, "width": 1, "dash": "dot"}}
