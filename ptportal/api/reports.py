from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from ptportal.accounts.permissions import Permission
from ptportal.api.access import PortalView
from ptportal.api.evaluations import JobSerializer, accepted
from ptportal.api.filters import LabFilter, TextFilter
from ptportal.core.downloads import XLSX
from ptportal.core.limits import MAX_REASON, MAX_REPORT_SECTION, longest
from ptportal.core.revisions import lock
from ptportal.reports import services
from ptportal.reports.models import LabDocument, Report, Status, download_draft
from ptportal.reports.narrative import SECTIONS, save_narrative, sections_of
from ptportal.reports.printed import printed_next, rows_printed


class ReportSerializer(serializers.ModelSerializer):
    pdf = serializers.SerializerMethodField()
    evaluation = serializers.IntegerField(source="evaluation.number")
    replaces = serializers.CharField(source="replaces.number", allow_null=True)
    annex = serializers.SerializerMethodField(
        help_text="The workbook with all results. Null unless the round is large."
    )

    class Meta:
        model = Report
        fields = [
            *("number", "revision", "status", "issued_at", "evaluation", "replaces", "reason"),
            *("authoriser", "authoriser_role", "sha256", "pdf", "annex", "annex_sha256"),
        ]

    def get_annex(self, report: Report) -> str | None:
        if not report.annex:
            return None
        return reverse(
            "api:report_annex", [self.context["view"].kwargs["slug"], report.revision], request=self.context["request"]
        )

    def get_pdf(self, report: Report) -> str:
        return reverse(
            "api:report_file", [self.context["view"].kwargs["slug"], report.revision], request=self.context["request"]
        )


class NewReport(serializers.Serializer):
    status = serializers.ChoiceField(Status.choices)
    authoriser = serializers.CharField(default="", allow_blank=True, max_length=longest(Report, "authoriser"))
    authoriser_role = serializers.CharField(default="", allow_blank=True, max_length=longest(Report, "authoriser_role"))
    reason = serializers.CharField(
        default="", allow_blank=True, max_length=MAX_REASON, help_text="For replacing an earlier revision."
    )
    evaluation = serializers.IntegerField(
        required=False, min_value=1, help_text="The number of the one that you reviewed. A 409 if it is not the newest."
    )


class NarrativeSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            key: serializers.CharField(allow_blank=True, max_length=MAX_REPORT_SECTION, help_text=hint)
            for key, (_, hint) in SECTIONS.items()
        }


class AmendmentSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=MAX_REASON)


class DocumentSerializer(serializers.ModelSerializer):
    lab = serializers.CharField(source="participation.lab.acronym")
    report = serializers.CharField(source="report.number")
    pdf = serializers.SerializerMethodField()

    class Meta:
        model = LabDocument
        fields = ["report", "lab", "kind", "code", "sha256", "pdf"]

    def get_pdf(self, document: LabDocument) -> str:
        return reverse(
            "api:document_file", [self.context["view"].kwargs["slug"], document.pk], request=self.context["request"]
        )


class ReportFilters(FilterSet):
    status = TextFilter()


class DocumentFilters(FilterSet):
    lab = LabFilter("participation__lab__acronym", "participation__code")
    kind = TextFilter()


PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}
WORKBOOK = {(200, XLSX): OpenApiTypes.BINARY}


@extend_schema(tags=["reports"])
class ReportView(PortalView):
    def documents(self) -> QuerySet[LabDocument]:
        documents = LabDocument.objects.visible_to(self.user).filter(report__round=self.round)
        return documents.select_related("report", "participation__lab").defer("report__changes")


class ReportList(ReportView):
    changed_at = ("issued_at",)
    filterset_class = ReportFilters
    has_etag = True

    def state(self) -> object:
        if self.user.may_see_all:
            return printed_next(self.round)
        return list(self.round.reports.visible_to(self.user).values_list("number", flat=True))

    def lock(self) -> None:
        for row in rows_printed(self.round):
            lock(row)

    @extend_schema(responses=ReportSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The issued revisions, newest first. An organiser's ETag stands for all that the next report would print."""
        return self.paged(
            self.round.reports.visible_to(self.user).select_related("evaluation", "replaces"), ReportSerializer
        )

    @extend_schema(request=NewReport, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Builds a draft; or issues a provisional or final report, which releases the scores."""
        self.user.require(Permission.SEE_ALL)
        given = self.body(NewReport)
        status = Status(given.pop("status"))
        actor = self.user.require(services.PERMISSION_FOR[status])
        return accepted(request, services.request_report(actor, self.round, status, **given))


class ReportFile(ReportView):
    @extend_schema(responses=PDF)
    def get(self, request: Request, slug: str, revision: int) -> FileResponse:
        """The report as PDF/A."""
        return get_object_or_404(self.round.reports.visible_to(self.user), revision=revision).download()


class ReportAnnex(ReportView):
    @extend_schema(responses=WORKBOOK)
    def get(self, request: Request, slug: str, revision: int) -> FileResponse:
        """The complete results of a large round's report. A 404 if the PDF has them all."""
        return get_object_or_404(self.round.reports.visible_to(self.user), revision=revision).download_annex()


class DraftAnnex(ReportView):
    staff_only = True

    @extend_schema(responses=WORKBOOK)
    def get(self, request: Request, slug: str) -> FileResponse:
        """The complete results of the last draft, if the round is large."""
        return download_draft(self.round, annex=True)


class DraftFile(ReportView):
    staff_only = True

    @extend_schema(responses=PDF)
    def get(self, request: Request, slug: str) -> FileResponse:
        """The last draft."""
        return download_draft(self.round)


class NarrativeView(ReportView):
    staff_only = True
    has_etag = True

    @extend_schema(responses=NarrativeSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The standard parts of the report, as they were typed. `text/` has all parts, with formatting."""
        return Response(sections_of(self.round))

    @extend_schema(request=NarrativeSerializer, responses=NarrativeSerializer)
    def patch(self, request: Request, slug: str) -> Response:
        """Writes some of them as plain text, which prints as it is typed."""
        save_narrative(self.user, self.round, self.body(NarrativeSerializer, partial=True))
        return Response(sections_of(self.round))


class Amendment(ReportView):
    to_write = Permission.AUTHORISE
    staff_only = True
    has_etag = True

    @extend_schema(request=AmendmentSerializer, responses={201: AmendmentSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Unlocks a final round. The next final report is its amendment."""
        services.start_amendment(self.user, self.round, self.body(AmendmentSerializer)["reason"])
        return Response({"reason": self.round.amendment}, status=201)

    @extend_schema(responses=AmendmentSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The reason for the amendment under way; empty if there is none."""
        return Response({"reason": self.round.amendment})

    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str) -> Response:
        """Locks the round again, unless something that an evaluation rests on was edited."""
        services.drop_amendment(self.user, self.round)
        return Response(status=204)


class DocumentList(ReportView):
    changed_at = ("report__issued_at",)
    filterset_class = DocumentFilters

    @extend_schema(responses=DocumentSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Labs' own reports and certificates: all for an organiser; else your own."""
        return self.paged(self.documents(), DocumentSerializer)


class DocumentFile(ReportView):
    @extend_schema(responses=PDF)
    def get(self, request: Request, slug: str, pk: int) -> FileResponse:
        """One of them, as PDF/A."""
        return get_object_or_404(self.documents(), pk=pk).download()
