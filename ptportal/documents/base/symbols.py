"""The symbols of a plot's points, under Plotly's names. One that ends in "-open" is hollow."""

from collections.abc import Sequence
from math import cos, pi, sin
from typing import NamedTuple

from ptportal.documents.base.plots import Plot, Point, Style

OUTLINE = 0.6  # the width of a hollow symbol's line, in points
MARKS, HOLES = 1, 2  # layers


class Symbol(NamedTuple):
    solid: str  # its letter in a legend
    hollow: str
    corners: Sequence[Point] = ()  # around its centre, in radii; y goes down


_STAR = [(radius * sin(n * pi / 5), -radius * cos(n * pi / 5)) for n, radius in enumerate([1.5, 0.65] * 5)]
SYMBOLS = {
    "circle": Symbol("●", "○"),
    "x": Symbol("✖", "✖"),
    "square": Symbol("■", "□", [(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    "diamond": Symbol("◆", "◇", [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)]),
    "triangle-up": Symbol("▲", "△", [(0, -1.4), (1.3, 1), (-1.3, 1)]),
    "triangle-down": Symbol("▼", "▽", [(0, 1.4), (1.3, -1), (-1.3, -1)]),
    "triangle-left": Symbol("◀", "◁", [(-1.4, 0), (1, 1.3), (1, -1.3)]),
    "triangle-right": Symbol("▶", "▷", [(1.4, 0), (-1, 1.3), (-1, -1.3)]),
    "star": Symbol("★", "☆", _STAR),
    "bowtie": Symbol("⧓", "⋈", [(-1, -1), (1, 1), (1, -1), (-1, 1)]),
}


def letter(name: str) -> str:
    symbol = SYMBOLS[name.removesuffix("-open")]
    return symbol.hollow if name.endswith("-open") else symbol.solid


def stamp(plot: Plot, point: Point, name: str, colour: str, radius: float) -> None:
    """`point` is on the plot's scales, and `radius` in points."""
    x, y = plot.at(*point)
    shape, hollow = name.removesuffix("-open"), name.endswith("-open")
    if shape == "circle":
        # A very short line with round ends is the cheapest dot.
        dot = [(x - 0.01, y), (x + 0.01, y)]
        plot.draw(dot, Style(colour, 2 * radius, cap="round", layer=MARKS))
        if hollow:
            plot.draw(dot, Style("#ffffff", 2 * (radius - OUTLINE), cap="round", layer=HOLES))
    elif shape == "line-ns":
        plot.draw([(x, y), (x, y - 1.5 * radius)], Style(colour, 0.4, layer=MARKS))
    elif shape == "x":
        for side in (radius, -radius):
            plot.draw([(x - side, y - radius), (x + side, y + radius)], Style(colour, 0.65 * radius, layer=MARKS))
    else:
        corners = [(x + dx * radius, y + dy * radius) for dx, dy in SYMBOLS[shape].corners]
        if hollow:
            plot.draw([*corners, corners[0]], Style(colour, OUTLINE, cap="round", layer=MARKS))
        else:
            plot.draw(corners, Style(fill=colour, layer=MARKS))
