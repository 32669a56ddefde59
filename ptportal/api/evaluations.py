from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.access import PortalView
from ptportal.api.errors import ErrorSerializer
from ptportal.core.models import Job
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.services import request_evaluation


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


@extend_schema(tags=["evaluations"])
class EvaluationList(PortalView, generics.ListAPIView):
    """The evaluations that you may see, newest first."""

    serializer_class = EvaluationSerializer

    def get_queryset(self) -> QuerySet[Evaluation]:
        return Evaluation.objects.visible_to(self.user).filter(round=self.round).select_related("round", "release")

    @extend_schema(request=None, responses={202: JobSerializer, 409: ErrorSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Starts an evaluation, and releases nothing. Poll the job's `url` until its `state` is `done` or `failed`."""
        return accepted(request, request_evaluation(self.organiser(self.round), self.round))


@extend_schema(tags=["evaluations"])
class JobDetail(PortalView, generics.RetrieveAPIView):
    """A job's progress."""

    serializer_class = JobSerializer

    def get_queryset(self) -> QuerySet[Job]:
        return Job.objects.visible_to(self.user)
