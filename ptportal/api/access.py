"""What the views share: the caller, the round and the query string."""

from functools import cached_property
from typing import Any, cast

from django.shortcuts import get_object_or_404
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.generics import GenericAPIView

from ptportal.accounts.models import User
from ptportal.schemes.models import Round


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "ptportal.api.authentication.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class PortalView(GenericAPIView):
    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @cached_property
    def round(self) -> Round:
        return get_object_or_404(Round.objects.visible_to(self.user), slug=self.kwargs["slug"])

    def query(self, serializer: Any) -> dict[str, Any]:
        """The query string, checked by a serializer."""
        checked = serializer(data=self.request.query_params)
        checked.is_valid(raise_exception=True)
        return checked.validated_data
