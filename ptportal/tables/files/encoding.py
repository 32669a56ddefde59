"""Turns the bytes of a text file into text."""

import codecs
import re
from collections.abc import Iterable

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import Cell

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "mac_roman": "Macintosh",
    "cp850": "DOS",
}
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 2000  # bytes, in which UTF-16 without a mark is recognised
_UTF16_ZEROS = 0.25  # a share: Latin letters make every second byte zero, where UTF-8 has no zeros at all
_UNIT_SIGNS = re.compile(r"(?<![^\W\d])µ(?=[A-Za-z])|(?<=m)[²³](?![^\W\d])|°|±|\xa0|‰|–")
# What other code pages look like when they are read as Western European.
_GARBLED = re.compile(r"[^\x00-\x7fÀ-ÖØ-öø-ÿšžŠŽ‘’“”«»—…·®™©€]|[À-ÿ]{3}|[ÂÃ][^A-Za-z]|[ÐðÞþÝ]|\bæ(?:g|mol|[lL])\b")


def decode(data: bytes, log: Log) -> tuple[str, bool]:
    """The text, and whether its code page was only assumed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:_SAMPLE]
    if not encoding and head.count(0) > _UTF16_ZEROS * len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            row = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
            log.stop("encoding", "The file is damaged here, or is not text. Save it again as CSV UTF-8 or xlsx.", row)
    try:
        answer = codecs.lookup(log.answers.get("encoding", "")).name.replace("mac-", "mac_")
    except (LookupError, ValueError):
        answer = ""
    if answer in CODE_PAGES or answer.startswith(("iso8859", "cp125")):
        return data.decode(answer, "replace"), False
    return data.decode("cp1252", "surrogateescape"), True  # keeps the bytes, to show them in other code pages


def check_code_page(cells: Iterable[tuple[int, str, Cell]], log: Log) -> None:
    """Says which words depend on the assumed code page, and asks if they look wrong. Takes row, column and cell."""
    words: dict[str, None] = {}
    for row, column, cell in cells:
        if not isinstance(cell, str) or cell.isascii() or cell in words:
            continue
        rest = _UNIT_SIGNS.sub(" ", cell)  # these are the same in the usual code pages
        if _GARBLED.search(rest):
            _ask(cell, log)
            message = f"{quoted(cell)} looks garbled, and the file does not say which character set it uses."
            log.error("encoding", f"{message} Choose one, or save the file as CSV UTF-8.", row, column)
            log.check()
        if not rest.isascii():
            words[cell] = None
    if words:
        _ask(next(iter(words)), log)
        shown = listed([quoted(word) for word in words], 3)
        log.note(f"The file does not name its character set and was read as Western European: check {shown}.")


def _ask(sample: str, log: Log) -> None:
    raw = sample.encode("cp1252", "surrogateescape")
    choices = [(name, f"{quoted(raw.decode(name, 'replace'))} ({label})") for name, label in CODE_PAGES.items()]
    log.ask("encoding", "Which of these is spelled correctly?", choices)
