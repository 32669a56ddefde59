"""Paging by position rather than by offset, so that rows added meanwhile shift nothing."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

PAGE_SIZE, MAX_PAGE_SIZE = 500, 5000


class PageQuery(serializers.Serializer):
    after = serializers.IntegerField(required=False, min_value=0, max_value=2**62)
    page_size = serializers.IntegerField(default=PAGE_SIZE, min_value=1, max_value=MAX_PAGE_SIZE)


class Paging(BasePagination):
    """Pages a queryset, or a list of dicts, by the view's `page_key`: a unique integer, with "-" for newest first."""

    next: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        query = view.query(PageQuery)
        order = getattr(view, "page_key", "-id")
        key, size, after = order.lstrip("-"), query["page_size"], query.get("after")
        if isinstance(queryset, QuerySet):
            beyond = {} if after is None else {f"{key}__{'gt' if order == key else 'lt'}": after}
            rows = list(queryset.filter(**beyond).order_by(order)[: size + 1])
        else:
            rows = [row for row in queryset if after is None or row[key] > after]
        if len(rows) > size:
            last = rows[size - 1]
            position = last[key] if isinstance(last, dict) else getattr(last, key)
            self.next = replace_query_param(request.build_absolute_uri(), "after", position)
        return rows[:size]

    def get_paginated_response(self, data: Sequence[Any]) -> Response:
        return Response({"next": self.next, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        properties = {"next": {"type": "string", "format": "uri", "nullable": True}, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        size = {"type": "integer", "minimum": 1, "maximum": MAX_PAGE_SIZE, "default": PAGE_SIZE}
        after = {"type": "integer", "minimum": 0}
        return [
            {"name": "page_size", "in": "query", "required": False, "schema": size},
            {"name": "after", "in": "query", "required": False, "schema": after, "description": "Set by `next`."},
        ]
