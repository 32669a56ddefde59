"""Bias plots: x − X with U(x) as error bars, against the band of ± U(X).

A solid mark gives the verdict by En, which is what the bars and the band show. A result without En has a hollow mark,
which gives its verdict by z or z′.
"""

from collections.abc import Sequence

from ptportal.charts.labels import with_unit
from ptportal.charts.marks import (
    HEADROOM,
    VERDICT_MARKS,
    Mark,
    Point,
    Z,
    limit_lines,
    link_of,
    point_traces,
    score_unit,
)
from ptportal.charts.style import BLUE, VERDICT_COLOURS, Figure, Shape, axis, band, figure, level, named_axis
from scoring.display import format_en, format_kind, format_measured, format_number, format_score, format_spread
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import PublicRunRow, ScoreRow

HEIGHT = 260
MOST_LABS_NAMED = 60  # beyond that, their names would overlap
LONGEST_LEVEL_NAME, MOST_LEVEL_NAMES = 3, 12  # longer or more names are slanted, or they would touch
# How far the scale goes, in units of z or z′: past the action limit, but not so far that a blunder flattens the rest.
LEAST_REACH, MOST_REACH = 3.5, 7

BY_EN = {verdict: VERDICT_MARKS[verdict]._replace(name=f"En {verdict}") for verdict in (SATISFACTORY, UNSATISFACTORY)}
BY_Z = {
    SATISFACTORY: Mark("Satisfactory by z or z′", VERDICT_COLOURS[SATISFACTORY], "circle-open", 4),
    QUESTIONABLE: Mark("Questionable by z or z′", VERDICT_COLOURS[QUESTIONABLE], "diamond-open", 5),
    # A cross has no inside to leave hollow.
    UNSATISFACTORY: Mark("Unsatisfactory by z or z′", VERDICT_COLOURS[UNSATISFACTORY], "square-open", 6),
}


def bias_by_lab(run: PublicRunRow, scores: Sequence[ScoreRow], labels: Sequence[str]) -> Figure:
    """The results of one run, with the limits of z or z′.

    Each of `labels` has a place, with or without a result, so that a measurand's runs line up. Where the labs are too
    many to name, the results stand in ascending order.
    """
    biases = [(score, score["bias"]) for score in scores if score["bias"] is not None]
    names, size = labels, 9
    if len(labels) > MOST_LABS_NAMED:
        labels = [score["lab"] for score, _ in sorted(biases, key=lambda pair: pair[1])]
        names, size = [""] * len(labels), 5
    place = {label: position for position, label in enumerate(labels)}
    points = [_point(place[score["lab"]], score["lab"], score, bias, run) for score, bias in biases]
    reach = max(_reach(point, run) for point in points)
    shapes = [level(0, BLUE), *limit_lines(Z, score_unit(run))]
    if run["expanded_uncertainty"]:
        shapes.append(_band(run["expanded_uncertainty"]))
    return _figure(points, reach, shapes, names, unit=run["unit"], size=size)


def bias_by_run(results: Sequence[tuple[PublicRunRow, ScoreRow]]) -> Figure:
    """The results of one lab, in runs that have the same unit."""
    points, reaches, shapes = [], [], [level(0, BLUE)]
    for position, (run, score) in enumerate(results):
        if score["bias"] is not None:
            points.append(_point(position, run["run"], score, score["bias"], run))
            reaches.append(_reach(points[-1], run))
        if run["expanded_uncertainty"]:
            shapes.append(
                _band(run["expanded_uncertainty"]) | {"xref": "x", "x0": position - 0.5, "x1": position + 0.5}
            )
    names = [run["run"] for run, _ in results]
    return _figure(points, max(reaches), shapes, names, unit=results[0][0]["unit"], x_title="Run")


def _point(position: int, name: str, score: ScoreRow, bias: float, run: PublicRunRow) -> Point:
    expanded = score["expanded_uncertainty"]
    hover = f"{name}: {format_measured(bias, expanded)}"
    if expanded is not None:
        hover += f" ± {format_spread(expanded)}"
    hover += f" {run['unit'] or ''}"
    mark = VERDICT_MARKS[None]
    if score["en_verdict"]:
        mark = BY_EN[score["en_verdict"]]
        hover += f"\nEn = {format_en(score['en'])}: {score['en_verdict']}"
    elif score["score_verdict"]:
        mark = BY_Z[score["score_verdict"]]
        hover += f"\n{format_kind(score['score_kind'])} = {format_score(score['score'])}: {score['score_verdict']}"
    return Point(position, bias, mark, hover, link_of(score), expanded, label=format_number(bias, 3))


def _reach(point: Point, run: PublicRunRow) -> float:
    """The scale that this point asks for."""
    unit = score_unit(run)
    return min(max(LEAST_REACH * unit, HEADROOM * abs(point.y)), MOST_REACH * unit)


def _band(expanded_uncertainty: float) -> Shape:
    return band(-expanded_uncertainty, expanded_uncertainty) | {"name": "± U(X)"}


def _figure(
    points: Sequence[Point],
    reach: float,
    shapes: Sequence[Shape],
    names: Sequence[str],
    *,
    unit: str | None,
    x_title: str = "",
    size: float = 9,
) -> Figure:
    crowded = max(map(len, names)) > LONGEST_LEVEL_NAME or len(names) > MOST_LEVEL_NAMES
    return figure(
        point_traces(points, reach, size),
        HEIGHT,
        xaxis=named_axis(names, x_title, tickangle=-60 if crowded else 0),
        yaxis=axis(with_unit("x − X", unit), range=[-reach, reach]),
        shapes=shapes,
    )
