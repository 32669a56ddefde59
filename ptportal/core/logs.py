"""Logs say what failed and where, but hold no secrets and no results."""

import errno
import logging
import re
import traceback
from collections.abc import Iterator, Mapping

SECRETS = re.compile(
    r"""
      (?<=/password/link/) [^\s'"]+               # a sign-in link
    | (?<=/account/invitation/) [^\s'"]+          # an invitation's key
    | (?<=[\w/]\?) [^\s'"]+                       # a query string
    | (?<=://) [^\s/]+ (?=@)                      # a server's user and password
    | \b ptp_[\w-]+                               # an API token
    | \b [A-Za-z0-9]{4} (?:-[A-Za-z0-9]{4}){3} \b # a certificate's code
    """,
    re.VERBOSE,
)


class DiscreetFormatter(logging.Formatter):
    """An exception's message may quote a row or a cell, so only its kind and its stack are written."""

    def format(self, record: logging.LogRecord) -> str:
        errors = list(_chain(record.exc_info[1] if record.exc_info else None))
        lines = [f"{self.formatTime(record)} {record.levelname} {record.name}: {_message(record, errors)}"]
        for error in errors:
            lines.append(f"{'Raised' if error is errors[0] else 'Caused by'} {_kind(error)}, at:")
            lines.extend(frame.rstrip() for frame in traceback.format_tb(error.__traceback__))
        return "\n".join(lines)


def _message(record: logging.LogRecord, errors: list[BaseException]) -> str:
    try:
        text = record.getMessage()
    except (TypeError, ValueError, KeyError):  # logging's own answer would be to print the arguments
        text = str(record.msg)
    arguments = record.args or ()
    if isinstance(arguments, Mapping) and "exc" in arguments:  # Celery has already made text of the exception
        text = text.replace(str(arguments["exc"]), "[hidden]")
    for error in (record.msg, *arguments, *errors):
        if isinstance(error, BaseException):
            for quoted in filter(None, (repr(error), str(error))):
                text = text.replace(quoted, _kind(error))
    request = getattr(record, "request", None)
    if request and (match := getattr(request, "resolver_match", None)):
        text = text.replace(request.path, f"{request.method} {match.view_name}")
    return SECRETS.sub("[hidden]", text)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _kind(error: BaseException) -> str:
    """With the system's or the database's code for the cause, such as ENOSPC."""
    name = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    if isinstance(error, OSError):
        code = errno.errorcode.get(error.errno or 0)
    else:
        code = getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", None)
    return f"{name} ({code})" if code else name
