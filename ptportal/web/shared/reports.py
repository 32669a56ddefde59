"""A round's reports: drafting, issuing and amending them; downloading them; verifying a certificate."""

from dataclasses import dataclass

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.paginator import Paginator
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.core.limits import MAX_REASON, longest
from ptportal.core.models import Job
from ptportal.evaluations.blunders import counted_blunders
from ptportal.evaluations.services import concerns
from ptportal.evaluations.snapshots import newest_evaluation
from ptportal.reports import narrative, proofreading, services
from ptportal.reports.content import pending_changes
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.models import LabDocument, Order, Report, Status, download_draft
from ptportal.reports.printed import printed_next, rows_printed
from ptportal.schemes.models import Round
from ptportal.web.access import Request, get_round, posted_id, staff_page
from ptportal.web.rendering import errors_into, posted, posted_reason
from ptportal.web.seen import Seen

DOCUMENTS_PER_PAGE = 200
CODE_GROUP = 4  # characters between the hyphens of a certificate's code


class IssueForm(forms.Form):
    authoriser = forms.CharField(label="Authorised by", max_length=longest(Report, "authoriser"), required=False)
    authoriser_role = forms.CharField(label="Role", max_length=longest(Report, "authoriser_role"), required=False)
    reason = forms.CharField(
        label="Reason for the new revision", max_length=MAX_REASON, required=False, widget=forms.Textarea({"rows": 2})
    )


@dataclass(frozen=True)
class Issue:
    """A way to issue the report."""

    status: Status
    label: str
    obstacle: str  # empty if there is none


@dataclass(frozen=True)
class Preparation:
    """Where the organiser stands with the next report."""

    draft: Order | None
    jobs: list[Job]
    missing: list[str]  # what a final report still needs
    cautions: list[str]
    issues: list[Issue]


def reports_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    reports = list(
        Report.objects.visible_to(request.user).filter(round=round).defer("changes").select_related("replaces")
    )
    with_documents = reports[:1] if request.user.may_see_all else reports
    documents = (
        LabDocument.objects.visible_to(request.user)
        .filter(report__in=with_documents)
        .select_related("participation__lab", "report")
        .defer("report__changes")
        .order_by("-report", Lower("participation__lab__acronym"), "-kind")
    )
    page = Paginator(documents, DOCUMENTS_PER_PAGE).get_page(request.GET.get("page"))
    context: dict[str, object] = {"round": round, "tab": "reports", "reports": reports, "page": page}
    if request.user.may_see_all and not round.in_preparation:
        context["preparation"] = _preparation(round, reports[0] if reports else None)
    return render(request, "shared/reports.html", context)


def _preparation(round: Round, newest: Report | None) -> Preparation:
    drafts = round.report_orders.exclude(draft="").filter(
        created_at__gte=newest.issued_at if newest else round.created_at
    )
    return Preparation(
        draft=drafts.order_by("id").last(),
        jobs=services.jobs_of(round),
        missing=narrative.missing(round),
        cautions=proofreading.cautions(round),
        issues=_issues(round),
    )


def _issues(round: Round) -> list[Issue]:
    if round.amendment:
        labels = {Status.FINAL: "Authorise the amendment…"}
    else:
        labels = {Status.PROVISIONAL: "Issue as provisional…", Status.FINAL: "Authorise as final…"}
    return [Issue(status, label, services.why_not_issuable(round, status)) for status, label in labels.items()]


@staff_page(to_post=Permission.SEE_ALL)  # and then the one for that kind of report
def issue_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    status = Status.PROVISIONAL if request.GET.get("status") == Status.PROVISIONAL else Status.FINAL
    seen = Seen(
        request,
        lambda: printed_next(round),
        headline="What the report would print has changed since you opened this page, so nothing is issued.",
        advice="Review the changes. If you stand by them, issue the report again.",
    )
    previous, evaluation = round.reports.first(), newest_evaluation(round)
    form = IssueForm(posted(request), initial={"authoriser": request.user.name})
    if not previous or round.amendment:
        del form.fields["reason"]
    if status != Status.FINAL:
        del form.fields["authoriser"], form.fields["authoriser_role"]
    if form.is_valid():
        request.user.require(services.PERMISSION_FOR[status])
        with errors_into(form), seen.unchanged(*rows_printed(round)):
            return redirect("job", services.request_report(request.user, round, status, **form.cleaned_data).pk)
    manuscript = manuscript_of(round)
    written = manuscript.facts(round)  # which the page shows formatted
    texts = [(part.label, manuscript.read(part.key)) for part in manuscript.parts(round)]
    context = {
        "round": round,
        "tab": "reports",
        "form": form,
        "seen": seen,
        "printed": [(label, fact) for label, fact in seen.facts().items() if label not in written],
        "texts": [(label, manuscript.for_print(text, ())) for label, text in texts if text],
        "cautions": proofreading.cautions(round),
        "status": status,
        "evaluation": evaluation,
        "previous": previous,
        "obstacle": services.why_not_issuable(round, status),
        "changed": pending_changes(previous.evaluation, evaluation) if previous and evaluation else [],
        "concerns": concerns(evaluation, with_blunders=False)
        if evaluation and not hasattr(evaluation, "release")
        else [],
        "may_exclude": request.user.may_edit and evaluation is not None and not evaluation.is_outdated,
        "blunders": [blunder._asdict() for blunder in counted_blunders(evaluation)] if evaluation else [],
    }
    return render(request, "organiser/issue.html", context)


@staff_page(to_post=Permission.SEE_ALL)  # and then the one for that action
@require_POST
def report_action(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    if "amend" in request.POST:
        services.start_amendment(request.user.require(Permission.AUTHORISE), round, posted_reason(request))
        messages.success(
            request, "The round is unlocked. Make the changes, evaluate, and then authorise the amendment here."
        )
    elif "exclude" in request.POST:
        ticked = set(request.POST.getlist("blunder"))
        number = posted_id(request, "evaluation")
        services.exclude_blunders(request.user.require(Permission.EDIT), round, number, ticked, posted_reason(request))
        messages.success(request, "The results are excluded. Evaluate the round again, or draft its report.")
    elif "drop" in request.POST:
        services.drop_amendment(request.user.require(Permission.AUTHORISE), round)
    else:
        request.user.require(services.PERMISSION_FOR[Status.DRAFT])
        return redirect("job", services.request_report(request.user, round, Status.DRAFT).pk)
    return redirect("reports", slug)


@staff_page(to_post=Permission.EDIT)
def draft_file(request: Request, slug: str, annex: bool = False) -> HttpResponseBase:
    return download_draft(get_round(request, slug), annex=annex)


def report_file(request: Request, slug: str, revision: int) -> HttpResponseBase:
    return get_object_or_404(Report.objects.visible_to(request.user), round__slug=slug, revision=revision).download()


def annex_file(request: Request, slug: str, revision: int) -> HttpResponseBase:
    reports = Report.objects.visible_to(request.user)
    return get_object_or_404(reports, round__slug=slug, revision=revision).download_annex()


def document_file(request: Request, slug: str, revision: int, code: str, kind: str) -> HttpResponseBase:
    documents = LabDocument.objects.visible_to(request.user).filter(report__round__slug=slug, report__revision=revision)
    return get_object_or_404(documents, participation__code=code, kind=kind).download()


@login_not_required
def verify_page(request: HttpRequest) -> HttpResponse:
    """Open to anyone, who must know the code: it has 79 bits. It tells of participation, never of scores."""
    typed = request.GET.get("code", "")
    letters = "".join(filter(str.isalnum, typed.upper()))[: longest(LabDocument, "code")]
    code = "-".join(letters[start : start + CODE_GROUP] for start in range(0, len(letters), CODE_GROUP))
    certificate = LabDocument.objects.select_related("report").filter(code=code).first()
    context: dict[str, object] = {"typed": typed, "certificate": certificate}
    if certificate:
        newest = certificate.report.round.reports.defer("changes").first()
        own = LabDocument.objects.filter(report=newest, participation=certificate.participation_id, kind="certificate")
        context |= {"newest": newest, "stands": own.exists()}
    return render(request, "shared/verify.html", context)
