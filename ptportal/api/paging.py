"""Lists: filtered, and paged by position rather than by offset, so that rows added meanwhile shift nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from django.db.models import Model, Q, QuerySet
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from ptportal.api.filters import changed_since

if TYPE_CHECKING:  # DRF's views import this module
    from ptportal.api.access import PortalView

PAGE_SIZE = 500
MAX_PAGE_SIZE = 5000
_WHOLE_LIST = 2**31


class PageQuery(serializers.Serializer):
    after = serializers.IntegerField(required=False, min_value=0, max_value=2**62)
    page_size = serializers.IntegerField(required=False, min_value=1, max_value=MAX_PAGE_SIZE)
    changed_since = serializers.DateTimeField(required=False)


def _stored_rows(rows: QuerySet, view: PortalView, limit: int) -> list[Model]:
    query = view.query(PageQuery)
    if view.filterset_class:
        rows = view.filterset_class(view.request.query_params, rows).qs
    wanted = Q()
    if "changed_since" in query:
        wanted &= changed_since(query["changed_since"], view.changed_at)
    if "after" in query:
        beyond = "lt" if view.page_key.startswith("-") else "gt"
        wanted &= Q(**{f"{view.page_key.lstrip('-')}__{beyond}": query["after"]})
    return list(rows.filter(wanted).order_by(view.page_key)[:limit])


def _computed_rows(rows: Iterable[Mapping[str, object]], view: PortalView) -> list[Mapping[str, object]]:
    """A FilterSet needs a queryset, so these are compared here. A row without a page key gets its place as one."""
    after = view.query(PageQuery).get("after")
    parameters = view.request.query_params
    wanted = {name: parameters[name] for name in view.filter_keys if name in parameters}
    found: list[Mapping[str, object]] = []
    for place, row in enumerate(rows):
        position = row.get(view.page_key, place)
        if wanted.items() <= row.items() and (after is None or position > after):
            found.append({**row, view.page_key: position})
    return found


class Paging(BasePagination):
    """Takes a queryset, or a list of dicts. `PortalView` has the attributes by which a list is ordered and filtered."""

    next: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        # CSV has nowhere to put `next`, so it is whole unless a size is asked for.
        usual_size = _WHOLE_LIST if request.accepted_renderer.format == "csv" else PAGE_SIZE
        size = view.query(PageQuery).get("page_size", usual_size)
        rows: Sequence[Model | Mapping[str, object]]
        if isinstance(queryset, QuerySet):
            rows = _stored_rows(queryset, view, limit=size + 1)  # one more shows whether there is a next page
        else:
            rows = _computed_rows(queryset, view)
        if len(rows) > size:
            last = rows[size - 1]
            key = view.page_key.lstrip("-")
            position = last[key] if isinstance(last, Mapping) else getattr(last, key)
            self.next = replace_query_param(request.build_absolute_uri(), "after", str(position))
        return list(rows[:size])

    def get_paginated_response(self, data: Sequence[object]) -> Response:
        headers = {"Link": f'<{self.next}>; rel="next"'} if self.next else {}
        return Response({"next": self.next, "results": data}, headers=headers)

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        properties = {"next": {"type": "string", "format": "uri", "nullable": True}, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        parameters = {
            "page_size": {"type": "integer", "minimum": 1, "maximum": MAX_PAGE_SIZE},
            "after": {"type": "integer", "minimum": 0, "description": "Set by `next`."},
        }
        if view.changed_at:
            parameters["changed_since"] = {"type": "string", "format": "date-time"}
        for name in view.filterset_class.base_filters if view.filterset_class else view.filter_keys:
            parameters[name] = {"type": "string"}
        return [
            {"name": name, "in": "query", "required": False, "schema": schema} for name, schema in parameters.items()
        ]
