"""The cache that holds the sign-in limits."""

import time
from typing import Any

from django.core.cache.backends.base import DEFAULT_TIMEOUT
from django.core.cache.backends.db import DatabaseCache
from django.db import transaction

RETRY_SECONDS = 0.05
ROUNDING_SECONDS = 2  # an entry outlives its timeout by less than this, since the table keeps whole seconds


class LimitsCache(DatabaseCache):
    """allauth guards each counter with a lock that it `add`s, and answers 429 unless it has that within a second.

    That would blame the user for a busy database.
    """

    def add(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        """Waits for a lock until it must have expired: its holder may itself be waiting for the database."""
        patience = timeout + ROUNDING_SECONDS if key.startswith("allauth:") and key.endswith(":lock") else 0
        deadline = time.monotonic() + patience
        while True:
            is_last_try = time.monotonic() >= deadline
            # Django's own transaction would hide "database is locked". From this one it is raised, and becomes a 503.
            with transaction.atomic():
                is_added = super().add(key, value, timeout, version)
            if is_added or is_last_try:
                return is_added
            time.sleep(RETRY_SECONDS)
