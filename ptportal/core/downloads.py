import io
from typing import IO, Any

from django.http import FileResponse

from ptportal.tables.export.scores import ExportTable
from ptportal.tables.export.writing import write_csv, write_xlsx

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def as_download(content: bytes | IO[Any], name: str, content_type: str = "application/octet-stream") -> FileResponse:
    """Always an attachment, and by default of no type that a browser would render: it may be a user's own file."""
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    return FileResponse(file, as_attachment=True, filename=name, content_type=content_type)


def table_download(name: str, sheet: ExportTable, extension: str) -> FileResponse:
    if extension == "csv":
        return as_download(write_csv(*sheet), f"{name}.csv", "text/csv; charset=utf-8")
    return as_download(write_xlsx({name: sheet}), f"{name}.xlsx", XLSX)
