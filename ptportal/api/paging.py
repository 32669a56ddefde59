"""Lists: filtered, and paged by position rather than by offset, so that rows added meanwhile shift nothing."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from ptportal.core.spelling import named, spelt_like

PAGE_SIZE, MAX_PAGE_SIZE = 500, 5000


class PageQuery(serializers.Serializer):
    after = serializers.IntegerField(required=False, min_value=0, max_value=2**62)
    page_size = serializers.IntegerField(required=False, min_value=1, max_value=MAX_PAGE_SIZE)
    changed_since = serializers.DateTimeField(required=False)


def _filtered(rows: QuerySet, lookups: list[str], text: str) -> QuerySet:
    """`iexact` marks a lab's name, which is compared here and not by the database. `alike` takes every spelling."""
    if all(lookup.endswith("__iexact") for lookup in lookups):
        return named(rows, text, *(lookup.removesuffix("__iexact") for lookup in lookups))
    if lookups[0].endswith("__alike"):
        return spelt_like(rows, text, lookups[0].removesuffix("__alike"))
    return rows.filter(Q(*((lookup, text) for lookup in lookups), _connector=Q.OR))


class Paging(BasePagination):
    """Takes a queryset, or a list of dicts. The view's `page_key` is a unique integer, with "-" for newest first."""

    next: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        query, order = view.query(PageQuery), view.page_key
        key, after = order.lstrip("-"), query.get("after")
        # CSV has nowhere to put `next`, so it is whole unless a size is asked for.
        size = query.get("page_size", 2**31 if request.accepted_renderer.format == "csv" else PAGE_SIZE)
        given = {
            lookup: request.query_params[name] for name, lookup in view.filters.items() if name in request.query_params
        }
        if isinstance(queryset, QuerySet):
            changed = Q()
            for field in view.changed_at if "changed_since" in query else ():
                changed |= Q(**{f"{field}__gte": query["changed_since"]})
            beyond = {} if after is None else {f"{key}__{'gt' if order == key else 'lt'}": after}
            for lookups, text in given.items():
                queryset = _filtered(queryset, lookups.split(), text)
            rows = list(queryset.filter(changed, **beyond).order_by(order)[: size + 1])
        else:
            placed = ({key: position} | row for position, row in enumerate(queryset))
            rows = [row for row in placed if given.items() <= row.items() and (after is None or row[key] > after)]
        if len(rows) > size:
            last = rows[size - 1]
            position = last[key] if isinstance(last, dict) else getattr(last, key)
            self.next = replace_query_param(request.build_absolute_uri(), "after", position)
        return rows[:size]

    def get_paginated_response(self, data: Sequence[Any]) -> Response:
        return Response(
            {"next": self.next, "results": data}, headers={"Link": f'<{self.next}>; rel="next"'} if self.next else {}
        )

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        properties = {"next": {"type": "string", "format": "uri", "nullable": True}, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        parameters = {
            "page_size": {"type": "integer", "minimum": 1, "maximum": MAX_PAGE_SIZE},
            "after": {"type": "integer", "minimum": 0, "description": "Set by `next`."},
            **({"changed_since": {"type": "string", "format": "date-time"}} if view.changed_at else {}),
            **{name: {"type": "string"} for name in view.filters},
        }
        return [
            {"name": name, "in": "query", "required": False, "schema": schema} for name, schema in parameters.items()
        ]
