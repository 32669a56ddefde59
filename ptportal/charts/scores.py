"""Charts of scores and their verdicts."""

from collections.abc import Mapping, Sequence
from math import inf, isfinite
from statistics import median_low
from typing import Any, NamedTuple

from ptportal.charts import style
from ptportal.charts.marks import (
    DECIDING,
    HEADROOM,
    PA,
    PA_LIMIT,
    VERDICT_MARKS,
    Point,
    ScoreType,
    Z,
    deciding_score,
    limit_lines,
    link_of,
    point_traces,
)
from ptportal.charts.style import Figure, axis, figure, level, named_axis, plain
from ptportal.charts.verdicts import Shown, show_score, show_verdict
from ptportal.quantities.run_words import RUN, run_title
from scoring.display import format_kind
from scoring.limits import QUESTIONABLE, UNSATISFACTORY, VERDICTS, Z_LIMITS
from scoring.rows import FALSE_NEGATIVE, FALSE_POSITIVE, PublicRunRow, ScoreRow

MATRIX_COLOURS = list(dict.fromkeys(kind.colour for kind in (*style.Z_CLASSES, style.NOT_SCORED)))
# A profile's scale goes at least this far beyond the action limit: to 5 for z, and to 3 for En.
BEYOND_THE_LIMIT = 2
# It grows to hold a score of up to this size, at which the limits still stand apart. A larger one is a blunder, unless
# it is within so many times the lab's median score: then it is no stray, and the chart would show little without it.
LARGEST_HELD, TIMES_THE_MEDIAN = 12, 3
FURTHEST = 60  # beyond that, all is a wrong unit or the like, and the arrowheads say so
TICK_STEP, MOST_STEPS = 2, 3  # a scale with more steps to either side chooses its own
FEW_RESULTS = 10  # for so few, Plotly would put ticks at half a result
PA_REACH, PA_TICK_STEP = 200, 50  # in per cent of the limit
PA_PER_Z = PA_LIMIT / Z_LIMITS[-1]
OFF_THE_PROFILE: dict[str | None, float] = {FALSE_NEGATIVE: -inf, FALSE_POSITIVE: inf}


class _Cell(NamedTuple):
    shade: int | None = None  # a position in MATRIX_COLOURS
    text: str = ""
    hover: str = ""
    link: str = ""


def matrix(
    labels: Sequence[str],
    runs: Sequence[PublicRunRow],
    scores: Sequence[ScoreRow],
    score_type: ScoreType | None = None,
    word: str = RUN,
) -> Figure:
    """Labs × runs, with one type of score, or else the verdicts. A cell stays empty where the lab has no result."""
    found = {}
    for score in scores:
        shown = show_score(score, score_type) if score_type else show_verdict(score)
        found[score["lab"], score["run"]] = _cell(score, shown, word)
    cells = [[found.get((label, run["run"]), _Cell()) for run in runs] for label in labels]
    shades = len(MATRIX_COLOURS)
    trace = {
        "type": "heatmap",
        "z": [[cell.shade for cell in row] for row in cells],
        "text": [[cell.text for cell in row] for row in cells],
        "texttemplate": "%{text}",
        "textfont": {"size": 12},
        "hovertext": [[cell.hover for cell in row] for row in cells],
        "hoverinfo": "text",
        "hoverongaps": False,
        "customdata": [[cell.link for cell in row] for row in cells],
        "zmin": -0.5,
        "zmax": shades - 0.5,
        "colorscale": [[(i + edge) / shades, colour] for i, colour in enumerate(MATRIX_COLOURS) for edge in (0, 1)],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    columns = named_axis([run_title(run["run"], word) for run in runs], side="top", fixedrange=True, ticks="")
    for i, run in enumerate(runs):
        columns["ticktext"][i] = f"<b>{columns['ticktext'][i]}</b>"
        if (score_type or deciding_score(run)) is Z:
            columns["ticktext"][i] += f"<br>{format_kind(run['score_kind']) or '–'}"
    rows = named_axis(labels, range=[len(labels) - 0.5, -0.5], fixedrange=True, ticks="", ticklabelstandoff=6)
    meta = {"minWidth": 100 + (62 if word == RUN else 76) * len(runs)}
    margin = {"l": 10, "r": 10, "t": 56, "b": 6}
    return figure([trace], 70 + 30 * len(labels), xaxis=columns, yaxis=rows, meta=meta, margin=margin)


def _cell(score: ScoreRow, shown: Shown, word: str) -> _Cell:
    hover = f"{plain(score['lab'])}, {plain(run_title(score['run'], word))}<br>{shown.outcome}"
    return _Cell(MATRIX_COLOURS.index(shown.kind.colour), shown.text, hover, link_of(score))


def score_profile(scores: Sequence[ScoreRow], score_type: ScoreType | None = None, word: str = RUN) -> Figure:
    """One lab's score in each run, between the limits. Unless given, it is the score that its verdicts rest on.

    A false negative or positive has no score, and is an arrowhead on the edge.
    """
    if score_type is None:
        bases = [basis for score in scores if (basis := score["verdict_basis"] or "") in DECIDING]
        score_type = DECIDING[bases[0]] if bases else Z
    points = []
    for position, score in enumerate(scores):
        shown, verdict, value = show_score(score, score_type), score_type.verdict(score), score_type.value(score)
        if value is None and score["verdict"] in (QUESTIONABLE, UNSATISFACTORY):
            shown, verdict, value = show_verdict(score), score["verdict"], OFF_THE_PROFILE.get(score["detection"])
        if value is not None:
            hover, label = f"{run_title(score['run'], word)}: {shown.outcome}", shown.number or shown.remark
            points.append(Point(position, value, VERDICT_MARKS[verdict], hover, link_of(score), label=label))
    return between_limits(points, score_type, named_axis([score["run"] for score in scores], word.capitalize()))


def _reach(points: Sequence[Point], score_type: ScoreType) -> float:
    """Far enough for a lab's poor scores, but not for a blunder, which would press the limits into one line."""
    least, unit = score_type.limits[-1] + BEYOND_THE_LIMIT, 1.0
    if score_type is PA:
        least, unit = PA_REACH, PA_PER_Z
    sizes = [abs(point.y) for point in points if isfinite(point.y)]
    if not sizes:
        return least
    largest = min(max(LARGEST_HELD * unit, TIMES_THE_MEDIAN * median_low(sizes)), FURTHEST * unit)
    return max([least, *(HEADROOM * size for size in sizes if least < size <= largest)])


def between_limits(points: Sequence[Point], score_type: ScoreType, x_axis: dict[str, Any]) -> Figure:
    reach = _reach(points, score_type)
    title, step, has_few_steps = score_type.name, TICK_STEP, reach <= MOST_STEPS * TICK_STEP
    if score_type is PA:
        title, step, has_few_steps = "PA (% of the limit)", PA_TICK_STEP, reach == PA_REACH
    y_axis = axis(title, range=[-reach, reach], showgrid=False)
    if has_few_steps:
        y_axis["dtick"] = step
    shapes = [level(0, style.MUTED), *limit_lines(score_type)]
    return figure(point_traces(points, reach), 260, xaxis=x_axis, yaxis=y_axis, shapes=shapes)


def verdict_bars(names: Sequence[str], counts: Sequence[Mapping[str | None, int]]) -> Figure:
    """How many results of each verdict each lab or measurand has."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": verdict.capitalize(),
            "legendrank": VERDICT_MARKS[verdict].rank,
            "y": list(range(len(names))),
            "x": [count.get(verdict, 0) for count in counts],
            "text": [str(count.get(verdict) or "") for count in counts],
            "textposition": "inside",
            "textangle": 0,
            "insidetextanchor": "middle",
            "marker": {"color": style.VERDICT_COLOURS[verdict], "line": {"color": "white", "width": 1}},
            "hovertemplate": f"%{{x}} {verdict}<extra></extra>",
        }
        for verdict in VERDICTS
        if any(count.get(verdict) for count in counts)
    ]
    rows = named_axis(names, range=[len(names) - 0.5, -0.5], ticklabelstandoff=6)
    results = axis("Results")
    if all(sum(count.values()) <= FEW_RESULTS for count in counts):
        results["dtick"] = 1
    return figure(traces, 130 + 26 * len(names), barmode="stack", showlegend=True, xaxis=results, yaxis=rows)
