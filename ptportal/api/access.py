"""What the views share: the caller, the round, and checked input."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, cast

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.exceptions import ValidationError
from rest_framework.generics import GenericAPIView
from rest_framework.parsers import BaseParser, JSONParser
from rest_framework.permissions import SAFE_METHODS
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from ptportal.accounts.models import User
from ptportal.accounts.permissions import Permission
from ptportal.api.idempotency import once
from ptportal.api.parsers import BoundedJSONParser
from ptportal.api.preconditions import if_match, tagged
from ptportal.api.renderers import CsvRenderer
from ptportal.core import revisions
from ptportal.schemes.models import Round


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "ptportal.api.authentication.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class PortalView(GenericAPIView):
    renderer_classes = [JSONRenderer, CsvRenderer]
    staff_only = False  # to anyone else, the route does not exist
    to_write = Permission.EDIT  # what a write to such a route takes
    has_etag = False  # GET gives one, and a write takes If-Match; see `state` and `lock`
    # For lists; see Paging.
    page_key = "-id"  # a unique integer, with "-" for newest first
    filterset_class: type[FilterSet] | None = None  # for a queryset
    filter_keys: tuple[str, ...] = ()  # for a list of dicts: the keys that a parameter of the same name must equal
    changed_at: tuple[str, ...] = ("updated_at",)  # the fields that `changed_since` looks at

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        for name, values in request.query_params.lists():
            if "\0" in "".join(values):  # PostgreSQL cannot even compare such text
                raise ValidationError({name: "Null characters are not allowed."})
        if self.staff_only and not self.user.may_see_all:
            raise Http404
        if self.staff_only and request.method not in SAFE_METHODS:
            self.user.require(self.to_write)
        if "slug" in kwargs:
            self.round  # noqa: B018 - someone else's round is a 404 before anything else is looked at
        method = str(request.method).lower()
        if self.has_etag and (handler := getattr(self, method, None)):
            if method in ("get", "head"):
                setattr(self, method, partial(tagged, self, handler))
            elif method != "options" and "If-Match" in request.headers:
                setattr(self, method, partial(if_match, self, handler))
        if request.method == "POST" and hasattr(self, "post") and "Idempotency-Key" in request.headers:
            self.post: Any = partial(once, self.post)

    def state(self) -> object:
        """What the ETag stands for. A list has to say so itself, since its answer is only a page."""
        shown = cast(Any, type(self)).get(self, self.request, **self.kwargs).data
        return {name: value for name, value in shown.items() if name != "updated_at"}  # which a submission moves too

    def lock(self) -> None:
        """Takes the lock that a write takes, and rereads what `state` looks at."""
        revisions.lock(self.round)

    def get_parsers(self) -> list[BaseParser]:
        """Whichever parsers a route lists, its JSON has the limits."""
        return [BoundedJSONParser() if isinstance(each, JSONParser) else each for each in super().get_parsers()]

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        if response.status_code >= 400:  # errors have one format
            request.accepted_renderer, request.accepted_media_type = JSONRenderer(), "application/json"
        return super().finalize_response(request, response, *args, **kwargs)

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @cached_property
    def round(self) -> Round:
        return get_object_or_404(Round.objects.visible_to(self.user), slug=self.kwargs["slug"])

    def editor(self, *found: object) -> User:
        """The caller, who must be allowed to edit. Pass what the address names: a stranger gets its 404 first."""
        return self.user.require(Permission.EDIT)

    def body(self, serializer: type[Serializer], *, partial: bool = False) -> dict[str, Any]:
        """The request's JSON or form, checked. The serializer says which keys it has."""
        checked = serializer(data=self.request.data, context=self.get_serializer_context(), partial=partial)
        checked.is_valid(raise_exception=True)
        return checked.validated_data

    def query(self, serializer: type[Serializer]) -> dict[str, Any]:
        checked = serializer(data=self.request.query_params)
        checked.is_valid(raise_exception=True)
        return checked.validated_data

    def answer(self, found: object, serializer: type[Serializer], status: int = 200) -> Response:
        return Response(serializer(found, context=self.get_serializer_context()).data, status=status)

    def paged(self, rows: QuerySet | Sequence[Mapping[str, object]], serializer: type[Serializer]) -> Response:
        page = serializer(self.paginate_queryset(rows), many=True, context=self.get_serializer_context())
        return self.get_paginated_response(page.data)
