"""What the organiser should know of the runs that take answers."""

from collections.abc import Iterator, Sequence

import pandas as pd

from scoring.answers.judging import RunAnswers
from scoring.answers.panels import misplaced_panels
from scoring.findings import BLUNDER, NOTE, Finding, about_run
from scoring.notes import FEW_RESULTS
from scoring.results import Results
from scoring.rules import Run
from scoring.screening.entry import screen_entry
from scoring.screening.targets import FEWEST_FOR_CONSENSUS


def answer_findings(results: Results, of_runs: Sequence[RunAnswers], scores: pd.DataFrame) -> list[Finding]:
    on_runs = [finding for run, found in zip(results.runs, of_runs, strict=True) for finding in _on_run(run, found)]
    return [*on_runs, *screen_entry(results), *misplaced_panels(results, scores)]


def _on_run(run: Run, found: RunAnswers) -> Iterator[Finding]:
    assigned, right = found.assigned, run.right_answer
    if assigned.assigned_answer and assigned.consensus_size and assigned.consensus_size < FEW_RESULTS:
        yield about_run(run, "few_answers", NOTE, n=assigned.consensus_size)
    if right is None or run.informational or found.n < FEWEST_FOR_CONSENSUS:
        return
    commonest = max(assigned.answer_counts, key=lambda count: count.n)
    ranks = run.rules.answer_list.ranks
    if 2 * commonest.n > found.n and abs(ranks[commonest.answer] - ranks[right]) > run.rules.steps:
        severity = BLUNDER if run.rules.assigned_method.is_providers else NOTE
        yield about_run(
            run, "answer_differs", severity, right=right, commonest=commonest.answer, count=commonest.n, n=found.n
        )
