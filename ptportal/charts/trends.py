"""Charts across rounds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ptportal.charts import style
from ptportal.charts.scores import score_profile
from ptportal.charts.style import Figure, axis, figure, named_axis, plain
from scoring.display import format_score
from scoring.limits import VERDICTS

Row = Mapping[str, Any]


def score_trend(scores: Sequence[Row]) -> Figure:
    """A lab's scores for one measurand, round by round, with each round's runs side by side."""
    chart = score_profile(scores)
    names = {score["round"]: score["round_name"] for score in scores}
    sizes, seen, places = Counter(score["round"] for score in scores), Counter[str](), []
    for score in scores:
        seen[score["round"]] += 1
        places.append(
            list(names).index(score["round"]) + 0.6 * ((seen[score["round"]] - 0.5) / sizes[score["round"]] - 0.5)
        )
    hover = [plain(f"{s['round_name']}, run {s['run']}: {format_score(s['score'])}") for s in scores]
    chart["data"][0] |= {"x": places, "hovertext": hover}
    chart["layout"]["xaxis"] = named_axis(list(names.values()))
    return chart


def verdict_shares(shares: Sequence[Row]) -> Figure:
    """Only the share that was not satisfactory: beside 95 % or more, its changes would not show."""
    traces = [
        {
            "type": "bar",
            "name": verdict.capitalize(),
            "x": list(range(len(shares))),
            "y": [share[verdict] for share in shares],
            "marker": {"color": style.VERDICT_COLOURS[verdict], "pattern": {"shape": pattern}},
            "hovertext": [plain(f"{share['label']}: {share[verdict]:.1f} % {verdict}") for share in shares],
            "hoverinfo": "text",
        }
        for verdict, pattern in zip(VERDICTS[1:], ("/", ""), strict=True)
    ]
    rounds = named_axis([share["label"] for share in shares], tickangle=-45 if len(shares) > 6 else 0)
    # A narrow screen shows the newest rounds, so the scale and the legend stand beside them.
    meta, scale = {"minWidth": 24 * len(shares), "fromEnd": True}, axis("Share of z and z′ (%)", side="right")
    chart = figure(traces, 400, barmode="stack", showlegend=True, xaxis=rounds, yaxis=scale, meta=meta)
    chart["layout"]["legend"] |= {"x": 1, "xanchor": "right"}
    chart["layout"]["margin"] |= {"l": 50}  # Plotly hides a slanted first label that does not fit
    return chart
