import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from typing import Any
from urllib.parse import unquote
from zoneinfo import available_timezones

from django.conf import settings
from django.core.signals import got_request_exception
from django.db import InterfaceError, OperationalError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.cache import add_never_cache_headers

from ptportal.core.errors import Refused
from ptportal.core.files import storage_trouble
from ptportal.core.health import RETRY_AFTER
from ptportal.problems import Problem

known_zones = cache(available_timezones)


class PortalMiddleware:
    """Shows times in the reader's zone, keeps pages out of caches, and explains a change that was refused."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # PostgreSQL cannot even compare such text. The API says so in its own format.
        if "%00" in request.META.get("QUERY_STRING", "") and not request.path.startswith("/api/"):
            return HttpResponseBadRequest("The address holds a null character.", content_type="text/plain")
        zone = unquote(request.COOKIES.get("time_zone", ""))  # set by portal.js
        with timezone.override(zone if zone in known_zones() else settings.TIME_ZONE):
            response = self.get_response(request)
        add_never_cache_headers(response)
        if request.method == "HEAD":  # waitress would send the body, and so garble the connection's next answer
            response = HttpResponse(status=response.status_code, headers=dict(response.headers))
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refused):
            return render(request, "refused.html", {"reason": error}, status=409)
        return None


class OutageMiddleware:
    """Answers 503 when the database or the storage fails. It stands outside the middleware that reads sessions."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        problem: Problem | None = getattr(request, "outage", None)
        if problem is None:
            return response
        if request.path.startswith("/api/"):
            response = JsonResponse({"detail": problem.message, "errors": [asdict(problem)], "questions": []})
        else:
            context = {"title": "The portal is not available just now", "reason": problem.message}
            response = HttpResponse(render_to_string("500.html", context))
        response.status_code, response["Retry-After"] = 503, RETRY_AFTER
        add_never_cache_headers(response)
        if request.method == "HEAD":
            response.content = b""
        return response


@receiver(got_request_exception)
def _note_outage(request: Any, **signal: Any) -> None:
    """Django turns an exception into a 500 where it is raised, so middleware further out never sees it."""
    error = sys.exception()
    if isinstance(error, OperationalError | InterfaceError):
        request.outage = Problem("database_unavailable", "The database is not answering.")
    elif reason := storage_trouble(error):
        request.outage = Problem("storage_unavailable", reason)
