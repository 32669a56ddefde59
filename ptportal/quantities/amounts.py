"""Takes apart a cell that holds more than a number: "104 mg/dL", "10.2 ± 0.3", "5 %"."""

import re
from collections.abc import Container

from ptportal.problems import Refusal
from ptportal.quantities.absences import is_no_result, is_not_detected, is_unclear
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.numerals import read_number
from ptportal.quantities.units import caseless_unit, in_sensible_case, is_unit, tidy_unit
from scoring.censoring import LIMIT_NAME

_LONGEST = 100  # characters: two numbers and their units
# The number ends at the first letter that is not part of a power of ten.
_NUMBER_AND_REST = re.compile(r"((?:[^\w%‰°]|[\d⁰¹²³⁴-⁹]|[eE](?=[-+−]?\d)|x(?= ?10))++)(.+)")
# "mg/kg", "mg N/100 g" or "mg/kg dry matter", but not "to 12 mg/kg", "U mg/kg" or "mg/kg (n=3)".
_QUOTIENT = re.compile(r"[^\W\d_]+(?: [A-Z][\w+-]*)?/(?:10+ ?)?[^\W\d_]+(?:[ /][^\W\d_][\w .+-]*)?")
_LONE_LETTERS = ("V", "K")  # elsewhere these are elements, but not after a number
_NAME_OF_LIMIT = re.compile(rf"(?<=[^\d ]) ?\({LIMIT_NAME}\)$", re.IGNORECASE)  # after a unit
_PLUS_MINUS = re.compile(r" ?(?:±|\+ ?/ ?[-−]|\+-) ?")
_BRACKETED = re.compile(r"\(([^()]+)\) ?([^()]*)")
_PER_CENT = re.compile(r"(.*\d) ?%( ?\(?rel(?:\.|ative?)?\)?)?", re.IGNORECASE)


def _is_number(text: str, *, censored: bool = True) -> bool:
    try:
        return read_number(text, censored=censored, uncertainty=True).text[-1:].isdigit()
    except Refusal:
        return False


def split_unit(text: str, known: Container[str] = ()) -> tuple[str, str]:
    """The number as typed and its unit; or the whole text and "". `known` has further units, as `caseless_unit`."""
    if len(text) > _LONGEST:
        return text, ""
    rest = _NAME_OF_LIMIT.sub("", text) if text.startswith(("<", ">", "≤", "≥")) else text
    # A unit such as 10⁹/L could not be told from the number, if it were not known.
    if spaced := re.fullmatch(r"(\D*\d\S*) (?:[x×] ?)?(.+)", rest):
        number, unit = spaced[1], tidy_unit(spaced[2])
        if caseless_unit(unit) in known and _is_number(number):
            return number, unit
    if parts := _NUMBER_AND_REST.fullmatch(rest):
        number, unit = parts[1].strip(), tidy_unit(parts[2])
        is_plain_unit = is_unit(in_sensible_case(unit)) and (
            "/" not in unit or unit[0] == "%" or _QUOTIENT.fullmatch(unit)
        )
        if (is_plain_unit or unit in _LONE_LETTERS or caseless_unit(unit) in known) and _is_number(number):
            return number, unit
    return text, ""


def split_uncertainty(text: str, known: Container[str] = ()) -> tuple[str, str]:
    """The value and what follows its ±, each with its unit; or the whole text and ""."""
    if len(text) > _LONGEST or not _PLUS_MINUS.search(text):
        return text, ""
    bracketed = _BRACKETED.fullmatch(text)
    pair, common_unit = bracketed.groups() if bracketed else (text, "")
    value, *others = _PLUS_MINUS.split(pair)
    if len(others) != 1:
        return text, ""
    uncertainty = others[0]
    number, unit = split_unit(f"{value} {common_unit}".strip(), known)
    spread, unit_of_spread = split_unit(uncertainty, known)
    if not (_is_number(number, censored=False) and _is_number(spread, censored=False)):
        return text, ""
    if not unit and unit_of_spread != "%":  # "10.2 ± 0.3 mg/kg"
        unit = unit_of_spread
    return f"{number} {unit}".strip(), uncertainty


def split_per_cent(text: str) -> tuple[str, bool] | None:
    """The number before a % sign, and whether the cell calls it relative."""
    match = _PER_CENT.fullmatch(text) if len(text) <= _LONGEST else None
    return (match[1], bool(match[2])) if match else None


def is_result(cell: Cell) -> bool:
    """Whether a column of values could hold this: a number, a limit, either with a unit, or words for no result."""
    text = text_of(cell)
    if is_no_result(text) or is_not_detected(text) or is_unclear(text):
        return True
    try:
        return bool(read_number(split_unit(split_uncertainty(text)[0])[0], censored=True).text)
    except Refusal:
        return False
