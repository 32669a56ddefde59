"""Splits a text file into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from ptportal.problems import Log
from ptportal.tables.export.writing import SHEET_ROWS, unescape
from ptportal.tables.files.encoding import decode
from ptportal.tables.files.sheet import Cells, HeaderFit, Sheet, trim
from ptportal.tables.limits import Limits

if TYPE_CHECKING:
    from _csv import Reader

_SEP_LINE = re.compile(r'"?sep=([^\w\r\n"])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_END = "\x00"  # follows the last line, to show whether a quote was left open
# The delimiter is chosen from the file's beginning.
_SAMPLE = 200_000  # characters
_SAMPLE_LINES = 300
_SAMPLE_LINE_LENGTH = 20_000
_DELIMITERS = ",;\t| "  # of two that fit equally well, the earlier one is taken
_PLAINLY_A_HEADER = 3  # required columns that a row names
_BLOCK = 250  # rows that are cleaned together
_MAX_SHARED = 2**14  # different texts that are remembered
_PIECE = 2**16  # characters that are split into lines together
_OTHER_FORMAT_WITHIN = 100  # bytes, which leaves room for a byte-order mark and spaces
_ROWS_AROUND_TABLE = 1000  # titles and footnotes, which do not count against the limit
_OTHER_FORMATS = {b"%PDF": "a PDF", b"<": "a web page or XML", b"{": "JSON", b"[{": "JSON", b"\x1f\x8b": "compressed"}


def read_text(data: bytes, limits: Limits, fit: Callable[[list[Cells]], HeaderFit], log: Log) -> Sheet:
    """`fit` rates the best header among some rows. The delimiter is the one that yields the best header."""
    for start, kind in _OTHER_FORMATS.items():
        if data[:_OTHER_FORMAT_WITHIN].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(start):
            log.stop("format", f"The file is {kind}, not a table. Save the table as xlsx or CSV.")
    text, assumed = decode(data, log)
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        log.stop("format", "The file is damaged, or is not a table. Save it again as xlsx or CSV.", row)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _choose_delimiter(text[:_SAMPLE], fit)
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n", 3 * limits.max_rows))
    _check_size(text, delimiter, limits, log)

    sheet = Sheet([], delimiter=delimiter, code_page_assumed=assumed)
    reader = _reader(f"{text}\n{_END}", delimiter)
    shared: dict[str, str] = {}
    lines_read = 0
    while block := _next_rows(reader, len(sheet.rows), log):
        if reader.line_num - lines_read > len(block):
            sheet.multiline += [i for i, row in enumerate(block, len(sheet.rows)) if "\n" in "".join(row)]
        lines_read = reader.line_num
        sheet.rows += _cleaned(block, shared)
    if sheet.rows.pop() != (_END,) or len(sheet.rows) in sheet.multiline[-1:]:
        log.stop("quotes", "A quotation mark opens here and never closes.", len(sheet.rows) + 1)
    return sheet


def _reader(text: str, delimiter: str) -> "Reader":
    return csv.reader(chain.from_iterable(_pieces(text)), delimiter=delimiter, skipinitialspace=True)


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Whole lines, some at a time, because a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield io.StringIO(text[start:end])
        start = end


def _next_rows(reader: "Reader", rows_before: int, log: Log) -> list[list[str]]:
    block: list[list[str]] = []
    try:
        block.extend(islice(reader, _BLOCK))  # keeps the rows before a fault, which tells its place
    except csv.Error:
        log.stop("quotes", "A cell is far too long. Is a quotation mark left open?", rows_before + len(block) + 1)
    return block


def _cleaned(block: list[list[str]], shared: dict[str, str]) -> Iterator[Cells]:
    """Equal cells become one object, through `shared`, which saves much of a large file's memory."""
    cells = list(chain.from_iterable(block))
    together = "".join(cells)
    if "'" in together or '"' in together or not together.isprintable():
        cells = list(map(_clean, cells))
    elif " " in together:
        cells = list(map(str.strip, cells))
    if len(shared) > _MAX_SHARED:
        shared.clear()
    remaining = map(shared.setdefault, cells, cells)
    if block[0] and len(set(map(len, block))) == 1:
        return zip(*[remaining] * len(block[0]), strict=True)  # takes a row's worth at a time
    return (tuple(islice(remaining, len(row))) for row in block)


def _clean(text: str) -> str:
    text = trim(text)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:  # how exporters protect 007
        return text[2:-1].strip()
    return trim(unescape(text)) if "'" in text else text


def _choose_delimiter(sample: str, fit: Callable[[list[Cells]], HeaderFit]) -> str:
    lines = [line[:_SAMPLE_LINE_LENGTH] for line in islice(filter(None, sample.split("\n")), _SAMPLE_LINES)]
    # Most files begin with their header, and then only one delimiter is found in that line and in every other.
    everywhere = [mark for mark in _DELIMITERS.strip(" ") if all(mark in line for line in lines)]
    if len(everywhere) == 1 and _rate(lines[:1], everywhere[0], fit).required >= _PLAINLY_A_HEADER:
        return everywhere[0]
    # The delimiters that the sample lacks all give one column, so the first of them stands for the others.
    absent = [mark for mark in _DELIMITERS if mark not in sample]
    candidates = [mark for mark in _DELIMITERS if mark not in absent[1:]]
    return max(candidates, key=lambda mark: _rate(lines, mark, fit))


def _rate(lines: list[str], delimiter: str, fit: Callable[[list[Cells]], HeaderFit]) -> HeaderFit:
    # Line by line, so that a stray quote does not hide the header.
    rows: list[Cells] = [[*map(_clean, next(_reader(line, delimiter)))] for line in lines]
    if delimiter == " ":  # any title splits at spaces, so they are the last resort
        rows = [row for row in rows if not any(mark in str(cell) for cell in row for mark in ",;\t|")]
        best = fit(rows)
        return best if best.required > 1 else HeaderFit()
    return fit(rows)


def _check_size(text: str, delimiter: str, limits: Limits, log: Log) -> None:
    """Refuses what is plainly too large before the slow work starts. The exact count comes later."""
    lines = text.count("\n")
    most = limits.max_rows + _ROWS_AROUND_TABLE
    most_with_empty = 2 * most + SHEET_ROWS  # an empty line after each row, and a whole worksheet of them at the end
    if lines > most:
        # Empty lines and lines inside quotes are not rows.
        filled = re.finditer(r'(?m)^[,;\t| ]*+[^,;\t| \n](?:[^"\n]++|"[^"]*+"|")*+', text)
        if lines > most_with_empty or next(islice(filled, most, None), None):
            log.stop("too_many_rows", f"The file has more than {limits.max_rows:,} rows. Split it into smaller files.")
    if delimiter != " " and text.count(delimiter) > limits.max_cells:
        log.stop("too_many_cells", f"The file has more than {limits.max_cells:,} cells. Delete the unused columns.")
