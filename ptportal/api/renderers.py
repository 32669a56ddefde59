import json
from collections.abc import Iterator, Mapping
from typing import Any

from rest_framework.renderers import BaseRenderer

from ptportal.tables.export.writing import write_csv


class CsvRenderer(BaseRenderer):
    """A list's rows, or one object as a row. Nested objects become dotted columns, and lists JSON."""

    media_type = "text/csv"
    format = "csv"

    def render(self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None) -> bytes:
        if data is None:
            return b""
        rows = [dict(_cells(row)) for row in (data["results"] if set(data) == {"next", "results"} else [data])]
        header = list(dict.fromkeys(name for row in rows for name in row))
        # A later row can bring dotted columns, which must not lose their released place to the first row's newer ones.
        last = getattr((renderer_context or {}).get("view"), "last_columns", ())
        header.sort(key=lambda name: name.partition(".")[0] in last)
        return write_csv(header, ([row.get(name) for name in header] for row in rows))


def _cells(row: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in row.items():
        if isinstance(value, Mapping):
            yield from _cells(value, f"{prefix}{name}.")
        elif isinstance(value, list | tuple):
            yield prefix + name, json.dumps(value, ensure_ascii=False)
        else:
            yield prefix + name, value
