from collections.abc import Callable
from functools import cache
from urllib.parse import unquote
from zoneinfo import available_timezones

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import render
from django.utils import timezone
from django.utils.cache import add_never_cache_headers

from ptportal.core.errors import Refused

known_zones = cache(available_timezones)


class PortalMiddleware:
    """Shows times in the reader's zone, keeps pages out of caches, and explains a change that was refused."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if "%00" in request.META.get("QUERY_STRING", ""):  # PostgreSQL cannot even compare such text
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
