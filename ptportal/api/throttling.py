import time

from django.conf import settings
from django.db.models import Case, F, When
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from ptportal.accounts.models import Token


class TokenThrottle(BaseThrottle):
    """Counts in the token's own row, in one statement, so that the limit holds across processes without Redis."""

    def allow_request(self, request: Request, view: object) -> bool:
        if not isinstance(request.auth, Token):
            return True
        minute = int(time.time() // 60)
        within = Token.objects.filter(pk=request.auth.pk).exclude(
            minute=minute, requests__gte=settings.API_REQUESTS_A_MINUTE
        )
        return bool(within.update(requests=Case(When(minute=minute, then=F("requests") + 1), default=1), minute=minute))

    def wait(self) -> float:
        return 60 - time.time() % 60
