import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

KEY = int.from_bytes(b"ptportal")


@contextmanager
def schema_lock() -> Iterator[None]:
    """One process at a time changes the tables; the others wait. The lock goes with a process that dies."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [KEY])
        try:
            yield
        finally:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection has let go already
                cursor.execute("SELECT pg_advisory_unlock(%s)", [KEY])
    else:
        # An empty SQLite database is a file lock that works on every platform.
        with closing(sqlite3.connect(settings.DATA_DIR / "schema.lock", timeout=24 * 3600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            yield
