"""Plots laid out as paths and lettering, which plot.typ draws. Lengths are points."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import ceil, floor, log10
from typing import NamedTuple, TypedDict

from ptportal.charts.style import GRID, MUTED
from ptportal.documents.base.tables import abbreviated, shorten
from scoring.display import TYPED_DIGITS, format_number

WIDTH = 480
LETTER = 3.5  # the width of a tick label's letter, about
REMARK_HEIGHT = 8
LONGEST_NAME = 20  # letters under an axis
Point = tuple[float, float]
Range = tuple[float, float]
Step = tuple[bool, float, float]  # whether the pen is down on its way there, and where to


class Style(NamedTuple):
    stroke: str | None = None
    width: float = 0.5
    dash: str | None = None
    fill: str | None = None
    cap: str = "butt"
    layer: int = 0  # a higher one is drawn over a lower


class Path(TypedDict):
    stroke: str | None
    width: float
    dash: str | None
    fill: str | None
    cap: str
    steps: list[Step]


class Lettering(TypedDict):
    x: float
    y: float
    text: str
    align: str
    size: float
    bold: bool
    angle: int


class PlotData(TypedDict):
    """What plot.typ reads."""

    width: float
    height: float
    paths: list[Path]
    texts: list[Lettering]


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round numbers within the range."""
    rough = (high - low) / most
    step = next(step for m in (1, 2, 5, 10, 20) if (step := m * 10.0 ** floor(log10(rough))) >= rough)
    return [n * step for n in range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1)]


def padded(values: Iterable[float], share: float = 0.06) -> Range:
    """A range that holds the values and zero."""
    every = [0.0, *values]
    low, high = min(every), max(every)
    margin = (high - low) * share or 1.0
    return (low - margin if low < 0 else 0.0, high + margin)


class Plot:
    """Axes with `height` points between them, and room below for `names` or for numbers."""

    def __init__(
        self,
        title: str,
        x: Range | Sequence[str],
        y: Range,
        *,
        width: float = WIDTH,
        height: float = 110,
        x_title: str = "",
        y_ticks: Sequence[float] | Mapping[float, str] | None = None,
        x_labels: Mapping[float, str] | None = None,
        remarks: Sequence[str] = (),  # lines under the title
    ) -> None:
        """`x` is a range as a tuple, or a list of names that stand at 0, 1, 2 … A range may have `x_labels`."""
        self.width, self.y = width, y
        self.left, self.right, self.top = 28.0, width - 6, 14.0 + REMARK_HEIGHT * len(remarks)
        self.bottom = self.top + height
        self.x: Range = x if isinstance(x, tuple) else (-0.6, len(x) - 0.4)
        self._paths: dict[Style, list[Step]] = defaultdict(list)
        self._texts: list[Lettering] = []
        levels = {value: format_number(value, TYPED_DIGITS) for value in (ticks(*y) if y_ticks is None else y_ticks)}
        if isinstance(y_ticks, Mapping):
            levels = dict(y_ticks)
        self.left = max(self.left, 6 + LETTER * max(map(len, levels.values()))) if levels else 10.0
        self.write(self.left, 6, shorten(title, int((self.right - self.left) / 3.7)), "left", size=7.5, bold=True)
        for line, remark in enumerate(remarks, 1):
            self.write(self.left, 6 + line * REMARK_HEIGHT, shorten(remark, int((width - self.left) / 2.7)), "left")
        for value, label in levels.items():
            self.level(value, Style(GRID, 0.3))
            self.write(self.left - 3, self.at(0, value)[1], label, "right")
        corners = [(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)]
        self.draw(corners, Style(MUTED, 0.4))
        self.height = self.bottom + (self._numbers(x_labels) if isinstance(x, tuple) else self._names(x))
        if x_title:
            self.write((self.left + self.right) / 2, self.height + 3, shorten(x_title, int(width / 4)))
            self.height += 10

    def _numbers(self, labels: Mapping[float, str] | None) -> float:
        """Writes them under the axis, and returns the height that they take. So does `_names`."""
        if labels is None:
            longest = LETTER * max(len(format_number(value, TYPED_DIGITS)) for value in ticks(*self.x))
            most = max(2, min(6, int((self.right - self.left) / (longest + 8))))
            labels = {value: format_number(value, TYPED_DIGITS) for value in ticks(*self.x, most=most)}
        for value, label in labels.items():
            x = self.at(value, 0)[0]
            self.draw([(x, self.bottom), (x, self.bottom + 2)], Style(MUTED, 0.4))
            self.write(x, self.bottom + 7, label)
        return 13

    def _names(self, names: Sequence[str]) -> float:
        short = abbreviated(names, max(LONGEST_NAME, int((self.step - 1) / LETTER)))
        names = [short[name] for name in names]
        longest = LETTER * max(map(len, names), default=0)
        upright = longest <= self.step - 1
        for i, name in enumerate(names):
            if name and upright:
                self.write(self.at(i, 0)[0], self.bottom + 6, name)
            elif name:
                self.write(self.at(i, 0)[0], self.bottom + 3, name, "right", angle=-90)
        if not longest:
            return 3
        return 12 if upright else 7 + longest * 1.1

    @property
    def step(self) -> float:
        """The points that one unit of x takes."""
        return (self.right - self.left) / (self.x[1] - self.x[0])

    def at(self, x: float, y: float) -> Point:
        """What is off the scale lands on its edge."""
        low, high = self.y
        share = (min(max(y, low), high) - low) / (high - low)
        return self.left + (x - self.x[0]) * self.step, self.bottom - share * (self.bottom - self.top)

    def draw(self, points: Iterable[Point], style: Style) -> None:
        """Through positions in points."""
        self._paths[style] += [(i > 0, round(x, 2), round(y, 2)) for i, (x, y) in enumerate(points)]

    def write(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "center",
        *,
        size: float = 6.5,
        bold: bool = False,
        angle: int = 0,
    ) -> None:
        """At a position in points."""
        self._texts.append({"x": x, "y": y, "text": text, "align": align, "size": size, "bold": bold, "angle": angle})

    def line(self, points: Iterable[Point], style: Style) -> None:
        self.draw((self.at(*point) for point in points), style)

    def level(self, y: float, style: Style) -> None:
        if self.y[0] <= y <= self.y[1]:
            self.line([(self.x[0], y), (self.x[1], y)], style)

    def box(self, x: Range, y: Range, colour: str) -> None:
        self.line([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], Style(fill=colour))

    def data(self) -> PlotData:
        # One path for each style keeps a plot of a thousand points cheap. A layer's styles stack in the order of use.
        paths = [
            Path(stroke=style.stroke, width=style.width, dash=style.dash, fill=style.fill, cap=style.cap, steps=steps)
            for style, steps in sorted(self._paths.items(), key=lambda path: path[0].layer)
        ]
        return {"width": self.width, "height": self.height, "paths": paths, "texts": self._texts}
