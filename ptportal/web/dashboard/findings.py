"""An evaluation's findings, with alike notes folded into one line. The database folds them: there may be 60,000."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Case as Choice
from django.db.models import Count, F, Max, Min, Q, QuerySet, TextField, Value, When
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case, Kind
from ptportal.evaluations.models import Evaluation, Finding
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_label
from ptportal.web.access import Request, get_board, staff_page
from ptportal.web.dashboard.common import frame
from scoring.finding_sentences import swapped_with
from scoring.findings import BLUNDER, NOTE
from scoring.folding import FEWEST_TO_FOLD, IN_GENERAL, extent

ROWS_PER_PAGE = 200
MOST_FOLDED = 50  # lines; the notes of rarer kinds are listed one by one

Place = tuple[str | None, str, str]  # a lab, a measurand and a run


@dataclass(frozen=True)
class FoldedNotes:
    first_id: int
    code: str
    message: str
    count: int
    labs: int

    @property
    def extent(self) -> str:
        return extent(self.count, self.labs)


@dataclass(frozen=True)
class Digest:
    folded: list[FoldedNotes]
    unfolded: list[int]  # the ids of all other findings, blunders first
    blunders: set[Place]


@dataclass(frozen=True)
class FindingLine:
    finding: Finding
    message: str
    query: Case | None  # the newest on that result
    new_query_url: str  # empty if the lab cannot be queried about it
    query_all_url: str  # on the first line of a lab that has several results to be queried
    to_query: int  # how many those are


@staff_page(to_post=Permission.EDIT)
def findings(request: Request, slug: str, number: int) -> HttpResponse:
    """`?like=` has the id of a folded note, and lists all that are folded with it."""
    board = get_board(request, slug, number)
    evaluation = board.evaluation
    digest = _digest(evaluation.pk, evaluation.created_at)
    opened = next((each for each in digest.folded if str(each.first_id) == request.GET.get("like")), None)
    ids: Sequence[int] | QuerySet[Finding, int] = digest.unfolded
    if opened:
        ids = evaluation.findings.filter(_members([opened])).values_list("pk", flat=True)
    page = Paginator(ids, ROWS_PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": _lines(evaluation, list(Finding.objects.filter(pk__in=list(page))), digest.blunders),
        "folded": digest.folded,
        "opened": opened,
        "total": len(digest.unfolded) + sum(each.count for each in digest.folded),
    }
    return render(request, "dashboard/findings.html", frame(request, board, "findings") | context)


@lru_cache(maxsize=4)
def _digest(evaluation_id: int, created_at: datetime) -> Digest:
    """An evaluation never changes, so this is kept. Its time tells it from one that has the same id after a restore."""
    every = Finding.objects.filter(evaluation=evaluation_id)
    folded = _folded(every)
    return Digest(
        folded,
        unfolded=list(every.exclude(_members(folded)).values_list("pk", flat=True)),
        blunders=set(every.filter(severity=BLUNDER).values_list("lab", "measurand", "run")),
    )


def _folded(findings: QuerySet[Finding]) -> list[FoldedNotes]:
    """As `scoring.folding.fold` would, the commonest first."""
    kind = Choice(When(code__in=IN_GENERAL, then=Value("")), default=F("message"), output_field=TextField())
    groups = (
        findings.filter(severity=NOTE)
        .values("code", kind=kind)
        .annotate(count=Count("id"), labs=Count("lab", distinct=True), first_id=Min("id"))
        .annotate(one=Min("message"), other=Max("message"))
        .filter(count__gte=FEWEST_TO_FOLD)
        .order_by("-count", "first_id")
    )
    folded = []
    for group in groups[:MOST_FOLDED]:
        message = group["one"] if group["one"] == group["other"] else IN_GENERAL[group["code"]]
        folded.append(FoldedNotes(group["first_id"], group["code"], message, group["count"], group["labs"]))
    return folded


def _members(folded: list[FoldedNotes]) -> Q:
    by_code = Q(code__in=[each.code for each in folded if each.code in IN_GENERAL])
    by_message = Q(message__in=[each.message for each in folded if each.code not in IN_GENERAL])
    return Q(severity=NOTE) & (by_code | by_message)


def _lines(evaluation: Evaluation, findings: list[Finding], blunders: set[Place]) -> list[FindingLine]:
    round = evaluation.round
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    queries = _queries(evaluation)
    unqueried = defaultdict(set)
    for lab, measurand, run in blunders:
        if (codes.get(lab or ""), measurand, run) not in queries:
            unqueried[lab].add((measurand, run))

    lines = []
    for finding in findings:
        code = codes.get(finding.lab or "", "")
        query = queries.get((code, finding.measurand, finding.run))
        url, url_for_all, to_query = "", "", 0
        if code and finding.code != "missing_run" and not round.is_released and not query:
            about = {"kind": Kind.QUERY, "measurand": finding.measurand, "run": finding.run}
            url = reverse("case_new", args=[round.slug, code], query=about)
            if finding.severity == BLUNDER:
                to_query = len(unqueried.pop(finding.lab, ()))
            if to_query > 1:
                about = {"kind": Kind.QUERY, "blunders": str(evaluation.number)}
                url_for_all = reverse("case_new", args=[round.slug, code], query=about)
        lines.append(FindingLine(finding, _message(finding, round.run_word), query, url, url_for_all, to_query))
    return lines


def _message(finding: Finding, word: str) -> str:
    """A swap names another run, which is said here in the scheme's word."""
    numbers: Mapping[str, Any] = finding.numbers or {}
    if "other_run" not in numbers or "entry" in numbers:
        return finding.message
    other = run_label(formula(numbers["other_measurand"]), numbers["other_run"], word)
    return swapped_with(numbers["result"], numbers["unit"], other)


def _queries(evaluation: Evaluation) -> dict[Place, Case]:
    """The newest query on each result, by the lab's code, the measurand and the run."""
    cases = Case.objects.filter(participation__round=evaluation.round, kind=Kind.QUERY).select_related("participation")
    runs = {pk: (measurand, run) for pk, measurand, run in evaluation.round.runs.values_list("pk", "measurand", "run")}
    return {(case.participation.code, *runs[pk]): case for case in cases.order_by("id") for pk in case.run_ids}
