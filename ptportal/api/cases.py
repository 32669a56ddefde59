"""Queries, appeals and corrective actions."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.access import PortalView
from ptportal.api.filters import TextFilter
from ptportal.cases import services
from ptportal.cases.models import Case, Kind, Message
from ptportal.core.limits import MAX_MESSAGE
from ptportal.schemes.models import Participation
from ptportal.submissions.models import RESULT_FIELDS
from ptportal.submissions.tables import cells_of


class MessageSerializer(serializers.ModelSerializer):
    class Meta:
        model = Message
        fields = ["author", "from_organiser", "text", "created_at"]


class CaseSerializer(serializers.ModelSerializer):
    code = serializers.CharField(source="participation.code", help_text="The lab's, in this round.")
    measurand = serializers.CharField(source="run.measurand")
    run = serializers.CharField(source="run.run")
    text = serializers.CharField(write_only=True, max_length=MAX_MESSAGE)
    messages = MessageSerializer(many=True, read_only=True)

    class Meta:
        model = Case
        fields = ["id", "kind", "code", "measurand", "run", "text", "outcome", "created_at", "closed_at", "messages"]
        read_only_fields = ["outcome", "created_at", "closed_at"]


class ReplySerializer(serializers.Serializer):
    text = serializers.CharField(max_length=MAX_MESSAGE)
    outcome = serializers.CharField(
        required=False, help_text="Closes it: `confirmed` for a query, or the organiser's decision."
    )
    correction = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        required=False,
        help_text="Answers a query, or follows an upheld appeal. Send all of value_1, …, or none; other columns that "
        "you leave out stay.",
    )


@extend_schema(tags=["cases"])
class CaseView(PortalView):
    def cases(self) -> QuerySet[Case]:
        cases = Case.objects.visible_to(self.user).filter(participation__round=self.round)
        return cases.select_related("participation", "run").prefetch_related("messages")


class CaseFilters(FilterSet):
    kind = TextFilter()
    outcome = TextFilter()
    code = TextFilter("participation__code")


class CaseList(CaseView):
    changed_at = ("messages__created_at",)
    filterset_class = CaseFilters

    @extend_schema(responses=CaseSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """All for an organiser; else your own. An empty `outcome` is an open one."""
        return self.paged(self.cases().distinct(), CaseSerializer)

    @extend_schema(request=CaseSerializer, responses={201: CaseSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Opens one."""
        given = self.body(CaseSerializer)
        entry = get_object_or_404(
            Participation.objects.visible_to(self.user), round=self.round, **given["participation"]
        )
        run = get_object_or_404(self.round.runs, **given["run"])
        return self.answer(
            services.open_case(self.user, Kind(given["kind"]), entry, run, given["text"]), CaseSerializer, 201
        )


class Replies(CaseView):
    @extend_schema(request=ReplySerializer, responses={201: CaseSerializer})
    def post(self, request: Request, slug: str, pk: int) -> Response:
        """Adds a message, which may close it."""
        case = get_object_or_404(self.cases(), pk=pk)
        given = self.body(ReplySerializer)
        if "correction" in given:
            services.correct_result(self.user, case, given["text"], _over_stored_cells(case, given["correction"]))
        elif given.get("outcome") == "confirmed":
            services.confirm_result(self.user, case, given["text"])
        elif "outcome" in given:
            services.decide(self.user, case, given["outcome"], given["text"])
        else:
            services.comment(self.user, case, given["text"])
        return self.answer(self.cases().get(pk=pk), CaseSerializer, 201)


def _over_stored_cells(case: Case, sent: dict[str, str]) -> dict[str, str]:
    """Columns that are not sent stay as they are, but the replicates are replaced together."""
    stored = cells_of(case.participation.submissions.first()).get(str(case.run_id), {})
    if any(name.startswith("value") for name in sent):
        stored = {name: text for name, text in stored.items() if name in RESULT_FIELDS}
    return stored | sent
