from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from zipfile import ZipFile

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from ptportal.core.backup import rows, schema
from ptportal.core.backup.archive import NEWER, Manifest, checksum, file_member, open_checked, table_member
from ptportal.core.errors import Refused
from ptportal.core.files import discard, using_storage
from ptportal.core.schema_lock import schema_lock

# A portal that has only been started, or looked at, has rows in these.
BOOKKEEPING = ("contenttypes.contenttype", "auth.permission", "sessions.session")
# Migrations that change no column, and lift a rule which rows from the other database may break. They run before the
# rows are loaded. SQLite let in both ČHMÚ and Čhmú, which PostgreSQL's index on lower(acronym) would refuse.
BEFORE_THE_ROWS = {("accounts", "0002_exact_acronyms")}


def restore_backup(source: IO[bytes]) -> Manifest:
    """Builds the tables as the backup knew them, fills them and migrates on, in one transaction."""
    archive, manifest = open_checked(source)
    migrations = {(app, name) for app, name in manifest["migrations"]}
    if not migrations.issubset(schema.known()):
        raise Refused(NEWER.format_map(manifest))
    # SQLite alters tables within a transaction only if its foreign keys were switched off before.
    with schema_lock(), _undoing_files() as written, connection.constraint_checks_disabled(), transaction.atomic():
        _drop_empty_tables()
        schema.migrate_to(migrations | BEFORE_THE_ROWS)
        _load_tables(archive, manifest, migrations)
        _load_files(archive, manifest["files"], written)
        schema.migrate_to(schema.known())
    return manifest


def _drop_empty_tables() -> None:
    """They may be of a later release than the backup."""
    if not (migrations := schema.applied()):
        return
    models = schema.models_at(migrations)
    tables = [connection.ops.quote_name(model._meta.db_table) for model in models.values()]

    def check() -> None:
        if any(model._base_manager.exists() for label, model in models.items() if label not in BOOKKEEPING):
            raise Refused("This portal is not empty. Restore into a new database or data folder.")

    check()  # before any lock, so that a portal in use is not held up
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(f"LOCK TABLE {', '.join(tables)}")
            check()
            cursor.execute(f"DROP TABLE {', '.join(tables)}")
        else:
            for table in tables:
                cursor.execute(f"DROP TABLE {table}")
    MigrationRecorder(connection).flush()


def _load_tables(archive: ZipFile, manifest: Manifest, migrations: schema.Migrations) -> None:
    models = schema.models_at(migrations)
    with connection.cursor() as cursor:
        for label, table in manifest["tables"].items():
            if label not in models or set(table["fields"]) != set(rows.fields_of(models[label])):
                raise Refused(f"The backup's table {label} does not match the migrations that it names.")
            # Rows that a migration adds are in the backup too.
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(models[label]._meta.db_table)}")
            try:
                with archive.open(table_member(label)) as lines:
                    rows.load(models[label], table["fields"], lines)
            except (DataError, IntegrityError) as error:
                cause = type(error.__cause__).__name__  # its message would quote the row
                raise Refused(f"The database refuses a row of {label} ({cause}).") from error
        for label, pk in manifest["deleted_rows"]:
            models[label]._base_manager.filter(pk=pk).delete()
        try:
            connection.check_constraints()
        except IntegrityError as error:
            raise Refused("The backup is damaged: a row refers to another that is not there.") from error
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)


def _load_files(archive: ZipFile, files: dict[str, str], written: list[str]) -> None:
    for name, sha256 in files.items():
        with using_storage():
            is_there = default_storage.exists(name)  # as when only the database moves
        if is_there:
            with using_storage(), default_storage.open(name) as present:
                is_the_same = checksum(present) == sha256
            if not is_the_same:
                raise Refused(f"The file storage already holds a different {name}. Move it away.")
            continue
        written.append(name)
        with archive.open(file_member(name)) as file, using_storage():
            written[-1] = default_storage.save(name, File(file))
        if written[-1] != name:
            raise Refused(f"The file storage renamed {name}. It must keep the names that it is given.")


@contextmanager
def _undoing_files() -> Iterator[list[str]]:
    written: list[str] = []
    try:
        yield written
    except BaseException:
        for name in written:
            discard(name)
        raise
