"""One run in detail, and two runs against each other."""

from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts import distribution as charts
from ptportal.quantities.names import formula
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.common import frame, linked
from scoring.distribution import TESTS, correlation
from scoring.rules import CONSENSUS_METHODS


def run_page(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    first = board.evaluation.runs[0]
    run = board.run_by_key.get(
        (request.GET.get("measurand") or first["measurand"], request.GET.get("run") or first["run"])
    )
    if run is None:
        raise Http404
    scores = linked(board, board.scores(informational=None, measurand=run["measurand"], run=run["run"]))
    ranked = sorted((score for score in scores if score["mean"] is not None), key=lambda score: score["mean"])
    page = Paginator([*ranked, *(score for score in scores if score["mean"] is None)], 200).get_page(
        request.GET.get("page")
    )
    context = {
        "measurand": run["measurand"],
        "run": run,
        "runs": [run],
        "siblings": [other["run"] for other in board.runs if other["measurand"] == run["measurand"]],
        "page": page,
        "ordered": charts.ordered_results(run, ranked) if ranked else None,
        "density": charts.density(run, [score["mean"] for score in ranked if not score["excluded"]]),
        "tests": [test | {"title": TESTS[test["test"]]} for test in run.get("distribution", {}).get("tests", ())],
        "compared_by": run["comparison"] and CONSENSUS_METHODS[run["comparison"]["method"]],
    }
    return render(request, "dashboard/run.html", frame(request, board, "measurand") | context)


def youden_page(request: Request, slug: str, number: int) -> HttpResponse:
    """`x` and `y` are positions among the scored runs; `measurand` picks the first two of one."""
    board = get_board(request, slug, number)
    runs = [run for run in board.runs if not run["not_scored_reason"]]
    names = [f"{formula(run['measurand'])} run {run['run']}" for run in runs]
    context: dict[str, Any] = {"names": list(enumerate(names))}
    if len(runs) > 1:
        first = [i for i, run in enumerate(runs) if run["measurand"] == request.GET.get("measurand")]
        defaults = first[:2] if len(first) > 1 else [0, 1]
        positions = {str(i): i for i in range(len(runs))}
        x, y = (positions.get(request.GET.get(name, ""), default) for name, default in zip("xy", defaults, strict=True))
        one, other = (
            {
                s["code"]: s
                for s in linked(board, board.scores(measurand=run["measurand"], run=run["run"], score__isnull=False))
            }
            for run in (runs[x], runs[y])
        )
        pairs = [(score, other[code]) for code, score in one.items() if code in other]
        context |= {
            "x": x,
            "y": y,
            "pairs": pairs,
            "chart": charts.youden([f"Score in {names[x]}", f"Score in {names[y]}"], pairs) if pairs else None,
            "correlation": correlation(*([pair[side]["score"] for pair in pairs] for side in (0, 1))),
        }
    return render(request, "dashboard/youden.html", frame(request, board, "") | context)
