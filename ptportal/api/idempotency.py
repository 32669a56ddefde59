"""A POST that is sent again with the same Idempotency-Key happens once."""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from typing import Any, cast

from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError
from django.http import Http404
from django.utils import timezone
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Replay, User
from ptportal.core.errors import Refused
from ptportal.core.limits import longest
from ptportal.core.transactions import atomic_from_first_write
from ptportal.problems import InputError

KEPT = timedelta(days=1)
MAX_KEY = longest(Replay, "key")
# How a request fails when its twin gets there first: on the key itself, or earlier, on what the twin has changed.
OVERTAKEN = (IntegrityError, Refused, InputError, ValidationError, Http404)


def once(post: Callable[..., Response], request: Request, *args: Any, **kwargs: Any) -> Response:
    """The key is stored in the change's own transaction: only one twin stores it, and a failure leaves it free."""
    key, fingerprint = request.headers["Idempotency-Key"], _fingerprint(request)
    if not 0 < len(key) <= MAX_KEY or not key.isprintable():
        raise ValidationError({"Idempotency-Key": f"Use 1 to {MAX_KEY} printable characters."})
    user = cast(User, request.user)
    replays = Replay.objects.filter(user=user)
    replays.filter(created_at__lt=timezone.now() - KEPT).delete()
    stored = replays.filter(key=key)
    if not stored.exists():
        try:
            with atomic_from_first_write(lambda: replays.create(user=user, key=key, fingerprint=fingerprint)):
                response = post(request, *args, **kwargs)
                if "dry_run" in request.query_params and response.status_code == 200:
                    stored.delete()  # so that the real request may use the key
                else:
                    location = response.get("Location", "")
                    stored.update(status=response.status_code, body=response.data, location=location)
                return response
        except OVERTAKEN:
            if not stored.exists():
                raise
    return _answer_again(stored.get(), fingerprint)


def _answer_again(replay: Replay, fingerprint: str) -> Response:
    if replay.fingerprint != fingerprint:
        raise Refused("This Idempotency-Key was used for another request.")
    return Response(replay.body, replay.status, headers={"Location": replay.location} if replay.location else {})


def _fingerprint(request: Request) -> str:
    """Of what was sent, not of its bytes: a multipart boundary differs each time."""

    def digest(file: UploadedFile) -> str:
        found = hashlib.sha256()
        for chunk in file.chunks():
            found.update(chunk)
        file.seek(0)
        return found.hexdigest()

    data = dict(request.data.items()) if isinstance(request.data, dict) else request.data
    return hashlib.sha256(
        json.dumps([request.get_full_path(), data], sort_keys=True, default=digest).encode()
    ).hexdigest()
