"""Files are written before the rows that point to them, and under names of our own."""

import errno
import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)


class NotKept(OSError):
    """The storage did not take a file."""


def keep(data: bytes) -> dict[str, str]:
    """Gives the `file` and `sha256` for a row, once the file would outlast a power cut."""
    name = uuid.uuid4().hex
    name = f"{name[:2]}/{name}"
    try:
        name = default_storage.save(name, ContentFile(data))
        _sync(name)
    except OSError as error:
        with suppress(OSError):
            default_storage.delete(name)  # the part that was written
        raise NotKept(str(error)) from error
    return {"file": name, "sha256": hashlib.sha256(data).hexdigest()}


def is_disk_fault(error: BaseException | None) -> bool:
    """Also of the temporary files that large uploads and typesetting use."""
    return isinstance(error, NotKept) or (isinstance(error, OSError) and error.errno in NO_ROOM)


def printable_name(name: str) -> str:
    """A user's file name, fit to be stored and sent in a header."""
    return "".join(filter(str.isprintable, name))[-200:] or "results"


def _sync(name: str) -> None:
    try:
        path = Path(default_storage.path(name))
    except NotImplementedError:  # a remote storage has the file when it answers
        return
    with path.open("rb+") as file:
        os.fsync(file.fileno())
    if os.name == "posix":  # a new name is lost unless its folder is synced too, and that folder may be new
        for folder in path.parents[:2]:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
