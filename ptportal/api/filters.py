"""The filters that lists' FilterSets are made of. Any text is allowed: one that no row has gives an empty list."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import Q, QuerySet
from django_filters import Filter

from ptportal.core.spelling import named, spelt_like


class TextFilter(Filter):
    """Takes the text as it was sent, even an empty one: `outcome=` selects the cases without an outcome.

    django-filter's own CharFilter would strip the text, and take an empty one for an absent one.
    """

    def filter(self, rows: QuerySet, text: str | None) -> QuerySet:
        return rows if text is None else self.select(rows, text)

    def select(self, rows: QuerySet, text: str) -> QuerySet:
        return rows.filter(**{f"{self.field_name}__{self.lookup_expr}": text})


class AnySpellingFilter(TextFilter):
    """For a name that many rows share, such as a country."""

    def select(self, rows: QuerySet, text: str) -> QuerySet:
        return spelt_like(rows, text, self.field_name)


class LabFilter(TextFilter):
    """One lab, by the first of these fields in which the text names any: its acronym, and then perhaps its code."""

    def __init__(self, *field_names: str) -> None:
        super().__init__(field_names[0])
        self.field_names = field_names

    def select(self, rows: QuerySet, text: str) -> QuerySet:
        return named(rows, text, *self.field_names)


def changed_since(moment: datetime, field_names: Sequence[str]) -> Q:
    """Holds if any of these times is at the moment or after it. Without fields, it holds for every row."""
    changed = Q()
    for name in field_names:
        changed |= Q(**{f"{name}__gte": moment})
    return changed
