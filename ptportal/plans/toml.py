"""Parses the TOML of plans and budgets."""

import re
import tomllib
from typing import Any

from ptportal.problems import InputError, Problem

# Of tables and lists, in TOML and JSON. The deepest sound input, six budgets one inside the other, has 20 levels.
MAX_NESTING = 50
# The parser needs memory by the square of a dotted key's parts, so such a key is looked for beforehand.
_KEY_PART = r"""(?:[\w-]+|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\n]*')"""
_LONG_DOTTED_KEY = re.compile(rf"\.(?:[ \t]*{_KEY_PART}[ \t]*\.){{{MAX_NESTING}}}")


def parse_toml(name: str, text: str | bytes, kind: str) -> dict[str, Any]:
    """`kind` is "plan" or "budget": the errors' code, and their word for the file."""
    too_deep = f"The {kind}'s tables or lists are nested more than {MAX_NESTING} deep."
    try:
        if isinstance(text, bytes):
            text = text.decode("utf-16" if text[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        if not _LONG_DOTTED_KEY.search(text):
            parsed = tomllib.loads(text)
            if _is_within(parsed, MAX_NESTING):
                return parsed
        message = too_deep
    except RecursionError:
        message = too_deep
    except UnicodeDecodeError:
        message = f"A {kind} must be a TOML file, saved as UTF-8 text."
    except ValueError as error:
        message = f"This is not valid TOML: {error}"
    raise InputError(name, [Problem(kind, message)])


def _is_within(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    inner = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_is_within(each, levels - 1) for each in inner)
