"""One run in detail, and two runs against each other."""

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts import distribution as charts
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.quantities.names import formula
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.common import frame, linked
from scoring.distribution import TESTS, correlation
from scoring.rows import PublicRunRow, ScoreRow, run_key
from scoring.rules import CONSENSUS_METHODS

RESULTS_PER_PAGE = 200


def run_page(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    first = board.evaluation.runs[0]
    run = board.run_by_key.get(
        (request.GET.get("measurand") or first["measurand"], request.GET.get("run") or first["run"])
    )
    if run is None:
        raise Http404
    scores = linked(board, board.scores(informational=None, measurand=run["measurand"], run=run["run"]))
    with_mean = [(score["mean"], score) for score in scores if score["mean"] is not None]
    with_mean.sort(key=lambda pair: pair[0])
    ranked = [score for _, score in with_mean]
    without_mean = [score for score in scores if score["mean"] is None]
    page = Paginator([*ranked, *without_mean], RESULTS_PER_PAGE).get_page(request.GET.get("page"))
    tests = board.whole_runs[run_key(run)]["distribution"]["tests"] if board.sees_all else ()
    context = {
        "measurand": run["measurand"],
        "run": run,
        "runs": [run],
        "siblings": [other["run"] for other in board.runs if other["measurand"] == run["measurand"]],
        "page": page,
        "ordered": charts.ordered_results(run, ranked) if ranked else None,
        "density": charts.density(run, [mean for mean, score in with_mean if not score["excluded"]]),
        "tests": [{**test, "title": TESTS[test["test"]]} for test in tests],
        "compared_by": run["comparison"] and CONSENSUS_METHODS[run["comparison"]["method"]],
    }
    return render(request, "dashboard/run.html", frame(request, board, "measurand") | context)


def youden_page(request: Request, slug: str, number: int) -> HttpResponse:
    """`x` and `y` are positions among the scored runs; `measurand` picks the first two of one."""
    board = get_board(request, slug, number)
    runs = [run for run in board.runs if not run["not_scored_reason"]]
    names = [f"{formula(run['measurand'])} run {run['run']}" for run in runs]
    context: dict[str, object] = {"names": list(enumerate(names))}
    if len(runs) > 1:
        of_measurand = [i for i, run in enumerate(runs) if run["measurand"] == request.GET.get("measurand")]
        defaults = of_measurand[:2] if len(of_measurand) > 1 else [0, 1]
        positions = {str(i): i for i in range(len(runs))}
        x, y = (positions.get(request.GET.get(name, ""), default) for name, default in zip("xy", defaults, strict=True))
        one, other = _scores_by_code(board, runs[x]), _scores_by_code(board, runs[y])
        pairs = [(score, other[code]) for code, score in one.items() if code in other]
        points = [
            charts.ScorePair(first["lab"], first["score"], second["score"])
            for first, second in pairs
            if first["score"] is not None and second["score"] is not None
        ]
        context |= {
            "x": x,
            "y": y,
            "pairs": pairs,
            "chart": charts.youden(f"Score in {names[x]}", f"Score in {names[y]}", points) if points else None,
            "correlation": correlation([point.first for point in points], [point.second for point in points]),
        }
    return render(request, "dashboard/youden.html", frame(request, board, "") | context)


def _scores_by_code(board: Scoreboard, run: PublicRunRow) -> dict[str, ScoreRow]:
    scores = board.scores(measurand=run["measurand"], run=run["run"], score__isnull=False)
    return {score["code"]: score for score in linked(board, scores)}
