"""One measurand: its matrices, biases and reproducibility."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts.bias import bias_by_lab
from ptportal.charts.marks import EN, Z
from ptportal.charts.reproducibility import left_out, mandel, reproducibility
from ptportal.charts.scores import matrix
from ptportal.charts.style import Figure
from ptportal.evaluations.information import information_tables
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.common import frame, linked, page_of_labs
from scoring.rows import PublicRunRow, RunRow, ScoreRow, run_key

MANDEL_STATISTICS: dict[Literal["h", "k"], str] = {"h": "between labs", "k": "within each lab"}


def measurand_page(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    name = request.GET.get("name", next(iter(board.measurands), ""))
    runs = [run for run in board.runs if run["measurand"] == name]
    if name not in board.measurands:
        raise Http404
    page = page_of_labs(request, board)
    scores = linked(board, board.scores(measurand=name, code__in=list(page)))
    labels = list(dict.fromkeys(score["lab"] for score in scores))
    found = {(score["lab"], score["run"]): score for score in scores}
    readings = board.scores(informational=True, measurand=name)
    own: dict[str, str | None] = {code: board.labels[code] for code in board.own}
    information = information_tables(board.evaluation, readings, own)
    context = {
        "measurand": name,
        "page": page,
        "runs": [
            {**run, "left_out": left_out(run["reproducibility"]) if run["reproducibility"] else []} for run in runs
        ],
        "table": [(label, [found.get((label, run["run"])) for run in runs]) for label in labels],
        "matrices": _matrices(labels, runs, scores),
        "information": [table for table in information if table["measurand"] == name],
        "precision_charts": _precision_charts(runs),
    }
    if request.user.may_see_all:
        context["biases"] = _biases(runs, scores)
        context["mandel"] = _mandel(labels, [board.whole_runs[run_key(run)] for run in runs], scores)
    return render(request, "dashboard/measurand.html", frame(request, board, "measurand") | context)


def _matrices(labels: list[str], runs: list[PublicRunRow], scores: Sequence[ScoreRow]) -> list[dict[str, object]]:
    return [
        {
            "field": score_type.field,
            "title": title,
            "classes": score_type.classes,
            "chart": matrix(labels, runs, scores, score_type),
        }
        for score_type, title in ((Z, "z and z′ scores"), (EN, "En scores"))
        if any(score_type.value(score) is not None for score in scores)
    ]


def _precision_charts(runs: list[PublicRunRow]) -> list[Figure]:
    by_unit = defaultdict(list)
    for run in runs:
        if run["reproducibility"]:
            by_unit[run["unit"] or ""].append(run)
    return [reproducibility(alike, unit) for unit, alike in by_unit.items()]


def _mandel(labels: list[str], runs: list[RunRow], scores: Sequence[ScoreRow]) -> list[dict[str, object]]:
    return [
        {"field": statistic, "about": about, "chart": mandel(labels, runs, scores, statistic)}
        for statistic, about in MANDEL_STATISTICS.items()
        if any(score[statistic] is not None for score in scores)
    ]


def _biases(runs: list[PublicRunRow], scores: Sequence[ScoreRow]) -> list[dict[str, object]]:
    scored = [score for score in scores if score["bias"] is not None]
    labels = list(dict.fromkeys(score["lab"] for score in scored))
    by_run = defaultdict(list)
    for score in scored:
        by_run[score["run"]].append(score)
    return [
        {"run": run, "scores": own, "chart": bias_by_lab(run, own, labels)}
        for run in runs
        if (own := by_run[run["run"]])
    ]
