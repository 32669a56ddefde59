"""ETag and If-Match: a write can ask to happen only if what its sender has read still stands."""

import hashlib
import json
from collections.abc import Callable
from typing import Any, Protocol

from django.db import transaction
from django.utils.http import parse_etags
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response

Handler = Callable[..., Response]


class Versioned(Protocol):
    def state(self) -> object: ...

    def lock(self) -> None: ...


class PreconditionFailed(APIException):
    status_code = 412
    default_code = "stale"
    default_detail = "This has changed since you read it, so nothing was done. Read it again, and send its new ETag."


def tagged(view: Versioned, get: Handler, request: Request, *args: Any, **kwargs: Any) -> Response:
    """The tag is made first: a change in between then costs a refusal, and is never overwritten."""
    etag = _etag(view)
    response = get(request, *args, **kwargs)
    response["ETag"] = etag
    return response


def if_match(view: Versioned, write: Handler, request: Request, *args: Any, **kwargs: Any) -> Response:
    # A proxy that compresses an answer marks its tag as weak.
    accepted = {etag.removeprefix("W/") for etag in parse_etags(request.headers["If-Match"])}
    request.data  # noqa: B018 - a slow sender must not hold the lock
    with transaction.atomic():
        view.lock()
        if not accepted & {"*", _etag(view)}:
            raise PreconditionFailed
        response = write(request, *args, **kwargs)
        if response.status_code == 200:
            response["ETag"] = _etag(view)
        return response


def _etag(view: Versioned) -> str:
    digest = hashlib.sha256(json.dumps(view.state(), sort_keys=True, default=str).encode())
    return f'"{digest.hexdigest()[:32]}"'
