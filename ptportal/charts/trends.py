"""Charts across rounds."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ptportal.charts import style
from ptportal.charts.marks import DECIDING, VERDICT_MARKS, Point, link_of
from ptportal.charts.scores import between_limits, verdict_bars
from ptportal.charts.style import Figure, Trace, axis, figure, named_axis, plain
from ptportal.quantities.shares import percent
from scoring.limits import QUESTIONABLE, UNSATISFACTORY
from scoring.rows import TrendScore, VerdictShares

ROUND_WIDTH = 0.6  # the part of a round's place that its runs take; the rest parts it from the next round
MOST_LEVEL_NAMES = 6  # the names of more rounds are slanted


def score_trend(scores: Sequence[TrendScore]) -> Figure | None:
    """A lab's scores for one measurand, round by round, with each round's runs side by side.

    Scores of different kinds share no scale, so it has those of the kind that decided last. None if no verdict rests
    on a score.
    """
    with_a_score = [score for score in scores if score["verdict_basis"] in DECIDING]
    if not with_a_score:
        return None
    deciding = DECIDING[with_a_score[-1]["verdict_basis"]]
    by_round: dict[str, list[TrendScore]] = defaultdict(list)
    for score in with_a_score:
        if DECIDING[score["verdict_basis"]] is deciding:
            by_round[score["round"]].append(score)
    points = []
    for centre, own in enumerate(by_round.values()):
        for position, score in enumerate(own):
            x = centre + ROUND_WIDTH * ((position + 0.5) / len(own) - 0.5)
            value = score[deciding.field] or 0.0
            mark, text = VERDICT_MARKS[score["verdict"]], deciding.format(value)
            hover = f"{score['round_name']}, {score['run_word']} {score['run']}: {text}"
            points.append(Point(x, value, mark, hover, link_of(score), label=text))
    return between_limits(points, deciding, named_axis([own[0]["round_name"] for own in by_round.values()]))


def answer_trend(scores: Sequence[TrendScore]) -> Figure | None:
    """How many of a lab's answers in words were right, near and wrong, round by round. None if it gave none."""
    by_round: dict[str, list[TrendScore]] = defaultdict(list)
    for score in scores:
        if score["answer"]:
            by_round[score["round"]].append(score)
    if not by_round:
        return None
    names = [own[0]["round_name"] for own in by_round.values()]
    return verdict_bars(names, [Counter(score["verdict"] for score in own) for own in by_round.values()])


def verdict_shares(shares: Sequence[VerdictShares]) -> Figure:
    """Only the share that was not satisfactory: beside 95 % or more, its changes would not show."""
    names = [share["label"] for share in shares]
    traces = [
        _bars(QUESTIONABLE, names, [share["questionable"] for share in shares], pattern="/"),
        _bars(UNSATISFACTORY, names, [share["unsatisfactory"] for share in shares], pattern=""),
    ]
    rounds = named_axis(names, tickangle=-45 if len(shares) > MOST_LEVEL_NAMES else 0)
    # A narrow screen shows the newest rounds, so the scale and the legend stand beside them.
    meta, scale = {"minWidth": 24 * len(shares), "fromEnd": True}, axis("Share of verdicts (%)", side="right")
    chart = figure(traces, 400, barmode="stack", showlegend=True, xaxis=rounds, yaxis=scale, meta=meta)
    chart["layout"]["legend"] |= {"x": 1, "xanchor": "right"}
    chart["layout"]["margin"] |= {"l": 50}  # Plotly hides a slanted first label that does not fit
    return chart


def _bars(verdict: str, names: Sequence[str], shares: Sequence[float], pattern: str) -> Trace:
    hover = [f"{name}: {percent(share, 100)} % {verdict}" for name, share in zip(names, shares, strict=True)]
    return {
        "type": "bar",
        "name": verdict.capitalize(),
        "x": list(range(len(shares))),
        "y": shares,
        "marker": {"color": style.VERDICT_COLOURS[verdict], "pattern": {"shape": pattern}},
        "hovertext": [plain(text) for text in hover],
        "hoverinfo": "text",
    }
