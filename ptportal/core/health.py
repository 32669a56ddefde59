from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse

RETRY_AFTER = "30"  # seconds


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    """Healthy while the database answers. Redis is left out: labs can submit without it."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return JsonResponse({"status": "database unavailable"}, status=503, headers={"Retry-After": RETRY_AFTER})
    return JsonResponse({"status": "ok"})
