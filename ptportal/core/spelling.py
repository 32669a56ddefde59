"""Whether two spellings are one name. Python decides, since SQLite ignores case for ASCII letters only."""

import unicodedata
from collections.abc import Iterable
from typing import TypeVar

from django.db.models import QuerySet

Rows = TypeVar("Rows", bound=QuerySet)


def tidy(text: str) -> str:
    """With single spaces, and each accent joined to its letter, as a keyboard types it."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def folded(text: str) -> str:
    """The same for ČHMÚ and Čhmú, however their accents are encoded."""
    return tidy(unicodedata.normalize("NFKD", text).casefold())


def meant_by(text: str, names: Iterable[str]) -> list[str]:
    """The name that is spelt exactly so, or else all those that differ from it only in spelling."""
    key = folded(text)
    alike = [name for name in names if folded(name) == key]
    return [text] if text in alike else alike


def named(rows: Rows, text: str, *fields: str) -> Rows:
    """The rows that `text` names, in the first of `fields` in which it names any."""
    for field in fields:
        if names := meant_by(text, _values(rows, field)):
            return rows.filter(**{f"{field}__in": names})
    return rows.none()


def spelt_like(rows: Rows, text: str, field: str) -> Rows:
    """The rows with any spelling of `text`, for a field such as a country, which many rows share."""
    key = folded(text)
    return rows.filter(**{f"{field}__in": [value for value in _values(rows, field) if folded(value) == key]})


def _values(rows: QuerySet, field: str) -> list[str]:
    return [value for value in rows.order_by().values_list(field, flat=True).distinct() if value is not None]
