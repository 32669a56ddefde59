"""A lab's page for a round, its template and its receipts."""

from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from ptportal.core.downloads import table_download
from ptportal.schemes.models import Participation
from ptportal.submissions.models import Submission
from ptportal.submissions.reading import WITHDRAWN
from ptportal.submissions.tables import stored_results, template
from ptportal.web.access import Request, get_participation
from ptportal.web.participant.standing import standings
from ptportal.web.participant.understood import understood


def participation_page(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    round, may_edit = entry.round, request.user.may_edit
    versions = list(entry.submissions.select_related("created_by"))
    context = {
        "entry": entry,
        "standing": standings(request.user, Participation.objects.filter(pk=entry.pk))[0],
        "versions": versions,
        "runs": entry.runs(),
        "cases": entry.cases.select_related("run"),
        "has_reports": round.reports.exists(),
        "offers_query": may_edit and bool(versions) and not round.is_released,
        # Once the scores are released, only the organiser can still withdraw a lab's results.
        "offers_withdrawal": not round.is_locked if may_edit else not round.is_released,
    }
    return render(request, "participant/round.html", context)


def template_file(request: Request, slug: str, code: str, extension: str) -> HttpResponseBase:
    return table_download(f"{slug}-results", template(get_participation(request, slug, code).runs()), extension)


def _submission(request: Request, receipt: UUID) -> Submission:
    visible = Submission.objects.visible_to(request.user).select_related("participation__round", "participation__lab")
    return get_object_or_404(visible, receipt=receipt)


def receipt_page(request: Request, receipt: UUID) -> HttpResponse:
    submission = _submission(request, receipt)
    entry = submission.participation
    results = stored_results(entry.round, {submission.pk: entry.lab.acronym})
    previous = entry.submissions.filter(version__lt=submission.version).first()
    # A withdrawal can be made or undone later, so the page says how it stands today.
    findings = [finding for finding in submission.findings if finding["code"] != WITHDRAWN]
    context = {
        "entry": entry,
        "submission": submission,
        "newest": entry.submissions.first(),
        "understood": understood(entry, results, findings, previous),
    }
    return render(request, "participant/receipt.html", context)


def submission_file(request: Request, receipt: UUID) -> HttpResponseBase:
    return _submission(request, receipt).download()
