"""How a score in a table shows its verdict: by colour, and always by a mark as well."""

from ptportal.charts.marks import EN, ScoreType
from ptportal.charts.style import BLUE, INK, MUTED, NOT_SCORED, RED, ScoreClass, score_class
from ptportal.documents.base.tables import Cell, Key
from scoring.rows import ScoreRow


def _ink(kind: ScoreClass) -> str:
    return "#ffffff" if kind.colour in (BLUE, RED) else INK


def class_key(score_type: ScoreType) -> list[Key]:
    return [Key(kind.label, kind.mark, kind.colour, _ink(kind)) for kind in score_type.classes]


def score_cell(score: ScoreRow, score_type: ScoreType, *, quiet: bool = False) -> Cell | str:
    """A `quiet` cell is coloured only if something is wrong."""
    kind = score_class(score_type.value(score), score_type.verdict(score))
    if kind is NOT_SCORED:
        return "–" if quiet and score_type is EN else Cell("not scored", kind.colour, MUTED)
    text = f"{kind.mark}\xa0{score_type.text(score)}".strip()
    return text if quiet and not kind.mark else Cell(text, kind.colour, _ink(kind))
