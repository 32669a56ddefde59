import json
from dataclasses import replace
from typing import Any

from django.db.models import Q, QuerySet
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
from ptportal.api.errors import ErrorSerializer
from ptportal.api.fields import AnswersField
from ptportal.schemes.models import Participation
from ptportal.submissions.models import RESULT_FIELDS, Origin, Submission
from ptportal.submissions.reading import limits_for, read
from ptportal.submissions.services import check_open, submit
from ptportal.submissions.tables import stored_results, value_columns
from ptportal.tables.model import File, Rows, Source
from ptportal.tables.problems import InputError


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

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: serializers.CharField(allow_blank=True) for name in RESULT_FIELDS}


class SubmissionSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField()
    lab = serializers.CharField(source="participation.lab.acronym")
    result_count = serializers.IntegerField()
    findings = FindingSerializer(many=True)

    class Meta:
        model = Submission
        fields = [
            *("url", "receipt", "lab", "version", "created_at", "origin", "late"),
            *("reason", "file_name", "sha256", "result_count", "findings"),
        ]

    def get_url(self, submission: Submission) -> str:
        slug = self.context["view"].kwargs["slug"]
        return reverse("api:submission", [slug, submission.receipt], request=self.context["request"])


class SubmissionDetailSerializer(SubmissionSerializer):
    results = serializers.SerializerMethodField()

    class Meta(SubmissionSerializer.Meta):
        fields = [*SubmissionSerializer.Meta.fields, "results"]

    @extend_schema_field(ResultSerializer(many=True))
    def get_results(self, submission: Submission) -> Any:
        frame = stored_results(submission.participation.round, {submission.pk: ""})
        return ResultSerializer(frame.to_dict("records"), many=True).data


class DryRunSerializer(serializers.Serializer):
    results = ResultSerializer(many=True)
    findings = FindingSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())


class NewSubmission(serializers.Serializer):
    file = serializers.FileField(required=False, allow_empty_file=True, help_text="A Results table, in any format.")
    results = serializers.ListField(
        child=serializers.DictField(),
        required=False,
        allow_empty=False,
        help_text="Rows of the Results table. `values` may hold the replicates as a list.",
    )
    lab = serializers.CharField(required=False, help_text="Needed unless you belong to exactly one lab in the round.")
    reason = serializers.CharField(required=False, max_length=2000, help_text="Why this replaces an earlier version.")
    answers = AnswersField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("file" in attrs) == ("results" in attrs):
            raise ValidationError("Send either a multipart `file` or JSON `results`.")
        return attrs


class ListQuery(serializers.Serializer):
    lab = serializers.CharField(required=False)


class SubmitQuery(ListQuery):
    dry_run = serializers.BooleanField(default=False, help_text="Check the results, and store nothing.")


def _named(lab: str) -> Q:
    return Q(lab__acronym__iexact=lab) | Q(code=lab)


@extend_schema(tags=["submissions"])
class SubmissionView(PortalView):
    lookup_field = "receipt"

    def participations(self) -> QuerySet[Participation]:
        return Participation.objects.visible_to(self.user).filter(round=self.round).select_related("lab")

    def get_queryset(self) -> QuerySet[Submission]:
        submissions = Submission.objects.visible_to(self.user).filter(participation__round=self.round)
        return submissions.select_related("participation__lab")


class SubmissionList(SubmissionView):
    serializer_class = SubmissionSerializer
    parser_classes = [JSONParser, MultiPartParser]

    @extend_schema(parameters=[ListQuery], responses=SubmissionSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Every version that you may see, newest first."""
        submissions = self.get_queryset()
        if lab := self.query(ListQuery).get("lab"):
            submissions = submissions.filter(participation__in=self.participations().filter(_named(lab)))
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(submissions), many=True).data)

    @extend_schema(
        request=NewSubmission,
        parameters=[SubmitQuery],
        responses={201: SubmissionSerializer, 200: DryRunSerializer, 400: ErrorSerializer, 409: ErrorSerializer},
    )
    def post(self, request: Request, slug: str) -> Response:
        """Submits a new version of a lab's results. It replaces the previous version whole."""
        self.round  # noqa: B018 - someone else's round is a 404 before the body is looked at
        query, form = self.query(SubmitQuery), NewSubmission(data=request.data)
        form.is_valid(raise_exception=True)
        given = form.validated_data
        participation = self._participation(given.get("lab") or query.get("lab"))
        check_open(self.user, self.round, participation)
        source: Source
        if "file" in given:
            source = file = File(given["file"].name, given["file"].read(limits_for(participation).max_bytes + 1))
        else:
            source, file = _as_rows(given["results"]), File("results.json", json.dumps(given["results"]).encode())
        answers = given.get("answers")
        try:
            if query["dry_run"]:
                reading = read(self.round, participation, source, answers)
                found = {"results": reading.results.to_dict("records"), "findings": reading.findings}
                return Response(DryRunSerializer(found | {"notes": reading.notes}).data)
            [submission] = submit(
                self.user,
                self.round,
                participation,
                Origin.API,
                file,
                source=source,
                answers=answers,
                reason=given.get("reason", ""),
            )
        except InputError as error:
            if source is file:
                raise
            # JSON has no header row.
            problems = [replace(problem, row=(problem.row or 1) - 1 or None) for problem in error.problems]
            raise InputError(error.name, problems, error.questions) from error
        data = self.get_serializer(submission).data
        return Response(data, status=201, headers={"Location": data["url"]})

    def _participation(self, lab: str | None) -> Participation:
        found = list(self.participations().filter(_named(lab) if lab else Q())[:2])
        if lab and not found:
            raise Http404
        if len(found) != 1:
            raise ValidationError({"lab": "Say which lab these results are from."}, "required")
        return found[0]


class SubmissionDetail(SubmissionView, generics.RetrieveAPIView):
    """One version, with its results as typed."""

    serializer_class = SubmissionDetailSerializer


class SubmissionFile(SubmissionView):
    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, slug: str, receipt: str) -> FileResponse:
        """The file as it was sent."""
        return self.get_object().download()


def _as_rows(results: list[dict[str, Any]]) -> Rows:
    records = []
    for number, result in enumerate(results, 1):
        record = dict(result)
        if isinstance(record.get("values"), list):
            values = record.pop("values")
            record |= zip(value_columns(len(values)), values, strict=True)
        for name, cell in record.items():
            if isinstance(cell, dict | list | bool):
                raise ValidationError({number - 1: {name: "Send a number, text or null."}})
        records.append(record)
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) > 200:
        raise ValidationError({"results": "The rows have more than 200 different keys."})
    return Rows("results", [header, *([record.get(name) for name in header] for record in records)])
