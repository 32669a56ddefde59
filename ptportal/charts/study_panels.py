"""What the charts of a study are made of: titled panels, whose scales no blunder stretches."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from math import ceil, floor, log10
from typing import Any, NamedTuple

from ptportal.charts.labels import show_amount
from ptportal.charts.scales import MOST_STRAYS, STRAY_SHARE, Window
from ptportal.charts.style import BLUE, INK, MUTED, PRINT_TEXT, RED, Figure, Trace, axis, figure, plain
from scoring.display import format_number

HEIGHT, HEIGHT_OF_A_NAME = 290, 10  # pixels; a legend has two names or more to a line
# Colour and shape change together. Seven colours and four shapes give 28 pairs.
COLOURS = (BLUE, "#c96a00", "#2e7d4f", "#8a4f9e", INK, "#1595a8", "#c2417b")
SYMBOLS = ("circle", "square", "diamond", "triangle-left")
STRAY_RATIO = 6  # a few values this many times the largest of the others would press those flat
HEADROOM = 1.08
LOG_HEADROOM = 1.3
FEW_DECADES, MOST_DECADES = 3, 6  # on a log scale: with ticks between them, and with a tick at each
LONGEST_TITLE = 44  # letters, which a phone has room for
BEYOND = "Beyond the scale"


class Chart(NamedTuple):
    """One figure of a report."""

    title: str
    panels: list[Figure]
    across: int = 2  # panels in a row, on paper
    note: str = ""


class Look(NamedTuple):
    colour: str
    symbol: str


class Spot(NamedTuple):
    x: Any  # a number, or a day
    y: float
    hover: str


DOT = Look(BLUE, "circle")


def chart(title: str, panels: Sequence[Figure], across: int = 2, note: str = "") -> list[Chart]:
    """One chart, or none without panels."""
    return [Chart(title, list(panels), across, note)] if panels else []


def looks(names: Iterable[str]) -> dict[str, Look]:
    """So that a name looks the same in every panel."""
    return dict(zip(dict.fromkeys(names), map(Look, cycle(COLOURS), cycle(SYMBOLS)), strict=False))


def scale_for(values: Iterable[float], *, also: Sequence[float] = (), ratio: float = STRAY_RATIO) -> Window:
    """Holds zero, whatever is `also` to be seen, and the values but for a few that lie far beyond the rest."""
    values = list(values)
    sizes = sorted(map(abs, values)) or [0.0]
    strays = min(max(MOST_STRAYS, int(STRAY_SHARE * len(sizes))), (len(sizes) - 1) // 2)
    usual = max([sizes[-1 - strays], *also]) or sizes[-1]
    kept = [0.0, *also, *(value for value in values if abs(value) <= ratio * usual)]
    low, high = HEADROOM * min(kept), HEADROOM * max(kept)
    return Window(low, high if high > low else 1.0)


def scaled_axis(title: str, scale: Window, **options: Any) -> dict[str, Any]:
    return axis(title, range=list(scale), **options)


def log_axis(title: str, scale: Window) -> dict[str, Any]:
    low, high = log10(scale.low), log10(scale.high)
    powers = range(floor(low), ceil(high), ceil((high - low) / MOST_DECADES))
    levels = [factor * 10.0**power for power in powers for factor in ((1, 3) if high - low < FEW_DECADES else (1,))]
    ticks = [level for level in levels if scale.holds(level)]
    labels = [format_number(tick) for tick in ticks]
    return axis(f"{title}, log scale", type="log", range=[low, high], tickvals=ticks, ticktext=labels)


def panel(
    title: str, traces: list[Trace], x: dict[str, Any], y: dict[str, Any], *, remark: str = "", **layout: Any
) -> Figure:
    """The `remark`, such as a line's equation, stands under the title."""
    if len(title) > LONGEST_TITLE:
        title = title[: LONGEST_TITLE - 1] + "…"
    heading = {"text": plain(title), "x": 0.03, "y": 1, "yanchor": "top", "pad": {"t": 12}, "font": {"size": 13}}
    heading["subtitle"] = {"text": plain(remark), "font": {"size": 12, "color": MUTED}}
    named = set()
    for trace in traces:  # several may have points beyond the scale
        trace["showlegend"] = bool(trace.get("name")) and trace["name"] not in named
        named.add(trace.get("name"))
    margin = {"l": 10, "r": 14, "t": 56 if remark else 38, "b": 10}
    return figure(
        traces,
        HEIGHT + HEIGHT_OF_A_NAME * len(named),
        xaxis=x,
        yaxis=y,
        showlegend=any(named),
        title=heading,
        margin=margin,
        **layout,
    )


def marks(name: str, spots: Sequence[Spot], look: Look, size: int, y: Window, x: Window | None = None) -> list[Trace]:
    """A spot that is off a scale becomes an arrowhead on its edge, with its value."""
    inside = [spot for spot in spots if y.holds(spot.y) and (x is None or x.holds(spot.x))]
    return [_markers(name, inside, look, size), *arrowheads(spots, y, x)]


def arrowheads(spots: Sequence[Spot], y: Window, x: Window | None = None) -> list[Trace]:
    by_way: dict[tuple[str, str], list[tuple[Spot, float]]] = {}
    for spot in spots:
        edge = spot._replace(x=x.clip(spot.x) if x else spot.x, y=y.clip(spot.y))
        if not y.holds(spot.y):
            way = ("up", "bottom center") if spot.y > y.high else ("down", "top center")
            by_way.setdefault(way, []).append((edge, spot.y))
        elif x and not x.holds(spot.x):
            way = ("right", "middle left") if spot.x > x.high else ("left", "middle right")
            by_way.setdefault(way, []).append((edge, spot.x))
    return [
        _markers(BEYOND, [edge for edge, _ in own], Look(RED, f"triangle-{way}"), 9)
        | {"mode": "markers+text", "text": [show_amount(value) for _, value in own], "textposition": inwards}
        | {"meta": PRINT_TEXT}
        for (way, inwards), own in by_way.items()
    ]


def _markers(name: str, spots: Sequence[Spot], look: Look, size: int) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": plain(name),
        "x": [spot.x for spot in spots],
        "y": [spot.y for spot in spots],
        "marker": {"color": look.colour, "symbol": look.symbol, "size": size},
        "cliponaxis": False,
        "hovertext": [plain(spot.hover) for spot in spots],
        "hoverinfo": "text",
    }


def line(name: str, x: list[float], y: list[float], colour: str = MUTED, dash: str = "solid") -> Trace:
    style = {"color": colour, "width": 1.5, "dash": dash}
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": style, "hoverinfo": "skip"}


def straight(name: str, slope: float, intercept: float, x: Window, y: Window, **style: str) -> list[Trace]:
    """The part of the line that is within both scales."""
    left, right = x
    if slope:
        first, last = sorted((end - intercept) / slope for end in y)
        left, right = max(left, first), min(right, last)
    if left >= right or not (slope or y.holds(intercept)):
        return []
    return [line(name, [left, right], [intercept + slope * left, intercept + slope * right], **style)]
