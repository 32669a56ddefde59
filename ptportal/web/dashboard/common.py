from collections.abc import Iterable
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Max
from django.urls import reverse

from ptportal.evaluations.scoreboard import Row, Scoreboard
from ptportal.web.access import Request

LABS_PER_PAGE = 40


def frame(request: Request, board: Scoreboard, section: str) -> dict[str, Any]:
    """The context of dashboard/base.html."""
    evaluation = board.evaluation
    newest = evaluation.round.evaluations.visible_to(request.user).aggregate(number=Max("number"))["number"]
    own = [] if request.user.may_see_all else [(code, board.labels[code]) for code in sorted(board.own)]
    return {
        "round": evaluation.round,
        "evaluation": evaluation,
        "newer": newest if newest != evaluation.number else None,
        "measurands": board.measurands,
        "own_labs": own,
        "section": section,
    }


def page_of_labs(request: Request, board: Scoreboard) -> Page:
    return Paginator(board.codes, LABS_PER_PAGE).get_page(request.GET.get("page"))


def linked(board: Scoreboard, scores: Iterable[Row]) -> list[Row]:
    """Gives each score its run, and the address of its explanation if the user may see that."""
    base = reverse("evaluation", args=[board.evaluation.round.slug, board.evaluation.number])
    return [
        score
        | {"summary": board.run_by_key[score["measurand"], score["run"]]}
        | ({"url": f"{base}scores/{score['position']}/"} if score["code"] in board.own else {})
        for score in scores
    ]
