import shutil
import sys
from argparse import ArgumentParser
from tempfile import TemporaryFile
from typing import Any

from django.core.management import BaseCommand

from ptportal.cli.management.problems import explained
from ptportal.core.backup.restoring import restore_backup


class Command(BaseCommand):
    help = "Restores a backup, of this or any earlier release, into an empty portal."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a backup, or - for standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        with (
            explained(f"{file}: Nothing was restored."),
            TemporaryFile() if file == "-" else open(file, "rb") as source,
        ):
            if file == "-":  # a ZIP is read from its end
                shutil.copyfileobj(sys.stdin.buffer, source)
            manifest = restore_backup(source)
        rows = sum(table["rows"] for table in manifest["tables"].values())
        self.stdout.write(f"Restored {rows:,} rows and {len(manifest['files']):,} files, of {manifest['created_at']}.")
        if missing := manifest["missing_files"]:
            self.stderr.write(f"{len(missing):,} files were lost before the backup was made, such as {missing[0]}.")
