"""How well the labs agree: the reproducibility limit, and Mandel's statistics."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Literal

from ptportal.charts import style
from ptportal.charts.labels import with_unit
from ptportal.charts.marks import HEADROOM, Mark, Point, point_traces
from ptportal.charts.scales import Window
from ptportal.charts.style import Figure, Trace, axis, figure, level, named_axis, plain
from ptportal.quantities.run_words import RUN, run_title
from scoring.display import format_number
from scoring.limits import QUESTIONABLE
from scoring.rows import PublicRunRow, ReproducibilityRow, RunRow, ScoreRow

RINGS = ("square", "diamond", "triangle-up", "triangle-down", "star", "triangle-left", "triangle-right", "bowtie")
MOST_NAMED_IN_LEGEND = 4  # more would not fit its line
# By how many of its two critical values, at 5 % and 1 %, a statistic exceeds.
MANDEL_COLOURS = ("#7d9cc0", style.VERDICT_COLOURS[QUESTIONABLE], style.RED)
LAB_WIDTH = 0.8  # the part of a lab's place that its bars take
MANDEL_REACH = 4.5  # well past any critical value, which stays below 3.3
INFLATED = 10  # times the spread of the other results: only a blunder makes s_R that large
FEWEST_FOR_A_MEDIAN = 3  # results; one blunder moves the median of two, and their robust SD
R_MARK = Mark("R", style.RED, "circle", 20)


def left_out(precision: ReproducibilityRow) -> list[str]:
    names = list(precision["excluded"])
    if precision["reference_excluded"]:
        names.append("the provider's value")
    return names


def is_inflated(run: PublicRunRow) -> bool:
    """Whether a blunder that still counts has made the run's s_R, and so its R, meaningless."""
    precision, sigma_pt = run["reproducibility"], run["sigma_pt"] or 0.0
    if median := run.get("median"):
        sigma_pt = min(sigma_pt, abs(median))  # the same blunder inflates a σpt that is not robust
    usual = sigma_pt
    if run["n"] >= FEWEST_FOR_A_MEDIAN:
        usual = max(sigma_pt, run.get("robust_sd") or 0.0)
    return bool(precision and usual and precision["s_R"] > INFLATED * usual)


def reproducibility(runs: Sequence[PublicRunRow], unit: str | None, word: str = RUN) -> Figure:
    """R and its reference limit against concentration. The legend names who was left out of each point.

    An R that a blunder has inflated is an arrowhead on the upper edge, above the run's median.
    """
    levels = [(run["run"], run["reproducibility"]) for run in runs if run["reproducibility"] and not is_inflated(run)]
    levels.sort(key=lambda pair: pair[1]["mean"])

    def trace(
        name: str, chosen: Sequence[tuple[str, ReproducibilityRow]], field: Literal["limit", "reference_limit"]
    ) -> Trace:
        hover = [
            f"{run_title(run, word)}: {name} = {format_number(precision[field], 3)} {unit or ''}"
            for run, precision in chosen
        ]
        return {
            "type": "scatter",
            "name": plain(name),
            "x": [precision["mean"] for _, precision in chosen],
            "y": [precision[field] for _, precision in chosen],
            "hovertext": [plain(text) for text in hover],
            "hoverinfo": "text",
        }

    dashed = {"mode": "lines", "line": {"color": style.RED, "dash": "dash", "width": 1.5}}
    dots = {"color": style.BLUE, "symbol": "circle", "size": 7}
    joined = {"mode": "lines+markers", "line": {"color": style.BLUE, "width": 1.5}, "marker": dots}
    traces = [trace("Reference limit", levels, "reference_limit") | dashed, trace("R", levels, "limit") | joined]
    without = defaultdict(list)
    for run, precision in levels:
        if names := left_out(precision):
            who = ", ".join(names) if len(names) <= MOST_NAMED_IN_LEGEND else "five or more (see the table)"
            without[who].append((run, precision))
    for (who, chosen), symbol in zip(without.items(), cycle(RINGS)):
        ring = {"symbol": f"{symbol}-open", "size": 12, "color": style.INK}
        traces.append(trace(f"R without {who}", chosen, "limit") | {"mode": "markers", "marker": ring})
    x_axis = axis(with_unit("Mean concentration", unit))
    y_axis = axis(with_unit("Reproducibility limit R", unit), rangemode="tozero")
    if inflated := [run for run in runs if is_inflated(run)]:
        points = [_inflated_point(run, word) for run in inflated]
        heights = [max(precision["limit"], precision["reference_limit"] or 0) for _, precision in levels]
        top = HEADROOM * (max(heights, default=0) or min(point.y for point in points) / INFLATED)
        traces += point_traces(points, Window(0, top))
        y_axis["range"] = [0, top]
    return figure(traces, 380, showlegend=True, xaxis=x_axis, yaxis=y_axis)


def _inflated_point(run: PublicRunRow, word: str) -> Point:
    precision = run["reproducibility"]
    assert precision
    # The blunder has moved the mean too.
    centres = (run.get("median"), run["assigned_value"], precision["mean"])
    centre = next(value for value in centres if value is not None)
    label = format_number(precision["limit"], 3)
    hover = f"{run_title(run['run'], word)}: R = {label} {run['unit'] or ''}"
    return Point(centre, precision["limit"], R_MARK, hover, label=label)


def mandel(
    labels: Sequence[str],
    runs: Sequence[RunRow],
    scores: Sequence[ScoreRow],
    statistic: Literal["h", "k"],
    word: str = RUN,
) -> Figure:
    """Mandel's h or k, grouped by lab with one bar a run (ISO 5725-2, 7.3.1).

    A bar that goes off the scale is cut short, and ends in an arrowhead with its value.
    """
    place = {label: position for position, label in enumerate(labels)}
    slot = {run["run"]: position for position, run in enumerate(runs)}
    critical = {run["run"]: _critical_values(run, statistic) for run in runs}
    shown = [(score, value) for score in scores if (value := score[statistic]) is not None]
    width = LAB_WIDTH / len(runs)

    def colour(score: ScoreRow, value: float) -> str:
        exceeded = [limit for limit in critical[score["run"]] if limit is not None and abs(value) > limit]
        return MANDEL_COLOURS[len(exceeded)]

    window = Window(-MANDEL_REACH, MANDEL_REACH)
    points = [
        Point(
            place[score["lab"]] - LAB_WIDTH / 2 + (slot[score["run"]] + 0.5) * width,
            value,
            Mark(statistic, style.INK, "circle", 0),
            f"{score['lab']}, {run_title(score['run'], word)}: {statistic} = {value:.2f}",
            label=format_number(value, 3),
        )
        for score, value in shown
    ]
    bars = {
        "type": "bar",
        "x": [point.x for point in points],
        "y": [window.clip(point.y) for point in points],
        "width": 0.85 * width,
        "marker": {"color": [colour(score, value) for score, value in shown]},
        "hovertext": [plain(point.hover) for point in points],
        "hoverinfo": "text",
    }
    [(usual, _)] = Counter(critical[score["run"]] for score, _ in shown).most_common(1)
    signs = (1, -1) if statistic == "h" else (1,)
    lines = [
        level(sign * limit, style.INK, dash)
        for limit, dash in zip(usual, ("dot", "dash"), strict=True)
        for sign in signs
        if limit is not None
    ]
    meta = {"minWidth": 55 * len(labels)}
    arrowheads = point_traces([point for point in points if not window.holds(point.y)], window)
    arrowheads = [trace | {"textposition": "middle right"} for trace in arrowheads]  # clear of the bar
    return figure([bars, *arrowheads], 280, xaxis=named_axis(labels), yaxis=axis(statistic), shapes=lines, meta=meta)


def _critical_values(run: RunRow, statistic: Literal["h", "k"]) -> tuple[float | None, ...]:
    distribution = run["distribution"]
    return tuple(distribution["h_critical"] if statistic == "h" else distribution["k_critical"])
