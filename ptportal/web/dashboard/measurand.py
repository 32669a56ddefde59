"""One measurand: its matrices, biases and reproducibility."""

from collections import defaultdict
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts import scores as charts
from ptportal.charts.reproducibility import left_out, mandel, reproducibility
from ptportal.charts.style import EN_CLASSES, Z_CLASSES
from ptportal.evaluations.information import information_tables
from ptportal.evaluations.scoreboard import Row
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.common import frame, linked, page_of_labs


def measurand_page(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    name = request.GET.get("name", next(iter(board.measurands), ""))
    runs = [run for run in board.runs if run["measurand"] == name]
    if name not in board.measurands:
        raise Http404
    page = page_of_labs(request, board)
    scores = linked(board, board.scores(measurand=name, code__in=list(page)))
    labs = list(dict.fromkeys(score["lab"] for score in scores))
    found = {(score["lab"], score["run"]): score for score in scores}
    aside = board.scores(informational=True, measurand=name)
    own: dict[str, str | None] = {code: board.labels[code] for code in board.own}
    by_unit = defaultdict(list)
    for run in runs:
        if run["reproducibility"]:
            by_unit[run["unit"] or ""].append(run)
    context = {
        "measurand": name,
        "page": page,
        "runs": [
            run | {"left_out": left_out(run["reproducibility"]) if run["reproducibility"] else []} for run in runs
        ],
        "table": [(lab, [found.get((lab, run["run"])) for run in runs]) for lab in labs],
        "matrices": [
            {"field": field, "title": title, "classes": classes, "chart": charts.matrix(labs, runs, scores, field)}
            for field, title, classes in (("score", "z and z′ scores", Z_CLASSES), ("en", "En scores", EN_CLASSES))
            if any(score[field] is not None for score in scores)
        ],
        "biases": _biases(runs, scores) if request.user.may_see_all else [],
        "mandel": _mandel(labs, runs, scores) if request.user.may_see_all else [],
        "information": [
            table for table in information_tables(board.evaluation, aside, own) if table["measurand"] == name
        ],
        "precision_charts": [reproducibility(chosen, unit) for unit, chosen in by_unit.items()],
    }
    return render(request, "dashboard/measurand.html", frame(request, board, "measurand") | context)


def _mandel(labs: list[str], runs: list[Row], scores: list[Row]) -> list[dict[str, Any]]:
    return [
        {"field": field, "about": about, "chart": mandel(labs, runs, scores, field)}
        for field, about in (("h", "between labs"), ("k", "within each lab"))
        if any(score[field] is not None for score in scores)
    ]


def _biases(runs: list[Row], scores: list[Row]) -> list[dict[str, Any]]:
    by_run = defaultdict(list)
    for score in scores:
        if score["bias"] is not None:
            by_run[score["run"]].append(score)
    return [
        {
            "run": run,
            "scores": chosen,
            "chart": charts.bias(
                [score["lab"] for score in chosen],
                chosen,
                [run["expanded_uncertainty"]] * len(chosen),
                run["unit"] or "",
            ),
        }
        for run in runs
        if (chosen := by_run[run["run"]])
    ]
