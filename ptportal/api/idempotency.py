"""A POST that is sent again with the same Idempotency-Key happens once."""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from typing import Any, cast

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Replay, User
from ptportal.core.errors import Refused

KEPT = timedelta(days=1)


def once(post: Callable[..., Response], request: Request, *args: Any, **kwargs: Any) -> Response:
    """The key is stored in the change's own transaction: a twin waits on it, and a failure leaves it free."""
    key, fingerprint = request.headers["Idempotency-Key"], _fingerprint(request)
    if not 0 < len(key) <= 200 or not key.isprintable():
        raise ValidationError({"Idempotency-Key": "Use 1 to 200 printable characters."})
    user = cast(User, request.user)
    replays = Replay.objects.filter(user=user)
    replays.filter(created_at__lt=timezone.now() - KEPT).delete()
    with transaction.atomic():
        replay, is_new = replays.get_or_create(user=user, key=key, defaults={"fingerprint": fingerprint})
        if not is_new:
            if replay.fingerprint != fingerprint:
                raise Refused("This Idempotency-Key was used for another request.")
            return Response(
                replay.body, replay.status, headers={"Location": replay.location} if replay.location else {}
            )
        response = post(request, *args, **kwargs)
        if "dry_run" in request.query_params and response.status_code == 200:
            replay.delete()  # so that the real request may use the key
        else:
            replay.status, replay.body, replay.location = (
                response.status_code,
                response.data,
                response.get("Location", ""),
            )
            replay.save()
        return response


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
