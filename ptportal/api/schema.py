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
        return parameters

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
        found = super()._get_response_bodies(direction)
        for response in found.values():
            if "text/csv" in response.get("content", ()):
                response["content"]["text/csv"] = {"schema": {"type": "string"}}
        return found | {code: {"description": text, "content": error} for code, text in errors.items()}
