"""Recognises a web page or an XML file, whatever its name, and turns its bytes into text."""

import codecs
import re

from ptportal.problems import Log
from ptportal.tables.files.encoding import decode

_HEAD = 4096  # bytes, within which a file says what it is
_BEGINS_WITH_TAG = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)*\s*<[!?A-Za-z]")
_DECLARED = re.compile(rb"""<(?:\?xml[^<>]*?encoding|meta[^<>]*?charset)\s*=\s*["']?([\w-]{1,30})""", re.IGNORECASE)
_CODE_PAGES = ("cp", "iso8859", "mac", "koi8", "shift_jis", "euc", "gb", "big5")
_READ_AS_WINDOWS = ("iso8859-1", "ascii")  # as browsers do


def is_markup(data: bytes) -> bool:
    return bool(_BEGINS_WITH_TAG.match(data[:_HEAD].replace(b"\0", b"")))  # without its zeros, UTF-16 looks like ASCII


def markup_text(data: bytes, log: Log) -> tuple[str, bool]:
    """The text, and whether its code page was only assumed. Sound UTF-8 is that, whatever the file declares."""
    text, assumed = decode(data, log)
    if assumed and (declared := _declared_code_page(data)):
        text, assumed = data.decode(declared, "replace"), False
    return text.lstrip("\ufeff \t\r\n"), assumed


def _declared_code_page(data: bytes) -> str | None:
    found = _DECLARED.search(data[:_HEAD])
    try:
        name = codecs.lookup(found[1].decode() if found else "").name
    except LookupError:
        return None
    if name in _READ_AS_WINDOWS:
        return "cp1252"
    return name if name.startswith(_CODE_PAGES) else None
