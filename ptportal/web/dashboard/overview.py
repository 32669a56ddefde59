"""The whole round at a glance, and its lists."""

from collections import Counter, defaultdict
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case, Kind
from ptportal.charts.scores import verdict_bars
from ptportal.evaluations.scoreboard import Scoreboard, lab_status
from ptportal.quantities.names import formula
from ptportal.web.access import Request, get_board, staff_page
from ptportal.web.dashboard.common import frame, linked, page_of_labs
from scoring.limits import QUESTIONABLE, UNSATISFACTORY

POOR = (QUESTIONABLE, UNSATISFACTORY)
ROWS_PER_PAGE = 200


def overview(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    page = page_of_labs(request, board)
    by_measurand = [board.tally("measurand", verdict) for verdict in ("score_verdict", "en_verdict")]
    by_lab = [board.tally("code", verdict, code__in=list(page)) for verdict in ("score_verdict", "en_verdict")]
    labs: list[dict[str, Any]] = [
        _counts(board.labels[code], code, by_lab) | {"own": code in board.own} for code in page
    ]
    measurands = [_counts(formula(name), name, by_measurand) for name in board.measurands]
    totals = [{"": sum(tally.values(), Counter[str | None]())} for tally in by_measurand]
    context = {
        "page": page,
        "labs": labs,
        "by_measurand": measurands,
        "total": _counts("", "", totals),
        "lab_count": len(board.codes),
        "lab_chart": verdict_bars([row["name"] for row in labs], [row["z"] for row in labs]),
        "measurand_chart": verdict_bars([row["name"] for row in measurands], [row["z"] for row in measurands]),
        "repeats": _repeats(board, list(page)),
        "absent": _absent(board),
        "unscored": [run for run in board.runs if run["not_scored_reason"]],
    }
    return render(request, "dashboard/overview.html", frame(request, board, "overview") | context)


def _counts(name: str, key: str, tallies: list[dict[str, Counter[str | None]]]) -> dict[str, Any]:
    z, en = (tally[key] for tally in tallies)
    return {
        "name": name,
        "key": key,
        "z": z,
        "en": en,
        "z_count": z.total() - z[None],
        "en_count": en.total() - en[None],
    }


def _absent(board: Scoreboard) -> dict[str, list[str]]:
    """The labs that are late, missing or withdrawn."""
    found = defaultdict(list)
    for lab in board.evaluation.labs:
        status, label = lab_status(lab, board.measurands), board.labels[lab["code"]]
        found[status].append(label)
        if lab["withdrawn"] and status != "withdrawn":
            found["withdrawn"].append(f"{label} ({', '.join(map(formula, lab['withdrawn']))})")
    return {status: sorted(labels) for status, labels in found.items() if status != "submitted"}


def _repeats(board: Scoreboard, codes: list[str]) -> list[dict[str, Any]]:
    return [repeat for repeat in board.repeats if repeat["code"] in codes]


def not_satisfactory(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    field = "en" if request.GET.get("score") == "en" else "score"
    codes = {code: place for place, code in enumerate(board.codes)}
    poor = board.evaluation.scores.filter(**{f"{field}_verdict__in": POOR}).values_list("code", "position")
    positions = [position for _, position in sorted(poor, key=lambda row: codes[row[0]])]
    page = Paginator(positions, ROWS_PER_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "field": field, "scores": linked(board, board.scores(position__in=list(page)))}
    return render(request, "dashboard/not_satisfactory.html", frame(request, board, "poor") | context)


@staff_page(to_post=Permission.EDIT)
def findings(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    page = Paginator(board.evaluation.findings.all(), ROWS_PER_PAGE).get_page(request.GET.get("page"))
    codes = {lab["acronym"]: lab["code"] for lab in board.evaluation.labs}
    cases = Case.objects.filter(participation__round=board.evaluation.round, kind=Kind.QUERY).order_by("id")
    queries = {
        (c.participation.code, c.run.measurand, c.run.run): c for c in cases.select_related("participation", "run")
    }
    rows = [(f, codes.get(f.lab), queries.get((codes.get(f.lab, ""), f.measurand, f.run))) for f in page]
    return render(request, "dashboard/findings.html", frame(request, board, "findings") | {"page": page, "rows": rows})
