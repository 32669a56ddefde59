from typing import Any

from django.core.management.commands import migrate

from ptportal.cli.management.problems import explained
from ptportal.core.schema_lock import schema_lock


class Command(migrate.Command):
    """Django's own, made safe for several processes that start at once."""

    def execute(self, *args: Any, **options: Any) -> Any:
        with explained(), schema_lock():
            return super().execute(*args, **options)
