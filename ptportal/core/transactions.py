"""SQLite has one write lock for the whole database, and a transaction takes it as it begins."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction


@contextmanager
def atomic_from_first_write(first: Callable[[], object]) -> Iterator[None]:
    """One transaction, which starts with `first`, for a block that may spend long reading before it writes.

    On SQLite it begins only at the block's first write or inner `atomic`. Until then each query sees what is
    committed, as it does on PostgreSQL. If the block only reads, `first` may never run.
    """
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        with transaction.atomic():
            first()
            yield
    else:
        late = _LateBegin(first)
        with connection.execute_wrapper(late), transaction.atomic():
            yield
            late.is_waiting = False  # what runs after the commit has transactions of its own


class _LateBegin:
    """Holds back Django's BEGIN, and sends it before the first statement that is not a SELECT."""

    def __init__(self, first: Callable[[], object]) -> None:
        self.first = first
        self.begin = ""
        self.is_waiting = True

    def __call__(self, execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]) -> Any:
        if not self.is_waiting or sql.startswith("SELECT"):
            return execute(sql, params, many, context)
        if sql.startswith("BEGIN"):
            self.begin = sql
            return None
        execute(self.begin, None, False, context)
        self.is_waiting = False
        self.first()
        return execute(sql, params, many, context)
