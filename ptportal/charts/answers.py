"""How answers in words were spread."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ptportal.charts.style import ANSWER_CLASSES, INK, Figure, Trace, axis, figure, named_axis, plain
from ptportal.quantities.shares import percent
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import AnswerCountRow, PublicRunRow

# Neighbouring answers of one verdict take turns, so that they stay apart.
SHADES = {
    SATISFACTORY: ("#8fc79f", "#c3e2cb"),
    QUESTIONABLE: ("#f0b04a", "#fcd9a0"),
    UNSATISFACTORY: ("#b3261e", "#7d1a15"),
    None: ("#aab2bf", "#d9dde3"),
}
ALL, OTHER = "All results", "Other or not stated"
MOST_PARTS = 4  # of one verdict in a bar; the last takes in all further answers


class Spread(NamedTuple):
    """The answers of a run, or of those who used one method in it."""

    name: str
    counts: Sequence[AnswerCountRow]

    @property
    def n(self) -> int:
        return sum(count["n"] for count in self.counts)

    def giving(self, answer: str) -> int:
        return sum(count["n"] for count in self.counts if count["answer"] == answer)

    def share(self, answer: str) -> str:
        """Such as "18 (90.0 %)"."""
        n = self.giving(answer)
        return f"{n} ({percent(n, self.n)}\xa0%)" if n else "0"


def spreads_of(run: PublicRunRow, most_methods: int | None = None) -> list[Spread]:
    """All results. If the reader may know any method, then also each of those, the most used first, and the rest.

    Grades are in their order, and other answers have the commonest first.
    """
    counts = run["answer_counts"]
    everyone = Spread(ALL, counts if run["rules"]["ordered"] else sorted(counts, key=lambda count: -count["n"]))
    methods = [Spread(each["method"], each["counts"]) for each in run["answers_by_method"]]
    methods = sorted(methods, key=lambda spread: -spread.n)[:most_methods]
    left: list[AnswerCountRow] = []
    for count in everyone.counts:
        if n := count["n"] - sum(spread.giving(count["answer"]) for spread in methods):
            left.append({**count, "n": n})
    if methods and left:
        methods.append(Spread(OTHER, left))
    return [everyone, *methods]


class _Part(NamedTuple):
    text: str
    n: int


def spread_bars(spreads: Sequence[Spread]) -> Figure:
    """A bar of 100 % for each, with a part for each answer: the right ones first, then the near and the wrong."""
    traces = []
    for verdict in SHADES:
        parts = [_parts(spread, verdict) for spread in spreads]
        for place in range(max(map(len, parts), default=0)):
            own = [each[place] if place < len(each) else None for each in parts]
            traces.append(_trace(spreads, own, verdict, place))
    rows = named_axis([spread.name for spread in spreads], range=[len(spreads) - 0.5, -0.5], ticklabelstandoff=6)
    shares = axis("Share of the answers (%)", range=[0, 100], dtick=25)
    readable = {"mode": "hide", "minsize": 11}
    height = 130 + 34 * len(spreads)
    return figure(traces, height, barmode="stack", showlegend=True, xaxis=shares, yaxis=rows, uniformtext=readable)


def _parts(spread: Spread, verdict: str | None) -> list[_Part]:
    counts = Counter({each["answer"]: each["n"] for each in spread.counts if each["verdict"] == verdict})
    parts = [_Part(*count) for count in counts.most_common()]
    if len(parts) <= MOST_PARTS:
        return parts
    rest = parts[MOST_PARTS - 1 :]
    return [*parts[: MOST_PARTS - 1], _Part(f"{len(rest)} other answers", sum(part.n for part in rest))]


def _trace(spreads: Sequence[Spread], parts: Sequence[_Part | None], verdict: str | None, place: int) -> Trace:
    kind, shades = ANSWER_CLASSES[verdict], SHADES[verdict]
    shares, texts, hovers = [], [], []
    for spread, part in zip(spreads, parts, strict=True):
        shares.append(100 * part.n / spread.n if part else 0)
        texts.append(plain(f"{kind.mark} {part.text}") if part else "")
        hovers.append(plain(f"{part.text}: {part.n} of {spread.n}, {kind.label.lower()}") if part else "")
    return {
        "type": "bar",
        "orientation": "h",
        "name": "" if place else f"{kind.mark} {kind.label}",
        "showlegend": not place,
        "y": list(range(len(spreads))),
        "x": shares,
        "text": texts,
        "textposition": "inside",
        "textangle": 0,
        "insidetextanchor": "middle",
        "textfont": {"color": "white" if verdict == UNSATISFACTORY else INK},
        "marker": {"color": shades[place % len(shades)], "line": {"color": "white", "width": 1}},
        "hovertext": hovers,
        "hoverinfo": "text",
    }
