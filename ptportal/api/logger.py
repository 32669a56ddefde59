"""Submitting the means of a logger file."""

from collections.abc import Iterator
from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.api.fields import AnswersField, InstantField, UploadField
from ptportal.api.parsers import check_json_size
from ptportal.api.submissions import DryRunSerializer, SubmissionSerializer, SubmissionView, SubmitQuery
from ptportal.budgets.models import Budget
from ptportal.budgets.services import MAX_ID, apply, as_typed
from ptportal.core.limits import MAX_REASON
from ptportal.pipeline.means import Means
from ptportal.problems import InputError, Problem, quoted
from ptportal.quantities.names import match_name
from ptportal.quantities.run_words import run_label
from ptportal.schemes.models import Participation
from ptportal.submissions import logger
from ptportal.submissions.models import Origin
from ptportal.submissions.reading import read_means
from ptportal.submissions.services import check_open, submit

FIRST_ROW = 2  # as the readers count, after the header
MAX_DETAILS = 5000


class Detail(serializers.Serializer):
    measurand = serializers.CharField()
    run = serializers.CharField(required=False)
    budget = serializers.IntegerField(required=False, min_value=1, max_value=MAX_ID)

    def get_fields(self) -> dict[str, serializers.Field]:
        added = {name: serializers.CharField(required=False, allow_blank=True) for name in logger.DETAILS}
        return super().get_fields() | added

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := data.keys() - self.fields.keys()):
            raise ValidationError({"key": f"{quoted(min(unknown))} is not one of: {', '.join(self.fields)}."})
        return super().to_internal_value(data)


@extend_schema_field({"type": "string"})
class DetailsField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, str):
            check_json_size(data, self.field_name)
        given = super().to_internal_value(data)
        if isinstance(given, list) and len(given) > MAX_DETAILS:
            raise ValidationError(f"Send at most {MAX_DETAILS:,} of these.", "too_large")
        return Detail(many=True).run_validation(given)


class LoggerInput(serializers.Serializer):
    file = UploadField(help_text="The logger's readings, in any format.")
    answers = AnswersField()
    offset = serializers.CharField(required=False, max_length=20, help_text="Minutes to add to its clock, such as -60.")
    uncertainties = DetailsField(
        required=False,
        help_text="A JSON list of objects. Each has a `measurand`, a `run` unless it is for all of them, and a "
        "`budget` (its id) or any of `standard_uncertainty`, `expanded_uncertainty`, `coverage_factor` and `method`.",
    )
    keep_others = serializers.BooleanField(
        default=False, help_text="Keep the results of the newest version for which this file has no mean."
    )
    lab = serializers.CharField(required=False, help_text="Needed unless you belong to exactly one lab in the round.")
    dry_run = serializers.BooleanField(default=False, help_text="As in the query.")
    reason = serializers.CharField(default="", allow_blank=True, max_length=MAX_REASON)
    arrived_at = InstantField(required=False, help_text="For organisers: when the file really arrived.")


class IntervalSerializer(serializers.Serializer):
    measurand = serializers.CharField()
    run = serializers.CharField()
    replicate = serializers.IntegerField()
    start = serializers.CharField(help_text="By the clock at the site.")
    end = serializers.CharField(help_text="A reading with this stamp belongs to the next interval.")
    readings = serializers.IntegerField(source="count")
    needed = serializers.IntegerField()
    mean = serializers.FloatField(allow_null=True)
    unit = serializers.CharField(allow_blank=True)


class LoggerDryRunSerializer(DryRunSerializer):
    intervals = IntervalSerializer(many=True)


class LoggerSubmissionSerializer(SubmissionSerializer):
    notes = serializers.ListField(
        source="upload.means.notes", child=serializers.CharField(), help_text="What was assumed, and each missing mean."
    )

    class Meta(SubmissionSerializer.Meta):
        fields = [*SubmissionSerializer.Meta.fields, "notes"]


class LoggerSubmission(SubmissionView):
    serializer_class = LoggerSubmissionSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=LoggerInput,
        parameters=[SubmitQuery],
        responses={201: LoggerSubmissionSerializer, 200: LoggerDryRunSerializer},
    )
    def post(self, request: Request, slug: str) -> Response:
        """Submits the means of a logger file as a new version of a lab's results, and keeps the file with it."""
        query, given = self.query(SubmitQuery), self.body(LoggerInput)
        entry = self.participation(given.get("lab") or query.get("lab"))
        check_open(self.user, self.round, entry)
        answers = given.get("answers") or {}
        if "offset" in given:
            answers["offset"] = given["offset"]
        means = logger.means_of(entry, given["file"], answers)
        try:
            results = logger.results_of(entry, means, self._details(entry, means, given), answers)
        except InputError as error:
            problems = [_named(problem, means, self.round.run_word) for problem in error.problems]
            raise InputError(error.name, problems, error.questions) from error
        stored = logger.to_store(means, results, logger.other_results(entry, means) if given["keep_others"] else [])
        if query["dry_run"] or given["dry_run"]:
            reading = read_means(self.round, entry, stored)
            found = {"results": reading.rows, "findings": reading.findings, "intervals": list(_intervals(means))}
            known = logger.remembered(entry, answers)
            used = {question.key: known[question.key] for question in means.questions if question.key in known}
            said = {"notes": reading.notes, "questions": means.questions, "remembered": used}
            return self.answer(found | said, LoggerDryRunSerializer)
        options = {"answers": answers, "reason": given["reason"], "arrived_at": given.get("arrived_at")}
        [submission] = submit(self.user, self.round, entry, Origin.LOGGER, given["file"], means=stored, **options)
        data = self.get_serializer(submission).data
        return Response(data, status=201, headers={"Location": data["url"]})

    def _details(self, entry: Participation, means: Means, given: dict[str, Any]) -> logger.Details:
        """What is said of one run prevails over what is said of all."""
        budgets = {budget.pk: budget for budget in Budget.objects.visible_to(self.user).filter(lab=entry.lab)}
        programme = [(run.measurand, run.run) for run in entry.runs()]
        results = {(run.measurand, run.run): run for run in means.results}
        details: dict[tuple[str, str], dict[str, str]] = {}
        for detail in sorted(given.get("uncertainties", []), key=lambda each: "run" in each):
            measurand = match_name(detail["measurand"], {name for name, _ in programme})
            keys = [key for key in programme if key[0] == measurand and detail.get("run", key[1]) == key[1]]
            if not keys:
                named = quoted(f"{detail['measurand']} {detail.get('run', '')}".strip())
                raise ValidationError({"uncertainties": f"{named} is not in this lab's programme."})
            if "budget" in detail and detail["budget"] not in budgets:
                raise ValidationError({"uncertainties": f"The lab has no budget {detail['budget']}."})
            for key in results.keys() & keys:
                added = {name: detail[name] for name in logger.DETAILS if name in detail}
                if "budget" in detail:
                    values = [float(value) for value in results[key].values if value]
                    figures = apply(budgets[detail["budget"]], sum(values) / len(values), results[key].unit)
                    if figures.standard_uncertainty:
                        added = {name: as_typed(figure) for name, figure in figures._asdict().items()} | added
                earlier = details.get(key, {})
                if added.keys() - {"method"}:  # u, U and k belong together, so none of the earlier ones stays
                    earlier = {name: text for name, text in earlier.items() if name == "method"}
                details[key] = earlier | added
        return details


def _named(problem: Problem, means: Means, run_word: str) -> Problem:
    """The caller never saw the table of means, so a run's name takes the place of its row."""
    if not problem.row or problem.row < FIRST_ROW:
        return problem
    run = means.results[problem.row - FIRST_ROW]
    return Problem(
        problem.code, f"{run_label(run.measurand, run.run, run_word)}: {problem.message}", None, problem.column
    )


def _intervals(means: Means) -> Iterator[dict[str, object]]:
    for gas in means.gases:
        for run in gas.runs:
            for interval in run.intervals:
                about = {"measurand": run.measurand, "run": run.run, "unit": run.unit, "mean": interval.mean or None}
                yield vars(interval) | about
