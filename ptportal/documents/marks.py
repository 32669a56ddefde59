"""How a score shows its verdict: by colour, and always by a mark as well."""

from collections.abc import Sequence

from ptportal.charts.style import (
    BLUE,
    EN_CLASSES,
    INK,
    MUTED,
    NOT_SCORED,
    RED,
    VERDICT_COLOURS,
    Z_CLASSES,
    ScoreClass,
    score_class,
)
from ptportal.documents.base.plots import Plot, Style
from ptportal.documents.base.tables import Cell, Key
from ptportal.documents.view import Row
from scoring.display import format_en, format_score
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY, VERDICTS

SHAPES = {SATISFACTORY: "●", QUESTIONABLE: "◆", UNSATISFACTORY: "■"}
ZERO = Style(INK, 0.5)
WARNING = Style(VERDICT_COLOURS[QUESTIONABLE], 0.6, "dashed")
ACTION = Style(RED, 0.6)
POINT_KEY = [
    *(Key(verdict.capitalize(), SHAPES[verdict], ink=VERDICT_COLOURS[verdict]) for verdict in VERDICTS),
    Key("Off the scale", "▲▼", ink=MUTED),
    Key("Warning limit", "- - -", ink=VERDICT_COLOURS[QUESTIONABLE]),
    Key("Action limit", "—", ink=RED),
]


def _ink(kind: ScoreClass) -> str:
    return "#ffffff" if kind.colour in (BLUE, RED) else INK


def class_key(field: str = "score") -> Sequence[Key]:
    return [
        Key(kind.label, kind.mark, kind.colour, _ink(kind)) for kind in (EN_CLASSES if field == "en" else Z_CLASSES)
    ]


def score_text(row: Row, field: str) -> str:
    return format_en(row[field]) if field == "en" else format_score(row[field])


def score_cell(row: Row, field: str, *, quiet: bool = False) -> Cell | str:
    """A `quiet` cell is coloured only if something is wrong."""
    kind = score_class(row[field], row[f"{field}_verdict"])
    if kind is NOT_SCORED:
        return "–" if quiet and field == "en" else Cell("not scored", kind.colour, MUTED)
    text = f"{kind.mark}\xa0{score_text(row, field)}".strip()
    return text if quiet and not kind.mark else Cell(text, kind.colour, _ink(kind))


def draw_limits(plot: Plot, warning: float | None, action: float) -> None:
    plot.level(0, ZERO)
    for sign in (1, -1):
        if warning:
            plot.level(sign * warning, WARNING)
        plot.level(sign * action, ACTION)


def draw_result(plot: Plot, x: float, y: float, verdict: str, size: float = 1.9) -> None:
    plot.point(x, y, VERDICT_COLOURS[verdict], SHAPES[verdict], size)
