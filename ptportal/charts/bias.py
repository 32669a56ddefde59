"""Bias plots: x − X with U(x) as error bars, against the band of ± U(X).

A solid mark gives the verdict by En, which is what the bars and the band show. A result without En has a hollow mark,
which gives its verdict by z or z′. Where neither decides, or the caller asks for it, a mark gives the one verdict.
"""

from collections.abc import Sequence
from itertools import groupby
from math import hypot
from statistics import median

from ptportal.charts.labels import with_unit
from ptportal.charts.marks import (
    HEADROOM,
    VERDICT_MARKS,
    Mark,
    Point,
    Z,
    deciding_score,
    link_of,
    point_traces,
    score_unit,
    verdict_lines,
)
from ptportal.charts.scales import MOST_REACH
from ptportal.charts.style import BLUE, VERDICT_COLOURS, Figure, Shape, axis, band, figure, level, named_axis
from ptportal.charts.verdicts import show_verdict
from ptportal.quantities.run_words import RUN
from scoring.display import format_en, format_kind, format_measured, format_number, format_score, format_spread
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import PublicRunRow, ScoreRow, as_judged

HEIGHT = 260
MOST_LABS_NAMED = 60  # beyond that, their names would overlap
LONGEST_LEVEL_NAME, MOST_LEVEL_NAMES = 3, 12  # longer or more names are slanted, or they would touch
LEAST_REACH = 3.5  # in units of z or z′: the scale always goes past the action limit

BY_EN = {verdict: VERDICT_MARKS[verdict]._replace(name=f"En {verdict}") for verdict in (SATISFACTORY, UNSATISFACTORY)}
BY_Z = {
    SATISFACTORY: Mark("Satisfactory by z or z′", VERDICT_COLOURS[SATISFACTORY], "circle-open", 4),
    QUESTIONABLE: Mark("Questionable by z or z′", VERDICT_COLOURS[QUESTIONABLE], "diamond-open", 5),
    # A cross has no inside to leave hollow.
    UNSATISFACTORY: Mark("Unsatisfactory by z or z′", VERDICT_COLOURS[UNSATISFACTORY], "square-open", 6),
}


def bias_by_lab(
    run: PublicRunRow, scores: Sequence[ScoreRow], labels: Sequence[str], *, by_verdict: bool = False
) -> Figure:
    """The results of one run, with the limits of their verdicts. A peer group's results have its own X and limits.

    Each of `labels` has a place, with or without a result, so that a measurand's runs line up. Where the labs are too
    many to name, the results stand in ascending order, group by group.
    """
    biases = [(score, score["bias"]) for score in scores if score["bias"] is not None]
    names, size = labels, 9
    if len(labels) > MOST_LABS_NAMED:
        ascending = sorted(biases, key=lambda pair: (pair[0]["group"] or "", pair[1]))
        labels = [score["lab"] for score, _ in ascending]
        names, size = [""] * len(labels), 5
    place = {label: position for position, label in enumerate(labels)}
    judged = [(as_judged(run, score), score, bias) for score, bias in biases]
    points = [_point(place[score["lab"]], score["lab"], score, bias, own, by_verdict) for own, score, bias in judged]
    reach = _reach(points, [own for own, _, _ in judged])
    shapes = [level(0, BLUE)]
    if any(score["group"] for score, _ in biases):
        shapes += _limits_by_group(run, {place[score["lab"]]: score for score, _ in biases})
    else:
        shapes += _limits(run)
    return _figure(points, reach, shapes, names, unit=run["unit"], size=size)


def _limits(run: PublicRunRow) -> list[Shape]:
    shapes = verdict_lines(run)
    if run["expanded_uncertainty"]:
        shapes.append(_band(run["expanded_uncertainty"]))
    return shapes


def _limits_by_group(run: PublicRunRow, by_place: dict[int, ScoreRow]) -> list[Shape]:
    """A stretch of its group's limits for each row of neighbours that are in one group."""
    shapes = []
    for _, neighbours in groupby(sorted(by_place), key=lambda place: by_place[place]["group"]):
        places = list(neighbours)
        stretch = {"xref": "x", "x0": places[0] - 0.5, "x1": places[-1] + 0.5}
        shapes += [shape | stretch for shape in _limits(as_judged(run, by_place[places[0]]))]
    return shapes


def bias_by_run(
    results: Sequence[tuple[PublicRunRow, ScoreRow]], word: str = RUN, *, by_verdict: bool = False
) -> Figure:
    """The results of one lab, in runs that have the same unit. At least one has a bias."""
    points, runs, shapes = [], [], [level(0, BLUE)]
    for position, (whole_run, score) in enumerate(results):
        run = as_judged(whole_run, score)
        if score["bias"] is not None:
            points.append(_point(position, run["run"], score, score["bias"], run, by_verdict))
            runs.append(run)
        if run["expanded_uncertainty"]:
            shapes.append(
                _band(run["expanded_uncertainty"]) | {"xref": "x", "x0": position - 0.5, "x1": position + 0.5}
            )
    names = [run["run"] for run, _ in results]
    return _figure(points, _reach(points, runs), shapes, names, unit=results[0][0]["unit"], x_title=word.capitalize())


def _point(position: int, name: str, score: ScoreRow, bias: float, run: PublicRunRow, by_verdict: bool) -> Point:
    expanded = score["expanded_uncertainty"]
    hover = f"{name}: {format_measured(bias, expanded)}"
    if expanded is not None:
        hover += f" ± {format_spread(expanded)}"
    hover += f" {run['unit'] or ''}"
    mark = VERDICT_MARKS[None]
    if by_verdict or deciding_score(run) is not Z:
        mark = VERDICT_MARKS[score["verdict"]]
        hover += f"\n{show_verdict(score).outcome}"
    elif score["en_verdict"]:
        mark = BY_EN[score["en_verdict"]]
        hover += f"\nEn = {format_en(score['en'])}: {score['en_verdict']}"
    elif score["score_verdict"]:
        mark = BY_Z[score["score_verdict"]]
        hover += f"\n{format_kind(score['score_kind'])} = {format_score(score['score'])}: {score['score_verdict']}"
    return Point(position, bias, mark, hover, link_of(score), expanded, label=format_number(bias, 3))


def _reach(points: Sequence[Point], runs: Sequence[PublicRunRow]) -> float:
    """The widest scale that a point asks for. Each point has its run in `runs`."""
    # Without σpt or a limit, a usual bias or a usual uncertainty sets the scale, whichever is larger.
    pairs = list(zip(points, runs, strict=True))
    expanded = median(hypot(point.uncertainty or 0, run["expanded_uncertainty"] or 0) for point, run in pairs)
    usual = max(expanded / 2, median(abs(point.y) for point in points)) or 1
    reaches = []
    for point, run in pairs:
        unit = score_unit(run) or usual
        reaches.append(min(max(LEAST_REACH * unit, HEADROOM * abs(point.y)), MOST_REACH * unit))
    return max(reaches)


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
