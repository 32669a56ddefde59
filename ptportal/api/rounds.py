"""Rounds, and what the organiser puts into them."""

from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.access import PortalView
from ptportal.api.fields import InstantField, NotesSerializer, PlanField, TableInput, rows_counted_as_sent
from ptportal.api.filters import TextFilter
from ptportal.core.limits import MAX_CAPACITY, longest
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import REFERENCE_FIELDS, Round, Scheme, State
from ptportal.schemes.services import rounds, runs, samples
from ptportal.submissions.exclusions import exclude, exclusions_of, include
from ptportal.submissions.models import Exclusion
from ptportal.tables.model import MAX_REPLICATES
from ptportal.tables.readers.provider import KINDS

MOVES = (State.REGISTRATION, State.OPEN, State.REVIEW)


class RoundSerializer(serializers.ModelSerializer):
    slug = serializers.SlugField(max_length=longest(Round, "slug"), required=False)
    scheme = serializers.SlugRelatedField(slug_field="slug", queryset=Scheme.objects.all())
    deadline = InstantField(required=False, allow_null=True)
    registration_deadline = InstantField(required=False, allow_null=True)
    capacity = serializers.IntegerField(min_value=1, max_value=MAX_CAPACITY, required=False, allow_null=True)

    class Meta:
        model = Round
        fields = ["slug", "scheme", "state", *rounds.SETTINGS, "updated_at", "run_word"]
        read_only_fields = ["run_word"]


class PlanSerializer(serializers.Serializer):
    plan = PlanField(source="plan_text")


class SamplesSerializer(serializers.Serializer):
    samples = serializers.ListField(child=serializers.CharField(), help_text="Their names, such as A and B.")
    measurands = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="By default those that have runs, or at first all the plan's.",
    )
    replicates = serializers.IntegerField(
        min_value=1, max_value=MAX_REPLICATES, required=False, write_only=True, help_text="For every run."
    )


class MethodsSerializer(serializers.Serializer):
    measurand = serializers.CharField()
    methods = serializers.ListField(child=serializers.CharField(), help_text="A lab may also write its own.")


class TableUpdate(TableInput):
    replace = serializers.BooleanField(default=False, help_text="Also remove the rows that are not sent.")


class ReferenceSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {name: serializers.CharField(allow_blank=True) for name in ("measurand", "run", *REFERENCE_FIELDS)}


class ExclusionSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    code = serializers.CharField(source="participation.code")
    measurand = serializers.CharField(source="run.measurand")
    run = serializers.CharField(source="run.run")
    reason = serializers.CharField(max_length=longest(Exclusion, "reason"))
    holds = serializers.BooleanField(read_only=True, help_text="False once the lab has changed those values.")


class RoundFilters(FilterSet):
    scheme = TextFilter("scheme__slug")
    state = TextFilter()


@extend_schema(tags=["rounds"])
class RoundView(PortalView):
    def change(self, round: Round, fields: dict) -> None:
        state = fields.pop("state", round.state)
        if fields.pop("slug", round.slug) != round.slug or fields.pop("scheme", round.scheme) != round.scheme:
            raise ValidationError("A round keeps its slug and its scheme.")
        if fields:
            rounds.update_round(self.user, round, **fields)
        if state != round.state:
            if state not in MOVES:
                raise ValidationError({"state": "A release makes a round provisional, and a report makes it final."})
            rounds.move(self.user, round, State(state))


class RoundList(RoundView):
    filterset_class = RoundFilters

    @extend_schema(responses=RoundSerializer(many=True), operation_id="rounds_list")
    def get(self, request: Request) -> Response:
        """The rounds that you organise, take part in or may register for, newest first."""
        return self.paged(Round.objects.visible_to(self.user).select_related("scheme"), RoundSerializer)

    @extend_schema(request=RoundSerializer, responses={201: RoundSerializer})
    @transaction.atomic
    def post(self, request: Request) -> Response:
        """Creates a round, with a copy of its scheme's plan."""
        actor, fields = self.editor(), self.body(RoundSerializer)
        state = fields.pop("state", State.PLANNING)
        round = rounds.create_round(actor, **fields)
        self.change(round, {"state": state})
        return self.answer(round, RoundSerializer, 201)


class RoundDetail(RoundView):
    has_etag = True

    @extend_schema(responses=RoundSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """One round."""
        return self.answer(self.round, RoundSerializer)

    @extend_schema(request=RoundSerializer, responses=RoundSerializer)
    @transaction.atomic
    def patch(self, request: Request, slug: str) -> Response:
        """Changes its settings; or with `state`, announces, opens or closes it."""
        self.editor()
        self.change(self.round, self.body(RoundSerializer, partial=True))
        return self.answer(self.round, RoundSerializer)


class RoundPlan(RoundView):
    staff_only = True
    has_etag = True

    @extend_schema(responses=PlanSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The round's plan."""
        return self.answer(self.round, PlanSerializer)

    @extend_schema(request=PlanSerializer, responses=PlanSerializer)
    def put(self, request: Request, slug: str) -> Response:
        """Replaces the round's plan."""
        rounds.set_plan(self.user, self.round, read_plan("plan", self.body(PlanSerializer)["plan_text"]))
        return self.answer(self.round, PlanSerializer)


class Samples(RoundView):
    staff_only = True
    has_etag = True

    def state(self) -> object:
        return self.round.run_rows()

    @extend_schema(responses=SamplesSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The names of the round's samples, and the measurands that have runs."""
        names = {"samples": samples.samples_of(self.round), "measurands": self.round.measurands}
        return self.answer(names, SamplesSerializer)

    @extend_schema(request=SamplesSerializer, responses=NotesSerializer)
    def put(self, request: Request, slug: str) -> Response:
        """Makes a run for each measurand in each sample, and removes the runs of those that are not named."""
        return Response({"notes": samples.name_samples(self.user, self.round, **self.body(SamplesSerializer))})


class Methods(RoundView):
    page_key = "place"
    changed_at = ()
    filter_keys = ("measurand",)

    @extend_schema(responses=MethodsSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The methods that the organiser lists for each measurand."""
        plan = self.round.plan
        rows = [{"measurand": name, "methods": plan.methods(name)} for name in self.round.measurands]
        return self.paged(rows, MethodsSerializer)


class References(RoundView):
    staff_only = True
    parser_classes = [JSONParser, MultiPartParser]
    page_key = "place"
    changed_at = ()
    filter_keys = ("measurand", "run")
    has_etag = True

    def state(self) -> object:
        """With the runs' units, which a value that is sent without one takes."""
        return [self.round.reference_rows(), list(self.round.runs.values_list("measurand", "run", "unit"))]

    @extend_schema(responses=ReferenceSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The reference values, as typed."""
        return self.paged(self.round.reference_rows(), ReferenceSerializer)

    @extend_schema(request=TableUpdate, responses=NotesSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Adds and updates reference values."""
        given = self.body(TableUpdate)
        with rows_counted_as_sent(given["source"]):
            notes = runs.import_references(
                self.user, self.round, given["source"], replace=given["replace"], answers=given.get("answers")
            )
        return Response({"notes": notes})


class Measurements(RoundView):
    staff_only = True
    parser_classes = [JSONParser, MultiPartParser]

    @extend_schema(
        request=TableInput,
        responses=NotesSerializer,
        parameters=[OpenApiParameter("kind", str, "path", enum=list(KINDS))],
    )
    def put(self, request: Request, slug: str, kind: str) -> Response:
        """Replaces the provider's own measurements of one kind."""
        if kind not in KINDS:
            raise Http404
        given = self.body(TableInput)
        with rows_counted_as_sent(given["source"]):
            notes = runs.import_provider_table(
                self.user, self.round, kind, given["source"], answers=given.get("answers")
            )
        return Response({"notes": notes})


class Exclusions(RoundView):
    staff_only = True
    changed_at = ()

    @extend_schema(responses=ExclusionSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The results that are left out of the statistics."""
        return self.paged(exclusions_of(self.round).select_related("participation", "run"), ExclusionSerializer)

    @extend_schema(request=ExclusionSerializer, responses={201: ExclusionSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Excludes a result. It is still scored."""
        given = self.body(ExclusionSerializer)
        entry = get_object_or_404(self.round.participations, **given["participation"])
        run = get_object_or_404(self.round.runs, **given["run"])
        exclude(self.user, entry, run, given["reason"])
        return self.answer(exclusions_of(self.round).get(participation=entry, run=run), ExclusionSerializer, 201)


class ExclusionDetail(RoundView):
    staff_only = True

    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str, pk: int) -> Response:
        """Lets the result count again."""
        include(self.user, get_object_or_404(exclusions_of(self.round), pk=pk))
        return Response(status=204)
