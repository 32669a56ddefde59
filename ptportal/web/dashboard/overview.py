"""The whole round at a glance, and its lists."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from urllib.parse import quote

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from ptportal.charts.scores import verdict_bars
from ptportal.evaluations.scoreboard import Scoreboard, lab_status
from ptportal.evaluations.veil import WITHHELD_SENTENCE
from ptportal.quantities.names import formula
from ptportal.reports.repeat_remarks import repeat_remarks
from ptportal.web.access import Request, get_board
from ptportal.web.dashboard.answers import panel
from ptportal.web.dashboard.common import (
    POOR,
    Verdicts,
    evaluation_url,
    frame,
    is_round_of_samples,
    lab_url,
    linked,
    page_of_labs,
    uses_of,
)
from ptportal.web.dashboard.comparison import is_comparison, points_page
from ptportal.web.dashboard.matrix import VERDICT_FILTERS, sample_matrix
from ptportal.web.dashboard.statistics import statistics_lines
from scoring.rows import run_key, takes_answers

RESULTS_PER_PAGE = 50
REPEATS_SHOWN = 60  # by follow_up.html


@dataclass(frozen=True)
class VerdictsRow:
    """Of a lab or a measurand."""

    name: str
    url: str  # of its own page; empty if the user may not see that
    verdicts: Verdicts
    en: Verdicts


@dataclass(frozen=True)
class Failure:
    """A lab that is below a pass mark."""

    label: str
    url: str
    whole_round: bool
    measurands: list[str]


def overview(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    context = frame(request, board, "overview") | {
        "uses": uses_of(board),
        "total": Verdicts(sum(board.tally("measurand").values(), Counter())),
        "absent": _absent(board),
        "unscored": [
            board.run_by_key[run_key(run)]
            for run in board.evaluation.runs
            if run["not_scored_reason"] and run_key(run) not in board.informational
        ],
        "withheld": _withheld(board),
    }
    if len(board.measurands) == 1 and board.runs and not board.has_numbers:
        context |= panel(request, board, board.runs) | _of_labs(board, board.codes)
        return render(request, "dashboard/one_panel.html", context)
    if is_comparison(board):
        return points_page(request, board, context | _of_labs(board, list(page_of_labs(request, board))))
    if is_round_of_samples(board):
        return render(request, "dashboard/samples.html", context | _of_samples(request, board))
    return render(request, "dashboard/overview.html", context | _of_levels(request, board))


def _of_samples(request: Request, board: Scoreboard) -> dict[str, object]:
    matrix = sample_matrix(board, request.GET)
    runs = [board.run_by_key[name, matrix.choice.sample] for name in matrix.analytes]
    return {
        "matrix": matrix,
        "page": matrix.labs,
        "verdict_filters": VERDICT_FILTERS,
        "lines": statistics_lines(board, [run for run in runs if not takes_answers(run)]),
        "answer_lines": statistics_lines(board, filter(takes_answers, runs)),
        "has_sigma_pt": any(run["sigma_pt"] for run in runs),
        "has_limits": any(run["rules"].get("judge_by") == "limit" for run in runs),
        **_of_labs(board, list(matrix.labs)),
    }


def _of_levels(request: Request, board: Scoreboard) -> dict[str, object]:
    page = page_of_labs(request, board)
    codes = list(page)
    by_lab, en_by_lab = board.tally("code"), board.tally("code", "en_verdict", code__in=codes)
    by_measurand, en_by_measurand = board.tally("measurand"), board.tally("measurand", "en_verdict")
    labs = [
        VerdictsRow(board.labels[code], lab_url(board, code), Verdicts(by_lab[code]), Verdicts(en_by_lab[code]))
        for code in codes
    ]
    measurand_page = f"{evaluation_url(board)}measurand/?name="
    measurands = [
        VerdictsRow(
            formula(name),
            measurand_page + quote(name, safe=""),
            Verdicts(by_measurand[name]),
            Verdicts(en_by_measurand[name]),
        )
        for name in board.measurands
    ]
    return {
        "page": page,
        "labs": labs,
        "by_measurand": measurands,
        "total_en": Verdicts(sum(en_by_measurand.values(), Counter())),
        "lab_chart": verdict_bars([row.name for row in labs], [by_lab[code] for code in codes]),
        "measurand_chart": verdict_bars(
            [row.name for row in measurands], [by_measurand[name] for name in board.measurands]
        ),
        **_of_labs(board, codes),
    }


def _of_labs(board: Scoreboard, codes: list[str]) -> dict[str, object]:
    """For the provider: which of these labs must repeat, and which are below a pass mark."""
    if not board.sees_all:
        return {}
    repeats = [repeat for repeat in board.repeats if repeat["code"] in codes]
    context: dict[str, object] = {"repeats": repeats, "remarks": repeat_remarks(board, repeats[:REPEATS_SHOWN])}
    if any(run["rules"].get("pass_mark") is not None for run in board.evaluation.runs):
        context |= {"has_pass_marks": True, "failures": _failures(board, codes)}
    return context


def _failures(board: Scoreboard, codes: list[str]) -> list[Failure]:
    failed = defaultdict(list)
    for summary in board.summaries(code__in=codes, passed=False):
        failed[summary["code"]].append(summary["measurand"])
    return [
        Failure(board.labels[code], lab_url(board, code), None in names, [name for name in names if name])
        for code, names in failed.items()
    ]


def _withheld(board: Scoreboard) -> str:
    if board.sees_all or not board.veiled:
        return ""
    names = [formula(name) for name in board.measurands if name in board.veiled]
    return f"{', '.join(names)}: {WITHHELD_SENTENCE}"


def _absent(board: Scoreboard) -> dict[str, list[str]]:
    """The labs that are late, missing or withdrawn."""
    found = defaultdict(list)
    for lab in board.evaluation.labs:
        status, label = lab_status(lab, board.measurands), board.labels[lab["code"]]
        found[status].append(label)
        if lab["withdrawn"] and status != "withdrawn":
            found["withdrawn"].append(f"{label} ({', '.join(map(formula, lab['withdrawn']))})")
    return {status: sorted(labels) for status, labels in found.items() if status != "submitted"}


def not_satisfactory(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    by_en = request.GET.get("score") == "en"
    place_of_lab = {code: place for place, code in enumerate(board.codes)}
    poor = board.select(en_verdict__in=POOR) if by_en else board.select(verdict__in=POOR)
    ordered = sorted(
        (place_of_lab[code], position) for code, position in poor.order_by().values_list("code", "position")
    )
    page = Paginator([position for _, position in ordered], RESULTS_PER_PAGE).get_page(request.GET.get("page"))
    scores = linked(board, board.scores(position__in=list(page)))
    context = {
        "page": page,
        "by_en": by_en,
        "uses": uses_of(board),
        "scores": scores,
        "has_groups": any(score["group"] for score in scores),
        "withheld": _withheld(board),
    }
    return render(request, "dashboard/not_satisfactory.html", frame(request, board, "poor") | context)
