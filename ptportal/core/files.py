"""Files are written before the rows that point to them, and under names of our own."""

import hashlib
import uuid

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage


def keep(data: bytes) -> dict[str, str]:
    """Gives the `file` and `sha256` for a row."""
    name = uuid.uuid4().hex
    return {
        "file": default_storage.save(f"{name[:2]}/{name}", ContentFile(data)),
        "sha256": hashlib.sha256(data).hexdigest(),
    }


def printable_name(name: str) -> str:
    """A user's file name, fit to be stored and sent in a header."""
    return "".join(filter(str.isprintable, name))[-200:] or "results"
