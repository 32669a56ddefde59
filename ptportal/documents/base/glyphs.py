"""PDF/A forbids a character without a glyph, so those are replaced before they can abort a build."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache

import typst

from ptportal.documents.base.compiler import typeset

REPLACEMENT = "\ufffd"
# The fonts have all of Latin, the common Chinese characters and Hangul. The rest is tried out, once a character.
_UNUSUAL = re.compile(r"[^\n -~¡-¬®-ž\u4e00-\u9fa5\uac00-\ud7a3]")
_JOINERS = "\u200b\u200c\u200d"


def printable(data: object, *, marks: bool = True) -> object:
    """`data` with every text made safe. Without `marks`, combining marks go too."""

    def replace(match: re.Match[str]) -> str:
        return "" if not marks and _combines(match[0]) else _stand_in(match[0])

    @cache  # a report says most things many times
    def safe(text: str) -> str:
        return _UNUSUAL.sub(replace, unicodedata.normalize("NFC", text))

    return _each_text(data, safe)


def _each_text(data: object, change: Callable[[str], str]) -> object:
    if isinstance(data, str):
        return change(data)
    if isinstance(data, dict):
        # A plot's steps are many, and all numbers.
        return {key: value if key == "steps" else _each_text(value, change) for key, value in data.items()}
    if isinstance(data, (list, tuple)):
        return [_each_text(value, change) for value in data]
    return data


def _combines(character: str) -> bool:
    return unicodedata.category(character).startswith("M") or character in _JOINERS


@lru_cache(maxsize=65536)
def _stand_in(character: str) -> str:
    category = unicodedata.category(character)
    if character in _JOINERS or character == "\xa0":
        return character
    if character.isspace():
        return " "
    # Among the format characters are those that would turn the rest of a line around.
    if category in ("Cc", "Cf") or "VARIATION SELECTOR" in unicodedata.name(character, ""):
        return ""
    if category in ("Co", "Cs", "Cn"):
        return REPLACEMENT
    try:
        typeset("probe.typ", character)  # only Typst knows what its own fonts hold
    except typst.TypstError:
        return REPLACEMENT
    return character
