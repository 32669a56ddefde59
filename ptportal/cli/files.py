"""What the commands that work on files share."""

import argparse
import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from ptportal.problems import InputError, Problem
from ptportal.tables.limits import IMPORT
from ptportal.tables.model import File


def open_file(path: str) -> File:
    try:
        with Path(path).open("rb") as file:
            return File(path, file.read(IMPORT.max_bytes + 1))
    except OSError as error:
        raise InputError(path, [Problem("unreadable", f"Cannot be read: {error.strerror}.")]) from error


def add_answers(parser: argparse.ArgumentParser) -> None:
    def answer(text: str) -> tuple[str, str]:
        key, equals, value = text.rpartition("=")
        if not equals:
            raise argparse.ArgumentTypeError("write KEY=CHOICE, such as decimal=comma")
        return key, value

    parser.add_argument(
        "--answer",
        action="append",
        type=answer,
        default=[],
        metavar="KEY=CHOICE",
        help="settles what a file leaves ambiguous, such as decimal=comma; may be repeated",
    )


def tell(name: str, notes: Iterable[str]) -> None:
    for note in notes:
        print(f"{name}: note: {note}", file=sys.stderr)


def as_json(data: object) -> bytes:
    return (json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def text_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Iterable[int] = ()) -> str:
    if not rows:
        return ""
    right = set(numeric)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = (
        "  ".join(cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(row)).rstrip()
        for row in (header, *rows)
    )
    return "\n".join([title, *lines]) + "\n\n"


def write_pdf(target: str, pdf: bytes) -> None:
    """Never over another kind of file, which may be the input."""
    path = Path(target)
    if path.suffix.lower() != ".pdf" and path.is_file() and path.stat().st_size:
        raise InputError(target, [Problem("unwritable", "This file exists, and is no PDF. Name a PDF after --pdf.")])
    try:
        path.write_bytes(pdf)
    except OSError as error:
        raise InputError(target, [Problem("unwritable", f"Cannot be written: {error.strerror}.")]) from error
