"""Columns of yes and no, which may mark the results that are limits or that are to be left out."""

import re
from collections.abc import Collection
from dataclasses import replace

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.absences import is_no_result
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.parsing.headers import Header, header_key
from ptportal.tables.parsing.parts import Column, Part
from scoring.censoring import CENSORED_WORDS, SIGNS, is_above

# What "yes" says of a result, for each answer.
FLAGS = {
    "censored": "Limits: yes means below the limit",
    "detected": "Limits: no means below the limit",
    "include": "Exclusions: no means left out",
    "exclude": "Exclusions: yes means left out",
}
_OPPOSITE = {"censored": "detected", "detected": "censored", "include": "exclude", "exclude": "include"}
_YES = {"yes", "y", "true", "t", "1", "x", "*", "✓", "ja", "j", "oui", "o", "si", "sí", "sì", "sim", "s"}
_YES |= {"wahr", "vrai", "verdadero", "vero", "verdadeiro", "1.0", "1,0"}
_NO = {"no", "n", "false", "f", "0", "nein", "non", "não", "nao", "falsch", "faux", "falso", "0.0", "0,0"}
_BLANK = {"", "-", "=", "na", "n/a"}
# What a column of states says of a result that is not to count, as keys.
_LEFT_OUT = re.compile(
    r"outlier|rejected|excluded|invalid|notvalid|withdrawn|discarded|void|ausrei(?:ss|ß)er|ausgeschlossen|ungultig|"
    r"aberrante?|exclue?|rejetee?|excluid[oa]|rechazad[oa]|atipico|esclus[oa]|scartat[oa]|anomal[oa]|rejeitad[oa]"
)
UNDETECTED = {"U", "UJ"}  # among the qualifiers of the US EPA, in which J is an estimate and not "ja"
_QUALIFIER = re.compile(r"[A-Z]{1,3}")
_LIMIT = "(?:l?lo[dqr]|[mr]dl|detectionlimit|reportinglimit|limite?|grenze)"
# Searched for in a header's key, in this order.
_SENSES = {
    "censored": rf"cens[ou]r|zensiert|^cens?$|below|less|^lt|unter|kleiner|inferi|menor|minore|sotto|abaixo|{_LIMIT}|"
    r"^(?:is)?(?:nd|bdl|blq|dl|ql|rl|ld|lq|bg|nwg)(?:flag)?$",
    "detected": r"detect|detet|quantif|cuantif|nachgewiesen|rilevat",
    "exclude": r"e[xs]clu|outl[iy]|reject|rejet|rechaz|rejeit|omit|discard|remov|drop|ignor|ausrei|ausgeschl|ausschl|"
    r"aberran|atipic|anomal|scartat|blunder|eliminat|suspect|withdrawn",
    "include": r"inclu|valid|gultig|accept|acept|accett|aceit|akzept|^(?:is|not)?use|used$|keep|retain|retenu|"
    r"berucksicht|verwend|einbez|utili[sz]|^ok$|^(?:in)?(?:stats|statistics|consensus)$",
}
_NEGATED = re.compile(r"^(?:is)?(?:not|non|no(?=[dviu])|nicht|nao|un(?=cens|det|gult|us|acc)|in(?=valid)|donot)")
_ABOVE = re.compile(r">|above|over\b|über|superi|greater", re.IGNORECASE)
_MAY_MARK = re.compile(r"flag|qualif|status|^mark")


def sense_of(title: str) -> str | None:
    """The one of `FLAGS` that a header suggests."""
    key = header_key(title)
    sense = next((sense for sense, words in _SENSES.items() if re.search(words, key)), None)
    if sense is None:
        return "censored" if title.strip() in ("<", "<?") else None
    is_negated = bool(_NEGATED.match(key)) != (sense == "censored" and bool(_ABOVE.search(title)))
    return _OPPOSITE[sense] if is_negated else sense


def may_mark(title: str) -> bool:
    return bool(sense_of(title) or _MAY_MARK.search(header_key(title)))


def _word(cell: Cell) -> str:
    return text_of(cell).lower()


def is_yes_or_no(cells: Collection[Cell]) -> bool:
    return all(_word(cell) in _YES or _word(cell) in _NO or _word(cell) in _BLANK for cell in cells)


def left_out_in(cells: Collection[Cell]) -> set[Cell]:
    """Those that say "outlier", "rejected" or the like."""
    return {cell for cell in cells if isinstance(cell, str) and _LEFT_OUT.fullmatch(header_key(cell))}


def _marks_and_strays(cells: set[Cell], flag: str) -> tuple[dict[Cell, str], set[Cell]]:
    """The cells that mark their result, each with its sign, and those that mean nothing here."""
    if flag in ("include", "exclude") and (states := left_out_in(cells)):
        return dict.fromkeys(states, ""), set()
    marks = {cell: sign for cell in cells if (sign := _sign(text_of(cell)))} if flag == "censored" else {}
    if flag == "censored" and cells & UNDETECTED:
        marks |= dict.fromkeys(cells & UNDETECTED, "<")
        cells = {cell for cell in cells if not _QUALIFIER.fullmatch(text_of(cell))}
    marks = dict.fromkeys(_marking(cells, flag), "<") | marks
    return marks, {cell for cell in cells - set(marks) if not is_yes_or_no([cell])}


def _marking(cells: Collection[Cell], flag: str) -> set[Cell]:
    """Of a column's different cells, those that mark their result. Beside ticks alone, an empty cell is a no."""
    if flag in ("censored", "exclude"):
        return {cell for cell in cells if _word(cell) in _YES}
    noes = {cell for cell in cells if _word(cell) in _NO}
    return noes or {cell for cell in cells if _word(cell) in ("", "-")}


def needs_answer(title: str, cells: Collection[Cell]) -> bool:
    """Whether a column of yes and no may mark some results, by its header."""
    sense = sense_of(title)
    if re.fullmatch(_LIMIT, header_key(title)) and "<" not in title and {_word(cell) for cell in cells} <= {"1", ""}:
        return False  # the limit is 1
    return bool(_marking(cells, sense or "censored")) and may_mark(title)


def choices_for(title: str) -> list[tuple[str, str]]:
    """Where the header shows which way round yes and no are meant, `censored` and `include` follow it."""
    sense = sense_of(title)
    choices = []
    for flag in ("censored", "include"):
        if sense in (flag, _OPPOSITE[flag]):
            choices.append((flag, FLAGS[str(sense)]))
        else:
            choices += [(flag, FLAGS[flag]), (_OPPOSITE[flag], FLAGS[_OPPOSITE[flag]])]
    return choices


def apply_flags(part: Part, log: Log) -> None:
    """Writes "<" before the values that are limits, and gives the reason for each exclusion in a column "excluded"."""
    for column in [column for column in part.columns if column.header.field in FLAGS]:
        part.columns.remove(column)
        flag = str(column.header.field)
        if flag in ("censored", "include") and sense_of(column.word or column.label) == _OPPOSITE[flag]:
            flag = _OPPOSITE[flag]
        marks, strays = _marks_and_strays(set(column.cells), flag)
        if strays:
            for number, cell in zip(part.numbers, column.cells, strict=True):
                if cell in strays:
                    log.error("yes_or_no", f'{quoted(text_of(cell))} is neither "yes" nor "no".', number, column.label)
        values = [other for other in part.columns if other.header.field == "value"]
        marked = [i for i, cell in enumerate(column.cells) if cell in marks and any(v.cells[i] != "" for v in values)]
        if not marked:
            continue
        rows = listed([part.numbers[i] for i in marked])
        if flag in ("censored", "detected"):
            log.note(f"Column {quoted(column.label)} marks the values in these rows as limits: {rows}.")
            for value in values:
                value.cells = cells = list(value.cells)
                for i in marked:
                    cells[i] = _as_limit(cells[i], marks[column.cells[i]])
        else:
            log.note(f"Column {quoted(column.label)} marks these rows to be left out: {rows}.")
            _exclude(part, column, marked)


def _sign(text: str) -> str:
    if text in ("<=", ">="):
        return "≤" if text == "<=" else "≥"
    if text in SIGNS:
        return text
    if CENSORED_WORDS.fullmatch(text):
        return ">" if is_above(text) else "<"
    return ""


def _as_limit(cell: Cell, sign: str) -> Cell:
    text = text_of(cell)
    is_bare = text and not text.startswith(SIGNS) and not text[0].isalpha() and not is_no_result(text)
    return f"{sign}{text}" if is_bare else cell


def _exclude(part: Part, flag: Column, positions: list[int]) -> None:
    if (column := part.one("excluded")) is None:
        column = replace(flag, header=Header("excluded"), cells=[""] * len(part.numbers))
        part.columns.append(column)
    column.cells = reasons = list(column.cells)
    for position in positions:
        reasons[position] = f"Marked in the file's column {quoted(flag.label)}"
