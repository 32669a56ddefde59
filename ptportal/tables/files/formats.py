"""What a workbook's formatting adds to a cell: a "<", a % sign, a unit, leading zeros, a raised digit."""

import operator
import re
from functools import lru_cache

from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import is_unit

PERCENT_FORMATS = {9: "0%", 10: "0.00%"}  # Excel's own, which a file names only by number
RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")
# The parts of a number format: ECMA-376 part 1, 18.8.31.
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|[Ee][+-]|.', re.DOTALL | re.IGNORECASE)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) ?(-?\d*\.?\d+(?:[Ee][-+]?\d+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_MAX_CODE = 255  # characters, which is Excel's limit
_DIGITS = ("0", "#", "?", ".", ",", "general", "e+", "e-")


def percent(number: float) -> str:
    return f"{number * 100:.12g}%"


def is_telling(shown: str) -> bool:
    """Whether a number that is displayed like this says more than the number does."""
    words = re.sub(r"^[-−]?[\d.,' ]+(?:[Ee][-+]?\d+)?\s*", "", shown)
    if words == shown:
        return bool(re.match(r"[<>≤≥]", shown) or re.fullmatch(r"[^\d]*[^\W\d_][^\d]*", shown))
    return is_unit(words) or bool(re.fullmatch(r"0\d+", shown))


def adds_something(code: str) -> bool:
    """False for the many formats that only set the digits."""
    return bool(re.search(r'["\\%<>≤≥]|^00+$', code))


def as_seen(number: float, code: str) -> Cell:
    """The number under this format, with all its digits; or the bare number, if the format tells nothing."""
    tokens = _section(number, code)
    if "%" in tokens:
        return percent(number)
    digits = text_of(number)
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
