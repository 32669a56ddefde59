"""Inserts many plain rows at the database's own speed: building model instances would take most of the time."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection
from django.db.models import Model


def insert_rows(
    model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]], *, binary: bool = False
) -> None:
    """Values are text, numbers, booleans or None. `binary` saves printing floats, but needs each column's own type."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN {'(FORMAT BINARY)' if binary else ''}") as copy:
                if binary:
                    types = {field.column: str(field.db_type(connection)) for field in model._meta.fields}
                    copy.set_types([types[column].split("(")[0] for column in columns])
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", list(rows))
