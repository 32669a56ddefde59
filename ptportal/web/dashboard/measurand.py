"""One measurand: its matrices, biases and reproducibility."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, cast

from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts.bias import bias_by_lab
from ptportal.charts.marks import EN, PA, ZETA, ScoreType, Z, deciding_score
from ptportal.charts.reproducibility import is_inflated, left_out, mandel, reproducibility
from ptportal.charts.scores import matrix
from ptportal.charts.style import Figure, ScoreClass
from ptportal.charts.verdicts import show_verdict
from ptportal.evaluations.information import information_tables
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.veil import WITHHELD_SENTENCE
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.answers import panel
from ptportal.web.dashboard.common import frame, is_round_of_samples, linked, page_of_labs, runs_of
from ptportal.web.dashboard.comparison import is_comparison, points_page
from ptportal.web.dashboard.statistics import statistics_lines
from scoring.rows import PublicRunRow, RunRow, ScoreRow, takes_answers
from scoring.wording import singles_sentence

MANDEL_STATISTICS: dict[Literal["h", "k"], str] = {"h": "between labs", "k": "within each lab"}
MATRIX_TITLES = {Z: "z and z′ scores", EN: "En scores", ZETA: "ζ scores", PA: "deviations in per cent of the limit"}


def measurand_page(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    name = request.GET.get("name", next(iter(board.measurands), ""))
    runs, word = runs_of(board, name), board.evaluation.round.run_word
    if name not in board.measurands:
        raise Http404
    shared = frame(request, board, "measurand") | {"measurands": [(each, formula(each)) for each in board.measurands]}
    if is_comparison(board, name):
        return points_page(request, board, shared, name)
    if with_answers := list(filter(takes_answers, runs)):
        shared |= panel(request, board, with_answers)
        runs = [run for run in runs if not takes_answers(run)]
        if not runs:
            return render(request, "dashboard/measurand_answers.html", shared | {"runs": with_answers})
    page = page_of_labs(request, board)
    scores = linked(board, board.scores(measurand=name, code__in=list(page)))
    scores = [score for score in scores if not takes_answers(score["summary"])]
    labels = list(dict.fromkeys(score["lab"] for score in scores))
    found = {(score["lab"], score["run"]): score for score in scores}
    by_verdict = word != RUN or any(deciding_score(run) is not Z for run in runs)
    context = {
        "measurand": name,
        "page": page,
        "runs": [_with_remarks(run) for run in runs],
        "lines": statistics_lines(board, runs),
        "has_sigma_pt": any(run["sigma_pt"] for run in runs),
        "has_limits": any(deciding_score(run) is PA for run in runs),
        "has_z_limits": any(deciding_score(run) is Z for run in runs),
        "has_en": any(score["en"] is not None for score in scores),
        "by_verdict": by_verdict,
        "with_statistics": by_verdict or is_round_of_samples(board) or any(run["groups"] for run in runs),
        "table": [(label, [found.get((label, run["run"])) for run in runs]) for label in labels],
        "matrices": _matrices(labels, runs, scores, word),
        "pass_marks": board.summaries(measurand=name, code__in=list(page), passed__isnull=False),
        "withheld": WITHHELD_SENTENCE if name in board.veiled and not board.sees_all else "",
        "information": _information(board, name),
        "precision_charts": _precision_charts(runs, word),
    }
    if board.sees_all:  # so the runs are whole
        context["biases"] = _biases(runs, scores, by_verdict)
        context["mandel"] = _mandel(labels, cast(list[RunRow], runs), scores, word)
    return render(request, "dashboard/measurand.html", shared | context)


def _with_remarks(run: PublicRunRow) -> dict[str, object]:
    precision = run["reproducibility"]
    if not precision:
        return dict(run)
    singles = singles_sentence(precision.get("singles_counted", 0), precision.get("singles_left_out", 0))
    return {**run, "left_out": left_out(precision), "is_inflated": is_inflated(run), "singles": singles}


def _information(board: Scoreboard, measurand: str) -> Sequence[object]:
    if not any(name == measurand for name, _ in board.informational):
        return []
    readings = board.scores(informational=True, measurand=measurand)
    own: dict[str, str | None] = {code: board.labels[code] for code in board.own}
    return [table for table in information_tables(board.evaluation, readings, own) if table["measurand"] == measurand]


def _matrices(
    labels: list[str], runs: list[PublicRunRow], scores: Sequence[ScoreRow], word: str
) -> list[dict[str, object]]:
    """The verdicts, and beside them En where it says something else."""
    deciding = list(dict.fromkeys(map(deciding_score, runs)))
    matrices: list[dict[str, object]] = []
    if any(score["verdict"] for score in scores):
        title = MATRIX_TITLES[deciding[0]] if len(deciding) == 1 else "verdicts"
        chart = matrix(labels, runs, scores, None, word)
        matrices.append({"field": "score", "title": title, "classes": _classes(deciding, scores), "chart": chart})
    if deciding != [EN] and any(score["en"] is not None for score in scores):
        with_en = {score["lab"] for score in scores if score["en"] is not None}
        chart = matrix([label for label in labels if label in with_en], runs, scores, EN, word)
        matrices.append({"field": "en", "title": MATRIX_TITLES[EN], "classes": EN.classes, "chart": chart})
    return matrices


def _classes(deciding: Sequence[ScoreType], scores: Sequence[ScoreRow]) -> list[ScoreClass]:
    usual = [kind for score_type in deciding for kind in score_type.classes]
    return list(dict.fromkeys([*usual, *(show_verdict(score).kind for score in scores)]))


def _precision_charts(runs: list[PublicRunRow], word: str) -> list[Figure]:
    by_unit = defaultdict(list)
    for run in runs:
        if run["reproducibility"]:
            by_unit[run["unit"] or ""].append(run)
    return [reproducibility(alike, unit, word) for unit, alike in by_unit.items()]


def _mandel(labels: list[str], runs: list[RunRow], scores: Sequence[ScoreRow], word: str) -> list[dict[str, object]]:
    return [
        {"field": statistic, "about": about, "chart": mandel(labels, runs, scores, statistic, word)}
        for statistic, about in MANDEL_STATISTICS.items()
        if any(score[statistic] is not None for score in scores)
    ]


def _biases(runs: list[PublicRunRow], scores: Sequence[ScoreRow], by_verdict: bool) -> list[dict[str, object]]:
    scored = [score for score in scores if score["bias"] is not None]
    labels = list(dict.fromkeys(score["lab"] for score in scored))
    by_run = defaultdict(list)
    for score in scored:
        by_run[score["run"]].append(score)
    return [
        {"run": run, "scores": own, "chart": bias_by_lab(run, own, labels, by_verdict=by_verdict)}
        for run in runs
        if (own := by_run[run["run"]])
    ]
