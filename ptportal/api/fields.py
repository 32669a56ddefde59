import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ptportal.submissions.tables import value_columns
from ptportal.tables.model import IMPORT, File, Rows, Source
from ptportal.tables.problems import InputError, Problem


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class AnswersField(serializers.JSONField):
    """An object; in a multipart request, its JSON text."""

    def __init__(self) -> None:
        super().__init__(required=False, help_text='To the `questions` of an error, such as {"decimal": "comma"}.')

    def to_internal_value(self, data: Any) -> dict[str, str]:
        answers = serializers.DictField(child=serializers.CharField(max_length=200)).run_validation(
            super().to_internal_value(data)
        )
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


class TableInput(serializers.Serializer):
    """A table, as a file or as rows."""

    rows_field = "rows"
    file = UploadField(required=False, help_text="Multipart, in any format.")
    answers = AnswersField()

    def get_fields(self) -> dict[str, Any]:
        about = "Objects with the table's columns as keys. `values` may hold the replicates as a list."
        rows = serializers.ListField(child=serializers.DictField(), required=False, allow_empty=False, help_text=about)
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
        problems = [replace(problem, row=(problem.row or 1) - 1 or None) for problem in error.problems]
        raise InputError(error.name, problems, error.questions) from error


def _as_rows(name: str, rows: list[dict[str, Any]]) -> Rows:
    records = []
    for number, row in enumerate(rows, 1):
        record = dict(row)
        if isinstance(record.get("values"), list):
            values = record.pop("values")
            record |= zip(value_columns(len(values)), values, strict=True)
        for column, cell in record.items():
            if isinstance(cell, dict | list):
                raise InputError(name, [Problem("bad_cell", "Send a number, text or null.", number, column)])
        records.append(
            {column: ("no", "yes")[cell] if isinstance(cell, bool) else cell for column, cell in record.items()}
        )
    header = list(dict.fromkeys(column for record in records for column in record))
    if len(header) > 200:
        raise InputError(name, [Problem("too_many_cells", "The rows have more than 200 different keys.")])
    return Rows(name, [header, *([record.get(column) for column in header] for record in records)])


class NotesSerializer(serializers.Serializer):
    notes = serializers.ListField(child=serializers.CharField(), help_text="What the reader assumed or passed over.")


class PlanField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(help_text="TOML.", allow_blank=True, trim_whitespace=False, **options)


class InstantField(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> Any:
        moment = super().to_internal_value(value)
        if not 1970 < moment.year < 2200:
            raise serializers.ValidationError("Check the year.")
        return moment


class UsedSerializer(serializers.Serializer):
    instrument = serializers.CharField(max_length=200, allow_blank=True, default="")
    method = serializers.CharField(max_length=200, allow_blank=True, default="")
