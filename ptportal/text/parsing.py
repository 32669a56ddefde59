"""From what is typed into the editor to a `Text`. Tables and pictures are found here, and the rest is Markdown's."""

import re
import unicodedata
from itertools import groupby

from ptportal.text.markdown import read_blocks, read_line
from ptportal.text.model import Picture, Table, Text, words

MAX_COLUMNS = 20  # more cannot be read on an upright page
MAX_ROWS = 500
_PICTURE = re.compile(r" *!\[(.*)\]\(picture:([0-9]{1,9})\)\s*")
_CAPTION = "Table:"
# A word processor's list has tabs too.
_WORD_ITEM = re.compile(r"\s*(?:[•·▪\uf0b7-]|[0-9]{1,3}[.)])\t[^\t]*")
_BULLET = re.compile(r"^(\s*)(?:[•▪\uf0b7][ \t]|·\t)")
# A spreadsheet puts quotation marks around a cell of several lines.
_QUOTED_CELL = re.compile(r'(?<![^\t\n])"((?:[^"\t]|"")*)"(?![^\t\n])')
_BREAK_IN_CELL = "\u2028"
_NUMBER = re.compile(r"[<>≤≥±~+−–-]?\s*(?:[0-9][0-9.,\s]*(?:[eE][+−-]?[0-9]+)?\s*[%*]*)?")
_NESTING = re.compile(r"^(?: {40}|(?: *(?:[-+*]|[0-9]{1,9}[.)]) ){6})", re.MULTILINE)
_JOINERS = "\u200c\u200d"


def parse(typed: str) -> Text:
    """Any text has a reading."""
    typed = _QUOTED_CELL.sub(_unquoted, _visible(typed))
    text: Text = []
    waiting: list[str] = []  # lines for Markdown

    def flush() -> None:
        text.extend(read_blocks(_NESTING.sub(_flat, "\n".join(waiting).replace(_BREAK_IN_CELL, "\n"))))
        waiting.clear()

    for has_tabs, group in groupby(typed.split("\n"), lambda line: "\t" in line):
        lines = list(group)
        if has_tabs and _is_table(lines):
            caption = _take_caption(waiting)
            flush()
            text.append(_table(caption, lines))
            continue
        for line in lines:
            if found := _PICTURE.fullmatch(line):
                flush()
                text.append(Picture(kind="picture", spans=read_line(found[1]), id=int(found[2]), image=None))
            else:
                waiting.append(_BULLET.sub(r"\1- ", line).replace("\t", "  "))
    flush()
    return text


def tables_fit(text: Text) -> bool:
    tables = (block for block in text if block["kind"] == "table")
    return all(len(table["numeric"]) <= MAX_COLUMNS and len(table["rows"]) <= MAX_ROWS for table in tables)


def picture_line(id: int, caption: str = "") -> str:
    return f"![{caption}](picture:{id})"


def escaped(plain: str) -> str:
    """What to type into the editor to get this plain text. Backslashes are added only to lines that need them."""
    lines = plain.replace("\r\n", "\n").replace("\t", " ").split("\n")
    return "\n".join(line if _is_literal(line) else _escape(line) for line in lines)


def _is_literal(line: str) -> bool:
    if not re.search(r"[\\*{\[]|^\s*(?:[#•+-]|[0-9]+[.)](?: |$))", line):
        return True
    may_reach_next_line = line.endswith("\\") or re.search(r"(?<!\w)\*+[^\s*]|^\s*(?:[*+-]|[0-9]+[.)])\s*$", line)
    read = [(block["kind"], words(block["spans"])) for block in parse(line)]
    return not may_reach_next_line and read == [("paragraph", line.strip())]


def _escape(line: str) -> str:
    line = re.sub(r"[\\*\[]|[_^](?=\{)", r"\\\g<0>", line.strip())
    return re.sub(r"^[0-9]+(?=[.)](?: |$))|^(?=[#+-])", r"\g<0>\\", line)


def _visible(typed: str) -> str:
    """Without the characters that print as nothing, behind which a name could hide."""
    typed = re.sub("\r\n|[\r\x0b\x0c\u2028\u2029]", "\n", typed)
    kept = (each for each in typed if each in f"\n\t{_JOINERS}" or unicodedata.category(each) not in ("Cc", "Cf", "Cs"))
    return unicodedata.normalize("NFC", "".join(kept))


def _flat(nesting: re.Match[str]) -> str:
    """Such a line is no list of anybody's, and prints as typed."""
    return f"\u200b{nesting[0]}"


def _unquoted(cell: re.Match[str]) -> str:
    neighbours = cell.string[max(cell.start() - 1, 0) : cell.start()] + cell.string[cell.end() : cell.end() + 1]
    if "\n" not in cell[1] or "\t" not in neighbours:
        return cell[0]
    return cell[1].replace('""', '"').replace("\n", _BREAK_IN_CELL)


def _is_table(lines: list[str]) -> bool:
    has_cells = any("\t" in line.strip() for line in lines)  # rather than being indented
    return len(lines) > 1 and has_cells and not all(map(_WORD_ITEM.fullmatch, lines))


def _take_caption(before: list[str]) -> str:
    while before and not before[-1].strip():
        before.pop()
    return before.pop().removeprefix(_CAPTION) if before and before[-1].startswith(_CAPTION) else ""


def _table(caption: str, lines: list[str]) -> Table:
    # One row and one column too many are enough for `tables_fit` to notice.
    typed = [line.rstrip().split("\t")[: MAX_COLUMNS + 1] for line in lines if line.strip()][: MAX_ROWS + 1]
    width = max(map(len, typed))
    cells = [[*row, *[""] * (width - len(row))] for row in typed]
    rows = [[read_line(cell.replace(_BREAK_IN_CELL, "\n")) for cell in row] for row in cells]
    numeric = []
    for column in range(width):
        filled = [text for row in rows[1:] if (text := words(row[column]))]
        numeric.append(2 * sum(bool(_NUMBER.fullmatch(text)) for text in filled) > len(filled))
    return Table(kind="table", spans=read_line(caption), rows=rows, numeric=numeric)
