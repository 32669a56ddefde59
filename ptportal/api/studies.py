from functools import cached_property
from typing import Any

from django.db import transaction
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Lab
from ptportal.api.access import PortalView
from ptportal.api.evaluations import JobSerializer, accepted
from ptportal.api.fields import AnswersField, UploadField
from ptportal.api.filters import LabFilter, TextFilter
from ptportal.core import converters  # noqa: F401
from ptportal.core.revisions import lock
from ptportal.core.spelling import named
from ptportal.plans.studies import read_study_plan
from ptportal.studies import services
from ptportal.studies.models import Study, StudyEvaluation, StudySubmission
from ptportal.studies.writing import plan_for, result_for
from ptportal.tables.readers.designs import DESIGNS


class LabField(serializers.SlugRelatedField):
    """Takes a lab's acronym in any spelling."""

    def to_internal_value(self, data: Any) -> Lab:
        found = list(named(Lab.objects.all(), data, "acronym")) if isinstance(data, str) else []
        return found[0] if len(found) == 1 else super().to_internal_value(data)


class StudySerializer(serializers.ModelSerializer):
    design = serializers.ChoiceField(list(DESIGNS))
    labs = LabField(
        slug_field="acronym", queryset=Lab.objects.all(), many=True, required=False, help_text="Shown to organisers."
    )
    plan = serializers.CharField(
        source="plan_text",
        required=False,
        help_text="TOML, with the sites and the labs' techniques. Shown to organisers.",
    )

    class Meta:
        model = Study
        fields = [
            "slug",
            "name",
            "description",
            "design",
            "is_open",
            "shared",
            "simulated",
            "labs",
            "plan",
            "updated_at",
        ]
        read_only_fields = ["slug"]

    def to_representation(self, study: Study) -> dict[str, object]:
        hidden = () if self.context["request"].user.may_see_all else ("labs", "plan")
        return {name: value for name, value in super().to_representation(study).items() if name not in hidden}


class StudySubmissionSerializer(serializers.ModelSerializer):
    lab = serializers.CharField(source="lab_name", help_text="Empty for volumes that the organiser sent.")
    site = serializers.CharField(help_text="Whose volumes they are. Empty for the other tables.")

    class Meta:
        model = StudySubmission
        fields = ["id", "kind", "lab", "row_count", "created_at", "site"]


class NewStudySubmission(serializers.Serializer):
    file = UploadField()
    kind = serializers.CharField(default="data", help_text="data, blanks, recovery or volumes.")
    lab = serializers.CharField(required=False, help_text="For a file of one lab, if you can act for several.")
    answers = AnswersField()


class StudyReceipt(serializers.Serializer):
    submissions = StudySubmissionSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    conflicts = serializers.ListField(child=serializers.CharField(), help_text="What in it will stop an evaluation.")


class StudyEvaluationSerializer(serializers.ModelSerializer):
    outdated = serializers.BooleanField(source="is_outdated")

    class Meta:
        model = StudyEvaluation
        fields = ["number", "created_at", "software_version", "outdated"]


class StudyResultSerializer(StudyEvaluationSerializer):
    class Meta(StudyEvaluationSerializer.Meta):
        fields = [*StudyEvaluationSerializer.Meta.fields, "plan_text", "result"]


class StudyFilters(FilterSet):
    design = TextFilter()


class StudySubmissionFilters(FilterSet):
    kind = TextFilter()
    lab = LabFilter("lab_name")


@extend_schema(tags=["studies"])
class StudyView(PortalView):
    @cached_property
    def study(self) -> Study:
        return get_object_or_404(Study.objects.visible_to(self.user), slug=self.kwargs["study"])

    def evaluation(self) -> StudyEvaluation:
        return get_object_or_404(self.study.evaluations.visible_to(self.user), number=self.kwargs["number"])

    def save(self, study: Study | None) -> Study:
        fields = self.body(StudySerializer, partial=study is not None)
        plan = read_study_plan("plan", fields.pop("plan_text")) if "plan_text" in fields else None
        if study is None:
            study = services.create_study(self.user, **fields)
        elif fields.pop("design", study.design) != study.design:
            raise ValidationError({"design": "A study keeps its design."})
        else:
            services.update_study(self.user, study, **fields)
        if plan:
            services.set_plan(self.user, study, plan)
        return study


class StudyList(StudyView):
    filterset_class = StudyFilters

    @extend_schema(responses=StudySerializer(many=True), operation_id="studies_list")
    def get(self, request: Request) -> Response:
        """The studies that you organise or take part in."""
        return self.paged(Study.objects.visible_to(self.user).prefetch_related("labs"), StudySerializer)

    @extend_schema(request=StudySerializer, responses={201: StudySerializer})
    @transaction.atomic
    def post(self, request: Request) -> Response:
        """Creates a study."""
        self.editor()
        return self.answer(self.save(None), StudySerializer, 201)


class StudyDetail(StudyView):
    has_etag = True

    def lock(self) -> None:
        lock(self.study)

    @extend_schema(responses=StudySerializer)
    def get(self, request: Request, study: str) -> Response:
        """One study."""
        return self.answer(self.study, StudySerializer)

    @extend_schema(request=StudySerializer, responses=StudySerializer)
    @transaction.atomic
    def patch(self, request: Request, study: str) -> Response:
        """Changes a study, its labs or its plan."""
        self.editor(self.study)
        return self.answer(self.save(self.study), StudySerializer)


class StudySubmissions(StudyView):
    parser_classes = [MultiPartParser]
    changed_at = ("created_at",)
    filterset_class = StudySubmissionFilters

    @extend_schema(responses=StudySubmissionSerializer(many=True))
    def get(self, request: Request, study: str) -> Response:
        """Every version that you may see, newest first."""
        return self.paged(self.study.submissions.visible_to(self.user).defer("rows"), StudySubmissionSerializer)

    @extend_schema(request=NewStudySubmission, responses={201: StudyReceipt})
    def post(self, request: Request, study: str) -> Response:
        """Uploads a table. It replaces that table's rows of each lab in it, or the volumes of each site in it."""
        labs = self.study.labs.visible_to(self.user)
        given = self.body(NewStudySubmission)
        lab = None
        if "lab" in given or not self.user.may_edit:
            own = list(named(labs, given["lab"], "acronym") if "lab" in given else labs)
            if len(own) != 1:
                raise ValidationError({"lab": "Name the study's lab that this is from."})
            [lab] = own
        stored, notes = services.submit(self.user, self.study, given["kind"], given["file"], lab, given.get("answers"))
        receipt = {"submissions": stored, "notes": notes, "conflicts": services.obstacles(self.study, stored)}
        return Response(StudyReceipt(receipt).data, status=201)


class Withdrawal(StudyView):
    staff_only = True

    @extend_schema(responses={204: None})
    def delete(self, request: Request, study: str, pk: int) -> Response:
        """Leaves a lab's rows of one table, or a site's volumes, out of later evaluations. Every version is kept."""
        services.withdraw(self.user, get_object_or_404(self.study.submissions.current(), pk=pk))
        return Response(status=204)


class StudyEvaluations(StudyView):
    changed_at = ("created_at",)

    @extend_schema(responses=StudyEvaluationSerializer(many=True), operation_id="studies_evaluations_list")
    def get(self, request: Request, study: str) -> Response:
        """The evaluations that you may see, newest first."""
        return self.paged(self.study.evaluations.visible_to(self.user).defer("result"), StudyEvaluationSerializer)

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, study: str) -> Response:
        """Starts an evaluation."""
        return accepted(request, services.request_evaluation(self.editor(self.study), self.study))


class StudyResult(StudyView):
    @extend_schema(responses=StudyResultSerializer)
    def get(self, request: Request, study: str, number: int) -> Response:
        """An evaluation, with the `result` that `ptportal study` prints."""
        evaluation = self.evaluation()
        shown = {"plan_text": plan_for(self.user, evaluation), "result": result_for(self.user, evaluation)}
        return Response({**StudyResultSerializer(evaluation).data, **shown})


class StudySummary(StudyView):
    @extend_schema(
        parameters=[OpenApiParameter("edition", int, description="For organisers: an earlier one, from 1.")],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, study: str, number: int) -> FileResponse:
        """An evaluation's report in its newest edition, as PDF/A."""
        return self.evaluation().download(request.query_params.get("edition") if self.user.may_see_all else None)


urlpatterns = [
    path("studies/", StudyList.as_view(), name="studies"),
    path("studies/<slug:study>/", StudyDetail.as_view(), name="study"),
    path("studies/<slug:study>/submissions/", StudySubmissions.as_view(), name="study_submissions"),
    path("studies/<slug:study>/submissions/<number:pk>/", Withdrawal.as_view(), name="study_withdrawal"),
    path("studies/<slug:study>/evaluations/", StudyEvaluations.as_view(), name="study_evaluations"),
    path("studies/<slug:study>/evaluations/<number:number>/", StudyResult.as_view(), name="study_result"),
    path("studies/<slug:study>/evaluations/<number:number>/summary.pdf", StudySummary.as_view(), name="study_summary"),
]
