"""The pages of a calibration comparison: its En scores, reference values and degrees of equivalence."""

from collections import defaultdict
from dataclasses import dataclass
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from ptportal.charts.equivalence import against_time, degrees_by_lab, scale_of
from ptportal.charts.labels import with_unit
from ptportal.charts.style import Figure
from ptportal.evaluations.scoreboard import RunKey, Scoreboard
from ptportal.sections import comparisons as texts
from ptportal.web.access import Request
from ptportal.web.dashboard.common import (
    LABS_PER_PAGE,
    LinkedScore,
    evaluation_url,
    frame,
    lab_url,
    linked,
    page_of_labs,
)
from scoring.comparisons.undated import UNDATED_SENTENCE
from scoring.rows import PublicRunRow, follows_a_line, is_calibration, run_key

POINTS_PER_PAGE = 30


@dataclass(frozen=True)
class Point:
    """A run in the tables of the round or of a measurand."""

    run: PublicRunRow
    url: str
    line: texts.ReferenceLine
    warning: str
    cells: list[LinkedScore | None]  # one for each lab of the page
    chart: Figure | None


def is_comparison(board: Scoreboard, measurand: str | None = None) -> bool:
    """Whether all its runs are judged by En alone, or all those of one measurand."""
    runs = [run for run in board.evaluation.runs if measurand in (None, run["measurand"])]
    if measurand is None:
        runs = [run for run in runs if run_key(run) not in board.informational]
    return bool(runs) and all(is_calibration(run) and run_key(run) not in board.informational for run in runs)


def points_page(request: Request, board: Scoreboard, context: dict[str, object], measurand: str = "") -> HttpResponse:
    """Of the whole round; or of one measurand, with a chart for each point. `context` has the page's frame."""
    labs = page_of_labs(request, board)
    keys = [key for key in board.run_keys if measurand in ("", key[0])]
    shown = Paginator(keys, POINTS_PER_PAGE).get_page(request.GET.get("points"))
    of_page = {"measurand__in": {name for name, _ in shown}, "run__in": {run for _, run in shown}}
    by_run: dict[RunKey, dict[str, LinkedScore]] = defaultdict(dict)
    for score in linked(board, board.compared(code__in=list(labs), **of_page)):
        by_run[run_key(score)][score["code"]] = score
    points = []
    for key in shown:
        run, scores = board.run_by_key[key], by_run[key]
        points.append(
            Point(
                run=run,
                url=f"{evaluation_url(board)}run/?{urlencode({'measurand': key[0], 'run': key[1]})}",
                line=texts.reference_line(run),
                warning=texts.inconsistency(run),
                cells=[scores.get(code) for code in labs],
                chart=degrees_by_lab(run, list(scores.values())) if measurand else None,
            )
        )
    runs = [point.run for point in points]
    context = context | {
        "measurand": measurand,
        "page": labs,
        "points_page": shown,
        "labs": [(board.labels[code], lab_url(board, code)) for code in labs],
        "points": points,
        "runs": runs,
        "test_note": texts.TEST_NOTE,
        "has_line": any(map(follows_a_line, runs)),
        "has_pairs": board.has_pairs,
    }
    return render(request, "dashboard/comparison.html", context)


def point_page(request: Request, board: Scoreboard, run: PublicRunRow) -> HttpResponse:
    entries = linked(board, board.compared(entries=True, measurand=run["measurand"], run=run["run"]))
    scores = [score for score in entries if score["nominated"]]
    page = Paginator(entries, LABS_PER_PAGE).get_page(request.GET.get("page"))
    rows = [(score, texts.degree(run, score)) for score in page]
    context = {
        "measurand": run["measurand"],
        "run": run,
        "runs": [run],
        "siblings": [name for measurand, name in board.run_keys if measurand == run["measurand"]],
        "scale": scale_of(run),
        "in_unit": with_unit("", run["unit"]),  # these two follow a column's symbol
        "in_scale": with_unit("", scale_of(run).unit),
        "line": texts.reference_line(run),
        "budget": {name: scale_of(run).spread(part) for name, part in run["budget"].items()},
        "warning": texts.inconsistency(run),
        "remarks": texts.remarks(run, scores),
        "withheld": UNDATED_SENTENCE if run_key(run) in board.undated else "",
        "chart": degrees_by_lab(run, scores),
        "page": page,
        "rows": rows,
        "has_dates": any(score["date"] for score, _ in rows),
        "has_shares": any(degree.share for _, degree in rows),
        "has_line": follows_a_line(run),
        "time_chart": against_time(run, scores),
        "readings": texts.reading_rows(run),
        "has_pairs": board.has_pairs and len(scores) > 1,
        "pairs": texts.pair_table(run, scores) if board.has_pairs else [],
        "pairs_note": texts.PAIRS_NOTE,
        "test_note": texts.TEST_NOTE,
    }
    return render(request, "dashboard/point.html", frame(request, board, "measurand") | context)
