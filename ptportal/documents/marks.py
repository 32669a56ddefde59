"""How a score in a table shows its verdict: by colour, and always by a mark as well."""

from collections.abc import Iterable, Sequence

from ptportal.charts.marks import DECIDING
from ptportal.charts.style import (
    ANSWER_CLASSES,
    EN_CLASSES,
    INK,
    MUTED,
    NOT_SCORED,
    RED,
    Z_CLASSES,
    ScoreClass,
    score_class,
)
from ptportal.documents.base.tables import Cell, Key
from ptportal.documents.view import View, judge_by
from scoring.display import format_en, format_kind
from scoring.limits import QUESTIONABLE, SATISFACTORY
from scoring.rows import ABSENT, BY_ANSWER, CONSISTENT, FALSE_NEGATIVE, FALSE_POSITIVE, PublicRunRow, ScoreRow

PA_NOTE = "PA is x − X as a share of the limit δE, and is satisfactory up to 100\xa0% in size."
CORRECTED_NOTE = "‡ Corrected after the deadline."
LATE_NOTE = "† Submitted late."
SYMBOLS = {"en": "En", "zeta": "ζ", "limit": "PA", "censored": "", BY_ANSWER: ""}
DETECTIONS = {FALSE_NEGATIVE: "false negative", FALSE_POSITIVE: "false positive", ABSENT: "not found"}
WITHOUT_WARNING = ("en", "limit")  # these bases know no questionable verdict


def _ink(kind: ScoreClass) -> str:
    return "#ffffff" if kind.colour == RED else INK


def class_key(bases: Iterable[str | None]) -> list[Key]:
    classes = EN_CLASSES if all(basis in WITHOUT_WARNING for basis in bases) else Z_CLASSES
    return [Key(kind.label, kind.mark, kind.colour, _ink(kind)) for kind in classes]


def marks_in_words(scores: Sequence[ScoreRow]) -> str:
    """The key to a table whose satisfactory scores are plain."""
    marks = ["▲ ▼ unsatisfactory"]
    if any(score["verdict_basis"] not in WITHOUT_WARNING for score in scores if score["verdict"]):
        marks.insert(0, "△ ▽ questionable")
    if not all(score["verdict"] for score in scores):
        marks.append("grey: not judged")
    return f"{'; '.join(marks)}; the rest satisfactory."


def has_en_table(view: View, scores: Sequence[ScoreRow]) -> bool:
    """An En beside the verdict is tabled where at least half of the results have one."""
    with_en = sum(map(view.has_en_beside, scores))
    return with_en > 0 and 2 * with_en >= len(scores)


def basis_symbol(basis: str | None) -> str:
    return SYMBOLS.get(basis or "", format_kind(basis))


def run_symbol(run: PublicRunRow) -> str:
    """Of the score that gives its verdicts; empty if none does."""
    if run["not_scored_reason"] or run.get("absent_below") is not None:
        return ""
    return basis_symbol(run["score_kind"] if judge_by(run) == "z" else judge_by(run))


def _deciding(score: ScoreRow) -> tuple[float | None, str]:
    """A number whose sign gives the verdict's direction, and what is printed."""
    if score_type := DECIDING.get(score["verdict_basis"] or ""):
        return score_type.value(score), score_type.text(score)
    is_high = score["detection"] == FALSE_POSITIVE or (score["limit_score"] or 0) > 0
    words = DETECTIONS.get(score["detection"] or "", "")
    if score["verdict"] == QUESTIONABLE:
        words = "limit too high" if is_high else "limit too low"
    return (1 if is_high else -1), words


def _cell(kind: ScoreClass, text: str, quiet: bool) -> Cell:
    text = f"{kind.mark}\xa0{text}".strip()
    return Cell(text) if quiet and not kind.mark else Cell(text, kind.colour, _ink(kind))


def answer_cell(verdict: str | None, answer: str, *, quiet: bool = False) -> Cell:
    if verdict is None:
        return Cell(answer, NOT_SCORED.colour, MUTED)
    if quiet and verdict == SATISFACTORY:
        return Cell(answer)
    return _cell(ANSWER_CLASSES[verdict], answer, quiet)


def answer_key(scores: Iterable[ScoreRow]) -> list[Key]:
    """For a table of `quiet` answers."""
    verdicts = {score["verdict"] for score in scores} - {SATISFACTORY}
    kinds = [(verdict, kind) for verdict, kind in ANSWER_CLASSES.items() if verdict in verdicts]
    return [Key(kind.label, kind.mark if verdict else "", kind.colour, _ink(kind)) for verdict, kind in kinds]


def verdict_cell(score: ScoreRow, *, quiet: bool = False) -> Cell:
    """What the verdict rests on. A `quiet` cell is coloured only if something is wrong."""
    if answer := score.get("answer"):
        return answer_cell(score["verdict"], answer, quiet=quiet)
    if not score["verdict"]:
        return Cell("consistent" if score["detection"] == CONSISTENT else "not judged", NOT_SCORED.colour, MUTED)
    direction, text = _deciding(score)
    return _cell(score_class(direction, score["verdict"]), text, quiet)


def en_cell(score: ScoreRow, *, quiet: bool = False) -> Cell:
    """For an En that stands beside the verdict."""
    if not score["en_verdict"]:
        return Cell("–") if quiet else Cell("not scored", NOT_SCORED.colour, MUTED)
    return _cell(score_class(score["en"], score["en_verdict"]), format_en(score["en"]), quiet)
