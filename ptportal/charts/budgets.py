"""The charts of a budget: its contributions, its calibrations, and the Monte Carlo check."""

from collections.abc import Mapping, Sequence
from itertools import cycle, pairwise

from ptportal.charts.style import (
    BLUE,
    INK,
    MUTED,
    PALE_BLUE,
    Figure,
    Shape,
    Trace,
    axis,
    figure,
    level,
    named_axis,
    plain,
)
from scoring.budgets import MonteCarlo, Result
from scoring.display import format_spread

HEIGHT, MARGIN = 280, 0.06  # pixels; and of a range, on each side
FINEST = 1e-9  # of a value; an axis over less would have ticks that floats cannot tell apart
PIXELS_AN_OCCASION, WIDEST = 150, 900
COLOURS = (BLUE, "#b45309", "#0f766e", "#7c3aed", INK, "#9d174d", MUTED)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star")


def ranked(result: Result) -> list[int]:
    """The positions of the uncertain inputs, from the largest contribution down."""
    uncertain = [at for at, row in enumerate(result.inputs) if row.distribution != "constant"]
    return sorted(uncertain, key=lambda at: -result.inputs[at].contribution)


def contributions(result: Result) -> Figure:
    """The combined uncertainty, then the inputs from the largest down."""
    rows = [result.inputs[at] for at in ranked(result)]
    names = ["Combined", *(row.name for row in rows)]
    sizes = [result.standard_uncertainty, *(row.contribution for row in rows)]
    texts = [format_spread(size, 3) for size in sizes]

    def bars(places: range, colour: str) -> Trace:
        return {
            "type": "bar",
            "orientation": "h",
            "x": [sizes[at] for at in places],
            "y": list(places),
            "text": [texts[at] for at in places],
            "textposition": "auto",
            "cliponaxis": False,
            "marker": {"color": colour},
            "hovertext": [plain(f"{names[at]}: {texts[at]} {result.unit}") for at in places],
            "hoverinfo": "text",
        }

    return figure(
        [bars(range(1), MUTED), bars(range(1, len(names)), BLUE)],
        90 + 30 * len(names),
        barmode="overlay",
        xaxis=axis(_titled("|c| × u", result.unit), rangemode="tozero"),
        yaxis=named_axis(names, range=[len(names) - 0.5, -0.5], ticklabelstandoff=6),
    )


def calibration_line(
    standards: Sequence[float], responses: Sequence[float], fitted: Sequence[float], unit: str
) -> Figure:
    ends = sorted(zip(standards, fitted, strict=True))
    line = _line([ends[0][0], ends[-1][0]], [ends[0][1], ends[-1][1]], MUTED)
    return figure(
        [line, _points(standards, responses)],
        HEIGHT,
        xaxis=axis(_titled("Standard", unit), range=_around(standards)),
        yaxis=axis(_titled("Response", unit), range=_around([*responses, *fitted])),
    )


def residuals(standards: Sequence[float], left_over: Sequence[float], unit: str) -> Figure:
    largest = max(map(abs, left_over))
    return figure(
        [_points(standards, left_over)],
        HEIGHT,
        xaxis=axis(_titled("Standard", unit), range=_around(standards)),
        yaxis=axis(_titled("Residual", unit), range=_around([-largest, largest])),
        shapes=[level(0, MUTED)],
    )


def calibrations(occasions: Sequence[str], deviations: Mapping[str, Mapping[int, float]]) -> Figure:
    """`deviations` are in %, by instrument and by the occasion's position."""
    traces = []
    for (name, own), colour, symbol in zip(deviations.items(), cycle(COLOURS), cycle(SYMBOLS)):
        x, y = list(own), list(own.values())
        named = {"name": plain(name), "mode": "lines+markers", "showlegend": True}
        traces.append(_line(x, y, colour) | _points(x, y, colour, symbol) | named)
    every = [0.0, *(each for own in deviations.values() for each in own.values())]
    return figure(
        traces,
        HEIGHT + 60,
        xaxis=named_axis(occasions),
        yaxis=axis("Deviation (%)", range=_around(every)),
        shapes=[level(0, MUTED)],
        showlegend=True,
        meta={"minWidth": min(PIXELS_AN_OCCASION * len(occasions), WIDEST)},  # a phone would drop some of their names
    )


def trials(check: MonteCarlo, result: Result) -> Figure | None:
    """Their distribution about the value, with the ends of both intervals."""
    if not check.edges or check.low is None or check.high is None:
        return None
    middles = [(left + right) / 2 for left, right in pairwise(check.edges)]
    curve = _line(middles, check.densities, BLUE) | {"fill": "tozeroy", "fillcolor": PALE_BLUE}
    linear = [-check.linear_half_width, check.linear_half_width]
    return figure(
        [curve],
        HEIGHT,
        xaxis=axis(_titled("Difference from the value", result.unit), range=_around([*check.edges, *linear])),
        yaxis=axis("Trials", range=[0, 1.1 * max(check.densities)], showticklabels=False, showgrid=False),
        shapes=[*_ends([check.low, check.high], "Monte Carlo", BLUE, "solid"), *_ends(linear, "Linear", INK, "dash")],
        showlegend=True,
    )


def _ends(places: Sequence[float], method: str, colour: str, dash: str) -> list[Shape]:
    line = {"color": colour, "width": 1.5, "dash": dash}
    first, second = (
        {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x, "line": line} for x in places
    )
    return [first | {"name": f"{method} interval", "showlegend": True}, second]


def _points(x: Sequence[float], y: Sequence[float], colour: str = BLUE, symbol: str = "circle") -> Trace:
    marker = {"symbol": symbol, "color": colour, "size": 8}
    return {"type": "scatter", "mode": "markers", "x": list(x), "y": list(y), "marker": marker, "hoverinfo": "x+y"}


def _line(x: Sequence[float], y: Sequence[float], colour: str) -> Trace:
    look = {"line": {"color": colour, "width": 1.5}, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "lines", "x": list(x), "y": list(y), **look, "showlegend": False}


def _around(values: Sequence[float]) -> list[float]:
    low, high = min(values), max(values)
    margin = max(MARGIN * (high - low), FINEST * abs(high)) or 1.0
    return [low - margin, high + margin]


def _titled(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title
