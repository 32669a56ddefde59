"""The file: a ZIP of tables/MODEL.jsonl, files/NAME and a manifest. Every later release must go on reading it."""

import hashlib
import json
import zlib
from collections.abc import Iterable
from typing import IO, Any, TypedDict
from zipfile import BadZipFile, ZipFile

from ptportal.core.errors import Refused

FORMAT = 1
MANIFEST = "manifest.json"
NEWER = "The backup was made by a newer release of ptportal ({version}). Upgrade ptportal, then restore it."


class StoredTable(TypedDict):
    fields: list[str]
    rows: int
    sha256: str


class StoredFiles(TypedDict):
    files: dict[str, str]  # each one's SHA-256, by its name
    missing_files: list[str]  # lost from the storage, though a row points to them
    deleted_rows: list[tuple[str, str]]  # by model and key: deleted, with their files, while the backup was made


class Manifest(StoredFiles):
    format: int
    version: str
    created_at: str
    migrations: list[tuple[str, str]]  # app and name
    tables: dict[str, StoredTable]  # by model


def table_member(label: str) -> str:
    return f"tables/{label}.jsonl"


def file_member(name: str) -> str:
    return f"files/{name}"


def add(archive: ZipFile, member: str, chunks: Iterable[bytes]) -> str:
    """Gives the member's checksum."""
    digest = hashlib.sha256()
    with archive.open(member, "w", force_zip64=True) as target:
        for chunk in chunks:
            digest.update(chunk)
            target.write(chunk)
    return digest.hexdigest()


def checksum(file: Any) -> str:
    digest = hashlib.sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()


def open_checked(source: IO[bytes]) -> tuple[ZipFile, Manifest]:
    """Reads all of the backup once, so that damage is found before anything is changed."""
    try:
        archive = ZipFile(source)
        manifest: Manifest = json.loads(archive.read(MANIFEST))
        if manifest["format"] > FORMAT:
            raise Refused(NEWER.format_map(manifest))
        expected = {table_member(label): table["sha256"] for label, table in manifest["tables"].items()}
        expected |= {file_member(name): sha256 for name, sha256 in manifest["files"].items()}
        for member, sha256 in expected.items():
            with archive.open(member) as file:
                if checksum(file) != sha256:
                    raise Refused(f"The backup is damaged: {member} does not match its checksum.")
    except (BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise Refused("The file is damaged, or is not a backup of ptportal.") from error
    return archive, manifest
