from django.urls import include, path

from ptportal.core.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("api/v1/", include("ptportal.api.urls")),
    path("", include("ptportal.web.urls")),
]
handler404 = "ptportal.web.errors.not_found"
