"""The `ptportal` command. What it does not know itself goes to Django's management commands."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ptportal.problems import InputError
from ptportal.version import VERSION

# These work on files alone, so they start no Django and touch no data folder.
FILE_COMMANDS = ("score", "means", "study", "budget", "validate")

USAGE = """\
usage: ptportal COMMAND [options]

  serve [--demo]    migrate the database and serve the portal
  organiser EMAIL   create an organiser, and print a link that sets the password
  token EMAIL       print a new API token for a user
  backup FILE       write the database and the files to one file
  restore FILE      restore a backup into an empty portal
  score RESULTS     evaluate files, with no database
  means LOG         average a logger's readings over the runs
  study DATA        evaluate a field trial
  budget FILE       evaluate an uncertainty budget
  validate          recompute the cases with known answers, and print a dated record

Add --help to a command for its options. `ptportal help` lists Django's commands, which work too."""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    command = arguments[0] if arguments else "--help"
    if command in ("-h", "--help", "--version"):
        print(VERSION if command == "--version" else USAGE)
    elif command in FILE_COMMANDS:
        return _run_on_files(f"ptportal.cli.{command}", arguments[1:])
    else:
        return _run_in_django(arguments)
    return 0


def _run_in_django(arguments: list[str]) -> int:
    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ptportal.settings")
    try:
        _ = settings.INSTALLED_APPS  # Django would hide the cause behind "Unknown command"
    except (ImproperlyConfigured, OSError, ValueError) as error:
        print(f"Check the settings: {error}", file=sys.stderr)
        return 2
    execute_from_command_line(["ptportal", *arguments])
    return 0


def _run_on_files(module: str, arguments: list[str]) -> int:
    try:
        output, status = import_module(module).run(arguments)
    except InputError as error:
        print(error, file=sys.stderr)
        for question in error.questions:
            choices = ", ".join(value for value, _ in question.choices)
            how = f'"{question.key}=CHOICE", with one of: {choices}' if choices else f'"{question.key}=NAME"'
            print(f"{question.text} Add --answer {how}.", file=sys.stderr)
        return 2
    try:
        # UTF-8 whatever the console's code page, which may have no σ or µ.
        sys.stdout.buffer.write(output)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status
