import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkstemp
from typing import IO, Any

from django.core.management import BaseCommand, CommandError

from ptportal.cli.management.problems import explained
from ptportal.core.backup.writing import write_backup
from ptportal.core.errors import Refused


class Command(BaseCommand):
    help = "Writes the database and the files to one file. The portal may go on running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a new file, or - for standard output")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        with explained(f"{file}: No backup was made."):
            if file == "-":
                manifest = write_backup(sys.stdout.buffer)
            else:
                with _new_file(Path(file)) as target:
                    manifest = write_backup(target)
                rows = sum(table["rows"] for table in manifest["tables"].values())
                self.stdout.write(f"Wrote {rows:,} rows and {len(manifest['files']):,} files to {file}.")
        if missing := manifest["missing_files"]:
            raise CommandError(
                f"The backup was made, but without {len(missing):,} files that the storage has lost, "
                f"such as {missing[0]}. Its manifest.json lists them."
            )


@contextmanager
def _new_file(path: Path) -> Iterator[IO[bytes]]:
    """Readable by its owner alone, and under its name only once it is whole."""
    if path.exists():
        raise Refused("The file exists. Choose another name.")
    if not path.parent.is_dir():
        raise Refused("The folder does not exist.")
    descriptor, draft = mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".part")
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
