"""What a workbook's formatting adds to a cell: a "<", a % sign, a unit, leading zeros, a raised digit."""

import operator
import re
from collections.abc import Container
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import is_unit
from ptportal.tables.files.sheet import trim

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula without a result, and is refused wherever it is read
# Excel's own, which a file names only by number. Of a date's format, it matters only that it is one.
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"} | dict.fromkeys((*range(14, 23), 45, 46, 47), "d")
DAY_ZERO = datetime(1899, 12, 30)  # from which a spreadsheet counts its days
_LAST_DAY = 2_958_465  # the end of 9999
RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")
# The parts of a number format: ECMA-376 part 1, 18.8.31.
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|[Ee][+-]|.', re.DOTALL | re.IGNORECASE)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) ?(-?\d*\.?\d+(?:[Ee][-+]?\d+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_SCALING = re.compile(r"(?<=[0#?.]),++(?![0#?])")  # each comma after the digits divides by a thousand
_MAX_CODE = 255  # characters, which is Excel's limit
_DIGITS = ("0", "#", "?", ".", ",", "general", "e+", "e-")


class Style(NamedTuple):
    code: str = ""  # the number format
    is_raised: bool = False  # by the font of the whole cell

    @property
    def matters(self) -> bool:
        return self.is_raised or adds_something(self.code)

    def seen(self, cell: Cell) -> Cell:
        if isinstance(cell, float) and adds_something(self.code):
            cell = as_seen(cell, self.code)
        return text_of(cell).translate(RAISED) if self.is_raised else cell


PLAIN = Style()


class RichText(NamedTuple):
    text: str
    runs: tuple[tuple[int, int], ...] = ()  # where each begins, and its font. Before the first, the cell's font holds

    def seen(self, style: Style, raised_fonts: Container[int]) -> str:
        shown, start, is_raised = [], 0, style.is_raised
        for end, font in (*sorted(self.runs), (len(self.text), 0)):
            piece = self.text[start:end]
            shown.append(piece.translate(RAISED) if is_raised else piece)
            start, is_raised = end, font in raised_fonts
        return trim("".join(shown))


@lru_cache(maxsize=256)
def is_date_format(code: str) -> bool:
    return any(token.lower() in ("d", "m", "y", "h", "s", "[h]", "[hh]") for token in _sections(code)[0])


def serial_as_text(days: float, first_day: int = 0) -> Cell:
    """A spreadsheet's count of days as a date, a time of day, or both."""
    if not 0 <= days < _LAST_DAY - first_day:
        return days
    moment = DAY_ZERO + timedelta(days=first_day, seconds=round(timedelta(days).total_seconds()))
    return str(moment.time()) if days < 1 else str(moment).removesuffix(" 00:00:00")


def percent(number: float) -> str:
    return f"{number * 100:.12g}%"


def is_telling(shown: str) -> bool:
    """Whether a number that is displayed like this says more than the number does."""
    words = re.sub(r"^[-−]?[\d.,' ]+(?:[Ee][-+]?\d+)?\s*", "", shown)
    if words == shown:
        return bool(re.match(r"[<>≤≥]", shown) or re.fullmatch(r"[^\d]*[^\W\d_][^\d]*", shown))
    return is_unit(words) or bool(re.fullmatch(r"0\d+", shown))


@lru_cache(maxsize=256)
def adds_something(code: str) -> bool:
    """False for the many formats that only set the digits."""
    return bool(re.search(r'["\\%<>≤≥]|^00+$', code))


def as_seen(number: float, code: str) -> Cell:
    """The number under this format, with all its digits; or the bare number, if the format tells nothing."""
    tokens = _section(number, code)
    if "%" in tokens:
        return percent(number)
    digits = text_of(number)
    if scaling := _SCALING.search("".join(token if len(token) == 1 else " " for token in tokens)):
        digits = f"{number / 1000 ** len(scaling[0]):.15g}"
    if len(tokens) > 1 and set(tokens) == {"0"} and digits.isdigit():
        digits = digits.zfill(len(tokens))
    shown = ""
    for token in tokens:
        if token.lower() in _DIGITS:
            shown, digits = shown + digits, ""
        elif token[0] in '"\\':
            shown += token[1:].removesuffix('"')
        elif token in "<>≤≥= ":
            shown += token
        elif token[0].isalpha() or token == "@":  # a date or text, which the workbook library knows
            return number
    return shown.strip() if is_telling(shown.strip()) else number


def _section(number: float, code: str) -> list[str]:
    """Sections are for what is positive, negative and zero, unless they state their own conditions."""
    sections = _sections(code)
    usual = [(">" if len(sections) > 2 else ">=", "0"), ("<", "0")]
    for position, tokens in enumerate(sections):
        stated = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        if not stated and position == len(sections) - 1:
            return tokens
        sign, bound = stated.groups() if stated else usual[position]
        if _TESTS[sign](number, float(bound)):
            return tokens
    return ["general"]


@lru_cache(maxsize=256)
def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:_MAX_CODE]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [tokens for tokens in sections[:3] if "@" not in tokens] or [["general"]]
