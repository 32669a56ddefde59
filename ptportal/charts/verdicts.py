"""A result's verdict in a few signs, for a cell of a table or a matrix."""

from typing import NamedTuple

from ptportal.charts.marks import DECIDING, ScoreType, Z
from ptportal.charts.style import ANSWER_CLASSES, NOT_JUDGED, WITHHELD, WITHOUT_SCORE, ScoreClass, score_class
from scoring.display import format_kind
from scoring.limits import QUESTIONABLE, UNSATISFACTORY
from scoring.rows import FALSE_NEGATIVE, FALSE_POSITIVE, ScoreRow

IS_WITHHELD = "withheld"  # the code of another lab's result whose score the reader may not see
DETECTION_WORDS: dict[str | None, str] = {FALSE_NEGATIVE: "false negative", FALSE_POSITIVE: "false positive"}
URGENCY: dict[str | None, int] = {UNSATISFACTORY: 0, None: 1, QUESTIONABLE: 2}  # then the satisfactory ones


class Shown(NamedTuple):
    kind: ScoreClass
    name: str = ""  # of the score, such as "z′"
    number: str = ""
    remark: str = ""  # what stands in for a score, such as "false negative"
    is_answer: bool = False  # the remark is then an answer in words

    @property
    def text(self) -> str:
        return f"{self.kind.mark} {self.number}".strip() or "–"

    @property
    def outcome(self) -> str:
        """Such as "z′ = 2.25: questionable, high"."""
        reason = f"{self.name} = {self.number}" if self.number else self.remark
        return f"{reason}: {self.kind.label.lower()}" if reason else self.kind.label.lower()


def show(verdict: str | None, basis: str | None, value: float | None) -> Shown:
    """`value` is that of the score on which the verdict rests."""
    if basis == IS_WITHHELD:
        return Shown(WITHHELD)
    if verdict is None:
        return Shown(NOT_JUDGED)
    if value is None or basis not in DECIDING:
        return Shown(WITHOUT_SCORE[verdict])
    score_type = DECIDING[basis]
    name = format_kind(basis) if score_type is Z else score_type.name
    return Shown(score_class(value, verdict), name, score_type.format(value))


def show_answer(verdict: str | None, answer: str) -> Shown:
    return Shown(ANSWER_CLASSES[verdict], remark=answer, is_answer=True)


def show_verdict(score: ScoreRow) -> Shown:
    if score["not_scored_code"] == IS_WITHHELD:
        return Shown(WITHHELD)
    if answer := score.get("answer"):
        return show_answer(score["verdict"], answer)
    basis = score["verdict_basis"] or ""
    if basis in DECIDING:
        return show(score["verdict"], basis, DECIDING[basis].value(score))
    shown = show(score["verdict"], basis, None)
    if score["verdict"] == UNSATISFACTORY:
        return shown._replace(remark=DETECTION_WORDS.get(score["detection"], ""))
    return shown


def show_score(score: ScoreRow, score_type: ScoreType) -> Shown:
    """One score with its own verdict, whether or not that is the result's."""
    name = format_kind(score["score_kind"]) if score_type is Z else score_type.name
    return Shown(score_class(score_type.value(score), score_type.verdict(score)), name, score_type.text(score))


def urgency(score: ScoreRow) -> tuple[int, float]:
    """To sort by. A verdict that has no score, such as a false negative, comes before those that have one."""
    rank = URGENCY.get(score["verdict"], len(URGENCY))
    deciding = DECIDING.get(score["verdict_basis"] or "")
    if deciding is None:
        return rank, -float("inf")
    return rank, -abs(deciding.value(score) or 0) / deciding.limits[-1]
