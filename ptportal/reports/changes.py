"""What a revision of a report changes."""

from collections.abc import Iterable
from typing import cast

from ptportal.documents.content import ChangeRow, ComparedScore
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from scoring.changes import changes
from scoring.rows import COMPARED, CodedScoreRow, ScoreRow, run_key


def changes_since(earlier: Evaluation, board: Scoreboard, scores: Iterable[CodedScoreRow]) -> list[ChangeRow]:
    """`scores` are the board's. They are matched by code, which stays when a lab is renamed."""
    earlier_board = Scoreboard(earlier, None)
    found = [
        ChangeRow(
            lab=board.labels[change.lab],
            measurand=change.measurand,
            run=change.run,
            before=_compared(change.before, earlier_board),
            after=_compared(change.after, board),
            verdicts=change.verdicts,
            code=change.lab,
        )
        for change in changes(earlier_board.scores(), scores, lab="code")
    ]
    # By the label that is printed: the earlier scores come in the order of the labs' names.
    return sorted(found, key=lambda change: change["lab"].casefold())


def _compared(score: ScoreRow | None, board: Scoreboard) -> ComparedScore | None:
    if score is None:
        return None
    unit = board.run_by_key[run_key(score)]["unit"]
    return cast(ComparedScore, {name: score.get(name) for name in COMPARED} | {"unit": unit})
