"""Files are written before the rows that point to them, and under names of our own."""

import errno
import hashlib
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.db.models.fields.files import FieldFile

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)
DISK_REFUSED = "The server's disk refused a file, and may be full."


class StorageFault(OSError):
    """The file storage failed, and may recover."""


@contextmanager
def using_storage() -> Iterator[None]:
    """A folder fails with OSError, but a remote storage with whatever its client library raises."""
    try:
        yield
    except Exception as error:
        raise StorageFault(f"The file storage failed ({type(error).__name__}: {error}).") from error


def keep(data: bytes) -> dict[str, str]:
    """Gives the `file` and `sha256` for a row, once the file would outlast a power cut."""
    [stored] = keep_as(new_names(1), [data])
    return stored


def new_names(count: int) -> list[str]:
    """In one folder, which then needs to be synced only once."""
    folder = uuid.uuid4().hex[:2]
    return [f"{folder}/{uuid.uuid4().hex}" for _ in range(count)]


def keep_as(names: Sequence[str], files: Sequence[bytes]) -> list[dict[str, str]]:
    """As `keep`, for one who notes the `new_names` first, so that the files can be found after a crash."""
    saved: list[str] = []
    try:
        with using_storage():
            for name, data in zip(names, files, strict=True):
                saved.append(default_storage.save(name, ContentFile(data)))
            _sync(saved)
    except StorageFault:
        for name in {*names, *saved}:
            discard(name)  # the part that was written
        raise
    return [{"file": name, "sha256": hashlib.sha256(data).hexdigest()} for name, data in zip(saved, files, strict=True)]


def is_kept(name: str) -> bool:
    with using_storage():
        return default_storage.exists(name)


def fetch(file: FieldFile) -> bytes:
    """All at once: a remote storage may fail at any read, and a download that has begun cannot say so."""
    return fetch_named(file.name or "")


def fetch_named(name: str) -> bytes:
    with using_storage(), default_storage.open(name) as stored:
        return stored.read()


def discard(name: str) -> None:
    """Never fails, since a file that nothing points to does no harm."""
    with suppress(StorageFault), using_storage():
        default_storage.delete(name)


def storage_trouble(error: BaseException | None) -> str | None:
    """What to tell the user, if this is a fault of the storage or of the disk that holds temporary files."""
    cause = error.__cause__ if isinstance(error, StorageFault) else error
    if isinstance(cause, OSError) and cause.errno in NO_ROOM:
        return DISK_REFUSED
    if not isinstance(error, StorageFault):
        return None
    if isinstance(cause, FileNotFoundError):
        return "The file storage cannot find the file."
    return "The file storage is not available."


def printable_name(name: str) -> str:
    """A user's file name, fit to be stored and sent in a header."""
    return "".join(filter(str.isprintable, name))[-200:] or "results"


def _sync(names: Sequence[str]) -> None:
    if not isinstance(default_storage, FileSystemStorage):  # a remote storage has the file when it answers
        return
    paths = [Path(default_storage.path(name)) for name in names]
    for path in paths:
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    if os.name == "posix":  # a new name is lost unless its folder is synced too, and that folder may be new
        for folder in dict.fromkeys(folder for path in paths for folder in path.parents[:2]):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
