"""What a revision of a report changes."""

from collections.abc import Iterable
from typing import cast

from ptportal.documents.content import ChangeRow, ComparedScore, PassChange
from ptportal.documents.typed import among
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from scoring.changes import Change, changes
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
            verdicts=_verdicts(change, board),
            code=change.lab,
        )
        for change in changes(earlier_board.scores(), scores, lab="code")
    ]
    # By the label that is printed: the earlier scores come in the order of the labs' names.
    return sorted(found, key=lambda change: change["lab"].casefold())


def pass_changes_since(earlier: Evaluation, board: Scoreboard) -> list[PassChange]:
    """A new pass mark changes these, though it changes no score."""
    before, after = (
        {(row["code"], row["measurand"]): row["passed"] for row in each.summaries(passed__isnull=False)}
        for each in (Scoreboard(earlier, None), board)
    )
    return [
        PassChange(lab=board.labels[code], measurand=measurand, before=was, after=now, code=code)
        for code, measurand in after | before
        if (was := before.get((code, measurand))) != (now := after.get((code, measurand))) and code in board.labels
    ]


def _verdicts(change: Change, board: Scoreboard) -> tuple[str, ...]:
    """Where z or z′ does not decide, only the one verdict is told: that of another score would pass for it."""
    run = board.run_by_key.get((change.measurand, change.run))
    if run is None or run["rules"].get("judge_by", "z") == "z":
        return change.verdicts
    was, now = ((side and side["verdict"]) or "none" for side in (change.before, change.after))
    return (f"Verdict: {was} → {now}",) if was != now else ()


def _compared(score: ScoreRow | None, board: Scoreboard) -> ComparedScore | None:
    if score is None:
        return None
    unit = board.run_by_key[run_key(score)]["unit"]
    kept = {name: score.get(name) for name in (*COMPARED, *ComparedScore.__annotations__)}
    values = score["values"] or ()
    typed = among(score["mean"], values) if len(values) == 1 else ""
    return cast(ComparedScore, kept | {"unit": unit, "typed": typed})
