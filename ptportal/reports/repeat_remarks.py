"""For the pages: what the reports say beside a repeat that hangs on a limit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ptportal.documents.close_repeats import Judged, on_close_repeat
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.reports.content import withheld_names
from ptportal.reports.manuscript import Manuscript
from ptportal.reports.models import Status
from ptportal.text.model import Text
from scoring.limits import QUESTIONABLE, UNSATISFACTORY
from scoring.rows import CodedRepeatRow

CLOSE_REPEATS = "close_repeats"  # the place of the organiser's comment


class RepeatRemarks(NamedTuple):
    sentences: list[tuple[str, str]]  # each after its lab's label
    comment: Text  # the organiser's


def repeat_remarks(board: Scoreboard, repeats: Sequence[CodedRepeatRow]) -> RepeatRemarks:
    sentences = close_repeat_sentences(board, repeats)
    return RepeatRemarks(sentences, _issued_comment(board.evaluation) if sentences else [])


def close_repeat_sentences(board: Scoreboard, repeats: Sequence[CodedRepeatRow]) -> list[tuple[str, str]]:
    results = defaultdict(list)
    poor = board.cells(code__in={row["code"] for row in repeats}, verdict__in=(QUESTIONABLE, UNSATISFACTORY))
    for cell in sorted(poor, key=lambda cell: cell.position):
        results[cell.code, cell.measurand].append(Judged(cell.run, cell.verdict, cell.basis, cell.value))
    word = board.evaluation.round.run_word
    return [
        (row["lab"], sentence)
        for row in repeats
        if (sentence := on_close_repeat(row["measurand"], results[row["code"], row["measurand"]], word))
    ]


def _issued_comment(evaluation: Evaluation) -> Text:
    """As the evaluation's newest report has it. Words that are not issued yet are the organiser's alone."""
    report = evaluation.reports.first()
    if report is None:
        return []
    orders = evaluation.round.report_orders.exclude(status=Status.DRAFT).filter(created_at__lte=report.issued_at)
    order = orders.order_by("id").last()
    if order is None:
        return []
    manuscript = Manuscript.of_order(order)
    text = manuscript.for_print(manuscript.read(CLOSE_REPEATS), withheld_names(evaluation))
    return [block for block in text if block["kind"] != "picture"]  # a lab gets those only within its documents
