"""One format for every error: {"detail": …, "errors": [{code, message, row, column, sheet}], "questions": […]}."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any, TypedDict

from django.core.exceptions import RequestDataTooBig
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from ptportal.core.errors import Refused
from ptportal.problems import InputError, Problem, Question, first_problems


class ProblemSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    row = serializers.IntegerField(allow_null=True, help_text="In a file, as a spreadsheet counts; in JSON, from 1.")
    column = serializers.CharField(allow_null=True)
    sheet = serializers.CharField(allow_null=True)


class QuestionSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="Send the choice under this key in `answers`.")
    text = serializers.CharField()
    choices = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Each answer with its label. Empty where the answer is a name.",
    )


class ErrorSerializer(serializers.Serializer):
    detail = serializers.CharField()
    errors = ProblemSerializer(many=True)  # type: ignore[assignment]
    questions = QuestionSerializer(many=True)


class ErrorBody(TypedDict):
    detail: str
    errors: list[dict[str, object]]  # each a Problem
    questions: list[dict[str, object]]  # each a Question


def body(problems: Iterable[Problem], questions: Sequence[Question] = ()) -> ErrorBody:
    problems = first_problems(problems)
    more = f" ({len(problems) - 1} more in `errors`)" if len(problems) > 1 else ""
    return {
        "detail": f"{problems[0]}{more}",
        "errors": [asdict(problem) for problem in problems],
        "questions": [asdict(question) for question in questions],
    }


def handle(error: Exception, context: dict[str, object]) -> Response | None:
    if isinstance(error, InputError):
        return Response(body(error.problems, error.questions), status=400)
    if isinstance(error, Refused):
        return Response(body([Problem("refused", str(error))]), status=409)
    if isinstance(error, RequestDataTooBig):
        return Response(body([Problem("too_large", "The request is larger than the limit of 10 MB.")]), status=400)
    response = exception_handler(error, context)
    if response is not None and isinstance(error, ValidationError):
        response.data = body(_flatten(error.detail))
    elif response is not None:
        detail = response.data["detail"]
        message = "Not found." if response.status_code == 404 else str(detail)
        response.data = body([Problem(detail.code, message)])
    return response


def _flatten(detail: Any, row: int | None = None, column: str | None = None) -> Iterator[Problem]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            if isinstance(key, int):
                yield from _flatten(inner, row or key + 1, column)
            else:
                yield from _flatten(inner, row, column if key == "non_field_errors" else key)
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, row, column)
    else:
        yield Problem(detail.code, str(detail), row, column)
