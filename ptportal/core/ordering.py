"""PostgreSQL keeps no order of a JSON object's keys, so whatever shows a stored one gives it an order."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

V = TypeVar("V")


def in_order(stored: Mapping[str, V], keys: Iterable[str]) -> dict[str, V]:
    """In the order of `keys`. Any other key follows, alphabetically."""
    return {key: stored[key] for key in (*keys, *sorted(stored)) if key in stored}
