"""Django reads as much of a body as Content-Length says, and so none of one that is sent in chunks."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from tempfile import SpooledTemporaryFile
from typing import IO
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.http import JsonResponse

from ptportal.core.files import DISK_REFUSED
from ptportal.core.health import RETRY_AFTER
from ptportal.problems import Problem
from ptportal.tables.limits import IMPORT

MAX_BODY = 2 * IMPORT.max_bytes  # twice the largest upload, so that the portal itself gets to say what is too large
BLOCK = 64 * 1024


class Unreadable(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        self.status, self.problem = status, Problem(code, message)


def measuring_bodies(application: WSGIApplication) -> WSGIApplication:
    """Collects such a body and states its length, as waitress does, so that every limit on size holds for it too."""

    def measured(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ.get("CONTENT_LENGTH") or not environ.get("wsgi.input_terminated"):
            return application(environ, start_response)
        body = SpooledTemporaryFile(settings.FILE_UPLOAD_MAX_MEMORY_SIZE)  # noqa: SIM115
        try:
            length = _collect(environ["wsgi.input"], body)
            return application(environ | {"wsgi.input": body, "CONTENT_LENGTH": str(length)}, start_response)
        except Unreadable as refusal:
            return _refuse(refusal, start_response)
        finally:
            with suppress(OSError):  # a full disk refuses the last bytes again
                body.close()

    return measured


def _collect(source: InputStream, body: IO[bytes]) -> int:
    length = 0
    try:
        while block := _next_block(source):
            length += len(block)
            if length > MAX_BODY:
                raise Unreadable(413, "too_large", f"The request is larger than {MAX_BODY // 2**20} MB.")
            body.write(block)
        body.seek(0)
    except OSError as error:
        raise Unreadable(503, "storage_unavailable", DISK_REFUSED) from error
    return length


def _next_block(source: InputStream) -> bytes:
    try:
        return source.read(BLOCK)
    except Exception as error:  # each server has kinds of its own
        raise Unreadable(400, "parse_error", "The request broke off, or its chunks are malformed.") from error


def _refuse(refusal: Unreadable, start_response: StartResponse) -> Iterable[bytes]:
    """In the API's format, since browsers send no forms in chunks."""
    answer = {"detail": refusal.problem.message, "errors": [asdict(refusal.problem)], "questions": []}
    response = JsonResponse(answer, status=refusal.status)
    if refusal.status == 503:
        response["Retry-After"] = RETRY_AFTER
    start_response(f"{response.status_code} {response.reason_phrase}", list(response.items()))
    return [response.content]
