import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone

from ptportal.core.backup import rows, schema
from ptportal.core.backup.archive import (
    FORMAT,
    MANIFEST,
    Manifest,
    StoredFiles,
    StoredTable,
    add,
    file_member,
    table_member,
)
from ptportal.core.errors import Refused
from ptportal.core.files import StorageFault, fetch_named
from ptportal.version import VERSION

LEFT_OUT = ("sessions.session",)  # each row would sign its reader in
Owners = dict[str, list[tuple[type[Model], object]]]  # the rows that point to each file


def write_backup(target: IO[bytes]) -> Manifest:
    tables: dict[str, StoredTable] = {}
    owners: Owners = defaultdict(list)
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        with _snapshot():
            created_at = timezone.now()
            if not (migrations := schema.applied()):
                raise Refused("There is no portal in this database. Check PTPORTAL_DATABASE_URL and PTPORTAL_DATA_DIR.")
            for label, model in schema.models_at(migrations).items():
                if label not in LEFT_OUT:
                    tables[label] = {
                        "fields": list(rows.fields_of(model)),
                        "rows": model._base_manager.count(),
                        "sha256": add(archive, table_member(label), rows.dump(model)),
                    }
                    for pk, name in rows.files_of(model):
                        owners[name].append((model, pk))
        manifest: Manifest = {
            "format": FORMAT,
            "version": VERSION,
            "created_at": created_at.isoformat(),
            "migrations": sorted(migrations),
            "tables": tables,
            **_add_files(archive, owners),
        }
        add(archive, MANIFEST, [json.dumps(manifest, indent=1).encode()])
    return manifest


def _add_files(archive: ZipFile, owners: Owners) -> StoredFiles:
    """A file is written before its row, never changes, and is deleted after its row: it needs no snapshot."""
    files, missing, deleted = {}, [], []
    for name, its_rows in sorted(owners.items()):
        try:
            data = fetch_named(name)
        except StorageFault as fault:
            if not isinstance(fault.__cause__, FileNotFoundError):
                raise
            if any(model._base_manager.filter(pk=pk).exists() for model, pk in its_rows):
                missing.append(name)  # one lost file must not cost the backup of all the rest
            else:  # such as an upload that was discarded since the snapshot; the restore discards it too
                deleted += [(model._meta.label_lower, str(pk)) for model, pk in its_rows]
        else:
            files[name] = add(archive, file_member(name), [data])
    return {"files": files, "missing_files": missing, "deleted_rows": deleted}


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every query sees the same moment, and no writer has to wait."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # atomic() would take the write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
