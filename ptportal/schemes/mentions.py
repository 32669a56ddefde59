"""Finds the numbers in free text, in every way in which a reader could take them."""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ptportal.quantities.units import is_unit

MOST_DIGITS = 40

_MARKS = str.maketrans("−－＋．，٫٬’", "--+.,.''")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_MONTH = (
    r"(?:Jan(?:uary)?|Feb(?:ruary)?|Mar(?:ch)?|Apr(?:il)?|May|June?|July?|Aug(?:ust)?|Sep(?:tember)?|Oct(?:ober)?"
    r"|Nov(?:ember)?|Dec(?:ember)?)"
)
_NO_QUANTITY = re.compile(
    rf"""(?<![\d.,]) (?:
        \d{{4}}-\d\d-\d\d | \d\d?[./]\d\d?[./]\d{{4}} | [0-2]?\d:[0-5]\d
        | [0-3]?\d (?:st|nd|rd|th|\.)? \ {_MONTH}\b | \b{_MONTH} \ [0-3]?\d
        | \d+ \ (?:working\ )? (?:minute|hour|day|week|month|year)s?\b
        | \b(?:ISO|IEC|EN|[Vv]ersion|[Pp]age|[Tt]able|factor\ of) \ \d+
        | \b(?:[Ss]ection|[Cc]lause) \ \d+(?:\.\d+)*
    ) (?![.,]?\d)""",
    re.VERBOSE,
)
_NUMBER = re.compile(
    r"""(?P<digits> (?:(?<![\w.,)])[.,])? \d+ (?:[.,']\d+)* (?:\ \d{3}(?!\d) (?:[.,]\d+)?)* )
    (?: (?:[eE] | \ ?[xX×·⋅*]\ ?10\ ?(?:\^|\*\*)\ ?\(?) (?P<power>[+-]?0?\d\d?) (?!\d) \)? )?""",
    re.VERBOSE,
)
_UNIT = re.compile(r" ?([^\s,;)]{1,40}(?: [^\W\d]+[-⁻][123¹²³])?)")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:[.,](\d+))?")
_LABEL = re.compile(r"[A-Z][A-Za-z]*$")  # as in PM10, PCB153 or the code L101


class Mention(NamedTuple):
    number: Decimal  # without its sign, and with the digits that were typed
    unit: str  # empty if none follows
    typed: str


def mentions(text: str) -> Iterator[Mention]:
    """Leaves out dates, times, terms and references to documents. "1,234" gives both 1.234 and 1234."""
    text = _NO_QUANTITY.sub(";", _plain(text))
    for found in _NUMBER.finditer(text):
        following = _UNIT.match(text, found.end())
        word = following[1].rstrip(".:!?") if following else ""
        unit = word if is_unit(word) else ""
        before = text[max(found.start() - MOST_DIGITS, 0) : found.start()]
        if found[0].isdigit() and not unit and _LABEL.search(before):
            continue
        for reading in _readings(found["digits"]):
            if len(reading) <= MOST_DIGITS:
                yield Mention(Decimal(f"{reading}e{found['power'] or 0}"), unit, found[0])


def _plain(text: str) -> str:
    """With ASCII digits and marks, single spaces, and nothing invisible."""
    visible = (each for each in text if unicodedata.category(each) != "Cf")
    text = "".join(str(unicodedata.decimal(each, each)) for each in visible).translate(_MARKS)
    text = re.sub(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"[.,](?:\d{3}\s)+\d{1,4}\b", lambda spaced: "".join(spaced[0].split()), text)  # 10.000 012 3
    text = re.sub(r"(?<=\d)·(?=\d)(?!10[\^*])", ".", text)
    return " ".join(text.split())


def _readings(digits: str) -> Iterator[str]:
    if grouped := _GROUPED.fullmatch(digits):
        whole, separator, fraction = grouped.groups("")
        yield f"{whole.replace(separator, '')}.{fraction}"
    for piece in digits.split():
        groups = re.split("[.,']", piece)
        if len(groups) == 1:
            yield piece
        for whole, fraction in pairwise(groups):
            yield f"{whole}.{fraction}"
        if len(groups) > 2:  # it may be a list without spaces
            yield from (item for item in piece.split(",") if item.isdigit())
