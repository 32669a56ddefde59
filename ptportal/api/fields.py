import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ptportal.api.parsers import check_json_size
from ptportal.core.limits import MAX_ANSWER, MAX_INSTRUMENT, YEARS
from ptportal.problems import InputError, Problem, first_problems
from ptportal.submissions.tables import value_columns
from ptportal.tables.limits import IMPORT, LAB_UPLOAD
from ptportal.tables.model import File, Rows, Source

MAX_ANSWERS = 1000  # the reader asks at most one question for each column, and a few more
MAX_KEYS = 200
MAX_CELLS = LAB_UPLOAD.max_cells  # for organisers too: their JSON has the 10 MB of a lab's file


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class AnswersField(serializers.JSONField):
    """An object; in a multipart request, its JSON text."""

    def __init__(self) -> None:
        super().__init__(required=False, help_text='To the `questions` of an error, such as {"decimal": "comma"}.')

    def to_internal_value(self, data: Any) -> dict[str, str]:
        if isinstance(data, str):
            check_json_size(data, self.field_name)
        given = super().to_internal_value(data)
        if isinstance(given, dict) and len(given) > MAX_ANSWERS:
            raise serializers.ValidationError(f"Send at most {MAX_ANSWERS:,} answers.", "too_large")
        answers = serializers.DictField(child=serializers.CharField(max_length=MAX_ANSWER)).run_validation(given)
        if not all(key.isprintable() for key in answers):
            raise serializers.ValidationError("A key holds a character that cannot be shown.")
        return answers


class UploadField(serializers.FileField):
    """Gives a `File`. The reader is left to refuse one that is empty or too large."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_empty_file=True, **options)

    def to_internal_value(self, data: Any) -> Any:
        upload = super().to_internal_value(data)
        return File(str(upload.name), upload.read(IMPORT.max_bytes + 1))


class RowsField(serializers.ListField):
    child = serializers.DictField()

    def run_child_validation(self, data: Any) -> list[Any]:
        """Stops at as many bad rows as can be listed."""
        if problems := first_problems(self._faults(data)):
            raise InputError(str(self.field_name), problems)
        return super().run_child_validation(data)

    def _faults(self, rows: list[object]) -> Iterator[Problem]:
        for number, row in enumerate(rows, 1):
            if not isinstance(row, dict):
                code = "null" if row is None else "not_a_dict"
                yield Problem(code, "Send each row as an object, with its columns as keys.", number, self.field_name)


class TableInput(serializers.Serializer):
    """A table, as a file or as rows."""

    rows_field = "rows"
    file = UploadField(required=False, help_text="Multipart, in any format.")
    answers = AnswersField()

    def get_fields(self) -> dict[str, serializers.Field]:
        about = "Objects with the table's columns as keys. `values` may hold the replicates as a list."
        rows = RowsField(required=False, allow_empty=False, help_text=about)
        return super().get_fields() | {self.rows_field: rows}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """Gives `source` for the reader, and `file` to keep."""
        if ("file" in attrs) == (self.rows_field in attrs):
            raise serializers.ValidationError(f"Send either a multipart `file` or JSON `{self.rows_field}`.")
        if "file" in attrs:
            return attrs | {"source": attrs["file"]}
        rows = attrs[self.rows_field]
        return attrs | {
            "source": _as_rows(self.rows_field, rows),
            "file": File(f"{self.rows_field}.json", json.dumps(rows).encode()),
        }


@contextmanager
def rows_counted_as_sent(source: Source) -> Iterator[None]:
    """JSON has no header row, so its first row is row 1."""
    try:
        yield
    except InputError as error:
        if isinstance(source, File):
            raise
        problems = [replace(problem, row=_without_header(problem.row)) for problem in error.problems]
        raise InputError(error.name, problems, error.questions) from error


def _without_header(row: int | None) -> int | None:
    """A problem of the header is one of the whole table."""
    return row - 1 if row and row > 1 else None


def _as_rows(name: str, rows: list[dict[str, object]]) -> Rows:
    """Every row is as wide as all their keys together, so the table is measured before it is built."""
    header: dict[str, None] = {}
    for number, row in enumerate(rows, 1):
        header.update(dict.fromkeys(_record(name, row, number)))
        if len(header) > MAX_KEYS:
            raise InputError(name, [Problem("too_many_cells", f"The rows have more than {MAX_KEYS} different keys.")])
        if len(header) * len(rows) > MAX_CELLS:
            message = f"{len(rows):,} rows with {len(header)} different keys make more than {MAX_CELLS:,} cells."
            raise InputError(name, [Problem("too_many_cells", message)])
    records = (_record(name, row, number) for number, row in enumerate(rows, 1))
    return Rows(name, [list(header), *([record.get(column) for column in header] for record in records)])


def _record(name: str, row: dict[str, object], number: int) -> dict[str, object]:
    """The row's cells by column, with its `values` spread over columns of their own."""
    record = dict(row)
    if isinstance(values := record.get("values"), list):
        del record["values"]
        if len(values) > MAX_KEYS:
            raise InputError(name, [Problem("too_many_cells", f"This has over {MAX_KEYS} values.", number, "values")])
        record |= zip(value_columns(len(values)), values, strict=True)
    for column, cell in record.items():
        if isinstance(cell, dict | list):
            raise InputError(name, [Problem("bad_cell", "Send a number, text or null.", number, column)])
        if isinstance(cell, bool) and not column.startswith(("value", "answer")):  # an answer is TRUE, as in a workbook
            record[column] = "yes" if cell else "no"
    return record


class NotesSerializer(serializers.Serializer):
    notes = serializers.ListField(child=serializers.CharField(), help_text="What the reader assumed or passed over.")


class PlanField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(help_text="TOML.", allow_blank=True, trim_whitespace=False, **options)


class InstantField(serializers.DateTimeField):
    def to_internal_value(self, value: datetime | str) -> datetime:
        moment = super().to_internal_value(value)
        if moment.year not in YEARS:
            raise serializers.ValidationError("Check the year.")
        return moment


class UsedSerializer(serializers.Serializer):
    instrument = serializers.CharField(max_length=MAX_INSTRUMENT, allow_blank=True, default="")
    method = serializers.CharField(max_length=MAX_INSTRUMENT, allow_blank=True, default="")
