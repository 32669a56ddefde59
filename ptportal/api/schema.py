"""What every route has in common, for the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        parameters = list(super().get_override_parameters())
        if self.method == "POST":
            about = "Any text. A repeat of this request with the same key, within a day, gets the first answer again."
            parameters.append(OpenApiParameter("Idempotency-Key", str, OpenApiParameter.HEADER, description=about))
        if self._has_etag() and self.method == "GET":
            about = "Send it as If-Match with a write to this address."
            parameters.append(OpenApiParameter("ETag", str, OpenApiParameter.HEADER, description=about, response=[200]))
        elif self._has_etag():
            about = "The ETag of a GET of this address. If that has changed since, nothing is done."
            parameters.append(OpenApiParameter("If-Match", str, OpenApiParameter.HEADER, description=about))
        return parameters

    def _has_etag(self) -> bool:
        return getattr(self.view, "has_etag", False)

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        from ptportal.api.errors import ErrorSerializer  # which imports DRF's views, which import this

        error = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer, "response").ref}}
        errors = {
            "400": "Bad input",
            "401": "No valid token",
            "403": "This token may not do that",
            "404": "Not found, or not yours",
            "409": "The present state does not allow it",
            "415": "The body is of a type that this route does not take",
            "429": "Too many requests; see Retry-After",
            "503": "The database or the disk has failed; see Retry-After",
        }
        if self._has_etag() and self.method != "GET":
            errors["412"] = "It has changed since the ETag in If-Match was given"
        found = super()._get_response_bodies(direction)
        for response in found.values():
            if "text/csv" in response.get("content", ()):
                response["content"]["text/csv"] = {"schema": {"type": "string"}}
        return found | {code: {"description": text, "content": error} for code, text in errors.items()}
