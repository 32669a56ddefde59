"""A lab's page for a round, its template and its receipts."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import XLSX, as_download, table_download
from ptportal.core.limits import MAX_REASON
from ptportal.pipeline.asked import entries_allowed
from ptportal.pipeline.means import is_timed
from ptportal.schemes.models import Participation
from ptportal.submissions.arrivals import record_arrival
from ptportal.submissions.models import Submission
from ptportal.submissions.reading import WITHDRAWN
from ptportal.submissions.tables import stored_results, template
from ptportal.submissions.workbook import results_form
from ptportal.tables.export.form import write_form
from ptportal.web.access import Request, get_participation, staff_page
from ptportal.web.participant.standing import standings
from ptportal.web.participant.understood import understood
from ptportal.web.rendering import InstantField, errors_into, posted


def participation_page(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    round, may_edit = entry.round, request.user.may_edit
    runs = entry.runs()
    versions = list(entry.submissions.select_related("created_by", "arrival"))
    context = {
        "entry": entry,
        "standing": standings(request.user, Participation.objects.filter(pk=entry.pk))[0],
        "versions": versions,
        "runs": runs,
        "takes_logger_files": any(is_timed(run.row()) for run in runs),
        "cases": entry.cases.select_related("run"),
        "has_reports": round.reports.exists(),
        "offers_query": may_edit and bool(versions) and not round.is_released,
        # Once the scores are released, only the organiser can still withdraw a lab's results.
        "offers_withdrawal": not round.is_locked if may_edit else not round.is_released,
    }
    return render(request, "participant/round.html", context)


def template_file(request: Request, slug: str, code: str, extension: str) -> HttpResponseBase:
    entry = get_participation(request, slug, code)
    if extension == "xlsx":
        return as_download(write_form(results_form(entry)), f"{slug}-results.xlsx", XLSX)
    table = template(entry.runs(), several_entries=entries_allowed(entry.round.plan) is not None)
    return table_download(f"{slug}-results", table, extension)


def _submission(request: Request, receipt: UUID) -> Submission:
    visible = Submission.objects.visible_to(request.user).select_related("participation__round", "participation__lab")
    return get_object_or_404(visible, receipt=receipt)


def _entered_past_deadline(submission: Submission) -> bool:
    deadline = submission.participation.deadline
    return submission.is_late or (deadline is not None and submission.created_at > deadline)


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
        "offers_arrival": request.user.may_edit and not entry.round.is_locked and _entered_past_deadline(submission),
        "understood": understood(entry, results, findings, previous),
    }
    return render(request, "participant/receipt.html", context)


class ArrivalForm(forms.Form):
    arrived_at = InstantField(label="Arrived")
    reason = forms.CharField(
        label="How this is known",
        max_length=MAX_REASON,
        help_text="Such as a postmark or an email. For the audit trail.",
    )


@staff_page(to_post=Permission.EDIT)
def arrival_page(request: Request, receipt: UUID) -> HttpResponse:
    submission = _submission(request, receipt)
    form = ArrivalForm(posted(request), initial={"arrived_at": submission.arrived_at})
    if form.is_valid():
        with errors_into(form):
            record_arrival(request.user, submission, form.cleaned_data["arrived_at"], form.cleaned_data["reason"])
            outcome = "late" if submission.is_late else "in time"
            messages.success(request, f"The time of arrival is recorded. These results count as {outcome}.")
            return redirect("receipt", receipt)
    context = {"entry": submission.participation, "submission": submission, "form": form}
    return render(request, "participant/arrival.html", context)


def submission_file(request: Request, receipt: UUID) -> HttpResponseBase:
    return _submission(request, receipt).download()
