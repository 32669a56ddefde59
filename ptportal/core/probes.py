from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

from ptportal.core.health import healthz

Handler = Callable[[HttpRequest], HttpResponse]


def answer_probes(get_response: Handler) -> Handler:
    """Health checks come over plain HTTP and by address, so they are answered before HTTPS and a host are required."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info != "/healthz":
            return get_response(request)
        response = healthz(request)
        add_never_cache_headers(response)
        return HttpResponse(status=response.status_code) if request.method == "HEAD" else response

    return middleware
