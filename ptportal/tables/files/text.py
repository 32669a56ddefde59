"""Splits a text file into cells."""

import csv
import io
import re
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING

from ptportal.problems import Log
from ptportal.tables.export.writing import SHEET_ROWS, unescape
from ptportal.tables.files.encoding import decode
from ptportal.tables.files.sheet import Cells, HeaderFit, Sheet, trim
from ptportal.tables.model import Limits

if TYPE_CHECKING:
    from _csv import Reader

_SEP_LINE = re.compile(r'"?sep=([^\w\r\n"])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_END = "\x00"  # follows the last line, to show whether a quote was left open
# The delimiter is chosen from the file's beginning.
_SAMPLE = 200_000  # characters
_SAMPLE_LINES = 300
_SAMPLE_LINE_LENGTH = 20_000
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
        delimiter = max(",;\t| ", key=lambda candidate: _rate(text[:_SAMPLE], candidate, fit))
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n", 3 * limits.max_rows))
    _check_size(text, delimiter, limits, log)

    sheet = Sheet([], delimiter=delimiter, code_page_assumed=assumed)
    clean = lru_cache(maxsize=2**14)(_clean)  # which also lets equal cells share their memory
    reader = _reader(f"{text}\n{_END}", delimiter)
    line = 0
    try:
        for cells in reader:
            line += 1
            if reader.line_num != line:
                line = reader.line_num
                sheet.multiline.append(len(sheet.rows))
            sheet.rows.append(tuple(map(clean, cells)))
    except csv.Error:
        log.stop("quotes", "A cell is far too long. Is a quotation mark left open?", len(sheet.rows) + 1)
    if sheet.rows.pop() != (_END,) or len(sheet.rows) in sheet.multiline[-1:]:
        log.stop("quotes", "A quotation mark opens here and never closes.", len(sheet.rows) + 1)
    return sheet


def _reader(text: str, delimiter: str) -> "Reader":
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _clean(text: str) -> str:
    text = trim(text)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:  # how exporters protect 007
        return text[2:-1].strip()
    return trim(unescape(text)) if "'" in text else text


def _rate(sample: str, delimiter: str, fit: Callable[[list[Cells]], HeaderFit]) -> HeaderFit:
    # Line by line, so that a stray quote does not hide the header.
    lines = islice(filter(None, sample.split("\n")), _SAMPLE_LINES)
    rows: list[Cells] = [[*map(_clean, next(_reader(line[:_SAMPLE_LINE_LENGTH], delimiter)))] for line in lines]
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
