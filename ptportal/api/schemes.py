"""Schemes, and trends across their rounds."""

from functools import cached_property

from django.db import transaction
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Lab
from ptportal.api.access import PortalView
from ptportal.api.fields import AnswersField, NotesSerializer, PlanField, TableInput, UploadField, rows_counted_as_sent
from ptportal.api.scores import number, text, verdict
from ptportal.core.limits import longest
from ptportal.core.revisions import lock
from ptportal.plans.rounds import read_plan
from ptportal.quantities.run_words import RUN
from ptportal.reports import trends
from ptportal.reports.past_rounds import import_past_round
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.presets import PRESETS
from ptportal.schemes.services import rounds


class SchemeSerializer(serializers.ModelSerializer):
    plan = PlanField(source="plan_text", required=False)
    preset = serializers.ChoiceField(list(PRESETS), required=False, write_only=True, help_text="In place of a plan.")

    class Meta:
        model = Scheme
        fields = ["slug", "name", "description", "plan", "preset", "updated_at", "run_word"]
        read_only_fields = ["slug"]


class ShareSerializer(serializers.Serializer):
    round = serializers.CharField(source="label")
    satisfactory = serializers.FloatField(help_text="Per cent.")
    questionable = serializers.FloatField()
    unsatisfactory = serializers.FloatField()


class NewPastRound(serializers.Serializer):
    name = serializers.CharField(max_length=longest(Round, "name"))
    ended = serializers.DateField()
    results = UploadField(help_text="Labs that the portal does not know are added.")
    reference = UploadField(required=False)
    labs_named = serializers.BooleanField(default=False)
    answers = AnswersField()


class ImportedSerializer(NotesSerializer):
    round = serializers.CharField(help_text="Its slug.")


class RepeatSerializer(serializers.Serializer):
    lab = serializers.CharField()
    measurand = serializers.CharField()
    round = serializers.CharField(help_text="The round since which it is owed.")
    failures = serializers.IntegerField(help_text="The rounds that have asked for it, from that one on.")
    latest_round = serializers.CharField(help_text="The last of them.")


class TrendSerializer(serializers.Serializer):
    round = serializers.CharField()
    measurand = serializers.CharField()
    run = serializers.CharField()
    score_kind = text()
    score = number()
    score_verdict = verdict()
    en = number()
    en_verdict = verdict()
    verdict_basis = text()
    verdict = verdict()


@extend_schema(tags=["schemes"])
class SchemeView(PortalView):
    staff_only = True

    @cached_property
    def scheme(self) -> Scheme:
        return get_object_or_404(Scheme, slug=self.kwargs["scheme_slug"])

    def lock(self) -> None:
        lock(self.scheme)

    @transaction.atomic
    def save(self, scheme: Scheme | None) -> Scheme:
        fields = self.body(SchemeSerializer, partial=scheme is not None)
        preset = PRESETS.get(fields.get("preset", ""))
        plan = preset.plan if preset else None
        if "plan_text" in fields or not (plan or scheme):
            plan = read_plan("plan", fields.get("plan_text", ""))
        if scheme is None and plan:
            if preset:
                fields = {"description": preset.description, "run_word": preset.run_word, **fields}
            description, word = fields.get("description", ""), fields.get("run_word", RUN)
            return rounds.create_scheme(self.user, fields["name"], plan, description, word)
        rounds.update_scheme(
            self.user,
            self.scheme,
            **{key: fields.get(key, getattr(scheme, key)) for key in ("name", "description", "run_word")},
        )
        if plan:
            rounds.set_plan(self.user, self.scheme, plan)
        return self.scheme


class SchemeList(SchemeView):
    @extend_schema(responses=SchemeSerializer(many=True), operation_id="schemes_list")
    def get(self, request: Request) -> Response:
        """The schemes."""
        return self.paged(Scheme.objects.all(), SchemeSerializer)

    @extend_schema(request=SchemeSerializer, responses={201: SchemeSerializer})
    def post(self, request: Request) -> Response:
        """Creates a scheme."""
        return self.answer(self.save(None), SchemeSerializer, 201)


class SchemeDetail(SchemeView):
    has_etag = True

    @extend_schema(responses=SchemeSerializer)
    def get(self, request: Request, scheme_slug: str) -> Response:
        """One scheme, with its plan."""
        return self.answer(self.scheme, SchemeSerializer)

    @extend_schema(request=SchemeSerializer, responses=SchemeSerializer)
    def patch(self, request: Request, scheme_slug: str) -> Response:
        """Changes a scheme. Its rounds keep their own plans."""
        return self.answer(self.save(self.scheme), SchemeSerializer)


class Shares(SchemeView):
    page_key = "place"
    changed_at = ()
    parser_classes = [JSONParser, MultiPartParser]
    has_etag = True

    def state(self) -> object:
        return trends.verdict_shares(self.scheme)

    @extend_schema(responses=ShareSerializer(many=True), operation_id="schemes_shares_list")
    def get(self, request: Request, scheme_slug: str) -> Response:
        """The share of each verdict by round, oldest first."""
        return self.paged(trends.verdict_shares(self.scheme), ShareSerializer)

    @extend_schema(request=TableInput, responses=NotesSerializer)
    def put(self, request: Request, scheme_slug: str) -> Response:
        """Replaces the summaries of rounds from before the portal."""
        scheme, given = self.scheme, self.body(TableInput)
        with rows_counted_as_sent(given["source"]):
            return Response({"notes": trends.import_history(self.user, scheme, given["source"], given.get("answers"))})


class PastRounds(SchemeView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=NewPastRound, responses={201: ImportedSerializer})
    def post(self, request: Request, scheme_slug: str) -> Response:
        """Imports a whole round from before the portal, and scores it by the scheme's plan."""
        round, notes = import_past_round(self.user, self.scheme, **self.body(NewPastRound))
        return Response({"round": round.slug, "notes": notes}, status=201)


class Repeats(SchemeView):
    page_key = "place"
    changed_at = ()
    filter_keys = ("lab", "measurand")

    @extend_schema(responses=RepeatSerializer(many=True))
    def get(self, request: Request, scheme_slug: str) -> Response:
        """Who owes a repeat."""
        return self.paged(trends.owed_repeats(self.scheme), RepeatSerializer)


class LabTrend(SchemeView):
    staff_only = False
    page_key = "place"
    changed_at = ()
    filter_keys = ("measurand", "round")

    @extend_schema(responses=TrendSerializer(many=True))
    def get(self, request: Request, scheme_slug: str, pk: int) -> Response:
        """One lab's released scores across the rounds, oldest first."""
        lab = get_object_or_404(Lab.objects.visible_to(self.user), pk=pk)
        known = Scheme.objects.filter(pk__in=Round.objects.visible_to(self.user).values("scheme"))
        return self.paged(trends.lab_scores(get_object_or_404(known, slug=scheme_slug), lab), TrendSerializer)
