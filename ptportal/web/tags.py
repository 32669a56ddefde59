"""Template filters, available everywhere."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from html import escape
from typing import NamedTuple

from django import template
from django.core.paginator import Page
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from ptportal.charts.marks import EN, Z
from ptportal.charts.verdicts import Shown, show_answer, show_score, show_verdict
from ptportal.core import limits
from ptportal.core.models import AuditEntry, Provider
from ptportal.core.ordering import in_order
from ptportal.documents import answer_words
from ptportal.problems import Question
from ptportal.quantities import shares
from ptportal.quantities.names import formula
from ptportal.text.html import as_html
from ptportal.text.model import Text
from scoring import display
from scoring.rows import AnswerCountRow, InRun, ScoreRow, SummaryRow

VALIDATION_DIGITS = 10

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
register.filter("agreement", answer_words.agreement)
register.filter("sensitivity", answer_words.sensitivity)
register.filter("specificity", answer_words.specificity)


@register.filter
def when(moment: datetime | None) -> str:
    if moment is None:
        return ""
    local = timezone.localtime(moment)
    return format_html('<time datetime="{}">{}</time>', moment.isoformat(), f"{local.day} {local:%b %Y, %H:%M %Z}")


@register.filter
def rich(text: Text) -> str:
    return mark_safe(as_html(text, lambda id: reverse("picture", args=[id])))


@register.filter
def formulas(names: Iterable[str]) -> str:
    return ", ".join(map(formula, names))


@register.filter
def run_names(runs: Iterable[InRun]) -> str:
    return ", ".join(f"{formula(run['measurand'])} run {run['run']}" for run in runs)


@register.filter
def replicates(values: Iterable[str]) -> str:
    return "; ".join(value or "–" for value in values)


@register.filter
def percent(part: float | None, whole: float | None) -> str:
    if part is None or not whole:
        return ""
    return f"{shares.percent(part, whole)}\N{NO-BREAK SPACE}%"


@register.filter
def summary_percent(summary: SummaryRow) -> str:
    """The share of satisfactory results, which never looks as if it reached a pass mark that it misses."""
    if summary["percent"] is None:
        return ""
    return f"{display.format_percent(summary['percent'], summary['pass_mark'])}\N{NO-BREAK SPACE}%"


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
def page_numbers(page: Page) -> Iterable[int | str]:
    return page.paginator.get_elided_page_range(page.number, on_each_side=2, on_ends=1)


@register.simple_tag
def options(choices: Iterable[tuple[object, str]], chosen: object) -> str:
    """The options of a select, from values and labels. With hundreds of them, a template's loop is slow."""
    return mark_safe(
        "".join(
            f'<option value="{escape(str(value))}"{" selected" if value == chosen else ""}>{escape(label)}</option>'
            for value, label in choices
        )
    )


@register.simple_tag
def verdict_badge(score: ScoreRow) -> str:
    """The result's verdict, with the score that it rests on, or with "false negative" and the like."""
    return _badge(show_verdict(score), score.get("url"))


@register.simple_tag
def answer_badge(count: AnswerCountRow) -> str:
    return _badge(show_answer(count["verdict"], count["answer"]), None)


@register.simple_tag
def z_badge(score: ScoreRow) -> str:
    return _badge(show_score(score, Z), score.get("url"))


@register.simple_tag
def en_badge(score: ScoreRow) -> str:
    return _badge(show_score(score, EN), score.get("url"))


def _badge(shown: Shown, url: object) -> str:
    """A link, if the score has the address of its explanation."""
    parts = {"key": shown.kind.key, "label": shown.kind.label, "text": f"{shown.text} {shown.remark}".strip()}
    if shown.is_answer:
        parts |= {"key": f"{shown.kind.key} answer", "text": f"{shown.text}\N{NO-BREAK SPACE}{shown.remark}"}
    if url:
        return format_html('<a class="score score-{key}" title="{label}" href="{url}">{text}</a>', url=url, **parts)
    return format_html('<span class="score score-{key}" title="{label}">{text}</span>', **parts)


@register.filter
def figure(value: object) -> str:
    """A number, or whatever else a validation case expects."""
    if value is None:
        return "none"
    if isinstance(value, float):
        return display.format_number(value, VALIDATION_DIGITS)
    return str(value)


class Difference(NamedTuple):
    field: str
    before: str
    after: str


@register.filter
def differences(entry: AuditEntry) -> list[Difference]:
    if isinstance(entry.before, list) or isinstance(entry.after, list):
        return [Difference("rows", _audit_text(entry.before or None), _audit_text(entry.after or None))]
    before, after = entry.before or {}, entry.after or {}
    return [
        Difference(key, _audit_text(before.get(key)), _audit_text(after.get(key))) for key in sorted(before | after)
    ]


def _audit_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, sort_keys=True)


@register.simple_tag(takes_context=True)
def tab_link(context: template.Context, key: str, label: str, route: str, *arguments: str | int) -> str:
    current = "page" if context.get("tab") == key else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', reverse(route, args=arguments), current, label)


@register.filter
def answer_to(answers: Mapping[str, str] | None, question: Question) -> str:
    return answers.get(question.key, "") if answers else ""


@register.filter
def offers(question: Question, answer: str) -> bool:
    return answer in dict(question.choices)
