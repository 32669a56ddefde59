"""An evaluation's findings, with alike notes folded into one line. The database folds them: there may be 60,000."""

from collections import defaultdict
from dataclasses import dataclass

from django.core.paginator import Paginator
from django.db.models import Case as Choice
from django.db.models import Count, F, Max, Min, Q, QuerySet, TextField, Value, When
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case, Kind
from ptportal.evaluations.models import Evaluation, Finding
from ptportal.web.access import Request, get_board, staff_page
from ptportal.web.dashboard.common import frame
from scoring.findings import BLUNDER, NOTE
from scoring.folding import FEWEST_TO_FOLD, IN_GENERAL, extent

ROWS_PER_PAGE = 200
MOST_FOLDED = 50  # lines; the notes of rarer kinds are listed one by one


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
class FindingLine:
    finding: Finding
    query: Case | None  # the newest on that result
    new_query_url: str  # empty if the lab cannot be queried about it
    query_all_url: str  # on the first line of a lab that has several results to be queried
    to_query: int  # how many those are


@staff_page(to_post=Permission.EDIT)
def findings(request: Request, slug: str, number: int) -> HttpResponse:
    """`?like=` has the id of a folded note, and lists all that are folded with it."""
    board = get_board(request, slug, number)
    every = board.evaluation.findings.all()
    folded = _folded(every)
    opened = next((each for each in folded if str(each.first_id) == request.GET.get("like")), None)
    listed = every.filter(_members([opened])) if opened else every.exclude(_members(folded))
    paginator = Paginator(listed, ROWS_PER_PAGE)
    page = paginator.get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": _lines(board.evaluation, list(page)),
        "folded": folded,
        "opened": opened,
        "total": paginator.count + sum(each.count for each in folded if each is not opened),
    }
    return render(request, "dashboard/findings.html", frame(request, board, "findings") | context)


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


def _lines(evaluation: Evaluation, findings: list[Finding]) -> list[FindingLine]:
    round = evaluation.round
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    queries = _queries(evaluation)
    unqueried = defaultdict(set)
    blunders = evaluation.findings.filter(severity=BLUNDER, lab__in={finding.lab for finding in findings})
    for lab, measurand, run in blunders.values_list("lab", "measurand", "run"):
        if (codes.get(lab), measurand, run) not in queries:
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
        lines.append(FindingLine(finding, query, url, url_for_all, to_query))
    return lines


def _queries(evaluation: Evaluation) -> dict[tuple[str | None, str, str], Case]:
    """The newest query on each result, by the lab's code, the measurand and the run."""
    cases = Case.objects.filter(participation__round=evaluation.round, kind=Kind.QUERY).select_related("participation")
    runs = {pk: (measurand, run) for pk, measurand, run in evaluation.round.runs.values_list("pk", "measurand", "run")}
    return {(case.participation.code, *runs[pk]): case for case in cases.order_by("id") for pk in case.run_ids}
