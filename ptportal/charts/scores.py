"""Charts of scores and their verdicts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ptportal.charts import style
from ptportal.charts.marks import EN, VERDICT_MARKS, Point, ScoreType, Z, limit_lines, link_of, point_traces
from ptportal.charts.style import Figure, axis, figure, level, named_axis, plain, score_class
from scoring.display import format_kind
from scoring.limits import VERDICTS
from scoring.rows import PublicRunRow, ScoreRow

MATRIX_CLASSES = (*style.Z_CLASSES, style.NOT_SCORED)
# A profile's scale ends this far beyond the action limit: at 5 for z, and at 3 for En. All profiles thus look alike,
# and a blunder cannot press the limits into one line.
BEYOND_THE_LIMIT = 2
TICK_STEP = 2


class _Cell(NamedTuple):
    shade: int | None = None  # a position in MATRIX_CLASSES
    text: str = ""
    hover: str = ""
    link: str = ""


def matrix(
    labels: Sequence[str], runs: Sequence[PublicRunRow], scores: Sequence[ScoreRow], score_type: ScoreType
) -> Figure:
    """Labs × runs. A cell stays empty where the lab has no result."""
    found = {(score["lab"], score["run"]): _cell(score, score_type) for score in scores}
    cells = [[found.get((label, run["run"]), _Cell()) for run in runs] for label in labels]
    shades = len(MATRIX_CLASSES)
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
        "colorscale": [[(i + edge) / shades, kind.colour] for i, kind in enumerate(MATRIX_CLASSES) for edge in (0, 1)],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    columns = named_axis([run["run"] for run in runs], side="top", fixedrange=True, ticks="")
    for i, run in enumerate(runs):
        columns["ticktext"][i] = f"<b>Run {columns['ticktext'][i]}</b>"
        if score_type is Z:
            columns["ticktext"][i] += f"<br>{format_kind(run['score_kind']) or '–'}"
    rows = named_axis(labels, range=[len(labels) - 0.5, -0.5], fixedrange=True, ticks="", ticklabelstandoff=6)
    meta = {"minWidth": 100 + 62 * len(runs)}
    margin = {"l": 10, "r": 10, "t": 56, "b": 6}
    return figure([trace], 70 + 30 * len(labels), xaxis=columns, yaxis=rows, meta=meta, margin=margin)


def _cell(score: ScoreRow, score_type: ScoreType) -> _Cell:
    kind, value = score_class(score_type.value(score), score_type.verdict(score)), score_type.text(score)
    outcome = kind.label.lower()
    if value:
        outcome = f"{_equation(score, score_type)}: {outcome}"
    hover = f"{plain(score['lab'])}, run {plain(score['run'])}<br>{outcome}"
    return _Cell(MATRIX_CLASSES.index(kind), f"{kind.mark} {value}".strip() or "–", hover, link_of(score))


def _equation(score: ScoreRow, score_type: ScoreType) -> str:
    """Such as "z′ = 1.25"."""
    name = EN.name if score_type is EN else format_kind(score["score_kind"])
    return f"{name} = {score_type.text(score)}"


def score_profile(scores: Sequence[ScoreRow], score_type: ScoreType = Z) -> Figure:
    """One lab's score in each run, between the limits."""
    points = []
    for position, score in enumerate(scores):
        if (value := score_type.value(score)) is not None:
            mark, hover = (
                VERDICT_MARKS[score_type.verdict(score)],
                f"Run {score['run']}: {_equation(score, score_type)}",
            )
            points.append(Point(position, value, mark, hover, link_of(score), label=score_type.text(score)))
    reach = score_type.limits[-1] + BEYOND_THE_LIMIT
    return between_limits(points, score_type, named_axis([score["run"] for score in scores], "Run"), reach)


def between_limits(points: Sequence[Point], score_type: ScoreType, x_axis: dict[str, Any], reach: float) -> Figure:
    y_axis = axis(score_type.name, range=[-reach, reach], dtick=TICK_STEP, showgrid=False)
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
    return figure(traces, 130 + 26 * len(names), barmode="stack", showlegend=True, xaxis=axis("Results"), yaxis=rows)
