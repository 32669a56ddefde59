"""Reads whole columns of text or numbers, and settles the file's decimal mark."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice
from statistics import median
from typing import NamedTuple, TypeVar, cast

from ptportal.problems import Refusal, listed, quoted
from ptportal.quantities.absences import is_no_result, is_not_detected, is_unclear
from ptportal.quantities.cells import SPREADSHEET_ERROR, Cell, text_of
from ptportal.quantities.numerals import Number, read_number, spreadsheet_error
from ptportal.tables.files.formats import UNCALCULATED
from ptportal.tables.files.sheet import CONTROL
from ptportal.tables.parsing.columns import Column
from ptportal.tables.parsing.headers import UNCERTAINTIES
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.searching import as_lines, found_in
from ptportal.tables.parsing.spellings import ask_about_word

T = TypeVar("T")

MAX_LENGTHS = {"lab": 60, "measurand": 60, "run": 60, "unit": 40, "name": 200, "method": 200, "country": 60}
MAX_LENGTHS |= {"entry": 60, "comment": 250}
YES = {"yes", "y", "true", "1", "x", "✓", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = {"", "no", "n", "false", "0", "-", "nein", "non", "falsch", "faux"}
_MARKS = {"point": ".", "comma": ","}
_MAX_OTHER_TEXT = 254  # as long as an email address may be
_MAX_WORD = 40  # characters
_K_EQUALS = re.compile(r"^[kK] ?= ?")  # before a coverage factor
# Read with a thousands separator, 1,234 is a thousand times what it is with a decimal mark. That reading is doubted if
# the run's other values are below this multiple of the smaller one. For a value, 30 is about halfway on a scale of
# ratios. An uncertainty is doubted as soon as it would exceed the values.
_OUT_OF_SCALE = {"value": 30, **dict.fromkeys(UNCERTAINTIES, 1000)}
# Nearly all cells are empty or like this, and need no more than a point for their comma.
_PLAIN = r"-?[0-9]{1,15}+(?:[.,][0-9]{1,20}+)?+"
_EITHER_WAY = r"[<>]?-?[1-9][0-9]{0,2}[.,][0-9]{3}\n"  # as 1,234
_LONGEST_PLAIN = 13  # zeros before or after the digits; with more, a converted number gets an exponent
UNREADABLE = "?"  # not empty, so that the row is not also reported as having no value


class _Doubt(NamedTuple):
    """A cell such as 1,234, whose mark may be decimal or separate thousands."""

    texts: list[str]  # its column as read so far, in which it is corrected
    position: int
    column: Column
    number: Number


def read_column(body: Body, column: Column | None, read: Callable[[Cell], T], failed: T) -> list[T]:
    """Applies `read` to each different cell, and reports its refusals at their place."""
    if column is None:
        return [failed] * len(body.numbers)
    values, refusals = {}, {}
    for cell in dict.fromkeys(column.cells):
        try:
            values[cell] = read(cell)
        except Refusal as refusal:
            values[cell], refusals[cell] = failed, (refusal.code, refusal.message)
    if refusals:
        for number, cell in zip(body.numbers, column.cells, strict=True):
            if cell in refusals:
                body.log.error(*refusals[cell], number, column.label)
    return list(map(values.__getitem__, column.cells))


def read_texts(body: Body, field: str, *, required: bool = False) -> list[str]:
    """A column as text; "" where it is absent, or was refused."""
    limit = MAX_LENGTHS.get(field, _MAX_OTHER_TEXT)

    def read(cell: Cell) -> str:
        text = text_of(cell)
        if CONTROL.search(str(cell)):
            raise Refusal("bad_character", f"{quoted(text)} has a character that cannot be shown. Type it again.")
        if SPREADSHEET_ERROR.fullmatch(text):
            raise spreadsheet_error(text)
        if isinstance(cell, float) and not math.isfinite(cell):
            raise Refusal("not_finite", f"{quoted(text)} is not a finite number.")
        if len(text) > limit:
            raise Refusal("too_long", f"{quoted(text)} is too long: the limit is {limit} characters.")
        if required and not text:
            raise Refusal("missing", f"The {field} is missing.")
        return text

    return read_column(body, body.one(field), read, "")


def read_yes_or_no(body: Body, field: str) -> list[bool]:
    """An empty cell, like an absent column, is no."""

    def read(cell: Cell) -> bool:
        text = text_of(cell).lower()
        if text not in YES | _NO:
            raise Refusal("yes_or_no", f'{quoted(text_of(cell))} is neither "yes" nor "no".')
        return text in YES

    return read_column(body, body.one(field), read, False)


def is_empty(cell: Cell) -> bool:
    return cell == "" or (isinstance(cell, str) and is_no_result(text_of(cell)))


def meaning(body: Body, cell: Cell) -> Cell:
    """A cell among values, with words such as "non détecté" or "n.b." in the form that scoring knows."""
    if not isinstance(cell, str) or not cell[:1].isalpha():
        return cell
    text = text_of(cell)
    if is_not_detected(text):
        body.log.note(f'Cells with {quoted(text)} were read as "n.d.", not detected.')
        return "n.d."
    if is_unclear(text):
        ask_about_word(text, body.log)
    return cell


def read_numbers(body: Body, columns: Sequence[Column], *, censored: bool = False) -> list[list[str]]:
    """Canonical text for each column. They are read together, because any of them may show the decimal mark."""
    evidence: dict[str, Cell] = {}
    doubts: list[_Doubt] = []
    texts = []
    for column in columns:
        field = column.header.field
        takes_limits = censored and field == "value"
        read = partial(read_number, censored=takes_limits, uncertainty=field in UNCERTAINTIES)
        found, to_read = _read_plain(column.cells, takes_limits)
        texts.append(found)
        for position in to_read:
            cell = meaning(body, column.cells[position]) if field == "value" else column.cells[position]
            try:
                number = read(_K_EQUALS.sub("", cell) if field == "coverage_factor" and isinstance(cell, str) else cell)
            except Refusal as refusal:
                body.log.error(refusal.code, refusal.message, body.numbers[position], column.label)
                number = Number(UNREADABLE)
                if field == "value" and not body.typed and _may_mean_nothing(cell):
                    ask_about_word(text_of(cell), body.log)
            found[position] = number.text
            if number.thousands:
                doubts.append(_Doubt(found, position, column, number))
            elif number.mark:
                evidence.setdefault(number.mark, cell)
            if cell != "" and not number.text:
                body.log.note(f"Cells with {quoted(cell)} were read as empty.")
            elif number.spaced:
                evidence.setdefault("space", cell)
    if spaced := evidence.pop("space", None):
        body.log.note(f"A space in a number, as in {quoted(spaced)}, was read as separating thousands.")
    if len(evidence) == 2:
        body.log.note(f"The table has both decimal points ({evidence['.']}) and decimal commas ({evidence[',']}).")
    elif "," in evidence:
        body.log.note(f"The comma was read as the decimal mark, as in {quoted(evidence[','])}.")
    if doubts:
        _settle(body, doubts, evidence)
    for column, found in zip(columns, texts, strict=True):
        for position, factor in column.factors.items():
            found[position] = _converted(body, column, position, found[position], factor)
    return texts


def _converted(body: Body, column: Column, position: int, text: str, factor: float) -> str:
    """In decimal, so that 0.40 µV is exactly 0.00000040 V."""
    if text in ("", UNREADABLE):
        return text
    converted = Decimal(text) * Decimal(repr(factor)).normalize()
    written = f"{converted:f}" if abs(converted.adjusted()) < _LONGEST_PLAIN else str(converted)
    try:
        return read_number(written).text
    except Refusal as refusal:
        body.log.error(refusal.code, refusal.message, body.numbers[position], column.label)
        return UNREADABLE


def _may_mean_nothing(cell: Cell) -> bool:
    """True of "pending", "NaN" or "#N/A". A formula that was never calculated may well have a result."""
    text = text_of(cell)
    is_garbled = any(map(str.isdigit, text)) and not SPREADSHEET_ERROR.fullmatch(text)
    return len(text) <= _MAX_WORD and text != UNCALCULATED and not is_garbled


def _read_plain(cells: Sequence[Cell], takes_limits: bool) -> tuple[list[str], list[int]]:
    """The column's text as if every cell were plain, and the positions of the cells that must be read one by one.

    Those are the ones that are not plain; and for each mark, the first plain cell that shows it to be decimal, and the
    first that leaves it in doubt. These speak for the others.
    """
    lines = as_lines(cells)
    plain = f"[<>]?{_PLAIN}" if takes_limits else _PLAIN
    to_read = set(found_in(lines, rf"\n(?!{plain}\n|\n)"))
    for mark in _MARKS.values():
        if mark in lines:
            for is_in_doubt in (f"(?!{_EITHER_WAY})", f"(?={_EITHER_WAY})"):
                to_read.update(islice(found_in(lines, rf"\n{is_in_doubt}(?=[-<>0-9]++[{mark}]){plain}(?=\n)"), 1))
    if "," in lines:
        return lines.replace(",", ".").split("\n")[1:-1], sorted(to_read)
    return cast(list[str], list(cells)), sorted(to_read)


def _every_doubt(doubts: list[_Doubt]) -> list[_Doubt]:
    """Adds the plain cells for which one of their column has spoken."""
    by_column: dict[int, dict[int, _Doubt]] = defaultdict(dict)
    for doubt in doubts:
        by_column[id(doubt.column)][doubt.position] = doubt
    every = []
    for known in by_column.values():
        texts, _, column, _ = next(iter(known.values()))
        for position in found_in(as_lines(column.cells), rf"\n(?={_EITHER_WAY})"):
            if texts[position] != UNREADABLE:
                known[position] = _Doubt(texts, position, column, read_number(column.cells[position], censored=True))
        every += [known[position] for position in sorted(known)]
    return every


def _settle(body: Body, doubts: list[_Doubt], evidence: dict[str, Cell]) -> None:
    """Decides whether 1,234 is about one or about a thousand."""
    log = body.log
    answer = _MARKS.get(log.answers.get("decimal", ""))
    doubted = {doubt.number.mark for doubt in doubts}
    mark, reason = answer, "nothing else in the table shows which"
    if len(evidence) == 2:
        reason = "the table has both decimal points and decimal commas"
    elif evidence and not answer:
        (mark,) = evidence
    elif not answer and body.delimiter in ("", ",") and doubted == {"."}:
        mark = "."  # what programs write, ours included
        if not body.delimiter and not body.typed:
            log.note(f"The point in text such as {quoted(doubts[0].number.text)} was read as the decimal mark.")
    if doubted == {mark}:  # as they have been read
        return

    doubtful = _every_doubt(doubts)
    # A person who fills in a grid may switch between the marks, and seldom separates thousands.
    if mark and not answer and (body.typed or _out_of_scale(body, doubtful, mark)):
        mark, reason = None, f"{quoted(next(iter(evidence.values())))} has the other decimal mark"
    # In a grid, an answer about "1,234" must not turn the "1.234" beside it into a thousand.
    mixed = body.typed and len(doubted) == 2
    grouped: dict[str, None] = {}
    for texts, position, column, number in doubtful:
        cell = quoted(column.cells[position])
        if mixed:
            message = f"{cell} may be {number.text} or {number.thousands}. Use one decimal mark throughout."
            log.error("ambiguous_decimal", message, body.numbers[position], column.label)
        elif mark is None:
            choices = {name: number.text if m == number.mark else number.thousands for name, m in _MARKS.items()}
            log.ask("decimal", f"What is {cell}?", [(n, f"{text} (decimal {n})") for n, text in choices.items()])
            message = f"{cell} may be {number.text} or {number.thousands}, and {reason}. Say which mark is decimal."
            log.error("ambiguous_decimal", message, body.numbers[position], column.label)
        elif number.mark != mark:
            texts[position] = number.thousands
            grouped[f"{cell} as {number.thousands}"] = None
    if grouped:
        log.note(f"Thousands separators were taken out, reading {listed(list(grouped), 3)}.")


def _out_of_scale(body: Body, doubtful: list[_Doubt], mark: str) -> bool:
    """Whether reading thousands would put a value far above the others of its run, as 1,234 beside 1.21 and 1.18.

    An uncertainty is out of scale once it is above the values, and a coverage factor always.
    """
    keys = list(zip(*(column.cells for column in body.all("measurand", "run", "unit")), strict=True))
    suspects = []
    for _, position, column, number in doubtful:
        if number.mark == mark:
            continue
        if column.header.field == "coverage_factor":
            return True
        if column.header.field in _OUT_OF_SCALE:
            smaller_reading = abs(float(number.text.lstrip("<>≤≥")))
            suspects.append((keys[position], _OUT_OF_SCALE[column.header.field] * smaller_reading))
    wanted = {key for key, _ in suspects}
    others = defaultdict(list)
    for column in body.all("value"):
        for key, cell in zip(keys, column.cells, strict=True):
            if key in wanted:
                try:
                    number = read_number(cell)
                except Refusal:
                    continue
                if number.text and not (number.thousands and number.mark != mark):
                    others[key].append(abs(float(number.text)))
    usual = {key: median(values) for key, values in others.items()}
    return any(usual.get(key, math.inf) < bound for key, bound in suspects)
