from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.reverse import reverse

from ptportal.api.access import PortalView
from ptportal.reports.models import Report


class ReportSerializer(serializers.ModelSerializer):
    pdf = serializers.SerializerMethodField()
    evaluation = serializers.IntegerField(source="evaluation.number")
    replaces = serializers.CharField(source="replaces.number", allow_null=True)

    class Meta:
        model = Report
        fields = [
            *("number", "revision", "status", "issued_at", "evaluation", "replaces", "reason"),
            *("authoriser", "authoriser_role", "sha256", "pdf"),
        ]

    def get_pdf(self, report: Report) -> str:
        return reverse(
            "api:report_file", [self.context["view"].kwargs["slug"], report.revision], request=self.context["request"]
        )


@extend_schema(tags=["reports"])
class ReportView(PortalView):
    serializer_class = ReportSerializer
    lookup_field = "revision"

    def get_queryset(self) -> QuerySet[Report]:
        return Report.objects.visible_to(self.user).filter(round=self.round).select_related("evaluation", "replaces")


class ReportList(ReportView, generics.ListAPIView):
    """The issued revisions, newest first."""


class ReportFile(ReportView):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, slug: str, revision: int) -> FileResponse:
        """The report as PDF/A."""
        return self.get_object().download()
