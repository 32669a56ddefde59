"""Repeats that hang on a score so near a limit that the rounding of its inputs could have decided them."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ptportal.charts.marks import DECIDING, PA
from ptportal.charts.verdicts import show
from ptportal.documents.wording import listed
from ptportal.quantities.names import formula
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY

NEAR = 0.05  # such a score is the limit itself, when written with one decimal
QUESTIONABLE_FOR_A_REPEAT = 2


class Judged(NamedTuple):
    """As much of a result as the repeat rule takes."""

    run: str
    verdict: str | None
    basis: str | None
    value: float | None  # of the score that gave the verdict


def judged(score: Mapping[str, Any]) -> Judged:
    """Of a `ScoreRow` or a `TrendScore`."""
    deciding = DECIDING.get(score["verdict_basis"])
    return Judged(score["run"], score["verdict"], score["verdict_basis"], score[deciding.field] if deciding else None)


def _milder(result: Judged) -> str | None:
    """Its verdict, with the benefit of the doubt."""
    deciding = DECIDING.get(result.basis or "")
    if deciding is None or deciding is PA or result.value is None or result.verdict in (None, SATISFACTORY):
        return result.verdict
    size = abs(result.value) - NEAR
    if size < deciding.limits[0]:
        return SATISFACTORY
    return QUESTIONABLE if size < deciding.limits[-1] else UNSATISFACTORY


def on_close_repeat(measurand: str, results: Iterable[Judged], word: str) -> str:
    """Of a lab's results for a measurand that it must repeat. Empty if the repeat would stand whatever the rounding."""
    pairs = [(result, _milder(result)) for result in results]
    milder = [verdict for _, verdict in pairs]
    close = [result for result, verdict in pairs if verdict != result.verdict]
    if not close or UNSATISFACTORY in milder or milder.count(QUESTIONABLE) >= QUESTIONABLE_FOR_A_REPEAT:
        return ""
    scores = []
    for result in close:
        shown = show(result.verdict, result.basis, result.value)
        scores.append(f"{shown.name} = {shown.number} in {word} {result.run}")
    return (
        f"The repeat of {formula(measurand)} hangs on {listed(scores)}, within {NEAR} of a limit. "
        "With inputs that were rounded differently, it might not have been asked for."
    )
