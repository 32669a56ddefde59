"""A comparison's own routes: who is inside the reference, and the differences between pairs of labs."""

from django.db import transaction
from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.rounds import RoundView
from ptportal.api.scores import ScoreboardView, number, run_filters, text
from ptportal.core.revisions import lock
from ptportal.evaluations.pairs import pairs
from ptportal.submissions.exclusions import set_inside, standings


class StandingSerializer(serializers.Serializer):
    code = serializers.CharField()
    measurand = serializers.CharField()
    run = serializers.CharField()
    inside = serializers.BooleanField(help_text="Whether the result helps to set the reference value.")


class StandingChoice(StandingSerializer):
    measurand = serializers.CharField(required=False, help_text="Without it, every measurand.")
    run = serializers.CharField(required=False, help_text="Without it, every run.")


class ChangedSerializer(serializers.Serializer):
    changed = serializers.IntegerField(help_text="How many results were on the other side.")


class Inside(RoundView):
    staff_only = True
    page_key, changed_at = "position", ()

    @extend_schema(responses=StandingSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """For each result, whether it is inside a comparison's reference value."""
        rows = [each._asdict() | {"position": position} for position, each in enumerate(standings(self.round))]
        return self.paged(rows, StandingSerializer)

    @extend_schema(request=StandingChoice, responses=ChangedSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Puts a lab's results inside or outside. They are still judged, and the choice holds if the values change."""
        given = self.body(StandingChoice)
        inside = given.pop("inside")
        with transaction.atomic():
            lock(self.round)
            meant = [each for each in standings(self.round) if given.items() <= each._asdict().items()]
            if not meant:
                raise Http404
            return Response({"changed": set_inside(self.user, self.round, dict.fromkeys(meant, inside))})


class PairQuery(serializers.Serializer):
    measurand = serializers.CharField(required=False)
    run = serializers.CharField(required=False)
    evaluation = serializers.IntegerField(required=False, min_value=1, max_value=2**31 - 1)


class PairSerializer(serializers.Serializer):
    measurand = serializers.CharField()
    run = serializers.CharField()
    unit = text()
    lab = serializers.CharField()
    other_lab = serializers.CharField()
    difference = number("The lab's result minus the other's, without the artefact's drift between their dates.")
    expanded_uncertainty = number("Twice the root of the sum of their u².")
    en = number("The difference over its expanded uncertainty.")


class PairList(ScoreboardView):
    @extend_schema(tags=["scores"], parameters=[PairQuery], responses=PairSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The degrees of equivalence between labs, each pair once. A lab gets them only where the round names labs."""
        if not (self.user.may_see_all or self.round.labs_named):
            raise Http404
        query = self.query(PairQuery)
        board = self.board(query)
        rows = []
        if board and not self.unchanged(board):
            rows = pairs(board, **run_filters(query, board.evaluation.programme))
        return self.paged([row | {"position": position} for position, row in enumerate(rows)], PairSerializer)
