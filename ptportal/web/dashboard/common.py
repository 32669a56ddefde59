from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from django.core.paginator import Page, Paginator
from django.db.models import Max
from django.urls import reverse

from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.web.access import Request
from scoring.rows import CodedScoreRow, PublicRunRow, run_key

LABS_PER_PAGE = 40


class LinkedScore(CodedScoreRow):
    summary: PublicRunRow  # its run
    url: str  # of its explanation; empty if the user may not see that


@dataclass(frozen=True)
class Tally:
    """How many results have each verdict, by z or z′ and by En. None counts those without one."""

    z: Counter[str | None]
    en: Counter[str | None]

    @property
    def z_count(self) -> int:
        return self.z.total() - self.z[None]

    @property
    def en_count(self) -> int:
        return self.en.total() - self.en[None]


def frame(request: Request, board: Scoreboard, section: str) -> dict[str, object]:
    """The context of dashboard/base.html."""
    evaluation = board.evaluation
    newest = evaluation.round.evaluations.visible_to(request.user).aggregate(number=Max("number"))["number"]
    is_newest = newest == evaluation.number
    may_change = request.user.may_edit and not evaluation.round.is_locked
    own = [] if request.user.may_see_all else [(code, board.labels[code]) for code in sorted(board.own)]
    return {
        "round": evaluation.round,
        "evaluation": evaluation,
        "newer": None if is_newest else newest,
        "may_change": may_change,
        "offer": _offer(evaluation, is_newest) if may_change else None,
        "measurands": board.measurands,
        "own_labs": own,
        "section": section,
    }


def _offer(evaluation: Evaluation, is_newest: bool) -> Literal["evaluate", "authorise", "release"] | None:
    """What the organiser can do next with this evaluation."""
    if evaluation.is_outdated:
        return "evaluate" if is_newest else None
    if evaluation.round.amendment:
        return "authorise"
    if not hasattr(evaluation, "release"):
        return "release"
    return None


def page_of_labs(request: Request, board: Scoreboard) -> Page:
    return Paginator(board.codes, LABS_PER_PAGE).get_page(request.GET.get("page"))


def linked(board: Scoreboard, scores: Iterable[CodedScoreRow]) -> list[LinkedScore]:
    base = reverse("evaluation", args=[board.evaluation.round.slug, board.evaluation.number])
    rows: list[LinkedScore] = []
    for score in scores:
        url = f"{base}scores/{score['position']}/" if score["code"] in board.own else ""
        rows.append({**score, "summary": board.run_by_key[run_key(score)], "url": url})
    return rows
