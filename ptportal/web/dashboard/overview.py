"""The whole round at a glance, and its lists."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from urllib.parse import quote

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case, Kind
from ptportal.charts.scores import verdict_bars
from ptportal.evaluations.models import Finding
from ptportal.evaluations.scoreboard import Scoreboard, lab_status
from ptportal.quantities.names import formula
from ptportal.web.access import Request, get_board, staff_page
from ptportal.web.dashboard.common import Tally, frame, linked, page_of_labs
from scoring.limits import QUESTIONABLE, UNSATISFACTORY

POOR = (QUESTIONABLE, UNSATISFACTORY)
SCORE_NAMES = {"score": "z or z′", "en": "En"}
ROWS_PER_PAGE = 200


@dataclass(frozen=True)
class VerdictsRow:
    """Of a lab or a measurand."""

    name: str
    url: str  # of its own page; empty if the user may not see that
    tally: Tally


@dataclass(frozen=True)
class FindingLine:
    finding: Finding
    query: Case | None  # the newest on that result
    new_query_url: str  # empty if the lab cannot be queried about it


def overview(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    page = page_of_labs(request, board)
    codes = list(page)
    labs, measurands = _by_lab(board, codes), _by_measurand(board)
    total = Tally(
        z=sum((row.tally.z for row in measurands), Counter()),
        en=sum((row.tally.en for row in measurands), Counter()),
    )
    context = {
        "page": page,
        "labs": labs,
        "by_measurand": measurands,
        "total": total,
        "lab_count": len(board.codes),
        "lab_chart": verdict_bars([row.name for row in labs], [row.tally.z for row in labs]),
        "measurand_chart": verdict_bars([row.name for row in measurands], [row.tally.z for row in measurands]),
        "repeats": [repeat for repeat in board.repeats if repeat["code"] in codes],
        "absent": _absent(board),
        "unscored": [run for run in board.runs if run["not_scored_reason"]],
    }
    return render(request, "dashboard/overview.html", frame(request, board, "overview") | context)


def _by_lab(board: Scoreboard, codes: list[str]) -> list[VerdictsRow]:
    z = board.tally("code", "score_verdict", code__in=codes)
    en = board.tally("code", "en_verdict", code__in=codes)
    rows = []
    for code in codes:
        url = ""
        if code in board.own:
            url = reverse("lab_scores", args=[board.evaluation.round.slug, board.evaluation.number, code])
        rows.append(VerdictsRow(board.labels[code], url, Tally(z[code], en[code])))
    return rows


def _by_measurand(board: Scoreboard) -> list[VerdictsRow]:
    z = board.tally("measurand", "score_verdict")
    en = board.tally("measurand", "en_verdict")
    page = reverse("measurand", args=[board.evaluation.round.slug, board.evaluation.number])
    return [
        VerdictsRow(formula(name), f"{page}?name={quote(name, safe='')}", Tally(z[name], en[name]))
        for name in board.measurands
    ]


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
    field = "en" if request.GET.get("score") == "en" else "score"
    place_of_lab = {code: place for place, code in enumerate(board.codes)}
    poor = board.evaluation.scores.filter(**{f"{field}_verdict__in": POOR}).values("code", "position")
    positions = [row["position"] for row in sorted(poor, key=lambda row: place_of_lab[row["code"]])]
    page = Paginator(positions, ROWS_PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "field": field,
        "score_name": SCORE_NAMES[field],
        "scores": linked(board, board.scores(position__in=list(page))),
    }
    return render(request, "dashboard/not_satisfactory.html", frame(request, board, "poor") | context)


@staff_page(to_post=Permission.EDIT)
def findings(request: Request, slug: str, number: int) -> HttpResponse:
    board = get_board(request, slug, number)
    page = Paginator(board.evaluation.findings.all(), ROWS_PER_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "rows": _finding_lines(board, list(page))}
    return render(request, "dashboard/findings.html", frame(request, board, "findings") | context)


def _finding_lines(board: Scoreboard, findings: list[Finding]) -> list[FindingLine]:
    round = board.evaluation.round
    codes = {lab["acronym"]: lab["code"] for lab in board.evaluation.labs}
    cases = Case.objects.filter(participation__round=round, kind=Kind.QUERY).select_related("participation", "run")
    queries = {(case.participation.code, case.run.measurand, case.run.run): case for case in cases.order_by("id")}
    lines = []
    for finding in findings:
        code = codes.get(finding.lab or "", "")
        is_about_a_result = bool(code) and finding.code != "missing_run"
        url = ""
        if is_about_a_result and not round.is_released:
            about = {"kind": Kind.QUERY, "measurand": finding.measurand, "run": finding.run}
            url = reverse("case_new", args=[round.slug, code], query=about)
        lines.append(FindingLine(finding, queries.get((code, finding.measurand, finding.run)), url))
    return lines
