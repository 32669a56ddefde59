"""What the views share: the caller, the round and the query string."""

from functools import cached_property
from typing import Any, cast

from django.shortcuts import get_object_or_404
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.exceptions import PermissionDenied
from rest_framework.generics import GenericAPIView
from rest_framework.response import Response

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

    def organiser(self, *found: object) -> User:
        """The caller, if an organiser. Pass what the address names, so that a stranger gets its 404 first."""
        if not self.user.is_organiser:
            raise PermissionDenied("Only an organiser can do this.")
        return self.user

    def body(self, serializer: Any, **options: Any) -> dict[str, Any]:
        checked = serializer(data=self.request.data, context=self.get_serializer_context(), **options)
        checked.is_valid(raise_exception=True)
        return checked.validated_data

    def paged(self, rows: Any, serializer: Any) -> Response:
        return self.get_paginated_response(
            serializer(self.paginate_queryset(rows), many=True, context=self.get_serializer_context()).data
        )

    def query(self, serializer: Any) -> dict[str, Any]:
        """The query string, checked by a serializer."""
        checked = serializer(data=self.request.query_params)
        checked.is_valid(raise_exception=True)
        return checked.validated_data
