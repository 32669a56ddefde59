"""Reads one number as people write it."""

import math
import re
from typing import NamedTuple

from ptportal.problems import Refusal, quoted
from ptportal.quantities.absences import is_no_result, is_unclear
from ptportal.quantities.cells import SPREADSHEET_ERROR, Cell, text_of
from ptportal.quantities.units import is_unit
from scoring.censoring import CENSORED_WORDS, LIMIT_NAME

MAX_LENGTH = 40
# Within these sizes, the squares and products that the statistics take stay within a float's range.
_SMALLEST = 1e-100
_LARGEST = 1e100

_TYPOGRAPHY = str.maketrans("−–‐‑－＋’＜＞．，０１２３４５６７８９", "-----+'<>.,0123456789")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWER = re.compile(r" ?[x×·*] ?10(?:\^([+-]?[0-9]+)|([⁻⁺]?[⁰¹²³⁴-⁹]+))$")
_BARE_POWER = re.compile(r"^(?=10(?:\^|[⁻⁰⁴-⁹]))")  # 10¹, 10² and 10³ may be a ten with a footnote
_NUMBER = re.compile(r"([+-]?) ?([0-9.,][0-9.,' ]*?)([eE][+-]?[0-9]{1,4})?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED_DECIMALS = re.compile(r"([0-9 ]*[.,])((?:[0-9]{3} )+[0-9]{1,4})")  # 10.000 012 3, as the SI Brochure has it
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*|[0-9]*)(?:(?!\2)([.,])([0-9]*))?")
RELATIVE = "This looks like a relative uncertainty. Give it in the unit of the result, without a % sign."
_NAMED_LIMIT = re.compile(rf"([<>≤≥].*\d) ?\({LIMIT_NAME}\)", re.IGNORECASE)  # <0.5 (LOQ)
_SIGN = re.compile(r"([<>]=?|[≤≥]) ?")
_SIGNS = {"<=": "≤", ">=": "≥"}


class Number(NamedTuple):
    text: str  # canonical, taking `mark` as the decimal mark
    mark: str = ""  # "." or ",": the decimal mark that the cell shows or implies
    thousands: str = ""  # the other reading of "1,234"
    spaced: bool = False


def read_number(cell: Cell, *, censored: bool = False, uncertainty: bool = False) -> Number:
    """Raises Refusal. An empty cell or a placeholder gives empty text."""
    if isinstance(cell, float):
        return Number(_in_range(text_of(cell), cell))
    typed = text_of(cell)
    if not typed or is_no_result(typed):
        return Number("")
    if len(typed) > MAX_LENGTH:
        raise Refusal("too_long", f"{quoted(typed)} is too long for a number: the limit is {MAX_LENGTH} characters.")
    text = typed.translate(_TYPOGRAPHY).removeprefix("'")
    if uncertainty:
        text = re.sub(r"^(?:±|\+/?-) ?", "", text)
    if named := _NAMED_LIMIT.fullmatch(text):
        text = named[1]
    sign, words = _SIGN.match(text), CENSORED_WORDS.fullmatch(text)
    number = Number(text) if words else _parse(text[sign.end() :] if sign else text, typed)
    if number is None:
        raise _not_a_number(typed, uncertainty)
    if (sign or words) and not censored:
        raise Refusal("censored", f"{quoted(typed)} is a limit, but this column needs a number.")
    if sign and not words:
        prefix = _SIGNS.get(sign[1], sign[1])
        number = number._replace(text=prefix + number.text, thousands=number.thousands and prefix + number.thousands)
    if len(number.text) > MAX_LENGTH:
        raise Refusal("too_long", f"{quoted(typed)} is too long for a number: the limit is {MAX_LENGTH} characters.")
    return number


def _parse(text: str, typed: str) -> Number | None:
    text = _BARE_POWER.sub("1×", text)
    text = _POWER.sub(lambda power: "e" + (power[1] or power[2].translate(_SUPERSCRIPTS)), text)
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, digits, exponent = match[1].strip("+"), match[2], match[3] or ""
    if _EITHER_WAY.fullmatch(digits):
        whole, mark, fraction = digits[:-4], digits[-4], digits[-3:]
        decimal = _in_range(f"{sign}{whole}.{fraction}{exponent}", typed)
        return Number(decimal, mark, "" if exponent else sign + whole + fraction)
    if spaced := _SPACED_DECIMALS.fullmatch(digits):
        digits = spaced[1] + spaced[2].replace(" ", "")
    if not (parts := _GROUPED.fullmatch(digits)) or not (parts[1] or parts[4]):
        return None
    whole, group, mark, fraction = parts.groups("")
    canonical = sign + (whole.replace(group, "") or "0") + (f".{fraction}" if fraction else "") + exponent
    implied = {".": ",", ",": "."}.get(group, "")
    return Number(_in_range(canonical, typed), mark if fraction else implied, spaced=group == " ")


def _in_range(text: str, typed: Cell) -> str:
    size = abs(float(text))
    if isinstance(typed, float) and not math.isfinite(size):
        raise Refusal("not_finite", f"{quoted(typed)} is not a finite number.")
    if size > _LARGEST or (size < _SMALLEST and re.match(r"[^eE]*[1-9]", text)):
        raise Refusal("out_of_range", f"{quoted(typed)} is out of range: sizes from 1e-100 to 1e100 are accepted.")
    return text


def _not_a_number(text: str, uncertainty: bool) -> Refusal:
    shown = quoted(text)
    if SPREADSHEET_ERROR.fullmatch(text):
        return spreadsheet_error(text)
    if re.fullmatch(r"[-+−]?(?:nan|inf|infinity|∞)", text, re.IGNORECASE):
        return Refusal("not_finite", f"{shown} is not a finite number. Leave the cell empty if there is no value.")
    if uncertainty and text.endswith("%"):
        return Refusal("relative_uncertainty", f"{shown}: {RELATIVE}")
    hint = ""
    if re.match(r"\d{4}-\d\d-\d\d|\d\d?[-. ](?:[A-Z][a-z]{2}\b|\d\d?\.\d{4})", text):
        hint = " The spreadsheet may have turned it into a date: format the column as numbers and type it again."
    elif is_unclear(text):
        hint = ' It may mean "not determined" or "below the limit". Say which.'
    elif "±" in text or "+/-" in text:
        hint = " Put the uncertainty in a column of its own."
    elif text.endswith("%"):
        hint = ' If the unit is %, say so in a column "unit". If not, take the per cent format off the cell.'
    elif is_unit(text.lstrip("<>-−+0123456789., ")):
        hint = ' Leave only the number here, and put the unit in a column "unit".'
    return Refusal("not_a_number", f"{shown} is not a number.{hint}")


def spreadsheet_error(text: str) -> Refusal:
    if text == "#UNCALCULATED!":
        return Refusal("spreadsheet_error", "This formula has no saved result. Open the workbook and save it again.")
    return Refusal("spreadsheet_error", f"The cell holds the spreadsheet error {quoted(text)}. Mend it or empty it.")
