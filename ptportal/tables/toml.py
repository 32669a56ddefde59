import tomllib
from typing import Any

from ptportal.tables.problems import InputError, Problem


def parse_toml(name: str, text: str | bytes, kind: str) -> dict[str, Any]:
    """`kind` is "plan" or "budget": the errors' code, and their word for the file."""
    try:
        if isinstance(text, bytes):
            text = text.decode("utf-16" if text[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text)
    except UnicodeDecodeError:
        message = f"A {kind} must be a TOML file, saved as UTF-8 text."
    except (RecursionError, ValueError) as error:
        message = f"This is not valid TOML: {error}"
    raise InputError(name, [Problem(kind, message)])
