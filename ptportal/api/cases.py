"""Queries, appeals and corrective actions."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404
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
from ptportal.submissions.tables import cells_of, row_ids


class MessageSerializer(serializers.ModelSerializer):
    class Meta:
        model = Message
        fields = ["author", "from_organiser", "text", "created_at"]


class CaseResultSerializer(serializers.Serializer):
    measurand = serializers.CharField()
    run = serializers.CharField()


class CaseSerializer(serializers.ModelSerializer):
    code = serializers.CharField(source="participation.code", help_text="The lab's, in this round.")
    measurand = serializers.CharField(source="run.measurand", help_text="Of the first of `results`.")
    run = serializers.CharField(source="run.run")
    messages = MessageSerializer(many=True, read_only=True)
    results = CaseResultSerializer(source="runs", many=True, read_only=True)

    class Meta:
        model = Case
        fields = ["id", "kind", "code", "measurand", "run", "outcome", "created_at", "closed_at", "messages", "results"]
        read_only_fields = ["outcome", "created_at", "closed_at"]


class NewCaseSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(Kind.choices)
    code = serializers.CharField(help_text="The lab's, in this round.")
    measurand = serializers.CharField(required=False)
    run = serializers.CharField(required=False)
    results = CaseResultSerializer(
        many=True, required=False, help_text="For a query on several results, in place of `measurand` and `run`."
    )
    text = serializers.CharField(max_length=MAX_MESSAGE)

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        one = {name: given[name] for name in ("measurand", "run") if name in given}
        if given.get("results"):
            if one:
                raise serializers.ValidationError({"results": "Give either this, or measurand and run."})
            return given
        if missing := [name for name in ("measurand", "run") if name not in one]:
            raise serializers.ValidationError(dict.fromkeys(missing, "This field is required."), "required")
        return given | {"results": [one]}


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
    corrections = serializers.ListField(
        child=serializers.DictField(child=serializers.CharField(allow_blank=True)),
        required=False,
        help_text="In place of `correction`, for a query on several results: each is like it, with its `measurand` and "
        "`run`. They make one new version. The results that you leave out stand.",
    )


@extend_schema(tags=["cases"])
class CaseView(PortalView):
    def cases(self) -> QuerySet[Case]:
        cases = Case.objects.visible_to(self.user).filter(participation__round=self.round)
        return cases.select_related("participation", "run").prefetch_related("messages", "participation__round__runs")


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

    @extend_schema(request=NewCaseSerializer, responses={201: CaseSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Opens one."""
        given = self.body(NewCaseSerializer)
        entry = get_object_or_404(Participation.objects.visible_to(self.user), round=self.round, code=given["code"])
        known = {(run.measurand, run.run): run for run in self.round.runs.all()}
        keys = [(result["measurand"], result["run"]) for result in given["results"]]
        if not known.keys() >= set(keys):
            raise Http404("No Run matches the given query.")
        case = services.open_case(self.user, Kind(given["kind"]), entry, [known[key] for key in keys], given["text"])
        return self.answer(case, CaseSerializer, 201)


class Replies(CaseView):
    @extend_schema(request=ReplySerializer, responses={201: CaseSerializer})
    def post(self, request: Request, slug: str, pk: int) -> Response:
        """Adds a message, which may close it."""
        case = get_object_or_404(self.cases(), pk=pk)
        given = self.body(ReplySerializer)
        if "correction" in given or "corrections" in given:
            sent = given.get("corrections", [])
            if "correction" in given:
                sent.append(given["correction"])
            services.correct_results(self.user, case, given["text"], _over_stored_cells(case, sent))
        elif given.get("outcome") == "confirmed":
            services.confirm_result(self.user, case, given["text"])
        elif "outcome" in given:
            services.decide(self.user, case, given["outcome"], given["text"])
        else:
            services.comment(self.user, case, given["text"])
        return self.answer(self.cases().get(pk=pk), CaseSerializer, 201)


def _over_stored_cells(case: Case, corrections: list[dict[str, str]]) -> list[dict[str, str]]:
    """Columns that are not sent stay as they are, but the replicates are replaced together."""
    cells = cells_of(case.participation.submissions.first())
    rows = []
    for sent in corrections:
        entries = [cells[key] for key in row_ids(services.run_of(case, sent).pk) if key in cells]
        stored = _entry_meant(entries, sent.get("entry"))
        if any(name.startswith("value") for name in sent):
            stored = {name: text for name, text in stored.items() if not name.startswith("value")}
        rows.append(stored | sent)
    return rows


def _entry_meant(entries: list[dict[str, str]], name: str | None) -> dict[str, str]:
    """Of a lab's results for one run: the one with this name, or else the nominated one."""
    if name:
        return next((each for each in entries if each.get("entry") == name), {})
    return next((each for each in entries if each.get("nominated")), entries[0] if entries else {})
