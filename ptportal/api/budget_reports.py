"""Reports of several budgets, and the pictures for budgets' texts."""

from django.db.models import QuerySet
from django.http import FileResponse
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.access import PortalView
from ptportal.api.budgets import OwnerSerializer, owner_of
from ptportal.api.report_text import PictureInput, PictureSerializer
from ptportal.api.reports import PDF
from ptportal.budgets import printing, reports
from ptportal.budgets.models import BudgetReport
from ptportal.core import converters, pictures  # noqa: F401

DEFINITION = "`title`, `authors`, `text`, `discussion`, and `budgets`: their ids, or the budgets written out."


class BudgetReportSerializer(serializers.ModelSerializer):
    lab = serializers.CharField(allow_null=True, help_text="The owner's acronym; null for the provider.")
    definition = serializers.DictField(help_text=DEFINITION)

    class Meta:
        model = BudgetReport
        fields = ["id", "title", "lab", "updated_at", "definition"]


class ReportDefinitionSerializer(serializers.Serializer):
    definition = serializers.DictField(help_text=DEFINITION)


class NewBudgetReportSerializer(OwnerSerializer, ReportDefinitionSerializer):
    pass


class BudgetPictureInput(OwnerSerializer, PictureInput):
    pass


@extend_schema(tags=["budgets"])
class BudgetReportView(PortalView):
    serializer_class = BudgetReportSerializer
    lookup_url_kwarg = "budget_report"

    def get_queryset(self) -> QuerySet[BudgetReport]:
        if getattr(self, "swagger_fake_view", False):
            return BudgetReport.objects.none()
        return BudgetReport.objects.visible_to(self.user).select_related("lab")


class BudgetReportList(BudgetReportView, generics.ListAPIView):
    """Your labs' reports of budgets, and for an organiser the provider's; newest first."""

    @extend_schema(request={"application/json": NewBudgetReportSerializer}, responses={201: BudgetReportSerializer})
    def post(self, request: Request) -> Response:
        """Stores a report."""
        sent = self.body(NewBudgetReportSerializer)
        report = BudgetReport(lab=owner_of(self.user, sent))
        return self.answer(reports.save_report(self.user, report, sent["definition"]), BudgetReportSerializer, 201)


class BudgetReportDetail(BudgetReportView, generics.RetrieveAPIView):
    """One report."""

    has_etag = True

    def lock(self) -> None:
        reports.lock_report(self.user, self.get_object())

    @extend_schema(request={"application/json": ReportDefinitionSerializer}, responses=BudgetReportSerializer)
    def put(self, request: Request, budget_report: int) -> Response:
        """Replaces the definition."""
        saved = reports.save_report(self.user, self.get_object(), self.body(ReportDefinitionSerializer)["definition"])
        return self.answer(saved, BudgetReportSerializer)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, budget_report: int) -> Response:
        """Its budgets stay."""
        reports.delete_report(self.user, self.get_object())
        return Response(status=204)


class BudgetReportFile(BudgetReportView):
    @extend_schema(responses=PDF)
    def get(self, request: Request, budget_report: int) -> FileResponse:
        """The report as PDF/A, with its budgets as they are at present."""
        return printing.report_download(self.get_object())


@extend_schema(tags=["budgets"])
class BudgetPictures(PortalView):
    parser_classes = [MultiPartParser, JSONParser]

    @extend_schema(request={"multipart/form-data": BudgetPictureInput}, responses={201: PictureSerializer})
    def post(self, request: Request) -> Response:
        """Adds a picture for the texts of an owner's budgets. A lab's is seen only by its members."""
        sent = self.body(BudgetPictureInput)
        picture = pictures.add_picture(self.user, sent["file"], lab=owner_of(self.user, sent))
        return self.answer(picture, PictureSerializer, 201)


urlpatterns = [
    path("budgets/pictures/", BudgetPictures.as_view(), name="budget_pictures"),
    path("budget-reports/", BudgetReportList.as_view(), name="budget_reports"),
    path("budget-reports/<number:budget_report>/", BudgetReportDetail.as_view(), name="budget_report"),
    path("budget-reports/<number:budget_report>/report.pdf", BudgetReportFile.as_view(), name="budget_report_pdf"),
]
