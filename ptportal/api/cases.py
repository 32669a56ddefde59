"""Queries, appeals and corrective actions."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.access import PortalView
from ptportal.cases import services
from ptportal.cases.models import Case, Kind, Message
from ptportal.schemes.models import Participation


class MessageSerializer(serializers.ModelSerializer):
    class Meta:
        model = Message
        fields = ["author", "from_organiser", "text", "created_at"]


class CaseSerializer(serializers.ModelSerializer):
    code = serializers.CharField(source="participation.code", help_text="The lab's, in this round.")
    measurand = serializers.CharField(source="run.measurand")
    run = serializers.CharField(source="run.run")
    text = serializers.CharField(write_only=True, max_length=5000)
    messages = MessageSerializer(many=True, read_only=True)

    class Meta:
        model = Case
        fields = ["id", "kind", "code", "measurand", "run", "text", "outcome", "created_at", "closed_at", "messages"]
        read_only_fields = ["outcome", "created_at", "closed_at"]


class ReplySerializer(serializers.Serializer):
    text = serializers.CharField(max_length=5000)
    outcome = serializers.CharField(
        required=False, help_text="Closes it: `confirmed` from the lab, or the organiser's decision."
    )
    correction = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        required=False,
        help_text="Answers a query with a new result: value_1, … as text.",
    )


@extend_schema(tags=["cases"])
class CaseView(PortalView):
    def cases(self) -> QuerySet[Case]:
        cases = Case.objects.visible_to(self.user).filter(participation__round=self.round)
        return cases.select_related("participation", "run").prefetch_related("messages")


class CaseList(CaseView):
    changed_at, filters = (
        ("messages__created_at",),
        {"kind": "kind", "outcome": "outcome", "code": "participation__code"},
    )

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
        if "correction" in given or given.get("outcome") == "confirmed":
            services.answer_query(self.user, case, given["text"], given.get("correction"))
        elif "outcome" in given:
            services.decide(self.user, case, given["outcome"], given["text"])
        else:
            services.comment(self.user, case, given["text"])
        return self.answer(self.cases().get(pk=pk), CaseSerializer, 201)
