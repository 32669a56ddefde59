from collections.abc import Iterator
from contextlib import contextmanager

from django.db.models import QuerySet
from django.http import FileResponse, Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import generics, serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from ptportal.api.access import PortalView
from ptportal.api.errors import QuestionSerializer
from ptportal.api.fields import InstantField, TableInput, rows_counted_as_sent
from ptportal.core.limits import MAX_REASON
from ptportal.core.spelling import named
from ptportal.problems import InputError, Problem
from ptportal.schemes.models import Participation
from ptportal.submissions.arrivals import record_arrival
from ptportal.submissions.logger import has_timed_runs
from ptportal.submissions.models import STORED_FIELDS, Origin, Submission
from ptportal.submissions.reading import read
from ptportal.submissions.services import check_open, submit
from ptportal.submissions.tables import stored_results
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import File, Source
from ptportal.tables.readers.logger import is_logger_file


class FindingSerializer(serializers.Serializer):
    lab = serializers.CharField(allow_null=True)
    measurand = serializers.CharField()
    run = serializers.CharField()
    code = serializers.CharField()
    message = serializers.CharField()
    severity = serializers.ChoiceField(["blunder", "note"])


class ResultSerializer(serializers.Serializer):
    measurand = serializers.CharField()
    run = serializers.CharField()
    values = serializers.ListField(child=serializers.CharField(allow_blank=True))

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields() | {name: serializers.CharField(allow_blank=True) for name in STORED_FIELDS}
        return fields | {"nominated": serializers.BooleanField(help_text="Whether it is the entry that counts.")}


class SubmissionSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField()
    lab = serializers.CharField(source="participation.lab.acronym")
    result_count = serializers.IntegerField(help_text="The runs that have a result. Further entries do not add to it.")
    late = serializers.BooleanField(source="is_late")
    arrived_at = serializers.DateTimeField(help_text="`created_at`, unless the organiser has recorded an earlier time.")
    findings = FindingSerializer(many=True)

    class Meta:
        model = Submission
        fields = [
            *("url", "receipt", "lab", "version", "created_at", "origin", "late"),
            *("reason", "file_name", "sha256", "result_count", "findings", "arrived_at"),
        ]

    def get_url(self, submission: Submission) -> str:
        slug = self.context["view"].kwargs["slug"]
        return reverse("api:submission", [slug, submission.receipt], request=self.context["request"])


class SubmissionDetailSerializer(SubmissionSerializer):
    results = serializers.SerializerMethodField()

    class Meta(SubmissionSerializer.Meta):
        fields = [*SubmissionSerializer.Meta.fields, "results"]

    @extend_schema_field(ResultSerializer(many=True))
    def get_results(self, submission: Submission) -> object:
        frame = stored_results(submission.participation.round, {submission.pk: ""})
        return ResultSerializer(frame.to_dict("records"), many=True).data


class DryRunSerializer(serializers.Serializer):
    results = ResultSerializer(many=True)
    findings = FindingSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    questions = QuestionSerializer(many=True, help_text="Choices that are open, though they did not stop the reading.")
    remembered = serializers.DictField(
        child=serializers.CharField(),
        help_text='Answers to earlier files that were used. The answer {"remembered": "no"} sets them aside.',
    )


class NewSubmission(TableInput):
    rows_field = "results"
    lab = serializers.CharField(required=False, help_text="Needed unless you belong to exactly one lab in the round.")
    dry_run = serializers.BooleanField(default=False, help_text="As in the query.")
    reason = serializers.CharField(
        default="", allow_blank=True, max_length=MAX_REASON, help_text="Why it replaces an earlier version."
    )
    arrived_at = InstantField(required=False, help_text="For organisers: when the results really arrived.")


class ArrivalInput(serializers.Serializer):
    arrived_at = InstantField(help_text="When the results really arrived.")
    reason = serializers.CharField(max_length=MAX_REASON, help_text="How that is known, for the audit trail.")


class ListQuery(serializers.Serializer):
    lab = serializers.CharField(required=False)


class SubmitQuery(ListQuery):
    dry_run = serializers.BooleanField(default=False, help_text="Check the results, and store nothing.")


@extend_schema(tags=["submissions"])
class SubmissionView(PortalView):
    lookup_field = "receipt"

    def participations(self, label: str | None) -> QuerySet[Participation]:
        """Those that the caller may see, or of these the one with this acronym or else this code."""
        visible = Participation.objects.visible_to(self.user).filter(round=self.round).select_related("lab")
        return named(visible, label, "lab__acronym", "code") if label else visible

    def participation(self, label: str | None) -> Participation:
        found = list(self.participations(label)[:2])
        if label and not found:
            raise Http404
        if len(found) != 1:
            raise ValidationError({"lab": "Say which lab these results are from."}, "required")
        found[0].round = self.round  # which saves reading it again
        return found[0]

    def get_queryset(self) -> QuerySet[Submission]:
        submissions = Submission.objects.visible_to(self.user).filter(participation__round=self.round)
        return submissions.select_related("participation__lab", "arrival")


class SubmissionList(SubmissionView):
    serializer_class = SubmissionSerializer
    changed_at = ("created_at",)
    parser_classes = [JSONParser, MultiPartParser]

    @extend_schema(parameters=[ListQuery], responses=SubmissionSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Every version that you may see, newest first."""
        submissions = self.get_queryset()
        if label := self.query(ListQuery).get("lab"):
            submissions = submissions.filter(participation__in=self.participations(label))
        return self.paged(submissions, SubmissionSerializer)

    @extend_schema(
        request=NewSubmission,
        parameters=[SubmitQuery],
        responses={201: SubmissionSerializer, 200: DryRunSerializer},
    )
    def post(self, request: Request, slug: str) -> Response:
        """Submits a new version of a lab's results. It replaces the previous version whole."""
        query, given = self.query(SubmitQuery), self.body(NewSubmission)
        participation = self.participation(given.get("lab") or query.get("lab"))
        check_open(self.user, self.round, participation)
        with rows_counted_as_sent(given["source"]), self._logger_file_pointed_out(participation, given["source"]):
            if query["dry_run"] or given["dry_run"]:
                reading = read(self.round, participation, given["source"], given.get("answers"))
                found = {"results": reading.results.to_dict("records"), "findings": reading.findings}
                said = {"notes": reading.notes, "questions": reading.questions, "remembered": reading.remembered}
                return self.answer(found | said, DryRunSerializer)
            options = {"source": given["source"], "answers": given.get("answers"), "reason": given["reason"]}
            options["arrived_at"] = given.get("arrived_at")
            [submission] = submit(self.user, self.round, participation, Origin.API, given["file"], **options)
        data = self.get_serializer(submission).data
        return Response(data, status=201, headers={"Location": data["url"]})

    @contextmanager
    def _logger_file_pointed_out(self, participation: Participation, source: Source) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not (isinstance(source, File) and has_timed_runs(participation) and is_logger_file(source, LAB_UPLOAD)):
                raise
            route = reverse("api:logger", [self.round.slug], request=self.request)
            hint = Problem("logger_file", f"This seems to be a logger file. If it is, send it to {route}")
            raise InputError(error.name, [*error.problems, hint], error.questions, error.guess) from error


class SubmissionDetail(SubmissionView, generics.RetrieveAPIView):
    """One version, with its results as typed."""

    serializer_class = SubmissionDetailSerializer


class SubmissionArrival(SubmissionView):
    staff_only = True

    @extend_schema(request=ArrivalInput, responses=SubmissionSerializer)
    def post(self, request: Request, slug: str, receipt: str) -> Response:
        """Records when a version really arrived, which decides whether it is late. For organisers."""
        submission = self.get_object()
        given = self.body(ArrivalInput)
        record_arrival(self.user, submission, given["arrived_at"], given["reason"])
        return self.answer(submission, SubmissionSerializer)


class SubmissionFile(SubmissionView):
    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, slug: str, receipt: str) -> FileResponse:
        """The file as it was sent."""
        return self.get_object().download()
