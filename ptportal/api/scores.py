"""Runs and scores, from the newest evaluation that the caller may see."""

from datetime import datetime
from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.access import PortalView
from ptportal.api.fields import NotesSerializer, rows_counted_as_sent
from ptportal.api.paging import PageQuery
from ptportal.api.rounds import TableUpdate
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Row, Scoreboard
from ptportal.quantities.names import match_name
from ptportal.schemes.services.runs import import_runs
from scoring.limits import VERDICTS


def number(help_text: str | None = None) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


def text(help_text: str | None = None) -> serializers.CharField:
    return serializers.CharField(allow_null=True, help_text=help_text)


def verdict() -> serializers.ChoiceField:
    return serializers.ChoiceField(VERDICTS, allow_null=True)


class ScoreQuery(serializers.Serializer):
    lab = serializers.CharField(required=False, help_text="A code, or an acronym that you may know.")
    measurand = serializers.CharField(required=False)
    run = serializers.CharField(required=False)
    informational = serializers.BooleanField(
        default=False,
        help_text="The runs for information, in place of the scored ones. In a confidential round, a lab gets only its "
        "own results of them.",
    )
    evaluation = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=2**31 - 1,
        help_text="Its number; by default the newest that you may see.",
    )


class ReproducibilitySerializer(serializers.Serializer):
    method = serializers.CharField()
    p = serializers.IntegerField()
    mean = number()
    s_r = number()
    s_L = number()
    s_R = number()
    repeatability_limit = number()
    limit = number()
    reference_limit = number()
    excluded = serializers.ListField(child=serializers.CharField())
    reference_excluded = serializers.BooleanField()


class RunSerializer(serializers.Serializer):
    measurand = serializers.CharField()
    run = serializers.CharField()
    unit = text()
    nominal = number("The announced level, not the assigned value.")
    replicates = serializers.IntegerField()
    informational = serializers.BooleanField()
    limit = number("That a run for information is held against.")
    n = serializers.IntegerField(allow_null=True)
    assigned_value = number()
    standard_uncertainty = number()
    expanded_uncertainty = number()
    sigma_pt = number()
    score_kind = text("z or z'")
    not_scored_reason = text()
    delta_e = number()
    assigned_origin = text("How the assigned value was set.")
    sigma_pt_origin = text("How σpt was set.")
    budget = serializers.DictField(child=serializers.FloatField(), allow_null=True, help_text="The parts of u(X).")
    reproducibility = ReproducibilitySerializer(allow_null=True)


class ScoreSerializer(serializers.Serializer):
    lab = serializers.CharField(help_text="The acronym if you may know it, else the code.")
    code = serializers.CharField()
    measurand = serializers.CharField()
    run = serializers.CharField()
    values = serializers.ListField(child=serializers.CharField(), allow_null=True, help_text="Null for another lab.")
    mean = number()
    standard_uncertainty = number("Null for another lab.")
    expanded_uncertainty = number("Null for another lab.")
    bias = number("D")
    d_percent = number()
    pa = number()
    h = number("Mandel's h.")
    k = number("Mandel's k; null for another lab.")
    excluded = text("Why the result is left out of the statistics; null for another lab.")
    score_kind = text("z or z'")
    score = number()
    score_verdict = verdict()
    zeta = number()
    zeta_verdict = verdict()
    en = number()
    en_verdict = verdict()
    not_fit_for_purpose = serializers.BooleanField(allow_null=True)
    not_scored_reason = text()


class ScoreboardView(PortalView):
    page_key, changed_at = "position", ("evaluation__created_at", "evaluation__release__created_at")

    def board(self, query: dict[str, Any]) -> Scoreboard | None:
        evaluations = Evaluation.objects.visible_to(self.user).filter(round=self.round)
        if "evaluation" in query:
            evaluations = evaluations.filter(number=query["evaluation"])
        evaluation = evaluations.first()
        if evaluation is None and "evaluation" in query:
            raise Http404
        return Scoreboard(evaluation, self.user) if evaluation else None

    def unchanged(self, board: Scoreboard | None, *others: datetime) -> bool:
        """An evaluation's rows are all new when it is made, and again when it is released."""
        since = self.query(PageQuery).get("changed_since")
        release = getattr(board.evaluation, "release", None) if board else None
        times = [*others, *([board.evaluation.created_at] if board else []), *([release.created_at] if release else [])]
        return since is not None and all(time < since for time in times)


def run_filters(query: dict[str, Any], programme: list[Row]) -> dict[str, str]:
    """Names are matched as a file's are."""
    filters: dict[str, str] = {}
    for name in ("measurand", "run"):
        if name in query:
            known = {run[name] for run in programme if filters.items() <= run.items()}
            filters[name] = match_name(query[name], known) or query[name]
    return filters


def beside_their_figures(runs: list[Row], board: Scoreboard) -> list[Row]:
    """Today's runs, but as the evaluation has them wherever today's would misdescribe its figures."""
    evaluated = {(run["measurand"], run["run"]): run for run in board.evaluation.programme}
    rows = []
    for run in runs:
        then = evaluated.get((run["measurand"], run["run"]), run)
        if then["unit"] != run["unit"]:
            run = run | {name: then[name] for name in ("unit", "nominal", "limit")}
        if not board.sees_all:  # a lab finds a run in the same list as its scores
            run = run | {"informational": then["informational"]}
        rows.append(run)
    return rows


class RunList(ScoreboardView):
    parser_classes = [JSONParser, MultiPartParser]
    has_etag = True

    def state(self) -> object:
        return self.round.run_rows()

    @extend_schema(tags=["scores"], parameters=[ScoreQuery], responses=RunSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The round's runs. Their assigned values are null until there is an evaluation that you may see.

        A run whose unit has changed since that evaluation keeps the evaluation's unit, nominal level and limit.
        """
        query = self.query(ScoreQuery)
        board = self.board(query)
        figures = board.run_by_key if board else {}
        if board is None:
            programme = self.round.run_rows()
        elif "evaluation" in query:
            programme = board.evaluation.programme
        else:
            programme = beside_their_figures(self.round.run_rows(), board)
        filters = run_filters(query, programme)
        rows = [
            row
            | {"position": i, "nominal": row["nominal"] or None, "limit": row["limit"] or None}
            | figures.get((row["measurand"], row["run"]), {})
            for i, row in enumerate(programme)
            if filters.items() <= row.items() and row["informational"] == query["informational"]
        ]
        return self.paged([] if self.unchanged(board, self.round.updated_at) else rows, RunSerializer)

    @extend_schema(tags=["rounds"], request=TableUpdate, responses=NotesSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Adds and updates runs."""
        actor, given = self.editor(), self.body(TableUpdate)
        with rows_counted_as_sent(given["source"]):
            notes = import_runs(
                actor, self.round, given["source"], replace=given["replace"], answers=given.get("answers")
            )
        return Response({"notes": notes})


class ScoreList(ScoreboardView):
    @extend_schema(tags=["scores"], parameters=[ScoreQuery], responses=ScoreSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Scores. A lab gets none before release; an organiser gets the newest evaluation's, released or not."""
        query = self.query(ScoreQuery)
        board = self.board(query)
        if board is None:
            return self.get_paginated_response([])
        labs = {"code__in": board.codes_of(query["lab"])} if "lab" in query else {}
        runs = run_filters(query, board.evaluation.programme)
        page = self.paginate_queryset(board.select(informational=query["informational"], **runs, **labs)) or []
        return self.get_paginated_response(ScoreSerializer(board.rows(page), many=True).data)
