"""The runs' statistics, for a page's table and for its download."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from urllib.parse import urlencode

from ptportal.charts.answers import spreads_of
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.tables.export.scores import ExportTable
from ptportal.web.dashboard.common import Verdicts, evaluation_url
from scoring.display import format_in_run
from scoring.rows import AnswerCountRow, PublicRunRow, in_group, run_key

FIGURES = (
    *("n", "assigned_value", "standard_uncertainty", "robust_sd", "sigma_pt", "delta_e"),
    *("median", "minimum", "maximum"),
)
ANSWER_FIGURES = ("assigned_answer", "agreement", "assigned_origin")


@dataclass
class Line:
    """A run, or one of its peer groups."""

    run: PublicRunRow  # with the group's figures, in a group's line
    group: str
    url: str  # of the run's page
    verdicts: Verdicts | None  # a group has them only on its run's page

    # An evaluation of release 0.1.0 has none of these figures.
    @property
    def robust_sd(self) -> float | None:
        return self.run.get("robust_sd")

    @property
    def median(self) -> float | None:
        return self.run.get("median")

    @property
    def answers(self) -> Sequence[AnswerCountRow]:
        return spreads_of(self.run)[0].counts

    @property
    def range(self) -> str:
        ends = (self.run.get("minimum"), self.run.get("maximum"))
        return " to ".join(format_in_run(end, self.run) for end in ends if end is not None)


def statistics_lines(board: Scoreboard, runs: Iterable[PublicRunRow]) -> list[Line]:
    page = f"{evaluation_url(board)}run/"
    lines = []
    for run in runs:
        url = f"{page}?{urlencode({'measurand': run['measurand'], 'run': run['run']})}"
        lines.append(Line(run, "", url, Verdicts(board.run_tallies.get(run_key(run), Counter()))))
        lines += [Line(in_group(run, group), group["name"], url, None) for group in run["groups"]]
    return lines


def statistics_table(board: Scoreboard, runs: Iterable[PublicRunRow]) -> ExportTable:
    header = ["measurand", "run", "group", "unit", *FIGURES, "judged", "satisfactory", "percent", "not_judged"]
    of_answers = ANSWER_FIGURES if board.with_answers else ()
    rows = []
    for line in statistics_lines(board, runs):
        counts: list[object] = [None, None, None, None]
        if verdicts := line.verdicts:
            percent = 100 * verdicts.satisfactory / verdicts.judged if verdicts.judged else None
            counts = [verdicts.judged, verdicts.satisfactory, percent, verdicts.not_judged]
        figures = [line.run.get(name) for name in FIGURES]
        rows.append(
            [*run_key(line.run), line.group, line.run["unit"], *figures, *counts, *map(line.run.get, of_answers)]
        )
    return [*header, *of_answers], rows
