"""A comparison's charts: degrees of equivalence, and the artefact against time.

Both show differences, and never the values themselves, whose digits an axis could not hold.
"""

from collections.abc import Sequence
from datetime import date
from math import hypot, isnan
from statistics import median
from typing import NamedTuple

from ptportal.charts.bias import LONGEST_LEVEL_NAME, MOST_LABS_NAMED, MOST_LEVEL_NAMES
from ptportal.charts.labels import with_unit
from ptportal.charts.marks import HEADROOM, VERDICT_MARKS, Mark, Point, link_of, point_traces
from ptportal.charts.scales import around
from ptportal.charts.style import BLUE, Figure, Shape, axis, band, figure, level, named_axis
from ptportal.quantities.units import handy_unit
from scoring.comparisons.pilot import day_of
from scoring.display import format_assigned, format_en, format_measured, format_plain, format_spread
from scoring.limits import SATISFACTORY, UNSATISFACTORY
from scoring.results import DEFAULT_COVERAGE_FACTOR
from scoring.rows import PilotRow, PublicRunRow, ScoreRow

HEIGHT = 320
MOST_BARS = 15  # times the usual reach of a result with its bar; one beyond that is off the scale
DATE_TICKS = 4
DAYS_OF_MARGIN = 3
STATED_DIGITS = 4  # more than a lab gives of its uncertainty
PILOT = Mark("The pilot's reading", BLUE, "square", 0)
# Hollow, so that colour is not the only signal. A cross has no inside to leave hollow.
OUTSIDE_MARKS: dict[str | None, Mark] = {
    verdict: VERDICT_MARKS[verdict]._replace(
        name=f"{verdict.capitalize()}, outside the reference", symbol=symbol, rank=5
    )
    for verdict, symbol in ((SATISFACTORY, "circle-open"), (UNSATISFACTORY, "square-open"))
}
NOT_JUDGED = VERDICT_MARKS[None]._replace(symbol="diamond-open")


class Scale(NamedTuple):
    """The unit in which a run's deviations and uncertainties are shown. Its methods take numbers in the run's own."""

    unit: str
    factor: float

    def of(self, amount: float | None) -> float | None:
        return None if amount is None else amount * self.factor

    def spread(self, uncertainty: float | None) -> str:
        return format_spread(self.of(uncertainty))

    def stated(self, uncertainty: float | None) -> str:
        return format_plain(self.of(uncertainty), STATED_DIGITS)

    def measured(self, amount: float | None, uncertainty: float | None) -> str:
        return format_measured(self.of(amount), self.of(uncertainty))

    def with_unit(self, text: str) -> str:
        return f"{text}\xa0{self.unit}" if self.unit else text


def scale_of(run: PublicRunRow) -> Scale:
    """It suits U(X). Without one, the range of the results over their Birge ratio is about as large as their U."""
    size, test = run["expanded_uncertainty"], run.get("consistency")
    if not size:
        size = ((run.get("maximum") or 0) - (run.get("minimum") or 0)) / max(test["birge_ratio"] if test else 1, 1)
    return Scale(*handy_unit(run["unit"] or "", size))


def _mark(score: ScoreRow) -> Mark:
    if score["verdict"] is None:
        return NOT_JUDGED
    if score.get("weight") == 0 and score["verdict"] in OUTSIDE_MARKS:
        return OUTSIDE_MARKS[score["verdict"]]
    return VERDICT_MARKS[score["verdict"]]


def _point(x: float, name: str, score: ScoreRow, amount: float, expanded: float | None, scale: Scale) -> Point:
    label, mark = scale.measured(amount, expanded), _mark(score)
    said = f"{label} ± {scale.spread(expanded)}" if expanded else label
    outcome = mark.name if score["en"] is None else f"En = {format_en(score['en'])}: {mark.name.lower()}"
    hover = f"{name}: {scale.with_unit(said)}\n{outcome}"
    return Point(x, amount * scale.factor, mark, hover, link_of(score), scale.of(expanded), label)


def degrees_by_lab(run: PublicRunRow, scores: Sequence[ScoreRow]) -> Figure | None:
    """d ± U(d) of each lab. Where the run has no X, it is x ± U(x) about the median, to show who agrees with whom."""
    scale, middle = scale_of(run), run.get("median")
    title = "d = x − X"
    shown = [(score, score["bias"], score["bias_uncertainty"]) for score in scores if score["bias"] is not None]
    if run["assigned_value"] is None and middle is not None:
        title = "x − median"
        shown = [
            (score, score["mean"] - middle, score["expanded_uncertainty"])
            for score in scores
            if score["mean"] is not None
        ]
    points = [_point(x, score["lab"], score, d, expanded, scale) for x, (score, d, expanded) in enumerate(shown)]
    names = [score["lab"] if len(shown) <= MOST_LABS_NAMED else "" for score, _, _ in shown]
    return _degrees(points, names, with_unit(title, scale.unit), "")


def degrees_by_run(results: Sequence[tuple[PublicRunRow, ScoreRow]], word: str) -> Figure | None:
    """The same of one lab, in runs that have the same unit."""
    shown = [(run, score, score["bias"]) for run, score in results if score["bias"] is not None]
    scale = min((scale_of(run) for run, _, _ in shown), key=lambda each: each.factor, default=Scale("", 1))
    points = [
        _point(x, run["run"], score, d, score["bias_uncertainty"], scale) for x, (run, score, d) in enumerate(shown)
    ]
    return _degrees(points, [run["run"] for run, _, _ in shown], with_unit("d = x − X", scale.unit), word.capitalize())


def _reach(points: Sequence[Point]) -> float:
    """Holds each point with its bar, unless it would flatten the others."""
    ends = [abs(point.y) + (point.uncertainty or 0) for point in points]
    most = MOST_BARS * median(ends)
    return HEADROOM * max(end for end in ends if end <= most) or 1


def _degrees(points: Sequence[Point], names: Sequence[str], y_title: str, x_title: str) -> Figure | None:
    if not points:
        return None
    reach = _reach(points)
    crowded = max(map(len, names)) > 2 * LONGEST_LEVEL_NAME or len(names) > MOST_LEVEL_NAMES
    return figure(
        point_traces(points, reach),
        HEIGHT,
        xaxis=named_axis(names, x_title, tickangle=-60 if crowded else "auto"),
        yaxis=axis(y_title, range=[-reach, reach]),
        shapes=[level(0, BLUE)],
        showlegend=True,
    )


def against_time(run: PublicRunRow, scores: Sequence[ScoreRow]) -> Figure | None:
    """The pilot's readings and X, and each result whose date the reader may know. Bars are expanded uncertainties."""
    pilot, scale = run.get("pilot"), scale_of(run)
    if not pilot or run["assigned_value"] is None:
        return None
    origin, points = float(format_assigned(run).replace("−", "-")), []
    for reading in pilot["readings"]:
        change, expanded = reading["value"] - origin, DEFAULT_COVERAGE_FACTOR * reading["standard_uncertainty"]
        said = scale.with_unit(f"{scale.measured(change, expanded)} ± {scale.spread(expanded)}")
        hover = f"Pilot, {reading['date']}: {said}"
        points.append(Point(day_of(reading["date"]), change * scale.factor, PILOT, hover, "", scale.of(expanded)))
    for score in scores:
        if score["mean"] is not None and not isnan(day := day_of(score["date"])):
            name = f"{score['lab']}, {score['date']}"
            points.append(_point(day, name, score, score["mean"] - origin, score["expanded_uncertainty"], scale))
    first, last = min(point.x for point in points), max(point.x for point in points)
    days = around([first - DAYS_OF_MARGIN, last + DAYS_OF_MARGIN])
    shapes = _reference(run, pilot, origin, (first - DAYS_OF_MARGIN, last + DAYS_OF_MARGIN))
    reach = max(_reach(points), *(HEADROOM * abs(shape[end]) for shape in shapes for end in ("y0", "y1")))
    ticks = sorted({round(first + (last - first) * step / (DATE_TICKS - 1)) for step in range(DATE_TICKS)})
    dates = [date.fromordinal(day).isoformat() for day in ticks]
    sign = "+" if origin < 0 else "−"
    title = f"Value {sign} {format_assigned(run).lstrip('−')} {run['unit'] or ''}".strip()
    return figure(
        point_traces(points, reach),
        HEIGHT,
        xaxis=axis("", range=list(days), tickvals=ticks, ticktext=dates, showgrid=False),
        yaxis=axis(with_unit(title, scale.unit if scale.factor != 1 else None), range=[-reach, reach]),
        shapes=shapes,
        showlegend=True,
    )


def _reference(run: PublicRunRow, pilot: PilotRow, origin: float, days: tuple[float, float]) -> list[Shape]:
    """X over these days, with ± U(X): a band, or about a line two edges that widen towards its ends."""
    factor, offset = scale_of(run).factor, (run["assigned_value"] or 0) - origin
    expanded = run["expanded_uncertainty"] or 0
    if pilot["slope"] is None:
        strip = band((offset - expanded) * factor, (offset + expanded) * factor)
        return [level(offset * factor, BLUE) | {"name": "X"}, strip | {"name": "± U(X)"}]

    def height(day: float, side: int) -> float:
        elapsed = day - pilot["mean_day"]
        widened = hypot(expanded, DEFAULT_COVERAGE_FACTOR * (pilot["slope_uncertainty"] or 0) * elapsed)
        return (offset + (pilot["slope"] or 0) * elapsed + side * widened) * factor

    def line(start: float, end: float, side: int) -> Shape:
        ends = {"xref": "x", "x0": start, "x1": end, "y0": height(start, side), "y1": height(end, side)}
        return level(0, BLUE, "dot" if side else "solid") | ends | {"name": "± U(X)" if side else "X"}

    edges = [line(pilot["mean_day"], end, side) for end in days for side in (1, -1)]
    return [line(*days, 0), *edges]
