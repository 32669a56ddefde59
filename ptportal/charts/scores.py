"""Charts of scores. A score is a row of an evaluation; its `url`, if any, is opened by a click."""

from collections.abc import Mapping, Sequence
from math import copysign
from typing import Any

from ptportal.charts import style
from ptportal.charts.style import Figure, axis, figure, level, named_axis, plain, score_class
from scoring.display import format_en, format_kind, format_measured, format_score, format_spread
from scoring.limits import VERDICTS

Row = Mapping[str, Any]
OFF_SCALE = 10


def matrix(labs: Sequence[str], runs: Sequence[Row], scores: Sequence[Row], field: str) -> Figure:
    """Labs × runs, of `score` or of `en`. A cell stays empty where the lab has no result."""
    classes = (*style.Z_CLASSES, style.NOT_SCORED)
    found = {(score["lab"], score["run"]): score for score in scores}

    def cell(lab: str, run: Row) -> tuple[int | None, str, str, str]:
        score = found.get((lab, run["run"]))
        if score is None:
            return None, "", "", ""
        kind = score_class(score[field], score[f"{field}_verdict"])
        name, value = (
            ("En", format_en(score["en"]))
            if field == "en"
            else (format_kind(run["score_kind"]), format_score(score["score"]))
        )
        hover = f"{plain(lab)}, run {plain(run['run'])}<br>{f'{name} = {value}: ' if value else ''}{kind.label.lower()}"
        return classes.index(kind), f"{kind.mark} {value}".strip() or "–", hover, score.get("url", "")

    cells = [[cell(lab, run) for run in runs] for lab in labs]
    z, text, hover, urls = ([[each[part] for each in row] for row in cells] for part in range(4))
    trace = {
        "type": "heatmap",
        "z": z,
        "text": text,
        "texttemplate": "%{text}",
        "textfont": {"size": 12},
        "hovertext": hover,
        "hoverinfo": "text",
        "hoverongaps": False,
        "customdata": urls,
        "zmin": -0.5,
        "zmax": len(classes) - 0.5,
        "colorscale": [[(i + edge) / len(classes), kind.colour] for i, kind in enumerate(classes) for edge in (0, 1)],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    columns = named_axis([run["run"] for run in runs], side="top", fixedrange=True, ticks="")
    for i, run in enumerate(runs):
        kind = f"<br>{format_kind(run['score_kind']) or '–'}" if field == "score" else ""
        columns["ticktext"][i] = f"<b>Run {columns['ticktext'][i]}</b>{kind}"
    rows = named_axis(list(labs), range=[len(labs) - 0.5, -0.5], fixedrange=True, ticks="", ticklabelstandoff=6)
    meta = {"minWidth": 100 + 62 * len(runs)}
    return figure(
        [trace], 70 + 30 * len(labs), xaxis=columns, yaxis=rows, meta=meta, margin={"l": 10, "r": 10, "t": 56, "b": 6}
    )


def bias(
    names: Sequence[str], scores: Sequence[Row], bands: Sequence[float | None], unit: str, title: str = ""
) -> Figure:
    """x − X with U(x) as error bars, against the band X ± U(X)."""
    places = list(range(len(names)))
    band = {
        "type": "bar",
        "x": places,
        "y": [2 * (width or 0) for width in bands],
        "base": [-(width or 0) for width in bands],
        "width": 1,
        "marker": {"color": "#dbe7f5", "line": {"width": 0}},
        "hoverinfo": "skip",
    }

    def hover(name: str, score: Row) -> str:
        expanded = score["expanded_uncertainty"]
        spread = "" if expanded is None else f" ± {format_spread(expanded)}"
        en = "" if score["en"] is None else f"<br>En = {format_en(score['en'])}: {score['en_verdict']}"
        return plain(f"{name}: {format_measured(score['bias'], expanded)}{spread} {unit}") + en

    points = points_trace(scores, "bias", "en_verdict", [hover(*pair) for pair in zip(names, scores, strict=True)])
    points["error_y"] = {
        "array": [score["expanded_uncertainty"] for score in scores],
        "color": style.MUTED,
        "thickness": 1.2,
        "width": 3,
    }
    y_title = f"x − X ({unit})" if unit else "x − X"
    return figure(
        [band, points],
        260,
        xaxis=named_axis(list(names), title, tickangle=-60 if max(map(len, names)) > 3 else 0),
        yaxis=axis(y_title),
        shapes=[level(0, style.BLUE)],
    )


def score_profile(scores: Sequence[Row]) -> Figure:
    """One lab's z or z′ in each run, between the warning and action limits."""
    hover = [f"Run {plain(s['run'])}: {format_kind(s['score_kind'])} = {format_score(s['score'])}" for s in scores]
    reach = 1.12 * min(OFF_SCALE, max([3.2, *(abs(score["score"] or 0) for score in scores)]))
    points = points_trace(scores, "score", "score_verdict", hover)
    for i, score in enumerate(points["y"]):
        if abs(score or 0) > OFF_SCALE:  # one blunder would press the limits into one line
            points["y"][i], points["marker"]["symbol"][i] = (
                copysign(OFF_SCALE, score),
                "arrow-up" if score > 0 else "arrow-down",
            )
    points |= {"mode": "markers+text", "textposition": "middle right"}
    points["text"] = [format_score(s["score"]) if abs(s["score"] or 0) > OFF_SCALE else "" for s in scores]
    shapes = [level(0, style.MUTED)]
    for limit, verdict, dash in ((2, "questionable", "dash"), (3, "unsatisfactory", "solid")):
        shapes += [level(sign * limit, style.VERDICT_COLOURS[verdict], dash) for sign in (1, -1)]
    return figure(
        [points],
        260,
        xaxis=named_axis([score["run"] for score in scores], "Run"),
        yaxis=axis("z or z′", range=[-reach, reach], showgrid=False),
        shapes=shapes,
    )


def verdict_bars(names: Sequence[str], counts: Sequence[Mapping[str | None, int]]) -> Figure:
    """How many results of each verdict each lab or measurand has."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": verdict.capitalize(),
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
    rows = named_axis(list(names), range=[len(names) - 0.5, -0.5], ticklabelstandoff=6)
    return figure(traces, 130 + 26 * len(names), barmode="stack", showlegend=True, xaxis=axis("Results"), yaxis=rows)


def points_trace(scores: Sequence[Row], field: str, verdict: str, hover: list[str]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": list(range(len(scores))),
        "y": [score[field] for score in scores],
        "marker": {
            "size": 9,
            "color": [style.VERDICT_COLOURS[score[verdict]] for score in scores],
            "symbol": [style.VERDICT_SYMBOLS[score[verdict]] for score in scores],
        },
        "hovertext": hover,
        "hoverinfo": "text",
        "customdata": [score.get("url", "") for score in scores],
    }
