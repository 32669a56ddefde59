from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from django.core.paginator import Page, Paginator
from django.db.models import Max
from django.urls import reverse

from ptportal.charts.marks import EN, ScoreType, deciding_score
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.web.access import Request
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import CodedScoreRow, PublicRunRow, as_judged, run_key, takes_answers

LABS_PER_PAGE = 40
MOST_MEASURAND_TABS = 8  # more would fill a phone's first screen
POOR = (QUESTIONABLE, UNSATISFACTORY)


class LinkedScore(CodedScoreRow):
    summary: PublicRunRow  # its run
    judged: PublicRunRow  # the same, with the figures of its peer group
    url: str  # of its explanation; empty if the user may not see that


class Verdicts:
    """How many results have each verdict."""

    def __init__(self, counts: Counter[str | None]) -> None:
        self.satisfactory = counts[SATISFACTORY]
        self.questionable = counts[QUESTIONABLE]
        self.unsatisfactory = counts[UNSATISFACTORY]
        self.not_judged = counts[None]
        self.judged = counts.total() - self.not_judged


@dataclass(frozen=True)
class Uses:
    """What a round uses. Its pages hide the rest."""

    deciding: list[ScoreType]  # the scores that its verdicts rest on
    en_besides: bool  # whether there are En scores that say more than the verdicts
    repeats: bool

    @property
    def has_questionable(self) -> bool:
        """En and a limit have no warning limit."""
        return any(len(score_type.limits) > 1 for score_type in self.deciding)


def uses_of(board: Scoreboard) -> Uses:
    runs = [run for run in board.evaluation.runs if run_key(run) not in board.informational]
    deciding = list(dict.fromkeys(deciding_score(run) for run in runs if not takes_answers(run)))
    has_en = any(row["en_verdict"] for row in board.evaluation.tallies)
    return Uses(deciding, has_en and deciding != [EN], any(run["rules"]["repeat_rule"] for run in runs))


def is_round_of_samples(board: Scoreboard) -> bool:
    """Whether it has many measurands on a few items. A gas round has a few measurands at many levels."""
    if not board.run_keys:
        return False
    if board.with_answers:
        return True
    if board.evaluation.round.run_word == "sample" or len(board.measurands) > MOST_MEASURAND_TABS:
        return True
    return len(board.measurands) > len({run for _, run in board.run_keys})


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
        "measurand_tabs": board.measurands if len(board.measurands) <= MOST_MEASURAND_TABS else None,
        "own_labs": own,
        "section": section,
        "has_answers": bool(board.with_answers),
        "has_numbers": board.has_numbers,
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


def evaluation_url(board: Scoreboard) -> str:
    """The addresses of its pages begin with this. Reversing each would slow a large table."""
    return reverse("evaluation", args=[board.evaluation.round.slug, board.evaluation.number])


def lab_url(board: Scoreboard, code: str) -> str:
    """Empty if the user may not see the lab's page."""
    if code not in board.own:
        return ""
    return reverse("lab_scores", args=[board.evaluation.round.slug, board.evaluation.number, code])


def runs_of(board: Scoreboard, measurand: str) -> list[PublicRunRow]:
    return [board.run_by_key[key] for key in board.run_keys if key[0] == measurand]


def linked(board: Scoreboard, scores: Iterable[CodedScoreRow]) -> list[LinkedScore]:
    base = evaluation_url(board)
    rows: list[LinkedScore] = []
    for score in scores:
        url = f"{base}scores/{score['position']}/" if score["code"] in board.own else ""
        run = board.run_by_key[run_key(score)]
        rows.append({**score, "summary": run, "judged": as_judged(run, score), "url": url})
    return rows
