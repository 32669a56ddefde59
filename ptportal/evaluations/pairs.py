"""The differences between pairs of labs, for a download and for the API."""

from collections import defaultdict

from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.sections.comparisons import pair_rows
from scoring.rows import is_calibration, run_key


def pairs(board: Scoreboard, **filters: str) -> list[dict[str, object]]:
    """In each run whose X or verdicts rest on the labs' uncertainties. Ask `board.has_pairs` first."""
    compared = [run for run in board.runs if is_calibration(run) or run.get("consistency")]
    by_run = defaultdict(list)
    for score in board.compared(**filters) if compared else ():
        by_run[run_key(score)].append(score)
    return [row for run in compared if not run["groups"] for row in pair_rows(run, by_run[run_key(run)])]
