"""One run in detail, and two runs against each other."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from math import inf
from typing import cast

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from ptportal.charts import distribution as charts
from ptportal.charts.marks import deciding_score
from ptportal.charts.scales import MOST_REACH
from ptportal.charts.style import Figure
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.veil import WITHHELD_SENTENCE
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_label
from ptportal.sections.comparisons import inconsistency, reference_line
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.answers import answer_run_page
from ptportal.web.dashboard.common import LABS_PER_PAGE, LinkedScore, Verdicts, frame, linked
from ptportal.web.dashboard.comparison import point_page
from ptportal.web.dashboard.statistics import Line, statistics_lines
from scoring.distribution import TESTS, correlation
from scoring.rows import PublicRunRow, RunRow, in_group, is_calibration, run_key, takes_answers
from scoring.rules import CONSENSUS_METHODS

# A column of the table is shown if a result has a value for it.
OPTIONAL_COLUMNS = ("score", "en", "zeta", "expanded_uncertainty", "bias", "pa", "group", "method")


@dataclass(frozen=True)
class Ordered:
    """The results that are held against one X."""

    title: str
    chart: Figure


def run_page(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    first = board.evaluation.runs[0]
    run = board.run_by_key.get(
        (request.GET.get("measurand") or first["measurand"], request.GET.get("run") or first["run"])
    )
    if run is None:
        raise Http404
    if takes_answers(run):
        return answer_run_page(request, board, run)
    if is_calibration(run) and run_key(run) not in board.informational:
        return point_page(request, board, run)
    scores = linked(board, board.scores(informational=None, entries=True, measurand=run["measurand"], run=run["run"]))
    scores.sort(key=lambda score: inf if score["mean"] is None else score["mean"])
    nominated = [score for score in scores if score["nominated"]]
    counted = [score["mean"] for score in nominated if score["mean"] is not None and not score["excluded"]]
    is_veiled = run["measurand"] in board.veiled and not board.sees_all
    tests = cast(RunRow, run)["distribution"]["tests"] if board.sees_all else ()
    about = {"measurand": run["measurand"], "run": run["run"]}
    context = {
        "measurand": run["measurand"],
        "run": run,
        "runs": [run],
        "deciding": deciding_score(run),
        "siblings": [name for measurand, name in board.run_keys if measurand == run["measurand"]],
        "page": Paginator(scores, LABS_PER_PAGE).get_page(request.GET.get("page")),
        "has": {name: any(score.get(name) not in (None, "") for score in scores) for name in OPTIONAL_COLUMNS},
        "lines": [] if run_key(run) in board.informational else _statistics(board, run, nominated, is_veiled),
        "has_sigma_pt": bool(run["sigma_pt"]),
        "has_limits": run["rules"].get("judge_by") == "limit",
        "withheld": WITHHELD_SENTENCE if is_veiled else "",
        "ordered": _ordered(run, nominated, is_veiled),
        "density": charts.density(charts.without_limits(run) if run["groups"] else run, counted),
        "exclusion_url": reverse("round_exclusions", args=[slug], query=about),
        "tests": [{**test, "title": TESTS[test["test"]]} for test in tests],
        "line": reference_line(run),
        "inconsistency": inconsistency(run),
        "compared_by": run["comparison"] and CONSENSUS_METHODS[run["comparison"]["method"]],
    }
    return render(request, "dashboard/run.html", frame(request, board, "measurand") | context)


def _statistics(board: Scoreboard, run: PublicRunRow, scores: list[LinkedScore], is_veiled: bool) -> list[Line]:
    """With each peer group's verdicts, where the reader sees them all."""
    lines = statistics_lines(board, [run])
    for line in lines:
        if line.group and not is_veiled:
            line.verdicts = Verdicts(Counter(score["verdict"] for score in scores if score["group"] == line.group))
    return lines


def _ordered(run: PublicRunRow, scores: list[LinkedScore], is_veiled: bool) -> list[Ordered]:
    """A chart for each peer group, since each has its own X and limits."""
    by_group = defaultdict(list)
    for score in scores:
        if score["mean"] is not None:
            by_group[None if is_veiled else score["group"]].append(score)
    ordered = [
        Ordered(group["name"], charts.ordered_results(in_group(run, group), by_group[group["name"]]))
        for group in run["groups"]
        if group["name"] in by_group
    ]
    if None in by_group:
        title = "In no peer group" if ordered else "In order"
        if run["groups"] and (is_veiled or not any(score["verdict"] for score in by_group[None])):
            run = charts.without_limits(run)
        ordered.append(Ordered(title, charts.ordered_results(run, by_group[None])))
    return ordered


def youden_page(request: Request, slug: str, number: int) -> HttpResponse:
    """`x` and `y` are positions among the runs that have z or z′; `measurand` picks the first two of one."""
    board = get_board(request, slug, number)
    with_z = (run_key(run) for run in board.evaluation.runs if run["score_kind"] and not run["not_scored_reason"])
    keys = [key for key in with_z if key not in board.informational and key not in board.undated]
    names = [run_label(formula(measurand), run, board.evaluation.round.run_word) for measurand, run in keys]
    if not board.has_numbers:
        return redirect("evaluation", slug, number)
    context: dict[str, object] = {"names": list(enumerate(names))}
    if len(keys) > 1:
        of_measurand = [i for i, (measurand, _) in enumerate(keys) if measurand == request.GET.get("measurand")]
        defaults = of_measurand[:2] if len(of_measurand) > 1 else [0, 1]
        positions = {str(i): i for i in range(len(keys))}
        x, y = (positions.get(request.GET.get(name, ""), default) for name, default in zip("xy", defaults, strict=True))
        one, other = _scores_by_code(board, *keys[x]), _scores_by_code(board, *keys[y])
        codes = [code for code in board.codes if code in one and code in other]
        points = [charts.ScorePair(board.labels[code], one[code], other[code]) for code in codes]
        on_scale = [point for point in points if max(abs(point.first), abs(point.second)) <= MOST_REACH]
        page = Paginator(codes, LABS_PER_PAGE).get_page(request.GET.get("page"))
        first, second = (
            linked(board, board.scores(measurand=measurand, run=run, code__in=list(page)))
            for measurand, run in (keys[x], keys[y])
        )
        context |= {
            "x": x,
            "y": y,
            "page": page,
            "pairs": list(zip(first, second, strict=True)),
            "chart": charts.youden(f"Score in {names[x]}", f"Score in {names[y]}", points) if points else None,
            "correlation": correlation([point.first for point in on_scale], [point.second for point in on_scale]),
            "is_clipped": len(on_scale) < len(points),
        }
    return render(request, "dashboard/youden.html", frame(request, board, "") | context)


def _scores_by_code(board: Scoreboard, measurand: str, run: str) -> dict[str, float]:
    """The filter on the score leaves out those that the reader may not see."""
    selected = board.select(measurand=measurand, run=run, score__isnull=False)
    return dict(selected.order_by().values_list("code", "score"))
