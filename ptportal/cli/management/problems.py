from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import CommandError
from django.db import OperationalError

from ptportal.core.errors import Refused


@contextmanager
def explained(outcome: str = "") -> Iterator[None]:
    """What the operator can put right ends as a message and exit status 2, not as a traceback."""
    try:
        yield
    except (Refused, OSError) as error:
        raise CommandError(f"{outcome} {error}".strip(), returncode=2) from error
    except OperationalError as error:
        raise CommandError(f"{outcome} The database cannot be used: {error}".strip(), returncode=2) from error
