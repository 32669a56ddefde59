"""A table as lines of JSON, one array a row, and back. Nothing is rounded, and no model's save() is involved."""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import CharField, Field, FileField, JSONField, Model, TextField
from django.db.models.functions import Cast
from django.utils.duration import duration_iso_string

from ptportal.core.bulk import insert_rows

BATCH = 500


def fields_of(model: type[Model]) -> dict[str, Field]:
    return {field.attname: field for field in model._meta.local_concrete_fields if not field.generated}


def files_of(model: type[Model]) -> Iterator[tuple[Any, str]]:
    """Each file's row and name."""
    for name, field in fields_of(model).items():
        if isinstance(field, FileField):
            yield from (row for row in model._base_manager.values_list("pk", name).iterator() if row[1])


def dump(model: type[Model]) -> Iterator[bytes]:
    # JSON goes as its text, which keeps JSON's null apart from SQL's.
    columns = [
        Cast(name, TextField()) if isinstance(field, JSONField) else name for name, field in fields_of(model).items()
    ]
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    for row in model._base_manager.order_by("pk").values_list(*columns).iterator(BATCH):
        yield encode(row).encode() + b"\n"


def load(model: type[Model], names: list[str], lines: Iterable[bytes]) -> None:
    by_name = fields_of(model)
    fields = [by_name[name] for name in names]
    rows = (
        [_from_text(field, v) if isinstance(v, str) else v for field, v in zip(fields, json.loads(line), strict=True)]
        for line in lines
    )
    while batch := list(islice(rows, BATCH)):
        insert_rows(model, [str(field.column) for field in fields], batch)


def _as_text(value: Any) -> str:
    """In the form that the field's to_python() reads. Django's own encoder would drop microseconds."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, UUID | Decimal):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


def _from_text(field: Field, text: str) -> Any:
    if isinstance(field, CharField | TextField):
        return text
    if isinstance(field, JSONField):
        return json.dumps(json.loads(text))  # spelled as Django spells it, since SQLite compares the text
    return field.get_db_prep_save(field.to_python(text), connection)
