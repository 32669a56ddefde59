"""What all charts share."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY

# Plotly's own JSON, for which it publishes no types.
Figure = dict[str, Any]
Trace = dict[str, Any]
Shape = dict[str, Any]

INK, MUTED, GRID, BLUE, RED = "#1f2937", "#6b7280", "#e5e7eb", "#1d5a9e", "#b3261e"
PALE_BLUE, PALE_AMBER = "#dbe7f5", "#fcc878"
PRINT_TEXT = "print text"  # as a trace's meta: paper too shows the values beside its marks
LONGEST_TICK = 24  # letters; a longer name would take the room of the plot


class ScoreClass(NamedTuple):
    key: str
    label: str
    colour: str
    mark: str  # so that colour is never the only signal


# Colour gives the verdict, as in every chart, and the mark its direction. The three differ in lightness too, so they
# stay apart for colour-blind readers and in grey print.
Z_CLASSES = (
    ScoreClass("unsatisfactory-low", "Unsatisfactory, low", RED, "▼"),
    ScoreClass("questionable-low", "Questionable, low", PALE_AMBER, "▽"),
    ScoreClass("satisfactory", "Satisfactory", "#e3f1e5", ""),
    ScoreClass("questionable-high", "Questionable, high", PALE_AMBER, "△"),
    ScoreClass("unsatisfactory-high", "Unsatisfactory, high", RED, "▲"),
)
EN_CLASSES = Z_CLASSES[::2]
NOT_SCORED = ScoreClass("not-scored", "Not scored", "#f1f2f4", "")
NOT_JUDGED = NOT_SCORED._replace(label="Not judged", mark="–")
WITHHELD = NOT_SCORED._replace(label="Withheld", mark="·")
# For a verdict that rests on no score, such as a false negative's.
WITHOUT_SCORE = {
    SATISFACTORY: Z_CLASSES[2]._replace(mark="✓"),
    QUESTIONABLE: ScoreClass("questionable", "Questionable", PALE_AMBER, "◆"),
    UNSATISFACTORY: ScoreClass("unsatisfactory", "Unsatisfactory", RED, "✖"),
}
ANSWER_CLASSES = {
    SATISFACTORY: WITHOUT_SCORE[SATISFACTORY]._replace(label="Right"),
    QUESTIONABLE: WITHOUT_SCORE[QUESTIONABLE]._replace(label="Near", mark="≈"),
    UNSATISFACTORY: WITHOUT_SCORE[UNSATISFACTORY]._replace(label="Wrong"),
    None: NOT_JUDGED._replace(mark="○"),  # a dash could be an answer itself
}
VERDICT_COLOURS = {SATISFACTORY: "#4c9a63", QUESTIONABLE: "#e39a1f", UNSATISFACTORY: RED, None: MUTED}


def score_class(score: float | None, verdict: str | None) -> ScoreClass:
    if score is None or verdict is None:
        return NOT_SCORED
    distance = {SATISFACTORY: 0, QUESTIONABLE: 1, UNSATISFACTORY: 2}[verdict]
    return Z_CLASSES[2 + (distance if score > 0 else -distance)]


def plain(text: str) -> str:
    """Plotly reads tags and entities in every label, so users' text is escaped."""
    return escape(text, quote=False)


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": 8},
        "gridcolor": GRID,
        "zeroline": False,
        "automargin": True,
        # Plotly would write 0.0004 g as "400µ", which reads like a unit.
        "exponentformat": "power",
        "minexponent": 6,
    } | options


def named_axis(names: Sequence[str], title: str = "", **options: Any) -> dict[str, Any]:
    """Positions 0, 1, 2 … with names as ticks. A category axis would merge "7" with "007", or read them as dates."""
    ticks = [plain(name if len(name) <= LONGEST_TICK else name[: LONGEST_TICK - 1] + "…") for name in names]
    fixed = {
        "tickvals": list(range(len(names))),
        "ticktext": ticks,
        "range": [-0.5, len(names) - 0.5],
        "showgrid": False,
    }
    return axis(title, **(fixed | options))


def level(y: float, colour: str = INK, dash: str = "solid") -> Shape:
    line = {"color": colour, "width": 1, "dash": dash}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}


def band(low: float, high: float) -> Shape:
    """A pale strip across the chart, behind all else."""
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high}
    return {"type": "rect", **place, "layer": "below", "fillcolor": PALE_BLUE, "line": {"width": 0}}


def figure(data: list[Trace], height: int, **layout: Any) -> Figure:
    base = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 28, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "showlegend": False,
        "legend": {
            "orientation": "h",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "x": 0,
            "traceorder": "normal",
        },
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}},
        "hovermode": "closest",
        "dragmode": False,  # a finger on a chart scrolls the page; zoom is in the toolbar
    }
    return {"data": data, "layout": base | layout}
