from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.permissions import Permission
from ptportal.api.access import PortalView
from ptportal.api.filters import LabFilter, TextFilter
from ptportal.api.submissions import FindingSerializer
from ptportal.core.downloads import as_download
from ptportal.core.models import Job
from ptportal.evaluations.bundle import bundle
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.services import release, request_evaluation


class JobSerializer(serializers.ModelSerializer):
    url = serializers.HyperlinkedIdentityField("api:job")
    evaluation = serializers.SerializerMethodField(help_text="The number of the evaluation that it made, if any.")

    class Meta:
        model = Job
        fields = ["url", "id", "kind", "state", "progress", "message", "evaluation", "created_at"]

    def get_evaluation(self, job: Job) -> int | None:
        made = getattr(job, "evaluation", None) or getattr(job, "studyevaluation", None)
        return made.number if made else None


def accepted(request: Request, job: Job) -> Response:
    data = JobSerializer(job, context={"request": request}).data
    return Response(data, status=202, headers={"Location": data["url"]})


class EvaluationSerializer(serializers.ModelSerializer):
    released_at = serializers.DateTimeField(source="release.created_at", allow_null=True, read_only=True)
    outdated = serializers.BooleanField(source="is_outdated")

    class Meta:
        model = Evaluation
        fields = ["number", "created_at", "software_version", "released_at", "outdated"]


class FindingFilters(FilterSet):
    lab = LabFilter("lab")
    measurand = TextFilter()
    run = TextFilter()
    code = TextFilter()
    severity = TextFilter()


@extend_schema(tags=["evaluations"])
class EvaluationList(PortalView, generics.ListAPIView):
    """The evaluations that you may see, newest first."""

    serializer_class = EvaluationSerializer
    changed_at = ("created_at", "release__created_at")

    def get_queryset(self) -> QuerySet[Evaluation]:
        return (
            Evaluation.objects.visible_to(self.user)
            .filter(round=self.round)
            .select_related("round", "release")
            .defer("runs", "labs")
        )

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Starts an evaluation, and releases nothing. Poll the job's `url` until its `state` is `done` or `failed`."""
        return accepted(request, request_evaluation(self.editor(self.round), self.round))


@extend_schema(tags=["evaluations"])
class EvaluationView(PortalView):
    staff_only = True

    def evaluation(self) -> Evaluation:
        return get_object_or_404(self.round.evaluations, number=self.kwargs["number"])


class Findings(EvaluationView):
    page_key = "id"
    changed_at = ()
    filterset_class = FindingFilters

    @extend_schema(responses=FindingSerializer(many=True))
    def get(self, request: Request, slug: str, number: int) -> Response:
        """What looks doubtful in the data."""
        return self.paged(self.evaluation().findings.all(), FindingSerializer)


class Bundle(EvaluationView):
    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, slug: str, number: int) -> FileResponse:
        """Inputs, plan and results, from which `ptportal score` gives the same numbers."""
        return as_download(bundle(self.evaluation()), f"{slug}-evaluation-{number}.zip", "application/zip")


class Release(EvaluationView):
    to_write = Permission.RELEASE

    @extend_schema(request=None, responses=EvaluationSerializer)
    def post(self, request: Request, slug: str, number: int) -> Response:
        """Shows the scores to the labs, and closes the round to them. An outdated evaluation is refused."""
        release(self.user, self.evaluation())
        return self.answer(self.evaluation(), EvaluationSerializer)


@extend_schema(tags=["evaluations"])
class JobDetail(PortalView, generics.RetrieveAPIView):
    """A job's progress."""

    serializer_class = JobSerializer

    def get_queryset(self) -> QuerySet[Job]:
        return Job.objects.visible_to(self.user)
