"""Template filters, available everywhere."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django import template
from django.core.paginator import Page
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from ptportal.charts.style import score_class
from ptportal.core import limits
from ptportal.core.models import Provider
from ptportal.core.ordering import in_order
from ptportal.quantities import shares
from ptportal.quantities.names import formula
from scoring import display

register = template.Library()
register.filter("formula", formula)
register.filter("in_order", in_order)
register.filter("score", display.format_score)
register.filter("kind", display.format_kind)
register.filter("number", display.format_number)
register.filter("in_run", display.format_in_run)
register.filter("assigned", display.format_assigned)
register.filter("spread", display.format_spread)
register.filter("measured", display.format_measured)


@register.filter
def when(moment: datetime | None) -> str:
    if moment is None:
        return ""
    local = timezone.localtime(moment)
    return format_html('<time datetime="{}">{}</time>', moment.isoformat(), f"{local.day} {local:%b %Y, %H:%M %Z}")


@register.filter
def formulas(names: Iterable[str]) -> str:
    return ", ".join(map(formula, names))


@register.filter
def replicates(values: Iterable[str]) -> str:
    return "; ".join(value or "–" for value in values)


@register.filter
def percent(part: float | None, whole: float | None) -> str:
    if part is None or not whole:
        return ""
    return f"{shares.percent(part, whole)}\N{NO-BREAK SPACE}%"


@register.simple_tag
def provider_name() -> str:
    return Provider.get().name or "ptportal"


@register.simple_tag
def max_reason() -> int:
    return limits.MAX_REASON


@register.simple_tag
def max_message() -> int:
    return limits.MAX_MESSAGE


@register.filter
def page_numbers(page: Page) -> Iterable[Any]:
    return page.paginator.get_elided_page_range(page.number, on_each_side=2, on_ends=1)


@register.simple_tag
def z_badge(score: Mapping[str, Any]) -> str:
    return _badge(score, "score", display.format_score(score["score"]))


@register.simple_tag
def en_badge(score: Mapping[str, Any]) -> str:
    return _badge(score, "en", display.format_en(score["en"]))


def _badge(score: Mapping[str, Any], field: str, text: str) -> str:
    kind = score_class(score[field], score[f"{field}_verdict"])
    parts = {"key": kind.key, "label": kind.label, "text": f"{kind.mark} {text or '–'}"}
    if url := score.get("url"):
        return format_html('<a class="score score-{key}" title="{label}" href="{url}">{text}</a>', url=url, **parts)
    return format_html('<span class="score score-{key}" title="{label}">{text}</span>', **parts)


@register.filter
def figure(value: Any) -> str:
    """A number, or whatever else a validation case expects."""
    return display.format_number(value, 10) if isinstance(value, float) else "none" if value is None else str(value)


@register.filter
def differences(entry: Any) -> list[tuple[str, str, str]]:
    """An audit entry's field, old value and new value."""

    def text(value: Any) -> str:
        if value is None:
            return ""
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, sort_keys=True)

    before, after = entry.before, entry.after
    if isinstance(before, list) or isinstance(after, list):
        return [("rows", text(before or None), text(after or None))]
    return [
        (key, text((before or {}).get(key)), text((after or {}).get(key)))
        for key in sorted({**(before or {}), **(after or {})})
    ]


@register.simple_tag(takes_context=True)
def tab_link(context: template.Context, key: str, label: str, route: str, *arguments: Any) -> str:
    current = "page" if context.get("tab") == key else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', reverse(route, args=arguments), current, label)
