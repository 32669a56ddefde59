"""How a result stands in a chart: its mark, its error bar, its limits, and what happens beyond the scale."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import hypot, inf
from typing import Literal, NamedTuple

from ptportal.charts.scales import Window
from ptportal.charts.style import EN_CLASSES, MUTED, VERDICT_COLOURS, Z_CLASSES, ScoreClass, Shape, Trace, level, plain
from scoring.display import WHOLE_SCORES_FROM, format_score
from scoring.limits import EN_LIMITS, QUESTIONABLE, SATISFACTORY, UNSATISFACTORY, Z_LIMITS
from scoring.rows import PublicRunRow, ScoreRow

PA_LIMIT = 100  # PA is the bias in per cent of δE


class ScoreType(NamedTuple):
    """One of the scores that charts and tables show."""

    name: str
    field: Literal["score", "en", "zeta", "pa"]
    verdict_field: Literal["score_verdict", "en_verdict", "zeta_verdict", "verdict"]
    limits: tuple[float, ...]  # the last is the action limit
    classes: Sequence[ScoreClass]

    def value(self, score: ScoreRow) -> float | None:
        return score[self.field]

    def verdict(self, score: ScoreRow) -> str | None:
        return score[self.verdict_field]

    def text(self, score: ScoreRow) -> str:
        return self.format(self.value(score))

    def format(self, value: float | None) -> str:
        if value is None or self.field != "pa":
            return format_score(value, self.limits)
        looks_on_the_limit = abs(value) != PA_LIMIT and round(abs(value)) == PA_LIMIT
        if looks_on_the_limit or abs(value) >= WHOLE_SCORES_FROM:
            return f"{format_score(value, self.limits)}\N{NO-BREAK SPACE}%"
        return f"{round(value)}\N{NO-BREAK SPACE}%".replace("-", "−")


Z = ScoreType("z or z′", "score", "score_verdict", Z_LIMITS, Z_CLASSES)
EN = ScoreType("En", "en", "en_verdict", EN_LIMITS, EN_CLASSES)
ZETA = ScoreType("ζ", "zeta", "zeta_verdict", Z_LIMITS, Z_CLASSES)
PA = ScoreType("PA", "pa", "verdict", (PA_LIMIT,), EN_CLASSES)
# The score that decides, by a plan's `judge_by` or a result's `verdict_basis`.
DECIDING = {"z": Z, "z'": Z, "en": EN, "zeta": ZETA, "limit": PA}


def deciding_score(run: PublicRunRow) -> ScoreType:
    return DECIDING[run["rules"].get("judge_by", "z")]


class Mark(NamedTuple):
    name: str  # in a legend
    colour: str
    symbol: str  # Plotly's name
    rank: int  # its place in a legend


class Point(NamedTuple):
    x: float
    y: float
    mark: Mark
    hover: str  # its lines are parted by \n
    link: str = ""
    uncertainty: float | None = None  # the length of its error bar, to either side
    label: str = ""  # its value, which is written beside it if it is off the scale


VERDICT_MARKS: dict[str | None, Mark] = {
    SATISFACTORY: Mark("Satisfactory", VERDICT_COLOURS[SATISFACTORY], "circle", 1),
    QUESTIONABLE: Mark("Questionable", VERDICT_COLOURS[QUESTIONABLE], "diamond", 2),
    UNSATISFACTORY: Mark("Unsatisfactory", VERDICT_COLOURS[UNSATISFACTORY], "x", 3),
    None: Mark("Not judged", MUTED, "circle-open", 9),
}
HEADROOM = 1.1  # a scale that grows with its points keeps the furthest off its edge
ARROWHEAD_SCALE = 1.25  # a triangle looks smaller than the other marks of its size
OFF_SCALE_RANK = 10  # added to a mark's own, so that arrowheads follow the usual marks in a legend


def link_of(score: Mapping[str, object]) -> str:
    """A page gives a score the `url` that a click on it opens."""
    return str(score.get("url", ""))


def score_unit(run: PublicRunRow) -> float:
    """The bias at which z or z′ is 1. Zero for a run that is not scored, or has neither σpt nor a limit.

    Where a limit decides, it is a third of δE, which puts the limit in the place of the action limit.
    """
    if deciding_score(run) is PA:
        return (run["delta_e"] or 0.0) / Z_LIMITS[-1]
    sigma_pt = run["sigma_pt"] or 0.0
    if run["score_kind"] == "z'":
        return hypot(sigma_pt, run["standard_uncertainty"] or 0.0)
    return sigma_pt


def limit_lines(score_type: ScoreType, unit: float = 1, centre: float = 0) -> list[Shape]:
    """The levels at which the score reaches its limits, on a scale where a score of 1 is `unit` from `centre`."""
    *warnings, action = score_type.limits
    limits = [("Warning limit", warning, QUESTIONABLE, "dash") for warning in warnings]
    limits.append(("Action limit", action, UNSATISFACTORY, "solid"))
    return [
        level(centre + sign * limit * unit, VERDICT_COLOURS[verdict], dash) | {"name": name}
        for name, limit, verdict, dash in limits
        for sign in (1, -1)
    ]


def verdict_lines(run: PublicRunRow, centre: float = 0) -> list[Shape]:
    """Where a result's verdict changes. By En or ζ that depends on its own uncertainty, so there are no lines."""
    deciding = deciding_score(run)
    if deciding is PA and run["delta_e"]:
        return [line | {"name": "Limit δE"} for line in limit_lines(PA, run["delta_e"] / PA_LIMIT, centre)]
    if deciding is Z and run["sigma_pt"]:
        return limit_lines(Z, score_unit(run), centre)
    return []


def point_traces(points: Iterable[Point], reach: float | Window = inf, size: float = 9) -> list[Trace]:
    """One trace for each mark. A point beyond ± `reach` becomes an arrowhead there, so that it flattens no other."""
    window = reach if isinstance(reach, Window) else Window(-reach, reach)
    by_mark: dict[Mark, list[Point]] = defaultdict(list)
    for point in points:
        mark = point.mark if window.holds(point.y) else _arrowhead(point.mark, above=point.y > window.high)
        by_mark[mark].append(point)
    return [_trace(mark, by_mark[mark], window, size) for mark in sorted(by_mark, key=lambda mark: mark.rank)]


def _arrowhead(mark: Mark, above: bool) -> Mark:
    side, symbol = ("above", "triangle-up") if above else ("below", "triangle-down")
    if mark.symbol.endswith("-open"):
        symbol += "-open"
    return Mark(f"{mark.name}, {side} the scale", mark.colour, symbol, mark.rank + OFF_SCALE_RANK)


def _trace(mark: Mark, points: Sequence[Point], window: Window, size: float) -> Trace:
    heights = [window.clip(point.y) for point in points]
    trace: Trace = {
        "type": "scatter",
        "mode": "markers",
        "name": plain(mark.name),
        "legendrank": mark.rank,
        "x": [point.x for point in points],
        "y": heights,
        "marker": {"size": size, "color": mark.colour, "symbol": mark.symbol, "line": {"width": 0}},
        "cliponaxis": False,
        "hovertext": [plain(point.hover).replace("\n", "<br>") for point in points],
        "hoverinfo": "text",
        "customdata": [point.link for point in points],
    }
    if mark.symbol.endswith("-open"):
        trace["marker"]["line"]["width"] = 1.5
    if not window.holds(points[0].y):
        trace["marker"]["size"] *= ARROWHEAD_SCALE
        inwards = "bottom center" if points[0].y > window.high else "top center"
        trace |= {"mode": "markers+text", "text": [point.label for point in points], "textposition": inwards}
    if any(point.uncertainty for point in points):
        bars = [_error_bar(point, height) for point, height in zip(points, heights, strict=True)]
        lengths = {"array": [up for up, _ in bars], "arrayminus": [down for _, down in bars]}
        trace["error_y"] = lengths | {"symmetric": False, "color": MUTED, "thickness": 1.2, "width": 3}
    return trace


def _error_bar(point: Point, height: float) -> tuple[float | None, float | None]:
    """Up and down from where the point is drawn. Off the scale, its bar still ends where it truly does."""
    if not point.uncertainty:
        return None, None
    moved = height - point.y
    return max(0.0, point.uncertainty - moved), max(0.0, point.uncertainty + moved)
