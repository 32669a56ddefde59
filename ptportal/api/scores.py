"""Runs and scores, from the newest evaluation that the caller may see."""

from collections.abc import Sequence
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
from ptportal.evaluations.models import SUMMARISED, Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.quantities.names import match_name
from ptportal.schemes.services.runs import import_runs
from scoring.fields import Field, after_released
from scoring.limits import VERDICTS
from scoring.rows import PUBLISHED, SCORE_ROW, run_key

# The order of release 0.1.0. It never grows: a newer field of ScoreRow follows by itself.
RELEASED_SCORE_FIELDS = (
    *("lab", "code", "measurand", "run", "values", "mean", "standard_uncertainty", "expanded_uncertainty", "bias"),
    *("d_percent", "pa", "h", "k", "excluded", "score_kind", "score", "score_verdict", "zeta", "zeta_verdict", "en"),
    *("en_verdict", "not_fit_for_purpose", "not_scored_reason"),
)
SERIALIZER_FIELDS: dict[type, type[serializers.Field]] = {
    str: serializers.CharField,
    float: serializers.FloatField,
    int: serializers.IntegerField,
    bool: serializers.BooleanField,
}


def number(help_text: str | None = None) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


def text(help_text: str | None = None) -> serializers.CharField:
    return serializers.CharField(allow_null=True, help_text=help_text)


def verdict() -> serializers.ChoiceField:
    return serializers.ChoiceField(VERDICTS, allow_null=True)


class LabQuery(serializers.Serializer):
    lab = serializers.CharField(required=False, help_text="A code, or an acronym that you may know.")
    measurand = serializers.CharField(required=False)
    evaluation = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=2**31 - 1,
        help_text="Its number; by default the newest that you may see.",
    )


class ScoreQuery(LabQuery):
    run = serializers.CharField(required=False)
    informational = serializers.BooleanField(
        default=False,
        help_text="The runs for information, in place of the scored ones. In a confidential round, a lab gets only its "
        "own results of them.",
    )


class SummaryQuery(LabQuery):
    whole_round = serializers.BooleanField(default=False, help_text="Only each lab's row for the whole round.")


class AnswerCountSerializer(serializers.Serializer):
    answer = serializers.CharField()
    n = serializers.IntegerField()
    verdict = verdict()


class MethodAnswersSerializer(serializers.Serializer):
    method = serializers.CharField()
    n = serializers.IntegerField()
    counts = AnswerCountSerializer(many=True)


class PeerGroupSerializer(serializers.Serializer):
    name = serializers.CharField()
    n = serializers.IntegerField()
    assigned_value = number()
    standard_uncertainty = number()
    sigma_pt = number()
    expanded_uncertainty = number()
    delta_e = number()
    score_kind = text("z or z'")
    not_scored_reason = text()
    median = number()
    robust_sd = number("s*")
    minimum = number()
    maximum = number()
    assigned_answer = text()
    agreement = number()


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


class ChiSquaredSerializer(serializers.Serializer):
    chi_squared = number("About the weighted mean, on n − 1 degrees of freedom.")
    p_value = number()
    birge_ratio = number()
    consistent = serializers.BooleanField(help_text="Whether p is at least 0.05.")
    n = serializers.IntegerField()


class ConsistencySerializer(ChiSquaredSerializer):
    left_out = serializers.ListField(child=serializers.CharField(), help_text="Of the largest consistent subset.")
    of_all = ChiSquaredSerializer(allow_null=True, help_text="The test with those labs too.")


class PilotReadingSerializer(serializers.Serializer):
    date = serializers.DateField()
    value = number()
    standard_uncertainty = number()


class PilotSerializer(serializers.Serializer):
    readings = PilotReadingSerializer(many=True)
    slope = number("Of the line through them, a day.")
    slope_uncertainty = number()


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
    groups = PeerGroupSerializer(many=True, allow_null=True, help_text="The peer groups that you may know of.")
    median = number()
    robust_sd = number("s*")
    minimum = number()
    maximum = number()
    consensus_size = serializers.IntegerField(allow_null=True, help_text="The fewest results that X or σpt rests on.")
    absent_below = number("The L of an absent analyte's reference value <L.")
    start = text("By the clock at the site, as YYYY-MM-DD HH:MM.")
    hours = number("How long the run lasts.")
    minutes = serializers.IntegerField(allow_null=True, help_text="Over which a replicate is averaged; null for 30.")
    consistency = ConsistencySerializer(allow_null=True, help_text="Where X or the verdicts rest on uncertainties.")
    tau = number("The spread between labs that a Mandel-Paule or DerSimonian-Laird mean has found.")
    pilot = PilotSerializer(allow_null=True)
    answers = serializers.ListField(child=serializers.CharField(), help_text="To choose from; empty for numbers.")
    assigned_answer = text("The right answer.")
    agreement = number("The per cent of the results that gave it.")
    answer_counts = AnswerCountSerializer(many=True, allow_null=True, help_text="How the answers were spread.")
    answers_by_method = MethodAnswersSerializer(many=True, allow_null=True, help_text="Methods that you may know of.")


def serializer_field(field: Field) -> serializers.Field:
    help_text, nullable = field.about.help, field.nullable
    if field.about.choices:
        return serializers.ChoiceField(field.about.choices, allow_null=nullable, help_text=help_text)
    if field.type == Sequence[str]:
        return serializers.ListField(child=serializers.CharField(), allow_null=nullable, help_text=help_text)
    return SERIALIZER_FIELDS[field.type](allow_null=nullable, help_text=help_text)


class ScoreSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {field.name: serializer_field(field) for field in SCORE_ROW}
        fields["code"] = serializers.CharField()
        return {name: fields[name] for name in after_released(RELEASED_SCORE_FIELDS, PUBLISHED)}


class SummarySerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {field.name: serializer_field(field) for field in SUMMARISED}
        return {"lab": serializers.CharField(), "code": serializers.CharField(), **fields}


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
        times = list(others)
        if board:
            times.append(board.evaluation.created_at)
            if release := getattr(board.evaluation, "release", None):
                times.append(release.created_at)
        return since is not None and all(time < since for time in times)


def run_filters(query: dict[str, Any], programme: Sequence[ProgrammeRow]) -> dict[str, str]:
    """Names are matched as a file's are."""
    filters = {}
    if "measurand" in query:
        measurands = {run["measurand"] for run in programme}
        filters["measurand"] = match_name(query["measurand"], measurands) or query["measurand"]
        programme = [run for run in programme if run["measurand"] == filters["measurand"]]
    if "run" in query:
        filters["run"] = match_name(query["run"], {run["run"] for run in programme}) or query["run"]
    return filters


def beside_their_figures(runs: list[ProgrammeRow], board: Scoreboard) -> list[ProgrammeRow]:
    """Today's runs, but as the evaluation has them wherever today's would misdescribe its figures."""
    evaluated = {run_key(run): run for run in board.evaluation.programme}
    rows = []
    for run in runs:
        then = evaluated.get(run_key(run), run)
        if then["unit"] != run["unit"]:
            run = {**run, "unit": then["unit"], "nominal": then["nominal"], "limit": then["limit"]}
        if not board.sees_all:  # a lab finds a run in the same list as its scores
            run = {**run, "informational": then["informational"]}
        rows.append(run)
    return rows


def _fields_after(serializer: type[serializers.Serializer], field: str) -> list[str]:
    names = list(serializer().fields)
    return names[names.index(field) + 1 :]


class RunList(ScoreboardView):
    last_columns = _fields_after(RunSerializer, "reproducibility")  # the last of release 0.1.0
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
        lists = self.round.answer_lists
        rows = [
            {
                **row,
                "position": position,
                "nominal": row["nominal"] or None,
                "limit": row["limit"] or None,
                "start": row["start"] or None,
                "answers": found.answers if (found := lists.of(*run_key(row))) else (),
                **figures.get(run_key(row), {}),
            }
            for position, row in enumerate(programme)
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
        selected = board.select(informational=query["informational"], entries=True, **runs, **labs)
        page = self.paginate_queryset(selected) or []
        return self.get_paginated_response(ScoreSerializer(board.rows(page), many=True).data)


class SummaryList(ScoreboardView):
    page_key = "id"

    @extend_schema(tags=["scores"], parameters=[SummaryQuery], responses=SummarySerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Each lab's verdicts, counted for the whole round (`measurand` is null) and for each measurand.

        A lab gets only its own, once they are released.
        """
        query = self.query(SummaryQuery)
        board = self.board(query)
        if board is None:
            return self.get_paginated_response([])
        labs = {"code__in": board.codes_of(query["lab"])} if "lab" in query else {}
        measurand = run_filters(query, board.evaluation.programme)
        selected = board.select_summaries(whole_round=query["whole_round"], **measurand, **labs)
        page = self.paginate_queryset(selected) or []
        return self.get_paginated_response(SummarySerializer(board.summary_rows(page), many=True).data)
